"""Messages field by field."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass

from ..capture.replay import decode_reports_in
from ..capture.stream import Message
from ..errors import InvalidError, Problem, UsageError
from ..model.tree import bulk_work
from ..progress import track
from ..render.explain import Block, block_json, block_text
from ..wire import iana
from ..wire.decoder import Receiver, decode_message
from ..wire.dissector import dissect
from ..wire.faults import merged
from ..wire.fragments import Fragment, faults_of, fields_of
from ..wire.layouts import Codepoints
from .decoding import read_fragments, read_messages, receiver_for


@dataclass(frozen=True, slots=True)
class Explanation:
    """`problems` holds the faults that `text` marks, and those of the file itself."""

    text: str
    problems: tuple[Problem, ...]


@bulk_work()
def explain(
    data: bytes | str | Iterable[bytes],
    *,
    name: str | None = None,
    codepoints: Mapping[str, int] | None = None,
    lenient: bool = False,
    color: bool = False,
    format: str = "text",
) -> Explanation:
    """Each message as a tree with offsets, octets and meanings. The arguments are `decode`'s.

    A file may also hold bare path attributes, a tunnel value, its sub-TLVs, the value of a BGP-LS
    attribute, or NLRIs. `format` is "text" or "json".
    """
    if format not in ("text", "json"):
        raise UsageError(f"the format must be text or json, not {format!r}")
    codes = Codepoints(codepoints)
    try:
        messages, problems = read_messages(data, name)
        blocks = _of_messages(messages, codes, lenient, name, problems)
    except InvalidError:
        fragments, problems = read_fragments(data, name), []
        if not fragments:
            raise
        blocks = _of_fragments(fragments, Receiver(codes, lenient), name, problems)
    if format == "json":
        whole = {"messages": [block_json(block) for block in blocks]}
        whole["problems"] = [asdict(problem) for problem in problems]
        text = json.dumps(whole, indent=2) + "\n"
    else:
        text = "\n".join(block_text(block, color) for block in blocks)
    return Explanation(text, tuple(problems))


def _of_messages(
    messages: list[Message],
    codes: Codepoints,
    lenient: bool,
    name: str | None,
    problems: list[Problem],
) -> Iterator[Block]:
    """Adds each one's faults to `problems`."""
    for number, message in enumerate(track(messages, "Explaining"), 1):
        data, receiver = message.data, receiver_for(message, codes, lenient)
        update, reports = decode_message(data, receiver), decode_reports_in(message, receiver)
        faults = merged(update.faults, reports.faults) if reports.faults else list(update.faults)
        problems += (fault.problem(name, number, message.line) for fault in faults)
        kind = iana.MESSAGE_NAMES.get(int.from_bytes(data[18:19]), "unknown")
        where = message.label or (f"line {message.line}" if message.line else None)
        end_of_rib = update.end_of_rib or reports.end_of_rib
        yield Block(kind, data, dissect(data, receiver), faults, number, where, end_of_rib)


def _of_fragments(
    fragments: list[Fragment], receiver: Receiver, name: str | None, problems: list[Problem]
) -> Iterator[Block]:
    """Adds each one's faults to `problems`."""
    for number, fragment in enumerate(fragments, 1):
        faults = faults_of(fragment, receiver)
        problems += (fault.problem(name, number) for fault in faults)
        yield Block(str(fragment.kind), fragment.data, fields_of(fragment, receiver), faults)

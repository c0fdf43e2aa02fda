"""Messages field by field."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..errors import InvalidError, Problem
from ..model.tree import bulk_work
from ..progress import track
from ..render.explain import fragment_text, message_text
from ..wire.decoder import Receiver, decode_message
from ..wire.fragments import Fragment, faults_of, fields_of
from ..wire.layouts import Codepoints
from .wire import read_fragments, read_messages, receiver_for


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
) -> Explanation:
    """Each message as a tree with offsets, octets and meanings. The arguments are `decode`'s.

    A file may also hold bare path attributes, a tunnel value, its sub-TLVs, or NLRIs.
    """
    codes = Codepoints(codepoints)
    try:
        messages, problems = read_messages(data, name)
    except InvalidError:
        if fragments := read_fragments(data, name):
            return _of_fragments(fragments, Receiver(codes, lenient), name, color)
        raise
    blocks = []
    for number, message in enumerate(track(messages, "Explaining"), 1):
        receiver = receiver_for(message, codes, lenient)
        update = decode_message(message.data, receiver)
        problems += (fault.problem(name, number, message.line) for fault in update.faults)
        blocks.append(message_text(number, message, update, receiver, color))
    return Explanation("\n".join(blocks), tuple(problems))


def _of_fragments(
    fragments: list[Fragment], receiver: Receiver, name: str | None, color: bool
) -> Explanation:
    blocks = []
    problems: list[Problem] = []
    for number, fragment in enumerate(fragments, 1):
        faults = faults_of(fragment, receiver)
        problems += (fault.problem(name, number) for fault in faults)
        blocks.append(fragment_text(fragment, fields_of(fragment, receiver), faults, color))
    return Explanation("\n".join(blocks), tuple(problems))

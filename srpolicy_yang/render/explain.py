"""Messages field by field."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from ..api.wire import read_messages, receiver_for
from ..capture.stream import Message
from ..errors import Problem
from ..model.tree import bulk_work
from ..progress import track
from ..wire import iana
from ..wire.decoder import decode_message
from ..wire.dissector import Field, dissect
from ..wire.faults import Fault
from ..wire.layouts import Codepoints
from .outline import styled

_WIDTH = 8  # octets on a line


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
    """Each message as a tree with offsets, octets and meanings. The arguments are `decode`'s."""
    codes = Codepoints(codepoints)
    messages, problems = read_messages(data, name)
    blocks = []
    for number, message in enumerate(track(messages, "Explaining"), 1):
        receiver = receiver_for(message, codes, lenient)
        update = decode_message(message.data, receiver)
        problems += (fault.problem(name, number, message.line) for fault in update.faults)
        verdict = [(str(update.outcome), "red")] * bool(update.outcome) + [
            ("End-of-RIB", "")
        ] * update.end_of_rib
        lines = [styled([(_title(number, message), "bold"), *verdict], color)]
        faults = list(update.faults)
        lines += _lines(message.data, dissect(message.data, receiver), 0, faults, color)
        lines += (_mark(fault, 0, color) for fault in faults)
        blocks.append("\n".join(lines) + "\n")
    return Explanation("\n".join(blocks), tuple(problems))


def _title(number: int, message: Message) -> str:
    kind = iana.MESSAGE_NAMES.get(int.from_bytes(message.data[18:19]), "unknown")
    where = message.label or (message.line and f"line {message.line}")
    return f"message {number}: {kind}, {len(message.data)} octets" + (f", {where}" if where else "")


def _lines(
    data: bytes, fields: list[Field], depth: int, faults: list[Fault], color: bool
) -> Iterator[str]:
    """`faults` is in the order of offsets. Each is taken from it where it is shown."""
    for field in fields:
        text = "  " * depth + field.text
        for at in range(field.start, field.end, _WIDTH):
            octets = data[at : min(at + _WIDTH, field.end)].hex()
            yield styled(
                [
                    (f"{at:5}", "dim"),
                    (octets.ljust(2 * _WIDTH * bool(text)), "cyan"),
                    (text, "bold" * bool(field.parts)),
                ],
                color,
            )
            text = ""
        while faults and faults[0].offset < field.end:
            yield _mark(faults.pop(0), depth, color)
        yield from _lines(data, field.parts, depth + 1, faults, color)


def _mark(fault: Fault, depth: int, color: bool) -> str:
    word = fault.problem().severity
    style = "red" if word == "error" else "yellow"
    text = f"{'  ' * depth}^ {fault}{'' if fault.outcome else ': accepted'}"
    return styled(
        [(f"{fault.offset:5}", "dim"), (word.ljust(2 * _WIDTH), style), (text, style)], color
    )

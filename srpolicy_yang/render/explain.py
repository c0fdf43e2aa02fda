"""What `explain` prints: a message field by field."""

from collections.abc import Iterator

from ..capture.stream import Message
from ..wire import iana
from ..wire.decoder import Receiver, Update
from ..wire.dissector import Field, dissect
from ..wire.faults import Fault, outcome_of
from ..wire.fragments import Fragment
from .outline import styled

_WIDTH = 8  # octets on a line


def message_text(
    number: int, message: Message, update: Update, receiver: Receiver, color: bool
) -> str:
    """`update` is what the message decodes to."""
    title = [(_title(number, message), "bold")]
    if update.outcome:
        title.append((str(update.outcome), "red"))
    if update.end_of_rib:
        title.append(("End-of-RIB", ""))
    fields = dissect(message.data, receiver)
    return _block(title, message.data, fields, list(update.faults), color)


def fragment_text(fragment: Fragment, fields: list[Field], faults: list[Fault], color: bool) -> str:
    title = [(f"{fragment.kind}, {len(fragment.data)} octets", "bold")]
    if outcome := outcome_of(faults):
        title.append((str(outcome), "red"))
    return _block(title, fragment.data, fields, list(faults), color)


def _block(
    title: list[tuple[str, str]], data: bytes, fields: list[Field], faults: list[Fault], color: bool
) -> str:
    lines = [styled(title, color)]
    lines += _lines(data, fields, 0, faults, color)
    lines += (_mark(fault, 0, color) for fault in faults)
    return "\n".join(lines) + "\n"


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
                    (octets.ljust(2 * _WIDTH) if text else octets, "cyan"),
                    (text, "bold" if field.parts else ""),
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

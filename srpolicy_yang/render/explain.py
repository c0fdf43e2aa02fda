"""What `explain` prints: a message field by field."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..wire.faults import Fault, outcome_of
from ..wire.fields import Field
from ..wire.linkstate.messages import NlriDiscard
from .outline import styled

_WIDTH = 8  # octets on a line


class Block(NamedTuple):
    """A message, which has a number, or a bare part of one. `faults` is in the order of offsets."""

    kind: str
    data: bytes
    fields: list[Field]
    faults: list[Fault]
    number: int | None = None
    where: str | None = None
    end_of_rib: bool = False


def block_text(block: Block, color: bool) -> str:
    words = f"{block.kind}, {len(block.data)} octets" + (f", {block.where}" if block.where else "")
    title = [(f"message {block.number}: {words}" if block.number else words, "bold")]
    if (outcome := _outcome(block.faults)) != "accept":
        title.append((outcome, "red"))
    if block.end_of_rib:
        title.append(("End-of-RIB", ""))
    faults = list(block.faults)
    lines = [styled(title, color)]
    lines += _lines(block.data, block.fields, 0, faults, color)
    lines += (_mark(fault, 0, color) for fault in faults)
    return "\n".join(lines) + "\n"


def block_json(block: Block) -> dict[str, Any]:
    return {
        "number": block.number,
        "kind": block.kind,
        "length": len(block.data),
        "where": block.where,
        "outcome": _outcome(block.faults),
        "end_of_rib": block.end_of_rib,
        "fields": [_field_json(block.data, field) for field in block.fields],
        "faults": [
            {
                "offset": fault.offset,
                "severity": fault.problem().severity,
                "message": fault.message,
                "rule": fault.rule,
                "outcome": _outcome([fault]),
            }
            for fault in block.faults
        ],
    }


def _field_json(data: bytes, field: Field) -> dict[str, Any]:
    name, _, value = field.text.partition(": ")
    return {
        "offset": field.start,
        "octets": data[field.start : field.end].hex(),
        "name": name,
        "value": value or None,
        "fields": [_field_json(data, part) for part in field.parts],
    }


def _outcome(faults: list[Fault]) -> str:
    outcome = outcome_of(faults)
    if not outcome and any(isinstance(fault, NlriDiscard) for fault in faults):
        return "nlri-discard"
    return str(outcome)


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
    text = f"{'  ' * depth}^ {fault}{': accepted' if _outcome([fault]) == 'accept' else ''}"
    return styled(
        [(f"{fault.offset:5}", "dim"), (word.ljust(2 * _WIDTH), style), (text, style)], color
    )

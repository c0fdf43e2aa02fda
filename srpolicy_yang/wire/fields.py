"""The tree that a dissector builds: each octet belongs to exactly one field."""

from dataclasses import dataclass, field

from .framing import Item


@dataclass(slots=True)
class Field:
    """The field's own octets are from `start` to `end`. Those of its parts follow them."""

    start: int
    end: int
    text: str
    parts: "list[Field]" = field(default_factory=list)


def filled(fields: list[Field], start: int, end: int, rest: str = "not parsed") -> list[Field]:
    """These fields, with one more for each stretch that they leave."""
    out = []
    for found in [*fields, Field(end, end, "")]:
        if found.start > start:
            out.append(Field(start, found.start, rest))
        out.append(found)
        start = extent(found)
    return out[:-1]


def group(item: Item, name: str, parts: list[Field], rest: str = "not parsed") -> Field:
    _, offset, start, end = item
    return Field(offset, start, f"{name}, length {end - start}", filled(parts, start, end, rest))


def extent(found: Field) -> int:
    return extent(found.parts[-1]) if found.parts else found.end

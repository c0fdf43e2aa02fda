"""Indented text for people. Colour is added last, after control characters are escaped."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..errors import printable

Span = tuple[str, str]  # text, style
_STYLES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33, "cyan": 36}


@dataclass(slots=True)
class Item:
    spans: list[Span]
    children: "list[Item]" = field(default_factory=list)


def painted(text: str, style: str, color: bool) -> str:
    text = printable(text)
    return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if color and style else text


def styled(spans: Iterable[Span], color: bool, gap: str = "  ") -> str:
    return gap.join(painted(text, style, color) for text, style in spans if text)


def tree_lines(item: Item, color: bool, lead: str = "", below: str = "") -> Iterator[str]:
    yield lead + styled(item.spans, color)
    for position, child in enumerate(item.children, 1):
        branch, trunk = ("└─ ", "   ") if position == len(item.children) else ("├─ ", "│  ")
        yield from tree_lines(child, color, below + branch, below + trunk)

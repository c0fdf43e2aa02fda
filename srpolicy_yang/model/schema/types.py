"""YANG's built-in types (RFC 7950 9).

A value is held in its canonical RFC 7951 form, so equal values compare equal. `from_text` and
`from_json` return None for what the type does not allow; `expected` then says what it does.
"""

import binascii
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

# The module that a prefix stands for ("" is no prefix), or None.
Resolver = Callable[[str], str | None]
Intervals = list[tuple[int, int]]
EMPTY = (None,)

_INTEGER = re.compile(r"[+-]?0*[0-9]{1,20}")
_DECIMAL = re.compile(r"([+-]?[0-9]{1,40})(?:\.([0-9]{1,40}))?")
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
SPACE = " \t\r\n"


class Spelled(str):
    """A canonical value that remembers how it was written. Some servers know only that form."""

    original: str

    @classmethod
    def of(cls, canonical: str, original: str) -> str:
        if canonical == original:
            return canonical
        value = cls(canonical)
        value.original = original
        return value


def as_spelled(value: Any) -> Any:
    return value.original if isinstance(value, Spelled) else value


class Type:
    expected = ""
    has_identity = False
    is_exact = False  # white space around it is layout in XML, and a fault in JSON
    usual_numbers = range(0)  # that are valid and stand for themselves; readers test these in line

    def from_text(self, text: str, resolve: Resolver) -> Any:
        raise NotImplementedError

    def from_json(self, value: Any, resolve: Resolver) -> Any:
        if type(value) is not str or (self.is_exact and value != value.strip(SPACE)):
            return None
        return self.from_text(value, resolve)

    def from_default(self, text: str, resolve: Resolver) -> Any:
        """As a module's `default` statement has it."""
        return self.from_text(text, resolve)

    def is_identity(self, value: Any) -> bool:
        return False


def text_of(value: Any) -> str:
    """The lexical form of a value. An identity keeps its module's name as the prefix."""
    if type(value) is str:
        return value
    if value is True or value is False:
        return "true" if value else "false"
    return "" if value == EMPTY else str(value)


def _intervals(ranges: list[str], low: int, high: int, parse: Callable[[str], Any]) -> Intervals:
    """Each restriction narrows the one before it, so the last one is enough."""
    intervals = [(low, high)]
    for restriction in ranges:
        ends = {"min": intervals[0][0], "max": intervals[-1][1]}
        parts = ([end.strip() for end in part.split("..")] for part in restriction.split("|"))
        numbers = ([ends[end] if end in ends else parse(end) for end in part] for part in parts)
        intervals = [(part[0], part[-1]) for part in numbers]
    return intervals


def _within(number: int, intervals: Intervals) -> bool:
    for low, high in intervals:  # noqa: SIM110 (any() with a generator takes three times as long)
        if low <= number <= high:
            return True
    return False


def _listed(intervals: Intervals, show: Callable[[int], str] = str) -> str:
    return " or ".join(show(a) if a == b else f"{show(a)}..{show(b)}" for a, b in intervals)


class Integer(Type):
    def __init__(self, base: str, ranges: list[str]) -> None:
        bits = int(base.lstrip("uint"))
        low = 0 if base.startswith("u") else -(1 << bits - 1)
        self.intervals = _intervals(ranges, low, low + (1 << bits) - 1, int)
        if bits < 64:
            self.usual_numbers = range(self.intervals[0][0], self.intervals[0][1] + 1)
        self.is_signed = low < 0
        self.is_wide = bits == 64  # a string in JSON (RFC 7951 6.1)
        self.expected = f"a number in {_listed(self.intervals)}"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        if len(text) > 20 or not (text.isascii() and text.isdigit()):
            text = text.strip(SPACE)
            if len(text) > 100 or not _INTEGER.fullmatch(text):
                return None
        number = int(text)
        if not _within(number, self.intervals):
            return None
        return str(number) if self.is_wide else number

    def from_default(self, text: str, resolve: Resolver) -> Any:
        """Only here may a number be hexadecimal or octal (RFC 7950 9.2.1)."""
        digits = text.strip(SPACE).lstrip("+-")
        base = 16 if digits[:2] in ("0x", "0X") else 8 if digits.startswith("0") else 10
        try:
            return self.from_text(str(int(text, base)), resolve)
        except ValueError:
            return None

    def from_json(self, value: Any, resolve: Resolver) -> Any:
        if self.is_wide:
            return super().from_json(value, resolve)
        return value if type(value) is int and _within(value, self.intervals) else None


class Decimal(Type):
    def __init__(self, digits: int, ranges: list[str]) -> None:
        self.digits = digits
        self.intervals = _intervals(ranges, -(1 << 63), (1 << 63) - 1, self._scaled)
        self.expected = f"a number in {_listed(self.intervals, self._text)} with {digits} decimals"

    def _scaled(self, text: str) -> int | None:
        match = _DECIMAL.fullmatch(text.strip(SPACE))
        if not match or len(fraction := (match[2] or "").rstrip("0")) > self.digits:
            return None
        return int(match[1] + fraction.ljust(self.digits, "0"))

    def _text(self, scaled: int) -> str:
        whole, fraction = divmod(abs(scaled), 10**self.digits)
        sign = "-" if scaled < 0 else ""
        decimals = str(fraction).zfill(self.digits).rstrip("0") or "0"
        return f"{sign}{whole}.{decimals}"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        scaled = self._scaled(text)
        fits = scaled is not None and _within(scaled, self.intervals)
        return self._text(scaled or 0) if fits else None


class Boolean(Type):
    expected = "true or false"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        return {"true": True, "false": False}.get(text.strip(SPACE))

    def from_json(self, value: Any, resolve: Resolver) -> Any:
        return value if type(value) is bool else None


class Empty(Type):
    expected = "no value ([null] in JSON)"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        return None if text.strip(SPACE) else EMPTY

    def from_json(self, value: Any, resolve: Resolver) -> Any:
        return EMPTY if value == [None] else None


class Enumeration(Type):
    is_exact = True

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self.numbers = numbers
        self.expected = f"one of {', '.join(numbers)}"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        return name if (name := text.strip(SPACE)) in self.numbers else None


class Bits(Type):
    def __init__(self, positions: Mapping[str, int]) -> None:
        self.positions = positions
        self.expected = f"any of {', '.join(positions)}, with spaces between"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        names = text.split()
        if len(self.positions.keys() & names) != len(names):
            return None
        return " ".join(sorted(names, key=self.positions.__getitem__))


class Binary(Type):
    def __init__(self, lengths: list[str]) -> None:
        self.lengths = _intervals(lengths, 0, 1 << 64, int)
        self.expected = "base64" + (f" of {_listed(self.lengths)} octets" if lengths else "")

    def from_text(self, text: str, resolve: Resolver) -> Any:
        try:
            octets = binascii.a2b_base64("".join(text.split()), strict_mode=True)
        except ValueError:
            return None
        return base64_text(octets) if _within(len(octets), self.lengths) else None


def base64_text(octets: bytes) -> str:
    return binascii.b2a_base64(octets, newline=False).decode()


class Identityref(Type):
    has_identity = is_exact = True

    def __init__(self, bases: list[str], allowed: Collection[str]) -> None:
        self.allowed = {name: name for name in allowed}
        self.expected = f"an identity derived from {' and '.join(bases)}"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        prefix, _, name = text.strip(SPACE).rpartition(":")
        return self.allowed.get(f"{resolve(prefix)}:{name}")

    def is_identity(self, value: Any) -> bool:
        return value in self.allowed


class Union(Type):
    def __init__(self, members: list[Type]) -> None:
        self.members = members
        # A name cannot be taken for a number, so the first member of another kind decides.
        first = next((m for m in members if not isinstance(m, Identityref)), members[0])
        self.usual_numbers = first.usual_numbers
        self.has_identity = any(member.has_identity for member in members)
        self.expected = ", or ".join(sorted(dict.fromkeys(m.expected for m in members)))

    def from_text(self, text: str, resolve: Resolver) -> Any:
        if (
            len(text) <= 10
            and text.isascii()
            and text.isdigit()
            and int(text) in self.usual_numbers
        ):
            return int(text)
        for member in self.members:
            if (value := member.from_text(text, resolve)) is not None:
                return value
        return None

    def from_json(self, value: Any, resolve: Resolver) -> Any:
        for member in self.members:
            if (parsed := member.from_json(value, resolve)) is not None:
                return parsed
        return None

    def from_default(self, text: str, resolve: Resolver) -> Any:
        values = (member.from_default(text, resolve) for member in self.members)
        return next((value for value in values if value is not None), None)

    def is_identity(self, value: Any) -> bool:
        return any(member.is_identity(value) for member in self.members)


@cache
def matcher(pattern: str) -> Callable[[str], bool]:
    """YANG patterns are XML Schema's, which differ from Python's. libxml2 has that dialect."""
    from lxml import etree

    space = "{http://www.w3.org/2001/XMLSchema}"
    node = root = etree.Element(f"{space}schema", nsmap={"xs": space[1:-1]})
    for tag, attributes in (
        ("element", {"name": "v"}),
        ("simpleType", {}),
        ("restriction", {"base": "xs:string"}),
        ("pattern", {"value": pattern}),
    ):
        node = etree.SubElement(node, space + tag, attributes)
    schema = etree.XMLSchema(root)

    def matches(text: str) -> bool:
        element = etree.Element("v")
        element.text = text
        return bool(schema.validate(element))

    return matches


class String(Type):
    def __init__(self, lengths: list[str], patterns: list[tuple[str, bool]]) -> None:
        self.lengths = _intervals(lengths, 0, 1 << 64, int)
        self.patterns = patterns
        self.expected = f"text of {_listed(self.lengths)} characters" if lengths else "text"
        for pattern, inverted in patterns:
            self.expected += f" that {'does not match' if inverted else 'matches'} {pattern}"
        if not patterns:
            self.expected += " without control characters"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        if not _within(len(text), self.lengths) or (
            not text.isprintable() and _NOT_TEXT.search(text)
        ):
            return None
        for pattern, inverted in self.patterns:
            if matcher(pattern)(text) == inverted:
                return None
        return text

"""Hex among the lines of a log or a terminal, with or without a prefix on each line.

Host names, dates and counters can look like hex, so data is never told by its characters alone. A
message starts at a marker. What precedes the marker on that line is the prefix, and later lines
lose as much as has the same shape. The result counts only if it is exactly as long as its headers
say, and no other choice of lines would be. Anything else is an error, and gives no message.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

from ..errors import Problem, Severity, counted
from ..wire import iana
from .hexdump import without_text_column
from .stream import HEADER, Message

_FF = r"(?:(?:0x|\\x)?ff[\s,:]{0,4}+)"
# A marker, or the part of one that fills a short line
_MARKER = re.compile(
    rf"(?:(?<![0-9a-z])|(?=\\x))(?:{_FF}{{16}}(?!{_FF})|{_FF}{{4,15}}(?=[\s|>]*+\.*+[|<]?$))",
    re.IGNORECASE,
)
_GROUP = re.compile(r"(?:0x|\\x)?([0-9a-f]++)", re.IGNORECASE)
_RUN = re.compile(r"(?:[\s,:]*+(?:0x|\\x)?[0-9a-f]++(?![g-z]))*+", re.IGNORECASE)
_CLOSING = re.compile(r"""[\s,;"'|)\]}>\\]*+(?:#.*)?""")
_PIECE = re.compile(r"[0-9a-zA-Z]+|\S")
_VARYING = re.compile(
    r"(?:0x)?[0-9a-f]+|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|mon|tue|wed|thu|fri|sat|sun",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?<![^\s\[])(?:0x)?([0-9a-f]{4,8})[:\]]?\s*$", re.IGNORECASE)
_WORD = re.compile(r"(?<![0-9a-z])(?![a-f]+\b)[a-z]{3,}+(?![0-9])", re.IGNORECASE)
# A line of one word, a prompt or a rule
_LONE = re.compile(r"[A-Za-z]*[iou][a-z]+|\S+[#>$]|[=*_~-]{3,}")
_TIME = re.compile(r"(?<![:0-9a-fA-F])\d\d:\d\d:\d\d(?![:0-9a-fA-F])")
_MUCH_HEX = re.compile(r"(?:(?:0x|\\x)?[0-9a-f]{2}[ ,]{0,2}){12}", re.IGNORECASE)
_MAX_PREFIX = 500  # characters
_FEW = 8  # octets that a number or a word may make by chance
_MAX_LISTED = 8


class _Line(NamedTuple):
    number: int
    text: str


class _Row(NamedTuple):
    """A line that holds data."""

    number: int
    prefix: str
    digits: str


class _Doubt(Exception):
    """Why some rows cannot be taken for messages."""


def _lines(text: str) -> list[_Line]:
    lines = (_Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.text and not line.text.startswith("#")]


def _prefixes(lines: list[_Line]) -> list[str]:
    return [row.prefix for line in lines if (row := _first_row(line))]


def has_short_prefixes(text: str) -> bool:
    """Whether each marker follows about as much as a counter or a time takes."""
    prefixes = _prefixes(_lines(text))
    return bool(prefixes) and all(0 < len(_digits(prefix)) <= 2 * _FEW for prefix in prefixes)


def is_log(text: str) -> bool:
    """Whether there is a marker, and words or times beside the hex rather than slips in it."""
    lines = _lines(text)
    prefixes = _prefixes(lines)
    if not prefixes:
        return False
    if all(re.search(r"\w", prefix) and not _digits(prefix) for prefix in prefixes):
        return True
    texts = (line.text.partition(" #")[0] for line in lines)
    return any(
        _TIME.search(text) or _LONE.fullmatch(text) or (_WORD.search(text) and not text.isalnum())
        for text in texts
    )


def _digits(text: str) -> str:
    """Empty unless the text is hex and nothing else, but for a text column or a closing mark."""
    text = without_text_column(text.strip())
    run = _RUN.match(text)
    if run is None or not _CLOSING.fullmatch(text, run.end()):
        return ""
    groups = _GROUP.findall(run[0])
    is_wrapped = len(groups) == 1 and len(groups[0]) > 2 * _FEW  # which may split an octet
    return "".join(groups) if is_wrapped or not any(len(group) % 2 for group in groups) else ""


def _first_row(line: _Line) -> _Row | None:
    marker = _MARKER.search(line.text)
    if marker is None:
        return None
    rest = line.text[marker.start() :]
    digits = _digits(rest)
    if not digits and (run := _RUN.match(rest)):
        # Words follow. A number that is one of them must not pass for the last octet.
        groups = _GROUP.findall(run[0]) or [""]
        if len(groups[0]) >= 2 * iana.HEADER_SIZE:
            digits = groups[0]
        elif not re.match(r"\s*\w", rest[run.end() :]):
            digits = _digits(run[0])
    return _Row(line.number, line.text[: marker.start()], digits)


def _shape(piece: str) -> str:
    return "" if _VARYING.fullmatch(piece) else re.sub(r"\d", "", piece)


def _shapes(prefix: str) -> list[str]:
    return [_shape(piece) for piece in _PIECE.findall(prefix[:_MAX_PREFIX])]


def _next_row(line: _Line, prefixes: list[list[str]]) -> _Row | None:
    """The data after one of these prefixes, after none, or after the start of one."""
    whole, partial = [], []
    for shapes in prefixes:
        end = 0
        pieces = _PIECE.finditer(line.text)
        for shape in shapes:
            piece = next(pieces, None)
            if piece is None or _shape(piece[0]) != shape:
                partial.append(end)
                break
            end = piece.end()
        else:
            whole.append(end)
    for end in [max(whole)] if any(whole) else [0, *partial]:
        if digits := _digits(line.text[end:]):
            return _Row(line.number, line.text[:end], digits)
    return None


def _is_spaced(text: str) -> bool:
    first = _GROUP.search(text)
    return first is not None and len(first[1]) <= _FEW


def _other_prefix(lines: list[_Line], rows: list[_Row], is_spaced: bool) -> list[str] | None:
    """That of the first line left that ends in much hex, spelt as the rows are.

    The first line of a message may be worded unlike the rest.
    """
    used = {row.number for row in rows}
    for line in lines:
        if line.number not in used:
            for gap in re.finditer(r"\s+|=", line.text[:_MAX_PREFIX]):
                rest = line.text[gap.end() :]
                if len(_digits(rest)) >= 2 * _FEW and _is_spaced(rest) == is_spaced:
                    return _shapes(line.text[: gap.end()])
    return None


def _rows(
    first: _Row, lines: list[_Line], at: int, prefixes: list[list[str]]
) -> tuple[list[_Row], int]:
    """The rows from `first` until a line starts another message, and the index of that line."""
    rows, size = [first], len(first.digits)
    while at < len(lines):
        row = _next_row(lines[at], prefixes)
        other = _first_row(lines[at])
        if other and (
            row is None or (row.digits == other.digits and _is_new(other, rows[-1], size))
        ):
            break
        if row:
            rows.append(row)
            size += len(row.digits)
        at += 1
    # Among lines with prefixes, a lone number or word without one is not data.
    bare = [row for row in rows[1:] if not row.prefix]
    if len(bare) == 1 and len(rows) > 2 and len(bare[0].digits) < 2 * _FEW:
        rows.remove(bare[0])
    return rows, at


def _is_new(row: _Row, previous: _Row, size: int) -> bool:
    """A line of ones may also be the rest of a marker, or the end of a message."""
    marker = iana.MARKER.hex()
    if row.digits.lower().startswith(marker):
        return True
    return size > len(marker) and len(row.digits) > len(previous.digits)


def _check_offsets(rows: list[_Row]) -> None:
    """Only if the prefixes end in numbers that begin as the offsets of a dump do."""
    matches = [_OFFSET.search(row.prefix) for row in rows]
    offsets = [match[1] for match in matches if match]
    if len(offsets) < len(rows) or len(set(offsets)) == 1:
        return
    sizes = [0, *accumulate(len(row.digits) // 2 for row in rows[:-1])]
    start = int(offsets[0], 16)
    in_hex = [int(offset, 16) - start for offset in offsets]
    if start and sizes[1] not in in_hex:
        return
    decimal = [int(offset) for offset in offsets if offset.isdigit()]
    readings = (in_hex, [offset - decimal[0] for offset in decimal])
    if sizes not in readings and list(range(len(rows))) not in readings:
        raise _Doubt("has offsets that do not follow from its lines")


def _messages(rows: list[_Row]) -> tuple[list[Message], int]:
    """The messages, and how many of the rows they take. Raises _Doubt."""
    digits = "".join(row.digits for row in rows)
    data = bytes.fromhex(digits[: len(digits) // 2 * 2])
    ends = list(accumulate(len(row.digits) for row in rows))
    messages: list[Message] = []
    at = index = 0
    while HEADER.match(data, at):
        length = int.from_bytes(data[at + 16 : at + 18])
        inner = HEADER.search(data, at + 1)
        here = (inner.start() if inner else len(data)) - at
        if here < length:
            raise _Doubt(f"has {here} octets, and its header gives a length of {length}")
        while ends[index] <= 2 * at:
            index += 1
        messages.append(Message(data[at : at + length], rows[index].number))
        at += length
    if not messages:
        raise _Doubt("has no whole BGP header")
    rest = len(digits) - 2 * at
    used = ends.index(2 * at) + 1 if 2 * at in ends else 0
    # If what is left over could replace a row that was taken, that row may be the stray one.
    if not used or any(len(row.digits) <= rest for row in rows[1:used]):
        raise _Doubt(
            f"has {counted((rest + 1) // 2, 'octet')} more than its header gives, "
            "and it is not certain which belong to it"
        )
    _check_offsets(rows[:used])
    return messages, used


class _Reader:
    def __init__(self, text: str, source: str | None) -> None:
        self.lines, self.source = _lines(text), source
        self.taken: dict[int, _Row] = {}  # by line: read, or named in an error
        self.strays: set[int] = set()  # lines of data outside any message

    def read(self) -> Iterator[Message | Problem]:
        at = 0
        while at < len(self.lines):
            first = _first_row(self.lines[at])
            at += 1
            if first:
                found, at = self._from(first, at)
                yield from found
        yield from self._remarks()

    def _from(self, first: _Row, at: int) -> tuple[list[Message] | list[Problem], int]:
        prefixes = [_shapes(first.prefix)]
        rows, end = _rows(first, self.lines, at, prefixes)
        try:
            return self._take(rows), end
        except _Doubt as doubt:
            text = f"the message that starts here {doubt}, so it is left out"
        is_spaced = _is_spaced(self.lines[at - 1].text.removeprefix(first.prefix))
        if other := _other_prefix(self.lines[at:end], rows, is_spaced):
            more, further = _rows(first, self.lines, at, [*prefixes, other])
            # One odd line does not make up for one that is missing among many.
            if len(rows) == 1 or len(more) > len(rows) + 1:
                with suppress(_Doubt):
                    return self._take(more), further
        self.taken |= {row.number: row for row in rows}
        return [Problem("error", text, self.source, first.number)], end

    def _take(self, rows: list[_Row]) -> list[Message]:
        messages, used = _messages(rows)
        self.taken |= {row.number: row for row in rows[:used]}
        self.strays |= {row.number for row in rows[used:] if len(row.digits) >= 2 * _FEW}
        return messages

    def _remarks(self) -> Iterator[Problem]:
        passed = [line for line in self.lines if line.number not in self.taken]
        lost = [
            line.number
            for line in passed
            if line.number in self.strays or len(_digits(line.text)) >= 2 * _FEW
        ]
        known = set(lost)
        doubtful = [n for n, text in passed if n not in known and _MUCH_HEX.search(text)]
        doubtful += (n for n, row in self.taken.items() if _MUCH_HEX.search(row.prefix))
        groups: tuple[tuple[Severity, list[int]], ...] = (("error", lost), ("warning", doubtful))
        for severity, numbers in groups:
            if numbers:
                text = f"the hex on {_listed(numbers)} is not part of a BGP message"
                yield Problem(severity, text, self.source, numbers[0])
        parts = []
        if passed:
            parts.append(_listed([line.number for line in passed]))
        if prefixed := [row.number for row in self.taken.values() if row.prefix]:
            parts.append(f"the text before the hex on {_listed(prefixed)}")
        what = ", and ".join(parts) or "the text after the hex"
        yield Problem("note", f"the input is read as a log; passed over: {what}", self.source)


def _listed(numbers: list[int]) -> str:
    text = ", ".join(map(str, numbers[:_MAX_LISTED]))
    if len(numbers) > _MAX_LISTED:
        text += f" and {len(numbers) - _MAX_LISTED} more"
    return f"line {text}" if len(numbers) == 1 else f"lines {text}"


def log_messages(text: str, source: str | None) -> Iterator[Message | Problem]:
    return _Reader(text, source).read()

"""Hex as people paste it: bare, or as a dump with offsets and a text column.

A dump's text column can look like hex, so it is never told apart by its characters alone. Where a
next line follows, the offsets say how many octets a line holds.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InvalidError, Problem
from ..files import MAX_INPUT, too_large

_BARE = re.compile(r"[0-9a-fA-F]+")
_NOISE = re.compile(r"""[\s,:;"'{}\[\]-]+|\\x|0[xX]""")
_DUMP = re.compile(
    r"\s*(?:0x)?([0-9a-fA-F]{4,8})(?::\s+|\s{2,}|\s(?=[0-9a-fA-F]{2}(?:\s|$)))(\S.*)"
)
_FINAL_OFFSET = re.compile(r"[0-9a-fA-F]{6,8}")
_GROUPS = re.compile(r"(?:(?:[0-9a-fA-F]{2}){1,4}(?: {1,2}|$))*")
# What tcpdump and Wireshark print above the dump of a packet
_SUMMARY = re.compile(
    r"\d[\d:. -]+ .*\bIP(v[46]|6)?\b|\s*\d+ +[\d.]+ +\S+ → |(Frame|Packet) .*\d bytes"
)
_HEADER = re.compile(r"f{32}[0-9a-e].{3}0[1-5]", re.IGNORECASE)
_ONES = re.compile(r"f{32}", re.IGNORECASE)
_MAX_REPEATED = 2**26  # octets of one dump, past which a * is not expanded
_WIDEST_DUMP = 1100  # characters; xxd puts at most 256 octets on a line
_MAX_PROBLEMS = 50


class Block(NamedTuple):
    """Octets that start a line, and that line."""

    line: int
    octets: bytes


class _Row(NamedTuple):
    """A line of a dump. `rest` is what follows its offset."""

    line: int
    offset: int
    rest: str


def read_hex(text: str, source: str | None) -> list[Block]:
    """Raises InvalidError with every line that is not hex."""
    lines = [(n, line.rstrip()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line and not line.lstrip().startswith("#")]
    if _is_packet_listing([line for _, line in lines]):
        # The tool's own decoding is passed over. tcpdump -v has dumps in it, further indented.
        rows = [(m.start(1), n, line) for n, line in lines if (m := _DUMP.fullmatch(line))]
        margin = min((indent for indent, _, _ in rows), default=0)
        lines = [(n, line) for indent, n, line in rows if indent == margin]
    problems: list[Problem] = []
    first = _DUMP.fullmatch(lines[0][1]) if lines else None
    is_dump = first is not None and _starts_dump(first, [line for _, line in lines[1:2]])
    blocks, size = [], 0
    for block in _dumps(lines, problems) if is_dump else _bare(lines, problems):
        blocks.append(block)
        if (size := size + len(block.octets)) > MAX_INPUT:
            raise too_large(source)
    if problems:
        shown = problems[:_MAX_PROBLEMS]
        if len(problems) > len(shown):
            shown.append(Problem("error", f"{len(problems) - len(shown)} more lines have faults"))
        raise InvalidError(Problem("error", p.message, source, p.line) for p in shown)
    return blocks


def starts_as_dump(text: str) -> bool:
    """Whether the first line that is no comment has the offset 0."""
    lines = (line.rstrip() for line in text.split("\n") if line.strip()[:1] not in ("", "#"))
    first = _DUMP.fullmatch(next(lines, ""))
    return first is not None and not int(first[1], 16)


def _is_packet_listing(lines: list[str]) -> bool:
    """A line of a log may pass for a summary, but then there are messages outside any dump."""
    return any(_SUMMARY.match(line[:200]) for line in lines) and not any(
        _ONES.search(line.replace(" ", "")) and not _DUMP.fullmatch(line) and "Marker" not in line
        for line in lines
    )


def _starts_dump(first: re.Match[str], rest: list[str]) -> bool:
    offset = int(first[1], 16)
    second = _DUMP.fullmatch(rest[0]) if rest else None
    return offset == 0 or (second is not None and 0 < int(second[1], 16) - offset <= 256)


def _bare(lines: list[tuple[int, str]], problems: list[Problem]) -> Iterator[Block]:
    half, start = "", 0  # wrapping may split an octet, or the "0x" or "\x" before it
    for number, line in lines:
        digits = line
        if half or len(line) % 2 or not _BARE.fullmatch(line):
            line = line.partition("#")[0].strip()
            if half == "0" and line[:1] in ("x", "X"):
                half, line = "", f"0{line}"
            line = line.removesuffix("\\")
            if line.startswith("x"):
                line = f"\\{line}"
            digits = half + _NOISE.sub("", line)
            if bad := re.search(r"[^0-9a-fA-F]", digits):
                problems.append(Problem("error", f"{bad[0]!r} is not a hex digit", line=number))
                half = ""
                continue
            if re.search(r"(?:[\s,:]|0[xX])[0-9a-fA-F][\s,:]", line):
                problems.append(Problem("error", "an octet has only one hex digit", line=number))
            if half and _HEADER.match(digits, 1):
                problems.append(Problem("error", "the number of hex digits is odd", line=start))
                digits = digits[1:]
            digits, half = (digits[:-1], digits[-1]) if len(digits) % 2 else (digits, "")
            start = number
        if digits:
            yield Block(number, bytes.fromhex(digits))
    if half:
        problems.append(Problem("error", "the number of hex digits is odd", line=start))


def _dumps(lines: list[tuple[int, str]], problems: list[Problem]) -> Iterator[Block]:
    """One block for each dump. A new one starts where the offsets start again."""
    rows: list[_Row] = []
    for number, line in lines:
        if line.strip() == "*" and rows:
            rows.append(_Row(number, rows[-1].offset, "*"))
            continue
        match = _DUMP.fullmatch(line)
        if match is None and not _FINAL_OFFSET.fullmatch(line.strip()):
            problems.append(
                Problem("error", "expected a line of a dump, with an offset", line=number)
            )
            continue
        offset = int(match[1] if match else line.strip(), 16)
        if rows and offset <= rows[-1].offset:
            yield _dump(rows, problems)
            rows = []
        rows.append(_Row(number, offset, match[2] if match else ""))
    if rows:
        yield _dump(rows, problems)


def _dump(rows: list[_Row], problems: list[Problem]) -> Block:
    out = bytearray()
    last = b""
    for at, (number, offset, rest) in enumerate(rows):
        following = rows[at + 1] if at + 1 < len(rows) else None
        missing = following.offset - offset if following else 0
        if rest == "*":  # hexdump's "the same line again"
            missing -= len(last)
            if (
                not last
                or not 0 < missing <= 65536
                or missing % len(last)
                or len(out) > _MAX_REPEATED
            ):
                problems.append(Problem("error", "the * cannot be expanded", line=number))
            else:
                out += last * (missing // len(last))
        elif rest:
            last = _row(rest)
            if following and following.rest != "*" and len(last) != missing:
                text = f"the line holds {len(last)} octets, and the offsets call for {missing}"
                problems.append(Problem("error", text, line=number))
            elif not last:
                problems.append(
                    Problem("error", f"no octets follow offset {offset:x}", line=number)
                )
            out += last
    return Block(rows[0].line, bytes(out))


def _row(rest: str) -> bytes:
    """The octets of a line, whatever follows them."""
    match = _GROUPS.match(without_text_column(rest))
    return bytes.fromhex(match[0] if match else "")


def without_text_column(rest: str) -> str:
    """A text column counts as one only if it shows the octets before it."""
    if len(rest) > _WIDEST_DUMP:
        return rest
    match = _GROUPS.match(rest)
    groups = list(re.finditer(r"\S+", match[0] if match else ""))
    for group in reversed(groups):
        octets = bytes.fromhex(rest[: group.end()])
        column = "".join(rest[group.end() :].split())
        shown = "".join(chr(o) if 32 < o < 127 else "" if o == 32 else "." for o in octets)
        if column in (shown, f"|{shown}|", f">{shown}<"):
            return rest[: group.end()]
        if len(column) > len(shown) + 2:
            break
    return rest

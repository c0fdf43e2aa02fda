"""Bytes of a text file to UTF-8 with line feeds, by what the file itself says; and back."""

import codecs
import re
from collections.abc import Iterable, Iterator

from .errors import invalid

_PART = 2**18  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by the zeros between ASCII characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t\n\r -~]\0){2}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t\n\r -~]){2}", data) else None


def as_utf8(data: bytes, source: str | None, declared: str | None = None) -> bytes:
    """A byte-order mark wins over `declared`. Nothing is guessed: the rest must be UTF-8."""
    encoding = wide_encoding(data)
    if data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    elif declared and not encoding and not declared.lower().startswith(("utf-16", "utf-32")):
        encoding = declared
    if encoding or not data.isascii():
        try:
            data = data.decode(encoding or "utf-8").lstrip("\ufeff").encode()
        except LookupError:
            raise invalid(f"the encoding {encoding!r} is unknown", source) from None
        except UnicodeError as error:
            at = getattr(error, "start", 0)
            text = (
                f"byte {data[at]:#04x} is not {encoding or 'UTF-8'}; save the file as UTF-8, or "
                "declare its encoding if it is XML"
            )
            raise invalid(text, source, data.count(b"\n", 0, at) + 1) from None
    return with_line_feeds(data)


def with_line_feeds(data: bytes) -> bytes:
    """Any carriage returns before a line feed go, and each other one ends a line."""
    if b"\r" not in data:
        return data
    return re.sub(rb"\r+\n?", _line_ends, data)


def _line_ends(match: re.Match[bytes]) -> bytes:
    return b"\n" if match[0].endswith(b"\n") else b"\n" * len(match[0])


def in_parts(pieces: Iterable[str]) -> Iterator[bytes]:
    """As UTF-8, in parts of some 256 KiB, so that a large text is never copied whole."""
    part: list[str] = []
    size = 0
    for piece in pieces:
        if size >= _PART:
            yield "".join(part).encode()
            part, size = [], 0
        part.append(piece)
        size += len(piece)
    yield "".join(part).encode()

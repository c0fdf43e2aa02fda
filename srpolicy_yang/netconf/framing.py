"""NETCONF's two framings over SSH (RFC 6242 4), without I/O and in linear time."""

import re
from collections.abc import Iterable, Iterator
from io import BytesIO

_END = b"]]>]]>"
_HEADER = re.compile(rb"\n#(#|[1-9][0-9]{0,9})\n")
_PART_OF_HEADER = re.compile(rb"(\n(#(#|[1-9][0-9]{0,9})?)?)?")
_PADDING = re.compile(rb"\n?[ \t\r\0]|\n\n")
_CHUNK = 65536


class FramingError(Exception):
    """The stream cannot be followed any further."""


class TooBigError(FramingError):
    pass


def frame(message: bytes, chunked: bool) -> bytes:
    return b"".join(framed([message], chunked))


def framed(parts: Iterable[bytes], chunked: bool) -> Iterator[bytes]:
    """One message. Its parts hold whole characters, and the last one gets the end with it."""
    rest = iter(parts)
    last = _frame_part(next(rest), chunked)
    for part in rest:
        yield last
        last = _frame_part(part, chunked)
    yield last + (b"\n##\n" if chunked else _END)


def _frame_part(message: bytes, chunked: bool) -> bytes:
    if not chunked:
        return message
    parts = []
    at = 0
    while at < len(message):
        end = min(at + _CHUNK, len(message))
        while end < len(message) and message[end] & 0xC0 == 0x80:
            end += 1  # ncclient decodes each chunk alone, so no character is split
        parts += [b"\n#%d\n" % (end - at), message[at:end]]
        at = end
    return b"".join(parts)


class Deframer:
    """`chunked` may be switched on between two messages, as after the hello."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.chunked = False
        self._buffer = bytearray()
        self._searched = 0
        self._message = BytesIO()  # which hands over its content without a copy
        self._missing = 0  # of the chunk being read

    def feed(self, data: bytes) -> Iterator[bytes]:
        self._buffer += data
        while (message := self._chunks() if self.chunked else self._delimited()) is not None:
            yield message

    @property
    def holds_part_of_a_message(self) -> bool:
        return bool(self._message.tell() or self._buffer)

    def _check_size(self, size: int) -> None:
        if size > self.limit:
            shown = f"{self.limit >> 20} MiB" if self.limit % 2**20 == 0 else f"{self.limit} bytes"
            raise TooBigError(f"the message is over the limit of {shown}")

    def _delimited(self) -> bytes | None:
        end = self._buffer.find(_END, self._searched)
        if end < 0:
            self._searched = max(len(self._buffer) - len(_END) + 1, 0)
            self._check_size(self._searched)
            return None
        self._check_size(end)
        message = bytes(memoryview(self._buffer)[:end])
        del self._buffer[: end + len(_END)]
        self._searched = 0
        return message

    def _chunks(self) -> bytes | None:
        buffer = self._buffer
        while buffer:
            if self._missing:
                part = buffer[: self._missing]
                self._message.write(part)
                self._missing -= len(part)
                del buffer[: len(part)]
            elif header := _HEADER.match(bytes(buffer[:13])):
                del buffer[: header.end()]
                if header[1] != b"#":
                    self._missing = int(header[1])
                    self._check_size(self._message.tell() + self._missing)
                elif self._message.tell():
                    message, self._message = self._message.getvalue(), BytesIO()
                    return message
                else:
                    raise FramingError("a message has no chunk")
            elif _PART_OF_HEADER.fullmatch(bytes(buffer[:13])):
                break
            elif not self._message.tell() and _PADDING.match(bytes(buffer[:2])):
                del buffer[0]  # many peers end their hello with a line break
            else:
                raise FramingError(f"expected a chunk header, and got {bytes(buffer[:13])!r}")
        return None

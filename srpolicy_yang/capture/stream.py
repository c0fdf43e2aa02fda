"""Cuts a stream of octets into BGP messages."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import Problem
from ..wire import iana


@dataclass(eq=False, slots=True)
class Connection:
    """One life of a session, in both directions. `has_ended` holds once the file is read."""

    has_ended: bool = False


class Message(NamedTuple):
    """A BGP message, and what the file says about the session that carried it."""

    data: bytes
    line: int | None = None
    session: Hashable = None  # one sender to one receiver
    label: str | None = None  # the same, for people
    peer_id: str | None = None
    receiver_id: str | None = None
    local_as: int | None = None
    external: bool | None = None
    four_octet_as: bool | None = None
    add_path: frozenset[int] = frozenset()
    only_sr_policy: bool = False
    only_link_state: bool = False
    sender: str | None = None  # its address
    connection: Connection | None = None


# A marker, a length that is not all ones and at least 19, and a known type
HEADER = re.compile(rb"\xff{16}(?!\0[\0-\x12]|\xff\xff).{2}[\1-\5]", re.DOTALL)


class Skipped(NamedTuple):
    start: int
    size: int


class Splitter:
    """After octets that are no message, it looks for the next header."""

    def __init__(self) -> None:
        self.buffer = b""
        self.position = 0  # of the buffer in the stream
        self._is_lost = False

    def feed(self, data: bytes) -> Iterator[tuple[int, bytes] | Skipped]:
        """Each whole message with its position, and each stretch that was skipped."""
        buffer, at = self.buffer + data, 0
        while len(buffer) - at >= iana.HEADER_SIZE:
            length = int.from_bytes(buffer[at + 16 : at + 18])
            is_header = buffer.startswith(iana.MARKER, at) and length >= iana.HEADER_SIZE
            if not is_header or (
                (length >= 0xFF00 or self._is_lost) and not HEADER.match(buffer, at)
            ):
                found = HEADER.search(buffer, at + 1)
                end = found.start() if found else len(buffer) - iana.HEADER_SIZE + 1
                yield Skipped(self.position + at, end - at)
                at, self._is_lost = end, found is None
            elif at + length <= len(buffer):
                yield self.position + at, buffer[at : at + length]
                at, self._is_lost = at + length, False
            else:
                break
        self.buffer = buffer[at:]
        self.position += at

    def drop(self) -> int:
        """Give up the message in hand, and say how many octets that was."""
        size, self.buffer, self._is_lost = len(self.buffer), b"", True
        self.position += size
        return size


def split(data: bytes, source: str | None, line: int | None = None) -> Iterator[Message | Problem]:
    """For input that should hold whole messages and nothing else."""
    if HEADER.match(data) and int.from_bytes(data[16:18]) == len(data):  # as on a line of hex
        yield Message(data, line)
        return
    splitter = Splitter()
    found = list(splitter.feed(data))
    if rest := splitter.buffer:
        last = found[-1] if found else None
        if isinstance(last, Skipped) and not rest.startswith(iana.MARKER):
            found[-1] = Skipped(last.start, last.size + len(rest))
        elif iana.MARKER.startswith(rest[:16]):
            found.append((splitter.position, rest))  # the decoder says what it lacks
        else:
            found.append(Skipped(splitter.position, len(rest)))
    for item in found:
        if isinstance(item, Skipped):
            text = f"{item.size} octets from octet {item.start} on are not a BGP message"
            yield Problem("error", text, source, line)
        else:
            yield Message(item[1], line)

"""TCP segments to BGP messages, on any port.

A whole file is at hand, so each stream is sorted first and read after. That settles reordering
and retransmission, even at the very start. A message's time is when its last piece was seen.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from ..errors import Problem, Severity
from ..remote import endpoint_text
from ..wire.control import Open
from . import bmp
from .sessions import open_in, with_opens
from .stream import Connection, Message, Skipped, Splitter

End = tuple[str, int]
_BGP_PORT = 179
_Timed = tuple[int, Message | Problem]


class TcpSegment(NamedTuple):
    source: End
    destination: End
    sequence: int
    is_syn: bool
    data: bytes
    is_fin: bool = False
    is_reset: bool = False


class _Piece(NamedTuple):
    position: int
    time: int
    data: bytes


class _Run(NamedTuple):
    """Pieces with nothing missing between them, after a gap of that many octets."""

    gap: int
    times: list[int]
    parts: list[bytes]


def _runs(pieces: list[_Piece], start: int, reach: int) -> list[_Run]:
    """`reach` is the highest position that a segment had, with data or without."""
    runs: list[_Run] = []
    end, latest = start, 0
    for position, time, data in sorted(pieces):
        if position + len(data) > end:
            if position > end or not runs:
                runs.append(_Run(max(position - end, 0), [], []))
            latest = max(latest, time)
            runs[-1].times.append(latest)
            runs[-1].parts.append(data[max(end - position, 0) :])
            end = position + len(data)
    if runs and reach > end + 1:  # a FIN takes one number
        runs.append(_Run(reach - end, [latest], [b""]))
    return runs


def _merit(found: list[_Timed]) -> tuple[int, int]:
    messages = sum(isinstance(item, Message) for _, item in found)
    return messages, messages - len(found)


class _Stream:
    """One direction of one connection."""

    def __init__(self, first: TcpSegment, source: str | None) -> None:
        self.ends, self.source = (first.source, first.destination), source
        self.label = " > ".join(endpoint_text(*end) for end in self.ends)
        self.syn = first.sequence if first.is_syn else None
        self.opposite: _Stream | None = None
        self.connection = Connection()
        self.open: Open | None = None
        self._pieces: list[_Piece] = []
        self._on_syn = _Piece(0, 0, b"")
        self._sequence, self._position = first.sequence + first.is_syn, 0
        self._reach = 0
        self._next: int | None = None  # the number after the last data, if a SYN takes none

    def takes(self, segment: TcpSegment) -> bool:
        """Another SYN starts another connection, but some tools set the flag on every packet."""
        if not segment.is_syn or segment.sequence == self.syn:
            return True
        return bool(segment.data) and segment.sequence == self._next

    def add(self, segment: TcpSegment, time: int) -> None:
        if segment.data:
            self._next = (segment.sequence + len(segment.data)) % 2**32
        if segment.is_syn and segment.sequence == self.syn:
            if len(segment.data) > len(self._on_syn.data):
                self._on_syn = _Piece(0, time, segment.data)
            return
        self._position += (segment.sequence - self._sequence + 2**31) % 2**32 - 2**31
        self._sequence = segment.sequence
        self._reach = max(self._reach, self._position)
        if segment.data:
            self._pieces.append(_Piece(self._position, time, segment.data))

    def read(self) -> list[_Timed]:
        """A SYN takes a sequence number, but in replayed captures it may not.

        Where the numbers allow both, the wrong reading loses or doubles an octet and breaks the
        framing, so the one that frames better is right.
        """
        positions = {piece.position for piece in self._pieces}
        if self.syn is None:
            starts = [min(positions, default=0)]
        elif positions & {-1, len(self._on_syn.data) - 1}:
            starts = [-1, 0]
        else:
            starts = [0]
        found = max(map(self._read_from, starts), key=_merit)
        opens = (open_in(item.data) for _, item in found if isinstance(item, Message))
        self.open = next(filter(None, opens), None)
        return found

    def _read_from(self, start: int) -> list[_Timed]:
        runs = _runs([self._on_syn._replace(position=start), *self._pieces], start, self._reach)
        if not self._has_bgp_port() and bmp.is_stream([b"".join(run.parts) for run in runs]):
            return list(self._bmp(runs))
        return self._bgp(runs)

    def _has_bgp_port(self) -> bool:
        return any(port == _BGP_PORT for _, port in self.ends)

    def _problem(self, severity: Severity, text: str) -> Problem:
        return Problem(severity, f"{self.label}: {text}", self.source)

    def _lack(self, run: _Run) -> _Timed:
        text = f"the capture lacks {run.gap} octets, so messages are lost"
        return run.times[0], self._problem("error", text)

    def _late_start(self, skipped: int) -> Problem:
        text = f"the capture starts inside a message; {skipped} octets are skipped"
        return self._problem("warning", text)

    def _early_end(self, rest: int) -> Problem:
        text = f"the last {rest} octets are skipped: the capture ends inside a message"
        return self._problem("warning", text)

    def _bmp(self, runs: list[_Run]) -> Iterator[_Timed]:
        reader = bmp.Reader(router=self.ends[0][0])
        for run in runs:
            data, ends = b"".join(run.parts), list(accumulate(map(len, run.parts)))
            start = 0
            if run.gap:
                yield self._lack(run)
                start = bmp.first_record(data)
            elif self.syn is None and (start := bmp.first_record(data)):
                yield run.times[0], self._late_start(start)
            for end, item in reader.read(data, start):
                time = run.times[bisect_left(ends, end)]
                if isinstance(item, Message):
                    yield time, item
                elif not item.is_cut:
                    yield time, self._problem("error", str(item))
                elif run is runs[-1]:
                    yield time, self._early_end(end - item.start)

    def _bgp(self, runs: list[_Run]) -> list[_Timed]:
        found: list[_Timed] = []
        splitter, time, covered, skipped = Splitter(), 0, 0, 0
        is_synced, has_open = self.syn is not None, False
        for run in runs:
            if run.gap:
                found.append(self._lack(run))
                splitter.drop()
                is_synced = False
            for time, data in zip(run.times, run.parts, strict=True):
                for item in splitter.feed(data):
                    if isinstance(item, Skipped):
                        skipped += item.size
                        continue
                    if skipped and is_synced:
                        text = f"{skipped} octets between messages are not BGP"
                        found.append((time, self._problem("error", text)))
                    elif skipped and not covered:
                        found.append((time, self._late_start(skipped)))
                    skipped, is_synced, covered = 0, True, covered + len(item[1])
                    has_open = has_open or open_in(item[1]) is not None
                    found.append((time, Message(item[1], label=self.label)))
        if skipped:
            text = f"the last {skipped + len(splitter.buffer)} octets are not BGP"
            found.append((time, self._problem("error" if is_synced else "warning", text)))
        elif splitter.buffer:
            found.append((time, self._early_end(len(splitter.buffer))))
        size = sum(len(data) for run in runs for data in run.parts)
        return found if has_open or self._has_bgp_port() or covered * 4 > size else []

    def context(self) -> Message:
        other = self.opposite.open if self.opposite else None
        message = with_opens(Message(b"", label=self.label), self.open, other)
        # Not the ports: a session that comes back on new ones speaks of the same routes.
        return message._replace(
            session=(self.ends[0][0], self.ends[1][0], message.peer_id, message.receiver_id),
            sender=self.ends[0][0],
            connection=self.connection,
        )


def messages_of(
    segments: Iterable[TcpSegment | Problem], source: str | None
) -> Iterator[Message | Problem]:
    current: dict[tuple[End, End], _Stream] = {}
    streams = []
    for time, segment in enumerate(segments):
        if isinstance(segment, Problem):
            yield segment
            continue
        stream = current.get(segment[:2])
        opposite = current.get((segment.destination, segment.source))
        if segment.is_reset:
            for known in filter(None, (stream, opposite)):
                known.connection.has_ended = True
            continue
        if stream is None or not stream.takes(segment):
            if stream:
                stream.connection.has_ended = True
            stream = current[segment[:2]] = _Stream(segment, source)
            streams.append(stream)
            if opposite and opposite.opposite is None:
                stream.opposite, opposite.opposite = opposite, stream
                stream.connection = opposite.connection
        stream.add(segment, time)
        stream.connection.has_ended |= segment.is_fin

    read = [(stream, stream.read()) for stream in streams]
    timed: list[_Timed] = []
    for stream, found in read:
        context = stream.context()
        for time, item in found:
            if isinstance(item, Message) and item.session is None:
                item = context._replace(data=item.data)
            timed.append((time, item))
    timed.sort(key=lambda pair: pair[0])
    yield from (item for _, item in timed)

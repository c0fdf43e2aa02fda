"""BMP (RFC 7854), with Adj-RIB-Out (RFC 8671) and Loc-RIB (RFC 9069).

BMP has no marker. A reader that has lost its place finds it again at a header whose length agrees
with the BGP message that the record holds. An UPDATE whose BMP header is lost is not used: nothing
says whose it is, or how it is encoded.
"""

import re
import struct
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from ..errors import Problem
from ..policy.addresses import address_text
from ..wire import iana
from ..wire.control import Open
from .sessions import open_in, with_opens
from .stream import HEADER, Connection, Message

_COMMON = struct.Struct("!BIB")
_PEER = struct.Struct("!BB8s16sI4s8x")
_ROUTE_MONITORING, _PEER_DOWN, _PEER_UP, _LAST_TYPE = 0, 2, 3, 6
_LOCAL_RIB = 3
_IPV6, _SHORT_AS, _RIB_OUT, _POST_POLICY = 0x80, 0x20, 0x10, 0x40
_BODY = _COMMON.size + _PEER.size
_ENDS = 20  # octets of a Peer Up before its OPENs
# The headers of a route monitoring or a Peer Up, as far as the marker of the message in it
_HEADERS = re.compile(rb"\x03\0...(?:\0[\0-\3].{41}|\x03[\0-\3].{61})(?=\xff{16})", re.DOTALL)


class Damage(NamedTuple):
    start: int
    why: str
    is_cut: bool = False  # the data ends inside the record

    def __str__(self) -> str:
        return f"the BMP record at octet {self.start} {self.why}"


def is_bmp(data: bytes, at: int = 0) -> bool:
    head = data[at : at + _COMMON.size]
    return len(head) == _COMMON.size and head.startswith(b"\3\0") and head[-1] <= _LAST_TYPE


def _size(data: bytes, at: int) -> int:
    return int.from_bytes(data[at + 1 : at + 5])


def _is_certain(data: bytes, at: int) -> bool:
    headers = _HEADERS.match(data, at)
    if headers is None:
        return False
    inner = headers.end()
    size = inner - at + int.from_bytes(data[inner + 16 : inner + 18])
    return size == _size(data, at) if inner - at == _BODY else size < _size(data, at)


def _next_certain(data: bytes, at: int) -> int:
    """The end of the data if there is none."""
    while headers := _HEADERS.search(data, at):
        if _is_certain(data, headers.start()):
            return headers.start()
        at = headers.start() + 1
    return len(data)


def first_record(data: bytes) -> int:
    """Where to start reading data that may begin inside a record."""
    certain, at = _next_certain(data, 0), 0
    while at < certain and is_bmp(data, at) and _size(data, at) >= _COMMON.size:
        at += _size(data, at)
    return 0 if at == certain else certain


def is_stream(runs: list[bytes]) -> bool:
    """Whether these stretches of a TCP stream are BMP. Each may begin anywhere."""
    records = sum(_is_certain(run, m.start()) for run in runs for m in _HEADERS.finditer(run))
    if not records:
        return bool(runs) and is_bmp(runs[0]) and not first_record(runs[0])
    # BGP itself has one message straight after another, which in BMP only the OPENs are.
    ends = (
        (run, header.start() + int.from_bytes(header[0][16:18]))
        for run in runs
        for header in HEADER.finditer(run)
    )
    return records >= sum(run.startswith(iana.MARKER, end) for run, end in ends) / 2


def bmp_messages(data: bytes, source: str | None) -> Iterator[Message | Problem]:
    for _, item in Reader().read(data, 0):
        yield item if isinstance(item, Message) else Problem("error", str(item), source)


class Reader:
    """The feed of one monitored router. Each peer's OPENs are kept from read to read."""

    def __init__(self, router: str | None = None) -> None:
        self._router = router
        self._opens: dict[Hashable, tuple[Open | None, Open | None]] = {}  # its own, the peer's
        self._connections: dict[Hashable, Connection] = {}

    def read(self, data: bytes, at: int) -> Iterator[tuple[int, Message | Damage]]:
        """Each item with the position of its end."""
        certain = -1
        while at < len(data):
            start, end = at, at + _size(data, at)
            if _is_certain(data, start) and end <= len(data):
                certain = end
            elif certain <= start:
                certain = _next_certain(data, start + 1)
            is_whole_header = start + _COMMON.size <= len(data)
            item: Message | Damage | None
            if data[start] != 3 or (is_whole_header and end < start + _COMMON.size):
                at, item = certain, Damage(start, "is not BMP version 3")
            elif certain < min(end, len(data)):
                at, item = certain, Damage(start, "runs into the next one")
            elif end > len(data) or not is_whole_header:
                at, item = len(data), Damage(start, "runs past the end of the file", is_cut=True)
            else:
                at, item = end, self._record(data[start:end], start)
            if item:
                yield at, item

    def _record(self, record: bytes, start: int) -> Message | Damage | None:
        _, _, kind = _COMMON.unpack_from(record)
        if kind not in (_ROUTE_MONITORING, _PEER_DOWN, _PEER_UP):
            return None
        if len(record) < _BODY:
            return None if kind == _PEER_DOWN else Damage(start, "is malformed")
        peer_type, flags, distinguisher, address, asn, identifier = _PEER.unpack_from(
            record, _COMMON.size
        )
        router_id = address_text(identifier) if any(identifier) else None
        if peer_type == _LOCAL_RIB:  # it has no address, and flags of its own
            flags, peer = 0, address_text(identifier)
        else:
            peer = address_text(address if flags & _IPV6 else address[12:])
        key, body = (self._router, peer_type, distinguisher, peer), record[_BODY:]
        if kind == _PEER_DOWN:
            self._connections.pop(key, Connection()).has_ended = True
            return None
        if kind == _PEER_UP:
            middle = _ENDS + int.from_bytes(body[_ENDS + 16 : _ENDS + 18])
            end = middle + int.from_bytes(body[middle + 16 : middle + 18])
            self._opens[key] = open_in(body[_ENDS:middle]), open_in(body[middle:end])
            return None
        message = Message(body, None, (key, flags & (_RIB_OUT | _POST_POLICY)), f"BMP peer {peer}")
        message = message._replace(connection=self._connections.setdefault(key, Connection()))
        own, theirs = self._opens.get(key, (None, None))
        if peer_type == _LOCAL_RIB:
            # The header names the router that holds the route, not the one that it came from.
            message = message._replace(
                label=f"BMP Loc-RIB of {peer}",
                receiver_id=router_id,
                local_as=asn,
                add_path=own.sends_path_ids | own.takes_path_ids if own else frozenset(),
            )
        elif flags & _RIB_OUT:
            message = with_opens(message._replace(receiver_id=router_id), own, theirs)
        else:
            message = with_opens(message, theirs, own)
            message = message._replace(
                peer_id=router_id or message.peer_id, local_as=asn, sender=peer
            )
        # The router has worked on these routes, so eBGP's and iBGP's rules no longer tell.
        return message._replace(four_octet_as=not flags & _SHORT_AS, external=None)

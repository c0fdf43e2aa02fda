"""What route collectors write: MRT (RFC 6396, RFC 8050) and BMP (RFC 7854, RFC 8671)."""

import struct
from collections.abc import Hashable, Iterator

from ..errors import Problem
from ..policy.addresses import address_text
from ..wire import iana
from ..wire.control import Open
from .sessions import open_in, with_opens
from .stream import Message

_MRT = struct.Struct("!4xHHI")
_MRT_TYPES = (11, 12, 13, 16, 17, 32, 33, 48, 49)
_TABLE_DUMPS, _BGP4MP, _BGP4MP_ET = (12, 13), 16, 17
# For each subtype that holds a message: octets of an AS, sent by the collector, ADD-PATH
_BGP4MP_MESSAGES = {
    1: (2, False, False),
    4: (4, False, False),
    6: (2, True, False),
    7: (4, True, False),
    8: (2, False, True),
    9: (4, False, True),
    10: (2, True, True),
    11: (4, True, True),
}

_BMP = struct.Struct("!BIB")
_PEER = struct.Struct("!BB8s16sI4s8x")
_ROUTE_MONITORING, _PEER_UP, _LAST_TYPE = 0, 3, 6
_LOCAL_RIB = 3
_IPV6, _SHORT_AS, _RIB_OUT, _POST_POLICY = 0x80, 0x20, 0x10, 0x40


def is_mrt(data: bytes) -> bool:
    return (
        len(data) >= _MRT.size
        and _MRT.unpack_from(data)[0] in _MRT_TYPES
        and data[6] == data[8] == 0
    )


def is_bmp(data: bytes) -> bool:
    return len(data) >= _BMP.size and data.startswith(b"\3\0") and data[5] <= _LAST_TYPE


def _damaged(kind: str, at: int, why: str, source: str | None) -> Problem:
    return Problem("error", f"the {kind} record at octet {at} {why}", source)


def mrt_messages(data: bytes, source: str | None) -> Iterator[Message | Problem]:
    opens: dict[tuple[str, str], Open] = {}
    at, has_dumps = 0, False
    while at < len(data):
        kind, subtype, size = _MRT.unpack(data[at : at + _MRT.size].ljust(_MRT.size, b"\xff"))
        start, at = at, at + _MRT.size + size
        if at > len(data):
            yield _damaged("MRT", start, "runs past the end of the file", source)
        elif kind in (_BGP4MP, _BGP4MP_ET) and subtype in _BGP4MP_MESSAGES:
            microseconds = 4 if kind == _BGP4MP_ET else 0
            body = data[start + _MRT.size + microseconds : at]
            yield _bgp4mp(body, *_BGP4MP_MESSAGES[subtype], opens) or _damaged(
                "MRT", start, "is malformed", source
            )
        has_dumps = has_dumps or kind in _TABLE_DUMPS
    if has_dumps:
        yield Problem("warning", "MRT table dumps are passed over; only BGP4MP is read", source)


def _bgp4mp(
    body: bytes, width: int, is_sent: bool, add_path: bool, opens: dict[tuple[str, str], Open]
) -> Message | None:
    at = 2 * width + 4
    size = {b"\0\1": 4, b"\0\2": 16}.get(body[at - 2 : at])
    if size is None or len(body) < at + 2 * size:
        return None
    order = (1, 0) if is_sent else (0, 1)  # the record has the peer first, then the collector
    asns = [int.from_bytes(body[n * width : (n + 1) * width]) for n in order]
    sender, receiver = (address_text(body[at + n * size :][:size]) for n in order)
    data = body[at + 2 * size :]
    if found := open_in(data):
        opens[sender, receiver] = found
    message = Message(data, None, (sender, receiver), f"{sender} > {receiver}", local_as=asns[0])
    if all(asns) and iana.AS_TRANS not in asns:
        message = message._replace(external=asns[0] != asns[1])
    message = with_opens(message, opens.get((sender, receiver)), opens.get((receiver, sender)))
    return message._replace(
        four_octet_as=width == 4, add_path=frozenset(iana.NLRI_BITS if add_path else ())
    )


def bmp_messages(data: bytes, source: str | None) -> Iterator[Message | Problem]:
    opens: dict[Hashable, list[Open | None]] = {}  # the monitored router's, and its peer's
    at = 0
    while at < len(data):
        version, size, kind = _BMP.unpack(data[at : at + _BMP.size].ljust(_BMP.size, b"\xff"))
        if version != 3 or size < _BMP.size or at + size > len(data):
            why = (
                "runs past the end of the file"
                if version == 3 and size >= _BMP.size
                else "is not BMP version 3"
            )
            yield _damaged("BMP", at, why, source)
            return
        start, body, at = at, data[at + _BMP.size : at + size], at + size
        if kind not in (_ROUTE_MONITORING, _PEER_UP):
            continue
        if len(body) < _PEER.size:
            yield _damaged("BMP", start, "is malformed", source)
            continue
        peer_type, flags, distinguisher, address, asn, router_id = _PEER.unpack_from(body)
        flags = 0 if peer_type == _LOCAL_RIB else flags  # it has flags of its own (RFC 9069)
        peer = address_text(address if flags & _IPV6 else address[12:])
        key, rest = (peer_type, distinguisher, peer), body[_PEER.size :]
        if kind == _PEER_UP:
            middle = 20 + int.from_bytes(rest[36:38])
            end = middle + int.from_bytes(rest[middle + 16 : middle + 18])
            opens[key] = [open_in(rest[20:middle]), open_in(rest[middle:end])]
            continue
        message = Message(rest, None, (key, flags & (_RIB_OUT | _POST_POLICY)), f"BMP peer {peer}")
        own, theirs = opens.get(key, [None, None])
        if flags & _RIB_OUT:
            message = with_opens(message, own, theirs)
        else:
            message = with_opens(message, theirs, own)._replace(
                peer_id=address_text(router_id), local_as=asn
            )
        # The router has worked on these routes, so eBGP's and iBGP's rules no longer tell.
        yield message._replace(four_octet_as=not flags & _SHORT_AS, external=None)

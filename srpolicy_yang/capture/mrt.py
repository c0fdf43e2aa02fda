"""What route collectors write: MRT (RFC 6396, RFC 8050)."""

import struct
from collections.abc import Iterator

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


def is_mrt(data: bytes) -> bool:
    return (
        len(data) >= _MRT.size
        and _MRT.unpack_from(data)[0] in _MRT_TYPES
        and data[6] == data[8] == 0
    )


def _damaged(at: int, why: str, source: str | None) -> Problem:
    return Problem("error", f"the MRT record at octet {at} {why}", source)


def mrt_messages(data: bytes, source: str | None) -> Iterator[Message | Problem]:
    opens: dict[tuple[str, str], Open] = {}
    at, has_dumps = 0, False
    while at < len(data):
        kind, subtype, size = _MRT.unpack(data[at : at + _MRT.size].ljust(_MRT.size, b"\xff"))
        start, at = at, at + _MRT.size + size
        if at > len(data):
            yield _damaged(start, "runs past the end of the file", source)
        elif kind in (_BGP4MP, _BGP4MP_ET) and subtype in _BGP4MP_MESSAGES:
            microseconds = 4 if kind == _BGP4MP_ET else 0
            body = data[start + _MRT.size + microseconds : at]
            yield _bgp4mp(body, *_BGP4MP_MESSAGES[subtype], opens) or _damaged(
                start, "is malformed", source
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

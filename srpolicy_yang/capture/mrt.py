"""What route collectors write: MRT (RFC 6396, RFC 8050)."""

import struct
from collections.abc import Iterator

from ..errors import Problem
from ..policy.addresses import address_text
from ..wire import iana
from ..wire.control import Open
from ..wire.linkstate import layouts as ls
from .sessions import open_in, with_opens
from .stream import Connection, Message

_MRT = struct.Struct("!4xHHI")
_MRT_TYPES = (11, 12, 13, 16, 17, 32, 33, 48, 49)
_TABLE_DUMPS, _BGP4MP, _BGP4MP_ET = (12, 13), 16, 17
_STATE_CHANGES = {0: 2, 5: 4}  # for each such subtype, octets of an AS
_ESTABLISHED = b"\0\6"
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
Connections = dict[frozenset[str], Connection]  # by the addresses of both ends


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
    connections: Connections = {}
    at, has_dumps = 0, False
    while at < len(data):
        kind, subtype, size = _MRT.unpack(data[at : at + _MRT.size].ljust(_MRT.size, b"\xff"))
        start, at = at, at + _MRT.size + size
        if at > len(data):
            yield _damaged(start, "runs past the end of the file", source)
        elif kind in (_BGP4MP, _BGP4MP_ET):
            microseconds = 4 if kind == _BGP4MP_ET else 0
            body = data[start + _MRT.size + microseconds : at]
            if subtype in _BGP4MP_MESSAGES:
                message = _bgp4mp(body, *_BGP4MP_MESSAGES[subtype], opens, connections)
                yield message or _damaged(start, "is malformed", source)
            elif subtype in _STATE_CHANGES:
                _change_state(body, _STATE_CHANGES[subtype], connections)
        has_dumps = has_dumps or kind in _TABLE_DUMPS
    if has_dumps:
        yield Problem("warning", "MRT table dumps are passed over; only BGP4MP is read", source)


def _ends(body: bytes, width: int) -> tuple[list[str], bytes] | None:
    """The addresses of the peer and the collector, and what follows them."""
    at = 2 * width + 4
    size = {b"\0\1": 4, b"\0\2": 16}.get(body[at - 2 : at])
    if size is None or len(body) < at + 2 * size:
        return None
    return [address_text(body[at + n * size :][:size]) for n in (0, 1)], body[at + 2 * size :]


def _change_state(body: bytes, width: int, connections: Connections) -> None:
    if ends := _ends(body, width):
        addresses, states = ends
        if states[:2] == _ESTABLISHED and states[2:] != _ESTABLISHED:
            connections.pop(frozenset(addresses), Connection()).has_ended = True


def _bgp4mp(
    body: bytes,
    width: int,
    is_sent: bool,
    add_path: bool,
    opens: dict[tuple[str, str], Open],
    connections: Connections,
) -> Message | None:
    ends = _ends(body, width)
    if ends is None:
        return None
    addresses, data = ends
    order = (1, 0) if is_sent else (0, 1)  # the record has the peer first, then the collector
    asns = [int.from_bytes(body[n * width : (n + 1) * width]) for n in order]
    sender, receiver = (addresses[n] for n in order)
    if found := open_in(data):
        opens[sender, receiver] = found
    message = Message(data, None, (sender, receiver), f"{sender} > {receiver}", local_as=asns[0])
    if all(asns) and iana.AS_TRANS not in asns:
        message = message._replace(external=asns[0] != asns[1])
    message = with_opens(message, opens.get((sender, receiver)), opens.get((receiver, sender)))
    return message._replace(
        four_octet_as=width == 4,
        add_path=frozenset((*iana.NLRI_BITS, ls.AFI) if add_path else ()),
        sender=sender,
        connection=connections.setdefault(frozenset(addresses), Connection()),
    )

"""The messages that run a session: OPEN, NOTIFICATION, KEEPALIVE and ROUTE-REFRESH."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from ..policy.addresses import address_text, packed
from . import framing, iana
from .linkstate.layouts import FAMILY as LINK_STATE

KEEPALIVE = framing.message(iana.KEEPALIVE, b"")
MULTIPROTOCOL, REFRESH, EXTENDED_MESSAGES, FOUR_OCTET_AS, ADD_PATH = 1, 2, 6, 65, 69
GRACEFUL_RESTART = 64
CAPABILITY_NAMES = {
    MULTIPROTOCOL: "multiprotocol",
    REFRESH: "route refresh",
    5: "extended next hop",
    EXTENDED_MESSAGES: "extended messages",
    GRACEFUL_RESTART: "graceful restart",
    FOUR_OCTET_AS: "four-octet AS",
    ADD_PATH: "ADD-PATH",
    70: "enhanced route refresh",
    73: "host name",
}
_CAPABILITIES = 2  # the type of the optional parameter
_VERSION = 4
_FIXED = struct.Struct("!BHH4sB")

# RFC 4271 4.5, RFC 4486, RFC 5492, RFC 6608, RFC 7313, RFC 9687
HEADER_ERROR, OPEN_ERROR, UPDATE_ERROR, HOLD_EXPIRED, FSM_ERROR, CEASE, REFRESH_ERROR = range(1, 8)
_WORDS: dict[int, tuple[str, str]] = {
    HEADER_ERROR: (
        "message header error",
        "connection not synchronized/bad message length/bad message type",
    ),
    OPEN_ERROR: (
        "OPEN message error",
        "unsupported version/bad peer AS/bad BGP identifier/unsupported optional parameter//"
        "unacceptable hold time/unsupported capability",
    ),
    UPDATE_ERROR: (
        "UPDATE message error",
        "malformed attribute list/unrecognized well-known attribute/missing well-known attribute/"
        "attribute flags error/attribute length error/invalid ORIGIN//invalid NEXT_HOP/"
        "optional attribute error/invalid network field/malformed AS_PATH",
    ),
    HOLD_EXPIRED: ("hold timer expired", ""),
    FSM_ERROR: (
        "state machine error",
        "unexpected message in OpenSent/unexpected message in OpenConfirm/"
        "unexpected message in Established",
    ),
    CEASE: (
        "cease",
        "maximum number of prefixes reached/administrative shutdown/peer de-configured/"
        "administrative reset/connection rejected/other configuration change/"
        "connection collision resolution/out of resources/hard reset",
    ),
    REFRESH_ERROR: ("ROUTE-REFRESH message error", "invalid message length"),
    8: ("send hold timer expired", ""),
}
# Subcodes of CEASE
TOO_MANY_PATHS, SHUTDOWN, DECONFIGURED, RESET, REJECTED, RECONFIGURED, COLLISION = range(1, 8)
_RESTARTED, _RESTART_TIME, _PRESERVED = 0x8000, 0x0FFF, 0x80


class Notification(Exception):
    """Raised by the side that is going to send it. `why` is for the log only."""

    def __init__(self, code: int, subcode: int = 0, data: bytes = b"", why: str = "") -> None:
        super().__init__(code, subcode)
        self.code, self.subcode, self.data, self.why = code, subcode, data, why

    @classmethod
    def decode(cls, message: bytes) -> "Notification":
        code, subcode = message[19:21].ljust(2, b"\0")
        return cls(code, subcode, message[21:])

    def encode(self) -> bytes:
        return framing.message(iana.NOTIFICATION, bytes((self.code, self.subcode)) + self.data)

    def __str__(self) -> str:
        name, subcodes = _WORDS.get(self.code, ("unknown error", ""))
        detail = dict(enumerate(subcodes.split("/"), 1)).get(self.subcode)
        text = f"{name}{f', {detail}' if detail else ''} ({self.code}/{self.subcode})"
        if self.code == CEASE and self.subcode in (SHUTDOWN, RESET) and self.data[1:]:  # RFC 9003
            text += f": {self.data[1 : 1 + self.data[0]].decode(errors='replace')!r}"
        return f"{text}: {self.why}" if self.why else text


@dataclass(frozen=True, slots=True)
class Restart:
    """The graceful restart capability (RFC 4724 3). With no family, its sender only helps."""

    time: int  # seconds
    has_restarted: bool = False
    afis: frozenset[int] = frozenset()  # the SR Policy families whose routes are to be kept
    preserved: frozenset[int] = frozenset()  # those whose state has outlived the last restart

    @classmethod
    def decode(cls, value: bytes) -> "Restart":
        head = int.from_bytes(value[:2])
        rows = struct.iter_unpack("!HBB", value[2 : 2 + max(len(value) - 2, 0) // 4 * 4])
        flags = {afi: flag for afi, safi, flag in rows if safi == iana.SAFI_SR_POLICY}
        preserved = frozenset(afi for afi, flag in flags.items() if flag & _PRESERVED)
        return cls(head & _RESTART_TIME, bool(head & _RESTARTED), frozenset(flags), preserved)

    def encode(self) -> bytes:
        value = (self.time | (_RESTARTED if self.has_restarted else 0)).to_bytes(2)
        for afi in sorted(self.afis):
            flag = _PRESERVED if afi in self.preserved else 0
            value += struct.pack("!HBB", afi, iana.SAFI_SR_POLICY, flag)
        return bytes((GRACEFUL_RESTART, len(value))) + value


@dataclass(frozen=True, slots=True)
class Open:
    asn: int
    hold_time: int
    router_id: str
    afis: frozenset[int] = frozenset(iana.NLRI_BITS)  # those with SAFI 73
    four_octet_as: bool = True
    extended_messages: bool = True
    sends_path_ids: frozenset[int] = frozenset()
    takes_path_ids: frozenset[int] = frozenset()
    other_families: frozenset[tuple[int, int]] = frozenset()  # AFI and SAFI
    restart: Restart | None = None


def family_capabilities(afis: frozenset[int]) -> bytes:
    return b"".join(
        bytes((MULTIPROTOCOL, 4, 0, afi, 0, iana.SAFI_SR_POLICY)) for afi in sorted(afis)
    )


def encode_open(own: Open) -> bytes:
    offered = family_capabilities(own.afis)
    for afi, safi in sorted(own.other_families):
        offered += struct.pack("!BBHBB", MULTIPROTOCOL, 4, afi, 0, safi)
    offered += bytes((REFRESH, 0))
    if own.extended_messages:
        offered += bytes((EXTENDED_MESSAGES, 0))
    if own.restart:
        offered += own.restart.encode()
    offered += bytes((FOUR_OCTET_AS, 4)) + own.asn.to_bytes(4)
    short_as = own.asn if own.asn <= 0xFFFF else iana.AS_TRANS
    fixed = _FIXED.pack(_VERSION, short_as, own.hold_time, packed(own.router_id), len(offered) + 2)
    return framing.message(iana.OPEN, fixed + bytes((_CAPABILITIES, len(offered))) + offered)


def _items(data: bytes, at: int, end: int, width: int) -> Iterator[framing.Item]:
    while at < end:
        start = at + 1 + width
        stop = start + int.from_bytes(data[at + 1 : start])
        if stop > end:
            raise Notification(OPEN_ERROR, why=f"the item at offset {at} overruns what holds it")
        yield data[at], at, start, stop
        at = stop


def capabilities(message: bytes) -> Iterator[framing.Item]:
    """Those of an OPEN. Raises Notification."""
    at, width = iana.HEADER_SIZE + _FIXED.size, 1
    size = message[at - 1]
    if size and message[at : at + 1] == b"\xff":  # RFC 9072
        size, at, width = int.from_bytes(message[at + 1 : at + 3]), at + 3, 2
    if at + size != len(message):
        raise Notification(OPEN_ERROR, why="the optional parameters do not end with the message")
    for kind, _, start, stop in _items(message, at, len(message), width):
        if kind != _CAPABILITIES:
            raise Notification(OPEN_ERROR, 4, why=f"it has an optional parameter of type {kind}")
        yield from _items(message, start, stop, 1)


def decode_open(message: bytes) -> Open:
    """Raises Notification."""
    if len(message) < iana.HEADER_SIZE + _FIXED.size:
        raise Notification(HEADER_ERROR, 2, message[16:18])
    version, asn, hold_time, router_id, _ = _FIXED.unpack_from(message, iana.HEADER_SIZE)
    if version != _VERSION:
        raise Notification(OPEN_ERROR, 1, _VERSION.to_bytes(2), f"the version is {version}")
    codes, afis, others = set(), set(), set()
    modes: dict[int, int] = {}
    restart = None
    for code, _, start, stop in capabilities(message):
        value = message[start:stop]
        codes.add(code)
        if code in (MULTIPROTOCOL, FOUR_OCTET_AS) and len(value) != 4:
            raise Notification(OPEN_ERROR, why=f"capability {code} has length {len(value)}")
        if code == FOUR_OCTET_AS:
            asn = int.from_bytes(value)
        elif code == MULTIPROTOCOL and value[3] == iana.SAFI_SR_POLICY:
            afis.add(int.from_bytes(value[:2]))
        elif code == MULTIPROTOCOL:
            others.add((int.from_bytes(value[:2]), value[3]))
        elif code == GRACEFUL_RESTART:
            restart = Restart.decode(value)
        elif code == ADD_PATH:  # RFC 7911 4
            rows = struct.iter_unpack("!HBB", value[: len(value) // 4 * 4])
            modes |= {afi: mode for afi, safi, mode in rows if safi == iana.SAFI_SR_POLICY}
    return Open(
        asn,
        hold_time,
        address_text(router_id),
        frozenset(afis & iana.NLRI_BITS.keys()),
        FOUR_OCTET_AS in codes,
        EXTENDED_MESSAGES in codes,
        frozenset(afi for afi, mode in modes.items() if mode & 2),
        frozenset(afi for afi, mode in modes.items() if mode & 1),
        frozenset(others),
        restart,
    )


def refreshed_afi(message: bytes) -> int | None:
    """The family of SR Policy or BGP-LS that a ROUTE-REFRESH asks for, if any (RFC 2918)."""
    afi, subtype, safi = struct.unpack("!HBB", message[19:23])
    is_ours = (afi in iana.NLRI_BITS and safi == iana.SAFI_SR_POLICY) or (afi, safi) == LINK_STATE
    return afi if is_ours and not subtype else None

"""One codec for every segment type, driven by the table of types."""

import struct
from typing import Any

from ..policy.addresses import address_text, packed
from ..policy.segment_types import SEGMENT_TYPES
from ..policy.values import Segment, SidBehavior
from . import iana
from .faults import EncodeError, Fault
from .layouts import SEGMENTS, SIZES, Codepoints

_BLOCK = struct.Struct("!H2x4B")
LABEL_BODY = struct.Struct("!BxI")  # of type A: the flags, and the label with its TC and TTL
_LABEL_SUB_TLV = struct.Struct("!BBBxI")  # the same after its type and length


def encode_behavior(behavior: SidBehavior) -> bytes:
    return _BLOCK.pack(behavior.code, *behavior.structure)


def decode_behavior(data: bytes, at: int) -> SidBehavior:
    code, block, node, function, argument = _BLOCK.unpack_from(data, at)
    return SidBehavior(code, (block, node, function, argument))


def encode_segment(segment: Segment, codepoints: Codepoints) -> bytes:
    code, sid = codepoints.codes.get(segment.type), segment.sid
    flags = iana.SEGMENT_V if segment.verify else 0
    if code and segment.type == "A" and type(sid) is int and segment.algorithm is None:
        word = sid << 12 | segment.traffic_class << 9 | segment.ttl
        return _LABEL_SUB_TLV.pack(code, LABEL_BODY.size, flags, word)
    if segment.type not in SEGMENT_TYPES:
        raise EncodeError(f"no BGP encoding is known for the segment type {segment.type}")
    if code is None:
        raise EncodeError(
            f"segment type {segment.type} has no code point; "
            f"give it one with the option codepoints, as {segment.type}=NUMBER"
        )
    row = SEGMENT_TYPES[segment.type]
    body = b""
    for field in row.fields:
        value = getattr(segment, field.attribute)
        if value is None:
            body += bytes(SIZES[field.kind])
        else:
            body += value.to_bytes(4) if field.kind == "uint32" else packed(value)
    if isinstance(sid, int):
        body += (sid << 12 | segment.traffic_class << 9 | segment.ttl).to_bytes(4)
    elif sid is not None:
        body += packed(sid)
        if segment.behavior:
            flags |= iana.SEGMENT_B
            body += encode_behavior(segment.behavior)
    if sid is not None and row.fields:
        flags |= iana.SEGMENT_S
    if segment.algorithm is not None:
        flags |= iana.SEGMENT_A
    return b"%c%c%c%c%b" % (code, len(body) + 2, flags, segment.algorithm or 0, body)


def decode_label(data: bytes, start: int) -> Segment:
    """What `decode_segment` makes of type A, without the table."""
    flags, word = LABEL_BODY.unpack_from(data, start)
    verify = bool(flags & iana.SEGMENT_V)
    return Segment("A", word >> 12, None, verify, word >> 9 & 7, word & 0xFF)


def decode_segment(name: str, data: bytes, start: int, end: int, faults: list[Fault]) -> Segment:
    """The caller has checked the length."""
    row = SEGMENT_TYPES[name]
    flags = data[start]
    at = start + 2
    fields: dict[str, Any] = {}
    for field in row.fields:
        octets = data[at : at + SIZES[field.kind]]
        at += len(octets)
        if not field.optional or any(octets):
            is_number = field.kind == "uint32"
            fields[field.attribute] = int.from_bytes(octets) if is_number else address_text(octets)

    sid: int | str | None = None
    traffic_class, ttl, behavior = 0, 255, None
    if row.plane == "srv6":
        if at < end:
            sid = address_text(data[at : at + 16])
        if at + 16 < end:
            behavior = decode_behavior(data, at + 16)
        if bool(flags & iana.SEGMENT_B) != (behavior is not None):
            faults.append(flag_mismatch(start, "B", flags & iana.SEGMENT_B, SEGMENTS[name].rule))
    elif at < end:
        word = int.from_bytes(data[at:end])
        sid, traffic_class, ttl = word >> 12, word >> 9 & 7, word & 0xFF
    if row.fields and bool(flags & iana.SEGMENT_S) != (sid is not None):
        faults.append(flag_mismatch(start, "S", flags & iana.SEGMENT_S, "RFC 9831 2.10"))

    algorithm = data[start + 1] if row.has_algorithm and flags & iana.SEGMENT_A else None
    verify = bool(flags & iana.SEGMENT_V)
    return Segment(name, sid, algorithm, verify, traffic_class, ttl, behavior, **fields)


def flag_mismatch(offset: int, flag: str, is_set: int, rule: str) -> Fault:
    field = "SID" if flag == "S" else "behavior and structure"
    state = f"set, but no {field} follows" if is_set else f"clear, but a {field} follows"
    return Fault(offset, f"the {flag} flag is {state}; the length decides", rule)

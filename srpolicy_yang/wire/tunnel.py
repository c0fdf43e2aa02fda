"""The value of the Tunnel Encapsulation attribute (RFC 9830 2.2 to 2.4)."""

import struct
from typing import Any

from ..policy.addresses import address_text, packed
from ..policy.segment_types import SEGMENT_TYPES
from ..policy.values import (
    DEFAULT_PRIORITY,
    DEFAULT_WEIGHT,
    BindingSid,
    Segment,
    SegmentList,
    Tunnel,
    UnknownSubTlv,
)
from . import framing, iana
from .faults import EncodeError, Fault, withdraw
from .layouts import SUB_TLVS, Codepoints
from .segments import (
    LABEL_BODY,
    decode_behavior,
    decode_label,
    decode_segment,
    encode_behavior,
    encode_segment,
    flag_mismatch,
)

_NUMBER = struct.Struct("!BB2xI")  # type, length, value
_LABEL_CODE = SEGMENT_TYPES["A"].code


def encode_tunnel(tunnel: Tunnel, codepoints: Codepoints) -> bytes:
    """Segment lists go last: GoBGP 3.10 exits when a Candidate Path Name ends the UPDATE."""
    parts = [_number(iana.PREFERENCE, tunnel.preference)]
    if tunnel.binding_sid:
        parts.append(_sub_tlv(iana.BINDING_SID, _encode_binding(tunnel.binding_sid, b"")))
    for binding in tunnel.srv6_binding_sids:
        parts.append(_sub_tlv(iana.SRV6_BINDING_SID, _encode_binding(binding, bytes(16))))
    if tunnel.enlp is not None:
        parts.append(_sub_tlv(iana.ENLP, bytes((0, 0, tunnel.enlp))))
    if tunnel.priority != DEFAULT_PRIORITY:
        parts.append(_sub_tlv(iana.PRIORITY, bytes((tunnel.priority, 0))))
    if tunnel.policy_name is not None:
        parts.append(_sub_tlv(iana.POLICY_NAME, b"\0" + tunnel.policy_name))
    if tunnel.name is not None:
        parts.append(_sub_tlv(iana.CANDIDATE_PATH_NAME, b"\0" + tunnel.name))
    for unknown in tunnel.unknown:
        if unknown.type in SUB_TLVS:
            raise _not_unknown(unknown, SUB_TLVS[unknown.type].name)
        parts.append(_sub_tlv(unknown.type, unknown.value))
    for entry in tunnel.segment_lists:
        parts.append(_sub_tlv(iana.SEGMENT_LIST, _encode_list(entry, codepoints)))
    body = b"".join(parts)
    return iana.TUNNEL_SR_POLICY.to_bytes(2) + length_field(body, 2, "the tunnel TLV") + body


def length_field(value: bytes, width: int, what: str) -> bytes:
    if len(value) >> 8 * width:
        limit = (1 << 8 * width) - 1
        raise EncodeError(f"{what} takes {len(value)} octets, and its length field ends at {limit}")
    return len(value).to_bytes(width)


def _number(kind: int, value: int) -> bytes:
    return _NUMBER.pack(kind, 6, value)


def _sub_tlv(kind: int, value: bytes, inner: bool = False) -> bytes:
    width = 1 if inner or kind < iana.FIRST_LONG_SUB_TLV else 2
    return b"%c%b%b" % (kind, length_field(value, width, f"sub-TLV {kind}"), value)


def _not_unknown(unknown: UnknownSubTlv, name: str) -> EncodeError:
    return EncodeError(f"an unknown-sub-tlv has type {unknown.type}, which is {name}")


def _encode_binding(binding: BindingSid, no_sid: bytes) -> bytes:
    flags = binding.specified_only * iana.BSID_S | binding.drop_upon_invalid * iana.BSID_I
    if isinstance(binding.sid, int):
        body = (binding.sid << 12).to_bytes(4)
    else:
        body = no_sid if binding.sid is None else packed(binding.sid)
    if binding.behavior:
        flags |= iana.BSID_B
        body += encode_behavior(binding.behavior)
    return bytes((flags, 0)) + body


def _encode_list(entry: SegmentList, codepoints: Codepoints) -> bytes:
    parts = [b"\0", _number(iana.WEIGHT, entry.weight)]
    if entry.id:
        parts.append(_number(codepoints.codes["ID"], entry.id))
    for item in entry.segments:
        if isinstance(item, Segment):
            parts.append(encode_segment(item, codepoints))
        elif item.type in codepoints.layouts:
            raise _not_unknown(item, codepoints.layouts[item.type].name)
        else:
            parts.append(_sub_tlv(item.type, item.value, inner=True))
    return b"".join(parts)


def decode_tunnel(
    data: bytes, start: int, end: int, codepoints: Codepoints, faults: list[Fault]
) -> Tunnel | None:
    """Records every fault. The result means nothing if one is treat-as-withdraw."""
    tunnel = None
    if start == end:
        faults.append(withdraw(start, "the attribute is empty", "RFC 9012 13"))
    for kind, offset, at, stop in framing.tunnels(data, start, end, faults):
        if kind != iana.TUNNEL_SR_POLICY:
            faults.append(withdraw(offset, f"tunnel type {kind} is not 15", "RFC 9830 2.2"))
        elif tunnel:
            faults.append(withdraw(offset, "there is a second SR Policy TLV", "RFC 9830 2.2"))
        else:
            tunnel = decode_policy(data, at, stop, codepoints, faults)
    return tunnel


def decode_policy(
    data: bytes, start: int, stop: int, codepoints: Codepoints, faults: list[Fault]
) -> Tunnel:
    once: dict[str, Any] = {}
    lists, srv6, unknown = [], [], []
    seen = set()
    for kind, offset, at, end in framing.sub_tlvs(data, start, stop, faults):
        layout = SUB_TLVS.get(kind)
        if layout is None:
            unknown.append(UnknownSubTlv(kind, data[at:end]))
            faults.append(_unknown_policy_fault(offset, kind, end - at))
        elif kind in seen and not layout.repeats:
            faults.append(_repeated(offset, layout.name, "RFC 9830 2.4"))
        elif not layout.allows(end - at):
            faults.append(withdraw(offset, layout.complaint(end - at), layout.rule))
        elif kind == iana.SEGMENT_LIST:
            lists.append(_decode_list(data, at + 1, end, codepoints, faults))
        elif kind == iana.PREFERENCE:
            once["preference"] = int.from_bytes(data[at + 2 : end])
        elif kind == iana.BINDING_SID:
            once["binding_sid"] = _decode_binding(data, at, end, zero_is_none=False)
        elif kind == iana.SRV6_BINDING_SID:
            srv6.append(_decode_binding(data, at, end, zero_is_none=True))
            if bool(data[at] & iana.BSID_B) != (srv6[-1].behavior is not None):
                faults.append(flag_mismatch(at, "B", data[at] & iana.BSID_B, layout.rule))
        elif kind == iana.PRIORITY:
            once["priority"] = data[at]
        elif kind == iana.ENLP:
            if data[at + 2] in iana.ENLP_NAMES:
                once["enlp"] = data[at + 2]
            else:
                text = f"ENLP {data[at + 2]} is not assigned, so it is ignored"
                faults.append(Fault(at + 2, text, layout.rule))
        else:
            once["policy_name" if kind == iana.POLICY_NAME else "name"] = data[at + 1 : end]
        seen.add(kind)
    return Tunnel(tuple(lists), srv6_binding_sids=tuple(srv6), unknown=tuple(unknown), **once)


def _decode_binding(data: bytes, at: int, end: int, zero_is_none: bool) -> BindingSid:
    octets = data[at + 2 : min(end, at + 18)]
    sid: int | str | None = None
    if len(octets) == 4:
        sid = int.from_bytes(octets) >> 12
    elif octets and (any(octets) or not zero_is_none):
        sid = address_text(octets)
    behavior = decode_behavior(data, at + 18) if at + 18 < end else None
    return BindingSid(sid, bool(data[at] & iana.BSID_S), bool(data[at] & iana.BSID_I), behavior)


def _decode_list(
    data: bytes, start: int, stop: int, codepoints: Codepoints, faults: list[Fault]
) -> SegmentList:
    numbers: dict[str, int] = {}
    segments: list[Segment | UnknownSubTlv] = []
    for kind, offset, at, end in framing.sub_tlvs(data, start, stop, faults, inner=True):
        if kind == _LABEL_CODE and end - at == LABEL_BODY.size:  # most segments
            segments.append(decode_label(data, at))
            continue
        layout = codepoints.layouts.get(kind)
        if layout is None:
            segments.append(UnknownSubTlv(kind, data[at:end]))
            state = "deprecated" if kind in iana.DEPRECATED_SEGMENTS else "unknown"
            text = f"sub-TLV {kind} of a segment list is {state}{_KEPT}"
            faults.append(Fault(offset, text, "RFC 9830 4.2.2"))
            continue
        name = codepoints.names[kind]
        if name in numbers:
            faults.append(_repeated(offset, layout.name, layout.rule))
        elif end - at not in layout.shapes:
            faults.append(withdraw(offset, layout.complaint(end - at), layout.rule))
        elif layout.repeats:
            segments.append(decode_segment(name, data, at, end, faults))
        else:
            numbers[name] = int.from_bytes(data[at + 2 : end])
    weight = numbers.get("Weight", DEFAULT_WEIGHT)
    return SegmentList(tuple(segments), weight, numbers.get("ID") or None)


_KEPT = ": it is kept as octets, and a headend that does not know it will not use the path"


def _repeated(offset: int, name: str, rule: str) -> Fault:
    return Fault(offset, f"{name} is repeated; the first one counts", rule)


def _unknown_policy_fault(offset: int, kind: int, length: int) -> Fault:
    if kind not in iana.GENERIC_SUB_TLVS:
        return Fault(offset, f"sub-TLV {kind} is unknown{_KEPT}", "RFC 9830 4.2.2")
    text = f"sub-TLV {kind} means nothing in an SR Policy, and is kept as octets"
    if kind == iana.EARLY_PREFERENCE and length == 6:
        text += "; early drafts used this code for Preference, which is now 12"
    elif kind == iana.EARLY_BINDING_SID:
        text += "; early drafts used this code for Binding SID, which is now 13"
    return Fault(offset, text, "RFC 9830 2.3")


def first_unknown(tunnel: Tunnel) -> int | None:
    """The type of a sub-TLV that makes the path unusable (RFC 9830 4.2.2), or None."""
    outer = (u.type for u in tunnel.unknown if u.type not in iana.GENERIC_SUB_TLVS)
    inner = (
        item.type
        for entry in tunnel.segment_lists
        for item in entry.segments
        if isinstance(item, UnknownSubTlv)
    )
    return next(outer, next(inner, None))

"""TLVs to the values of a report, and back. Of a TLV that may come once, the first counts."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...policy.reports import PathState, ReportedList, ReportedSegment, ReportedSid, Subject
from ...policy.segment_types import SEGMENT_TYPES
from ...policy.values import DEFAULT_PRIORITY, Segment, SidBehavior, UnknownSubTlv
from ..faults import EncodeError
from . import layouts as ls
from .layouts import Layout
from .tlvs import Tlv

_STATE, _LIST = ls.STATE_ATTRIBUTE[ls.STATE], ls.STATE_ATTRIBUTE[ls.LIST]
_SEGMENT = _LIST.parts[ls.SEGMENT]
_CODES = {name: code for code, (name, _, _) in ls.SEGMENTS.items()}
_ADDRESSES = ("local_address", "local_interface", "remote_address", "remote_interface")
_STRUCTURE = ("block", "node", "function", "argument")
_NO_SID = (0, "::")
_MASKS = {
    layout.name: {letter: layout.mask(letter) for letter, _ in layout.flags["flags"]}
    for layout in (*ls.STATE_ATTRIBUTE.values(), *ls.NLRI.values(), _SEGMENT)
    if layout.flags
}


def _has(tlv: Tlv, layout: Layout, letter: str) -> bool:
    return bool(tlv.fields["flags"] & _MASKS[layout.name][letter])


def _flags(layout: Layout, **letters: object) -> int:
    return sum(_MASKS[layout.name][letter] for letter, is_set in letters.items() if is_set)


def _first(tlvs: Sequence[Tlv], kind: int) -> Tlv | None:
    return next((tlv for tlv in tlvs if tlv.type == kind), None)


def subject_of(tlvs: Sequence[Tlv]) -> Subject | None:
    """None if the NLRI lacks the path or any name of the headend."""
    headend, path = _first(tlvs, ls.HEADEND), _first(tlvs, ls.DESCRIPTOR)
    if headend is None or path is None:
        return None
    node = {part.type: part.fields.get("value") for part in headend.parts}
    addresses = tuple(
        str(node[kind]) for kind in (ls.ROUTER_ID_IPV4, ls.ROUTER_ID_IPV6) if kind in node
    )
    if not addresses and ls.BGP_ID not in node:
        return None
    fields = path.fields
    return Subject(
        node.get(ls.BGP_ID),
        addresses,
        fields["color"],
        fields["endpoint"],
        fields["origin"],
        fields["originator-asn"],
        fields["originator"],
        fields["discriminator"],
        node.get(ls.HEADEND_AS),
    )


def subject_tlvs(subject: Subject) -> list[Tlv]:
    node: dict[int, Any] = {ls.HEADEND_AS: subject.headend_as, ls.BGP_ID: subject.bgp_id}
    for address in subject.addresses:
        node[ls.ROUTER_ID_IPV6 if ":" in address else ls.ROUTER_ID_IPV4] = address
    parts = tuple(Tlv(kind, {"value": node[kind]}) for kind in sorted(node) if node[kind])
    fields = {
        "origin": subject.origin,
        "flags": _flags(
            ls.NLRI[ls.DESCRIPTOR], E=":" in subject.endpoint, O=":" in subject.originator
        ),
        "endpoint": subject.endpoint,
        "color": subject.color,
        "originator-asn": subject.asn,
        "originator": subject.originator,
        "discriminator": subject.discriminator,
    }
    return [Tlv(ls.HEADEND, parts=parts), Tlv(ls.DESCRIPTOR, fields)]


def state_of(tlvs: Sequence[Tlv]) -> PathState:
    lists = tuple([_list_of(tlv) for tlv in tlvs if tlv.type == ls.LIST])
    sids = [_first(tlvs, ls.BINDING_SID), *(t for t in tlvs if t.type == ls.SRV6_BINDING_SID)]
    name, policy_name = _first(tlvs, ls.PATH_NAME), _first(tlvs, ls.POLICY_NAME)
    said: dict[str, Any] = {}
    if state := _first(tlvs, ls.STATE):
        said = {
            "preference": state.fields["preference"],
            "priority": state.fields["priority"],
            "is_active": _has(state, _STATE, "A"),
            "is_valid": _has(state, _STATE, "V") if _has(state, _STATE, "E") else None,
            "is_dropping": _has(state, _STATE, "U"),
            "is_shut_down": _has(state, _STATE, "S"),
        }
    return PathState(
        lists,
        tuple([_sid_of(tlv) for tlv in sids if tlv]),
        name=name.rest if name else None,
        policy_name=policy_name.rest if policy_name else None,
        **said,
    )


def _sid_of(tlv: Tlv) -> ReportedSid:
    layout, specified = ls.STATE_ATTRIBUTE[tlv.type], tlv.fields["specified"]
    return ReportedSid(
        tlv.fields["sid"] if _has(tlv, layout, "B") else None,
        None if specified in _NO_SID else specified,
        specified not in _NO_SID and _has(tlv, layout, "U"),
    )


def _list_of(tlv: Tlv) -> ReportedList:
    number = _first(tlv.parts, ls.LIST_ID)
    return ReportedList(
        tuple([_segment_of(part) for part in tlv.parts if part.type == ls.SEGMENT]),
        tlv.fields["weight"],
        (number.fields["id"] or None) if number else None,
        tlv.fields["algorithm"] if _has(tlv, _LIST, "A") else None,
        _has(tlv, _LIST, "E"),
        _has(tlv, _LIST, "V"),
        _has(tlv, _LIST, "R"),
        _has(tlv, _LIST, "M"),
    )


def _segment_of(tlv: Tlv) -> ReportedSegment:
    fields = tlv.fields
    segment: Segment | UnknownSubTlv = UnknownSubTlv(fields["type"], tlv.rest)
    if fields["type"] in ls.SEGMENTS:
        name, _, _ = ls.SEGMENTS[fields["type"]]
        where = {key: fields[key] for key in _ADDRESSES if key in fields}
        for key in ("remote_address", "remote_interface"):  # a headend may not know the far end
            if where.get(key) in (0, "0.0.0.0", "::"):
                del where[key]
        segment = Segment(
            name,
            fields.get("sid") if _has(tlv, _SEGMENT, "S") else None,
            fields.get("algorithm") if _has(tlv, _SEGMENT, "A") else None,
            behavior=_behavior_of(tlv.parts) if tlv.parts else None,
            **where,
        )
    flags = (_has(tlv, _SEGMENT, letter) for letter in "EVR")
    return ReportedSegment(segment, *flags)


def _behavior_of(parts: Sequence[Tlv]) -> SidBehavior | None:
    behavior, structure = _first(parts, ls.BEHAVIOR), _first(parts, ls.STRUCTURE)
    if behavior is None:
        return None
    block, node, function, argument = (structure.fields[n] if structure else 0 for n in _STRUCTURE)
    return SidBehavior(behavior.fields["behavior"], (block, node, function, argument))


def state_tlvs(state: PathState) -> list[Tlv]:
    tlvs = [*map(_sid_tlv, state.binding_sids), *map(_list_tlv, state.lists)]
    if state.preference is not None:
        flags = _flags(
            _STATE,
            S=state.is_shut_down,
            A=state.is_active,
            E=state.is_valid is not None,
            V=state.is_valid,
            U=state.is_dropping,
            I=state.is_dropping,
        )
        priority = DEFAULT_PRIORITY if state.priority is None else state.priority
        fields = {"priority": priority, "flags": flags, "preference": state.preference}
        tlvs.append(Tlv(ls.STATE, fields))
    names = ((ls.PATH_NAME, state.name), (ls.POLICY_NAME, state.policy_name))
    tlvs += (Tlv(kind, rest=name[:255]) for kind, name in names if name is not None)
    return sorted(tlvs, key=lambda tlv: tlv.type)


def _sid_tlv(sid: ReportedSid) -> Tlv:
    is_srv6 = isinstance(sid.allocated or sid.specified, str)
    kind = ls.SRV6_BINDING_SID if is_srv6 else ls.BINDING_SID
    flags = _flags(ls.STATE_ATTRIBUTE[kind], B=sid.allocated is not None, U=sid.is_unavailable)
    return Tlv(kind, {"flags": flags, "sid": sid.allocated, "specified": sid.specified})


def _list_tlv(entry: ReportedList) -> Tlv:
    segments = (found.segment for found in entry.segments)
    flags = _flags(
        _LIST,
        D=any(isinstance(s, Segment) and SEGMENT_TYPES[s.type].plane == "srv6" for s in segments),
        E=entry.is_explicit,
        C=True,
        V=entry.is_verified,
        R=entry.is_resolved,
        A=entry.algorithm is not None,
        M=entry.is_down,
    )
    parts = [*map(_segment_tlv, entry.segments)]
    if entry.id:
        parts.append(Tlv(ls.LIST_ID, {"id": entry.id}))
    fields = {"flags": flags, "algorithm": entry.algorithm, "weight": entry.weight}
    return Tlv(ls.LIST, fields, tuple(parts))


def _segment_tlv(found: ReportedSegment) -> Tlv:
    """Only types A to K have a code, and E to H, J and K have no room for an algorithm."""
    segment = found.segment
    flags = _flags(_SEGMENT, E=found.is_given, V=found.is_verified, R=found.is_resolved)
    if isinstance(segment, UnknownSubTlv):
        if segment.type in ls.SEGMENTS:
            raise EncodeError(f"a report cannot hold the unknown sub-TLV {segment.type}")
        return Tlv(ls.SEGMENT, {"type": segment.type, "flags": flags}, rest=segment.value)
    if segment.type not in _CODES:
        raise EncodeError(f"BGP-LS has no code for segment type {segment.type}")
    _, _, descriptor = ls.SEGMENTS[_CODES[segment.type]]
    has_algorithm = segment.algorithm is not None and "algorithm" in descriptor
    flags |= _flags(_SEGMENT, S=segment.sid is not None, A=has_algorithm)
    fields = {key: getattr(segment, key) for key in ("sid", "algorithm", *_ADDRESSES)}
    fields |= {"type": _CODES[segment.type], "flags": flags}
    return Tlv(ls.SEGMENT, fields, tuple(_behavior_tlvs(segment.behavior)))


def _behavior_tlvs(behavior: SidBehavior | None) -> Iterator[Tlv]:
    if behavior:
        yield Tlv(ls.BEHAVIOR, {"behavior": behavior.code})
        yield Tlv(ls.STRUCTURE, dict(zip(_STRUCTURE, behavior.structure, strict=True)))

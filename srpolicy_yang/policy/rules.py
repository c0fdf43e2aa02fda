"""RFC 9256's rules, as far as the data alone decides them."""

from collections.abc import Iterator

from .addresses import is_multicast
from .segment_types import SEGMENT_TYPES
from .values import Segment, SegmentList, SidBehavior, Tunnel

FIRST_ORDINARY_LABEL = 16
_MPLS = frozenset(name for name, row in SEGMENT_TYPES.items() if row.plane == "sr-mpls")
_SRV6 = frozenset(name for name, row in SEGMENT_TYPES.items() if row.plane == "srv6")


def list_fault(segment_list: SegmentList) -> str | None:
    """Why a headend treats the list as invalid (5.1), or None."""
    types = {s.type for s in segment_list.segments if isinstance(s, Segment)}
    if not types:
        return "it has no segments"
    if segment_list.weight == 0:
        return "its weight is 0"
    if not types.isdisjoint(_SRV6) and not types.isdisjoint(_MPLS):
        return "it mixes SR-MPLS and SRv6 segments"
    return None


def binding_sid_fault(tunnel: Tunnel) -> str | None:
    """Why a specified-BSID-only path is invalid (6.2.3), or None."""
    sids = tunnel.binding_sids
    if (
        sids
        and any(b.specified_only for b in sids)
        and all(b.sid is None or _is_reserved(b.sid) for b in sids)
    ):
        return "it is specified-BSID-only and has no usable Binding SID"
    return None


def doubts(tunnel: Tunnel) -> Iterator[str]:
    """What is legal on the wire but unusable or ill-advised, apart from `list_fault`."""
    if not tunnel.segment_lists:
        yield "the path has no segment list, so a headend treats it as invalid (RFC 9256 5)"
    bindings = tunnel.binding_sids
    if bindings and (fault := binding_sid_fault(tunnel)):
        yield f"a headend treats the path as invalid: {fault} (RFC 9256 6.2.3)"
    for binding in bindings:
        if _is_reserved(binding.sid):
            yield f"label {binding.sid} is reserved and cannot be a Binding SID (RFC 9830 2.4.2)"
        yield from _oversized(binding.behavior)
    for what, name in (("path", tunnel.name), ("policy", tunnel.policy_name)):
        if name is not None and not (name and name.isascii() and name.decode().isprintable()):
            yield f"the {what} name is empty or is not printable ASCII (RFC 9256 2.1, 2.6)"
    ids = [entry.id for entry in tunnel.segment_lists if entry.id]
    if len(set(ids)) < len(ids):
        yield "several segment lists of the path have the same Segment List ID"
    for entry in tunnel.segment_lists:
        for segment in entry.segments:
            if isinstance(segment, Segment) and segment.behavior:
                yield from _oversized(segment.behavior)


def endpoint_fault(endpoint: str) -> str | None:
    return (
        f"the endpoint {endpoint} is multicast (RFC 9830 2.1)" if is_multicast(endpoint) else None
    )


def _is_reserved(sid: int | str | None) -> bool:
    return isinstance(sid, int) and sid < FIRST_ORDINARY_LABEL


def _oversized(behavior: SidBehavior | None) -> Iterator[str]:
    if behavior and (bits := sum(behavior.structure)) > 128:
        yield f"a SID structure adds up to {bits} bits, over 128 (RFC 9830 2.4.4.2.4)"

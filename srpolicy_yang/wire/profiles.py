"""What a kind of receiver understands, and how a path is fitted to it.

A path is rewritten only where it stays the same path. What only labels it is omitted, and that is
reported. Anything else is refused.
"""

from dataclasses import dataclass, replace

from ..errors import UsageError
from ..policy.segment_types import SEGMENT_TYPES
from ..policy.values import DEFAULT_PRIORITY, CandidatePath, Segment, Tunnel, UnknownSubTlv
from .faults import EncodeError


@dataclass(frozen=True, slots=True)
class Profile:
    name: str = "full"
    types: frozenset[str] = frozenset(SEGMENT_TYPES)
    takes_extensions: bool = True  # the Segment List ID, and sub-TLVs that we do not know
    is_gobgp_3: bool = False
    is_minimal: bool = False  # only what the routers' implementation report of RFC 9830 lists
    bare_sids: bool = False  # whether a segment may be sent as just its SID


PROFILES = {
    profile.name: profile
    for profile in (
        Profile(),
        Profile("rfc9831", frozenset("ABCDEFGHIJK"), False),
        Profile("rfc9830", frozenset("AB"), False),
        Profile("gobgp-3", frozenset("AB"), False, True),
        Profile("minimal", frozenset("AB"), False, is_minimal=True),
    )
}


def profile_named(name: str, bare_sids: bool) -> Profile:
    if name not in PROFILES:
        raise UsageError(f"the profile must be one of {', '.join(PROFILES)}, not {name!r}")
    return replace(PROFILES[name], bare_sids=bare_sids)


class SegmentRefused(EncodeError):
    def __init__(self, message: str, list_position: int, position: int) -> None:
        super().__init__(message)
        self.list_position, self.position = list_position, position


def fitted(path: CandidatePath, profile: Profile, remarks: set[str]) -> CandidatePath:
    """Adds to `remarks` what was omitted or rewritten. Raises EncodeError."""
    if profile.takes_extensions:
        return path
    tunnel, lists = path.tunnel, []
    if tunnel.unknown:
        raise EncodeError(f"profile {profile.name} has no sub-TLV {tunnel.unknown[0].type}")
    for number, entry in enumerate(tunnel.segment_lists):
        segments = []
        for position, segment in enumerate(entry.segments):
            try:
                segments.append(_fitted_segment(segment, profile, remarks))
            except EncodeError as error:
                raise SegmentRefused(str(error), number, position) from None
        if entry.id:
            remarks.add("omits Segment List IDs")
        lists.append(replace(entry, segments=tuple(segments), id=None))
    tunnel = replace(tunnel, segment_lists=tuple(lists))
    if profile.is_gobgp_3:
        if tunnel.name is not None:  # it corrupts the name, and may exit
            remarks.add("omits candidate path names")
            tunnel = replace(tunnel, name=None)
        if (binding := tunnel.binding_sid) and binding.sid is None:  # it exits on showing one
            if binding.specified_only or binding.drop_upon_invalid:
                raise EncodeError(f"profile {profile.name} has no Binding SID flags without a SID")
            remarks.add("omits empty Binding SIDs")
            tunnel = replace(tunnel, binding_sid=None)
    if profile.is_minimal:
        tunnel = _minimal(tunnel, remarks)
    return replace(path, tunnel=tunnel)


def _minimal(tunnel: Tunnel, remarks: set[str]) -> Tunnel:
    if tunnel.enlp is not None:  # it changes the label stack
        raise EncodeError("profile minimal has no ENLP")
    if tunnel.name is not None or tunnel.policy_name is not None:
        remarks.add("omits names")
    if tunnel.priority != DEFAULT_PRIORITY:
        remarks.add("omits priorities")
    return replace(tunnel, name=None, policy_name=None, priority=DEFAULT_PRIORITY)


def _fitted_segment(
    segment: Segment | UnknownSubTlv, profile: Profile, remarks: set[str]
) -> Segment:
    if isinstance(segment, UnknownSubTlv) or segment.type not in SEGMENT_TYPES:
        raise EncodeError(f"profile {profile.name} does not have it")
    if segment.type in profile.types:
        return segment
    row = SEGMENT_TYPES[segment.type]
    known = (SEGMENT_TYPES[name] for name in profile.types)
    twin = next((t for t in known if (t.plane, t.fields) == (row.plane, row.fields)), None)
    if twin and segment.algorithm is None:
        remarks.add(f"sends type {row.name} with no algorithm as type {twin.name}")
        return replace(segment, type=twin.name)
    lack = f"profile {profile.name} has no type {row.name}{' with an algorithm' if twin else ''}"
    if segment.sid is None or segment.sid == "::":
        raise EncodeError(f"{lack}, and the segment has no SID to send in its place")
    if not profile.bare_sids:
        raise EncodeError(f"{lack}; with the option bare_sids, its SID is sent in its place")
    bare = "A" if row.plane == "sr-mpls" else "B"
    remarks.add(f"sends type {row.name} as its bare SID, type {bare}")
    kept = segment.verify, segment.traffic_class, segment.ttl, segment.behavior
    return Segment(bare, segment.sid, None, *kept)

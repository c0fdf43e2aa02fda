"""What one BGP SR Policy route says. Addresses are text in canonical form; labels are bare."""

from dataclasses import dataclass

from .frozen import quick_to_make

# RFC 9256 2.7, 2.12 and 2.2
DEFAULT_PREFERENCE = 100
DEFAULT_PRIORITY = 128
DEFAULT_WEIGHT = 1


@dataclass(frozen=True, slots=True)
class SidBehavior:
    """An SRv6 endpoint behaviour, and the bits that each part of the SID takes."""

    code: int
    structure: tuple[int, int, int, int]  # locator block, locator node, function, argument


@quick_to_make
@dataclass(frozen=True, slots=True)
class Segment:
    """`type` is a letter, or the name of a SID-only type. Fields that it lacks are None."""

    type: str
    sid: int | str | None = None
    algorithm: int | None = None
    verify: bool = False
    traffic_class: int = 0
    ttl: int = 255
    behavior: SidBehavior | None = None
    local_address: str | None = None
    local_interface: int | None = None
    remote_address: str | None = None
    remote_interface: int | None = None


@dataclass(frozen=True, slots=True)
class UnknownSubTlv:
    type: int
    value: bytes


@dataclass(frozen=True, slots=True)
class SegmentList:
    segments: tuple[Segment | UnknownSubTlv, ...]
    weight: int = DEFAULT_WEIGHT
    id: int | None = None


@dataclass(frozen=True, slots=True)
class BindingSid:
    """`sid` is a label, an SRv6 SID, or None when only the flags are given."""

    sid: int | str | None
    specified_only: bool = False
    drop_upon_invalid: bool = False
    behavior: SidBehavior | None = None


@quick_to_make
@dataclass(frozen=True, slots=True)
class Tunnel:
    """The content of an SR Policy Tunnel Encapsulation attribute."""

    segment_lists: tuple[SegmentList, ...] = ()
    preference: int = DEFAULT_PREFERENCE
    priority: int = DEFAULT_PRIORITY
    enlp: int | None = None
    binding_sid: BindingSid | None = None  # sub-TLV 13
    srv6_binding_sids: tuple[BindingSid, ...] = ()  # sub-TLV 20
    name: bytes | None = None
    policy_name: bytes | None = None
    unknown: tuple[UnknownSubTlv, ...] = ()

    @property
    def binding_sids(self) -> tuple[BindingSid, ...]:
        """Those of both sub-TLVs."""
        if self.binding_sid is None:
            return self.srv6_binding_sids
        return (self.binding_sid, *self.srv6_binding_sids)


@dataclass(frozen=True, slots=True)
class Nlri:
    distinguisher: int
    color: int
    endpoint: str
    path_id: int | None = None  # under ADD-PATH

    @property
    def afi(self) -> int:
        return 2 if ":" in self.endpoint else 1

    def __str__(self) -> str:
        return f"color {self.color} endpoint {self.endpoint} distinguisher {self.distinguisher}"


@quick_to_make
@dataclass(frozen=True, slots=True)
class CandidatePath:
    """One route. Route Targets are spelt as in the srpolicy-bgp module."""

    nlri: Nlri
    tunnel: Tunnel
    next_hop: str | None = None
    next_hop_link_local: str | None = None
    route_targets: tuple[str, ...] = ()
    no_advertise: bool = False
    origin_as: int | None = None  # the last AS of the AS_PATH
    originator: str | None = None  # IPv4, from Route Origin or ORIGINATOR_ID
    communities: tuple[int, ...] = ()  # other than NO_ADVERTISE
    extended_communities: tuple[bytes, ...] = ()  # other than those above

    @property
    def headends(self) -> list[str]:
        """The BGP Identifiers that the Route Targets name."""
        return list({t.partition(":")[0]: None for t in self.route_targets if "." in t})

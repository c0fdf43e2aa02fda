"""What a headend says of one of its candidate paths (RFC 9857), as far as state needs it."""

from dataclasses import dataclass

from .values import Segment, UnknownSubTlv

# The headend's own code, and a PCE's for the same origin (8.4)
_ORIGINS = {1: "pcep", 2: "bgp", 3: "local", 10: "pcep", 20: "bgp", 30: "local"}
ORIGIN_BGP = 2


@dataclass(frozen=True, slots=True)
class Subject:
    """Which path a report is about. It has a `bgp_id`, or `addresses`, or both."""

    bgp_id: str | None
    addresses: tuple[str, ...]  # the headend's router IDs
    color: int
    endpoint: str
    origin: int
    asn: int
    originator: str
    discriminator: int
    headend_as: int | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """All that the headend goes by. The first is the policy's `headend`."""
        return tuple(dict.fromkeys((*self.addresses, *filter(None, [self.bgp_id]))))

    @property
    def origin_name(self) -> str | None:
        return _ORIGINS.get(self.origin)

    @property
    def is_hearsay(self) -> bool:
        """A PCE reports for the headend."""
        return self.origin in (10, 20, 30)


@dataclass(frozen=True, slots=True)
class ReportedSegment:
    """An unknown type keeps its place, as octets."""

    segment: Segment | UnknownSubTlv
    is_given: bool = True  # its SID, which the headend otherwise found
    is_verified: bool = True
    is_resolved: bool = True


@dataclass(frozen=True, slots=True)
class ReportedList:
    segments: tuple[ReportedSegment, ...]
    weight: int
    id: int | None = None
    algorithm: int | None = None  # of all its SIDs
    is_explicit: bool = True
    is_verified: bool = True
    is_resolved: bool = True
    is_down: bool = False  # BFD or the like saw a fault

    @property
    def failed_segment(self) -> int | None:
        """The position, from 1, of the first that is not both resolved and verified."""
        states = enumerate(self.segments, 1)
        return next((n for n, s in states if not (s.is_resolved and s.is_verified)), None)

    @property
    def is_usable(self) -> bool:
        return self.is_verified and self.is_resolved and not self.is_down


@dataclass(frozen=True, slots=True)
class ReportedSid:
    allocated: int | str | None
    specified: int | str | None
    is_unavailable: bool = False  # the specified one


@dataclass(frozen=True, slots=True)
class PathState:
    """None stands for "not said"."""

    lists: tuple[ReportedList, ...] = ()
    binding_sids: tuple[ReportedSid, ...] = ()
    preference: int | None = None
    priority: int | None = None
    is_active: bool | None = None
    is_valid: bool | None = None
    is_dropping: bool = False
    is_shut_down: bool = False
    name: bytes | None = None
    policy_name: bytes | None = None


@dataclass(frozen=True, slots=True)
class Report:
    """`key` is all the octets of the NLRI. `state` is None if it was lost, here or upstream."""

    key: bytes
    subject: Subject
    state: PathState | None

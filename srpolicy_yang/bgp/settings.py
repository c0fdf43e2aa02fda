"""Who we are, and who our peers are."""

from dataclasses import dataclass, field

from ..remote import endpoint_text
from ..wire.layouts import Codepoints
from ..wire.profiles import Profile


@dataclass(frozen=True, slots=True)
class PeerSettings:
    address: str
    port: int
    peer_as: int
    passive: bool
    local_address: str | None
    hold_time: int
    connect_retry: int  # the longest wait between attempts, in seconds
    profile: Profile
    extended_messages: bool  # whether commits may count on them while the session is down
    max_paths: int
    password: str | None = field(repr=False)
    next_hop: str | None = None
    next_hop_ipv6: str | None = None
    is_reflector: bool = False
    ttl_security: int | None = None  # how many hops away it may be
    link_state: bool = False  # its reports are taken
    report_state: bool = False  # it gets the stand-in's reports

    @property
    def key(self) -> tuple[str, int]:
        return self.address, self.port

    def __str__(self) -> str:
        return (
            f"peer {self.address if self.port == 179 else endpoint_text(self.address, self.port)}"
        )


@dataclass(frozen=True, slots=True)
class BgpSettings:
    local_as: int
    router_id: str
    next_hop: str
    is_next_hop_set: bool  # if not, it is the router ID, and eBGP does not use it
    listen: tuple[str, int] | None
    codepoints: Codepoints
    peers: tuple[PeerSettings, ...]
    next_hop_ipv6: str | None = None
    graceful_restart: int | None = None  # seconds
    headends: frozenset[tuple[str, Profile]] = frozenset()
    unresolvable_labels: frozenset[int] = frozenset()  # for the stand-in

    @property
    def reports_state(self) -> bool:
        return any(peer.report_state for peer in self.peers)

    def sends_ids_to(self, headend: str) -> bool:
        """Whichever peer a path takes to the headend."""
        profiles = [peer.profile for peer in self.peers]
        profiles += (profile for address, profile in self.headends if address == headend)
        return all(profile.takes_extensions for profile in profiles)


def session_parameters(own: BgpSettings, peer: PeerSettings) -> object:
    """What is in the OPEN or on the socket, and so cannot change without a new session."""
    socket = peer.passive, peer.local_address, peer.password, peer.ttl_security
    link_state = peer.link_state, peer.report_state
    return identity(own, peer), socket, link_state, peer.hold_time, own.graceful_restart


def identity(own: BgpSettings, peer: PeerSettings) -> object:
    """Who the two ends are."""
    return own.local_as, own.router_id, peer.key, peer.peer_as

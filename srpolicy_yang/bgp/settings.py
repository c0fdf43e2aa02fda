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

"""A peer at one moment, as a plain value that any thread may take."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PeerReport:
    """What only a session has is None, empty or 0 without one."""

    address: str
    port: int
    peer_as: int
    profile: str
    state: str
    since: str | None
    last_error: str | None
    received: int  # paths, the stale ones included
    stale: int  # paths that are kept while the peer restarts
    malformed_total: int  # UPDATEs, over all sessions
    router_id: str | None = None
    hold_time: int | None = None
    families: tuple[str, ...] = ()
    advertised: int = 0
    withheld: int = 0
    malformed: int = 0
    keeps_paths: bool = False  # it would keep ours while we restart
    link_state: bool | None = None  # the session takes reports; None unless the settings ask
    reports: int = 0

"""What a peer has taught us, with RFC 7606's outcomes applied. No I/O."""

import logging
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ..errors import printable
from ..policy.addresses import packed
from ..policy.values import CandidatePath, Nlri
from ..translate.to_tree import Learned
from ..wire import control
from ..wire.control import Notification, Open
from ..wire.decoder import Receiver, Update, decode_message
from ..wire.faults import Outcome
from ..wire.tunnel import first_unknown
from .settings import BgpSettings, PeerSettings

log = logging.getLogger(__name__)
_MAX_LOGGED = 100  # faults in one session
_MALFORMED_ATTRIBUTE_LIST, _OPTIONAL_ATTRIBUTE_ERROR = 1, 9


class Received(NamedTuple):
    rank: tuple[int, int, bool, bytes, bytes]  # the lowest is BGP's best (RFC 4271 9.1.2)
    route: Learned
    peer: str
    is_stale: bool = False


def why_unusable(path: CandidatePath, headend: str, router_id: str) -> str | None:
    """Why this node may not use a valid route for that headend's policy (RFC 9830 4.2.2)."""
    if path.route_targets and router_id not in path.headends:
        return f"no Route Target names this node, {router_id}"
    if headend != router_id:
        return f"the Route Target {headend} is not this node, {router_id}"
    kind = first_unknown(path.tunnel)
    return None if kind is None else f"it has the unknown sub-TLV {kind}"


class Rib:
    """A peer's routes. Under graceful restart they outlive its session as stale (RFC 4724 4.2)."""

    def __init__(self) -> None:
        self.routes: dict[Nlri, Received] = {}
        self.stale: set[Nlri] = set()
        self.malformed = 0  # UPDATEs, over all sessions

    def put(self, nlri: Nlri, route: Received) -> None:
        self.routes[nlri] = route
        self.stale.discard(nlri)

    def remove(self, nlri: Nlri) -> None:
        self.routes.pop(nlri, None)
        self.stale.discard(nlri)

    def end_session(self, kept: Collection[int]) -> None:
        """`kept` are families. A route that is stale already is not kept a second time."""
        self.routes = {
            nlri: route._replace(is_stale=True)
            for nlri, route in self.routes.items()
            if nlri.afi in kept and not route.is_stale
        }
        self.stale = set(self.routes)

    def sweep(self, afis: Collection[int]) -> None:
        for nlri in [nlri for nlri in self.stale if nlri.afi in afis]:
            self.remove(nlri)


class Inbox:
    def __init__(self, own: BgpSettings, peer: PeerSettings, remote: Open, rib: Rib) -> None:
        self.own, self.peer, self.remote, self.rib = own, peer, remote, rib
        self.external = peer.peer_as != own.local_as
        self.receiver = Receiver(own.codepoints, False, remote.four_octet_as, self.external)
        self.afis = remote.afis
        self.malformed = 0

    def take(self, message: bytes) -> None:
        """Raises Notification if the session has to end."""
        update = decode_message(message, self.receiver)
        if (
            update.afis
            and self.afis.isdisjoint(update.afis)
            and update.outcome < Outcome.SESSION_RESET
        ):
            return
        if update.outcome:
            self._handle_fault(update)
        for nlri in update.withdrawn:
            self.rib.remove(nlri)
        if update.end_of_rib:
            self.rib.sweep(update.afis)
            log.info(
                "%s: End-of-RIB for AFI %d; %d paths so far",
                self.peer,
                update.afis[0],
                len(self.rib.routes),
            )
        own = self.own
        is_loop = own.local_as in update.as_path or update.originator_id == own.router_id
        for path in update.advertised:
            if is_loop or not path.nlri.color or path.nlri.afi not in self.afis:
                self.rib.remove(path.nlri)
                continue
            origin = packed(update.originator_id or self.remote.router_id)
            rank = (
                -update.local_pref,
                len(update.as_path),
                not self.external,
                origin,
                packed(self.peer.address),
            )
            route = Learned(path, own.router_id, self.peer.peer_as, self.remote.router_id)
            self.rib.put(path.nlri, Received(rank, route, self.peer.address))
        if len(self.rib.routes) - len(self.rib.stale) > self.peer.max_paths:
            why = f"it sent over {self.peer.max_paths} paths; see max-paths"
            raise Notification(control.CEASE, control.TOO_MANY_PATHS, why=why)

    def _handle_fault(self, update: Update) -> None:
        fault = max(update.faults, key=lambda fault: fault.outcome)
        # Our sessions carry SR Policy alone, so no other family is left to go on (RFC 9830 5).
        is_unparsable = fault.outcome is Outcome.AFI_SAFI_DISABLE
        if is_unparsable:
            fault = replace(fault, outcome=Outcome.SESSION_RESET)
        why = f"an UPDATE is malformed at offset {fault.offset}: {fault}"
        self.malformed += 1
        self.rib.malformed += 1
        if fault.outcome is Outcome.SESSION_RESET:
            subcode = _OPTIONAL_ATTRIBUTE_ERROR if is_unparsable else _MALFORMED_ATTRIBUTE_LIST
            raise Notification(control.UPDATE_ERROR, subcode, why=why)
        if self.malformed <= _MAX_LOGGED:
            about = "".join(f"; withdrawn: {nlri}" for nlri in update.withdrawn[:1])
            log.warning("%s: %s%s", self.peer, printable(why), about)

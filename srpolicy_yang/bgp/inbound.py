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
from ..wire.faults import Fault, Outcome
from ..wire.linkstate.messages import ReportUpdate, decode_reports
from ..wire.tunnel import first_unknown
from .heard import SessionReports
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
    """`reports` is None if BGP-LS is not taken, or no longer."""

    def __init__(
        self,
        own: BgpSettings,
        peer: PeerSettings,
        remote: Open,
        rib: Rib,
        reports: SessionReports | None = None,
    ) -> None:
        self.own, self.peer, self.remote, self.rib = own, peer, remote, rib
        self.reports = reports
        self.external = peer.peer_as != own.local_as
        self.receiver = Receiver(own.codepoints, False, remote.four_octet_as, self.external)
        self.afis = remote.afis
        self.malformed = 0

    def take(self, message: bytes) -> None:
        """Raises Notification if the session has to end."""
        self._take_paths(decode_message(message, self.receiver))
        if self.reports is not None:
            self._take_reports(decode_reports(message, self.receiver), self.reports)
        if (
            len(self.rib.routes) - len(self.rib.stale) + len(self.reports or ())
            > self.peer.max_paths
        ):
            what = "paths and reports" if self.reports else "paths"
            why = f"it sent over {self.peer.max_paths} {what}; see max-paths"
            raise Notification(control.CEASE, control.TOO_MANY_PATHS, why=why)

    def _take_reports(self, update: ReportUpdate, reports: SessionReports) -> None:
        """RFC 9552 8.2.2. A fault of BGP-LS does not cost a headend the paths that we sent it."""
        if update.faults:
            fault = max(update.faults, key=lambda fault: fault.outcome)
            self._count(fault)
            if fault.outcome >= Outcome.AFI_SAFI_DISABLE:
                if not self.afis:
                    why = _malformed(replace(fault, outcome=Outcome.SESSION_RESET))
                    raise Notification(control.UPDATE_ERROR, _OPTIONAL_ATTRIBUTE_ERROR, why=why)
                log.error("%s: its reports are dropped until the next session", self.peer)
                self.reports = None
                reports.clear()
                return
        for key in update.withdrawn:
            reports.remove(key)
        for report in update.reports:
            reports.put(report)

    def _take_paths(self, update: Update) -> None:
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

    def _handle_fault(self, update: Update) -> None:
        fault = max(update.faults, key=lambda fault: fault.outcome)
        # A session is for SR Policy, so it does not go on without that family (RFC 9830 5).
        is_unparsable = fault.outcome is Outcome.AFI_SAFI_DISABLE
        if is_unparsable:
            fault = replace(fault, outcome=Outcome.SESSION_RESET)
        self._count(fault, "".join(f"; withdrawn: {nlri}" for nlri in update.withdrawn[:1]))
        if fault.outcome is Outcome.SESSION_RESET:
            subcode = _OPTIONAL_ATTRIBUTE_ERROR if is_unparsable else _MALFORMED_ATTRIBUTE_LIST
            raise Notification(control.UPDATE_ERROR, subcode, why=_malformed(fault))

    def _count(self, fault: Fault, about: str = "") -> None:
        """One that ends the session is logged with that."""
        self.malformed += 1
        self.rib.malformed += 1
        if self.malformed <= _MAX_LOGGED and fault.outcome is not Outcome.SESSION_RESET:
            log.warning("%s: %s%s", self.peer, printable(_malformed(fault)), about)


def _malformed(fault: Fault) -> str:
    return f"an UPDATE is malformed at offset {fault.offset}: {fault}"

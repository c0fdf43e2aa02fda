"""One peer: its connections, which of them is the session, and what outlives a session."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from ..datastore.storage import now
from ..errors import printable
from ..policy.addresses import packed
from ..policy.values import Nlri
from ..wire import control, iana
from ..wire.control import Notification, Open, Restart
from ..wire.encoder import Sender
from ..wire.linkstate.layouts import FAMILY as LINK_STATE
from .heard import ReportTable, SessionReports
from .inbound import Inbox, Rib
from .kinds import sender_for
from .link import Link
from .machine import Event, Machine, State
from .outbound import Outbox, Table
from .reports import PeerReport
from .settings import BgpSettings, PeerSettings
from .stand_in import ReportOutbox, StandIn

log = logging.getLogger(__name__)
_MAX_CALLERS = 2
_AFIS = frozenset(iana.NLRI_BITS)
_FAMILIES = {1: "ipv4", 2: "ipv6"}
STALE_TIME = 360  # seconds that a peer which is back has for its End-of-RIB


class Session(NamedTuple):
    """One value, so that another thread sees all of a session or none."""

    link: Link
    remote: Open
    local_address: str
    since: str
    hold_time: int
    inbox: Inbox
    outbox: Outbox


class Shared(NamedTuple):
    """What all peers of a speaker have in common."""

    table: Table
    heard: ReportTable
    stand_in: StandIn
    changed: Callable[[], None]


class Peer:
    def __init__(self, own: BgpSettings, settings: PeerSettings, shared: Shared) -> None:
        self.own, self.settings = own, settings
        self.table, self.heard, self.stand_in, self.changed = shared
        self.dialer: Link | None = None
        self.links: list[Link] = []
        self.session: Session | None = None
        self.rib = Rib()
        self.last_error: str | None = None
        self._is_stopped = self._has_been_up = False
        self._stale_timer: asyncio.TimerHandle | None = None

    @property
    def open(self) -> Open:
        """We forward nothing, so a restart loses no forwarding state (RFC 4724 3)."""
        own = self.own
        restart = None
        if own.graceful_restart:
            restart = Restart(own.graceful_restart, not self._has_been_up, _AFIS, _AFIS)
        offers_link_state = self.settings.link_state or self.settings.report_state
        return Open(
            own.local_as,
            self.settings.hold_time,
            own.router_id,
            other_families=frozenset([LINK_STATE] if offers_link_state else []),
            restart=restart,
        )

    @property
    def up(self) -> Link | None:
        return self.session.link if self.session else None

    def sender_under(self, own: BgpSettings, settings: PeerSettings) -> Sender:
        """How the session encodes under these settings, or is expected to. Any thread may ask."""
        if session := self.session:
            return sender_for(own, settings, session.remote, session.local_address)
        return sender_for(own, settings)

    def _restart_of(self, session: Session | None) -> Restart | None:
        """The peer's capability, if both ends have graceful restart."""
        return session.remote.restart if session and self.own.graceful_restart else None

    def report(self) -> PeerReport:
        settings, session = self.settings, self.session
        states = [link.machine.state for link in list(self.links)]
        if self.own.listen:
            states.append(State.ACTIVE)
        state = max(states, key=list(State).index, default=State.IDLE)
        if state is State.ESTABLISHED and not session:  # it is just coming or going
            state = State.OPEN_CONFIRM
        report = PeerReport(
            settings.address,
            settings.port,
            settings.peer_as,
            settings.profile.name,
            str(State.ESTABLISHED if session else state),
            session.since if session else None,
            self.last_error,
            len(self.rib.routes),
            len(self.rib.stale),
            self.rib.malformed,
            link_state=False if settings.link_state else None,
        )
        if not session:
            return report
        reports = session.inbox.reports
        return replace(
            report,
            router_id=session.remote.router_id,
            hold_time=session.hold_time,
            families=tuple(_FAMILIES[afi] for afi in sorted(session.remote.afis)),
            advertised=len(session.outbox.sent),
            withheld=len(session.outbox.withheld),
            malformed=session.inbox.malformed,
            keeps_paths=self._restart_of(session) is not None,
            link_state=reports is not None if settings.link_state else None,
            reports=len(reports or ()),
        )

    def adopt(self, own: BgpSettings, settings: PeerSettings) -> None:
        """Settings with the same session parameters. `announce` then sends what they change."""
        self.own, self.settings = own, settings
        if self.dialer:
            self.dialer.machine.longest_retry = settings.connect_retry
        if session := self.session:
            session.inbox.peer = settings
            session.outbox.sender = self.sender_under(own, settings)

    def start(self) -> None:
        if not self.settings.passive:
            self.dialer = Link(
                self, Machine(self.open, self.settings.peer_as, self.settings.connect_retry)
            )
            self.links.append(self.dialer)
            self.dialer.handle(Event.START)

    def accept(self) -> Link:
        callers = [link for link in self.links if link is not self.dialer and link is not self.up]
        if len(callers) >= _MAX_CALLERS:
            callers[0].stop(control.REJECTED)
        link = Link(self, Machine(self.open, self.settings.peer_as))
        self.links.append(link)
        link.handle(Event.START)
        return link

    def stop(self, subcode: int, gracefully: bool) -> None:
        """`gracefully` lets a peer with graceful restart keep our paths until we are back."""
        self._is_stopped = True
        for link in list(self.links):
            may_keep = self._restart_of(self.session) if link is self.up else self.open.restart
            link.stop(subcode, silently=gracefully and may_keep is not None)
        self._sweep_in(None)

    def announce(self, nlris: Iterable[Nlri]) -> None:
        if session := self.session:
            session.outbox.mark(nlris)
            session.link.pump()

    def pass_on_reports(self, keys: Iterable[bytes]) -> None:
        if self.up and self.up.report_outbox:
            self.up.report_outbox.mark(keys)
            self.up.pump()

    def resolve_collision(self, new: Link, remote: Open) -> None:
        """The connection that the higher BGP Identifier opened is kept (RFC 4271 6.8)."""
        if self.up and new is not self.dialer and self._restart_of(self.session):
            self.up.lose("the peer has restarted, and connected again")  # RFC 4724 4.2
        we_lead = (packed(self.open.router_id), self.open.asn) > (
            packed(remote.router_id),
            remote.asn,
        )
        for other in list(self.links):
            if other is new or other.machine.state not in (State.OPEN_CONFIRM, State.ESTABLISHED):
                continue
            keep_other = other is self.up or (
                self.dialer in (new, other) and (other is self.dialer) == we_lead
            )
            (new if keep_other else other).refuse(Notification(control.CEASE, control.COLLISION))

    def went_up(self, link: Link, remote: Open, local_address: str) -> None:
        sender = sender_for(self.own, self.settings, remote, local_address)
        has_link_state = LINK_STATE in remote.other_families & self.open.other_families
        reports = None
        if has_link_state and self.settings.link_state:
            reports = SessionReports(self.heard, self.settings.address)
        elif self.settings.link_state:
            log.warning("%s does not offer BGP-LS, so it will report nothing", self.settings)
        if has_link_state and self.settings.report_state:
            link.report_outbox = ReportOutbox(self.stand_in.reports, sender, str(self.settings))
        link.inbox = Inbox(self.own, self.settings, remote, self.rib, reports)
        link.outbox = Outbox(self.table, sender, remote.afis, str(self.settings))
        hold_time = link.machine.hold_time
        self.session = Session(
            link, remote, local_address, now(), hold_time, link.inbox, link.outbox
        )
        self._has_been_up = True
        restart = self._restart_of(self.session)
        self.rib.sweep(_AFIS - (restart.preserved & remote.afis) if restart else _AFIS)
        self._sweep_in(STALE_TIME if self.rib.stale else None)
        families = [f"{afi}/73" for afi in sorted(remote.afis)]
        if has_link_state:
            families.append("BGP-LS")
        log.info(
            "%s is established: AS %d, router ID %s, %s",
            self.settings,
            remote.asn,
            remote.router_id,
            " and ".join(families),
        )
        if self.dialer and link is not self.dialer:
            self.dialer.stop(control.COLLISION)

    def closed(self, link: Link, reason: str) -> None:
        was_up = link is self.up
        if link is not self.dialer and link in self.links:
            self.links.remove(link)
        if was_up or (self.up is None and reason != self.last_error and not self._is_stopped):
            self.last_error = printable(reason)
            subject = f"{self.settings} is down" if was_up else self.settings
            log.warning("%s: %s", subject, self.last_error)
        if was_up:
            self._end_session(link)
            if self.dialer and link is not self.dialer and not self._is_stopped:
                self.dialer.handle(Event.START)

    def _end_session(self, link: Link) -> None:
        restart = self._restart_of(self.session) if link.is_lost else None
        self.rib.end_session(restart.afis if restart else ())
        ended, self.session = self.session, None
        if ended and ended.inbox.reports:
            ended.inbox.reports.clear()
        self._sweep_in(restart.time if restart and self.rib.stale else None)
        if restart and self.rib.stale:
            count = len(self.rib.stale)
            log.info(
                "%s may be restarting: %d paths stay for %d s", self.settings, count, restart.time
            )

    def _sweep_in(self, seconds: int | None) -> None:
        if self._stale_timer:
            self._stale_timer.cancel()
        if seconds is not None:
            self._stale_timer = asyncio.get_running_loop().call_later(seconds, self._sweep)

    def _sweep(self) -> None:
        if self.rib.stale:
            log.warning("%s: time is up for %d stale paths", self.settings, len(self.rib.stale))
            self.rib.sweep(_AFIS)
            self.changed()

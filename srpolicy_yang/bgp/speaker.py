"""All peers, the listener, and the step from a commit to the wire."""

import asyncio
import logging
import socket
from collections.abc import Callable, Mapping
from dataclasses import replace

from ..datastore.store import Stage
from ..errors import UsageError, printable
from ..model.edit import EditError
from ..model.schema.nodes import Schema
from ..policy.values import Nlri
from ..translate.names import Places, path_label, policy_label
from ..translate.route_table import RouteChanges
from ..translate.to_routes import Route
from ..wire import control
from ..wire.encoder import Sender
from . import sockets
from .encoding import MAX_LOGGED, Encoding, Misfit
from .heard import ReportTable
from .inbound import Received
from .kinds import sender_for
from .link import Connection, Link
from .outbound import Table
from .peer import Peer, Shared
from .reports import PeerReport
from .settings import BgpSettings, PeerSettings, identity, session_parameters
from .stand_in import StandIn

log = logging.getLogger(__name__)
_REPORT_DELAY = 0.1  # seconds in which the stand-in gathers changes


def _log_left_out(routes: list[Route]) -> None:
    for route in routes[:MAX_LOGGED]:
        path = f"path {path_label(route.path)} of {policy_label(route.policy)}"
        log.info("%s is not advertised: %s", printable(path), route.left_out)
    if len(routes) > MAX_LOGGED:
        log.info("%d more paths are not advertised", len(routes) - MAX_LOGGED)


class Speaker:
    """The event loop owns the peers and the table. `prepare` and `prepare_settings` run on the
    datastore's thread, and hand their results over. Any thread may read routes and reports.
    """

    def __init__(self, settings: BgpSettings, schema: Schema) -> None:
        self.settings, self.places = settings, Places(schema)
        self.table: Table = {}
        self.heard, self._stand_in = ReportTable(), StandIn()
        self._shared = Shared(self.table, self.heard, self._stand_in, self._changed)
        self.peers = [Peer(settings, peer, self._shared) for peer in settings.peers]
        self.version = 0  # rises whenever state may have changed
        self._loop: asyncio.AbstractEventLoop | None = None
        self._server: asyncio.Server | None = None
        self._listener: socket.socket | None = None
        self._last_stranger = ""
        self._is_stopped = self._is_report_due = False

    def _changed(self) -> None:
        self.version += 1
        if self._loop and not self._is_report_due and self.settings.reports_state:
            self._is_report_due = True
            self._loop.call_later(_REPORT_DELAY, self._report)

    def _report(self) -> None:
        self._is_report_due = False
        if keys := self._stand_in.learn(self.settings, (one.route for one in self.best_routes())):
            for peer in self.peers:
                peer.pass_on_reports(keys)

    def _hand_over(self, action: Callable[[], None]) -> None:
        if self._loop is None:
            action()
        else:
            self._loop.call_soon_threadsafe(action)

    def _senders(self, own: BgpSettings) -> dict[PeerSettings, Sender]:
        """A session that would outlast these settings counts with what it has negotiated."""
        live = {session_parameters(peer.own, peer.settings): peer for peer in self.peers}
        senders = {}
        for settings in own.peers:
            peer = live.get(session_parameters(own, settings))
            senders[settings] = (
                peer.sender_under(own, settings) if peer else sender_for(own, settings)
            )
        return senders

    def prepare(self, changes: RouteChanges, stage: Stage) -> Callable[[], None]:
        """Encode what a commit changes for every kind of peer. Raises EditError."""
        kinds = {sender: peer for peer, sender in self._senders(self.settings).items()}
        encoding = Encoding(self.places, changes.advertised, kinds)
        if encoding.misfits and stage is Stage.COMMIT:
            raise EditError(*(misfit.violation for misfit in encoding.misfits))
        gone = [nlri for nlri in changes.advertised if nlri not in encoding.table]
        left_out = [r for routes in changes.policies.values() for r in routes if r.left_out]

        def publish() -> None:
            if kinds:
                _log_left_out(left_out)
            encoding.log()
            if encoding.table or gone:
                self._hand_over(lambda: self._announce(encoding.table, gone))

        return publish

    def prepare_settings(
        self, new: BgpSettings, routes: Mapping[Nlri, list[Route]]
    ) -> Callable[[], None]:
        """Raises EditError if the routes do not fit, or UsageError. `listen` and `codepoints` stay.

        While the speaker runs, a path that a peer cannot take already is no reason to refuse.
        """
        new = replace(new, listen=self.settings.listen, codepoints=self.settings.codepoints)
        if new == self.settings and self._loop:
            return lambda: None
        for peer in new.peers:
            if peer.passive and not new.listen:
                raise UsageError(f"{peer} is passive, and bgp.listen needs a restart")
            sockets.check(peer)
        senders = self._senders(new)
        encoding = Encoding(self.places, routes, {s: peer for peer, s in senders.items()})
        misfits = self._fresh(encoding, senders) if self._loop else encoding.misfits
        if misfits:
            raise EditError(*(misfit.violation for misfit in misfits))

        def publish() -> None:
            old, self.settings = self.settings, new
            encoding.log()
            self._hand_over(lambda: self._reconfigure(old, new, encoding.table))

        return publish

    def _fresh(self, encoding: Encoding, senders: dict[PeerSettings, Sender]) -> list[Misfit]:
        """The misfits of peers that are new, or that can take the path today."""
        today = {peer.key: sender for peer, sender in self._senders(self.settings).items()}
        fresh = []
        for misfit in encoding.misfits:
            advert = encoding.table[misfit.nlri]
            peers = [peer for peer, sender in senders.items() if sender == misfit.sender]
            if isinstance(advert, str):
                is_fresh = not today
            else:
                is_fresh = any(p.key not in today or advert.fits(today[p.key]) for p in peers)
            if is_fresh:
                fresh.append(misfit)
        return fresh

    def _reconfigure(self, old: BgpSettings, new: BgpSettings, table: Table) -> None:
        if self._is_stopped:
            return
        if self._listener:
            sockets.set_keys(self._listener, old.peers, new.peers)
        leaving = {peer.settings.key: peer for peer in self.peers}
        peers, starting = [], []
        for settings in new.peers:
            before = leaving.pop(settings.key, None)
            if before and session_parameters(old, before.settings) == session_parameters(
                new, settings
            ):
                before.adopt(new, settings)
                peers.append(before)
                continue
            peer = Peer(new, settings, self._shared)
            log.info("%s %s", settings, "gets a new session" if before else "is added")
            if before:
                is_same = identity(old, before.settings) == identity(new, settings)
                before.stop(control.RECONFIGURED, is_same and bool(new.graceful_restart))
                peer.rib.malformed = before.rib.malformed
            peers.append(peer)
            starting.append(peer)
        for peer in leaving.values():
            log.info("%s is removed", peer.settings)
            peer.stop(control.DECONFIGURED, gracefully=False)
        self.peers = peers
        self._announce(table, [nlri for nlri in self.table if nlri not in table])
        for peer in starting if self._loop else ():
            peer.start()
        self._changed()

    def _announce(self, news: Table, gone: list[Nlri]) -> None:
        self.table.update(news)
        for nlri in gone:
            self.table.pop(nlri, None)
        for peer in self.peers:
            peer.announce([*news, *gone])  # make before break
        self._changed()

    def best_routes(self) -> list[Received]:
        """Only BGP's best path for each NLRI reaches the policy (RFC 9830 2.1)."""
        best: dict[Nlri, Received] = {}
        for peer in self.peers:
            for nlri, route in peer.rib.routes.copy().items():
                if nlri not in best or route.rank < best[nlri].rank:
                    best[nlri] = route
        return list(best.values())

    def reports(self) -> list[PeerReport]:
        return [peer.report() for peer in self.peers]

    def advertised(self, address: str, port: int) -> list[bytes] | None:
        """The UPDATEs that stand at a peer, or None if it has no session."""
        for peer in self.peers:
            if peer.settings.key == (address, port) and (session := peer.session):
                return list(session.outbox.sent.copy().values())
        return None

    async def listen(self, host: str, port: int) -> int:
        """Returns the port."""
        sock = self._listener = sockets.listener(host, port, self.settings.peers)
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(lambda: Connection(self._admit), sock=sock)
        return int(sock.getsockname()[1])

    def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        for peer in self.peers:
            sockets.check(peer.settings)
        for peer in self.peers:
            peer.start()

    async def stop(self) -> None:
        self._is_stopped = True
        if self._server:
            self._server.close()
        for peer in self.peers:
            peer.stop(control.SHUTDOWN, gracefully=True)
        await asyncio.sleep(0.05)  # the transports close on the loop's next turns

    def _admit(self, remote: str, local: str, sock: socket.socket) -> Link | None:
        matches = [
            p
            for p in self.peers
            if p.settings.address == remote and p.settings.local_address in (None, local)
        ]
        why = "no such peer"
        if matches:
            peer = max(matches, key=lambda peer: peer.settings.passive)
            if sockets.admit(sock, peer.settings):
                return peer.accept()
            why = peer.last_error = "it is further away than ttl-security allows"
            self._changed()
        if remote != self._last_stranger:
            self._last_stranger = remote
            log.warning("a BGP connection from %s to %s is refused: %s", remote, local, why)
        return None

"""All peers, the listener, and the step from a commit to the wire."""

import asyncio
import logging
from collections.abc import Callable
from itertools import islice

from ..datastore.store import Stage
from ..errors import UsageError, printable
from ..model.edit import EditError
from ..model.schema.nodes import Schema
from ..model.tree import Violation
from ..policy.values import Nlri
from ..translate.names import Places, path_label, policy_label
from ..translate.route_table import RouteChanges
from ..translate.to_routes import Route
from ..translate.to_updates import sending_doubts, shared_path
from . import sockets
from .inbound import Received
from .outbound import Advert, Table
from .peer import Connection, Link, Peer
from .settings import BgpSettings

log = logging.getLogger(__name__)
_MAX_LOGGED = 10  # of each kind, for one commit


def _log_left_out(routes: list[Route]) -> None:
    for route in routes[:_MAX_LOGGED]:
        path = f"path {path_label(route.path)} of {policy_label(route.policy)}"
        log.info("%s is not advertised: %s", printable(path), route.left_out)
    if len(routes) > _MAX_LOGGED:
        log.info("%d more paths are not advertised", len(routes) - _MAX_LOGGED)


class Speaker:
    """`prepare` and `best_routes` run on the datastore's thread, and the rest on the event loop."""

    def __init__(self, settings: BgpSettings, schema: Schema) -> None:
        self.settings, self.places = settings, Places(schema)
        self.table: Table = {}
        self.peers = [Peer(settings, peer, self.table, self._changed) for peer in settings.peers]
        self.version = 0  # rises whenever state may have changed
        self._loop: asyncio.AbstractEventLoop | None = None
        self._server: asyncio.Server | None = None
        self._last_stranger = ""

    def _changed(self) -> None:
        self.version += 1

    def prepare(self, changes: RouteChanges, stage: Stage) -> Callable[[], None]:
        """Encode what a commit changes for every kind of peer. Raises EditError."""
        senders = {peer.sender: peer for peer in self.peers}
        remarks: dict[Peer, set[str]] = {peer: set() for peer in senders.values()}
        faults: list[Violation] = []
        doubts: dict[str, Nlri] = {}  # each with one path that it is about
        news: Table = {}
        for nlri, routes in changes.advertised.items() if senders else ():
            if not routes:
                continue
            try:
                advert = Advert(self.places, routes[0], shared_path(self.places, routes))
            except EditError as error:
                faults += error.violations
                news[nlri] = str(error)
                continue
            news[nlri] = advert
            for sender, peer in senders.items():
                try:
                    advert.message(sender, remarks[peer])
                    doubts |= dict.fromkeys(sending_doubts(routes[0], advert.path, sender), nlri)
                except EditError as error:
                    faults += (
                        v._replace(message=f"for {peer.settings}: {v.message}")
                        for v in error.violations
                    )
        if faults and stage is Stage.COMMIT:
            raise EditError(*faults)
        gone = [nlri for nlri in changes.advertised if nlri not in news]

        left_out = [r for routes in changes.policies.values() for r in routes if r.left_out]

        def publish() -> None:
            if senders:
                _log_left_out(left_out)
            for fault in faults[:_MAX_LOGGED]:
                log.error(
                    "%d paths are withheld; %s", len(faults), " ".join(str(fault.problem()).split())
                )
            for doubt, nlri in islice(doubts.items(), _MAX_LOGGED):
                log.warning("%s: %s", nlri, doubt)
            for peer, said in remarks.items():
                for remark in sorted(said):
                    log.info("profile %s %s", peer.settings.profile.name, remark)
            if self._loop is None:
                self._announce(news, gone)
            elif news or gone:
                self._loop.call_soon_threadsafe(self._announce, news, gone)

        return publish

    def _announce(self, news: Table, gone: list[Nlri]) -> None:
        self.table.update(news)
        for nlri in gone:
            self.table.pop(nlri, None)
        for peer in self.peers:
            peer.announce([*news, *gone])  # make before break

    def best_routes(self) -> list[Received]:
        """Only BGP's best path for each NLRI reaches the policy (RFC 9830 2.1)."""
        best: dict[Nlri, Received] = {}
        for peer in self.peers:
            link = peer.up
            inbox = link.inbox if link else None
            for nlri, route in inbox.routes.copy().items() if inbox else ():
                if nlri not in best or route.rank < best[nlri].rank:
                    best[nlri] = route
        return list(best.values())

    async def listen(self, host: str, port: int) -> int:
        """Returns the port."""
        sock = sockets.listener(host, port, self.settings.peers)
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(lambda: Connection(self._admit), sock=sock)
        return int(sock.getsockname()[1])

    def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        for peer in self.peers:
            try:
                if not peer.settings.passive:
                    sockets.dialer(peer.settings).close()
            except OSError as error:
                raise UsageError(
                    f"{peer.settings} cannot use its local-address: {error.strerror}"
                ) from None
        for peer in self.peers:
            peer.start()

    async def stop(self) -> None:
        if self._server:
            self._server.close()
        for peer in self.peers:
            peer.stop()
        await asyncio.sleep(0.05)  # the transports close on the loop's next turns

    def _admit(self, remote: str, local: str) -> Link | None:
        matches = [
            p
            for p in self.peers
            if p.settings.address == remote and p.settings.local_address in (None, local)
        ]
        if matches:
            return max(matches, key=lambda peer: peer.settings.passive).accept()
        if remote != self._last_stranger:
            self._last_stranger = remote
            log.warning("a BGP connection from %s to %s is refused: no such peer", remote, local)
        return None

"""All peers, the listener, and the step from a commit to the wire."""

import asyncio
import logging
from collections.abc import Callable
from itertools import islice

from ..datastore.store import Stage
from ..errors import UsageError
from ..model.edit import EditError
from ..model.schema.nodes import Schema
from ..model.tree import Violation
from ..policy.values import Nlri
from ..translate.names import Places
from ..translate.route_table import RouteChanges
from ..translate.to_updates import sending_doubts, shared_path
from . import sockets
from .inbound import Received
from .outbound import Advert
from .peer import Connection, Link, Peer
from .settings import BgpSettings

log = logging.getLogger(__name__)


class Speaker:
    """`prepare` and `best_routes` run on the datastore's thread, and the rest on the event loop."""

    def __init__(self, settings: BgpSettings, schema: Schema) -> None:
        self.settings, self.places = settings, Places(schema)
        self.table: dict[Nlri, Advert] = {}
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
        news: dict[Nlri, Advert] = {}
        for nlri, routes in changes.advertised.items() if senders else ():
            try:
                if routes:
                    news[nlri] = Advert(self.places, routes[0], shared_path(self.places, routes))
            except EditError as error:
                faults += error.violations
            for sender, peer in senders.items() if nlri in news else ():
                try:
                    news[nlri].message(sender, remarks[peer])
                    doubts |= dict.fromkeys(
                        sending_doubts(routes[0], news[nlri].path, sender), nlri
                    )
                except EditError as error:
                    faults += (
                        v._replace(message=f"for {peer.settings}: {v.message}")
                        for v in error.violations
                    )
        if faults and stage is Stage.COMMIT:
            raise EditError(*faults)
        gone = [nlri for nlri in changes.advertised if nlri not in news]

        def publish() -> None:
            for fault in faults[:10]:
                log.error(
                    "%d paths are withheld; %s", len(faults), " ".join(str(fault.problem()).split())
                )
            for doubt, nlri in islice(doubts.items(), 10):
                log.warning("%s: %s", nlri, doubt)
            for peer, said in remarks.items():
                for remark in sorted(said):
                    log.info("profile %s %s", peer.settings.profile.name, remark)
            if self._loop is None:
                self._announce(news, gone)
            elif news or gone:
                self._loop.call_soon_threadsafe(self._announce, news, gone)

        return publish

    def _announce(self, news: dict[Nlri, Advert], gone: list[Nlri]) -> None:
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

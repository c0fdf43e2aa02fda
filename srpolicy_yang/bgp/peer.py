"""The asyncio shell around the state machines of one peer."""

import asyncio
import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from typing import cast

from ..datastore.storage import now
from ..errors import SrPolicyError, printable
from ..policy.addresses import packed
from ..policy.values import Nlri
from ..wire import control
from ..wire.control import Notification, Open
from ..wire.encoder import Sender
from . import sockets
from .inbound import Inbox
from .machine import Action, Do, Event, Machine, State
from .outbound import Outbox, Table
from .settings import BgpSettings, PeerSettings

log = logging.getLogger(__name__)
_BATCH = 200  # NLRIs between two turns of the event loop
_MAX_CALLERS = 2
_LINGER = 2.0  # seconds for a last NOTIFICATION to leave


class Peer:
    def __init__(
        self,
        own: BgpSettings,
        settings: PeerSettings,
        table: Table,
        changed: Callable[[], None],
    ) -> None:
        self.own, self.settings, self.table, self.changed = own, settings, table, changed
        self.open = Open(own.local_as, settings.hold_time, own.router_id)
        self.dialer: Link | None = None
        self.links: list[Link] = []
        self.up: Link | None = None
        self.since: str | None = None
        self.last_error: str | None = None
        self._is_stopped = False
        external = settings.peer_as != own.local_as
        self._expected = Sender(
            own.codepoints,
            self._next_hop(settings.local_address),
            settings.extended_messages,
            own.local_as,
            external,
            True,
            settings.profile,
        )

    @property
    def state(self) -> State:
        waiting = [State.ACTIVE] if self.own.listen else []
        states = [*waiting, *(link.machine.state for link in list(self.links))]
        return max(states, key=list(State).index, default=State.IDLE)

    @property
    def sender(self) -> Sender:
        """How the session encodes, or is expected to. The datastore's thread reads this too."""
        outbox = self.up.outbox if self.up else None
        return outbox.sender if outbox else self._expected

    def _next_hop(self, local_address: str | None) -> str:
        """For paths that have none. Over eBGP it is our end of the session (RFC 4271 5.1.3)."""
        own = self.own
        if own.is_next_hop_set or self.settings.peer_as == own.local_as:
            return own.next_hop
        if local_address:
            return local_address
        # Until there is a session only the size counts, for the check of a commit.
        return f"::ffff:{own.router_id}" if ":" in self.settings.address else own.router_id

    def sender_for(self, remote: Open, local_address: str) -> Sender:
        return replace(
            self._expected,
            next_hop=self._next_hop(local_address),
            extended_messages=remote.extended_messages,
            four_octet_as=remote.four_octet_as,
        )

    def start(self) -> None:
        if not self.settings.passive:
            self.dialer = Link(
                self, Machine(self.open, self.settings.peer_as, self.settings.connect_retry)
            )
            self.links.append(self.dialer)
            self.dialer.handle(Event.START)

    def accept(self) -> "Link":
        callers = [link for link in self.links if link is not self.dialer and link is not self.up]
        if len(callers) >= _MAX_CALLERS:
            callers[0].stop(control.REJECTED)
        link = Link(self, Machine(self.open, self.settings.peer_as))
        self.links.append(link)
        link.handle(Event.START)
        return link

    def stop(self) -> None:
        self._is_stopped = True
        for link in list(self.links):
            link.stop(control.SHUTDOWN)

    def announce(self, nlris: Iterable[Nlri]) -> None:
        if self.up and self.up.outbox:
            self.up.outbox.mark(nlris)
            self.changed()
            self.up.pump()

    def resolve_collision(self, new: "Link", remote: Open) -> None:
        """The connection that the higher BGP Identifier opened is kept (RFC 4271 6.8)."""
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

    def went_up(self, link: "Link", remote: Open) -> None:
        self.up, self.since = link, now()
        families = " and ".join(f"{afi}/73" for afi in sorted(remote.afis))
        log.info(
            "%s is established: AS %d, router ID %s, %s",
            self.settings,
            remote.asn,
            remote.router_id,
            families,
        )
        if self.dialer and link is not self.dialer:
            self.dialer.stop(control.COLLISION)

    def closed(self, link: "Link", reason: str) -> None:
        was_up = link is self.up
        if link is not self.dialer and link in self.links:
            self.links.remove(link)
        if was_up or (self.up is None and reason != self.last_error and not self._is_stopped):
            self.last_error = printable(reason)
            subject = f"{self.settings} is down" if was_up else self.settings
            log.warning("%s: %s", subject, self.last_error)
        if was_up:
            self.up = self.since = None
            if self.dialer and link is not self.dialer and not self._is_stopped:
                self.dialer.handle(Event.START)


class Link:
    """One machine, and the connection that it has at the moment."""

    def __init__(self, peer: Peer, machine: Machine) -> None:
        self.peer, self.machine = peer, machine
        self.loop = asyncio.get_running_loop()
        self.connection: Connection | None = None
        self.inbox: Inbox | None = None
        self.outbox: Outbox | None = None
        self._dialing: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._is_pumping = False

    def handle(self, event: Event, value: object = None) -> None:
        self.carry_out(self.machine.handle(event, self.loop.time(), value))

    def refuse(self, notification: Notification) -> None:
        self.carry_out(self.machine.refuse(notification, self.loop.time()))

    def stop(self, subcode: int) -> None:
        self.carry_out(self.machine.stop(subcode, self.loop.time()))

    def carry_out(self, actions: Iterable[Action]) -> None:
        is_news = False
        for do, value in actions:
            is_news = is_news or do is not Do.SEND or value != control.KEEPALIVE
            try:
                self._do(do, value)
            except Notification as notification:
                self.refuse(notification)
        if self._timer:
            self._timer.cancel()
        if (deadline := self.machine.deadline) is not None:
            self._timer = self.loop.call_at(deadline, self._tick, deadline)
        if is_news:
            self.peer.changed()

    def _tick(self, deadline: float) -> None:
        self.carry_out(self.machine.tick(max(deadline, self.loop.time())))

    def _do(self, do: Do, value: object) -> None:
        peer, remote = self.peer, self.machine.remote
        if do is Do.TAKE_UPDATE and self.inbox:
            self.inbox.take(cast(bytes, value))
        elif do is Do.SEND and self.connection:
            if value != control.KEEPALIVE or not self.connection.is_full:
                self.connection.transport.write(cast(bytes, value))
        elif do is Do.DIAL:
            self._dialing = self.loop.create_task(self._dial())
        elif do is Do.CHECK_COLLISION and remote:
            peer.resolve_collision(self, remote)
        elif do is Do.GO_UP and remote and self.connection:
            sender = peer.sender_for(remote, self.connection.local_address)
            self.inbox = Inbox(peer.own, peer.settings, remote)
            self.outbox = Outbox(peer.table, sender, remote.afis, str(peer.settings))
            peer.went_up(self, remote)
            self.pump()
        elif do is Do.REFRESH and self.outbox:
            self.outbox.refresh(cast(int, value))
            self.pump()
        elif do is Do.CLOSE:
            self._close()
            peer.closed(self, cast(str, value))

    async def _dial(self) -> None:
        settings = self.peer.settings
        try:
            sock = sockets.dialer(settings)
            try:
                await self.loop.sock_connect(sock, (settings.address, settings.port))
                await self.loop.create_connection(lambda: Connection(lambda *_: self), sock=sock)
            except BaseException:
                sock.close()
                raise
        except (OSError, SrPolicyError) as error:
            number = getattr(error, "errno", None)
            self.handle(
                Event.CONNECTION_FAILED,
                f"cannot connect: {os.strerror(number) if number else error}",
            )

    def _close(self) -> None:
        connection, self.connection = self.connection, None
        self.inbox = self.outbox = None
        if connection:
            connection.transport.close()
            self.loop.call_later(_LINGER, connection.transport.abort)
        elif self._dialing:
            self._dialing.cancel()

    def pump(self, scheduled: bool = False) -> None:
        """Send a batch, and come back for the next unless the socket is full."""
        if self._is_pumping and not scheduled:
            return
        self._is_pumping = False
        if self.outbox and self.connection and not self.connection.is_full:
            if batch := list(islice(self.outbox.messages(), _BATCH)):
                self.connection.transport.write(b"".join(batch))
                self.peer.changed()
            if len(batch) == _BATCH:
                self._is_pumping = True
                self.loop.call_soon(self.pump, True)


class Connection(asyncio.Protocol):
    """`find_link` takes the remote and the local address, and returns None to turn it away."""

    def __init__(self, find_link: Callable[[str, str], Link | None]) -> None:
        self.find_link = find_link
        self.link: Link | None = None
        self.is_full = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        names = [transport.get_extra_info(end) or ("",) for end in ("peername", "sockname")]
        remote_address, self.local_address = map(sockets.plain_address, names)
        self.link = self.find_link(remote_address, self.local_address)
        if self.link is None or self.link.machine.state not in (State.CONNECT, State.ACTIVE):
            self.transport.abort()
            return
        self.link.connection = self
        self.link.handle(Event.CONNECTED)

    def _current(self) -> Link | None:
        return self.link if self.link and self.link.connection is self else None

    def data_received(self, data: bytes) -> None:
        if link := self._current():
            link.carry_out(link.machine.receive(data, link.loop.time()))

    def connection_lost(self, exc: Exception | None) -> None:
        if link := self._current():
            link.handle(
                Event.CONNECTION_FAILED, f"the connection was {f'lost: {exc}' if exc else 'closed'}"
            )

    def pause_writing(self) -> None:
        self.is_full = True

    def resume_writing(self) -> None:
        self.is_full = False
        if link := self._current():
            link.pump()

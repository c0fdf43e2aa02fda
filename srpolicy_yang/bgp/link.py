"""The asyncio shell around one state machine: its connection, its timer, and its sending."""

import asyncio
import os
from collections.abc import Callable, Iterable
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, cast

from ..errors import SrPolicyError
from ..wire import control, iana
from ..wire.control import Notification
from . import sockets
from .inbound import Inbox
from .machine import Action, Do, Event, Machine, State
from .outbound import Outbox
from .stand_in import ReportOutbox

if TYPE_CHECKING:
    from .peer import Peer

_BATCH = 200  # NLRIs between two turns of the event loop
_LINGER = 2.0  # seconds for a last NOTIFICATION to leave


class Link:
    """One machine, and the connection that it has at the moment."""

    def __init__(self, peer: "Peer", machine: Machine) -> None:
        self.peer, self.machine = peer, machine
        self.loop = asyncio.get_running_loop()
        self.connection: Connection | None = None
        self.inbox: Inbox | None = None
        self.outbox: Outbox | None = None
        self.report_outbox: ReportOutbox | None = None
        self._dialing: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._is_pumping = False
        self.is_lost = False

    def handle(self, event: Event, value: object = None) -> None:
        self.carry_out(self.machine.handle(event, self.loop.time(), value))

    def refuse(self, notification: Notification) -> None:
        self.carry_out(self.machine.refuse(notification, self.loop.time()))

    def stop(self, subcode: int, silently: bool = False) -> None:
        """Without a NOTIFICATION, a peer that has graceful restart keeps our paths."""
        actions = self.machine.stop(subcode, self.loop.time())
        if silently:
            actions = [Action(Do.CLOSE, "closed for a graceful restart")]
        self.carry_out(actions)

    def lose(self, reason: str) -> None:
        """The connection is gone, and neither side has sent a NOTIFICATION."""
        self.is_lost = True
        self.handle(Event.CONNECTION_FAILED, reason)
        self.is_lost = False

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
            peer.went_up(self, remote, self.connection.local_address)
            self.pump()
        elif do is Do.REFRESH and self.outbox:
            self.outbox.refresh(cast(int, value))
            if self.report_outbox and value not in iana.NLRI_BITS:
                self.report_outbox.refresh()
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
        self.inbox = self.outbox = self.report_outbox = None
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
            reports = self.report_outbox.messages() if self.report_outbox else ()
            if batch := list(islice(chain(self.outbox.messages(), reports), _BATCH)):
                self.connection.transport.write(b"".join(batch))
                self.peer.changed()
            if len(batch) == _BATCH:
                self._is_pumping = True
                self.loop.call_soon(self.pump, True)


class Connection(asyncio.Protocol):
    """`find_link` takes the remote and local address and the socket. None turns it away."""

    def __init__(self, find_link: Callable[[str, str, Any], Link | None]) -> None:
        self.find_link = find_link
        self.link: Link | None = None
        self.is_full = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        names = [transport.get_extra_info(end) or ("",) for end in ("peername", "sockname")]
        remote_address, self.local_address = map(sockets.plain_address, names)
        self.link = self.find_link(
            remote_address, self.local_address, transport.get_extra_info("socket")
        )
        if self.link is None or self.link.machine.state not in (State.CONNECT, State.ACTIVE):
            self.transport.abort()
            return
        self.link.connection = self
        self.link.machine.own = self.link.peer.open
        self.link.handle(Event.CONNECTED)

    def _current(self) -> Link | None:
        return self.link if self.link and self.link.connection is self else None

    def data_received(self, data: bytes) -> None:
        if link := self._current():
            link.carry_out(link.machine.receive(data, link.loop.time()))

    def connection_lost(self, exc: Exception | None) -> None:
        if link := self._current():
            link.lose(f"the connection was lost: {exc}" if exc else "the connection was closed")

    def pause_writing(self) -> None:
        self.is_full = True

    def resume_writing(self) -> None:
        self.is_full = False
        if link := self._current():
            link.pump()

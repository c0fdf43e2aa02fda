"""RFC 4271's state machine for one connection, without I/O.

The caller reports events with the time, calls `tick` at `deadline`, and carries out the actions
that come back. An UPDATE's content is the caller's business, as is a collision.
"""

import random
from collections.abc import Callable, Iterator
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

from ..wire import control, iana
from ..wire.control import Notification, Open

_OPEN_SENT_HOLD = 240  # seconds (RFC 4271 8.2.2)
_CONNECT_TIMEOUT = 30
_SMALLEST = {
    iana.OPEN: 29,
    iana.UPDATE: 23,
    iana.NOTIFICATION: 21,
    iana.KEEPALIVE: 19,
    iana.ROUTE_REFRESH: 23,
}


class State(StrEnum):
    IDLE = "idle"
    CONNECT = "connect"
    ACTIVE = "active"
    OPEN_SENT = "open-sent"
    OPEN_CONFIRM = "open-confirm"
    ESTABLISHED = "established"


class Event(Enum):
    START = auto()
    RETRY_TIMER = auto()
    HOLD_TIMER = auto()
    KEEPALIVE_TIMER = auto()
    CONNECTED = auto()
    CONNECTION_FAILED = auto()
    OPEN = auto()
    UPDATE = auto()
    NOTIFICATION = auto()
    KEEPALIVE = auto()
    ROUTE_REFRESH = auto()


class Do(Enum):
    DIAL = auto()
    SEND = auto()  # these bytes
    CLOSE = auto()  # for this reason
    CHECK_COLLISION = auto()
    GO_UP = auto()
    TAKE_UPDATE = auto()  # this message
    REFRESH = auto()  # this AFI


class Action(NamedTuple):
    do: Do
    value: Any = None


_MESSAGES = {
    iana.OPEN: Event.OPEN,
    iana.UPDATE: Event.UPDATE,
    iana.NOTIFICATION: Event.NOTIFICATION,
    iana.KEEPALIVE: Event.KEEPALIVE,
    iana.ROUTE_REFRESH: Event.ROUTE_REFRESH,
}


class Machine:
    """With `longest_retry` it dials, and dials again after each failure. Without, it is called."""

    def __init__(self, own: Open, peer_as: int, longest_retry: float | None = None) -> None:
        self.own, self.peer_as, self.longest_retry = own, peer_as, longest_retry
        self.state = State.IDLE
        self.remote: Open | None = None
        self.hold_time = 0
        self._timers: dict[Event, float] = {}
        self._failures = 0
        self._buffer = b""
        self._now = 0.0

    @property
    def deadline(self) -> float | None:
        return min(self._timers.values(), default=None)

    def handle(self, event: Event, now: float, value: Any = None) -> list[Action]:
        self._now = now
        handler = _TABLE.get((self.state, event))
        try:
            if handler:
                return handler(self, value)
            if self.state in _CONNECTED and event in _MESSAGES.values():  # RFC 6608
                raise Notification(control.FSM_ERROR, _CONNECTED.index(self.state) + 1)
        except Notification as notification:
            return self.refuse(notification, now)
        return []

    def tick(self, now: float) -> Iterator[Action]:
        for event in (Event.HOLD_TIMER, Event.KEEPALIVE_TIMER, Event.RETRY_TIMER):
            if self._timers.get(event, now + 1) <= now:
                del self._timers[event]
                yield from self.handle(event, now)

    def receive(self, data: bytes, now: float) -> Iterator[Action]:
        """Lazy, so that what the caller does about one message holds for the next."""
        buffer, at = self._buffer + data, 0
        while self.state in _CONNECTED and len(buffer) - at >= iana.HEADER_SIZE:
            try:
                end = at + self._length(buffer[at : at + iana.HEADER_SIZE])
            except Notification as notification:
                yield from self.refuse(notification, now)
                break
            if end > len(buffer):
                break
            message, at = buffer[at:end], end
            yield from self.handle(_MESSAGES[message[18]], now, message)
        self._buffer = buffer[at:] if self.state in _CONNECTED else b""

    def refuse(self, notification: Notification, now: float) -> list[Action]:
        """End the connection from our side."""
        self._now = now
        if self.state not in _CONNECTED:
            return self._drop("the attempt to connect was given up")
        return [
            Action(Do.SEND, notification.encode()),
            *self._drop(f"sent NOTIFICATION: {notification}"),
        ]

    def stop(self, subcode: int, now: float) -> list[Action]:
        """Go to Idle, and stay there until the next START."""
        actions = self.refuse(Notification(control.CEASE, subcode), now)
        self.state, self._failures = State.IDLE, 0
        self._timers.clear()
        return actions

    def _length(self, header: bytes) -> int:
        length, kind = int.from_bytes(header[16:18]), header[18]
        if not header.startswith(iana.MARKER):
            raise Notification(control.HEADER_ERROR, 1)
        if kind not in _MESSAGES:
            raise Notification(control.HEADER_ERROR, 3, header[18:])
        largest = iana.MAX_EXTENDED_MESSAGE if self.own.extended_messages else iana.MAX_MESSAGE
        largest = {iana.OPEN: iana.MAX_MESSAGE, iana.KEEPALIVE: iana.HEADER_SIZE}.get(kind, largest)
        if not _SMALLEST[kind] <= length <= largest:
            raise Notification(control.HEADER_ERROR, 2, header[16:18])
        return length

    def _drop(self, reason: str) -> list[Action]:
        self._timers.clear()
        self.remote, self._buffer = None, b""
        self.state = State.IDLE
        if self.longest_retry:  # back off, with jitter (RFC 4271 10)
            delay = min(2.0 ** min(self._failures, 20), self.longest_retry)
            self._timers[Event.RETRY_TIMER] = self._now + delay * random.uniform(0.75, 1)
            self._failures += 1
            self.state = State.ACTIVE
        return [Action(Do.CLOSE, reason)]

    def _start(self, _: None) -> list[Action]:
        if not self.longest_retry:
            self.state = State.ACTIVE
            return []
        self.state = State.CONNECT
        self._timers[Event.RETRY_TIMER] = self._now + _CONNECT_TIMEOUT
        return [Action(Do.DIAL)]

    def _connect_timed_out(self, _: None) -> list[Action]:
        return self._drop("cannot connect: no answer")

    def _send_open(self, _: None) -> list[Action]:
        self.state = State.OPEN_SENT
        self._timers = {Event.HOLD_TIMER: self._now + _OPEN_SENT_HOLD}
        return [Action(Do.SEND, control.encode_open(self.own))]

    def _take_open(self, message: bytes) -> list[Action]:
        remote = control.decode_open(message)
        own_id = remote.asn == self.own.asn and remote.router_id == self.own.router_id
        if remote.asn != self.peer_as:
            raise Notification(
                control.OPEN_ERROR, 2, why=f"its AS is {remote.asn}, not {self.peer_as}"
            )
        if remote.router_id == "0.0.0.0" or own_id:  # RFC 6286 2.2
            raise Notification(control.OPEN_ERROR, 3, why=f"its router ID is {remote.router_id}")
        if remote.hold_time in (1, 2):
            raise Notification(control.OPEN_ERROR, 6)
        if not remote.afis and self.own.other_families.isdisjoint(remote.other_families):
            wanted = control.family_capabilities(self.own.afis)
            raise Notification(control.OPEN_ERROR, 7, wanted, "it offers no SR Policy family")
        self.remote, self.state = remote, State.OPEN_CONFIRM
        self.hold_time = min(self.own.hold_time, remote.hold_time)
        self._timers.clear()
        return [Action(Do.CHECK_COLLISION), *self._heard(), *self._send_keepalive()]

    def _heard(self, _: Any = None) -> list[Action]:
        if self.hold_time:
            self._timers[Event.HOLD_TIMER] = self._now + self.hold_time
        return []

    def _send_keepalive(self, _: None = None) -> list[Action]:
        if self.hold_time:
            self._timers[Event.KEEPALIVE_TIMER] = self._now + self.hold_time / 3
        return [Action(Do.SEND, control.KEEPALIVE)]

    def _establish(self, _: bytes) -> list[Action]:
        self.state = State.ESTABLISHED
        return [*self._heard(), Action(Do.GO_UP)]

    def _keep_alive(self, _: bytes) -> list[Action]:
        self._failures = 0  # not on establishment: a session that fails at once must back off
        return self._heard()

    def _take_update(self, message: bytes) -> list[Action]:
        return [*self._heard(), Action(Do.TAKE_UPDATE, message)]

    def _take_refresh(self, message: bytes) -> list[Action]:
        afi = control.refreshed_afi(message)
        return [*self._heard(), *([Action(Do.REFRESH, afi)] if afi else [])]

    def _take_notification(self, message: bytes) -> list[Action]:
        return self._drop(f"received NOTIFICATION: {Notification.decode(message)}")

    def _lose_established(self, reason: str) -> list[Action]:
        self._failures = 0
        return self._drop(reason)

    def _expire(self, _: None) -> list[Action]:
        raise Notification(control.HOLD_EXPIRED)


_CONNECTED = (State.OPEN_SENT, State.OPEN_CONFIRM, State.ESTABLISHED)
_TABLE: dict[tuple[State, Event], Callable[[Machine, Any], list[Action]]] = {
    (State.IDLE, Event.START): Machine._start,
    (State.CONNECT, Event.CONNECTED): Machine._send_open,
    (State.CONNECT, Event.CONNECTION_FAILED): Machine._drop,
    (State.CONNECT, Event.RETRY_TIMER): Machine._connect_timed_out,
    (State.ACTIVE, Event.CONNECTED): Machine._send_open,
    (State.ACTIVE, Event.RETRY_TIMER): Machine._start,
    (State.OPEN_SENT, Event.OPEN): Machine._take_open,
    (State.OPEN_SENT, Event.NOTIFICATION): Machine._take_notification,
    (State.OPEN_SENT, Event.HOLD_TIMER): Machine._expire,
    (State.OPEN_SENT, Event.CONNECTION_FAILED): Machine._drop,
    (State.OPEN_CONFIRM, Event.KEEPALIVE): Machine._establish,
    (State.OPEN_CONFIRM, Event.NOTIFICATION): Machine._take_notification,
    (State.OPEN_CONFIRM, Event.HOLD_TIMER): Machine._expire,
    (State.OPEN_CONFIRM, Event.KEEPALIVE_TIMER): Machine._send_keepalive,
    (State.OPEN_CONFIRM, Event.CONNECTION_FAILED): Machine._drop,
    (State.ESTABLISHED, Event.KEEPALIVE): Machine._keep_alive,
    (State.ESTABLISHED, Event.UPDATE): Machine._take_update,
    (State.ESTABLISHED, Event.ROUTE_REFRESH): Machine._take_refresh,
    (State.ESTABLISHED, Event.NOTIFICATION): Machine._take_notification,
    (State.ESTABLISHED, Event.HOLD_TIMER): Machine._expire,
    (State.ESTABLISHED, Event.KEEPALIVE_TIMER): Machine._send_keepalive,
    (State.ESTABLISHED, Event.CONNECTION_FAILED): Machine._lose_established,
}

"""RFC 4271's state machine, with a clock of the test's own."""

import pytest
from support import octets as o
from support.bgp import KEEPALIVE, open_message

from srpolicy_yang.bgp.machine import Do, Event, Machine, State
from srpolicy_yang.wire.control import Notification, Open


def connected(retry=None):
    machine = Machine(Open(65000, 90, "192.0.2.1"), 65000, retry)
    machine.handle(Event.START, 0)
    machine.handle(Event.CONNECTED, 0)
    return machine


def sent(actions):
    return [action.value for action in actions if action.do is Do.SEND]


def test_the_open_offers_what_it_should():
    machine = Machine(Open(4200000000, 90, "192.0.2.1"), 1)
    machine.handle(Event.START, 0)
    expected = open_message(4200000000, 90, "192.0.2.1", more=b"\2\0\6\0")
    assert sent(machine.handle(Event.CONNECTED, 0)) == [expected]


def test_timers():
    machine = connected()
    for octet in open_message(hold=9) + KEEPALIVE:
        list(machine.receive(bytes([octet]), 0))
    assert (machine.state, machine.deadline) == (State.ESTABLISHED, 3)
    assert sent(machine.tick(2.9)) == [] and sent(machine.tick(3)) == [KEEPALIVE]
    assert [action.do for action in machine.receive(o.update(), 8)] == [Do.TAKE_UPDATE]
    assert sent(machine.tick(16.9)) == [KEEPALIVE]
    assert sent(machine.tick(17)) == [o.message(3, b"\4\0")]
    assert (machine.state, machine.deadline) == (State.IDLE, None)


def test_a_hold_time_of_zero_has_no_timers():
    machine = connected()
    list(machine.receive(open_message(hold=0) + KEEPALIVE, 0))
    assert (machine.state, machine.deadline) == (State.ESTABLISHED, None)


UP = open_message() + KEEPALIVE
REFUSALS = {
    "version": (open_message(version=3), (2, 1)),
    "AS": (open_message(asn=70000), (2, 2)),
    "our own router ID": (open_message(router_id="192.0.2.1"), (2, 3)),
    "hold time": (open_message(hold=2), (2, 6)),
    "no family": (open_message(afis=()), (2, 7)),
    "capability overrun": (open_message(wide=False, more=b"\x63\x09"), (2, 0)),
    "marker": (bytes(19), (1, 1)),
    "long KEEPALIVE": (UP + o.message(4, b"x"), (1, 2)),
    "short UPDATE": (UP + o.message(2), (1, 2)),
    "type": (UP + o.message(9), (1, 3)),
    "KEEPALIVE before OPEN": (KEEPALIVE, (5, 1)),
    "UPDATE before KEEPALIVE": (open_message() + o.update(), (5, 2)),
    "second OPEN": (UP + open_message(), (5, 3)),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(name):
    data, codes = REFUSALS[name]
    actions = list(connected().receive(data + KEEPALIVE, 0))
    assert tuple(sent(actions)[-1][18:21]) == (3, *codes)
    assert actions[-1].do is Do.CLOSE


def test_back_off():
    machine, now, waits = Machine(Open(1, 90, "1.1.1.1"), 1, 8), 0, []
    assert [action.do for action in machine.handle(Event.START, 0)] == [Do.DIAL]
    for _ in range(5):
        machine.handle(Event.CONNECTION_FAILED, now, "refused")
        waits.append(machine.deadline - now)
        now = machine.deadline
        assert [action.do for action in machine.tick(now)] == [Do.DIAL]
    assert all(0.74 * top <= wait <= top for wait, top in zip(waits, (1, 2, 4, 8, 8), strict=True))


def test_notifications_in_words():
    assert (
        str(Notification.decode(o.message(3, b"\6\2\3bye")))
        == "cease, administrative shutdown (6/2): 'bye'"
    )
    assert str(Notification(2, 6)) == "OPEN message error, unacceptable hold time (2/6)"
    assert str(Notification(99, 1)) == "unknown error (99/1)"

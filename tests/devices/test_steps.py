"""The steps of a push, driven side by side on a NETCONF server and a gNMI target."""

from contextlib import ExitStack

import pytest
from support import build, tls

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.devices.connect import connect
from srpolicy_yang.devices.push import STEPS, Order, Push

OLD, NEW = sp.loads(build.simple(16)), sp.loads(build.simple(17))


@pytest.fixture
def pair(device, tmp_path):
    intent = content_of(NEW)
    with tls.target(tmp_path / "second") as (gnmi, _, _), ExitStack() as stack:
        pushes = []
        for each in (device, gnmi):
            each.push(OLD)
            connected = stack.enter_context(connect(each.url, each.options, intent.schema))
            pushes.append(Push(connected, Order(intent.tree)))
            stack.callback(pushes[-1].unlock)
        yield (device, gnmi), pushes


def test_nothing_takes_effect_before_the_commit(pair):
    devices, pushes = pair
    for step in STEPS:
        for push in pushes:
            step(push)
        expected = OLD if STEPS.index(step) < STEPS.index(Push.commit) else NEW
        assert [device.pull() for device in devices] == [expected, expected]


def test_a_caller_can_undo_what_was_committed(pair):
    devices, pushes = pair
    for step in STEPS[: STEPS.index(Push.confirm)]:
        for push in pushes:
            step(push)
    for push in pushes:
        push.undo()
    assert [push.standing.outcome for push in pushes] == ["unchanged", "unchanged"]
    assert [device.pull() for device in devices] == [OLD, OLD]

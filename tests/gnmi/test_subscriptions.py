"""Subscribe on the gNMI target, driven by bare gRPC."""

import time

import pytest
from pygnmi.spec.v080 import gnmi_pb2 as pb
from support import build, tls
from support.gnmi import ALL, POLICY, TE, Bare, path, refused, seen, update
from support.peers import eventually

import srpolicy_yang as sp


def test_once_and_poll(bare):
    with bare.subscribe([*POLICY, "...", "name"], "ONCE") as (call, _):
        assert list(map(seen, call)) == [[("name", "p")], "sync"]
    with bare.subscribe(TE, "ONCE", updates_only=True) as (call, _):
        assert list(map(seen, call)) == ["sync"]
    with bare.subscribe([*POLICY, "name"], "POLL") as (call, requests):
        assert seen(next(call)) == "sync"
        bare.set(update=[update([*POLICY, "name"], "x")])
        requests.put(pb.SubscribeRequest(poll={}))
        assert [seen(next(call)), seen(next(call))] == [[("name", "x")], "sync"]


def test_on_change(bare, both):
    with bare.subscribe(POLICY, each={"mode": "ON_CHANGE"}, updates_only=True) as (call, requests):
        assert seen(next(call)) == "sync"
        for raw, expected in (
            (
                build.simple(name="p", bgp={"route-target": ["10.0.0.1"]}),
                [("route-target", ["10.0.0.1:0"])],
            ),
            (
                build.simple(preference=7, bgp={"route-target": ["10.0.0.1"]}),
                [("name", None), ("preference", 7)],
            ),
            (build.doc(build.policy(color=2)), [("policy", None)]),
        ):
            both[1].push(raw, prune=True)
            assert seen(next(call)) == expected
        requests.put(pb.SubscribeRequest(poll={}))
        with refused("INVALID_ARGUMENT", "no further message"):
            next(call)


def test_sample_and_heartbeat(bare):
    color, tenth = [*POLICY, "color"], 10**8
    for each in (
        {"mode": "SAMPLE", "sample_interval": tenth},
        {"mode": "ON_CHANGE", "heartbeat_interval": tenth},
    ):
        with bare.subscribe(color, each=each) as (call, _):
            assert [seen(next(call)) for _ in range(4)] == [
                [("color", 100)],
                "sync",
                *[[("color", 100)]] * 2,
            ]
    each = {"mode": "SAMPLE", "sample_interval": tenth, "suppress_redundant": True}
    with bare.subscribe(POLICY, each=each, updates_only=True) as (call, _):
        next(call)
        bare.set(update=[update([*POLICY, "name"], "x")])
        assert seen(next(call)) == [("name", "x")]
    with (
        bare.subscribe(color, each={"mode": "SAMPLE", "sample_interval": 5}) as (call, _),
        refused("INVALID_ARGUMENT"),
    ):
        next(call)


def test_a_default_in_use_is_sent_to_a_subscriber(bare):
    leaf = [*POLICY, "priority"]
    for elems in (leaf, [*ALL, "priority"], [*POLICY, "*"]):
        with bare.subscribe(elems, "ONCE") as (call, _):
            assert ("priority", 128) in seen(next(call))
    with bare.subscribe(leaf, each={"mode": "ON_CHANGE"}) as (call, _):
        assert [seen(next(call)), seen(next(call))] == [[("priority", 128)], "sync"]
        for fields, expected in (
            ({"update": [update(leaf, 5)]}, 5),
            ({"delete": [path(*leaf)]}, 128),
            ({"delete": [path(*POLICY)]}, None),
        ):
            bare.set(**fields)
            assert seen(next(call)) == [("priority", expected)]


def test_a_client_that_pings_often_stays_connected(both):
    pings = [("grpc.keepalive_time_ms", 100), ("grpc.http2.max_pings_without_data", 0)]
    client = Bare(both[0], options=pings)
    with client.channel, client.subscribe([*POLICY, "name"], updates_only=True) as (call, _):
        assert seen(next(call)) == "sync"
        time.sleep(5)  # gRPC pings once a second at most, and by default allows three
        client.set(update=[update([*POLICY, "name"], "x")])
        assert seen(next(call)) == [("name", "x")]


def test_a_subscriber_that_stops_reading_is_dropped(tmp_path, caplog):
    with tls.target(tmp_path, more="[limits]\nsubscriber-stall = 1\nsessions = 1") as (
        device,
        netconf,
        _,
    ):
        netconf.push(
            build.doc(*(build.policy(color=n + 1, description="x" * 10**4) for n in range(100)))
        )
        slow = Bare(device, options=[("grpc.http2.bdp_probe", 0)])
        with (
            slow.channel,
            slow.subscribe(TE, each={"mode": "SAMPLE", "sample_interval": 10**8}) as (call, _),
        ):
            next(call)
            with pytest.raises(sp.DeviceError, match="limit on sessions"):
                device.pull()
            eventually(lambda: "is dropped" in caplog.text)
            assert len(build.policies(device.pull().to_dict())) == 100
            with refused("RESOURCE_EXHAUSTED", "it read nothing"):
                list(call)

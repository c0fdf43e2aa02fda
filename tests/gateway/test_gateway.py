"""Commits to BGP, and its sessions, with scripted peers, GoBGP and a second gateway."""

import logging
import socket
import threading
import time
from struct import pack

import pytest
from support import bgp, build, lab
from support import octets as o
from support.bgp import KEEPALIVE, Script, active, open_message, passive
from support.gateway_state import paths_when, peers, quiet
from support.peers import eventually

import srpolicy_yang as sp

SECOND = "127.0.0.3"


def updates(raw, **options):
    return list(sp.encode(sp.loads(raw), next_hop=bgp.ROUTER_ID, **options).messages)


def test_a_commit_sends_only_what_it_causes(start):
    device, port = start(passive())
    shared = [build.policy(build.path(build.ref("a", 1)), color=color) for color in (1, 2)]
    third = [
        build.named("b", 20),
        build.policy(build.path(build.ref("b")), color=3, endpoint="2001:db8::1"),
    ]
    device.push(build.doc(build.named("a", 16), *shared, *third))
    with Script.dial(port) as peer:
        assert peer.establish() == updates(build.doc(build.named("a", 16), *shared, *third))
        changed = build.doc(build.named("a", 17), *shared)
        device.push(changed)
        assert sorted([peer.next(), peer.next()]) == updates(changed)
        device.push(build.doc(build.named("a", 17), shared[0] | {"description": "not on the wire"}))
        device.push(build.doc(third[0], third[1] | {"admin-state": "DOWN"}))
        assert [peer.next()] == updates(build.doc(*third), withdraw=True)
        peer.send(o.message(5, b"\0\1\0\x49"))
        assert sorted([peer.next(), peer.next()]) == updates(changed)
        assert quiet(device, peer)


def test_headends_that_share_an_update_come_and_go(start):
    device, port = start(passive())
    both = [build.policy(build.path(), headend=headend) for headend in ("10.0.0.1", "10.0.0.2")]
    with Script.dial(port) as peer:
        peer.establish()
        for pushed, held in (
            (both[0], both[:1]),
            (both[1], both),
            (both[0] | {"admin-state": "DOWN"}, both[1:]),
        ):
            device.push(build.doc(pushed))
            assert [peer.next()] == updates(build.doc(*held))
        with pytest.raises(sp.RejectedError, match="same NLRI"):
            device.push(build.doc(build.policy(build.path(preference=5), headend="10.0.0.3")))


def test_only_agreed_families_are_sent_and_the_rest_is_counted(start, caplog):
    device, port = start(passive())
    first, second = (build.policy(build.path(), endpoint=f"2001:db8::{n}") for n in (1, 2))
    device.push(build.doc(first))
    with Script.dial(port) as peer:
        assert peer.establish(afis=(1,)) == []
        assert peers(device)[0]["withheld-paths"] == 1
        for pushed, count in ((second, 2), (first | {"admin-state": "DOWN"}, 1)):
            device.push(build.doc(pushed))
            eventually(lambda count=count: peers(device)[0]["withheld-paths"] == count)
        assert quiet(device, peer)
    lines = [
        line for line in caplog.messages if "did not negotiate the address family 2/73" in line
    ]
    assert len(lines) == 2 and "2001:db8::1" in lines[0] and "2001:db8::2" in lines[1]


def test_a_path_that_goes_to_no_peer_is_logged(start, caplog):
    caplog.set_level(logging.INFO, "srpolicy_yang")
    device, _ = start(passive())
    device.push(build.doc(build.policy(build.path()) | {"admin-state": "DOWN"}))
    assert "is not advertised: " in caplog.text


@pytest.mark.parametrize(
    ("host", "peer_as", "setting", "leaves", "expected"),
    [
        ("127.0.0.1", 65001, "", {}, "127.0.0.1"),
        ("::1", 65001, "", {}, "::1"),
        ("127.0.0.1", 65000, "", {}, bgp.ROUTER_ID),
        ("127.0.0.1", 65001, 'next-hop = "192.0.2.7"', {}, "192.0.2.7"),
        ("127.0.0.1", 65001, "", {"bgp": {"next-hop": "192.0.2.8"}}, "192.0.2.8"),
    ],
)
def test_next_hop(start, host, peer_as, setting, leaves, expected):
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, 0), family=family)
    except OSError:
        pytest.skip(f"there is no loopback address {host}")
    with listener:
        listener.settimeout(30)
        lines = f'address = "{host}"\nport = {listener.getsockname()[1]}\npeer-as = {peer_as}'
        device, _ = start(lines, more=setting)
        device.push(build.simple(**leaves))
        with Script(listener.accept()[0]) as peer:
            (message,) = peer.establish(asn=peer_as)
    assert sp.decode_update(message).advertised[0].next_hop == expected


def test_an_expired_confirmed_commit_is_taken_back_on_the_wire(start):
    device, port = start(passive())
    with Script.dial(port) as peer, lab.RawSession(device) as session:
        peer.establish()
        session.edit(sp.loads(build.simple()).dumps("xml"))
        session.outcome("<commit><confirmed/><confirm-timeout>1</confirm-timeout></commit>")
        assert [peer.next(), peer.next()] == updates(build.simple()) + updates(
            build.simple(), withdraw=True
        )


def test_a_commit_that_some_peer_cannot_take_changes_nothing(start):
    device, port = start(passive(), passive(SECOND, 'profile = "rfc9830"'))
    with Script.dial(port) as peer:
        peer.establish()
        with pytest.raises(
            sp.RejectedError, match=rf"for peer {SECOND}: segment 1 of the list 'a'"
        ):
            device.push(build.simple(build.adjacency()))
        assert build.policies(device.pull().to_dict()) == []
        assert quiet(device, peer)


def test_extended_messages(start):
    device, port = start(passive())
    large = build.simple(name="x" * 5000)
    with pytest.raises(sp.RejectedError, match="limit is 4096"):
        device.push(large)
    with Script.dial(port) as peer:
        peer.establish(more=b"\6\0")
        device.push(large)
        assert [peer.next()] == updates(large, extended_messages=True)
    eventually(lambda: peers(device)[0]["session-state"] == "active")
    with Script.dial(port) as peer:
        assert peer.establish() == []
        assert peers(device)[0]["withheld-paths"] == 1


@pytest.mark.parametrize("wide", [True, False])
def test_ebgp(start, wide):
    device, port = start(passive(more="peer-as = 65001"), local_as=4200000000)
    device.push(build.simple())
    with Script.dial(port) as peer:
        (message,) = peer.establish(asn=65001, wide=wide)
        long, short = pack("!BBI", 2, 1, 4200000000), pack("!BBH", 2, 1, 23456)
        assert o.attribute(0x40, 2, long if wide else short) in message
        assert (o.attribute(0xC0, 17, long) in message) != wide and o.LOCAL_PREF not in message
        as_path = o.attribute(0x40, 2, pack("!BBII" if wide else "!BBHH", 2, 2, 65001, 7))
        peer.send(o.update(as_path=as_path, reach=o.reach(o.nlri(color=9))))
        assert paths_when(device, 2)[1]["originator-asn"] == 7


def test_only_configured_peers_get_in(start):
    _, port = start(passive())
    with Script.dial(port, SECOND) as stranger:
        assert stranger.read() is None


def test_active_peer_reconnects_from_its_local_address(start, caplog):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        device, _ = start(active(listener.getsockname()[1], f'local-address = "{SECOND}"'))
        device.push(build.simple())
        for _ in range(2):
            sock, (address, _) = listener.accept()
            with Script(sock) as peer:
                assert address == SECOND and peer.establish() == updates(build.simple())
                peer.send(o.message(3, b"\6\4"))
                assert peer.next() is None
    assert "is down: received NOTIFICATION: cease, administrative reset" in caplog.text


@pytest.mark.parametrize(
    ("router_id", "theirs_is_kept"), [("10.0.0.2", False), ("203.0.113.1", True)]
)
def test_collision(start, router_id, theirs_is_kept):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        device, port = start(active(listener.getsockname()[1]))
        with Script(listener.accept()[0]) as ours, Script.dial(port, "127.0.0.1") as theirs:
            for connection in (ours, theirs):
                connection.read()
                connection.send(open_message(router_id=router_id))
            kept, lost = (theirs, ours) if theirs_is_kept else (ours, theirs)
            assert lost.notification() == (6, 7)
            kept.send(KEEPALIVE)
            assert kept.next() == bgp.end_of_rib(1)
            with Script.dial(port, "127.0.0.1") as late:
                late.send(open_message(router_id=router_id))
                assert late.notification() == (6, 7)
            assert peers(device)[0]["session-state"] == "established"


def test_tcp_md5(start):
    _, port = start(
        passive(more='password = "sesame"'), passive(SECOND, 'password = "sesame"'), name="listener"
    )
    right, _ = start(
        active(port, 'local-address = "127.0.0.2"\npassword = "sesame"'), router_id="10.0.0.2"
    )
    eventually(lambda: peers(right)[0]["session-state"] == "established")
    with pytest.raises(TimeoutError):
        socket.create_connection(("127.0.0.1", port), 1, (SECOND, 0))


def test_keepalives_flow_during_a_long_commit(start, monkeypatch):
    from srpolicy_yang.datastore.storage import Storage

    device, port = start(passive(more="hold-time = 3"))
    real, is_busy = Storage.save, threading.Event()

    def busy(*arguments):
        is_busy.set()
        end = time.monotonic() + 4.5
        while time.monotonic() < end:
            pass
        return real(*arguments)

    monkeypatch.setattr(Storage, "save", busy)
    with Script.dial(port) as peer:
        peer.establish()
        pusher = threading.Thread(target=device.push, args=(build.simple(),))
        pusher.start()
        during = 0
        while (message := peer.read()) == KEEPALIVE:
            peer.send(KEEPALIVE)
            during += is_busy.is_set()
        pusher.join()
        assert [message] == updates(build.simple()) and during >= 2
        assert peer.notification() == (4, 0)  # now that the peer has fallen silent


def test_a_slow_peer_delays_no_other_and_gets_only_the_last_state(start):
    device, port = start(passive(), passive(SECOND))

    def version(letter):
        return build.doc(
            *(build.policy(build.path(name=letter * 3900), color=n + 1) for n in range(600))
        )

    with Script.dial(port, buffer=2048) as slow, Script.dial(port, SECOND) as quick:
        slow.establish(), quick.establish()
        for letter in "abcdefg":
            device.push(version(letter))
            assert all(letter.encode() * 3900 in quick.next() for _ in range(600))
        table, count = {}, 0
        while sorted(table.values()) != [b"g"] * 600:
            (path,) = sp.decode_update(slow.next()).advertised
            table[path.nlri], count = path.tunnel.name[:1], count + 1
        assert count < 5 * 600


def tunnels(document):
    return [
        sp.decode_update(m).advertised[0].tunnel
        for m in sp.encode(document, next_hop="::1").messages
    ]


def test_gateway_to_gateway_with_types_l_to_o(start):
    headend, port = start(passive("127.0.0.1"), name="headend")
    gateway, _ = start(active(port), router_id="192.0.2.100")
    intent = sp.load(build.EXAMPLE)
    gateway.push(intent)
    (path,) = paths_when(headend, 1)
    assert tunnels(headend.pull(state=True)) == tunnels(intent)
    assert path["is-active"] and path[f"{build.BGP}bgp"]["next-hop"] == "192.0.2.100"
    assert sp.show(intent, headend.url, options=headend.options).count("device:  valid") == 2


def test_through_gobgp_as_route_reflector(start, tmp_path, caplog):
    caplog.set_level(logging.INFO, "srpolicy_yang")
    entries = [
        build.named("a", 16001, 16002),
        build.named("b", build.segment("B", value="2001:db8::1/128")),
    ]
    bsid = {"mpls-sid": {"value": 24000}}

    def intent(number=None, **leaves):
        first = build.policy(
            build.path(build.ref("a", number, 3), bgp={"enlp": "none"}, **leaves),
            name="gold",
            priority=1,
            binding_sid=bsid,
        )
        return sp.loads(
            build.doc(
                *entries, first, build.policy(build.path(build.ref("b")), endpoint="2001:db8::4")
            )
        )

    with bgp.gobgp(tmp_path) as (port, api):
        more = 'profile = "gobgp-3"\nconnect-retry = 1\nlocal-address = '
        gateway, _ = start(active(port, f'{more}"127.0.0.2"'), router_id="192.0.2.100")
        headend, _ = start(active(port, f'{more}"{SECOND}"'), name="headend")
        with gateway.ncclient() as manager:
            manager.edit_config(
                f'<config xmlns="{build.NC}">{intent(1, name="p").dumps("xml")}</config>',
                target="candidate",
            )
            manager.commit()
        found = paths_when(headend, 2)
        assert tunnels(headend.pull(state=True)) == tunnels(intent())
        assert {(p["is-active"], p["originator-node-address"]) for p in found} == {
            (True, "::192.0.2.100")
        }
        assert "profile gobgp-3 omits Segment List IDs" in caplog.text

        gateway.push(build.doc(build.policy(color=77)), prune=True)
        paths_when(headend, 0)
        bgp.gobgp_originate(api, 55, [17001, 17002], bgp.ROUTER_ID)
        assert paths_when(headend, 1)[0]["is-active"]
        (tunnel,) = tunnels(headend.pull(state=True))
        (entry,) = tunnel.segment_lists
        assert (tunnel.preference, entry.weight, [s.sid for s in entry.segments]) == (
            250,
            4,
            [17001, 17002],
        )


def test_faults_in_bgp_settings(tmp_path):
    text = bgp.settings(
        passive(more='hold-time = 2\nprofile = "x"\nlocal-address = "::1"'),
        passive(),
        router_id="::1",
    )
    with pytest.raises(sp.UsageError) as caught:
        sp.Server(lab.write_settings(tmp_path, text))
    for key in (
        "router-id",
        "peer[1].hold-time",
        "peer[1].profile",
        "peer[1].local-address",
        "peer[2].address",
    ):
        assert f"bgp.{key}: " in str(caught.value)

"""RFC 4724 in both roles, with scripted peers and through GoBGP."""

import re
import signal
from contextlib import contextmanager
from struct import pack

import pytest
from support import bgp, build, lab
from support import octets as o
from support.bgp import KEEPALIVE, Script, active, end_of_rib, passive
from support.gateway_state import peer_state
from support.peers import BIN, eventually, running

import srpolicy_yang as sp
from srpolicy_yang.bgp import peer as peering

ON = "graceful-restart = 120"


def capability(seconds=120, afis=(1, 2), flags=0x80, restarted=False):
    value = pack("!H", seconds | (0x8000 if restarted else 0))
    value += b"".join(pack("!HBB", afi, 73, flags) for afi in afis)
    return bytes((64, len(value))) + value


def route(color):
    return o.update(reach=o.reach(o.nlri(color=color)))


def learned(device):
    """By color, whether the path is stale."""
    policies = build.policies(device.pull(state=True).to_dict())
    paths = {p["color"]: p["candidate-paths"]["candidate-path"][0] for p in policies}
    return {color: path[f"{build.BGP}bgp"].get("stale", False) for color, path in paths.items()}


@pytest.mark.parametrize(
    ("setting", "offered", "is_kept"),
    [
        (ON, capability(), True),
        (ON, capability(afis=()), True),
        (ON, b"", False),
        ("", capability(), False),
    ],
    ids=["both", "it only helps", "only we", "only it"],
)
def test_a_stop_is_silent_only_if_both_have_it(tmp_path, setting, offered, is_kept):
    with lab.gateway(tmp_path, bgp.settings(passive(), more=setting)) as (server, device):
        peer = Script.dial(lab.port_of(server, "bgp"))
        peer.establish(more=offered)
        assert (capability(restarted=True) in peer.open) == bool(setting)
        assert peer_state(device).get("keeps-paths", False) == is_kept
    with peer:
        last = peer.next()
        assert last is None if is_kept else last[18:21] == bytes((3, 6, 2))


def test_only_the_first_session_says_that_we_restarted(start):
    device, port = start(passive(), more=ON)
    with Script.dial(port) as peer:
        peer.establish(more=capability())
    eventually(lambda: peer_state(device)["session-state"] != "established")
    with Script.dial(port) as peer:
        peer.establish(more=capability())
        assert capability(restarted=False) in peer.open


def lose_session(device, port, offered=None, last=()):
    with Script.dial(port) as peer:
        peer.establish(more=offered or capability())
        peer.send(route(1), route(2), end_of_rib(1))
        eventually(lambda: learned(device) == {1: False, 2: False})
        peer.send(*last)
    eventually(lambda: peer_state(device)["session-state"] != "established")


def test_stale_paths_stay_until_end_of_rib(start):
    device, port = start(passive(), more=ON)
    lose_session(device, port)
    assert learned(device) == {1: True, 2: True} and peer_state(device)["stale-paths"] == 2
    with Script.dial(port) as peer:
        peer.establish(more=capability(restarted=True))
        peer.send(route(1), end_of_rib(2))
        eventually(lambda: learned(device) == {1: False, 2: True})
        peer.send(end_of_rib(1))
        eventually(lambda: learned(device) == {1: False})


@pytest.mark.parametrize(
    ("setting", "offered", "last"),
    [
        ("", capability(), ()),
        (ON, capability(afis=(2,)), ()),
        (ON, capability(), [o.message(3, bytes((6, 2)))]),
    ],
    ids=["turned off", "another family", "NOTIFICATION"],
)
def test_paths_go_with_their_session(start, setting, offered, last):
    device, port = start(passive(), more=setting)
    lose_session(device, port, offered, last)
    assert learned(device) == {}


@pytest.mark.parametrize("offered", [b"", capability(flags=0), capability(afis=(2,))])
def test_a_peer_that_kept_nothing_is_swept_at_once(start, offered):
    device, port = start(passive(), more=ON)
    lose_session(device, port)
    with Script.dial(port) as peer:
        peer.establish(more=offered)
        assert learned(device) == {}


def test_stale_paths_do_not_stay_for_ever(start, monkeypatch):
    device, port = start(passive(), more=ON)
    lose_session(device, port, capability(seconds=1))
    eventually(lambda: learned(device) == {})
    monkeypatch.setattr(peering, "STALE_TIME", 0.3)
    lose_session(device, port)
    with Script.dial(port) as peer:
        peer.establish(more=capability())
        eventually(lambda: learned(device) == {})


def test_a_peer_that_is_back_before_we_missed_it(start):
    device, port = start(passive(), more=ON)
    with Script.dial(port) as old:
        old.establish(more=capability())
        old.send(route(1))
        eventually(lambda: learned(device) == {1: False})
        with Script.dial(port) as new:
            new.establish(more=capability(restarted=True))
            assert old.next() is None and learned(device) == {1: True}


@contextmanager
def process(folder, settings):
    log = folder / "log"
    command = [BIN / "srpolicy", "serve", lab.write_settings(folder, settings)]
    with log.open("w") as stream, running(command, stderr=stream) as server:
        eventually(lambda: "INFO ready" in log.read_text())
        port = re.search(r"netconf listens on .*:(\d+)", log.read_text())[1]
        yield server, lab.device_at(folder, int(port))


def changes(headend, until):
    """What the reflector tells the headend, up to and with that."""
    seen = []
    while until not in seen:
        update = sp.decode_update(headend.next())
        seen += [("add", path.nlri.color) for path in update.advertised]
        seen += [("withdraw", nlri.color) for nlri in update.withdrawn]
    return seen


def intent(*colors):
    paths = (build.policy(build.path(build.ref("a")), color=color) for color in colors)
    return build.doc(build.named("a", 16), *paths)


def test_through_gobgp(tmp_path):
    """The headend's stream is in order, so a later UPDATE shows that no withdrawal came before."""
    folder = tmp_path / "gateway"
    with (
        bgp.gobgp(tmp_path, graceful=True) as (port, _),
        eventually(lambda: bgp.greeted(port, "127.0.0.3")) as headend,
    ):

        def settings(seconds=60):
            peer = 'profile = "gobgp-3"\nreflector = true\nconnect-retry = 1\nlocal-address = "127.0.0.2"'
            more = f"graceful-restart = {seconds}"
            return bgp.settings(active(port, peer), router_id="192.0.2.100", more=more)

        headend.send(bgp.open_message(), KEEPALIVE)
        with process(folder, settings()) as (server, device):
            device.push(intent(1, 2))
            changes(headend, ("add", 2))
            assert peer_state(device)["keeps-paths"]
            server.send_signal(signal.SIGTERM)
            assert server.wait(30) == 0
        with process(folder, settings()) as (server, device):
            device.push(intent(3))
            assert [
                color for what, color in changes(headend, ("add", 3)) if what == "withdraw"
            ] == []
            server.kill()
        with lab.gateway(folder) as (_, device):  # while it is away, color 2 goes
            device.push(intent(1, 3), prune=True)
        with process(folder, settings(seconds=2)) as (server, device):
            seen = changes(headend, ("withdraw", 2))
            device.push(intent(4))
            seen += changes(headend, ("add", 4))
            assert [color for what, color in seen if what == "withdraw"] == [2]
            server.kill()
        gone = set()
        while gone != {1, 3, 4}:
            gone |= {nlri.color for nlri in sp.decode_update(headend.next()).withdrawn}

"""What real receivers need: next hops, TTL security, room for reflection, their own profiles."""

import socket

import pytest
from support import bgp, build
from support.bgp import Script, active, passive
from support.gateway_state import peer_state
from support.peers import eventually

import srpolicy_yang as sp

SECOND, IP_MINTTL = "127.0.0.3", 21
A = build.named("a", 16)


def paths(messages):
    return [path for message in messages for path in sp.decode_update(message).advertised]


def test_next_hops_by_peer_and_family(start):
    own = 'next-hop = "10.0.0.7"\nnext-hop-ipv6 = "2001:db8::7"'
    device, port = start(passive(), passive(SECOND, own), more='next-hop-ipv6 = "2001:db8::100"')
    path = build.path(build.ref("a"))
    fixed = build.path(build.ref("a"), bgp={"next-hop": "10.9.9.9"})
    device.push(
        build.doc(
            A,
            build.policy(path),
            build.policy(path, endpoint="::4"),
            build.policy(fixed, endpoint="::5"),
        )
    )
    for source, hops in (
        ("127.0.0.2", ["192.0.2.1", "2001:db8::100"]),
        (SECOND, ["10.0.0.7", "2001:db8::7"]),
    ):
        with Script.dial(port, source) as peer:
            assert [path.next_hop for path in paths(peer.establish())] == [*hops, "10.9.9.9"]


def with_ttl(sock, ttl):
    """It also takes only packets that left with 255."""
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, ttl)
    sock.setsockopt(socket.IPPROTO_IP, IP_MINTTL, 255)
    return sock


@pytest.mark.parametrize(("ttl", "gets_in"), [(255, True), (254, True), (253, False), (64, False)])
def test_ttl_security_for_a_peer_that_calls(start, ttl, gets_in):
    device, port = start(passive(more="ttl-security = 2"))
    sock = with_ttl(socket.socket(), ttl)
    sock.bind(("127.0.0.2", 0))
    sock.connect(("127.0.0.1", port))
    with Script(sock) as peer:
        if gets_in:
            peer.establish()
        else:
            eventually(lambda: "ttl-security" in peer_state(device).get("last-error", ""))
        assert (peer_state(device)["session-state"] == "established") == gets_in


@pytest.mark.parametrize(("ttl", "gets_in"), [(255, True), (64, False)])
def test_ttl_security_for_a_peer_that_we_call(start, ttl, gets_in):
    with with_ttl(socket.create_server(("127.0.0.1", 0)), ttl) as listener:
        listener.settimeout(30 if gets_in else 1)
        start(active(listener.getsockname()[1], "ttl-security = 1"))
        if gets_in:
            with Script(listener.accept()[0]) as peer:
                assert peer.establish() == []
        else:
            with pytest.raises(TimeoutError):
                listener.accept()


def of_size(size):
    raw = build.simple(*range(16, 500), name="")
    base = len(sp.encode(sp.loads(raw), next_hop="192.0.2.1").messages[0])
    return build.simple(*range(16, 500), name="x" * (size - base))


def test_a_reflector_is_left_room(start):
    device, port = start(passive(more="reflector = true"))
    with Script.dial(port) as peer:
        peer.establish(more=bytes((6, 0)))  # its extended messages say nothing of its clients
        with pytest.raises(sp.RejectedError, match="4093 octets, and the limit is 4064"):
            device.push(of_size(4093))
        device.push(of_size(4064))
        assert len(peer.next()) == 4064


def test_gobgp_reflects_the_largest_update_that_commits(start, tmp_path):
    def sized(count):
        return build.doc(
            build.named("a", *range(16, 16 + count)), build.policy(build.path(build.ref("a")))
        )

    with bgp.gobgp(tmp_path) as (port, _), eventually(lambda: bgp.greeted(port, SECOND)) as headend:
        headend.send(bgp.open_message(), bgp.KEEPALIVE)
        more = 'reflector = true\nconnect-retry = 1\nlocal-address = "127.0.0.2"'
        device, _ = start(active(port, more), router_id="192.0.2.100")
        base = len(sp.encode(sp.loads(sized(400)), next_hop="192.0.2.1").messages[0])
        count = 400 + (4064 - base) // 8
        with pytest.raises(sp.RejectedError, match="leaves the reflector"):
            device.push(sized(count + 1))
        device.push(sized(count))
        (path,) = eventually(lambda: paths([headend.next()]))
        assert len(path.tunnel.segment_lists[0].segments) == count


def test_a_reflector_gets_no_path_that_names_no_headend(start):
    device, port = start(passive(more="reflector = true"), passive(SECOND))
    device.push(build.doc(A, build.policy(build.path(build.ref("a")), headend="2001:db8::1")))
    with Script.dial(port) as reflector, Script.dial(port, SECOND) as router:
        assert (len(reflector.establish()), len(router.establish())) == (0, 1)
        assert peer_state(device)["withheld-paths"] == 1


def test_the_profile_minimal():
    bsid = {"mpls-sid": {"value": 24000}}
    path = build.path(build.ref("a", 1, 3), name="p")
    raw = build.doc(A, build.policy(path, name="n", priority=1, binding_sid=bsid))
    encoded = sp.encode(sp.loads(raw), next_hop="192.0.2.100", profile="minimal")
    lists = (sp.SegmentList((sp.Segment("A", 16),), 3),)
    assert paths(encoded.messages)[0].tunnel == sp.Tunnel(
        lists, 101, binding_sid=sp.BindingSid(24000)
    )
    assert len(encoded.problems) == 3
    with pytest.raises(sp.InvalidError, match="no ENLP"):
        sp.encode(sp.loads(build.simple(bgp={"enlp": "none"})), next_hop="::1", profile="minimal")


OLD = '[[bgp.headend]]\naddress = "192.0.2.2"\nprofile = "minimal"\n'


def two_headends(first, second, number=1, same_nlri=False):
    return build.doc(
        build.named("a", first),
        build.named("b", second),
        build.policy(build.path(build.ref("a", number))),
        build.policy(
            build.path(build.ref("b", number)), headend="192.0.2.2", color=100 if same_nlri else 7
        ),
    )


def test_one_old_router_keeps_nothing_from_the_rest(start):
    device, port = start(passive(), more=OLD)
    with pytest.raises(
        sp.RejectedError, match=r"for headend 192\.0\.2\.2, profile minimal has no type L"
    ):
        device.push(two_headends(16, build.adjacency()))
    device.push(two_headends(build.adjacency(), 16))
    with Script.dial(port) as peer:
        lists = {p.headends[0]: p.tunnel.segment_lists[0] for p in paths(peer.establish())}
    assert {h: (entry.segments[0].type, entry.id) for h, entry in lists.items()} == {
        "192.0.2.1": ("L", 1),
        "192.0.2.2": ("A", None),
    }


def test_a_shared_update_is_right_for_each_headend_or_refused(start):
    device, port = start(passive(), more=OLD)
    with pytest.raises(sp.RejectedError, match="share this UPDATE, but would get different ones"):
        device.push(two_headends(16, 16, same_nlri=True))
    device.push(two_headends(16, 16, number=None, same_nlri=True))
    with Script.dial(port) as peer:
        assert [path.headends for path in paths(peer.establish())] == [["192.0.2.1", "192.0.2.2"]]


def test_a_headends_profile_applies_together_with_the_peers(start):
    device, port = start(passive(more='profile = "rfc9830"\nbare-sids = true'), more=OLD)
    adjacency = build.adjacency(sid=24000)
    device.push(two_headends(adjacency, adjacency, same_nlri=True))
    with Script.dial(port) as peer:
        (path,) = paths(peer.establish())
    assert path.tunnel.segment_lists[0].segments == (sp.Segment("A", 24000),)

"""What scripted peers send, as the state of the gateway."""

from struct import pack

import pytest
from support import bgp, build
from support import octets as o
from support.bgp import Script, passive
from support.gateway_state import paths_when, peers, quiet, state
from support.peers import eventually, yanglint

import srpolicy_yang as sp

SECOND = "127.0.0.3"


@pytest.mark.parametrize("afis", [(1,), (1, 2)])
@pytest.mark.parametrize(
    "message",
    [
        o.update(reach=o.reach(o.nlri()[:-1])),
        o.raw_update(o.unreach(o.nlri()[:-1])),
        o.update(reach=o.reach(next_hop=b"12345")),
    ],
    ids=["advertised", "withdrawn", "next hop"],
)
def test_routes_that_cannot_be_parsed_reset_the_session(start, afis, message):
    device, port = start(passive())
    with Script.dial(port) as peer:
        peer.establish(afis=afis)
        peer.send(message)
        assert peer.notification() == (3, 9)
    assert eventually(lambda: peers(device)[0].get("last-error")).endswith("session-reset")


def test_malformed_updates_harm_no_other_session(start, caplog):
    device, port = start(passive(), passive(SECOND))
    ipv6 = o.update(reach=o.reach(o.nlri(endpoint="::1")))
    with Script.dial(port) as bad, Script.dial(port, SECOND) as good:
        bad.establish(), good.establish(router_id="10.0.0.3")
        good.send(o.update(reach=o.reach(o.nlri(color=7))))
        bad.send(o.update(), o.update(reach=o.reach(o.nlri(color=2))), ipv6)
        paths_when(device, 4)
        bad.send(o.update(o.segment_list(o.inner(19, b"x"))))
        paths_when(device, 3)
        assert "Segment List ID has length 1" in caplog.text
        assert [p["malformed-updates"] for p in peers(device)] == [1, 0]
        bad.send(o.update(more=o.reach()))
        assert bad.notification() == (3, 1)
        paths_when(device, 1)
        assert quiet(device, good)  # and nothing that was learned is passed on


def test_max_paths_and_loops(start):
    device, port = start(passive(more="max-paths = 1"))
    with Script.dial(port) as peer:
        peer.establish()
        reflected = o.update(
            more=o.attribute(0x80, 9, o.ip(bgp.ROUTER_ID)), reach=o.reach(o.nlri(2))
        )
        looped = o.update(
            as_path=o.attribute(0x40, 2, pack("!BBI", 2, 1, 65000)), reach=o.reach(o.nlri(3))
        )
        peer.send(reflected, looped, o.update())
        assert paths_when(device, 1)[0]["discriminator"] == 1
        peer.send(o.update(reach=o.reach(o.nlri(4))))
        assert peer.notification() == (6, 1)


def learned(number, *sub_tlvs, **changed):
    return o.update(*sub_tlvs, reach=o.reach(o.nlri(number)), **changed)


def test_state(start, modules, tmp_path):
    device, port = start(passive())
    configured = build.doc(
        build.named("a", 16),
        build.policy(build.path(build.ref("a"), origin="local", preference=100, discriminator=9)),
    )
    device.push(configured)
    with Script.dial(port) as peer:
        peer.establish()
        peer.send(
            learned(1, o.number(12, 100), o.LIST),
            learned(2, o.number(12, 300), o.segment_list(o.number(9, 0), o.label(16))),
            learned(3, o.number(12, 400), o.tlv(99, b""), o.LIST),
            learned(4, o.number(12, 500), o.LIST, targets=o.targets("10.1.1.1")),
            learned(5, o.number(12, 50), o.LIST, targets=o.NO_ADVERTISE),
            learned(6, o.number(12, 600)),
        )
        found = {p["discriminator"]: p for p in paths_when(device, 7)}
        seen = {
            n: (p["is-valid"], p["is-active"], p.get(f"{build.BGP}selection-detail"))
            for n, p in found.items()
        }
        assert seen == {
            9: (True, True, None),
            1: (True, False, "path local 9 has a higher protocol origin"),
            2: (False, False, "none of its segment lists is valid"),
            3: (False, False, "it has the unknown sub-TLV 99"),
            4: (False, False, "no Route Target names this node, 192.0.2.1"),
            5: (True, False, "path local 9 has a higher preference"),
            6: (False, False, "it has no segments"),
        }
        assert found[2]["non-selection-reason"].endswith("no-valid-segment-list")
        assert (found[1]["originator-asn"], found[1]["originator-node-address"]) == (
            65000,
            "::10.0.0.2",
        )
        pulled = device.pull(state=True)
        assert "counters" not in pulled.dumps() and sp.loads(pulled.dumps()) == pulled
        (tmp_path / "state.xml").write_text(pulled.dumps("xml"))
        assert yanglint(modules, tmp_path / "state.xml", "-t", "get").returncode == 0
        assert "peer 127.0.0.2:179  established" in sp.show(pulled)
        assert device.pull() == sp.loads(configured)
        with pytest.raises(sp.InvalidError, match="pull without the option state"):
            device.push(pulled)
    paths_when(device, 1)


def test_the_best_of_two_peers_reaches_the_policy(start):
    device, port = start(passive(), passive(SECOND))
    with Script.dial(port) as first:
        first.establish()
        first.send(o.update())
        with Script.dial(port, SECOND) as second:
            second.establish(router_id="10.0.0.3")
            second.send(o.update(local_pref=o.attribute(0x40, 5, pack("!I", 200))))
            eventually(
                lambda: (
                    [p[f"{build.BGP}bgp"]["learned-from"] for p in build.paths(state(device))]
                    == [SECOND]
                )
            )
        eventually(
            lambda: (
                [p[f"{build.BGP}bgp"]["learned-from"] for p in build.paths(state(device))]
                == ["127.0.0.2"]
            )
        )


def test_settings_bind_by_id(start):
    device, port = start(passive())
    device.push(build.doc(build.setting(5, bfd={"enabled": True})))

    def is_bound():
        return build.te(state(device))[build.SETTINGS]["segment-list"][0]["bound"]

    with Script.dial(port) as peer:
        peer.establish()
        assert not is_bound()
        for number, label in ((5, 16001), (5, 16002), (6, 16003)):
            peer.send(o.update(o.segment_list(o.number(19, number), o.label(label))))
            eventually(lambda label=label: str(label) in device.pull(state=True).dumps())
            assert is_bound() == (number == 5)
            shown = sp.show(device.url, segment_list_id=5, options=device.options)
            assert "bfd/enabled true" in shown and ("unbound" in shown) == (number != 5)

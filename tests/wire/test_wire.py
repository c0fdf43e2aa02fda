"""Bytes built from the RFCs' figures, against documents and values."""

import subprocess
from struct import pack

import pytest
from support import build
from support import octets as o
from support.peers import fields, need, tshark
from support.wire_tables import (
    A4,
    A6,
    B4,
    BEHAVIOR,
    BLOCK,
    OUTCOMES,
    SID,
    TAW,
    WORD,
    segment_pairs,
)

import srpolicy_yang as sp
from srpolicy_yang import Outcome

HOP = {"next_hop": "192.0.2.100"}


def encoded(raw, **options):
    return sp.encode(sp.loads(raw), **HOP | options).messages


@pytest.mark.parametrize(
    ("entry", "octets"),
    list(segment_pairs()),
    ids=lambda v: v.hex()[:8] if isinstance(v, bytes) else "",
)
def test_each_segment_both_ways(entry, octets):
    message = o.update(o.number(12, 101), o.segment_list(o.number(9, 1), o.number(19, 1), octets))
    assert encoded(build.simple(entry)) == (message,)
    assert build.lists(sp.decode([message]).to_dict())[0]["segments"]["segment"] == [
        {"index": 10} | entry
    ]


def test_sid_only_types_need_code_points():
    raw = build.simple(build.segment("mpls-sid-algorithm", value=24001, algorithm=128))
    with pytest.raises(sp.InvalidError, match="option codepoints, as mpls-sid-algorithm=NUMBER"):
        encoded(raw)
    codes = {"mpls-sid-algorithm": 200, "srv6-sid-algorithm": 201}
    srv6 = build.simple(
        build.segment("srv6-sid-algorithm", BEHAVIOR, value=f"{SID}/128", algorithm=1)
    )
    for given, tail in (
        (raw, o.inner(200, b"\x40\x80" + WORD)),
        (srv6, o.inner(201, b"\x50\1" + o.ip(SID) + BLOCK)),
    ):
        messages = encoded(given, codepoints=codes)
        assert messages[0].endswith(tail)
        assert (
            build.lists(sp.decode(messages, codepoints=codes).to_dict())[0]["segments"]
            == build.lists(given)[0]["segments"]
        )


def test_temporary_code_points_can_be_overridden():
    (message,) = encoded(build.simple(build.adjacency()), codepoints={"L": 120, "ID": 119})
    assert o.number(119, 1) + b"\x78\x0a" in message
    assert "unknown" in sp.decode_update(message).faults[0].message
    for bad in ({"L": 9}, {"L": 21}, {"A": 50}, {"L": 256}):
        with pytest.raises(sp.UsageError):
            encoded(build.simple(), codepoints=bad)


def test_every_policy_sub_tlv_in_order():
    sids = {
        "mpls-sid": {"value": 16001},
        "srv6-sids": {"srv6-sid": [{"index": 1, "value": f"{SID}/128"} | BEHAVIOR]},
    }
    path = build.path(
        build.ref("a"),
        name="p",
        drop_upon_invalid=True,
        bgp={"enlp": "both", "specified-bsid-only": True},
    )
    raw = build.doc(
        build.named("a", 16001), build.policy(path, name="gold", priority=5, binding_sid=sids)
    )
    assert encoded(raw) == (
        o.update(
            o.number(12, 101),
            o.tlv(13, b"\xc0\0" + pack("!I", 16001 << 12)),
            o.tlv(20, b"\xe0\0" + o.ip(SID) + BLOCK),
            o.tlv(14, b"\0\0\3"),
            o.tlv(15, b"\5\0"),
            o.tlv(130, b"\0gold"),
            o.tlv(129, b"\0p"),
            o.LIST,
        ),
    )


def test_indexes_are_ordered_as_numbers_and_file_order_does_not_count():
    one = build.doc(
        build.named("a", 17, 16, indexes=[10, 2]),
        build.named("b", 18),
        build.policy(build.path(build.ref("b", 2), build.ref("a", 1))),
    )
    other = build.doc(
        build.named("y", 16, 17),
        build.named("x", 18),
        build.policy(build.path(build.ref("y", 1), build.ref("x", 2))),
    )
    assert encoded(one) == encoded(other)
    assert o.label(16) + o.label(17) in encoded(one)[0]


def route(raw, **options):
    (message,) = encoded(raw, **options)
    return sp.decode_update(message).advertised[0]


def test_route_targets():
    ipv6 = build.doc(
        build.named("a", 16), build.policy(build.path(build.ref("a")), headend="2001:db8::1")
    )
    assert o.NO_ADVERTISE in encoded(ipv6)[0] and route(ipv6).route_targets == ()
    assert o.targets("192.0.2.77") in encoded(build.simple(bgp={"route-target": ["192.0.2.77"]}))[0]
    both = route(build.simple(bgp={"no-advertise": True}))
    assert (both.route_targets, both.no_advertise) == (("192.0.2.1:0",), True)
    with pytest.raises(sp.InvalidError, match="does not fit"):
        encoded(build.simple(bgp={"route-target": ["70000:70000"]}))


def test_doubtful_routes_draw_a_warning():
    ipv6 = build.doc(
        build.named("a", 16), build.policy(build.path(build.ref("a")), headend="2001:db8::1")
    )
    with pytest.raises(sp.InvalidError, match="every router that receives it may use it"):
        encoded(ipv6, strict=True)
    with pytest.raises(sp.InvalidError, match="not a unicast address"):
        encoded(build.simple(), next_hop="224.0.0.1", strict=True)


def test_next_hop_and_originator():
    origin = {"originator_node_address": "::192.0.2.50"}
    assert route(build.simple(bgp={"next-hop": A6}, **origin)).next_hop == A6
    assert route(build.simple(**origin)).next_hop == "192.0.2.100"
    assert route(build.simple(**origin), next_hop=None).next_hop == "192.0.2.50"
    assert route(build.simple(originator_node_address=A6), next_hop=None).next_hop == A6
    assert b"\1\3" + o.ip("192.0.2.50") + b"\0\0" in encoded(build.simple(**origin))[0]
    with pytest.raises(sp.InvalidError, match="no next hop"):
        encoded(build.simple(), next_hop=None)


def test_headends_share_an_update_or_clash():
    def two(label):
        first, second = build.path(build.ref("a")), build.path(build.ref("b"))
        return build.doc(
            build.named("a", 16),
            build.named("b", label),
            build.policy(first),
            build.policy(second, headend=A4),
        )

    assert route(two(16)).route_targets == ("192.0.2.1:0", f"{A4}:0")
    with pytest.raises(sp.InvalidError, match=rf"headend 192.0.2.1 .* headend {A4} .*same NLRI"):
        encoded(two(17))


def test_paths_that_are_left_out_are_named():
    raw = build.doc(
        build.named("a", 16),
        build.policy(
            build.path(build.ref("a"), bgp={"shutdown": True}),
            build.path(discriminator=2, segment_list={"segment-list-dataplane-type": "mpls"}),
            build.path(
                discriminator=3, constituent_policies={"constituent-policy": [{"color": 1}]}
            ),
            build.path(build.ref("a"), discriminator=4, bgp={"shutdown": False}),
        ),
        build.policy(build.path(build.ref("a")), color=2, admin_state="DOWN"),
    )
    result = sp.encode(sp.loads(raw), **HOP)
    assert len(result.messages) == 1
    words = ["it is administratively down", "dynamic", "composite", "its policy is"]
    assert all(word in p.message and p.path for word, p in zip(words, result.problems, strict=True))


@pytest.mark.parametrize(("endpoint", "afi"), [("192.0.2.4", 1), (A6, 2)])
def test_withdrawals(endpoint, afi):
    raw = build.doc(
        build.named("a", 16), build.policy(build.path(build.ref("a")), endpoint=endpoint)
    )
    withdrawal = o.raw_update(o.unreach(o.nlri(endpoint=endpoint), afi=afi))
    assert encoded(raw, withdraw=True) == (withdrawal,)
    assert build.policies(sp.decode([*encoded(raw), withdrawal]).to_dict()) == []


def test_the_size_limit_is_exact():
    base = len(encoded(build.simple(name="x" * 1000))[0]) - 1000
    assert len(encoded(build.simple(name="x" * (4096 - base)))[0]) == 4096
    over = build.simple(name="x" * (4097 - base))
    with pytest.raises(sp.InvalidError, match=r"(?s)4097 octets.*path bgp 1"):
        encoded(over)
    assert len(route(over, extended_messages=True).tunnel.name) == 4097 - base
    with pytest.raises(sp.InvalidError, match="65535"):
        encoded(build.simple(name="x" * 70000), extended_messages=True)


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (
            build.doc(
                build.named("a", 16), build.policy(build.path(build.ref("a")), endpoint="224.0.0.1")
            ),
            "multicast",
        ),
        (build.simple(build.segment("D", ipv6_address="fe80::1%eth0")), "zone"),
        (build.simple(bgp={"unknown-sub-tlv": [{"index": 1, "type": 12}]}), "which is Preference"),
        (
            build.simple(
                16,
                {
                    "type": f"{build.BGP}segment-type-unknown",
                    f"{build.BGP}unknown-sub-tlv": {"type": 9},
                },
            ),
            "which is Weight",
        ),
    ],
)
def test_what_has_no_encoding(raw, message):
    with pytest.raises(sp.InvalidError, match=message):
        encoded(raw)


BSID = o.tlv(13, b"\0\0" + pack("!I", 24000 << 12))
CLEAN = o.update(
    o.number(12, 7), BSID, o.segment_list(o.number(9, 2), o.number(19, 5), o.label(16))
)
SAME = {
    "weight and ID last, Binding SID first": o.update(
        BSID, o.segment_list(o.label(16), o.number(19, 5), o.number(9, 2)), o.number(12, 7)
    ),
    "stray bits": o.update(
        b"\x0c\6\xff\xff\0\0\0\7",
        o.tlv(13, b"\x3f\xff" + pack("!I", 24000 << 12 | 0xFFF)),
        o.tlv(128, b"\xff" + o.number(9, 2) + b"\x13\6\xff\xff\0\0\0\5" + o.label(16, 0x7F, 0x1FF)),
    ),
    "repeats, of which the first counts": o.update(
        *(o.number(12, 7), o.tlv(12, b"x"), BSID, o.tlv(13, b"\0\0"), o.tlv(14, b"\0\0\5")),
        o.segment_list(
            o.number(9, 2), o.number(19, 5), o.number(9, 3), o.inner(19, b"x"), o.label(16)
        ),
        again=o.tunnel(o.number(12, 9)),
    ),
    "attributes in another order, with long lengths": o.raw_update(
        o.attribute(0xD0, 23, CLEAN[CLEAN.index(b"\0\x0f\0") :]),
        *(
            o.targets("192.0.2.1"),
            o.AS_PATH,
            o.attribute(0x50, 1, b"\2"),
            o.attribute(0x40, 3, b"junk!"),
            o.reach(),
        ),
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_other_spellings_mean_the_same(name):
    assert sp.decode_update(SAME[name]).outcome is Outcome.ACCEPT
    assert sp.encode(sp.decode([SAME[name]])).messages == (CLEAN,)


def test_an_id_of_zero_is_none_and_still_comes_first():
    message = o.update(o.segment_list(o.number(19, 0), o.number(19, 5), o.label(16)))
    assert sp.decode_update(message).advertised[0].tunnel.segment_lists[0].id is None


@pytest.mark.parametrize("name", OUTCOMES)
def test_rfc_7606_outcomes(name):
    message, outcome = OUTCOMES[name]
    update = sp.decode_update(message)
    assert update.outcome is outcome
    assert bool(update.advertised) == (outcome < TAW)
    assert update.withdrawn == ((sp.Nlri(1, 100, "192.0.2.4"),) if outcome is TAW else ())
    assert all(0 <= fault.offset < len(message) and fault.rule for fault in update.faults)


def test_replay():
    def one(color, label):
        return o.update(o.segment_list(o.label(label)), reach=o.reach(o.nlri(color=color)))

    bad = o.update(o.segment_list(o.inner(19, b"")), reach=o.reach(o.nlri(color=3)))
    unicast = o.message(2, b"\0\0\0\7" + o.ORIGIN + o.AS_PATH + b"\x08\x0a")
    gone = o.raw_update(o.unreach(o.nlri(color=2)))
    stream = [
        one(1, 16),
        one(2, 16),
        one(3, 16),
        one(0, 16),
        o.message(4),
        unicast,
        one(1, 17),
        gone,
        bad,
        o.message(3, b"\6\2"),
    ]
    document = sp.decode(b"".join(stream))
    assert document == sp.decode([one(1, 17)])
    errors = [(p.number, p.offset) for p in document.problems if p.severity == "error"]
    assert errors == [(9, len(bad) - 2), (4, None)]


def test_what_an_update_lacks_comes_from_options():
    message = o.update(targets=o.NO_ADVERTISE)
    notes = [p.message.rpartition(" ")[2] for p in sp.decode([message]).problems]
    assert notes == ["headend", "local_as", "peer_id"]
    document = sp.decode([message], headend=A4, local_as=65000, peer_id=B4)
    assert document.problems == ()
    raw = document.to_dict()
    assert build.policies(raw)[0]["headend"] == A4
    assert [build.paths(raw)[0][f"originator-{k}"] for k in ("asn", "node-address")] == [
        65000,
        f"::{B4}",
    ]


def test_the_originator_is_route_origin_and_then_originator_id():
    reflected = o.attribute(0x80, 9, o.ip(A4))
    origin = o.attribute(0xC0, 16, o.targets("192.0.2.1")[3:] + b"\1\3" + o.ip(B4) + b"\0\0")
    assert sp.decode_update(o.update(more=reflected)).advertised[0].originator == A4
    assert sp.decode_update(o.update(more=reflected, targets=origin)).advertised[0].originator == B4


@pytest.mark.parametrize(
    ("sub_tlv", "word"), [(o.number(6, 100), "Preference"), (o.number(7, 1), "Binding SID")]
)
def test_early_draft_codes_are_reported_and_kept(sub_tlv, word):
    document = sp.decode([o.update(sub_tlv, o.LIST)])
    assert f"early drafts used this code for {word}" in document.problems[0].message
    assert sub_tlv in sp.encode(document).messages[0]


def test_tshark_agrees_with_the_framing(tmp_path):
    need("text2pcap")
    entries = [entry for entry, _ in segment_pairs()]
    path = build.path(
        build.ref("a", 9, 3), build.ref("b"), name="p", binding_sid={"mpls-sid": {"value": 24000}}
    )
    (message,) = encoded(
        build.doc(build.named("a", *entries), build.named("b", 17), build.policy(path, priority=1))
    )
    (tmp_path / "in.txt").write_text(f"000000 {message.hex(' ')}\n")
    command = [
        "text2pcap",
        "-q",
        "-4",
        "127.0.0.2,127.0.0.1",
        "-T",
        "40000,179",
        "in.txt",
        "out.pcap",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    tree = tshark(tmp_path / "out.pcap")
    prefix = "bgp.update.encaps_tunnel_tlv_subtlv"
    assert fields(tree, "bgp.sr_policy_nlri_endpoint_ipv4") == ["192.0.2.4"]
    assert fields(tree, "bgp.update.encaps_tunnel_subtlv_type") == [
        "12",
        "13",
        "15",
        "129",
        "128",
        "128",
    ]
    expected = [
        (9, 6),
        (19, 6),
        *(tuple(octets[:2]) for _, octets in segment_pairs()),
        (9, 6),
        (1, 6),
    ]
    seen = zip(
        *(fields(tree, f"{prefix}.segment_list.subtlv.{n}") for n in ("type", "length")),
        strict=True,
    )
    assert sorted((int(kind), int(size)) for kind, size in seen) == sorted(expected)
    assert {int(v, 16) for v in fields(tree, f"{prefix}.segment_list_subtlv.mpls_label")} == {
        16001,
        17,
    }

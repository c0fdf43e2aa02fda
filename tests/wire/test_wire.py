"""Bytes built from the RFCs' figures, against documents and values."""

import subprocess
from struct import pack

import pytest
from support import docs as d
from support import octets as o
from support.peers import fields, need, tshark

import srpolicy_yang as sp
from srpolicy_yang import Outcome

HOP = {"next_hop": "192.0.2.100"}
A4, B4, A6, B6 = "192.0.2.2", "192.0.2.3", "2001:db8::2", "2001:db8::3"
SID, WORD = "2001:db8:1::", pack("!I", 24001 << 12 | 255)
BLOCK = pack("!HH4B", 5, 0, 32, 16, 16, 0)
STRUCTURE = {
    "locator-block-length": 32,
    "locator-node-length": 16,
    "function-length": 16,
    "argument-length": 0,
}
BEHAVIOR = {"sid-behavior": "ietf-srv6-types:End.X", "sid-structure": STRUCTURE}
NODE4, NODE6 = ({"ipv4-address": A4}, o.ip(A4)), ({"ipv6-address": A6}, o.ip(A6))
IF4 = {"ipv4-address": A4, "interface-identifier": 2**31}, pack("!I", 2**31) + o.ip(A4)
LINK4 = {"local-ipv4-address": A4, "remote-ipv4-address": B4}, o.ip(A4) + o.ip(B4)
LINK6 = {"local-ipv6-address": A6, "remote-ipv6-address": B6}, o.ip(A6) + o.ip(B6)
IF6 = (
    LINK6[0] | {"local-interface-identifier": 1, "remote-interface-identifier": 2},
    pack("!I", 1) + o.ip(A6) + pack("!I", 2) + o.ip(B6),
)
TYPES = {
    "C": (3, NODE4),
    "D": (4, NODE6),
    "E": (5, IF4),
    "F": (6, LINK4),
    "G": (7, IF6),
    "H": (8, LINK6),
}
TYPES |= {"I": (14, NODE6), "J": (15, IF6), "K": (16, LINK6)}
TYPES |= {"L": (20, IF4), "M": (21, LINK4), "N": (22, IF6), "O": (23, LINK6)}


def segment_pairs():
    yield d.segment("A", value=16001), o.label(16001)
    yield d.segment("A", value=16001) | {"validate": True}, o.label(16001, 0x80)
    yield d.segment("B", value=f"{SID}/128"), o.inner(13, b"\0\0" + o.ip(SID))
    yield d.segment("B", BEHAVIOR, value=f"{SID}/128"), o.inner(13, b"\x10\0" + o.ip(SID) + BLOCK)
    for letter, (code, (leaves, body)) in TYPES.items():
        ours = "" if letter in "LMNO" else d.SEG
        yield d.segment(letter, leaves), o.inner(code, b"\0\0" + body)
        for algorithm in (0, 128) if letter not in "EFGH" else ():
            named = {(d.SEG if letter in "JK" else "") + "algorithm": algorithm}
            yield d.segment(letter, leaves | named), o.inner(code, bytes((0x40, algorithm)) + body)
        if letter not in "IJK":
            yield (
                d.segment(letter, leaves | {f"{ours}sid": 24001}),
                o.inner(code, b"\x20\0" + body + WORD),
            )
            continue
        leaves = leaves | {f"{ours}sid": f"{SID}/128"}
        yield d.segment(letter, leaves), o.inner(code, b"\x20\0" + body + o.ip(SID))
        leaves = leaves | {ours + name: value for name, value in BEHAVIOR.items()}
        yield d.segment(letter, leaves), o.inner(code, b"\x30\0" + body + o.ip(SID) + BLOCK)


def encoded(raw, **options):
    return sp.encode(sp.loads(raw), **HOP | options).messages


@pytest.mark.parametrize(
    ("entry", "octets"),
    list(segment_pairs()),
    ids=lambda v: v.hex()[:8] if isinstance(v, bytes) else "",
)
def test_each_segment_both_ways(entry, octets):
    message = o.update(o.number(12, 101), o.segment_list(o.number(9, 1), o.number(19, 1), octets))
    assert encoded(d.simple(entry)) == (message,)
    assert d.lists(sp.decode([message]).to_dict())[0]["segments"]["segment"] == [
        {"index": 10} | entry
    ]


def test_sid_only_types_need_code_points():
    raw = d.simple(d.segment("mpls-sid-algorithm", value=24001, algorithm=128))
    with pytest.raises(sp.InvalidError, match="--codepoint mpls-sid-algorithm=NUMBER"):
        encoded(raw)
    codes = {"mpls-sid-algorithm": 200, "srv6-sid-algorithm": 201}
    srv6 = d.simple(d.segment("srv6-sid-algorithm", BEHAVIOR, value=f"{SID}/128", algorithm=1))
    for given, tail in (
        (raw, o.inner(200, b"\x40\x80" + WORD)),
        (srv6, o.inner(201, b"\x50\1" + o.ip(SID) + BLOCK)),
    ):
        messages = encoded(given, codepoints=codes)
        assert messages[0].endswith(tail)
        assert (
            d.lists(sp.decode(messages, codepoints=codes).to_dict())[0]["segments"]
            == d.lists(given)[0]["segments"]
        )


def test_temporary_code_points_can_be_overridden():
    (message,) = encoded(d.simple(d.adjacency()), codepoints={"L": 120, "ID": 119})
    assert o.number(119, 1) + b"\x78\x0a" in message
    assert "unknown" in sp.decode_update(message).faults[0].message
    for bad in ({"L": 9}, {"L": 21}, {"A": 50}, {"L": 256}):
        with pytest.raises(sp.UsageError):
            encoded(d.simple(), codepoints=bad)


def test_every_policy_sub_tlv_in_order():
    sids = {
        "mpls-sid": {"value": 16001},
        "srv6-sids": {"srv6-sid": [{"index": 1, "value": f"{SID}/128"} | BEHAVIOR]},
    }
    path = d.path(
        d.ref("a"),
        name="p",
        drop_upon_invalid=True,
        bgp={"enlp": "both", "specified-bsid-only": True},
    )
    raw = d.doc(d.named("a", 16001), d.policy(path, name="gold", priority=5, binding_sid=sids))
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
    one = d.doc(
        d.named("a", 17, 16, indexes=[10, 2]),
        d.named("b", 18),
        d.policy(d.path(d.ref("b", 2), d.ref("a", 1))),
    )
    other = d.doc(
        d.named("y", 16, 17), d.named("x", 18), d.policy(d.path(d.ref("y", 1), d.ref("x", 2)))
    )
    assert encoded(one) == encoded(other)
    assert o.label(16) + o.label(17) in encoded(one)[0]


def route(raw, **options):
    (message,) = encoded(raw, **options)
    return sp.decode_update(message).advertised[0]


def test_route_targets():
    ipv6 = d.doc(d.named("a", 16), d.policy(d.path(d.ref("a")), headend="2001:db8::1"))
    assert o.NO_ADVERTISE in encoded(ipv6)[0] and route(ipv6).route_targets == ()
    assert o.targets("192.0.2.77") in encoded(d.simple(bgp={"route-target": ["192.0.2.77"]}))[0]
    both = route(d.simple(bgp={"no-advertise": True}))
    assert (both.route_targets, both.no_advertise) == (("192.0.2.1:0",), True)
    with pytest.raises(sp.InvalidError, match="does not fit"):
        encoded(d.simple(bgp={"route-target": ["70000:70000"]}))


def test_doubtful_routes_draw_a_warning():
    ipv6 = d.doc(d.named("a", 16), d.policy(d.path(d.ref("a")), headend="2001:db8::1"))
    with pytest.raises(sp.InvalidError, match="every peer that receives the path uses it"):
        encoded(ipv6, strict=True)
    with pytest.raises(sp.InvalidError, match="not a unicast address"):
        encoded(d.simple(), next_hop="224.0.0.1", strict=True)


def test_next_hop_and_originator():
    origin = {"originator_node_address": "::192.0.2.50"}
    assert route(d.simple(bgp={"next-hop": A6}, **origin)).next_hop == A6
    assert route(d.simple(**origin)).next_hop == "192.0.2.100"
    assert route(d.simple(**origin), next_hop=None).next_hop == "192.0.2.50"
    assert route(d.simple(originator_node_address=A6), next_hop=None).next_hop == A6
    assert b"\1\3" + o.ip("192.0.2.50") + b"\0\0" in encoded(d.simple(**origin))[0]
    with pytest.raises(sp.InvalidError, match="no next hop"):
        encoded(d.simple(), next_hop=None)


def test_headends_share_an_update_or_clash():
    def two(label):
        first, second = d.path(d.ref("a")), d.path(d.ref("b"))
        return d.doc(
            d.named("a", 16), d.named("b", label), d.policy(first), d.policy(second, headend=A4)
        )

    assert route(two(16)).route_targets == ("192.0.2.1:0", f"{A4}:0")
    with pytest.raises(sp.InvalidError, match=rf"headend 192.0.2.1 .* headend {A4} .*same NLRI"):
        encoded(two(17))


def test_paths_that_are_left_out_are_named():
    raw = d.doc(
        d.named("a", 16),
        d.policy(
            d.path(d.ref("a"), admin_state=False),
            d.path(discriminator=2, segment_list={"segment-list-dataplane-type": "mpls"}),
            d.path(discriminator=3, constituent_policies={"constituent-policy": [{"color": 1}]}),
            d.path(d.ref("a"), discriminator=4, admin_state=True),
        ),
        d.policy(d.path(d.ref("a")), color=2, admin_state="DOWN"),
    )
    result = sp.encode(sp.loads(raw), **HOP)
    assert len(result.messages) == 1
    words = ["it is administratively down", "dynamic", "composite", "its policy is"]
    assert all(word in p.message and p.path for word, p in zip(words, result.problems, strict=True))


@pytest.mark.parametrize(("endpoint", "afi"), [("192.0.2.4", 1), (A6, 2)])
def test_withdrawals(endpoint, afi):
    raw = d.doc(d.named("a", 16), d.policy(d.path(d.ref("a")), endpoint=endpoint))
    withdrawal = o.raw_update(o.unreach(o.nlri(endpoint=endpoint), afi=afi))
    assert encoded(raw, withdraw=True) == (withdrawal,)
    assert d.policies(sp.decode([*encoded(raw), withdrawal]).to_dict()) == []


def test_the_size_limit_is_exact():
    base = len(encoded(d.simple(name="x" * 1000))[0]) - 1000
    assert len(encoded(d.simple(name="x" * (4096 - base)))[0]) == 4096
    over = d.simple(name="x" * (4097 - base))
    with pytest.raises(sp.InvalidError, match=r"(?s)4097 octets.*discriminator='1'"):
        encoded(over)
    assert len(route(over, extended_messages=True).tunnel.name) == 4097 - base
    with pytest.raises(sp.InvalidError, match="65535"):
        encoded(d.simple(name="x" * 70000), extended_messages=True)


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (d.doc(d.named("a", 16), d.policy(d.path(d.ref("a")), endpoint="224.0.0.1")), "multicast"),
        (d.simple(d.segment("D", ipv6_address="fe80::1%eth0")), "zone"),
        (d.simple(bgp={"unknown-sub-tlv": [{"index": 1, "type": 12}]}), "which is Preference"),
        (
            d.simple(
                16, {"type": f"{d.BGP}segment-type-unknown", f"{d.BGP}unknown-sub-tlv": {"type": 9}}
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


TAW, DISABLE, RESET = Outcome.TREAT_AS_WITHDRAW, Outcome.AFI_SAFI_DISABLE, Outcome.SESSION_RESET
GOOD = o.update()
OUTCOMES = {
    "ID of length 5": (o.update(o.segment_list(o.inner(19, bytes(5)))), TAW),
    "weight of length 7": (o.update(o.segment_list(o.inner(9, bytes(7)))), TAW),
    "type A with no label": (o.update(o.segment_list(o.inner(1, bytes(2)))), TAW),
    "type L of length 12": (o.update(o.segment_list(o.inner(20, bytes(12)))), TAW),
    "type I with a block and no SID": (o.update(o.segment_list(o.inner(14, bytes(26)))), TAW),
    "segment overrun": (o.update(o.segment_list(b"\1\6\0")), TAW),
    "leftover octet": (o.update(o.LIST, b"\1"), TAW),
    "empty segment list sub-TLV": (o.update(o.tlv(128, b"")), TAW),
    **{
        f"sub-TLV {k} of length 4": (o.update(o.tlv(k, bytes(4))), TAW)
        for k in (12, 13, 14, 15, 20)
    },
    "name of length 0": (o.update(o.tlv(129, b"")), TAW),
    "no tunnel": (o.update(tunnel=b""), TAW),
    "empty tunnel": (o.update(tunnel=o.attribute(0xC0, 23, b"")), TAW),
    "tunnel not transitive": (o.update(tunnel=o.attribute(0x80, 23, o.tunnel_value())), TAW),
    "another tunnel type too": (
        o.update(tunnel=o.attribute(0xC0, 23, o.tunnel_value() + o.tunnel_value(kind=8))),
        TAW,
    ),
    "two policy TLVs": (o.update(tunnel=o.attribute(0xC0, 23, o.tunnel_value() * 2)), TAW),
    "no Route Target": (o.update(targets=b""), TAW),
    "only an AS Route Target": (o.update(targets=o.attribute(0xC0, 16, b"\0\2" + bytes(6))), TAW),
    "NO_ADVERTISE alone": (o.update(targets=o.NO_ADVERTISE), Outcome.ACCEPT),
    "no ORIGIN": (o.update(origin=b""), TAW),
    "ORIGIN 3": (o.update(origin=o.attribute(0x40, 1, b"\3")), TAW),
    "bad AS_PATH": (o.update(as_path=o.attribute(0x40, 2, b"\2\2\0")), TAW),
    "communities of length 5": (o.update(more=o.attribute(0xC0, 8, bytes(5))), TAW),
    "extended communities of length 9": (o.update(targets=o.attribute(0xC0, 16, bytes(9))), TAW),
    "ORIGINATOR_ID of length 3": (o.update(more=o.attribute(0x80, 9, bytes(3))), TAW),
    "last attribute overruns": (o.update(more=b"\xc0\x63\x09\0"), TAW),
    "a stub of an attribute": (o.update(more=b"\xc0"), TAW),
    "an IPv6 NLRI under AFI 1": (o.update(reach=o.reach(o.nlri(), o.nlri(endpoint=A6))), TAW),
    "bad AGGREGATOR": (o.update(more=o.attribute(0xC0, 7, b"x")), Outcome.ATTRIBUTE_DISCARD),
    "NLRI cut short": (o.update(reach=o.reach(o.nlri()[:-1])), DISABLE),
    "next hop of length 8": (o.update(reach=o.reach(next_hop=bytes(8))), DISABLE),
    "MP_REACH transitive": (o.update(reach=b"\xc0" + o.reach()[1:]), DISABLE),
    "MP_UNREACH of length 2": (o.raw_update(o.attribute(0x80, 15, b"\0\1")), DISABLE),
    "MP_REACH twice": (o.update(more=o.reach()), RESET),
    "attribute length overruns": (GOOD[:21] + b"\xff\xff" + GOOD[23:], RESET),
    "a fault and no route": (o.raw_update(o.attribute(0x40, 1, b""), o.unreach(o.nlri())), RESET),
    "bad marker": (b"\0" + GOOD[1:], RESET),
    "cut short": (GOOD[:-1], RESET),
}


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
    assert notes == ["--headend", "--local-as", "--peer-id"]
    document = sp.decode([message], headend=A4, local_as=65000, peer_id=B4)
    assert document.problems == ()
    raw = document.to_dict()
    assert d.policies(raw)[0]["headend"] == A4
    assert [d.paths(raw)[0][f"originator-{k}"] for k in ("asn", "node-address")] == [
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
    path = d.path(
        d.ref("a", 9, 3), d.ref("b"), name="p", binding_sid={"mpls-sid": {"value": 24000}}
    )
    (message,) = encoded(
        d.doc(d.named("a", *entries), d.named("b", 17), d.policy(path, priority=1))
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

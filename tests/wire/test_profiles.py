"""What each kind of receiver is sent."""

import pytest
from support import build
from support.peers import cli

import srpolicy_yang as sp

V6 = {"local_ipv6_address": "::1", "remote_ipv6_address": "::2"}
SIBLINGS = {
    "LE": {"ipv4_address": "10.0.0.1", "interface_identifier": 1},
    "MF": {"local_ipv4_address": "10.0.0.1", "remote_ipv4_address": "10.0.0.2"},
    "NG": V6 | {"local_interface_identifier": 1},
    "OH": V6,
}


def sent(raw, profile, **options):
    return sp.encode(sp.loads(raw), next_hop="::1", profile=profile, **options)


def without_id(*segments, **leaves):
    return sent(
        build.doc(build.named("a", *segments), build.policy(build.path(build.ref("a"), **leaves))),
        "full",
    ).messages


@pytest.mark.parametrize("pair", SIBLINGS)
def test_no_algorithm_becomes_the_older_type(pair):
    result = sent(build.simple(build.segment(pair[0], sid=17, **SIBLINGS[pair])), "rfc9831")
    assert result.messages == without_id(
        build.segment(pair[1], {f"{build.SEG}sid": 17}, **SIBLINGS[pair])
    )
    assert [p.message for p in result.problems] == [
        "profile rfc9831 omits Segment List IDs",
        f"profile rfc9831 sends type {pair[0]} with no algorithm as type {pair[1]}",
    ]


@pytest.mark.parametrize("profile", ["rfc9831", "rfc9830", "gobgp-3"])
def test_a_bare_sid_needs_the_option(profile):
    raw = build.simple(16, build.adjacency(0, sid=24001))
    with pytest.raises(
        sp.InvalidError, match=r"segment 2 of the list 'a' \(L 192.0.2.2 .*bare_sids"
    ):
        sent(raw, profile)
    assert sent(raw, profile, bare_sids=True).messages == without_id(16, 24001)
    with pytest.raises(sp.InvalidError, match="no SID to send"):
        sent(build.simple(build.adjacency()), profile, bare_sids=True)


def test_what_else_is_refused_or_omitted():
    node = build.segment("I", {f"{build.SEG}sid": "2001:db8::1/128"}, ipv6_address="::1")
    assert sent(build.simple(node), "rfc9831").messages == without_id(node)
    assert sent(build.simple(node), "rfc9830", bare_sids=True).messages == without_id(
        build.segment("B", value="2001:db8::1/128")
    )
    assert sent(build.simple(16, name="n"), "rfc9830").messages == without_id(16, name="n")
    assert sent(build.simple(16, name="n"), "gobgp-3").messages == without_id(16)
    unknown = {
        "type": f"{build.BGP}segment-type-unknown",
        f"{build.BGP}unknown-sub-tlv": {"type": 99},
    }
    for raw in (
        build.simple(16, unknown),
        build.simple(bgp={"unknown-sub-tlv": [{"index": 1, "type": 99}]}),
    ):
        with pytest.raises(sp.InvalidError, match="sub-TLV 99"):
            sent(raw, "rfc9831")
    with pytest.raises(sp.InvalidError, match="flags without a SID"):
        sent(build.simple(drop_upon_invalid=True), "gobgp-3")


def test_the_command():
    done = cli("encode", build.EXAMPLE, "--next-hop", "::1", "--profile", "rfc9830")
    assert (done.returncode, done.out) == (1, "") and "profile rfc9830 has no type L" in done.err

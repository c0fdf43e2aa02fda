"""Bytes from other implementations, against what their sources say that they mean."""

import re

import pytest
from support import octets as o
from support.peers import reference
from support.updates import meaning
from support.vectors import vectors

import srpolicy_yang as sp
from srpolicy_yang.translate.wording import segment_words


def summary(tunnel):
    """Everything that is not a default. TTLs are left out, as most sources do not state them."""
    plain = sp.Tunnel()
    parts = [
        f"{name} {getattr(tunnel, name)}"
        for name in ("preference", "priority", "enlp", "name", "policy_name")
        if getattr(tunnel, name) != getattr(plain, name)
    ]
    parts += [f"bsid {binding.sid}" for binding in tunnel.binding_sids]
    parts += [f"unknown {unknown.type}" for unknown in tunnel.unknown]
    for entry in tunnel.segment_lists:
        words = ", ".join(re.sub(r" ttl \d+", "", segment_words(s)) for s in entry.segments)
        parts.append(f"{entry.weight}x[{words}]")
    return "; ".join(parts)


def test_types_l_to_o():
    ((_, message),) = vectors("types-l-o")
    document = sp.load(reference("vectors/types-l-o.json"))
    assert sp.encode(document, next_hop="192.0.2.100").messages == (message,)
    assert [x.item for x in sp.diff(document, sp.decode([message])).differences] == ["bgp/next-hop"]


def exabgp_summary(route):
    """ExaBGP's route syntax, rewritten into that of `summary`."""
    head, *lists = route.split(" segment-list weight ")
    parts = [f"preference {n}" for n in re.findall(r"preference (\d+)", head) if n != "100"]
    for word, field in (("candidate-path-name", "name"), ("policy-name", "policy_name")):
        parts += [f"{field} b'{name}'" for name in re.findall(rf' {word} "(.*?)"', route)]
    parts += [f"bsid {sid}" for sid in re.findall(r"binding-sid (?:mpls )?(\S+)", head)]
    for text in lists:
        for pattern, new in (
            (r" policy-name.*", ""),
            (r"(local|remote)-if-id (\d+) (\S+ \S+)", r"\3 interface \2"),
            (r"remote(-ipv6)? ", "to "),
            (r" (mpls|srv6|ipv[46]|local|local-ipv6) ", " "),
            (r"endpoint-behavior (\d+) (\d+) (\d+) (\d+) (\d+)", r"<\1> \2/\3/\4/\5"),
            (r"<(\d+)>", lambda m: {"1": "End", "5": "End.X", "65": "End.DX2.NEXT-CSID"}[m[1]]),
            (r"type-(\w)", lambda m: m[1].upper()),
        ):
            text = re.sub(pattern, new, text)
        weight, *segments = text.split(" segment ")
        parts.append(f"{weight}x[{', '.join(segments)}]")
    return "; ".join(parts)


@pytest.mark.parametrize(("file", "count"), [("exabgp", 6), ("exabgp-types-c-k", 9)])
def test_exabgp(file, count):
    assert len(vectors(file)) == count
    for notes, message in vectors(file):
        update = sp.decode_update(message, lenient=True)
        if " eor " in notes["expect"]:
            assert update.end_of_rib and update.afis == (1 if "ipv4" in notes["expect"] else 2,)
            continue
        assert sp.decode_update(message).outcome is sp.Outcome.TREAT_AS_WITHDRAW
        (path,) = update.advertised
        nlri = path.nlri
        said = f"distinguisher {nlri.distinguisher} color {nlri.color} endpoint {nlri.endpoint}"
        assert f"{said} next-hop {path.next_hop} " in notes["expect"]
        assert summary(path.tunnel) == exabgp_summary(notes["expect"])
        (again,) = sp.encode(sp.decode([message], lenient=True)).messages
        assert sp.decode_update(again).advertised[0].tunnel == path.tunnel


def attribute_summary(value):
    result = sp.decode_tunnel_attribute(value)
    if result.tunnel is None:
        return str(result.outcome)
    message = o.update(tunnel=o.attribute(0xC0, 23, value))
    assert meaning(sp.encode(sp.decode([message])).messages) == meaning([message])
    return summary(result.tunnel)


def result_of(notes, octets):
    layer = notes["layer"]
    if "NLRI" in layer:
        return [(n.distinguisher, n.color, n.endpoint) for n in sp.decode_nlri(octets)]
    if "attribute 14" in layer:
        (path,) = sp.decode_update(o.update(reach=octets)).advertised
        return path.next_hop, str(path.nlri)
    if "attribute 15" in layer:
        return str(*sp.decode_update(o.raw_update(o.attribute(0x80, 15, octets))).withdrawn)
    if prepend := re.search(r"prepend (\w+)", layer):
        value = o.tunnel_value(o.segment_list(bytes.fromhex(prepend[1]) + octets))
        return attribute_summary(value).removeprefix("1x[").removesuffix("]")
    if "segment" in layer:
        octets = o.segment_list(octets)
    return attribute_summary(octets if "attribute 23" in layer else o.tunnel_value(octets))


TAW = "treat-as-withdraw"
YABGP_NLRI = "color 10 endpoint 192.168.5.7 distinguisher 0"
ONES = ":".join(["ffff"] * 8)
PAIR, LINK_LOCAL = "2001:db8:1::1 to 2001:db8:1::2", "fe80::1 interface 1 to fe80::2 interface 2"
# In the order of each file. Where a source sets no A flag, the RFC has its algorithm ignored.
EXPECTED = {
    "gobgp": [[(1, 2, "10.0.0.1"), (1, 2, "10.0.0.2")]],
    "rustybgp-gobgp": [
        [(1, 100, "10.0.0.1")],
        [(0, 200, "192.168.1.254")],
        [(2, 300, "2001:db8::1")],
        "",
        "preference 200; bsid 16001; 1x[A 16001]",
        "preference 10; priority 100; enlp 1",
        "preference 200; bsid fd00::1",
        "1x[B 2001:db8::1 End 32/16/16/0]",
        "preference 50; name b'test-policy'; 1x[B 2001:db8::1]",
    ],
    "yabgp": [
        [(0, 10, "192.168.5.7")],
        ("192.168.5.5", YABGP_NLRI),
        YABGP_NLRI,
        "10x[]",
        "1x[A 2000, C 10.1.1.1 sid 2000]",
        "unknown 7",
        "unknown 6",
        "bsid 25102",
        "",
        "unknown 7; 10x[A 2000, C 10.1.1.1 sid 2000]",
        "enlp 1",
        "priority 200",
        "name b'test'",
        "unknown 6",
        "unknown 6",
    ],
    "gobmp": [
        "preference 68; bsid 900000; 1x[A 100010, A 24001]; 3x[A 100010, A 24013]",
        [(2, 99, "10.0.0.13")],
        [(6, 6, "2001:420:ffff:1013::1")],
        *("A 100", "A 0", "A 3", "A 1048575", "A 100 tc 7 verify"),
        *("B 2001:db8::1", "B ::", f"B {ONES} verify"),
        *("C 192.168.1.1", "C 10.0.0.1 sid 0 tc 1 verify", "C 0.0.0.0", "C 192.168.1.1 sid 0"),
        "C 10.0.0.1 sid 1048575 tc 7",
        *("D 2001:db8::1", "D fe80::1 sid 0 tc 3 verify", "D ::"),
        *("E 192.0.2.1 interface 1", "E 192.0.2.2 interface 2 sid 0"),
        *("F 192.168.1.1 to 10.0.0.1", "F 10.0.0.1 to 172.16.0.1 sid 0 tc 1 verify"),
        *("F 0.0.0.0 to 0.0.0.0", "F 1.1.1.1 to 2.2.2.2 sid 0 verify"),
        "F 255.255.255.255 to 10.0.0.1 sid 1048575 tc 7 verify",
        "G 2001:db8::1 interface 1 to 2001:db8::2 interface 2",
        "G 2001:db8::1 interface 3 to 2001:db8::2 interface 4 sid 0 tc 1 verify",
        "G 2001:db8::1 interface 1 to 2001:db8::2 interface 2 sid 0 verify",
        *(f"H {PAIR}", f"H {PAIR} sid 24 tc 3", f"H {PAIR} verify"),
        *(TAW, TAW, TAW),
        *(
            f"J {LINK_LOCAL}",
            f"J {LINK_LOCAL} sid 2001:db8:ffff::1",
            f"J {LINK_LOCAL} algorithm 0 verify",
        ),
        *(
            f"K {PAIR}",
            f"K {PAIR} sid 2001:db8:ffff::1",
            f"K {PAIR} sid 2001:db8:ffff::1 End 16/0/0/0",
        ),
    ],
}


@pytest.mark.parametrize("file", EXPECTED)
def test_fragments(file):
    assert [result_of(*vector) for vector in vectors(file)] == EXPECTED[file]


def test_the_worked_examples():
    text = reference("spec/wire.md").read_text()
    mpls, srv6 = map(bytes.fromhex, re.findall(r"^    (f{32}\w+)$", text, re.MULTILINE))
    assert sp.encode(sp.decode([mpls])).messages == (mpls,)
    (path,) = sp.decode_update(srv6).advertised
    assert (
        summary(path.tunnel)
        == "preference 200; bsid 2001:db8:1:b::; 1x[B 2001:db8:2:1:: End 32/16/16/0]"
    )
    assert path.tunnel.srv6_binding_sids[0].behavior == sp.SidBehavior(14, (32, 16, 16, 0))

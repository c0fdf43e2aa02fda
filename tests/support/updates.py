"""UPDATEs that the base model cannot hold, random ones, and what an UPDATE means."""

from collections import Counter
from dataclasses import replace
from struct import pack

from hypothesis import strategies as st

import srpolicy_yang as sp

from . import octets as o


def meaning(messages):
    table = {}
    for message in messages:
        update = sp.decode_update(message)
        assert update.outcome is sp.Outcome.ACCEPT, update.faults
        for path in update.advertised:
            rest = replace(path, route_targets=(), tunnel=replace(path.tunnel, segment_lists=()))
            table[path.nlri] = rest, set(path.route_targets), Counter(path.tunnel.segment_lists)
    return table


def paths(*contents, **changed):
    """Paths of one policy."""
    return [
        o.update(*sub_tlvs, o.LIST, reach=o.reach(o.nlri(number)), **changed)
        for number, sub_tlvs in enumerate(contents, 1)
    ]


def pref(value):
    return [o.number(12, value)]


def name(octets):
    return [o.tlv(130, b"\0" + octets)]


def in_list(*items):
    return [o.update(o.segment_list(*items))]


SID = o.ip("2001:db8::1")
MISFITS = {
    "preferences": (
        paths(pref(0), [], pref(100), pref(70000), pref(2**32 - 1)),
        '"preference": 4294967295',
    ),
    "long policy name": (paths(name(b"x" * 300)), f'"name": "{"x" * 59}"'),
    "policy names differ": (paths(name(b"a"), name(b"b"), [], name(b"")), '"policy-name": "b"'),
    "policy name repeats": (
        [o.update(*name(b"a"), o.LIST, reach=o.reach(o.nlri(color=c))) for c in (1, 2)],
        '"name": "a-2"',
    ),
    "names that are not text": (
        paths([*name(b"\xff\0"), o.tlv(129, b"\0\x1b[2J")]),
        '"name-octets"',
    ),
    "priorities": (paths([o.tlv(15, b"\5\0")], [o.tlv(15, b"\xc8\0")], []), '"priority": 200'),
    "twin lists": ([o.update(o.LIST, o.LIST)], '"c100-192.0.2.4-d1-2"'),
    "twin IDs": (
        [o.update(*[o.segment_list(o.number(19, 4), o.label(16))] * 2)],
        '"srpolicy-bgp:duplicate-id": 4',
    ),
    "special labels": (in_list(*(o.label(n) for n in range(17))), '"srpolicy-bgp:label-12"'),
    "TC and TTL": (in_list(o.label(16, low=0xA07)), '"srpolicy-segment-types:traffic-class": 5'),
    "a block with a zero SID": (
        in_list(o.inner(14, b"\x30\0" + SID + bytes(16) + pack("!H6x", 1))),
        '"::/128"',
    ),
    "behaviors": (
        in_list(*(o.inner(13, b"\x10\0" + SID + pack("!H6x", n)) for n in (0, 13, 0xFFFF))),
        'behavior-code": 13',
    ),
    "Binding SID flags alone": (
        paths([o.tlv(13, b"\xc0\0")], [o.tlv(13, b"\0\0")]),
        '"empty-binding-sid": true',
    ),
    "Binding SIDs disagree": (
        paths(
            [o.tlv(13, b"\x80\0" + SID), o.tlv(20, b"\x40\0" + SID), o.tlv(20, b"\0\0" + bytes(16))]
        ),
        '"srpolicy-bgp:legacy-sub-tlv": true',
    ),
    "several Route Targets": (
        paths(name(b"a"), targets=o.targets("10.0.0.1", "10.0.0.2")),
        '"headend": "10.0.0.2"',
    ),
    "no Route Target": (paths([], targets=o.NO_ADVERTISE), '"headend": "0.0.0.0"'),
    "two NLRIs and a long next hop": (
        [o.update(reach=o.reach(o.nlri(1), o.nlri(2**31), next_hop=SID + o.ip("fe80::1")))],
        '"next-hop-link-local": "fe80::1"',
    ),
    "originator": (
        paths(
            [],
            as_path=o.attribute(0x40, 2, pack("!BBII", 2, 2, 1, 2**31)),
            more=o.attribute(0x80, 9, o.ip("192.0.2.100")),
        ),
        '"::192.0.2.100"',
    ),
    "unknown sub-TLVs": (
        [
            o.update(
                o.tlv(200, b"x" * 300),
                o.tlv(99, b""),
                o.segment_list(o.label(16), o.inner(24, b"ab"), o.inner(2, b""), o.label(17)),
            )
        ],
        '"srpolicy-bgp:segment-type-unknown"',
    ),
}


def octets(*sizes):
    """Often zero, since zero is where absence hides."""
    return st.sampled_from(sizes).flatmap(
        lambda n: st.just(bytes(n)) | st.binary(min_size=n, max_size=n)
    )


LENGTHS = {
    1: [6],
    13: [18, 26],
    3: [6, 10],
    4: [18, 22],
    14: [18, 34, 42],
    15: [42, 58, 66],
    16: [34, 50, 58],
}
numbers = st.sampled_from([0, 1, 2, 100, 65535, 65536, 2**32 - 1])
names = (
    st.binary(max_size=70) | st.text(max_size=70).map(str.encode) | st.sampled_from([b"a", b"a-2"])
)
items = st.one_of(
    st.sampled_from(list(LENGTHS)).flatmap(
        lambda k: octets(*LENGTHS[k]).map(lambda v: o.inner(k, v))
    ),
    st.builds(o.label, st.integers(0, 20)),
    st.builds(o.number, st.sampled_from([9, 19]), numbers),
    st.builds(o.inner, st.sampled_from([0, 2, 18, 200]), st.binary(max_size=5)),
)
sub_tlvs = st.one_of(
    st.lists(items, max_size=5).map(lambda found: o.segment_list(*found)),
    st.builds(o.number, st.just(12), numbers),
    *(
        st.builds(o.tlv, st.just(k), octets(*sizes))
        for k, sizes in {13: (2, 6, 18), 20: (18, 26), 15: (2,)}.items()
    ),
    st.builds(lambda n: o.tlv(14, bytes((0, 0, n))), st.integers(0, 5)),
    st.builds(lambda k, text: o.tlv(k, b"\0" + text), st.sampled_from([129, 130]), names),
    st.builds(o.tlv, st.sampled_from([4, 6, 99, 250]), st.binary(max_size=9)),
)
extended = st.builds(
    lambda kind, value, number: kind + value + number,
    st.sampled_from([b"\1\2", b"\1\2", b"\0\2", b"\2\2", b"\1\3", b"\3\x0b"]),
    st.sampled_from([bytes(4), o.ip("10.0.0.1"), o.ip("10.0.0.2"), o.ip("0.0.0.9")]),
    st.sampled_from([b"\0\0", b"\0\7"]),
)


@st.composite
def updates(draw):
    endpoint = draw(st.sampled_from(["0.0.0.0", "10.0.0.9", "2001:db8::9"]))
    nlris = draw(
        st.lists(
            st.builds(o.nlri, numbers, st.sampled_from([1, 2**32 - 1]), st.just(endpoint)),
            min_size=1,
            max_size=2,
        )
    )
    others = draw(st.lists(extended, max_size=4))
    communities = draw(st.lists(octets(4), max_size=2))
    if not any(c.startswith(b"\1\2") for c in others) or draw(st.booleans()):
        communities.append(o.NO_ADVERTISE[3:])
    asns = draw(st.lists(st.sampled_from([1, 65000, 2**32 - 2]), max_size=2))
    return o.update(
        reach=o.reach(*nlris, next_hop=draw(octets(4, 16, 32))),
        as_path=o.attribute(
            0x40, 2, pack(f"!BB{len(asns)}I", 2, len(asns), *asns) if asns else b""
        ),
        targets=o.attribute(0xC0, 16, b"".join(others)) if others else b"",
        communities=o.attribute(0xC0, 8, b"".join(communities)) if communities else b"",
        tunnel=o.tunnel(*draw(st.lists(sub_tlvs, max_size=7))),
    )

"""Each TLV, segment type and fault of BGP-LS, written out from the RFCs' figures."""

import re
from struct import pack

from . import octets as o
from . import reports as r
from .reports import tlv

FAMILY = bytes.fromhex("400447")
SID, ONE, TWO = "fc00::1", "2001:db8::1", "2001:db8::2"


def h(*parts):
    """From hex, addresses and octets."""
    return b"".join(
        part
        if isinstance(part, bytes)
        else o.ip(part)
        if {".", ":"} & {*part}
        else bytes.fromhex(part)
        for part in parts
    )


def nlri(*tlvs):
    return tlv(5, pack("!BQ", 9, 0) + b"".join(tlvs))


def reach(*nlris, hop=bytes(4), flags=0x80):
    return o.attribute(flags, 14, FAMILY + bytes([len(hop)]) + hop + b"\0" + b"".join(nlris))


def in_list(*parts):
    return tlv(1205, h("7800 0000 0000 00 00 00000001", *parts))


def in_constraints(*parts):
    return tlv(1204, h(bytes(8), *parts))


ROUTER = tlv(1028, h("192.0.2.1"))
HEADEND = tlv(256, ROUTER)
PATH = tlv(554, h("02 00 0000", "192.0.2.4", "00000064 0000fde8", "10.0.0.1", "00000001"))
NODE_NLRI = tlv(1, h("02", bytes(8), tlv(256, tlv(515, bytes(6)))))
BEHAVIOR, STRUCTURE = tlv(1250, h("0005 00 80")), tlv(1252, h("20 10 08 04"))

# An NLRI, and the lines that must stand in its explanation, in this order
NLRIS = {
    "every descriptor of the headend": (
        nlri(
            tlv(
                256,
                h(
                    tlv(512, h("0000fde9")),
                    tlv(513, h("00000007")),
                    tlv(514, h("0.0.0.3")),
                    tlv(515, h("0102 0304 0506")),
                    tlv(516, h("10.1.1.1")),
                    tlv(517, h("0000fc00")),
                    ROUTER,
                    tlv(1029, h(ONE)),
                ),
            ),
            PATH,
        ),
        "AS number (512)|value: 65001|BGP-LS identifier (513)|value: 7|OSPF area (514)|value: 0.0.0.3|"
        "IS-IS system ID: 0102.0304.0506|BGP Identifier (516)|value: 10.1.1.1|member AS (517)|"
        f"value: 64512|IPv4 router ID (1028)|value: 192.0.2.1|IPv6 router ID (1029)|value: {ONE}|"
        "origin: 2 (BGP SR Policy)|endpoint: 192.0.2.4|color: 100|originator AS: 65000|"
        "originator: 10.0.0.1|discriminator: 1",
    ),
    "OSPF": (nlri(tlv(256, tlv(515, h("10.2.2.2")) + ROUTER), PATH), "OSPF router ID: 10.2.2.2"),
    "IPv6 endpoint": (
        nlri(HEADEND, tlv(554, h("1e 80 0000", ONE, "00000005 00000006", "10.0.0.7", "00000008"))),
        f"origin: 30 (configuration, as a PCE reports it)|flags: E (IPv6 endpoint)|endpoint: {ONE}|"
        "color: 5|originator AS: 6|originator: 10.0.0.7|discriminator: 8",
    ),
    "IPv6 originator": (
        nlri(HEADEND, tlv(554, h("fb 40 0000", "10.0.0.7", "00000005 00000006", TWO, "00000008"))),
        f"origin: 251 (private)|flags: O (IPv6 originator)|endpoint: 10.0.0.7|originator: {TWO}",
    ),
    "unknown TLVs": (nlri(HEADEND, PATH, tlv(999, b"b"), tlv(999, b"aa")), "other TLV (999)"),
}

# The same for the value of an attribute
TLVS = {
    "1201": (tlv(1201, h("5800 0000 05dc1000 05dc2000")), "B (allocated), L (from the SRLB), F (dynamic fallback)|SID: 24001|specified: 24002"),
    "1201 for SRv6": (tlv(1201, h("a000 0000", "::", SID)), f"D (SRv6), U (the specified|SID: ::|specified: {SID}"),
    "1202": (tlv(1202, h("07 00 4021 000000c8")), "priority: 7|A (active), U (dropping), unassigned 0x0001|preference: 200"),
    "1203": (tlv(1203, b"east\x1b"), r"path name (1203)|name: 'east\x1b'"),
    "1204": (tlv(1204, h("4100 0000 0002 80 00")), "P (protected preferred), H (hop by hop)|topology: 2|algorithm: 128"),
    "1205": (tlv(1205, h("0480 0000 0002 81 00 00000009")), "F (computation failed), M (down by monitoring)|topology: 2|algorithm: 129|weight: 9"),
    "1207": (in_list(tlv(1207, h("02 50 0000 00000001 00000002 00000003"))), "metric-type: 2 (TE)|A (margin is absolute), V (has a value)|margin: 1|bound: 2|value: 3"),
    "1208": (in_constraints(tlv(1208, h("01 00 02 00 000000ff 00000001 80000000"))), "exclude-any: 0x000000ff|include-all: 0x00000001|include-all: 0x80000000"),
    "1209": (in_constraints(tlv(1209, h("0000000a 00000014"))), "SRLG: 10|SRLG: 20"),
    "1210": (in_constraints(tlv(1210, h("447a0000"))), "requested bandwidth (1210)|bandwidth: 1000 octets per second"),
    "1211": (in_constraints(tlv(1211, h("90 04 0000 00000007"))), "request: S (SRLG), F (may settle for less)|status: X (not achieved)|group: 7"),
    "1212": (tlv(1212, h("a000 0000", SID, "::", BEHAVIOR, STRUCTURE)), f"B (allocated), F (dynamic fallback)|SID: {SID}|specified: ::|behavior: 5 (End.X)|algorithm: 128|block: 32|node: 16|function: 8|argument: 4"),
    "1213": (tlv(1213, b"blue"), "policy name (1213)|name: 'blue'"),
    "1214": (in_constraints(tlv(1214, h("4000 0000", bytes(16)))), "C (co-routed)|PCEP ASSOCIATION object"),
    "1215": (in_constraints(tlv(1215, h("80 90 0000 00000005 00000064"))), "metric-type: 128 (user-defined)|O (optimized), B (has a bound)|margin: 5|bound: 100"),
    "1216": (in_list(tlv(1216, h("3fc00000"))), "allocated bandwidth (1216)|bandwidth: 1.5 octets per second"),
    "1217": (in_list(tlv(1217, h("fffffffe"))), "Segment List ID (1217)|ID: 4294967294"),
    "a PCE's name": (tlv(516, h("10.3.3.3")), "BGP Identifier (516)|value: 10.3.3.3"),
}  # fmt: skip

_LABEL = "03e81000"
_LINK = {"local_address": ONE, "remote_address": TWO}
_INTERFACES = _LINK | {"local_interface": 7, "remote_interface": 8}
# By type: its code, its length, its SID, its descriptor, and what that means
SEGMENTS = {
    "A": (1, 9, h(_LABEL), h("80"), {"algorithm": 128}),
    "B": (2, 21, h(SID), h("80"), {"algorithm": 128}),
    "C": (3, 13, h(_LABEL), h("80", "10.0.0.1"), {"algorithm": 128, "local_address": "10.0.0.1"}),
    "D": (4, 25, h(_LABEL), h("80", ONE), {"algorithm": 128, "local_address": ONE}),
    "E": (5, 16, h(_LABEL), h("10.0.0.1", "00000007"), {"local_address": "10.0.0.1", "local_interface": 7}),
    "F": (6, 16, h(_LABEL), h("10.0.0.1", "10.0.0.2"), {"local_address": "10.0.0.1", "remote_address": "10.0.0.2"}),
    "G": (7, 48, h(_LABEL), h(ONE, "00000007", TWO, "00000008"), _INTERFACES),
    "H": (8, 40, h(_LABEL), h(ONE, TWO), _LINK),
    "I": (9, 37, h(SID), h("80", ONE), {"algorithm": 128, "local_address": ONE}),
    "J": (10, 60, h(SID), h(ONE, "00000007", TWO, "00000008"), _INTERFACES),
    "K": (11, 52, h(SID), h(ONE, TWO), _LINK),
}  # fmt: skip

GOOD, STATE = r.key(9), r.state(r.segment_list(16001))
_COMMON = (o.ORIGIN, o.AS_PATH, o.LOCAL_PREF)
_STATE = o.attribute(0x80, 29, STATE)


def _beside_a_good_one(bad):
    return r.report(bad + GOOD, STATE)


def _with_state(*tlvs):
    return r.report(GOOD, STATE + b"".join(tlvs))


# By outcome, then by case. A message that is not dropped whole advertises GOOD.
FAULTS = {
    "afi-safi-disable": {
        "an NLRI overruns": r.report(GOOD + GOOD[:-1], STATE),
        "octets are left over": r.report(GOOD + b"\0", STATE),
        "another type overruns": r.report(GOOD + NODE_NLRI[:-1]),
        "a withdrawal overruns": r.retraction(GOOD[:-1]),
        "next hop of 5 octets": o.raw_update(reach(GOOD, hop=bytes(5)), *_COMMON),
        "the next hop overruns": o.raw_update(o.attribute(0x80, 14, FAMILY + b"\x10" + bytes(4)), *_COMMON),
        "attribute 29 overruns": o.raw_update(reach(GOOD), *_COMMON, _STATE[:-1]),
        "MP_REACH is transitive": o.raw_update(reach(GOOD, flags=0xC0), *_COMMON),
    },
    "session-reset": {"MP_REACH twice": o.raw_update(reach(GOOD), reach(GOOD), *_COMMON)},
    "treat-as-withdraw": {
        "no ORIGIN": o.raw_update(reach(GOOD), o.AS_PATH, _STATE),
        "broken AS_PATH": o.raw_update(reach(GOOD), o.ORIGIN, o.attribute(0x40, 2, b"\2"), _STATE),
    },
    "nlri-discard": {
        "a TLV overruns": _beside_a_good_one(nlri(HEADEND, PATH[:-1])),
        "a sub-TLV overruns": _beside_a_good_one(nlri(tlv(256, ROUTER[:-1]), PATH)),
        "no room for the identifier": _beside_a_good_one(tlv(5, b"\x09\0")),
        "order of types": _beside_a_good_one(nlri(PATH, HEADEND)),
        "order of lengths": _beside_a_good_one(nlri(HEADEND, PATH, tlv(999, b"aa"), tlv(999, b"b"))),
        "order of values": _beside_a_good_one(nlri(HEADEND, PATH, tlv(999, b"b"), tlv(999, b"a"))),
        "order in 256": _beside_a_good_one(nlri(tlv(256, ROUTER + tlv(512, bytes(4))), PATH)),
        "repeat in 256": _beside_a_good_one(nlri(tlv(256, ROUTER + ROUTER), PATH)),
        "515 of 5 octets": _beside_a_good_one(nlri(tlv(256, tlv(515, bytes(5)) + ROUTER), PATH)),
        "E against the length": _beside_a_good_one(nlri(HEADEND, PATH[:5] + b"\x80" + PATH[6:])),
    },
    "attribute-discard": {
        "a TLV overruns": _with_state(tlv(1203, b"east")[:-1]),
        "a sub-TLV overruns": _with_state(in_list(r.label(16)[:-1])),
        "1217 of 5 octets": _with_state(in_list(tlv(1217, bytes(5)))),
        "D against the length": _with_state(tlv(1201, h("8000", bytes(10)))),
        "S without a SID": _with_state(in_list(tlv(1206, h("01 00 8000 00")))),
        "masks against their sizes": _with_state(in_constraints(tlv(1208, h("01000000")))),
        "no SRLG": _with_state(in_constraints(tlv(1209, b""))),
        "no group": _with_state(in_constraints(tlv(1211, bytes(4)))),
        "transitive": o.raw_update(reach(GOOD), *_COMMON, o.attribute(0xC0, 29, STATE)),
    },
    "accept": {
        "other types": _beside_a_good_one(NODE_NLRI + tlv(77, b"?") + tlv(5, b"") + tlv(5, b"\7ab")),
        "unknown and misplaced TLVs": _with_state(tlv(9999, b"?"), tlv(1217, bytes(5))),
        "no 554": _beside_a_good_one(nlri(HEADEND)),
        "no headend": _beside_a_good_one(nlri(tlv(256, tlv(512, bytes(4))), PATH)),
        "attribute 29 twice": o.raw_update(reach(GOOD), *_COMMON, _STATE, o.attribute(0x80, 29, b"?")),
        "next hop of 32 octets": o.raw_update(reach(GOOD, hop=bytes(32)), *_COMMON, _STATE),
    },
}  # fmt: skip


def segment(letter, flags=0xF800, has_room=True, more=b""):
    code, _, sid, descriptor, _ = SEGMENTS[letter]
    return tlv(1206, pack("!BBH", code, 0, flags) + (sid if has_room else b"") + descriptor + more)


def messages():
    """One of each case above."""
    return [
        *(r.report(octets, STATE) for octets, _ in NLRIS.values()),
        *(r.report(GOOD, octets) for octets, _ in TLVS.values()),
        *(r.report(GOOD, in_list(segment(letter))) for letter in SEGMENTS),
        *(message for cases in FAULTS.values() for message in cases.values()),
        r.retraction(GOOD),
    ]


def stand_in_order(parts, text):
    """`parts` has a bar between each two."""
    return re.search(".*".join(map(re.escape, parts.split("|"))), text, re.DOTALL)

"""Each segment type with its bytes, and each malformed UPDATE with its outcome."""

from struct import pack

from srpolicy_yang import Outcome

from . import build
from . import octets as o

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
    yield build.segment("A", value=16001), o.label(16001)
    yield build.segment("A", value=16001) | {"validate": True}, o.label(16001, 0x80)
    yield build.segment("B", value=f"{SID}/128"), o.inner(13, b"\0\0" + o.ip(SID))
    yield (
        build.segment("B", BEHAVIOR, value=f"{SID}/128"),
        o.inner(13, b"\x10\0" + o.ip(SID) + BLOCK),
    )
    for letter, (code, (leaves, body)) in TYPES.items():
        ours = "" if letter in "LMNO" else build.SEG
        yield build.segment(letter, leaves), o.inner(code, b"\0\0" + body)
        for algorithm in (0, 128) if letter not in "EFGH" else ():
            named = {(build.SEG if letter in "JK" else "") + "algorithm": algorithm}
            yield (
                build.segment(letter, leaves | named),
                o.inner(code, bytes((0x40, algorithm)) + body),
            )
        if letter not in "IJK":
            yield (
                build.segment(letter, leaves | {f"{ours}sid": 24001}),
                o.inner(code, b"\x20\0" + body + WORD),
            )
            continue
        leaves = leaves | {f"{ours}sid": f"{SID}/128"}
        yield build.segment(letter, leaves), o.inner(code, b"\x20\0" + body + o.ip(SID))
        leaves = leaves | {ours + name: value for name, value in BEHAVIOR.items()}
        yield build.segment(letter, leaves), o.inner(code, b"\x30\0" + body + o.ip(SID) + BLOCK)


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

"""Every TLV of a candidate path's NLRI and of its state attribute, as tables.

A TLV is two octets of type, two of length, and a value, at every depth (RFC 9552 5.1). A value is
fixed fields and then a rest. Where its first four octets decide the fields, `choose` does.
"""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

AFI, SAFI, ATTRIBUTE = 16388, 71, 29
FAMILY = (AFI, SAFI)
CANDIDATE_PATH, SEGMENT_ROUTING = 5, 9  # the NLRI type, and its Protocol-ID
NLRI_NAMES = {1: "node", 2: "link", 3: "IPv4 prefix", 4: "IPv6 prefix", 6: "SRv6 SID"}
METRIC_NAMES = {
    0: "IGP",
    1: "minimum delay",
    2: "TE",
    3: "hops",
    4: "SID list length",
    5: "bandwidth",
    6: "average delay",
    7: "delay variation",
    8: "loss",
} | dict.fromkeys(range(128, 256), "user-defined")
_ORIGINS = {1: "PCEP", 2: "BGP SR Policy", 3: "configuration"}
ORIGIN_NAMES = (
    _ORIGINS
    | {10 * code: f"{name}, as a PCE reports it" for code, name in _ORIGINS.items()}
    | dict.fromkeys(range(251, 256), "private")
)

HEADEND, DESCRIPTOR = 256, 554
HEADEND_AS, IGP_ID, BGP_ID, ROUTER_ID_IPV4, ROUTER_ID_IPV6 = 512, 515, 516, 1028, 1029
AFFINITY, SRLGS, DISJOINT, BIDIRECTIONAL = 1208, 1209, 1211, 1214
BINDING_SID, STATE, PATH_NAME, CONSTRAINTS, LIST, SEGMENT = range(1201, 1207)
SRV6_BINDING_SID, POLICY_NAME, LIST_ID, BEHAVIOR, STRUCTURE = 1212, 1213, 1217, 1250, 1252

# The format of each kind of field. A label is the upper 20 bits of its four octets.
KINDS = {
    "uint8": "B",
    "uint16": "H",
    "uint32": "I",
    "reserved8": "x",
    "reserved16": "2x",
    "ipv4": "4s",
    "ipv6": "16s",
    "label": "I",
    "float": "f",
}
Rest = Literal["nothing", "parts", "text", "octets", "words"]


@dataclass(frozen=True, slots=True)
class Shape:
    fields: tuple[tuple[str, str], ...]  # name and kind; a reserved field has no name
    rest: Rest = "nothing"
    rest_sizes: Callable[[bytes, int], bool] | None = None  # given the value and the rest's size
    packer: struct.Struct = field(init=False)
    named: tuple[tuple[str, str], ...] = field(init=False)

    def __post_init__(self) -> None:
        formats = "".join(KINDS[kind] for _, kind in self.fields)
        object.__setattr__(self, "packer", struct.Struct(f"!{formats}"))
        object.__setattr__(self, "named", tuple(pair for pair in self.fields if pair[0]))


@dataclass(frozen=True, slots=True)
class Layout:
    """`flags` gives, for each field of flags, the letter and meaning of each bit from the top."""

    name: str
    rule: str
    shape: Shape  # with `choose`, only the first four octets
    choose: Callable[[bytes], Sequence[Shape]] | None = None  # in the order to try them
    flags: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)
    parts: "Mapping[int, Layout]" = field(default_factory=dict)
    repeats: bool = False

    def shapes(self, value: bytes) -> Sequence[Shape]:
        return self.choose(value) if self.choose and len(value) >= 4 else (self.shape,)

    def mask(self, letter: str, name: str = "flags") -> int:
        width = 16 if dict(self.shape.fields)[name] == "uint16" else 8
        return 1 << width - 1 - [own for own, _ in self.flags[name]].index(letter)


def _fields(text: str) -> tuple[tuple[str, str], ...]:
    """From "name:kind ...". A word without a name is reserved."""
    pairs = (word.rpartition(":") for word in text.split())
    return tuple((name, kind) for name, _, kind in pairs)


def _shape(
    text: str = "", rest: Rest = "nothing", sizes: Callable[[bytes, int], bool] | None = None
) -> Shape:
    return Shape(_fields(text), rest, sizes)


def _flags(text: str, name: str = "flags") -> dict[str, list[tuple[str, str]]]:
    pairs = (part.strip().partition(" ") for part in text.split(";"))
    return {name: [(letter, meaning) for letter, _, meaning in pairs]}


_DESCRIPTOR_HEAD = "origin:uint8 flags:uint8 reserved16"
_DESCRIPTORS = {
    flags: _shape(
        f"{_DESCRIPTOR_HEAD} endpoint:{endpoint} color:uint32 originator-asn:uint32 "
        f"originator:{originator} discriminator:uint32"
    )
    for flags, endpoint, originator in (
        (0x00, "ipv4", "ipv4"),
        (0x80, "ipv6", "ipv4"),
        (0x40, "ipv4", "ipv6"),
        (0xC0, "ipv6", "ipv6"),
    )
}
_NODE = {
    HEADEND_AS: Layout("AS number", "RFC 9552 5.2.1.4", _shape("value:uint32")),
    513: Layout("BGP-LS identifier", "RFC 9552 5.2.1.4", _shape("value:uint32")),
    514: Layout("OSPF area", "RFC 9552 5.2.1.4", _shape("value:ipv4")),
    IGP_ID: Layout("IGP router ID", "RFC 9857 3.1", _shape("", "octets", lambda _, n: n in (4, 6))),
    BGP_ID: Layout("BGP Identifier", "RFC 9857 3.1", _shape("value:ipv4")),
    517: Layout("member AS", "RFC 9857 3.1", _shape("value:uint32")),
    ROUTER_ID_IPV4: Layout("IPv4 router ID", "RFC 9857 3.1", _shape("value:ipv4")),
    ROUTER_ID_IPV6: Layout("IPv6 router ID", "RFC 9857 3.1", _shape("value:ipv6")),
}
NLRI = {
    HEADEND: Layout("headend", "RFC 9857 3", _shape("", "parts"), parts=_NODE),
    DESCRIPTOR: Layout(
        "candidate path",
        "RFC 9857 4",
        _shape(_DESCRIPTOR_HEAD),
        lambda value: (_DESCRIPTORS[value[1] & 0xC0],),
        _flags("E IPv6 endpoint; O IPv6 originator"),
    ),
}

_SRV6_PARTS = {
    BEHAVIOR: Layout(
        "endpoint behavior", "RFC 9514 7.1", _shape("behavior:uint16 flags:uint8 algorithm:uint8")
    ),
    STRUCTURE: Layout(
        "SID structure",
        "RFC 9514 8",
        _shape("block:uint8 node:uint8 function:uint8 argument:uint8"),
    ),
}
_SEGMENT_HEAD = "type:uint8 reserved8 flags:uint16"
_LINK = "local_address:{0} remote_address:{0}"
_INTERFACES = (
    "local_address:ipv6 local_interface:uint32 remote_address:ipv6 remote_interface:uint32"
)
# By code: the type, its SID and its descriptor, whose fields are named as in Segment (5.7.1.1)
SEGMENTS = {
    1: ("A", "label", "algorithm:uint8"),
    2: ("B", "ipv6", "algorithm:uint8"),
    3: ("C", "label", "algorithm:uint8 local_address:ipv4"),
    4: ("D", "label", "algorithm:uint8 local_address:ipv6"),
    5: ("E", "label", "local_address:ipv4 local_interface:uint32"),
    6: ("F", "label", _LINK.format("ipv4")),
    7: ("G", "label", _INTERFACES),
    8: ("H", "label", _LINK.format("ipv6")),
    9: ("I", "ipv6", "algorithm:uint8 local_address:ipv6"),
    10: ("J", "ipv6", _INTERFACES),
    11: ("K", "ipv6", _LINK.format("ipv6")),
}
_SEGMENT_SHAPES = {
    code: (
        _shape(f"{_SEGMENT_HEAD} sid:{sid} {descriptor}", "parts"),
        _shape(f"{_SEGMENT_HEAD} {descriptor}", "parts"),
    )
    for code, (_, sid, descriptor) in SEGMENTS.items()
}
_UNKNOWN_SEGMENT = (_shape(_SEGMENT_HEAD, "octets"),)


def _segment_shapes(value: bytes) -> Sequence[Shape]:
    """Senders disagree on whether a SID that has no value is left out."""
    shapes = _SEGMENT_SHAPES.get(value[0], _UNKNOWN_SEGMENT)
    return shapes[:1] if value[2] & 0x80 else shapes


_BANDWIDTH = _shape("bandwidth:float")
_METRIC = "metric-type:uint8 flags:uint8 reserved16 margin:uint32 bound:uint32"
_TOPOLOGY = "flags:uint16 reserved16 mtid:uint16 algorithm:uint8 reserved8"
_DISJOINT = "S SRLG; N node; L link; F may settle for less; I may settle for the default"
_LIST_PARTS = {
    SEGMENT: Layout(
        "segment",
        "RFC 9857 5.7.1",
        _shape(_SEGMENT_HEAD),
        _segment_shapes,
        _flags("S has a SID; E SID was given; V verified; R resolved; A has an algorithm"),
        _SRV6_PARTS,
        repeats=True,
    ),
    1207: Layout(
        "metric",
        "RFC 9857 5.7.2",
        _shape(f"{_METRIC} value:uint32"),
        flags=_flags("M has a margin; A margin is absolute; B has a bound; V has a value"),
        repeats=True,
    ),
    1216: Layout("allocated bandwidth", "RFC 9857 5.7.3", _BANDWIDTH),
    LIST_ID: Layout("Segment List ID", "RFC 9857 5.7.4", _shape("id:uint32")),
}
_CONSTRAINT_PARTS = {
    AFFINITY: Layout(
        "affinity",
        "RFC 9857 5.6.1",
        _shape(
            "exclude-any:uint8 include-any:uint8 include-all:uint8 reserved8",
            "words",
            lambda value, size: size == 4 * sum(value[:3]),
        ),
    ),
    SRLGS: Layout(
        "excluded SRLGs", "RFC 9857 5.6.2", _shape("", "words", lambda _, n: n > 0 and n % 4 == 0)
    ),
    1210: Layout("requested bandwidth", "RFC 9857 5.6.3", _BANDWIDTH),
    DISJOINT: Layout(
        "disjoint group",
        "RFC 9857 5.6.4",
        _shape("request:uint8 status:uint8 reserved16", "octets", lambda _, n: n >= 4),
        flags=_flags(_DISJOINT, "request") | _flags(f"{_DISJOINT}; X not achieved", "status"),
    ),
    BIDIRECTIONAL: Layout(
        "bidirectional group",
        "RFC 9857 5.6.5",
        _shape("flags:uint16 reserved16", "octets", lambda _, n: n >= 4),
        flags=_flags("R reverse; C co-routed"),
    ),
    1215: Layout(
        "metric constraint",
        "RFC 9857 5.6.6",
        _shape(_METRIC),
        flags=_flags("O optimized; M has a margin; A margin is absolute; B has a bound"),
        repeats=True,
    ),
}
_SIDS = "flags:uint16 reserved16 sid:{0} specified:{0}"
_MPLS_SID, _SRV6_SID = (_shape(_SIDS.format("label")),), (_shape(_SIDS.format("ipv6")),)
_SID_FLAGS = "B allocated; U the specified one is unavailable"
STATE_ATTRIBUTE = {
    **{code: _NODE[code] for code in (HEADEND_AS, BGP_ID, 517)},  # a PCE names itself (3.2)
    BINDING_SID: Layout(
        "Binding SID",
        "RFC 9857 5.1",
        _shape("flags:uint16 reserved16"),
        lambda value: _SRV6_SID if value[0] & 0x80 else _MPLS_SID,
        _flags(f"D SRv6; {_SID_FLAGS}; L from the SRLB; F dynamic fallback"),
    ),
    STATE: Layout(
        "path state",
        "RFC 9857 5.3",
        _shape("priority:uint8 reserved8 flags:uint16 preference:uint32"),
        flags=_flags(
            "S shut down; A active; B backup; E evaluated; V valid; O on demand; D delegated; "
            "C from a controller; I drop upon invalid; T transit; U dropping"
        ),
    ),
    PATH_NAME: Layout("path name", "RFC 9857 5.5", _shape("", "text")),
    CONSTRAINTS: Layout(
        "constraints",
        "RFC 9857 5.6",
        _shape(_TOPOLOGY, "parts"),
        flags=_flags(
            "D SRv6; P protected preferred; U unprotected preferred; A one algorithm; "
            "T one topology; S strict; F fixed; H hop by hop"
        ),
        parts=_CONSTRAINT_PARTS,
    ),
    LIST: Layout(
        "segment list",
        "RFC 9857 5.7",
        _shape(f"{_TOPOLOGY} weight:uint32", "parts"),
        flags=_flags(
            "D SRv6; E explicit; C computed; V verified; R resolved; F computation failed; "
            "A one algorithm; T one topology; M down by monitoring"
        ),
        parts=_LIST_PARTS,
        repeats=True,
    ),
    SRV6_BINDING_SID: Layout(
        "SRv6 Binding SID",
        "RFC 9857 5.2",
        _shape(_SIDS.format("ipv6"), "parts"),
        flags=_flags(f"{_SID_FLAGS}; F dynamic fallback"),
        parts=_SRV6_PARTS,
        repeats=True,
    ),
    POLICY_NAME: Layout("policy name", "RFC 9857 5.4", _shape("", "text")),
}

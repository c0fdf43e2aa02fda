"""The shape of each attribute and sub-TLV, as tables to read beside the RFCs.

A layout is fixed fields and then optional ones. Which optional fields are there follows from the
length alone, because senders get the flags wrong.
"""

from collections.abc import Container, Mapping
from itertools import accumulate
from typing import NamedTuple

from ..errors import UsageError
from ..policy.segment_types import SEGMENT_TYPES, SegmentType
from . import iana

SIZES = {"uint8": 1, "uint32": 4, "ipv4": 4, "ipv6": 16, "label": 4, "behavior": 8}
SIZES |= {"reserved": 1, "flags": 1, "segment-flags": 1, "bsid-flags": 1, "enlp": 1}

Fields = tuple[tuple[str, str], ...]  # (name, kind)


class Layout(NamedTuple):
    name: str
    rule: str
    shapes: Mapping[int, Fields]  # by length; empty when the value is a reserved octet and a rest
    repeats: bool = False

    def allows(self, length: int) -> bool:
        return length in self.shapes if self.shapes else length >= 1

    def complaint(self, length: int) -> str:
        allowed = " or ".join(map(str, self.shapes)) or "at least 1"
        return f"{self.name} has length {length}, and must have {allowed}"


def _shapes(*alternatives: Fields) -> dict[int, Fields]:
    return {sum(SIZES[kind] for _, kind in fields): fields for fields in alternatives}


def _number(name: str) -> dict[int, Fields]:
    return _shapes((("flags", "flags"), _RESERVED, (name, "uint32")))


_RESERVED = ("reserved", "reserved")
_BSID = (("flags", "bsid-flags"), _RESERVED)
_LABEL, _SID, _BLOCK = ("label", "label"), ("SID", "ipv6"), ("behavior", "behavior")

SUB_TLVS = {
    iana.PREFERENCE: Layout("Preference", "RFC 9830 2.4.1", _number("preference")),
    iana.BINDING_SID: Layout(
        "Binding SID", "RFC 9830 2.4.2", _shapes(_BSID, (*_BSID, _LABEL), (*_BSID, _SID))
    ),
    iana.SRV6_BINDING_SID: Layout(
        "SRv6 Binding SID", "RFC 9830 2.4.3", _shapes((*_BSID, _SID), (*_BSID, _SID, _BLOCK)), True
    ),
    iana.ENLP: Layout(
        "ENLP", "RFC 9830 2.4.5", _shapes((("flags", "flags"), _RESERVED, ("ENLP", "enlp")))
    ),
    iana.PRIORITY: Layout(
        "Priority", "RFC 9830 2.4.6", _shapes((("priority", "uint8"), _RESERVED))
    ),
    iana.POLICY_NAME: Layout("Policy Name", "RFC 9830 2.4.8", {}),
    iana.CANDIDATE_PATH_NAME: Layout("Candidate Path Name", "RFC 9830 2.4.7", {}),
    iana.SEGMENT_LIST: Layout("Segment List", "RFC 9830 2.4.4", {}, True),
}
WEIGHT = Layout("Weight", "RFC 9830 2.4.4.1", _number("weight"))
LIST_ID = Layout("Segment List ID", "draft-ietf-idr-sr-policy-seglist-id 2.1", _number("ID"))


def _segment_layout(row: SegmentType) -> Layout:
    second = ("algorithm", "uint8") if row.has_algorithm else _RESERVED
    fixed: Fields = (("flags", "segment-flags"), second, *((f.leaf, f.kind) for f in row.fields))
    tail: list[Fields] = [(_LABEL,)] if row.plane == "sr-mpls" else [(_SID,), (_BLOCK,)]
    shapes = list(accumulate(tail, initial=fixed))
    if row.code is None:
        rule = "draft-peng-idr-segment-routing-te-policy-attr-01 3"
    elif row.module.startswith("srpolicy"):
        rule = "draft-ietf-idr-sr-te-policy-attr 3"
    else:
        rule = "RFC 9831 2" if row.fields else "RFC 9830 2.4.4.2"
    return Layout(
        f"Segment type {row.name}", rule, _shapes(*(shapes if row.fields else shapes[1:])), True
    )


SEGMENTS = {name: _segment_layout(row) for name, row in SEGMENT_TYPES.items()}


class Attribute(NamedTuple):
    name: str
    flags: int
    lengths: Container[int] = range(65536)
    rule: str = "RFC 7606 3"
    discard: bool = False  # a fault costs the attribute, not the routes


def _multiples(size: int) -> range:
    return range(size, 65536, size)


_BOTH = iana.OPTIONAL | iana.TRANSITIVE
ATTRIBUTES = {
    iana.ORIGIN: Attribute("ORIGIN", iana.TRANSITIVE, (1,), "RFC 7606 7.1"),
    iana.AS_PATH: Attribute("AS_PATH", iana.TRANSITIVE, rule="RFC 7606 7.2"),
    iana.MULTI_EXIT_DISC: Attribute("MULTI_EXIT_DISC", iana.OPTIONAL, (4,), "RFC 7606 7.4"),
    iana.LOCAL_PREF: Attribute("LOCAL_PREF", iana.TRANSITIVE, (4,), "RFC 7606 7.5"),
    iana.ATOMIC_AGGREGATE: Attribute(
        "ATOMIC_AGGREGATE", iana.TRANSITIVE, (0,), "RFC 7606 7.6", True
    ),
    iana.AGGREGATOR: Attribute("AGGREGATOR", _BOTH, (6, 8), "RFC 7606 7.7", True),
    iana.COMMUNITIES: Attribute("COMMUNITIES", _BOTH, _multiples(4), "RFC 7606 7.8"),
    iana.ORIGINATOR_ID: Attribute("ORIGINATOR_ID", iana.OPTIONAL, (4,), "RFC 7606 7.9"),
    iana.CLUSTER_LIST: Attribute("CLUSTER_LIST", iana.OPTIONAL, _multiples(4), "RFC 7606 7.10"),
    iana.MP_REACH_NLRI: Attribute("MP_REACH_NLRI", iana.OPTIONAL, range(5, 65536), "RFC 7606 5.3"),
    iana.MP_UNREACH_NLRI: Attribute(
        "MP_UNREACH_NLRI", iana.OPTIONAL, range(3, 65536), "RFC 7606 5.3"
    ),
    iana.EXTENDED_COMMUNITIES: Attribute(
        "EXTENDED_COMMUNITIES", _BOTH, _multiples(8), "RFC 7606 7.14"
    ),
    iana.AS4_PATH: Attribute("AS4_PATH", _BOTH, range(6, 65536, 2), "RFC 6793 6", True),
    iana.TUNNEL_ENCAPSULATION: Attribute(
        "TUNNEL_ENCAPSULATION", _BOTH, range(1, 65536), "RFC 9012 13"
    ),
    iana.IPV6_EXTENDED_COMMUNITIES: Attribute(
        "IPV6_EXTENDED_COMMUNITIES", _BOTH, _multiples(20), "RFC 7606 7.15"
    ),
    iana.LARGE_COMMUNITIES: Attribute("LARGE_COMMUNITIES", _BOTH, _multiples(12), "RFC 8092 6"),
}


class Codepoints:
    """The type codes inside a segment list. Those that IANA has not fixed can be overridden."""

    def __init__(self, overrides: Mapping[str, int] | None = None) -> None:
        adjustable = [n for n, row in SEGMENT_TYPES.items() if row.module.startswith("srpolicy")]
        adjustable.append("ID")
        codes = {name: row.code for name, row in SEGMENT_TYPES.items() if row.code is not None}
        codes |= {"Weight": iana.WEIGHT, "ID": iana.SEGMENT_LIST_ID}
        for name, code in (overrides or {}).items():
            if name not in adjustable:
                raise UsageError(f"no code point {name!r} to set; use {', '.join(adjustable)}")
            if type(code) is not int or not 1 <= code <= 255:
                raise UsageError(f"code point {name} must be from 1 to 255, not {code!r}")
            codes[name] = code
        self.codes = codes
        self.names: dict[int, str] = {}
        for name, code in codes.items():
            if (other := self.names.setdefault(code, name)) != name:
                raise UsageError(f"code point {code} is given to both {other} and {name}")
        layouts = SEGMENTS | {"Weight": WEIGHT, "ID": LIST_ID}
        self.layouts = {code: layouts[name] for name, code in codes.items()}


DEFAULT_CODEPOINTS = Codepoints()

"""A message as a tree of named fields, from the decoder's own framing and tables.

Every octet belongs to exactly one field, whatever is wrong with the message. Faults are not found
here: they are the decoder's, and the caller puts them at their offsets.
"""

from collections.abc import Callable
from contextlib import suppress

from ..policy.addresses import address_text
from ..policy.behaviors import behavior_words
from . import control, framing, iana
from .communities import route_target_text
from .decoder import Receiver, decode_as_path
from .fields import Field, extent, filled, group
from .framing import Item
from .layouts import ATTRIBUTES, SIZES, SUB_TLVS, Layout
from .linkstate import dissector as link_state
from .linkstate import layouts as ls
from .linkstate.messages import is_family
from .segments import decode_behavior


def _flags(names: dict[int, str]) -> Callable[[bytes], str]:
    def words(octets: bytes) -> str:
        found = [name for bit, name in names.items() if octets[0] & bit]
        if rest := octets[0] & ~sum(names):
            found.append(f"unassigned {rest:#04x}")
        return ", ".join(found) or "none"

    return words


def _number(octets: bytes) -> str:
    return str(int.from_bytes(octets))


def _safi(octets: bytes) -> str:
    return f"{octets[0]} ({_SAFIS[octets[0]]})" if octets[0] in _SAFIS else str(octets[0])


def _label(octets: bytes) -> str:
    word = int.from_bytes(octets)
    return f"{word >> 12} (TC {word >> 9 & 7}, S {word >> 8 & 1}, TTL {word & 255})"


def _community(octets: bytes) -> str:
    is_known = int.from_bytes(octets) == iana.NO_ADVERTISE
    return "NO_ADVERTISE" if is_known else f"{_number(octets[:2])}:{_number(octets[2:])}"


def _extended(octets: bytes) -> str:
    if octets.startswith(iana.ROUTE_ORIGIN_IPV4):
        return f"Route Origin {address_text(octets[2:6])}:{_number(octets[6:])}"
    target = route_target_text(octets)
    return f"Route Target {target}" if target else f"type {octets[0]}, subtype {octets[1]}"


_MEANINGS: dict[str, Callable[[bytes], str]] = {
    "uint8": _number,
    "uint32": _number,
    "reserved": lambda octets: "",
    "ipv4": address_text,
    "ipv6": address_text,
    "label": _label,
    "behavior": lambda octets: behavior_words(decode_behavior(octets, 0)),
    "enlp": lambda octets: iana.ENLP_NAMES.get(octets[0], f"{octets[0]} (unassigned)"),
    "flags": _flags({}),
    "bsid-flags": _flags(
        {
            iana.BSID_S: "S (specified only)",
            iana.BSID_I: "I (drop upon invalid)",
            iana.BSID_B: "B (behavior)",
        }
    ),
    "segment-flags": _flags(
        {
            iana.SEGMENT_V: "V (verify)",
            iana.SEGMENT_A: "A (algorithm)",
            iana.SEGMENT_S: "S (SID)",
            iana.SEGMENT_B: "B (behavior)",
        }
    ),
}
_ATTRIBUTE_FLAGS = _flags(
    {
        iana.OPTIONAL: "optional",
        iana.TRANSITIVE: "transitive",
        iana.PARTIAL: "partial",
        iana.EXTENDED_LENGTH: "long",
    }
)
# Attributes that are a row of equal items
_ROWS: dict[int, tuple[str, int, Callable[[bytes], str]]] = {
    iana.ORIGIN: (
        "origin",
        1,
        lambda o: {0: "IGP", 1: "EGP", 2: "incomplete"}.get(o[0], "unknown"),
    ),
    iana.NEXT_HOP: ("next hop", 4, address_text),
    iana.MULTI_EXIT_DISC: ("metric", 4, _number),
    iana.LOCAL_PREF: ("preference", 4, _number),
    iana.COMMUNITIES: ("community", 4, _community),
    iana.ORIGINATOR_ID: ("router ID", 4, address_text),
    iana.CLUSTER_LIST: ("cluster", 4, address_text),
    iana.EXTENDED_COMMUNITIES: ("community", 8, _extended),
}
_OTHERS = {iana.NEXT_HOP: "NEXT_HOP", ls.ATTRIBUTE: "BGP-LS"}
_SAFIS = {iana.SAFI_SR_POLICY: "SR Policy", ls.SAFI: "BGP-LS"}
Spec = tuple[str, int, Callable[[bytes], str]]


def dissect(data: bytes, receiver: Receiver) -> list[Field]:
    return Dissector(data, receiver).message()


class Dissector:
    def __init__(self, data: bytes, receiver: Receiver) -> None:
        self.data, self.receiver = data, receiver

    def row(self, at: int, end: int, *specs: Spec) -> list[Field]:
        """As many of these fields as fit."""
        fields = []
        for name, size, meaning in specs:
            if at + size > end:
                break
            words = meaning(self.data[at : at + size])
            fields.append(Field(at, at + size, f"{name}: {words}" if words else name))
            at += size
        return fields

    def message(self) -> list[Field]:
        size = len(self.data)
        kind: Spec = ("type", 1, lambda o: iana.MESSAGE_NAMES.get(o[0], f"{o[0]} (unknown)"))
        fields = self.row(
            0, size, ("marker", 16, _MEANINGS["reserved"]), ("length", 2, _number), kind
        )
        at = iana.HEADER_SIZE
        match self.data[18] if size >= at else None:
            case iana.UPDATE:
                fields += self.update()
            case iana.OPEN:
                fields += self.open()
            case iana.NOTIFICATION:
                fields += self.row(
                    at, size, ("error", 2, lambda _: str(control.Notification.decode(self.data)))
                )
                return filled(fields, 0, size, "data")
            case iana.ROUTE_REFRESH:
                fields += self.row(
                    at, size, ("AFI", 2, _number), ("subtype", 1, _number), ("SAFI", 1, _number)
                )
        return filled(fields, 0, size)

    def open(self) -> list[Field]:
        fixed = (
            ("version", 1, _number),
            ("AS", 2, _number),
            ("hold time", 2, _number),
            ("router ID", 4, address_text),
        )
        fields = self.row(
            iana.HEADER_SIZE, len(self.data), *fixed, ("optional parameters length", 1, _number)
        )
        family = ("AFI", 2, _number), ("reserved", 1, _MEANINGS["reserved"]), ("SAFI", 1, _number)
        mode = (
            ("AFI", 2, _number),
            ("SAFI", 1, _number),
            ("path IDs", 1, _flags({1: "receive", 2: "send"})),
        )
        contents = {
            control.MULTIPROTOCOL: family,
            control.FOUR_OCTET_AS: (("AS", 4, _number),),
            control.ADD_PATH: mode * 63,
        }
        offered = []
        with suppress(control.Notification):
            for item in control.capabilities(self.data) if len(fields) == 5 else ():
                name = f"capability {item[0]}, {control.CAPABILITY_NAMES.get(item[0], 'unknown')}"
                offered.append(
                    group(item, name, self.row(*item[2:], *contents.get(item[0], ())), "value")
                )
        if offered:
            fields += filled(
                offered, fields[-1].end, extent(offered[-1]), "parameter type and length"
            )
        return fields

    def update(self) -> list[Field]:
        data = self.data
        fields = self.row(iana.HEADER_SIZE, len(data), ("withdrawn routes length", 2, _number))
        area = framing.attribute_area(data, [])
        if area is None:
            return fields
        start, end = area
        fields += self.row(start - 2, end, ("path attributes length", 2, _number))
        attributes = [self.attribute(item) for item in framing.attributes(data, start, end, [])]
        fields += filled(attributes, start, end)
        return filled(fields, iana.HEADER_SIZE, len(data), "IPv4 unicast routes")

    def attribute(self, item: Item) -> Field:
        code, offset, start, end = item
        name = ATTRIBUTES[code].name if code in ATTRIBUTES else _OTHERS.get(code, "attribute")
        name = f"{name} ({code}; {_ATTRIBUTE_FLAGS(self.data[offset:])})"
        if code == ls.ATTRIBUTE:
            return group(item, name, link_state.tlvs(self.data, start, end, ls.STATE_ATTRIBUTE))
        if is_family(self.data, item):
            return group(item, name, self.link_state_routes(item))
        if code in _ROWS:
            return group(item, name, self.row(start, end, *[_ROWS[code]] * (end - start)))
        if code in (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI):
            return group(item, name, self.routes(start, end, code == iana.MP_REACH_NLRI))
        if code == iana.TUNNEL_ENCAPSULATION:
            return group(
                item, name, [self.tunnel(t) for t in framing.tunnels(self.data, start, end, [])]
            )
        if code in (iana.AS_PATH, iana.AS4_PATH):
            asns = decode_as_path(
                self.data[start:end], code == iana.AS4_PATH or self.receiver.four_octet_as
            )
            return group(
                item, name, [], f"path: {' '.join(map(str, asns))}" if asns else "not parsed"
            )
        return group(item, name, [], "value")

    def routes(self, at: int, end: int, has_next_hop: bool) -> list[Field]:
        data = self.data
        fields = self.row(at, end, ("AFI", 2, _number), ("SAFI", 1, _safi))
        if len(fields) < 2 or data[at + 2] != iana.SAFI_SR_POLICY:
            return filled(fields, at, end, "routes of another family")
        afi, at = int.from_bytes(data[at : at + 2]), at + 3
        if has_next_hop and at < end:
            fields += self.next_hop(at, end)
            at += data[at] + 2
        nlris = framing.nlris(data, at, end, [], afi in self.receiver.add_path)
        return fields + [self.nlri(item) for item in nlris]

    def link_state_routes(self, item: Item) -> list[Field]:
        code, _, start, end = item
        fields = self.row(start, end, ("AFI", 2, _number), ("SAFI", 1, _safi))
        at = extent(fields[-1])
        if code == iana.MP_REACH_NLRI and at < end:
            fields += self.next_hop(at, end)
            at += self.data[at] + 2
        return fields + link_state.nlris(self.data, at, end, self.receiver)

    def next_hop(self, at: int, end: int) -> list[Field]:
        size = self.data[at]
        sizes = {4: [4], 16: [16], 32: [16, 16]}.get(size, [])
        hops = (("next hop", n, address_text) for n in sizes)
        fields = self.row(at, end, ("next hop length", 1, _number), *hops)
        return fields + self.row(at + 1 + size, end, ("reserved", 1, _MEANINGS["reserved"]))

    def nlri(self, item: Item) -> Field:
        bits, offset, start, stop = item
        key = (
            ("distinguisher", 4, _number),
            ("color", 4, _number),
            ("endpoint", stop - start - 8, address_text),
        )
        parts = self.row(start, stop, *key) if bits in iana.NLRI_BITS.values() else []
        path_id = (
            f"path ID {_number(self.data[offset : start - 1])}, " if start - offset > 1 else ""
        )
        return Field(offset, start, f"NLRI, {path_id}{bits} bits", filled(parts, start, stop))

    def tunnel(self, item: Item) -> Field:
        if item[0] != iana.TUNNEL_SR_POLICY:
            return group(item, f"tunnel type {item[0]}", [], "value")
        found = framing.sub_tlvs(self.data, *item[2:], [])
        return group(item, "SR Policy (15)", [self.sub_tlv(i, SUB_TLVS.get(i[0])) for i in found])

    def sub_tlv(self, item: Item, layout: Layout | None) -> Field:
        kind, _, start, end = item
        if layout is None:
            return group(item, f"unknown sub-TLV ({kind})", [], "value")
        shape = layout.shapes.get(end - start, ())
        parts = self.row(
            start, end, *((name, SIZES[form], _MEANINGS[form]) for name, form in shape)
        )
        if not layout.shapes and start < end:
            parts = [Field(start, start + 1, "reserved")]
            if kind == iana.SEGMENT_LIST:
                inner = framing.sub_tlvs(self.data, start + 1, end, [], inner=True)
                parts += (
                    self.sub_tlv(i, self.receiver.codepoints.layouts.get(i[0])) for i in inner
                )
            elif start + 1 < end:
                parts.append(Field(start + 1, end, f"name: {repr(self.data[start + 1 : end])[1:]}"))
        return group(item, f"{layout.name} ({kind})", parts)

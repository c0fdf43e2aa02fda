"""Entries of the `segment` list to segments and back, driven by the table of segment types.

The base model neither ties `type` to a container nor makes that container's leaves mandatory.
Both are checked here.
"""

from binascii import a2b_base64
from typing import Any, NamedTuple

from ..model.schema.nodes import CONTAINER, Node
from ..model.schema.types import base64_text
from ..model.tree import Tree
from ..policy.segment_types import SEGMENT_TYPES, SegmentType
from ..policy.values import Segment, UnknownSubTlv
from .sids import (
    BEHAVIOR_CODE,
    Unfit,
    add_behavior,
    behavior_value,
    label_leaf,
    label_value,
    srv6_value,
)

_TRAFFIC_CLASS, _TTL = "srpolicy-segment-types:traffic-class", "srpolicy-segment-types:ttl"
_UNKNOWN, _UNKNOWN_TYPE = "srpolicy-bgp:unknown-sub-tlv", "srpolicy-bgp:segment-type-unknown"
_ALL_IDENTITIES = {row.identity for row in SEGMENT_TYPES.values()}
_A_IDENTITY = SEGMENT_TYPES["A"].identity
_PLANES = ("sr-mpls", "srv6")


class _Members(NamedTuple):
    """A row of the table, with the member names that the schema gives its nodes."""

    row: SegmentType
    container: str
    sid: str
    algorithm: str
    prefix: str  # of the SID's behaviour and structure
    other_plane: str
    identity: str


class SegmentTranslator:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.by_identity: dict[str, _Members] = {}
        for row in SEGMENT_TYPES.values():
            for holder in node.children[row.plane].named(row.container):
                member = {child.name: child.member for child in holder.children.values()}
                sid = member[row.sid_leaf]
                self.by_identity[row.identity] = _Members(
                    row,
                    holder.member,
                    sid,
                    member.get("algorithm", ""),
                    sid.removesuffix(row.sid_leaf),
                    "srv6" if row.plane == "sr-mpls" else "sr-mpls",
                    row.identity,
                )
        self.by_name = {members.row.name: members for members in self.by_identity.values()}

    def value(self, entry: Tree, doubts: list[str]) -> Segment | UnknownSubTlv:
        """Raises Unfit."""
        if len(entry) == 3 and entry["type"] == _A_IDENTITY:  # maybe only a label, as most are
            plane = entry.get("sr-mpls", ())
            if len(plane) == 1 and "Type-A" in plane:
                label = plane["Type-A"].get("value")
                if type(label) is int:
                    return Segment("A", label)
        members = self.by_identity.get(entry["type"])
        if members is None:
            return self._other_value(entry, doubts)
        row, container, sid_member, algorithm, prefix, other_plane, _ = members
        plane = entry.get(row.plane, {})
        holder = plane.get(container)
        if holder is None or len(plane) > 1 or other_plane in entry:
            self._check_company(entry, members, doubts)
        fields: dict[str, Any] = {}
        for field in row.fields:
            value = holder.get(field.leaf)
            if value is None and not field.optional:
                raise Unfit(f"type {row.name} needs {row.container}/{field.leaf}")
            if not field.optional or value not in (0, "::"):
                fields[field.attribute] = value
        sid = holder.get(sid_member)
        if sid is None and not row.fields:
            raise Unfit(f"type {row.name} needs {row.container}/value")

        traffic_class, ttl, behavior = 0, 255, None
        if row.plane == "srv6":
            behavior = behavior_value(holder, plane.get(BEHAVIOR_CODE), prefix)
            # The block never comes without the SID field, which may be zero (RFC 9831 2.7).
            sid = srv6_value(sid, doubts) if sid else "::" if behavior else None
        elif sid is not None:
            sid = label_value(sid)
            traffic_class, ttl = plane.get(_TRAFFIC_CLASS, 0), plane.get(_TTL, 255)
        verify = entry.get("validate", False)
        return Segment(
            row.name, sid, holder.get(algorithm), verify, traffic_class, ttl, behavior, **fields
        )

    def _other_value(self, entry: Tree, doubts: list[str]) -> Segment | UnknownSubTlv:
        if entry["type"] != _UNKNOWN_TYPE:
            if entry["type"] in _ALL_IDENTITIES:
                raise Unfit(f"{entry['type']} needs a feature that is turned off")
            doubts.append(f"no BGP encoding is known for the segment type {entry['type']}")
            return Segment(entry["type"])
        if filled := self._filled(entry):
            raise Unfit(f"the type is unknown, but {filled[0].name} is filled in")
        if _UNKNOWN not in entry:
            raise Unfit("an unknown segment needs unknown-sub-tlv")
        return unknown_value(entry[_UNKNOWN])

    def _filled(self, entry: Tree) -> list[Node]:
        known = {members.container for members in self.by_identity.values()}
        return [
            child
            for plane in _PLANES
            for member, child in self.node.children[plane].children.items()
            if child.kind is CONTAINER and member in known and member in entry.get(plane, ())
        ]

    def _check_company(self, entry: Tree, members: _Members, doubts: list[str]) -> None:
        row = members.row
        filled = self._filled(entry)
        if others := [node.name for node in filled if node.member != members.container]:
            raise Unfit(f"the type is {row.name}, but {' and '.join(others)} is filled in")
        if not filled:
            raise Unfit(f"the type is {row.name}, but {row.plane}/{row.container} is missing")
        mpls = entry.get("sr-mpls", {})
        has_label = row.plane == "sr-mpls" and members.sid in mpls[members.container]
        if not has_label and (mpls.get(_TRAFFIC_CLASS, 0), mpls.get(_TTL, 255)) != (0, 255):
            doubts.append("traffic-class and ttl travel with a label, and this segment has none")
        if row.plane == "sr-mpls" and BEHAVIOR_CODE in entry.get("srv6", ()):
            doubts.append("behavior-code means nothing on an SR-MPLS segment")

    def label_entry(self, label: int, index: int) -> Tree:
        """That of a segment that is nothing but a label, as most are."""
        plane = {"Type-A": {"value": label_leaf(label)}}
        return {"index": index, "type": _A_IDENTITY, "sr-mpls": plane}

    def entry(self, segment: Segment | UnknownSubTlv, index: int) -> Tree:
        if isinstance(segment, UnknownSubTlv):
            return {"index": index, "type": _UNKNOWN_TYPE, _UNKNOWN: unknown_entry(segment)}
        is_bare = segment.ttl == 255 and not (segment.traffic_class or segment.verify)
        if segment.type == "A" and isinstance(segment.sid, int) and is_bare:
            return self.label_entry(segment.sid, index)
        members = self.by_name[segment.type]
        row = members.row
        holder: Tree = {}
        plane: Tree = {members.container: holder}
        for field in row.fields:
            if (value := getattr(segment, field.attribute)) is not None:
                holder[field.leaf] = value
        if segment.algorithm is not None:
            holder[members.algorithm] = segment.algorithm
        if isinstance(segment.sid, int):
            holder[members.sid] = label_leaf(segment.sid)
            if segment.traffic_class:
                plane[_TRAFFIC_CLASS] = segment.traffic_class
            if segment.ttl != 255:
                plane[_TTL] = segment.ttl
        elif segment.sid is not None:
            holder[members.sid] = segment.sid if "/" in segment.sid else f"{segment.sid}/128"
            if segment.behavior:
                add_behavior(segment.behavior, holder, plane, members.prefix)
        entry = {"index": index, "type": members.identity, row.plane: plane}
        if segment.verify:
            entry["validate"] = True
        return entry


def unknown_value(entry: Tree) -> UnknownSubTlv:
    return UnknownSubTlv(entry["type"], a2b_base64(entry.get("value", "")))


def unknown_entry(unknown: UnknownSubTlv) -> Tree:
    return {"type": unknown.type} | ({"value": base64_text(unknown.value)} if unknown.value else {})

"""An intent as static policies: what a platform cannot express is refused, or noted.

It is refused if it would change forwarding. A node that this file does not know is taken to.
"""

from collections.abc import Collection
from dataclasses import replace

from ..errors import Problem
from ..model.schema.nodes import Schema
from ..model.tree import Tree
from ..policy.segment_types import SEGMENT_TYPES
from ..policy.values import Segment, SegmentList, Tunnel, UnknownSubTlv
from ..translate.names import (
    BGP,
    DUPLICATE_ID,
    ID,
    LISTS,
    PATHS,
    POLICIES,
    REFERENCES,
    SEGMENTS,
    SETTINGS,
    TE,
    PathKey,
    SettingKey,
    at,
    list_label,
    path_label,
    policy_label,
    used_names,
)
from ..translate.to_routes import Route, Translator
from ..translate.wording import segment_words
from .platform import Platform
from .static import Path, Policies, Policy, Use

_PATH_KEYS = ("protocol-origin", "originator-asn", "originator-node-address", "discriminator")
_POLICY = ("headend", "color", "endpoint", "name", "admin-state", "binding-sid", "candidate-paths")
_PATH = (*_PATH_KEYS, "preference", "admin-state", "binding-sid", "segment-lists", BGP)
_SEGMENT = ("index", "type", "sr-mpls", "srv6", "validate", "srpolicy-bgp:unknown-sub-tlv")
_SETTING = ("headend", "color", "endpoint", "protocol-origin", "discriminator", "segment-list-id")
_NOT_STORED = {
    "description": "descriptions",
    "name": "names of paths",
    "priority": "priorities",
    "statistics": "the settings for statistics",
    DUPLICATE_ID: "duplicate IDs",
}
_DEFAULT_TTL = 255
_IN_BGP = ("enlp", "specified-bsid-only", "unknown-sub-tlv")  # these change forwarding


class Intent:
    """`tree` is valid, with one headend and no defaults. Any refusal voids `policies`."""

    def __init__(self, schema: Schema, tree: Tree, platform: Platform, bare_sids: bool) -> None:
        self.tree, self.platform, self.bare_sids = tree, platform, bare_sids
        self.limits = platform.limits
        self.policies: Policies = {}
        self.refusals: list[str] = []
        self.unstored: dict[str, None] = {}
        self.doubts: dict[str, None] = {}
        translator = Translator(schema, tree)
        for key, entry in at(tree, POLICIES).items():
            self._add_policy(policy_label(key), entry, list(translator.routes(key)))
        self._check_rest()

    def problems(self, source: str | None) -> list[Problem]:
        title = self.platform.title
        found = [Problem("error", text, source) for text in dict.fromkeys(self.refusals)]
        found += (Problem("warning", text, source) for text in self.doubts)
        if self.unstored:
            text = f"not stored on {title}, and no difference: {', '.join(self.unstored)}"
            found.append(Problem("note", text, source))
        return found

    def _refuse(self, place: str, why: str) -> None:
        self.refusals.append(f"{place}: cannot be written to {self.platform.title}: {why}")

    def _within(self, place: str, what: str, value: int, allowed: range) -> None:
        if value not in allowed:
            self._refuse(place, f"{what} is {value}, not from {allowed[0]} to {allowed[-1]}")

    def _members(self, place: str, entry: Tree, known: Collection[str]) -> None:
        for member in entry:
            if member in known:
                continue
            if member in _NOT_STORED:
                self.unstored[_NOT_STORED[member]] = None
            else:
                self._refuse(place, f"{member} is not mapped")

    def _check_rest(self) -> None:
        tree = self.tree
        if at(tree, f"{TE}/attributes/explicit-binding-sid-rules"):
            self._refuse("attributes", "explicit-binding-sid-rules is not mapped")
        if at(tree, f"{TE}/optimization-templates"):
            self.unstored["optimization templates"] = None
        if {name for (name,) in at(tree, LISTS)} - used_names(tree):
            self.unstored["lists that no path uses"] = None
        for key, entry in at(tree, SETTINGS).items():
            setting = SettingKey(*key)
            place = f"the settings of {policy_label(setting.policy)}, list ID {setting.id}"
            self._members(place, entry, _SETTING)

    def _add_policy(self, place: str, entry: Tree, routes: list[Route]) -> None:
        policy = Policy(entry["color"], entry["endpoint"], entry.get("name"))
        self.policies[policy.color, policy.endpoint] = policy
        policy.is_shut = entry.get("admin-state") == "DOWN"
        self._members(place, entry, _POLICY)
        self._check_allocation(place, entry)
        self._within(place, "the color", policy.color, range(1, 2**32))
        self._within(place, "the number of paths", len(routes), range(1, self.limits.paths + 1))
        for route in routes:
            where = f"{place}, path {path_label(route.path)}"
            if route.value:
                own = at(entry, PATHS)[route.path]
                policy.paths.append(self._path(where, own, route, route.value.tunnel))
            else:
                self._refuse(where, "only explicit paths are mapped")
        if len({path.preference for path in policy.paths}) < len(policy.paths):
            if self.limits.preference_is_the_key:
                self._refuse(place, "two paths have one preference")
            self.doubts[
                f"{place}: two paths have one preference, and the router breaks the tie"
            ] = None
        if self.limits.sid_is_the_policys and policy.paths:
            self._lift(place, policy)

    def _lift(self, place: str, policy: Policy) -> None:
        first = policy.paths[0]
        policy.binding_sid, policy.is_down = first.binding_sid, first.is_down
        for path in policy.paths:
            if path.binding_sid != policy.binding_sid:
                self._refuse(place, "its paths differ in binding-sid, which is the policy's there")
            if path.is_down != policy.is_down:
                self._refuse(
                    place, "one of its paths is down, and admin-state is the policy's there"
                )
            path.binding_sid, path.is_down = None, False

    def _check_allocation(self, place: str, entry: Tree) -> None:
        holders = [entry.get("binding-sid", {}).get("mpls-sid", {})]
        holders += at(entry, "binding-sid/srv6-sids/srv6-sid").values()
        if any(holder and "value" not in holder for holder in holders):
            self._refuse(place, "a binding-sid without a value is not mapped")

    def _path(self, place: str, entry: Tree, route: Route, tunnel: Tunnel) -> Path:
        limits, key = self.limits, PathKey(*route.path)
        self._members(place, entry, _PATH)
        self._check_allocation(place, entry)
        for member in entry.get(BGP, {}).keys() - {"shutdown", "preference"}:
            if member in _IN_BGP:
                self._refuse(place, f"bgp/{member} is not mapped")
            else:
                self.unstored["BGP's attributes"] = None
        if not key.origin.endswith("-local") or key.asn or key.address != "::":
            self.unstored["the origin and originator of paths"] = None
        if limits.preference_is_the_key and key.discriminator != tunnel.preference:
            self.unstored["discriminators"] = None
        self._within(place, "the preference", tunnel.preference, limits.preferences)
        count = len(tunnel.segment_lists)
        self._within(place, "the number of lists", count, range(1, limits.lists + 1))
        uses = [
            self._use(place, at(entry, REFERENCES)[(name,)], value)
            for name, value in zip(route.list_names, tunnel.segment_lists, strict=True)
        ]
        planes = {segment.type for use in uses for segment in use.segments}
        if len(planes) > 1:
            self._refuse(place, "it mixes labels and SRv6 SIDs")
        sid = self._binding_sid(place, tunnel, "B" in planes)
        is_down = route.left_out is not None
        return Path(tunnel.preference, uses, key.discriminator, sid, is_down, key=route.path)

    def _binding_sid(self, place: str, tunnel: Tunnel, is_srv6: bool) -> int | str | None:
        given = [binding for binding in tunnel.binding_sids if binding.sid is not None]
        if not given:
            return None
        first, *others = given
        if others or first.behavior or first.specified_only or first.drop_upon_invalid:
            self._refuse(place, "only one plain binding-sid is mapped, with no behavior or flag")
        elif isinstance(first.sid, str) != is_srv6:
            self._refuse(place, "its binding-sid and its segments are of different data planes")
        elif isinstance(first.sid, int):
            self._within(place, "binding-sid", first.sid, self.limits.binding_labels)
        elif not self.limits.has_srv6_binding_sid:
            self._refuse(place, "it cannot be given an SRv6 binding-sid by value")
        return first.sid

    def _use(self, place: str, reference: Tree, value: SegmentList) -> Use:
        name, number, limits = reference["name-ref"], reference.get(ID), self.limits
        place = f"{place}, {list_label(number, name)}"
        self._members(place, reference, ("name-ref", "weight", ID))
        entry = at(self.tree, LISTS)[(name,)]
        self._members(place, entry, ("name", "segments"))
        for hop in at(entry, SEGMENTS).values():
            self._members(place, hop, _SEGMENT)
        if number and number not in limits.ids:
            why = f"the ID is the list's index there, at most {limits.ids[-1]}"
            self._refuse(place, f"{why}; give it a lower one, or none")
        self._within(place, "the weight", value.weight, limits.weights)
        count = len(value.segments)
        self._within(place, "the number of segments", count, range(1, limits.segments + 1))
        hops = (
            self._segment(f"{place}, segment {position} ({segment_words(segment)})", segment)
            for position, segment in enumerate(value.segments, 1)
        )
        return Use(name, tuple(filter(None, hops)), value.weight, number)

    def _segment(self, place: str, segment: Segment | UnknownSubTlv) -> Segment | None:
        if isinstance(segment, UnknownSubTlv) or segment.type not in SEGMENT_TYPES:
            self._refuse(place, "only types A and B are mapped")
            return None
        kind = "A" if SEGMENT_TYPES[segment.type].plane == "sr-mpls" else "B"
        if segment.sid in (None, "::"):
            self._refuse(place, "only types A and B are mapped, and it has no SID to stand for it")
            return None
        if segment.traffic_class or segment.ttl != _DEFAULT_TTL:
            self._refuse(place, "it has no traffic class or TTL for a label")
        plain = Segment(kind, segment.sid, verify=segment.verify, behavior=segment.behavior)
        bare = replace(plain, behavior=None)
        if segment.type != kind:
            self._bare(place, "only types A and B are mapped", f"type {segment.type}")
        if why := self.platform.segment_fault(bare):
            self._refuse(place, why)
        elif why := self.platform.segment_fault(plain):
            self._bare(place, why, "a SID with a behavior")
            plain = bare
        if isinstance(plain.sid, int):
            self._within(place, "the label", plain.sid, self.limits.labels)
        return plain

    def _bare(self, place: str, why: str, what: str) -> None:
        if self.bare_sids:
            self.doubts[f"{self.platform.title} gets {what} as its bare SID"] = None
        else:
            self._refuse(place, f"{why}; with the option bare_sids, its SID alone is written")

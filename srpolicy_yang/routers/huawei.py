"""Huawei VRP, by huawei-srpolicy: two trees of one shape, for SR-MPLS and for SRv6."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ..policy.values import Segment
from .config import Config, in_order, require_plain
from .naming import NameRule
from .nodes import MAX_LABEL, Node, Unmapped
from .platform import Change, Hello, Limits, Platform
from .state import (
    BGP,
    LOCAL,
    PCEP,
    Counters,
    ListState,
    PathState,
    PolicyState,
    State,
    StateTree,
    counters_in,
    flag,
    given_number,
    originator_in,
    sid_in,
)
from .static import Listed, Path, Policies, Policy, Segments, is_srv6
from .writing import Refused, put_hops, put_references

_PREFIX = "urn:huawei:yang:huawei-"
_INSTANCE = "network-instance/instances/instance=_public_"
_TREES = {False: "segment-routing", True: "srv6"}  # by whether it is SRv6
_LISTS = "policy-attributes/segment-lists"
_NAME = NameRule(31, r"[^!->@-~]")
_KEYS = {
    "instances/instance": ("name",),
    "segment-lists/segment-list": ("name",),
    "segments/segment": ("index",),
    "policys/policy": ("endpoint", "color"),
    "candidate-paths/candidate-path": ("protocol-origin", "originator", "discriminator"),
}
_STATE = ("policy-infos", "policy-traffic-statistics", "list-traffic-statistics")
_ORIGINS = {"configuration": LOCAL, "bgp": BGP, "pcep": PCEP}


def _filter(beside: Mapping[str, str], inside: str) -> str:
    """What to select beside the srpolicy of each tree, and in it."""
    policy = f'<srpolicy xmlns="{_PREFIX}srpolicy">{inside}</srpolicy>'
    trees = (
        f'<{t} xmlns="{_PREFIX}{t}">{beside.get(t, "")}{policy}</{t}>' for t in _TREES.values()
    )
    return (
        f'<network-instance xmlns="{_PREFIX}network-instance"><instances><instance>'
        f"<name>_public_</name>{''.join(trees)}</instance></instances></network-instance>"
    )


class Huawei(Platform):
    name, title, root = "huawei", "VRP", "network-instance"
    tops = tuple(f"{_INSTANCE}/{tree}/srpolicy" for tree in _TREES.values())
    keys = _KEYS
    defaults = ("not-configured", "false")
    filter = _filter({"segment-routing": "<enable/>", "srv6": "<enable/><locators/>"}, "")
    state = StateTree(
        f"{_PREFIX}network-instance",
        tuple(f"{top}/{name}" for top in tops for name in _STATE),
        _filter({}, "".join(f"<{name}/>" for name in _STATE)),
    )
    limits = Limits(
        _NAME,
        sid_is_the_policys=True,
        preference_is_the_key=True,
        preferences=range(1, 65536),
        labels=range(16, MAX_LABEL + 1),
        has_srv6_binding_sid=True,
        segments=10,
        lists=64,
        paths=64,
    )

    @classmethod
    def is_in(cls, hello: Hello) -> bool:
        return "huawei-srpolicy" in hello.modules

    @classmethod
    def owns(cls, namespace: str) -> bool:
        return namespace == f"{_PREFIX}network-instance"

    def read(self, config: Config) -> None:
        for top in config.tops:
            for node in top.all(f"{_LISTS}/segment-list"):
                config.take_list(node, "name", _hops)
        for node in (node for top in config.tops for node in top.all("policys/policy")):
            with config.reading(node):
                _read_policy(config, node)

    def read_state(self, data: Node, state: State) -> None:
        for top in (node for path in self.tops for node in data.all(path)):
            totals, counters = {}, {}
            for node in top.all("policy-traffic-statistics/policy-traffic-statistic"):
                with state.reading(node):
                    totals[node.number("color"), node.address("endpoint")] = _counters(node)
            for node in top.all("list-traffic-statistics/list-traffic-statistic"):
                with state.reading(node):
                    counters[node.number("segment-list-id")] = _counters(node)
            for node in top.all("policy-infos/policy-info"):
                with state.reading(node):
                    key = node.number("color"), node.address("endpoint")
                    state.add(*key, _policy_state(node, totals.get(key, {}), counters))
                    state.note("VRP gives states as free text, so validity is inferred from words")

    def segment_fault(self, segment: Segment) -> str | None:
        has_verification = segment.type == "B" and not segment.behavior
        return None if has_verification else super().segment_fault(segment)

    def put_list(self, data: Node, name: str, old: Listed | None, segments: Segments) -> None:
        node = old.node if old else None
        if node is None:
            node = _top(data, is_srv6(segments)).ensure(_LISTS).add("segment-list", {"name": name})
        before = old.segments if old else ()
        put_hops(node.ensure("segments"), "segment", "index", before, segments, _hop)

    def put_policy(self, data: Node, old: Policy | None, new: Policy) -> None:
        planes = {path.is_srv6 for path in new.paths}
        if old and old.node:
            planes.add(any(node.name == _TREES[True] for node in old.node.lineage()))
        if len(planes) > 1:
            raise Refused(f"the policy with {new} would have paths of both data planes")
        node = new.node = old.node if old and old.node else _new_policy(data, new)
        if new.binding_sid != (old.binding_sid if old else None):
            node.set("binding-sid", None)
            if new.binding_sid is not None:
                plane = "srv6" if isinstance(new.binding_sid, str) else "mpls"
                node.add("binding-sid", {"dataplane": plane, "value": new.binding_sid})
        if new.is_down != bool(old and old.is_down):
            node.set("admin-state", "down" if new.is_down else "up")

    def put_path(self, data: Node, change: Change) -> None:
        policy, old, new = change
        assert policy.node
        node = old.node if old else None
        if node is None:
            node = policy.node.ensure("candidate-paths").add("candidate-path")
            node.set("protocol-origin", "configuration")
            node.set("originator", "0,0.0.0.0")
            node.set("discriminator", new.preference)
            node.set("preference", new.preference)
        holder = node.ensure("segment-lists")
        put_references(change, lambda use: holder.add("segment-list", {"name": use.name}))

    def cautions(self, data: Node, changes: Sequence[Change]) -> Iterator[str]:
        is_bound = data.peek(f"{_INSTANCE}/srv6/srpolicy/policys/policy/binding-sid/value")
        if is_bound and not _has_static_locator(data):
            yield "an SRv6 binding-sid needs policy-attributes/locator, with a static-length"
        for _, _, path in changes:
            tree = _TREES[path.is_srv6]
            if [leaf.text for leaf in data.peek(f"{_INSTANCE}/{tree}/enable")] != ["true"]:
                yield f"{tree}/enable is not true on the router, and its policies need that"
            if any(segment.verify for use in path.lists for segment in use.segments):
                yield "that a segment's validate is the leaf verification is inferred"

    def check(self, data: Node) -> None:
        for tree in _TREES.values():
            holders: dict[str, Node] = {}
            for policy in data.peek(f"{_INSTANCE}/{tree}/srpolicy/policys/policy"):
                for sid in policy.peek("binding-sid/value"):
                    if (other := holders.setdefault(sid.text, policy)) is not policy:
                        both = f"the policies {other.key} and {policy.key}"
                        raise Refused(f"{both} would have one binding-sid, {sid.text}")

    def stand_alone(self, data: Node, policies: Policies) -> None:
        _instance(data)
        for plane in sorted(
            {path.is_srv6 for policy in policies.values() for path in policy.paths}
        ):
            _tree(data, plane).set("enable", "true")


def _has_static_locator(data: Node) -> bool:
    names = {n.text for n in data.peek(f"{_INSTANCE}/srv6/srpolicy/policy-attributes/locator")}
    locators = data.peek(f"{_INSTANCE}/srv6/locators/locator")
    lengths = (n for each in locators if each.key in names for n in each.peek("static-length"))
    return any(length.text != "0" for length in lengths)


def _instance(data: Node) -> Node:
    holder = data.ensure("network-instance/instances", f"{_PREFIX}network-instance")
    instance, *_ = holder.peek("instance=_public_") or [
        holder.add("instance", {"name": "_public_"})
    ]
    return instance


def _tree(data: Node, srv6: bool) -> Node:
    return _instance(data).ensure(_TREES[srv6], f"{_PREFIX}{_TREES[srv6]}")


def _top(data: Node, srv6: bool) -> Node:
    return _tree(data, srv6).ensure("srpolicy", f"{_PREFIX}srpolicy")


def _hop(segment: Segment) -> dict[str, object]:
    if segment.type == "A":
        return {"sid-value-1": segment.sid}
    return {"sid-value-2": segment.sid, "verification": "true" if segment.verify else None}


def _hops(node: Node) -> Segments:
    found = []
    for hop in in_order(node.all("segments/segment"), "index"):
        if hop.peek("sid-value-1"):
            found.append(Segment("A", hop.number("sid-value-1", high=MAX_LABEL)))
        elif hop.peek("sid-value-2"):
            sid = hop.address("sid-value-2", only_ipv6=True)
            found.append(Segment("B", sid, verify=hop.value("verification") == "true"))
        else:
            raise Unmapped("a hop has no SID")
        require_plain(hop)
    return tuple(found)


def _read_policy(config: Config, node: Node) -> None:
    color, endpoint, name = node.number("color"), node.address("endpoint"), node.value("name")
    sid: int | str | None = None
    if node.peek("binding-sid/value"):
        node.find("binding-sid/dataplane")
        if ":" in node.required("binding-sid/value").text:
            sid = node.address("binding-sid/value")
        else:
            sid = node.number("binding-sid/value", high=MAX_LABEL)
    is_down = node.value("admin-state") == "down"
    paths = {path: path.number("preference") for path in node.all("candidate-paths/candidate-path")}
    policy = config.policy(color, endpoint, node)
    policy.name, policy.binding_sid, policy.is_down = name, sid, is_down
    for path, preference in paths.items():
        config.take_path(policy, path, preference, partial(_read_path, config, path, preference))


def _read_path(config: Config, node: Node, preference: int) -> Path:
    for leaf in _KEYS["candidate-paths/candidate-path"]:
        node.find(leaf)
    return Path(
        preference, [config.use(use, "name") for use in node.all("segment-lists/segment-list")]
    )


def _new_policy(data: Node, policy: Policy) -> Node:
    holder = _top(data, policy.paths[0].is_srv6).ensure("policys")
    options = _NAME.options(policy.name or f"c{policy.color}_{policy.endpoint}")
    name = holder.free_name("policy/name", options)
    return holder.add("policy", {"endpoint": policy.endpoint, "color": policy.color, "name": name})


def _counters(node: Node) -> Counters:
    return {} if flag(node, "no-resource-flag") else counters_in(node, "total-packet", "total-byte")


def _validity(text: str) -> bool | None:
    """From words such as Up, Down (Valid) and Inactive (Invalid)."""
    words = set(re.findall("[a-z]+", text.lower()))
    if "invalid" in words or words == {"down"}:
        return False
    return True if "valid" in words or words in ({"up"}, {"active"}) else None


def _unless_plain(text: str) -> str | None:
    return None if text.lower() in ("", "up", "active") else f"state: {text}"


def _policy_state(node: Node, total: Counters, counters: dict[int, Counters]) -> PolicyState:
    paths = node.all("candidate-paths/candidate-path")
    first_word = (node.value("state") or "").lower().partition(" ")[0]
    return PolicyState(
        paths=tuple(_path_state(path, counters) for path in paths),
        name=node.value("name"),
        is_up={"up": True, "down": False}.get(first_word),
        counters=total,
    )


def _path_state(node: Node, counters: dict[int, Counters]) -> PathState:
    origin, text = node.required("protocol-origin").text, node.value("path-state") or ""
    role = node.value("path-type")
    is_active = role == "primary" and not text.lower().startswith("inactive")
    return PathState(
        origin=_ORIGINS.get(origin, origin),
        asn=node.number("asn", 0),
        address=originator_in(node, "node-address"),
        discriminator=node.number("discriminator"),
        preference=node.number("preference"),
        is_active=is_active if role else None,
        is_valid=_validity(text),
        reason="it is the backup" if role == "backup" else _unless_plain(text),
        lists=tuple(_list_state(one, counters) for one in node.all("segment-lists/segment-list")),
    )


def _list_state(node: Node, counters: dict[int, Counters]) -> ListState:
    number, text = node.number("id"), node.value("state") or ""
    return ListState(
        name=node.value("name") or None,
        number=number,
        sids=tuple(sid_in(hop, "value") for hop in in_order(node.all("sids/sid"), "index")),
        weight=given_number(node, "weight"),
        is_valid=_validity(text),
        is_inferred=True,
        reason=_unless_plain(text),
        counters=counters.get(number, {}),
    )

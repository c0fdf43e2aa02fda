"""Cisco IOS XR, by its native model Cisco-IOS-XR-infra-xtc-agent-cfg."""

from collections.abc import Iterator, Sequence
from functools import partial
from urllib.parse import parse_qs

from ..policy.values import Segment
from .config import Config, in_order, require_plain
from .naming import NameRule
from .nodes import MAX_LABEL, MAX_UINT32, Node, Unmapped
from .platform import Change, Habits, Hello, Limits, Platform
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
from .static import Listed, Path, Policies, Policy, Segments, Use, is_srv6
from .writing import Refused, default_name, put_hops, put_references

_MODULE = "Cisco-IOS-XR-infra-xtc-agent-cfg"
_SR = "http://cisco.com/ns/yang/Cisco-IOS-XR-segment-routing-ms-cfg"
_TE = f"http://cisco.com/ns/yang/{_MODULE}"
_OPER = "http://cisco.com/ns/yang/Cisco-IOS-XR-infra-xtc-agent-oper"
_ORIGINS = {"configuration": LOCAL, "bgp": BGP, "pcep": PCEP}
_FORBIDDEN = r"[^A-Za-z0-9_.:,@#%$+=|; -]"
_POLICY_NAME = NameRule(59, _FORBIDDEN)
_SRV6_LISTS = "segment-lists/explicit-segments"
_SRV6_HOPS = "segment-list-srv6/srv6-segments"
_PATHS = "candidate-paths/preferences"
_SPECIFIED = "mpls-label-specified"
_FIRST_WITH_SRV6 = "2022-05-24"  # 7.7.1
_WITHOUT_HOP_TYPE = "2021-02-18"  # 7.4.1. 7.4.2 lacks the key too, but has the revision of 7.5.2.
_KEYS = {
    "segments/segment": ("path-name", "segment-index"),  # two lists, with one key each
    "explicit-segments/explicit-segment": ("path-name",),
    "srv6-segments/srv6-segment": ("index",),
    "policies/policy": ("policy-name",),
    "preferences/preference": ("path-index",),
    "path-infos/path-info": ("type", "hop-type", "segment-list-name"),
}


class CiscoXr(Platform):
    name, title, root = "cisco-xr", "IOS XR", "sr"
    tops = ("sr/traffic-engineering",)
    keys = _KEYS
    weighty = ("segment-lists-srv6",)  # it makes the SIDs micro-SIDs
    # A self-closed element selects nothing there.
    filter = (
        f'<sr xmlns="{_SR}"><enable></enable>'
        f'<traffic-engineering xmlns="{_TE}"></traffic-engineering></sr>'
    )
    state = StateTree(
        _OPER,
        ("xtc",),
        f'<xtc xmlns="{_OPER}"><policies></policies>'
        "<policy-forwardings></policy-forwardings></xtc>",
    )
    limits = Limits(
        NameRule(128, _FORBIDDEN),
        sid_is_the_policys=True,
        preference_is_the_key=True,
        preferences=range(1, 65536),
        weights=range(1, MAX_UINT32 + 1),
    )
    habits = Habits(
        ("running", "candidate"),
        reads_empty_after_commit=True,
        empty_commit_error=r"no (configuration )?changes",
    )

    @classmethod
    def is_in(cls, hello: Hello) -> bool:
        return _MODULE in hello.modules

    @classmethod
    def owns(cls, namespace: str) -> bool:
        return namespace == _SR

    @property
    def _revision(self) -> str | None:
        queries = (parse_qs(uri.partition("?")[2]) for uri in self.hello.capabilities)
        own = next((query for query in queries if query.get("module") == [_MODULE]), {})
        return own["revision"][0] if "revision" in own else None

    def read(self, config: Config) -> None:
        for top in config.tops:
            top.all("enable")
            for node in top.all("segments/segment"):
                config.take_list(node, "path-name", _labels)
            for node in top.all(f"{_SRV6_LISTS}/explicit-segment"):
                config.take_list(node, "path-name", _sids)
            for node in top.all("policies/policy"):
                with config.reading(node):
                    _read_policy(config, node)

    def read_state(self, data: Node, state: State) -> None:
        forwardings = {}
        for node in data.all("xtc/policy-forwardings/policy-forwarding"):
            with state.reading(node):
                forwardings[_state_key(node, "endpoint-address")] = node
        for node in data.all("xtc/policies/policy"):
            with state.reading(node):
                key = _state_key(node, "destination-address")
                state.add(*key, _policy_state(node, forwardings.get(key) or Node("none")))

    def put_list(self, data: Node, name: str, old: Listed | None, segments: Segments) -> None:
        top, before = _top(data), old.segments if old else ()
        node = old.node if old else None
        if not is_srv6(segments):
            node = node or top.ensure("segments").add("segment", {"path-name": name})
            put_hops(node.ensure("segments"), "segment", "segment-index", before, segments, _label)
            return
        if self._revision and self._revision < _FIRST_WITH_SRV6:
            raise Refused(f"SRv6 lists need IOS XR 7.7.1; its model is of {self._revision}")
        node = node or top.ensure(_SRV6_LISTS).add("explicit-segment", {"path-name": name})
        put_hops(node.ensure(_SRV6_HOPS), "srv6-segment", "index", before, segments, _sid)

    def put_policy(self, data: Node, old: Policy | None, new: Policy) -> None:
        node = new.node = old.node if old and old.node else _new_policy(data, new)
        if new.binding_sid != (old.binding_sid if old else None):
            if new.binding_sid is None:
                node.set("binding-sid", None)
            else:
                node.set("binding-sid/binding-sid-type", _SPECIFIED)
                node.set("binding-sid/mpls-label", new.binding_sid)
        node.set("shutdown", new.is_down)

    def put_path(self, data: Node, change: Change) -> None:
        assert change.policy.node
        node = change.old.node if change.old else None
        if node is None:
            holder = change.policy.node.ensure(_PATHS)
            node = holder.add("preference", {"path-index": change.new.preference})
        infos = node.ensure("path-infos")
        hop_type = None if self._revision == _WITHOUT_HOP_TYPE else "mpls"

        def add(use: Use) -> Node:
            keys = {"type": "explicit", "hop-type": hop_type, "segment-list-name": use.name}
            return infos.add("path-info", dict(keys))

        put_references(change, add)

    def cautions(self, data: Node, changes: Sequence[Change]) -> Iterator[str]:
        if changes and not data.peek("sr/enable"):
            yield "the router lacks /sr/enable, which turns segment routing on"
        for policy, _, path in changes:
            if path.is_srv6 and policy.node:
                yield "the hop-type of an SRv6 list is inferred: it is written as mpls"
                if not policy.node.peek("srv6-options/locator") + policy.node.peek("srv6/locator"):
                    yield f"the policy with {policy} has no SRv6 locator, which it may need"

    def stand_alone(self, data: Node, policies: Policies) -> None:
        data.ensure("sr/enable", _SR)
        _top(data).ensure("enable")


def _top(data: Node) -> Node:
    return data.ensure("sr", _SR).ensure("traffic-engineering", _TE)


def _labels(node: Node) -> Segments:
    found = []
    for hop in in_order(node.all("segments/segment"), "segment-index"):
        if (kind := hop.value("segment-type")) != "mpls-label":
            raise Unmapped(f"a hop is of the type {kind}")
        found.append(Segment("A", hop.number("mpls-label", high=MAX_LABEL)))
        require_plain(hop)
    return tuple(found)


def _sids(node: Node) -> Segments:
    found = []
    for hop in in_order(node.all(f"{_SRV6_HOPS}/srv6-segment"), "index"):
        hop.find("hop-type")
        found.append(Segment("B", hop.address("address", only_ipv6=True)))
        require_plain(hop)
    return tuple(found)


def _label(segment: Segment) -> dict[str, object]:
    return {"segment-type": "mpls-label", "mpls-label": segment.sid}


def _sid(segment: Segment) -> dict[str, object]:
    return {"address": segment.sid, "hop-type": "srv6sid"}


def _read_policy(config: Config, node: Node) -> None:
    name, key = node.required("policy-name").text, node.find("policy-color-endpoint")
    if key is None:
        raise Unmapped("it has no color")
    key.find("end-point-type")
    color, endpoint = key.number("color"), key.address("end-point-address")
    label = None
    if node.peek("binding-sid/mpls-label"):
        node.find("binding-sid/binding-sid-type")
        label = node.number("binding-sid/mpls-label", high=MAX_LABEL)
    is_down = node.find("shutdown") is not None
    paths = {path: path.number("path-index") for path in node.all(f"{_PATHS}/preference")}
    policy = config.policy(color, endpoint, node)
    policy.name, policy.binding_sid, policy.is_down = name, label, is_down
    for path, preference in paths.items():
        config.take_path(policy, path, preference, partial(_read_path, config, path, preference))


def _read_path(config: Config, node: Node, preference: int) -> Path:
    uses = []
    for info in node.all("path-infos/path-info"):
        if (kind := info.value("type")) != "explicit":
            raise Unmapped(f"it is {kind}")
        info.find("hop-type")
        uses.append(config.use(info, "segment-list-name"))
    return Path(preference, uses)


def _new_policy(data: Node, policy: Policy) -> Node:
    holder = _top(data).ensure("policies")
    name = holder.free_name("policy/policy-name", _POLICY_NAME.options(default_name(policy)))
    family = "ipv6" if ":" in policy.endpoint else "ipv4"
    node = holder.add("policy", {"policy-name": name})
    node.add(
        "policy-color-endpoint",
        {
            "color": policy.color,
            "end-point-type": f"end-point-type-{family}",
            "end-point-address": policy.endpoint,
        },
    )
    return node


def _state_key(node: Node, endpoint: str) -> tuple[int, str]:
    family = "ipv6" if node.peek(f"{endpoint}/ipv6") else "ipv4"
    return node.number("color"), node.address(f"{endpoint}/{family}")


def _policy_state(node: Node, forwarding: Node) -> PolicyState:
    up = given_number(node, "operational-up")
    return PolicyState(
        paths=tuple(_path_state(path, forwarding) for path in node.all("candidate-path")),
        name=node.value("policy-name"),
        is_up=None if up is None else up > 0,
        counters=counters_in(forwarding, "stats/packets", "stats/bytes"),
    )


def _path_state(node: Node, forwarding: Node) -> PathState:
    """The counters are those of the path that forwards, which may lag behind the active one."""
    is_active, lists = flag(node, "is-active"), node.all("segment-list")
    forwards = is_active and all(
        forwarding.value(f"active-lsp/candidate-path/{leaf}") in (None, node.value(leaf))
        for leaf in ("preference", "protocol-originator", "discriminator")
    )
    counted = forwarding.all("active-lsp/forwarding-segment-list") if forwards else []
    states = tuple(_list_state(one, _counters(one, lists, counted)) for one in lists)
    has_failed = all(one.is_valid is False for one in states)
    origin = node.value("protocol-originator") or "unknown"
    return PathState(
        origin=_ORIGINS.get(origin, origin),
        asn=node.number("originator/autonomous-system-number", 0),
        address=originator_in(node, "originator/node-address/ipv4", "originator/node-address/ipv6"),
        discriminator=given_number(node, "discriminator"),
        preference=node.number("preference"),
        is_active=is_active,
        is_valid=False if states and has_failed else None,
        reason="it is shut down" if flag(node, "shutdown") else node.value("error") or None,
        lists=states,
    )


def _counters(node: Node, siblings: list[Node], counted: list[Node]) -> Counters:
    """By name, or for a list that has none by weight; and only if that leaves no doubt."""
    leaf = "name" if node.value("name") else "weight"
    ours, theirs = (
        [other for other in group if other.value(leaf) == node.value(leaf)]
        for group in (siblings, counted)
    )
    is_plain = len(ours) == len(theirs) == 1
    return counters_in(theirs[0], "stats/packets", "stats/bytes") if is_plain else {}


def _list_state(node: Node, counters: Counters) -> ListState:
    return ListState(
        name=node.value("name") or None,
        sids=tuple(sid_in(hop, "sid/label", "sid/srv6sid", "sid/ipv6") for hop in node.all("hops")),
        weight=given_number(node, "weight"),
        is_valid=flag(node, "is-valid"),
        reason=node.value("invalid-reason") or node.value("error") or None,
        counters=counters,
    )

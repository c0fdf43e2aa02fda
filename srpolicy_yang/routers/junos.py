"""Juniper Junos: protocols source-packet-routing. It has no node for a policy, only for a path."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ..model.formats.xml_parser import NETCONF
from ..policy.values import DEFAULT_PREFERENCE, Segment
from .config import Config, require_plain
from .naming import NameRule, split_discriminator
from .nodes import MAX_LABEL, Node, Unmapped
from .platform import Change, Habits, Hello, Limits, Platform
from .static import Listed, Path, Policies, Segments, is_srv6
from .writing import Refused, default_name, put_references

_CAPABILITY = "http://xml.juniper.net/netconf/junos/1.0"
_XNM = "http://xml.juniper.net/xnm/1.1/xnm"
_YANG = "http://yang.juniper.net/"
_TOP = "configuration/protocols/source-packet-routing"
_NAME = NameRule(64)
_DEPTHS = {
    False: ("maximum-segment-list-depth", 5),
    True: ("maximum-srv6-te-segment-list-depth", 6),
}
_OURS = ("binding-sid", "primary", "srv6")
_TELEMETRY_NAMES = 53  # characters, for a path's name and a list's together
_KEYS = {
    "source-packet-routing/segment-list": ("name",),
    "segment-list/hop-list": ("name",),
    "source-packet-routing/source-routing-path": ("name",),
    "source-routing-path/primary": ("name",),
}


class Junos(Platform):
    name, title, root = "junos", "Junos", "configuration"
    tops = (_TOP,)
    keys = _KEYS
    ordered = ("hop-list",)
    weighty = ("secondary",)
    # With no namespace, since the router's depends on its settings and its family. The version
    # is there so that it shows even on a router that has no policy yet.
    filter = (
        '<configuration xmlns=""><version/>'
        "<protocols><source-packet-routing/></protocols></configuration>"
    )
    limits = Limits(_NAME, sid_is_the_policys=False, segments=36, lists=128)
    habits = Habits(("candidate",), rolls_back=False)

    @classmethod
    def is_in(cls, hello: Hello) -> bool:
        return _CAPABILITY in hello.capabilities or _family(hello) is not None

    @classmethod
    def owns(cls, namespace: str) -> bool:
        return namespace in ("", NETCONF, _XNM) or namespace.startswith(_YANG)

    def read(self, config: Config) -> None:
        for top in config.tops:
            if not all(node.is_active for node in top.lineage()):
                continue
            top.all("srv6")
            for node in top.all("segment-list"):
                config.take_list(node, "name", _hops)
            for node in top.all("source-routing-path"):
                with config.reading(node):
                    _read_path(config, top, node)

    def put_list(self, data: Node, name: str, old: Listed | None, segments: Segments) -> None:
        top = self._top(data)
        node = old.node if old and old.node else top.add("segment-list", {"name": name})
        node.set("hop-list", None)
        if is_srv6(segments):
            node.set("srv6", True)
        elif not top.peek("inherit-label-nexthops"):
            node.set("inherit-label-nexthops", True)
        for number, segment in enumerate(segments, 1):
            leaf = "srv6-sid" if is_srv6(segments) else "label"
            node.add("hop-list", {"name": f"h{number * 10}", leaf: segment.sid})

    def put_path(self, data: Node, change: Change) -> None:
        policy, old, new = change
        top = self._top(data)
        if old and old.node:
            node = old.node
        else:
            options = _NAME.options(default_name(policy), f"_d{new.discriminator}")
            leaves = {
                "name": top.free_name("source-routing-path/name", options),
                "srv6": new.is_srv6,
            }
            node = top.add("source-routing-path", leaves | {"to": policy.endpoint})
            node.set("color", policy.color)
        new.node, node.is_active = node, not new.is_down
        if not old or old.binding_sid != new.binding_sid:
            node.set("binding-sid", new.binding_sid)
        if not old or old.preference != new.preference:
            node.set("sr-preference", new.preference)
        put_references(change, lambda use: node.add("primary", {"name": use.name}))

    def cautions(self, data: Node, changes: Sequence[Change]) -> Iterator[str]:
        for policy, old, path in changes:
            top = self._top(data)
            if len(policy.paths) > 1:
                yield "that several source-routing-paths form one policy is inferred"
            if path.is_down != bool(old and old.is_down):
                yield "a path that is down is deactivated; how that is marked is inferred"
            if path.is_srv6 and not top.peek("srv6"):
                yield "the router lacks source-packet-routing srv6, which SRv6 paths need"
            if top.peek("sr-preference-override"):
                yield "sr-preference-override is set, and takes the place of the paths' preference"
            leaf, default = _DEPTHS[path.is_srv6]
            depth = max(len(use.segments) for use in path.lists)
            given = next((node.text for node in top.peek(leaf)), "")
            if depth > (int(given) if given.isdecimal() else default):
                yield f"a list of {policy} has {depth} segments, more than the router's {leaf}"
            name = (path.node.key or "") if path.node else ""
            longest = max(len(name + use.name) for use in path.lists)
            if longest > _TELEMETRY_NAMES and top.peek("telemetry/statistics/per-source"):
                yield f"the names in {name} are too long for telemetry per list"

    def stand_alone(self, data: Node, policies: Policies) -> None:
        paths = [path for policy in policies.values() for path in policy.paths]
        self._top(data).set("srv6", any(path.is_srv6 for path in paths))

    def activity(self, node: Node) -> Mapping[str, str]:
        if (node.namespace or "").startswith(_YANG):
            return {f"{{{_YANG}junos/jcmd}}active": "true" if node.is_active else "false"}
        return {"active": "active"} if node.is_active else {"inactive": "inactive"}

    def _top(self, data: Node) -> Node:
        """In the namespace that came back, or else in the one that the hello suggests."""
        family = _family(self.hello) or (None if self.hello.capabilities else "junos")
        root = data.ensure("configuration", f"{_YANG}{family}/conf/root" if family else _XNM)
        namespace = root.namespace and root.namespace.replace("/conf/root", "/conf/protocols")
        top = root.ensure("protocols/source-packet-routing", namespace)
        if dead := next((node for node in top.lineage() if not node.is_active), None):
            raise Refused(f"{dead.name} is deactivated on the router; activate it first")
        return top


def _family(hello: Hello) -> str | None:
    names = (name for name in hello.modules if name.startswith("junos"))
    return next(
        (n.removesuffix("-conf-protocols") for n in names if n.endswith("-conf-protocols")), None
    )


def _require_active(nodes: Sequence[Node]) -> None:
    if dead := next((n for node in nodes for n in node.walk() if not n.is_active), None):
        raise Unmapped(f"its {dead.name} is deactivated")


def _hops(node: Node) -> Segments:
    _require_active([node])
    for leaf in ("compute", "dynamic", "auto-translate"):
        if node.peek(leaf):
            raise Unmapped(f"it has {leaf}")
    node.find("srv6")
    node.find("inherit-label-nexthops")
    found = []
    for hop in node.all("hop-list"):
        hop.find("name")
        if hop.peek("label"):
            found.append(Segment("A", hop.number("label", high=MAX_LABEL)))
        elif hop.peek("srv6-sid"):
            found.append(Segment("B", hop.address("srv6-sid", only_ipv6=True)))
        else:
            require_plain(hop)
            raise Unmapped("a hop has no SID")
        require_plain(hop)
    return tuple(found)


def _read_path(config: Config, top: Node, node: Node) -> None:
    if not node.peek("color") or not node.peek("to"):
        raise Unmapped("it is no SR Policy")
    name, discriminator = split_discriminator(node.required("name").text)
    holder = node if node.peek("sr-preference") else top
    preference = holder.number("sr-preference", DEFAULT_PREFERENCE)
    policy = config.policy(node.number("color"), node.address("to"))
    policy.name = min(policy.name or name, name)
    config.take_path(
        policy, node, preference, partial(_path, config, node, preference, discriminator)
    )


def _path(config: Config, node: Node, preference: int, discriminator: int | None) -> Path:
    _require_active([child for child in node.children if child.is_mapped or child.name in _OURS])
    if node.peek("primary/compute") or node.peek("lsp-external-controller"):
        raise Unmapped("it is computed")
    node.find("srv6")
    label = node.number("binding-sid", high=MAX_LABEL) if node.peek("binding-sid") else None
    uses = [config.use(primary, "name") for primary in node.all("primary")]
    return Path(preference, uses, discriminator, label, not node.is_active)

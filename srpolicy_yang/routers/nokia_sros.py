"""Nokia SR OS: static policies, each one candidate path, whose lists have an index and no name."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..errors import quoted
from ..policy.values import DEFAULT_PREFERENCE, Segment, SidBehavior
from .config import Config, checked, in_order, require_plain
from .naming import NameRule, split_discriminator
from .nodes import MAX_LABEL, Node, Unmapped, Unreadable
from .platform import Change, Habits, Hello, Limits, Platform
from .state import (
    BGP,
    LOCAL,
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
from .static import Path, Policies, Segments, Use
from .writing import Refused, default_name, paired_uses, put_hops

_PREFIX = "urn:nokia.com:sros:ns:yang:sr:"
_CONF = f"{_PREFIX}conf"
_STATE = "state/router=Base/segment-routing/sr-policies"
_ORIGINS = {"static": LOCAL, "bgp": BGP}
_NAME = NameRule(64)
_MAX_SEGMENTS, _MAX_LISTS = 24, 32
_RELEASE = f"{_PREFIX}major-release-"
_FIRST_WITH_SRV6, _FIRST_WITH_BEHAVIORS, _FIRST_WITH_ECMP = 22, 23, 24
_FEW_SEGMENTS = 11  # in a list, before behaviors came
_BEHAVIORS = {  # RFC 9800
    43: "end-next-csid",
    52: "end-x-next-csid",
    85: "end-t-next-csid",
    93: "end-b6-encaps-next-csid",
    94: "end-b6-encaps-red-next-csid",
}
_LENGTHS = {"block-length": range(8, 65, 8), "node-length": (0, 16), "function-length": (0, 16)}
_KEYS = {
    "configure/router": ("router-name",),
    "sr-policies/static-policy": ("name",),
    "static-policy/segment-list": ("seg-list-index",),
    "segment-list/segment": ("segment-index",),
}


class NokiaSros(Platform):
    name, title, root = "nokia-sros", "SR OS", "configure"
    tops = ("configure/router=Base/segment-routing/sr-policies",)
    keys = _KEYS
    defaults = ("false",)
    filter = (
        f'<configure xmlns="{_CONF}"><router><router-name>Base</router-name>'
        "<mpls-labels><reserved-label-block/></mpls-labels>"
        "<segment-routing><sr-policies/></segment-routing></router></configure>"
    )
    state = StateTree(
        f"{_PREFIX}state",
        (_STATE,),
        f'<state xmlns="{_PREFIX}state"><router><router-name>Base</router-name>'
        "<segment-routing><sr-policies/></segment-routing></router></state>",
    )
    limits = Limits(
        NameRule(255),
        sid_is_the_policys=False,
        lists_are_inline=True,
        binding_labels=range(32, MAX_LABEL + 1),
        ids=range(1, _MAX_LISTS + 1),
        segments=_MAX_SEGMENTS,
        lists=_MAX_LISTS,
    )
    # While one lock is held, no session is granted the other.
    habits = Habits(("candidate",), shows_startup=False)

    @classmethod
    def is_in(cls, hello: Hello) -> bool:
        is_announced = any(uri.startswith(_RELEASE) for uri in hello.capabilities)
        return is_announced or "nokia-conf" in hello.modules

    @classmethod
    def owns(cls, namespace: str) -> bool:
        return namespace == _CONF

    def _is_before(self, release: int) -> bool:
        numbers = (uri.removeprefix(_RELEASE) for uri in self.hello.capabilities)
        return any(number.isdecimal() and int(number) < release for number in numbers)

    def _check_release(self, change: Change) -> None:
        policy, _, path = change
        if path.is_srv6 and self._is_before(_FIRST_WITH_SRV6):
            raise Refused(f"the policy with {policy}: SRv6 needs SR OS {_FIRST_WITH_SRV6}")
        if not self._is_before(_FIRST_WITH_BEHAVIORS):
            return
        needs = f"needs SR OS {_FIRST_WITH_BEHAVIORS}"
        for use in path.lists:
            place = f"the policy with {policy}, list {use.id}"
            if len(use.segments) > _FEW_SEGMENTS:
                raise Refused(f"{place}: a list of more than {_FEW_SEGMENTS} segments {needs}")
            if any(segment.behavior for segment in use.segments):
                raise Refused(f"{place}: a SID with a behavior {needs}")

    def read(self, config: Config) -> None:
        config.faults += _outside_base(config.data, "configure")
        for top in config.tops:
            # Under a name that the same edit frees, a new path would be a live one's new type.
            top.taken_names("static-policy/name")
            for node in top.all("static-policy"):
                with config.reading(node):
                    _read_path(config, node)

    def read_state(self, data: Node, state: State) -> None:
        for fault in _outside_base(data, "state"):
            state.note(str(fault))
        counters: dict[tuple[int, str], dict[int, Counters]] = {}
        for node in data.all(f"{_STATE}/sr-policy-egress-statistics"):
            with state.reading(node):
                lists = counters.setdefault((node.number("color"), node.address("endpoint")), {})
                index = node.number("segment-index")  # of the list, despite its name
                lists[index] = counters_in(node, "packet-count", "byte-count")
        for node in data.all(f"{_STATE}/sr-path"):
            with state.reading(node):
                key = node.number("color"), node.address("endpoint")
                path = _path_state(node, counters.get(key, {}))
                if path.origin == LOCAL and node.address("head-end") not in ("0.0.0.0", "::"):
                    state.note("static paths for another head-end are left out, by inference")
                    continue
                state.add(*key, PolicyState(paths=(path,), is_up=path.is_active))
                state.note("SR OS gives no validity for a list; it is inferred from its first SID")

    def segment_fault(self, segment: Segment) -> str | None:
        if not (behavior := segment.behavior) or segment.verify:
            return super().segment_fault(segment)
        sizes = zip(behavior.structure, _LENGTHS.values(), strict=False)
        fits = all(size in allowed for size, allowed in sizes) and sum(behavior.structure) == 128
        if fits and behavior.code in _BEHAVIORS:
            return None
        return "it has a behavior only for compressed SIDs, whose argument takes all other bits"

    def put_path(self, data: Node, change: Change) -> None:
        self._check_release(change)
        old, new = change.old, change.new
        node = new.node = old.node if old and old.node else _new_path(data, change)
        if not old or old.is_down != new.is_down:
            node.set("admin-state", "disable" if new.is_down else "enable")
        if not old or old.preference != new.preference:
            node.set("preference", new.preference)
        if not old or old.binding_sid != new.binding_sid:
            node.set("binding-sid", new.binding_sid)
        for before, use in paired_uses(change, by_id=True):
            entry = before.node if before else None
            if entry is None:
                entry = node.add(
                    "segment-list", {"seg-list-index": use.id, "admin-state": "enable"}
                )
            if not before or before.weight != use.weight:
                entry.set("weight", use.weight)
            hops = before.segments if before else ()
            put_hops(entry, "segment", "segment-index", hops, use.segments, _hop, 1, _MAX_SEGMENTS)

    def cautions(self, data: Node, changes: Sequence[Change]) -> Iterator[str]:
        for change in changes:
            yield from _prerequisites(_top(data), change, not self._is_before(_FIRST_WITH_ECMP))
            yield from _disturbances(change)

    def stand_alone(self, data: Node, policies: Policies) -> None:
        _top(data)


def _top(data: Node) -> Node:
    root = data.ensure("configure", _CONF)
    router, *_ = root.peek("router=Base") or [root.add("router", {"router-name": "Base"})]
    return router.ensure("segment-routing/sr-policies")


def _outside_base(data: Node, root: str) -> list[Unreadable]:
    """Only a file can hold these. Such policies must not pass for none."""
    return [
        Unreadable(router, f"SR policies are read only in the router 'Base', not in {quoted(name)}")
        for router in data.peek(f"{root}/router")
        if (name := _text(router, "router-name")) != "Base"
        and router.peek("segment-routing/sr-policies")
    ]


def _text(node: Node, path: str, default: str = "") -> str:
    return next((leaf.text for leaf in node.peek(path)), default)


def _prerequisites(top: Node, change: Change, has_ecmp: bool) -> Iterator[str]:
    policy, _, path = change
    if path.is_down or not path.node:
        return
    if _text(top, "admin-state") != "enable":
        yield "sr-policies has admin-state disable, so no policy takes effect"
    ecmp = _text(top, "ecmp", "1")
    if has_ecmp and (not ecmp.isdecimal() or len(path.lists) > int(ecmp)):
        yield f"{policy} has more lists than ecmp of sr-policies, which is inferred to cap them"
    if path.is_srv6:
        if not path.node.peek("segment-routing-v6/binding-sid"):
            yield f"{policy} has no SRv6 binding-sid, which the router may need to enable it"
    elif not isinstance(path.binding_sid, int):
        yield f"{policy} has no binding-sid, which the router needs to enable it"
    elif not (name := _text(top, "reserved-label-block")):
        yield "sr-policies has no reserved-label-block, in which a binding-sid has to lie"
    else:
        _, _, router, *_ = top.lineage()
        for block in router.peek("mpls-labels/reserved-label-block"):
            first, last = _text(block, "start-label"), _text(block, "end-label")
            is_ours = block.key == name and first.isdecimal() and last.isdecimal()
            if is_ours and not int(first) <= path.binding_sid <= int(last):
                yield f"the binding-sid of {policy} is outside the block {first} to {last}"


def _disturbances(change: Change) -> Iterator[str]:
    policy, old, new = change
    if not old or old.is_down or new.is_down:
        return
    weights = {use.id: use.weight for use in old.lists}
    if old.preference != new.preference:
        yield f"a new preference restarts a path of {policy}, which disturbs its traffic"
    if any(weights.get(use.id, use.weight) != use.weight for use in new.lists):
        yield f"a new weight restarts a list of {policy}, which disturbs its traffic"


def _new_path(data: Node, change: Change) -> Node:
    policy, _, path = change
    top = _top(data)
    options = _NAME.options(default_name(policy), f"_d{path.discriminator}")
    return top.add(
        "static-policy",
        {
            "name": top.free_name("static-policy/name", options),
            "color": policy.color,
            "endpoint": policy.endpoint,
            "head-end": "local",
            "distinguisher": path.discriminator or None,
            "type": "srv6" if path.is_srv6 else None,
        },
    )


def _hop(segment: Segment) -> dict[str, object]:
    if segment.type == "A":
        return {"mpls-label": segment.sid}
    leaves: dict[str, object] = {"srv6-sid": segment.sid, "behavior-and-structure": None}
    if behavior := segment.behavior:
        leaves["behavior-and-structure/behavior"] = _BEHAVIORS[behavior.code]
        for leaf, size in zip(_LENGTHS, behavior.structure, strict=False):
            leaves[f"behavior-and-structure/{leaf}"] = size
    return leaves


def _read_path(config: Config, node: Node) -> None:
    """One with an address as its head-end is for BGP to advertise, and is not installed."""
    if node.value("head-end") != "local" or not node.peek("color") or not node.peek("endpoint"):
        raise Unmapped("it is not the router's own")
    name, discriminator = split_discriminator(node.required("name").text)
    if node.peek("distinguisher"):
        discriminator = node.number("distinguisher")
    preference = node.number("preference", DEFAULT_PREFERENCE)
    policy = config.policy(node.number("color"), node.address("endpoint"))
    policy.name = min(policy.name or name, name)
    config.take_path(policy, node, preference, partial(_path, node, preference, discriminator))


def _path(node: Node, preference: int, discriminator: int | None) -> Path:
    label = node.number("binding-sid", high=MAX_LABEL) if node.peek("binding-sid") else None
    is_down = node.value("admin-state") != "enable"
    path = Path(preference, [], discriminator, label, is_down)
    for entry in node.all("segment-list"):
        index = entry.number("seg-list-index")
        if entry.value("admin-state") == "enable":
            name = f"{node.required('name').text}_id{index}"
            path.lists.append(Use(name, _hops(entry), entry.number("weight", 1), index, entry))
        else:
            entry.forget()
            path.other_ids.add(index)
    if path.lists and path.is_srv6 != (node.value("type") == "srv6"):
        raise Unmapped("its segments are not of its type")
    return path


def _hops(entry: Node) -> Segments:
    found = []
    for hop in in_order(entry.all("segment"), "segment-index"):
        if hop.peek("srv6-sid"):
            sid = hop.address("srv6-sid", only_ipv6=True)
            found.append(Segment("B", sid, behavior=_behavior(hop.find("behavior-and-structure"))))
        elif hop.peek("mpls-label"):
            found.append(Segment("A", hop.number("mpls-label", high=MAX_LABEL)))
        else:
            raise Unmapped("a hop has no SID")
        require_plain(hop)
    return checked(tuple(found))


def _behavior(node: Node | None) -> SidBehavior | None:
    if node is None:
        return None
    name = node.required("behavior").text
    code = next((code for code, known in _BEHAVIORS.items() if known == name), None)
    block, own, function = (node.number(leaf, high=64) for leaf in _LENGTHS)
    if code is None or block + own + function > 128:
        raise Unmapped(f"a hop has the behavior {name}")
    return SidBehavior(code, (block, own, function, 128 - block - own - function))


def _path_state(node: Node, counters: dict[int, Counters]) -> PathState:
    """The counters are the policy's by index, so they belong to the active path."""
    owner, is_active = node.required("owner").text, flag(node, "active")
    lists = in_order(node.all("sr-path-seg-list"), "seg-list-index")
    is_valid, cause = (
        flag(node, "is-candidate-path-operational"),
        node.value("re-evaluation-reason"),
    )
    has_cause = is_valid is False and cause not in (None, "none")
    return PathState(
        origin=_ORIGINS.get(owner, owner),
        asn=node.number("origin-asn", 0),
        address=originator_in(node, "origin-address"),
        discriminator=node.number("distinguisher"),
        preference=node.number("preference"),
        is_active=is_active,
        is_valid=is_valid,
        reason=f"last evaluated for {cause}" if has_cause else None,
        lists=tuple(_list_state(one, node, counters if is_active else {}) for one in lists),
    )


def _list_state(node: Node, path: Node, counters: dict[int, Counters]) -> ListState:
    """Only in a static path is the index one that was configured."""
    index, is_static = node.number("seg-list-index"), path.value("owner") == "static"
    hops = in_order(node.all("segment"), "segment-index")
    first = hops[0].value("segment-state") if hops else None
    leaves = ("srv6-sid", "label") if path.value("type") == "srv6" else ("label", "srv6-sid")
    has_failed = path.value("maintenance-policy") and node.value("sbfd-state") == "down"
    return ListState(
        id=index if is_static else None,
        number=None if is_static else index,
        sids=tuple(sid_in(hop, *leaves) for hop in hops),
        weight=given_number(node, "weight"),
        is_valid={"resolved-up": True, "resolved-down": False}.get(first or ""),
        is_inferred=True,
        reason="S-BFD is down" if has_failed else None,
        counters=counters.get(index, {}),
    )

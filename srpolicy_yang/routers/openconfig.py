"""openconfig-srte-policy, which is all state. Its lists have no names, and `id` is not ours."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..model.formats.xml_parser import Element
from .config import in_order
from .nodes import Node
from .observed import Observed
from .state import (
    BGP,
    LOCAL,
    PCEP,
    ListState,
    PathState,
    PolicyState,
    Sid,
    State,
    counters_in,
    flag,
    given_number,
    originator_in,
    sid_in,
)

MODULE = "openconfig-network-instance"  # the nodes come from a grouping, so they are this one's
TAG = "{http://openconfig.net/yang/network-instance}network-instances"
Step = tuple[str, Mapping[str, str]]  # a name and keys
PATH: Sequence[Step] = (
    ("network-instances", {}),
    ("network-instance", {"name": "*"}),
    ("segment-routing", {}),
    ("te-policies", {}),
)
_POLICIES = "/".join(name for name, _ in PATH) + "/te-policy"
_KEYS = {
    "network-instance": ("name",),
    "te-policy": ("color", "endpoint"),
    "candidate-path": ("protocol-origin", "originator-asn", "originator-addr", "discriminator"),
    "segment-list": ("id",),
    "sid": ("index",),
}
_ORIGINS = {"CONFIG": LOCAL, "BGP": BGP, "PCEP": PCEP}
_LABELS = {
    "IPV4_EXPLICIT_NULL": 0,
    "ROUTER_ALERT": 1,
    "IPV6_EXPLICIT_NULL": 2,
    "IMPLICIT_NULL": 3,
    "ENTROPY_LABEL_INDICATOR": 7,
    "NO_LABEL": None,
}
_COUNTERS = "state/counters/out-pkts", "state/counters/out-octets"


def from_xml(tops: Iterable[Element], source: str | None) -> Observed:
    data = Node("data")
    data.adopt(*map(Node.of, tops))
    return _observed(data, source)


def from_updates(updates: Iterable[tuple[Sequence[Step], Any]], source: str | None) -> Observed:
    """Each is a path with parsed JSON: whole subtrees, single leaves, or any mix."""
    builder = _Builder()
    for steps, value in updates:
        builder.update(steps, value)
    return _observed(builder.root, source)


class _Builder:
    def __init__(self) -> None:
        self.root = Node("data")
        self._nodes: dict[tuple[Node, str, tuple[str, ...]], Node] = {}

    def update(self, steps: Sequence[Step], value: Any) -> None:
        node = self.root
        for position, (name, keys) in enumerate(steps, 1):
            if position == len(steps) and not keys:
                value = {name: value}
            else:
                node = self._child(node, name, keys)
        own = _local(steps[-1][0]) if steps else None
        if isinstance(value, dict) and node.name == own and list(map(_local, value)) == [own]:
            (value,) = value.values()  # some targets wrap an entry in its own name
        for entry in value if isinstance(value, list) else [value]:
            self._fill(node, entry)

    def _child(self, parent: Node, name: str, members: Mapping[str, Any]) -> Node:
        name = _local(name)
        given = {_local(member): value for member, value in members.items()}
        keys = {key: _text(given[key]) for key in _KEYS.get(name, ()) if key in given}
        place = parent, name, tuple(keys.values())
        if place not in self._nodes:
            self._nodes[place] = parent.add(name)
            self._fill(self._nodes[place], keys)
        return self._nodes[place]

    def _fill(self, node: Node, value: Any) -> None:
        if not isinstance(value, dict):
            node.text = _text(value)
            return
        for name, member in value.items():
            if isinstance(member, dict) and list(map(_local, member)) == [_local(name)]:
                self._fill(node, member)  # it is wrapped in its own name
                continue
            for entry in member if isinstance(member, list) else [member]:
                if entry is not None:
                    keys = entry if isinstance(entry, dict) else {}
                    self._fill(self._child(node, name, keys), entry)


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _observed(data: Node, source: str | None) -> Observed:
    state = State(source)
    for node in data.all(_POLICIES):
        with state.reading(node):
            policy = PolicyState(
                paths=tuple(map(_path, node.all("candidate-paths/candidate-path"))),
                name=node.value("state/name"),
                is_up=flag(node, "state/active"),
                counters=counters_in(node, *_COUNTERS),
            )
            state.add(node.number("color"), node.address("endpoint"), policy)
    if not data.peek(_POLICIES):
        state.note("it reports no te-policy; IOS XR lists the model, but has state only in its own")
    return Observed(None, state)


def _path(node: Node) -> PathState:
    origin = _local(node.required("protocol-origin").text)
    return PathState(
        origin=_ORIGINS.get(origin, origin),
        asn=node.number("originator-asn", 0),
        address=originator_in(node, "originator-addr"),
        discriminator=node.number("discriminator"),
        preference=node.number("state/preference", 100),  # RFC 9256 2.7
        is_active=flag(node, "state/active"),
        is_valid=flag(node, "state/valid"),
        lists=tuple(map(_list, in_order(node.all("segment-lists/segment-list"), "id"))),
    )


def _list(node: Node) -> ListState:
    is_valid = flag(node, "state/valid")
    return ListState(
        number=node.number("id"),
        sids=tuple(map(_sid, in_order(node.all("sids/sid"), "index"))),
        weight=given_number(node, "state/weight"),
        is_valid=is_valid,
        reason=None if is_valid else node.value("state/invalid-reason"),
        counters=counters_in(node, *_COUNTERS),
    )


def _sid(node: Node) -> Sid | None:
    text = node.value("state/value")
    return _LABELS[text] if text in _LABELS else sid_in(node, "state/value")

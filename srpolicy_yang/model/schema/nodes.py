"""Schema nodes, built from what the compiler describes."""

from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ...errors import UsageError
from .typedefs import build_type
from .types import Type

CONTAINER, LIST, LEAF, LEAF_LIST, ANYDATA = "container", "list", "leaf", "leaf-list", "anydata"
_KINDS = {kind: kind for kind in (CONTAINER, LIST, LEAF, LEAF_LIST, ANYDATA)}  # for `is`

Spec = dict[str, Any]
Cases = tuple[tuple[str, str], ...]  # (choice, case), outermost first


class Module(NamedTuple):
    name: str
    revision: str
    namespace: str
    prefix: str
    version: str
    file: str
    features: list[str]
    implemented: bool
    deviates: list[str]
    submodules: list[list[str]]  # name, revision, file


class Choice(NamedTuple):
    name: str
    default: str | None
    mandatory: bool
    cases: Cases  # those that the choice itself is in
    whens: list[Spec]


class Node:
    """A data node. Choices and cases are not nodes: `cases` says which ones this is in."""

    type: Type

    def __init__(self, spec: Spec, parent: "Node | None", schema: "Schema") -> None:
        self.schema, self.parent = schema, parent
        self._lineage: tuple[Node, ...] = (*parent.lineage(), self) if parent else ()
        self.name: str = spec["name"]
        self.module: str = spec["module"]
        self.kind = _KINDS[spec["kind"]]
        self.namespace = schema.modules[self.module].namespace if parent else ""
        self.tag = f"{{{self.namespace}}}{self.name}"
        self.qualified = f"{self.module}:{self.name}"
        self.member = self.name if parent and parent.module == self.module else self.qualified
        self.config: bool = spec.get("config", True)
        self.presence: bool = spec.get("presence", False)
        self.mandatory: bool = spec.get("mandatory", False)
        self.min_elements: int = spec.get("min", 0)
        self.max_elements: int | None = spec.get("max")
        self.keys: tuple[str, ...] = tuple(spec.get("keys", ()))
        self.uniques: list[list[list[str]]] = spec.get("uniques", [])
        self.musts: list[Spec] = spec.get("musts", [])
        self.whens: list[Spec] = spec.get("whens", [])
        self.leafref: Spec | None = spec.get("leafref")
        self.features: list[Any] = spec.get("features", [])
        self.cases: Cases = tuple(map(tuple, spec.get("cases", ())))
        self.passed_over = frozenset(spec["passed_over"])
        self.choices = {
            c["name"]: Choice(
                c["name"], c["default"], c["mandatory"], tuple(map(tuple, c["cases"])), c["whens"]
            )
            for c in spec["choices"]
            if schema.enabled(c["features"])
        }
        self.default: Any = None
        self.unchecked: str | None = None
        if "type" in spec:
            self._add_type(spec)

        nodes = [Node(child, self, schema) for child in spec["children"]]
        rank = {key: position for position, key in enumerate(self.keys)}
        nodes.sort(key=lambda node: rank.get(node.member, len(rank)))  # the order of writing
        self.children = {n.member: n for n in nodes if schema.enabled(n.features)}
        self.disabled = [n for n in nodes if n.member not in self.children]
        self.by_qualified = {n.qualified: n for n in self.children.values()}
        self.by_tag = {n.tag: n for n in self.children.values()}

    def _add_type(self, spec: Spec) -> None:
        self.type = build_type(spec["type"], self.schema.derived, self.schema.enabled)
        self.unchecked = spec["type"].get("unchecked")
        is_key = self.parent is not None and self.member in self.parent.keys
        if spec["defaults"] and not (is_key or self.mandatory or self.min_elements):
            values = [self.type.from_default(text, names.get) for text, names in spec["defaults"]]
            self.default = values[0] if self.kind is LEAF else tuple(values)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.qualified}>"

    def find(self, path: str) -> "Node":
        """The descendant at a path of member names."""
        node = self
        for member in path.split("/"):
            node = node.children[member]
        return node

    def named(self, name: str) -> "list[Node]":
        """The children with this name, of whatever module."""
        return [child for child in self.children.values() if child.name == name]

    def in_order(self, members: Container[str]) -> "list[Node]":
        """The children with these member names, in the order of writing."""
        return [child for member, child in self.children.items() if member in members]

    def lineage(self) -> "tuple[Node, ...]":
        """From the top-level ancestor down to this node."""
        return self._lineage

    def walk(self) -> "Iterator[Node]":
        yield self
        for child in self.children.values():
            yield from child.walk()

    def rivals(self, other: "Node") -> bool:
        """Whether the two are in different cases of one choice."""
        mine = dict(self.cases)
        return any(mine.get(choice, case) != case for choice, case in other.cases)


class Schema:
    def __init__(self, spec: Spec, yang_path: Sequence[str], disabled: Collection[str]) -> None:
        self.yang_path = tuple(yang_path)
        self.modules = {module["name"]: Module(**module) for module in spec["modules"]}
        self.module_of = {module.namespace: name for name, module in self.modules.items()}
        known = {f"{m.name}:{f}" for m in self.modules.values() for f in m.features}
        self.disabled_features = set()
        for name in disabled:
            if not (found := {f for f in known if name in (f, f.partition(":")[2])}):
                raise UsageError(f"no loaded module has a feature {name!r}")
            self.disabled_features |= found
        self.identities: dict[str, Spec] = spec["identities"]
        self._ancestors: dict[str, frozenset[str]] = {}
        self.root = Node(spec["root"], None, self)

    def enabled(self, conditions: list[Any]) -> bool:
        return features_hold(conditions, self.disabled_features)

    def ancestors(self, identity: str) -> frozenset[str]:
        if identity not in self._ancestors:
            bases = self.identities[identity]["bases"]
            self._ancestors[identity] = frozenset(bases).union(*map(self.ancestors, bases))
        return self._ancestors[identity]

    def derived(self, bases: list[str]) -> list[str]:
        return [
            name
            for name, spec in self.identities.items()
            if self.ancestors(name).issuperset(bases) and self.enabled(spec["features"])
        ]

    @cached_property
    def outer_lists(self) -> list[Node]:
        """The lists that are in no other list. Their entries are the unit of bulk work."""
        lists = (node for node in self.root.walk() if node.kind is LIST)
        return [n for n in lists if all(a.kind is CONTAINER for a in n.lineage()[:-1])]


def features_hold(conditions: Iterable[Any], disabled: Collection[str]) -> bool:
    def holds(condition: Any) -> bool:
        if isinstance(condition, str):
            return condition not in disabled
        results = list(map(holds, condition[1:]))
        return bool({"not": not results[0], "and": all(results), "or": any(results)}[condition[0]])

    return all(map(holds, conditions))


def feature_names(conditions: Iterable[Any]) -> Iterator[str]:
    for condition in conditions:
        yield from [condition] if isinstance(condition, str) else feature_names(condition[1:])

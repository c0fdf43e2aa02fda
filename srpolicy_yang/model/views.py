"""The same tree with or without state, defaults, or nodes of other modules (RFC 6243)."""

from contextlib import suppress
from functools import cache, partial
from typing import Any

from .generated import Function, Source, by_shape
from .schema.nodes import CONTAINER, LIST, Node
from .tree import FOREIGN, Tree, unfit_in
from .xpath import implicit_value
from .xpath_functions import Cursor, Unsupported


class _View:
    """Leaves out nodes, and returns the tree itself if it has none of them."""

    def __init__(self, drops_state: bool, drops_defaults: bool) -> None:
        self._drops_state, self._drops_defaults = drops_state, drops_defaults
        self._suspects = cache(self._find_suspects)
        self._tests = cache(lambda node: by_shape(partial(self._test, node)))

    def _find_suspects(self, node: Node) -> dict[str, Node]:
        """The children that may go, or hold something that may."""
        return {
            member: child
            for member, child in node.children.items()
            if self._is_state(child) or self._has_default(child) or self._suspects(child)
        }

    def _is_state(self, node: Node) -> bool:
        return self._drops_state and not node.config

    def _has_default(self, node: Node) -> bool:
        return self._drops_defaults and node.default is not None

    def _test(self, node: Node, members: frozenset[str]) -> Function:
        """It tells whether an instance has anything to lose. Most have not."""
        source = Source("tree")
        for member, child in self._suspects(node).items():
            if member not in members:
                continue
            value, tests = f"tree[{source.name(member)}]", source.name(self._tests(child))
            if self._is_state(child):
                source.add("return True")
            elif child.kind is CONTAINER:
                source.add(f"v = {value}", f"if not v or {tests}[tuple(v)](v): return True")
            elif child.kind is LIST:
                source.add(
                    f"for v in {value}.values():", f"    if {tests}[tuple(v)](v): return True"
                )
            else:
                source.add(f"if {value} == {source.name(child.default)}: return True")
        source.add("return False")
        return source.compiled()

    def __call__(self, node: Node, tree: Tree) -> Tree:
        out = tree
        suspects = self._suspects(node)
        for member, value in tree.items():
            if member in suspects and (kept := self._kept(suspects[member], value)) is not value:
                out = dict(tree) if out is tree else out
                if kept is None:
                    del out[member]
                else:
                    out[member] = kept
        return out

    def _kept(self, node: Node, value: Any) -> Any:
        if self._is_state(node) or (self._has_default(node) and value == node.default):
            return None
        if node.kind is CONTAINER:
            kept = self(node, value)
            return kept if kept or node.presence else None
        if node.kind is not LIST:
            return value
        tests = self._tests(node)
        cut = {key: self(node, one) for key, one in value.items() if tests[tuple(one)](one)}
        return value | cut if any(value[key] is not one for key, one in cut.items()) else value


config_only = _View(drops_state=True, drops_defaults=False)
without_defaults = _View(drops_state=False, drops_defaults=True)
bare_config = _View(drops_state=True, drops_defaults=True)


def state_only(node: Node, tree: Tree) -> Tree:
    """State, with the keys that lead to it."""
    out: Tree = {}
    for member, value in tree.items():
        if member == FOREIGN:
            continue
        child = node.children[member]
        if child.config and child.kind is LIST:
            value = {k: cut for k, entry in value.items() if (cut := state_only(child, entry))}
        elif child.config:
            value = child.kind is CONTAINER and state_only(child, value)
        if value or not child.config:
            out[member] = value
    return {key: tree[key] for key in node.keys} | out if out else out


def without_foreign(node: Node, tree: Tree, found: set[str]) -> Tree:
    """Adds the names of what it drops to `found`. Unfit data stays."""
    out: Tree = {}
    for member, value in tree.items():
        if member == FOREIGN:
            others = (o for o in value if not o.fault)
            found.update(
                o.meaning[0] if o.format == "xml" else o.text.split('"')[1] for o in others
            )
            if unfit := unfit_in(tree):
                out[FOREIGN] = tuple(unfit)
            continue
        child = node.children[member]
        if child.kind is LIST:
            value = {key: without_foreign(child, entry, found) for key, entry in value.items()}
        elif child.kind is CONTAINER:
            value = without_foreign(child, value, found)
            if not value and not child.presence:
                continue
        out[member] = value
    return out


def with_defaults(node: Node, tree: Tree, state: bool, parent: Cursor | None = None) -> Tree:
    """With every default that is in use; those of state nodes only if `state`."""
    cursor = (node, tree, parent)
    out: Tree = {FOREIGN: tree[FOREIGN]} if FOREIGN in tree else {}
    for member, child in node.children.items():
        value = tree.get(member)
        if value is None and (child.config or state):
            with suppress(Unsupported):
                value = implicit_value(child, cursor)
        if value is None:
            continue
        if child.kind is LIST:
            value = {k: with_defaults(child, entry, state, cursor) for k, entry in value.items()}
        elif child.kind is CONTAINER:
            value = with_defaults(child, value, state, cursor)
            if not value and not child.presence:
                continue
        out[member] = value
    return out

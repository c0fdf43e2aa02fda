"""The same tree with or without state, defaults, or nodes of other modules (RFC 6243)."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from .schema.nodes import CONTAINER, LIST, Node
from .tree import FOREIGN, Tree, unfit_in
from .xpath import implicit_value
from .xpath_functions import Cursor, Unsupported

Unwanted = Callable[[Node, Any], bool]


def _without(node: Node, tree: Tree, unwanted: Unwanted, may_hold: Callable[[Node], Any]) -> Tree:
    """Returns `tree` itself if nothing goes."""
    out = tree
    suspects = may_hold(node)
    for member, value in tree.items():
        if (child := suspects.get(member)) is None:
            continue
        kept = value
        if unwanted(child, value):
            kept = None
        elif child.kind is CONTAINER:
            if not may_hold(child).keys().isdisjoint(value):
                kept = _without(child, value, unwanted, may_hold)
            if not kept and not child.presence:
                kept = None
        elif child.kind is LIST:
            for key, entry in value.items():
                if (cut := _without(child, entry, unwanted, may_hold)) is not entry:
                    kept = dict(value) if kept is value else kept
                    kept[key] = cut
        if kept is not value:
            out = dict(tree) if out is tree else out
            if kept is None:
                del out[member]
            else:
                out[member] = kept
    return out


def _view(applies: Callable[[Node], bool], unwanted: Unwanted) -> Callable[[Node, Tree], Tree]:
    @cache
    def may_hold(node: Node) -> dict[str, Node]:
        return {m: child for m, child in node.children.items() if any(map(applies, child.walk()))}

    return lambda node, tree: _without(node, tree, unwanted, may_hold)


config_only = _view(lambda node: not node.config, lambda node, _: not node.config)
without_defaults = _view(
    lambda node: node.default is not None, lambda node, value: bool(value == node.default)
)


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

"""Direct tests for two kinds of rule that run once for each segment or segment list.

A test says only that the rule holds. If it does not, the expression is evaluated as any other.
"""

from collections.abc import Callable
from typing import Any

from .schema.nodes import LEAF, LIST, Node, Spec
from .xpath_functions import Cursor

Shortcut = Callable[[Cursor], bool]
_UP = ["step", "parent", ["node_type", "node"], []]
_CURRENT = ["path_expr", ["function_call", "current", []]]


def shortcut(node: Node, spec: Spec) -> Shortcut:
    """For a `must` or `when` of the node."""
    found = None
    match None if spec["on_parent"] else spec["tree"]:
        case ["path_expr", ["function_call", "derived-from-or-self", [["relative", steps], name]]]:
            found = _has_identity(node, spec, steps, name)
        case ["path_expr", ["function_call", "not", [["relative", [up, step]]]]] if up == _UP:
            found = _is_first_with_value(node, spec, step)
    return found or (lambda cursor: False)


def _qualified(spec: Spec, prefix: str | None, name: str) -> str:
    return f"{spec['prefixes'].get(prefix) if prefix else spec['module']}:{name}"


def _child(holder: Node, spec: Spec, step: Any) -> Node | None:
    match step:
        case ["step", "child", ["name", prefix, name], []]:
            return holder.by_qualified.get(_qualified(spec, prefix, name))
    return None


def _has_identity(node: Node, spec: Spec, steps: list[Any], wanted: Any) -> Shortcut | None:
    """derived-from-or-self(../../LEAF, 'PREFIX:IDENTITY')"""
    *ups, last = steps
    if not 0 < len(ups) < len(node.lineage()) or any(step != _UP for step in ups):
        return None
    leaf = _child(node.lineage()[-1 - len(ups)], spec, last)
    match wanted:
        case ["path_expr", ["literal", text]] if leaf and leaf.kind is LEAF and ":" in text:
            identity = _qualified(spec, *text[1:-1].rsplit(":", 1))
        case _:
            return None
    member = leaf.member

    def holds(cursor: Cursor) -> bool:
        for _ in ups:
            cursor = cursor[2]
        return bool(cursor[1].get(member) == identity)

    return holds if leaf.type.is_identity(identity) else None


def _is_first_with_value(node: Node, spec: Spec, step: Any) -> Shortcut | None:
    """not(../preceding-sibling::LIST[LEAF = current()]), on that leaf of that list."""
    owner, member = node.parent, node.member
    if owner is None or owner.kind is not LIST or node.kind is not LEAF or node.default is not None:
        return None
    match step:
        case ["step", "preceding-sibling", ["name", prefix, name], [["comp", "=", left, right]]]:
            is_own_list = _qualified(spec, prefix, name) == owner.qualified
        case _:
            return None
    match left:
        case ["relative", [only]] if is_own_list and right == _CURRENT:
            if _child(owner, spec, only) is not node:
                return None
        case _:
            return None

    def holds(cursor: Cursor) -> bool:
        _, value, (_, entry, (_, holder, _)) = cursor
        for sibling in holder[owner.member].values() if type(value) is int else ():
            if sibling is entry:
                return True
            other = sibling.get(member)
            if other is not None and (type(other) is not int or other == value):
                break
        return False

    return holds

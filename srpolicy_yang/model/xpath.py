"""XPath 1.0 over instance trees, for must, when and leafref (RFC 7950 6.4).

pyang parses; each expression becomes nested closures here. lxml's engine is no use, since it
would need the tree as elements and knows nothing of defaults or identities. What is not
implemented raises `Unsupported`, and the validator reports the rule as not checked.
"""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

from .schema.nodes import ANYDATA, CONTAINER, LEAF_LIST, LIST, Node, Schema, Spec
from .tree import Invalid, Tree
from .xpath_functions import (
    FUNCTIONS,
    AlreadyWrong,
    Cursor,
    Unsupported,
    as_boolean,
    as_number,
    as_string,
    string_value,
)

# (context node, current(), position, size) -> a list of cursors, str, float or bool
Evaluate = Callable[[Cursor, Cursor, int, int], Any]
Axis = Callable[[Cursor], list[Cursor]]

_COMPARE = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARE |= {"<=": operator.le, ">=": operator.ge}
_NOWHERE = 1 << 20
_CLIMBS = {"parent": 1, "child": -1, "ancestor": _NOWHERE, "ancestor-or-self": _NOWHERE}


def _divide(a: float, b: float) -> float:
    if b:
        return a / b
    return math.copysign(math.inf, a) * math.copysign(1, b) if a else math.nan


_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "div": _divide,
    "mod": lambda a, b: math.fmod(a, b) if b and math.isfinite(a) else math.nan,
}


class Rule:
    """One compiled expression. `reach` is how many levels above its node it can look."""

    def __init__(self, spec: Spec, schema: Schema) -> None:
        self.spec, self.schema = spec, schema
        self.text: str = spec["text"]
        self.on_parent: bool = spec["on_parent"]
        self.reach = int(self.on_parent)
        self.unsupported: str | None = None
        try:
            self._evaluate = self._compile(spec["tree"], self.reach)
        except Unsupported as error:
            self.unsupported = str(error)

    def evaluate(self, cursor: Cursor) -> Any:
        if self.unsupported:
            raise Unsupported(self.unsupported)
        if self.on_parent:
            cursor = cursor[2]
        return self._evaluate(cursor, cursor, 1, 1)

    def holds(self, cursor: Cursor) -> bool:
        result = self.evaluate(cursor)
        return result is True or as_boolean(result)

    def identity(self, text: str) -> str:
        """What a prefixed name means in the module where the rule is written."""
        prefix, _, name = text.rpartition(":")
        return f"{self.spec['prefixes'].get(prefix, prefix)}:{name}"

    def _compile(self, tree: Any, height: int) -> Evaluate:
        """`height` is that of the context node above the rule's own node."""
        match tree:
            case ["path_expr", inner]:
                return self._compile(inner, height)
            case ["literal", text]:
                return _constant(text[1:-1])
            case ["number", text]:
                return _constant(float(text))
            case ["relative", steps]:
                return self._path(None, steps, height)
            case ["absolute", steps]:
                self.reach = _NOWHERE
                return self._path(lambda c, *_: [_ancestors(c, True)[-1]], steps, height)
            case ["function_call", name, arguments]:
                return self._call(name, [self._compile(a, height) for a in arguments])
            case ["bool", word, a, b]:
                left, right = self._compile(a, height), self._compile(b, height)
                if word == "or":
                    return lambda *at: as_boolean(left(*at)) or as_boolean(right(*at))
                return lambda *at: as_boolean(left(*at)) and as_boolean(right(*at))
            case ["comp", sign, a, b]:
                left, right = self._compile(a, height), self._compile(b, height)
                return lambda *at: self._compare(sign, left(*at), right(*at))
            case ["arith", sign, a, b]:
                left, right = self._compile(a, height), self._compile(b, height)
                return lambda *at: _ARITHMETIC[sign](as_number(left(*at)), as_number(right(*at)))
            case ["negative", a]:
                left = self._compile(a, height)
                return lambda *at: -as_number(left(*at))
            case ["union", parts]:
                self.reach = _NOWHERE
                members = [self._compile(part, height) for part in parts]
                return lambda *at: _distinct([c for m in members for c in _nodes(m(*at))])
            case ["path", "filter", a, b]:
                self.reach = _NOWHERE
                left, right = self._compile(a, height), self._compile(b, height)
                return lambda *at: _filter(_nodes(left(*at)), right, at[1])
            case [["function_call", "current", []] as start, *steps]:
                return self._path(self._compile(start, height), steps, int(self.on_parent))
            case [list() as start, *steps]:
                self.reach = _NOWHERE
                return self._path(self._compile(start, height), steps, height)
        raise Unsupported(f"XPath {tree[0]} expressions are not implemented")

    def _call(self, name: str, arguments: list[Evaluate]) -> Evaluate:
        match name:
            case "current":
                return lambda context, current, position, size: [current]
            case "position":
                return lambda context, current, position, size: float(position)
            case "last":
                return lambda context, current, position, size: float(size)
            case "deref":
                self.reach = _NOWHERE
                return lambda *at: _dereference(_nodes(arguments[0](*at)))
        if name not in FUNCTIONS:
            raise Unsupported(f"the XPath function {name}() is not implemented")
        function = FUNCTIONS[name]
        if not arguments:
            return lambda context, *_: function(self, [context])
        if len(arguments) == 1:
            return lambda *at: function(self, arguments[0](*at))
        return lambda *at: function(self, *[argument(*at) for argument in arguments])

    def _path(self, start: Evaluate | None, steps: list[Any], height: int) -> Evaluate:
        stages = []
        for _, axis, test, predicates in steps:
            if axis not in _AXES:
                raise Unsupported(f"the XPath axis {axis} is not implemented")
            height += _CLIMBS.get(axis, 0)
            self.reach = max(self.reach, height + 1 if axis.endswith("sibling") else height)
            filters = [self._compile(predicate, height) for predicate in predicates]
            stages.append((self._step(axis, test), filters, axis.startswith(_BACKWARDS), axis))

        def walk(context: Cursor, current: Cursor, position: int, size: int) -> list[Cursor]:
            nodes = [context] if start is None else _nodes(start(context, current, position, size))
            for step, filters, backwards, axis in stages:
                if len(nodes) == 1 and not filters and not backwards:
                    nodes = step(nodes[0])
                    continue
                found = []
                for node in nodes:
                    selected = step(node)
                    for keep in filters:
                        selected = selected and _filter(selected, keep, current)
                    found += selected[::-1] if backwards else selected
                nodes = _distinct(found) if len(nodes) > 1 and axis != "child" else found
            return nodes

        return walk

    def _step(self, axis: str, test: Any) -> Axis:
        along = _AXES[axis]
        match test:
            case ["node_type", "node"]:
                return along
            case "wildcard":
                return lambda cursor: [c for c in along(cursor) if c[2] is not None]
            case ["name", prefix, name]:
                module = self.spec["prefixes"][prefix] if prefix else self.spec["module"]
                if not self.schema.modules[module].implemented:
                    raise Unsupported(f"it reads data of {module}, which is not loaded")
                qualified = f"{module}:{name}"
                if axis == "child":
                    return lambda cursor: _named(cursor, qualified)
                if axis.endswith("sibling"):
                    return lambda cursor: _siblings(cursor, axis, qualified)
                return lambda cursor: [c for c in along(cursor) if c[0].qualified == qualified]
        raise Unsupported(f"the XPath node test {test} is not implemented")

    def _compare(self, sign: str, left: Any, right: Any) -> bool:
        test = _COMPARE[sign]
        is_equality = sign in ("=", "!=")
        kinds = {type(left), type(right)}
        if bool in kinds and (is_equality or list in kinds):
            return bool(test(as_boolean(left), as_boolean(right)))
        numeric = not is_equality or float in kinds
        for a in left if isinstance(left, list) else (left,):
            for b in right if isinstance(right, list) else (right,):
                x, y = self._operand(a, b), self._operand(b, a)
                if test(as_number(x), as_number(y)) if numeric else test(x, y):
                    return True
        return False

    def _operand(self, value: Any, other: Any) -> Any:
        """A string that is compared with a leaf is read as that leaf's type, as libyang does."""
        if isinstance(value, tuple):
            return string_value(value)
        if isinstance(value, str) and isinstance(other, tuple) and hasattr(other[0], "type"):
            canonical = other[0].type.from_text(value, self.spec["prefixes"].get)
            if isinstance(canonical, str):
                return canonical
        return value


def _constant(value: Any) -> Evaluate:
    return lambda context, current, position, size: value


def _nodes(value: Any) -> list[Cursor]:
    if not isinstance(value, list):
        raise Unsupported(f"{as_string(value)!r} is used as a node set")
    return value


def _filter(nodes: list[Cursor], keep: Evaluate, current: Cursor) -> list[Cursor]:
    kept = []
    for position, node in enumerate(nodes, 1):
        result = keep(node, current, position, len(nodes))
        if result == position if isinstance(result, float) else as_boolean(result):
            kept.append(node)
    return kept


def _identity_of(cursor: Cursor) -> Any:
    node, value, parent = cursor
    if node.kind is LIST or parent is None:
        return id(value)
    return node, value if node.kind is LEAF_LIST else None, _identity_of(parent)


def _distinct(nodes: list[Cursor]) -> list[Cursor]:
    return list({_identity_of(cursor): cursor for cursor in nodes}.values())


def case_is_active(parent: Node, tree: Tree, cases: tuple[tuple[str, str], ...]) -> bool:
    """Whether the innermost of these cases has data, or is the default of a choice with none."""
    for choice, case in cases:
        present = (parent.children[m].cases for m in tree if m in parent.children)
        chosen: set[str | None] = {
            name for within in present for owner, name in within if owner == choice
        }
        if case not in (chosen or {parent.choices[choice].default}):
            return False
    return True


_evaluating: set[tuple[Node, int]] = set()


def implicit_value(child: Node, parent: Cursor) -> Any:
    """The value of an absent node: a default in use, or a non-presence container (6.4.1)."""
    value = {} if child.kind is CONTAINER and not child.presence else child.default
    if value is None or (child.cases and not case_is_active(parent[0], parent[1], child.cases)):
        return None
    if child.whens and (mark := (child, id(parent))) not in _evaluating:
        _evaluating.add(mark)  # a condition may mention its own node
        try:
            if not all(rule.holds((child, value, parent)) for rule in rules(child, "whens")):
                return None
        except AlreadyWrong:
            return None
        finally:
            _evaluating.remove(mark)
    return value


_compiled: dict[tuple[Node, str], list[Rule]] = {}


def rules(node: Node, which: str) -> list[Rule]:
    """A node's "whens", "musts" or "leafref", compiled on first use."""
    if (node, which) not in _compiled:
        specs = getattr(node, which) or []
        listed = specs if isinstance(specs, list) else [specs]
        _compiled[node, which] = [Rule(spec, node.schema) for spec in listed]
    return _compiled[node, which]


def _instances(child: Node, parent: Cursor) -> list[Cursor]:
    value = parent[1].get(child.member)
    if value is None and (not child.config or (value := implicit_value(child, parent)) is None):
        return []
    if child.kind is LIST:
        return [(child, entry, parent) for entry in value.values()]
    if child.kind is LEAF_LIST:
        return [(child, item, parent) for item in value]
    if type(value) is Invalid:
        raise AlreadyWrong
    return [(child, value, parent)]


def _named(cursor: Cursor, qualified: str) -> list[Cursor]:
    node = cursor[0]
    child = node.by_qualified.get(qualified)
    if child is not None:
        return _instances(child, cursor)
    if node.kind is ANYDATA or qualified in node.passed_over:
        raise Unsupported(f"it reads {qualified}, whose schema is not loaded")
    return []


def _children(cursor: Cursor) -> list[Cursor]:
    return [found for child in cursor[0].children.values() for found in _instances(child, cursor)]


def _descendants(cursor: Cursor) -> Iterator[Cursor]:
    for child in _children(cursor):
        yield child
        yield from _descendants(child)


def _ancestors(cursor: Cursor, with_self: bool) -> list[Cursor]:
    chain = [cursor]
    while chain[-1][2] is not None:
        chain.append(chain[-1][2])
    return chain if with_self else chain[1:]


def _siblings(cursor: Cursor, axis: str, qualified: str | None = None) -> list[Cursor]:
    node, value, parent = cursor
    if parent is None:
        return []
    family = _instances(node, parent) if qualified == node.qualified else _children(parent)
    for at, member in enumerate(family):
        if member[0] is node and (member[1] is value or node.kind not in (LIST, LEAF_LIST)):
            side = family[:at][::-1] if axis == "preceding-sibling" else family[at + 1 :]
            return [c for c in side if qualified in (None, c[0].qualified)]
    return []


def _dereference(nodes: list[Cursor]) -> list[Cursor]:
    if not nodes:
        return []
    if not (paths := rules(nodes[0][0], "leafref")):
        raise Unsupported("deref() follows only a leafref that requires its instance")
    return [target for target in paths[0].evaluate(nodes[0]) if target[1] == nodes[0][1]]


_BACKWARDS = ("ancestor", "preceding")
_AXES: dict[str, Axis] = {
    "self": lambda cursor: [cursor],
    "parent": lambda cursor: [] if cursor[2] is None else [cursor[2]],
    "child": _children,
    "descendant": lambda cursor: list(_descendants(cursor)),
    "descendant-or-self": lambda cursor: [cursor, *_descendants(cursor)],
    "ancestor": lambda cursor: _ancestors(cursor, False),
    "ancestor-or-self": lambda cursor: _ancestors(cursor, True),
    "preceding-sibling": lambda cursor: _siblings(cursor, "preceding-sibling"),
    "following-sibling": lambda cursor: _siblings(cursor, "following-sibling"),
}

"""XPath 1.0's conversions and functions, and those that YANG adds (RFC 7950 10)."""

import math
import re
from collections.abc import Callable
from typing import Any

from .schema.nodes import LEAF, LEAF_LIST, Node
from .schema.types import Enumeration, matcher, text_of

Cursor = tuple[Node, Any, Any]  # a node, its value, and the parent's cursor or None
_NUMBER = re.compile(r"\s*-?([0-9]+\.?[0-9]*|\.[0-9]+)\s*")


class Unsupported(Exception):
    """The expression cannot be evaluated; the argument says why."""


class AlreadyWrong(Unsupported):
    """The expression reads a value that has been reported as invalid."""


def string_value(cursor: Cursor) -> str:
    if cursor[0].kind is not LEAF and cursor[0].kind is not LEAF_LIST:
        raise Unsupported(f"it takes the text of {cursor[0].name}, which is not a leaf")
    return text_of(cursor[1])


def as_string(value: Any) -> str:
    if isinstance(value, list):
        return string_value(value[0]) if value else ""
    if isinstance(value, float):
        if math.isfinite(value):
            return str(int(value)) if value.is_integer() else repr(value)
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return text_of(value)


def as_number(value: Any) -> float:
    if isinstance(value, float | bool):
        return float(value)
    text = as_string(value)
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def as_boolean(value: Any) -> bool:
    return bool(value) and value == value  # NaN is false


def _rounded(function: Callable[[float], int], value: Any) -> float:
    number = as_number(value)
    return float(function(number)) if math.isfinite(number) else number


def _round(value: Any) -> float:
    return _rounded(lambda number: math.floor(number + 0.5), value)


def _substring(_: Any, text: Any, start: Any, length: Any = math.inf) -> str:
    first = _round(start)
    end = first + _round(length)
    return "".join(c for at, c in enumerate(as_string(text), 1) if first <= at < end)


def _split(text: Any, mark: Any) -> tuple[str, str]:
    whole, part = as_string(text), as_string(mark)
    at = whole.find(part)
    return ("", "") if at < 0 else (whole[:at], whole[at + len(part) :])


def _translate(_: Any, text: Any, old: Any, new: Any) -> str:
    replacements = as_string(new)
    pairs = [(ord(c), replacements[at : at + 1]) for at, c in enumerate(as_string(old))]
    return as_string(text).translate(dict(reversed(pairs)))


def _derived(rule: Any, nodes: list[Cursor], identity: Any, or_self: bool) -> bool:
    wanted = rule.identity(as_string(identity))
    for node, value, _ in nodes:
        is_identity = hasattr(node, "type") and node.type.is_identity(value)
        if is_identity and (
            (or_self and value == wanted) or wanted in rule.schema.ancestors(value)
        ):
            return True
    return False


def _enum_value(_: Any, nodes: list[Cursor]) -> float:
    kind = getattr(nodes[0][0], "type", None) if nodes else None
    if isinstance(kind, Enumeration):
        return float(kind.numbers.get(nodes[0][1], math.nan))
    return math.nan


# Each takes the rule, then its arguments. With none written, the context node is the argument.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "true": lambda *_: True,
    "false": lambda *_: False,
    "not": lambda _, a: not as_boolean(a),
    "boolean": lambda _, a: as_boolean(a),
    "number": lambda _, a: as_number(a),
    "string": lambda _, a: as_string(a),
    "count": lambda _, nodes: float(len(nodes)),
    "sum": lambda _, nodes: float(sum(as_number([node]) for node in nodes)),
    "floor": lambda _, a: _rounded(math.floor, a),
    "ceiling": lambda _, a: _rounded(math.ceil, a),
    "round": lambda _, a: _round(a),
    "concat": lambda _, *parts: "".join(map(as_string, parts)),
    "contains": lambda _, a, b: as_string(b) in as_string(a),
    "starts-with": lambda _, a, b: as_string(a).startswith(as_string(b)),
    "substring": _substring,
    "substring-before": lambda _, a, b: _split(a, b)[0],
    "substring-after": lambda _, a, b: _split(a, b)[1],
    "string-length": lambda _, a: float(len(as_string(a))),
    "normalize-space": lambda _, a: " ".join(as_string(a).split()),
    "translate": _translate,
    "local-name": lambda _, nodes: nodes[0][0].name if nodes else "",
    "namespace-uri": lambda _, nodes: nodes[0][0].namespace if nodes else "",
    "re-match": lambda _, a, b: matcher(as_string(b))(as_string(a)),
    "derived-from": lambda rule, nodes, name: _derived(rule, nodes, name, False),
    "derived-from-or-self": lambda rule, nodes, name: _derived(rule, nodes, name, True),
    "enum-value": _enum_value,
    "bit-is-set": lambda _, nodes, bit: as_string(bit) in as_string(nodes).split(),
}

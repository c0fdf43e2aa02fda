"""The value of an update in a Set, as JSON. A scalar must be of its leaf's kind (gNMI 3.4.7).

A string may spell a number or a boolean, since that has one reading.
"""

from typing import Any

from ...model.formats import advice
from ...model.formats.json_values import Text, resolver
from ...model.formats.paths import path_error
from ...model.schema import types
from ...model.schema.nodes import LEAF, LEAF_LIST, LIST, Node
from ...model.tree import Path
from ..messages import JSON_FIELDS, raw_value

_INTEGERS = ("uint_val", "int_val")
_FIELDS: dict[type[types.Type], tuple[str, ...]] = {  # all other types are strings
    types.Integer: (*_INTEGERS, "string_val"),
    types.Decimal: ("double_val", "float_val", "decimal_val", "string_val", *_INTEGERS),
    types.Boolean: ("bool_val", "string_val"),
    types.Empty: ("bool_val",),
    types.Binary: ("bytes_val",),
}


def json_of(value: Any, path: Path) -> Any:
    """`value` is a TypedValue."""
    field, raw = value.WhichOneof("value"), raw_value(value, path)
    if field in JSON_FIELDS:
        return str(raw) if isinstance(raw, Text) else raw  # without quotes, it is still a string
    node = path[-1][0] if path else None
    if node and node.kind is LEAF:
        return _scalar(node, value, path)
    if node and node.kind is LEAF_LIST and field == "leaflist_val":
        return [_scalar(node, element, path) for element in value.leaflist_val.element]
    wanted = "leaflist_val or JSON" if node and node.kind is LEAF_LIST else "JSON"
    raise path_error(path, f"this node takes {wanted}, not {field}")


def _scalar(node: Node, value: Any, path: Path) -> Any:
    field, text = value.WhichOneof("value"), raw_value(value, path)
    if field in JSON_FIELDS:
        return json_of(value, path)
    members = _members(node.type)
    fitting = [member for member in members if field in _fields(member)]
    if not fitting:
        wanted = " or ".join(dict.fromkeys(_fields(member)[0] for member in members))
        raise path_error(path, f"{node.name} takes {wanted}, not {field}")
    for member in fitting:
        if isinstance(member, types.Empty):
            if value.bool_val:
                return [None]
        elif (parsed := member.from_text(str(text), resolver(node))) is not None:
            return str(text) if isinstance(parsed, str) else parsed
    raise path_error(path, advice.bad_value(node, text, resolver(node), False))


def _members(kind: types.Type) -> list[types.Type]:
    if isinstance(kind, types.Union):
        return [inner for member in kind.members for inner in _members(member)]
    return [kind]


def _fields(kind: types.Type) -> tuple[str, ...]:
    return _FIELDS.get(type(kind), ("string_val",))


def refuse_empty_entry(path: Path, raw: Any) -> None:
    """A replace is not a way to delete (3.4.4), however the empty object is wrapped."""
    if not path or path[-1][0].kind is not LIST or path[-1][1] is None:
        return
    node = path[-1][0]
    if isinstance(raw, dict) and len(raw) == 1:
        raw = raw.get(node.qualified, raw.get(node.name, raw))
    if raw in ({}, [{}]):
        text = f"a {node.name} cannot be replaced with nothing; delete it, or give its keys"
        raise path_error(path, text)

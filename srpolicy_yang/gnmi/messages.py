"""Paths and values, between gNMI's messages and ours.

Path elements are built and read directly. Their string form is never used, because a key may
hold "/", ":", "=" or "]".
"""

from binascii import a2b_base64
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from pygnmi.spec.v080 import gnmi_pb2

from ..errors import InvalidError
from ..model.formats.json_reader import parse_json
from ..model.formats.json_values import Text
from ..model.formats.json_writer import json_value
from ..model.formats.paths import Elem, path_error
from ..model.schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ..model.schema.types import EMPTY, Binary, Integer, as_spelled, base64_text, text_of
from ..model.tree import Invalid, Path

pb: Any = gnmi_pb2
SERVICE = "gnmi.gNMI"
UNSUPPORTED = "operation-not-supported"
JSON_FIELDS = ("json_ietf_val", "json_val")  # of a TypedValue


def elems_of(path: Any) -> list[Elem]:
    if path.element and not path.elem:
        raise path_error(
            (), "the deprecated field `element` is not supported; use `elem`", UNSUPPORTED
        )
    return [(elem.name, elem.key) for elem in path.elem]


def fill_path(message: Any, path: Path, spelled: bool = False) -> Any:
    """With `spelled`, keys are written as they were read, since some targets match no other."""
    message.SetInParent()
    for node, key in path:
        elem = message.elem.add(name=node.member)
        for name, value in zip(node.keys, key or (), strict=False):
            elem.key[name] = text_of(as_spelled(value) if spelled else value)
    return message


def raw_value(value: Any, where: Path) -> Any:
    """A TypedValue as parsed JSON. A scalar becomes text, which the schema then types."""
    match kind := value.WhichOneof("value"):
        case "json_ietf_val" | "json_val":
            text = getattr(value, kind)
            try:
                return parse_json(text)
            except InvalidError:
                is_leaf = bool(where) and where[-1][0].kind is LEAF
                if not is_leaf or not text.isascii() or text.lstrip()[:1] in b'{["':
                    raise
                return Text(text.decode())  # pygnmi leaves the quotes off a string
        case "leaflist_val":
            return [raw_value(element, where) for element in value.leaflist_val.element]
        case "bytes_val":
            return Text(base64_text(value.bytes_val))
        case "decimal_val" if value.decimal_val.precision <= 18:
            return Text(
                f"{Decimal(value.decimal_val.digits).scaleb(-value.decimal_val.precision):f}"
            )
        case "string_val" | "int_val" | "uint_val" | "bool_val" | "double_val" | "float_val":
            return Text(text_of(getattr(value, kind)))
        case None:
            raise path_error(where, "the update has no value")
    raise path_error(where, f"a value in {kind} is not supported; use json_ietf_val", UNSUPPORTED)


def fill_value(message: Any, node: Node, value: Any, is_entry: bool, encoding: int) -> None:
    """PROTO takes leaves only."""
    if encoding == pb.JSON_IETF:
        message.json_ietf_val = json_value(node, value, is_entry, qualify=True).encode()
    elif encoding == pb.JSON or not hasattr(node, "type"):
        message.json_val = json_value(node, value, is_entry).encode()
    elif node.kind is LEAF_LIST:
        for item in value:
            _fill_scalar(message.leaflist_val.element.add(), node, item)
    else:
        _fill_scalar(message, node, value)


def _fill_scalar(message: Any, node: Node, value: Any) -> None:
    if type(value) is Invalid:
        message.string_val = value
    elif isinstance(value, bool) or value == EMPTY:
        message.bool_val = bool(value)
    elif isinstance(node.type, Binary):
        message.bytes_val = a2b_base64(value)
    elif isinstance(value, int) or isinstance(node.type, Integer):
        is_signed = int(value) < 0 or (isinstance(node.type, Integer) and node.type.is_signed)
        setattr(message, "int_val" if is_signed else "uint_val", int(value))
    else:
        message.string_val = value


def leaves_below(node: Node, path: Path, value: Any) -> Iterator[tuple[Path, Any]]:
    """Each leaf, leaf-list or empty presence container. A list's path names one entry."""
    if (node.kind is not CONTAINER and node.kind is not LIST) or (not value and node.presence):
        yield path, value
        return
    for member, child in node.children.items():
        if member in value and child.kind is LIST:
            for key, entry in value[member].items():
                yield from leaves_below(child, (*path, (child, key)), entry)
        elif member in value:
            yield from leaves_below(child, (*path, (child, None)), value[member])

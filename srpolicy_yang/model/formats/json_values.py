"""Scalars of parsed JSON and YAML, as values of leaves."""

from functools import cache
from typing import Any

from ..schema.nodes import Node
from ..schema.types import Resolver
from ..tree import Invalid

_NULL = ("", "~", "null")
_YAML_BOOLEANS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
    ("false", "no", "off"), False
)


class Text(str):
    """A scalar whose JSON type is not known, as in YAML or a gNMI key. The schema decides."""

    __slots__ = ()


class Plain(Text):
    """A YAML scalar without quotes."""

    __slots__ = ()


def is_null(raw: Any) -> bool:
    return type(raw) is Plain and raw in _NULL


@cache
def resolver(node: Node) -> Resolver:
    """An identity's prefix is its module's name, and defaults to the leaf's (RFC 7951 6.8)."""
    return lambda prefix: prefix or node.module


def parse_value(node: Node, raw: Any) -> Any:
    if isinstance(raw, Text):
        value = node.type.from_text(str(raw), resolver(node))
        if value is not None or raw.lower() not in _YAML_BOOLEANS:
            return value
        raw = _YAML_BOOLEANS[raw.lower()]
    elif raw == ["null"]:
        raw = [None]
    return node.type.from_json(raw, resolver(node))


def device_value(node: Node, text: str) -> Any:
    """Devices put quotes on numbers or leave them off, and omit the module of an identity."""
    value = parse_value(node, Text(text))
    if value is None and node.type.has_identity:
        identities = node.schema.identities
        named = [i for i in identities if i.endswith(f":{text}") and node.type.is_identity(i)]
        value = named[0] if len(named) == 1 else None
    return Invalid(text) if value is None else value

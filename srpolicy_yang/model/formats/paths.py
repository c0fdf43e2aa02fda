"""Paths as gNMI has them, elements with a name and keys, and values that sit at such a path."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..edit import EditError
from ..schema.nodes import CONTAINER, LEAF, LIST, Node
from ..tree import Invalid, Key, Path, Violation
from . import advice
from .json_reader import JsonReader
from .json_values import Text, device_value, resolver

Elem = tuple[str, Mapping[str, str]]
ANY = "*"
_ELEM = re.compile(r"([^/\[\]]+)((?:\[[^=\[\]]+=(?:[^\]\\]|\\.)*+\])*+)(?:/|\Z)", re.DOTALL)
_KEY = re.compile(r"\[([^=\[\]]+)=((?:[^\]\\]|\\.)*+)\]", re.DOTALL)


def path_error(path: Path, message: str, tag: str = "invalid-value") -> EditError:
    return EditError(Violation(path, message, tag))


def parse_path(text: str) -> list[Elem]:
    """The string form, /a/b[k=v], in which a backslash escapes "]" and itself."""
    elems: list[Elem] = []
    at = int(text.startswith("/"))
    while at < len(text):
        match = _ELEM.match(text, at)
        if not match:
            raise path_error((), f"the path {text!r} is malformed at character {at + 1}")
        keys = {k: re.sub(r"\\(.)", r"\1", v, flags=re.DOTALL) for k, v in _KEY.findall(match[2])}
        elems.append((match[1].rstrip(":"), keys))
        at = match.end()
    return elems


def child_named(parent: Node, name: str, above: Path) -> Node:
    """Without a module's name, a name is found in any module, if only one has it."""
    child = parent.children.get(name) or parent.by_qualified.get(name)
    if child is None and len(options := parent.named(name)) == 1:
        child = options[0]
    if child is None:
        hint = advice.suggestion(name, parent.children)
        raise path_error(above, f"there is no node {name!r} here{hint}", "unknown-element")
    return child


def parse_key(
    node: Node,
    given: Mapping[str, str],
    above: Path,
    wildcards: bool = False,
    keep_foreign: bool = False,
) -> Key | None:
    """None if no key is given. With `wildcards`, a part that is missing or "*" is None."""
    here = (*above, (node, None))
    texts = {name.rpartition(":")[2]: text for name, text in given.items()}
    if unknown := texts.keys() - node.keys:
        raise path_error(here, f"{min(unknown)!r} is not a key of {node.name}")
    if not texts:
        return None
    key: list[Any] = []
    for name in node.keys:
        leaf, text = node.children[name], texts.get(name)
        if text is None and not wildcards:
            raise path_error(here, f"the key {name} is missing")
        if text is None or (wildcards and text == ANY):
            key.append(None)
        else:
            key.append(_key_value(leaf, text, here, keep_foreign))
    return tuple(key)


def _key_value(leaf: Node, text: str, here: Path, keep_foreign: bool) -> Any:
    value = device_value(leaf, text)
    if type(value) is Invalid and not keep_foreign:
        raise path_error(here, advice.bad_value(leaf, Text(text), resolver(leaf), False))
    return value


def resolve(root: Node, elems: Iterable[Elem], keep_foreign: bool = False) -> Path:
    """A path to one node. Only its last element may be a list without keys.

    With `keep_foreign`, for a device, a key that its type does not allow is kept as Invalid.
    """
    path: Path = ()
    node = root
    for name, keys in elems:
        if node.kind is LIST and path[-1][1] is None:
            raise path_error(path, f"{node.name} needs its keys: {', '.join(node.keys)}")
        node = child_named(node, name, path)
        path = (*path, (node, parse_key(node, keys, path, keep_foreign=keep_foreign)))
    return path


def read_at(reader: JsonReader, path: Path, raw: Any) -> Any:
    """The value of the node at a path. Faults go to the reader."""
    root = reader.schema.root
    if not path:
        reader.base = ()
        return reader.members(root, raw)
    node, key = path[-1]
    if not node.config:
        reader.state = reader.state or path
    if isinstance(raw, dict) and len(raw) == 1 and not node.named(node.name):
        raw = raw.get(node.qualified, raw.get(node.name, raw))  # wrapped in its own name
    if node.kind is CONTAINER or key is not None:
        if key is not None and isinstance(raw, list) and len(raw) == 1:
            raw = raw[0]
        reader.base = path
        tree = reader.members(node, raw)
        keys = dict(zip(node.keys, key or (), strict=True))
        if differing := [name for name, value in keys.items() if tree.get(name, value) != value]:
            reader.report(None, f"the key {differing[0]} is not the one in the path")
        return keys | tree
    reader.base = path[:-1]
    if node.kind is not LEAF:
        return reader.collection(node, raw, None)
    value = reader.value(node, raw, None, resolver(node))
    keys = dict(zip(path[-2][0].keys, path[-2][1] or (), strict=True)) if len(path) > 1 else {}
    if keys.get(node.member, value) != value:
        reader.report(None, f"the key {node.name} is not the one in the path")
    return value

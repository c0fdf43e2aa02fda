"""RFC 7951 JSON to a tree, with names and types checked on the way.

Reading goes on after a fault, so that all are reported at once. Entries that `json_shapes` takes
are not read here. Paths are only needed then, so
each level passes on a cheap chain, (node, raw value, parent), and not a path.
"""

import json
import re
from typing import Any

from ...errors import invalid, quoted
from ...files import MAX_DEPTH, too_deep
from ...progress import track
from ..schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node, Schema
from ..schema.types import Resolver, text_of
from ..tree import (
    FOREIGN,
    UNFIT_MEMBER,
    Entries,
    Invalid,
    Key,
    Opaque,
    Path,
    Tree,
    Violation,
    key_of,
)
from . import advice
from .json_shapes import Tally, plain_entry
from .json_values import Plain, device_value, is_null, parse_value, resolver

Place = tuple[Node, Any, Any] | None


class Repeated(dict[str, Any]):
    """An object in which the member `name` appears twice."""

    name: str


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    repeated = Repeated(members)
    seen: set[str] = set()
    for name, _ in pairs:
        if name in seen:
            repeated.name = name
            break
        seen.add(name)
    return repeated


def parse_json(text: str | bytes, source: str | None = None) -> Any:
    try:
        return json.loads(text, object_pairs_hook=json_object)
    except json.JSONDecodeError as error:
        message = f"the JSON is not well-formed at column {error.colno}: {error.msg}"
        raise invalid(message, source, error.lineno) from None
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        cause = str(error).partition("; use sys.")[0]  # of a number with thousands of digits
        raise invalid(f"the JSON cannot be read: {cause}", source) from None


class JsonReader:
    """With `keep_foreign`, for a device, unknown nodes and values are kept and not reported."""

    def __init__(self, schema: Schema, source: str | None = None, keep_foreign: bool = False):
        self.schema, self.source, self.keep_foreign = schema, source, keep_foreign
        self.violations: list[Violation] = []
        self.state: Path | None = None  # of the first node that is not configuration
        self.opaque_at: Path | None = None  # of the first anydata
        self.base: Path = ()  # where the value being read sits
        self._tables: dict[Node, dict[str, Any]] = {}

    def _table(self, node: Node) -> dict[str, Any]:
        table = self._tables[node] = {
            name: (child.kind, child.member, child, child.config, resolver(child))
            for child in node.children.values()
            for name in (child.member, child.qualified)
        }
        return table

    def members(self, node: Node, raw: Any, place: Place = None) -> Tree:
        """The content of the object `raw`, which is an instance of `node`."""
        out: Tree = {}
        if type(raw) is not dict:
            if is_null(raw):
                return out
            if not isinstance(raw, dict):
                self.report(place, f"expected an object for {node.name}, not {_kind_of(raw)}")
                return out
            if isinstance(raw, Repeated):
                self.report(place, f"the member {raw.name!r} appears twice", "bad-element")
        table = self._tables.get(node) or self._table(node)
        for name, value in raw.items():
            try:
                kind, member, child, config, resolve = table[name]
            except KeyError:
                self._stranger(node, name, value, place, out)
                continue
            if not config and self.state is None:
                self.state = self.path((child, None, place))
            if kind is LEAF:
                value = self.value(child, value, place, resolve)
            elif kind is CONTAINER:
                value = self.members(child, value, (child, None, place))
                if not value and not child.presence:
                    continue
            elif not (value := self.collection(child, value, place)):
                continue
            if member in out:
                self.report(place, f"the member {member!r} appears twice", "bad-element")
            out[member] = value
        return out

    def collection(self, node: Node, raw: Any, place: Place) -> Any:
        """A whole list, leaf-list or anydata."""
        here = (node, None, place)
        if node.kind is not LIST and node.kind is not LEAF_LIST:
            if raw == {}:
                return None
            self.opaque_at = self.opaque_at or self.path(here)
            return self._opaque(raw, here)
        if is_null(raw):
            return None
        if not isinstance(raw, list):
            self.report(here, f"expected an array for {node.name}, not {_kind_of(raw)}")
            return None
        if node.kind is LEAF_LIST:
            values = tuple(self.value(node, item, place, resolver(node)) for item in raw)
            if node.config and len(set(values)) < len(values):
                self.report(here, f"{node.name} holds a value twice", "bad-element")
            return values
        entries: Entries = {}
        only_key = node.keys[0] if len(node.keys) == 1 else None
        for item in track(raw, "Reading"):
            here = (node, item, place)
            entry = plain_entry(node, item, Tally()) or self.members(node, item, here)
            key = (entry.get(only_key),) if only_key else key_of(node, entry) or (len(entries),)
            if None in key:
                if isinstance(item, dict):
                    self.violations += advice.missing_keys(self.path(here))
                    entries.setdefault(key, entry)  # so that its other faults are found too
            elif entries.setdefault(key, entry) is not entry:
                self.report(here, f"another {node.name} has the same key", "bad-element")
        return entries

    def value(self, node: Node, raw: Any, place: Place, resolve: Resolver) -> Any:
        value = parse_value(node, raw)
        if value is None and self.keep_foreign and isinstance(raw, str | int | float):
            return device_value(node, text_of(raw))
        if value is None:
            self.report((node, None, place), advice.bad_value(node, raw, resolve, False))
            return Invalid(raw if isinstance(raw, str) else quoted(raw))
        return value

    def _check_depth(self, raw: Any, place: Place) -> None:
        level = [raw]
        for _ in range(MAX_DEPTH - len(self.path(place))):
            groups = (i.values() if isinstance(i, dict) else i for i in level if _nests(i))
            if not (level := [inner for group in groups for inner in group]):
                break
        if any(map(_nests, level)):
            raise too_deep(self.source)

    def _opaque(self, raw: Any, place: Place) -> Opaque:
        self._check_depth(raw, place)
        raw = _typed(raw)
        return Opaque("json", json.dumps(raw), json.dumps(raw, sort_keys=True))

    def _stranger(self, parent: Node, member: str, raw: Any, place: Place, out: Tree) -> None:
        if member.startswith("@"):  # RFC 7952
            text = self._opaque({member: raw}, place).text
            if any(word in text for word in ('operation": "delete', 'operation": "remove')):
                self.report(place, "this is an edit that deletes; it cannot be read as data")
            elif not self.keep_foreign:
                text = f"the metadata {member!r} is passed over"
                self.violations.append(advice.passed_over(self.path(place), text))
        elif not self.keep_foreign:
            self._check_depth({member: raw}, place)
            self.violations.append(advice.json_stranger(parent, self.path(place), member, raw))
        elif member == UNFIT_MEMBER and isinstance(raw, list):
            from .unfit import unfit_of_json

            out[FOREIGN] = (*out.get(FOREIGN, ()), *unfit_of_json(raw, self.source))
        else:
            out[FOREIGN] = (*out.get(FOREIGN, ()), self._opaque({member: raw}, place))

    def report(self, place: Place, text: str, tag: str = "invalid-value") -> None:
        self.violations.append(Violation(self.path(place), text, tag))

    def path(self, place: Place) -> Path:
        """A chain may leave out containers."""
        if place is None:
            return self.base
        node, raw, parent = place
        above = self.path(parent)
        between = ((container, None) for container in node.lineage()[len(above) : -1])
        return (*above, *between, (node, key_in(node, raw) if isinstance(raw, dict) else None))


def key_in(node: Node, raw: dict[str, Any]) -> Key:
    """Of a list entry. A missing part is None, and a wrong one is Invalid."""
    return tuple(
        _key_part(node.children[name], raw[name]) if name in raw else None for name in node.keys
    )


def _key_part(node: Node, raw: Any) -> Any:
    value = parse_value(node, raw)
    return Invalid(raw if isinstance(raw, str) else quoted(raw)) if value is None else value


def _typed(raw: Any) -> Any:
    """With no schema to say, a plain YAML scalar is what it would be in JSON."""
    if isinstance(raw, dict):
        return {name: _typed(value) for name, value in raw.items()}
    if isinstance(raw, list):
        return list(map(_typed, raw))
    is_literal = type(raw) is Plain and re.fullmatch(r"true|false|null|0|-?[1-9][0-9]{0,19}", raw)
    return json.loads(raw) if is_literal else raw


def _nests(value: Any) -> bool:
    return isinstance(value, dict | list)


def _kind_of(raw: Any) -> str:
    if _nests(raw):
        return "an array" if isinstance(raw, list) else "an object"
    return "null" if raw is None else quoted(raw)

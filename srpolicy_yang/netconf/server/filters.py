"""Subtree filters (RFC 6241 6). Values are compared by meaning, not by spelling."""

from collections.abc import Collection, Iterator
from typing import Any

from ...model.edit import merged
from ...model.formats.xml_parser import NETCONF, Element, split_tag
from ...model.formats.xml_reader import XmlReader
from ...model.schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ...model.tree import Entries, Key, Tree
from .indexes import Indexes


def nodes_named(parent: Node, element: Element) -> list[Node]:
    """An element with no namespace of its own matches in any (6.2.1)."""
    namespace, name = split_tag(element.tag)
    if element.keys():
        return []  # no data node has attributes to match
    return [node for node in parent.named(name) if namespace in (None, NETCONF, node.namespace)]


def apply_filter(root: Node, tree: Tree, subtree: Element, indexes: Indexes | None) -> Tree:
    if not len(subtree):
        return {}
    return _Filter(root, subtree, XmlReader(root.schema)).select(tree, indexes) or {}


class _Filter:
    """One set of siblings of the filter."""

    def __init__(self, node: Node, parent: Element, reader: XmlReader) -> None:
        self.node = node
        self.matches: list[list[tuple[Node, Any]]] = []  # all must hold, each for some node
        self.wanted: list[tuple[Node, _Filter | None]] = []
        self.only_matches = True
        for element in parent:
            nodes = nodes_named(node, element)
            if len(element) or not (element.text or "").strip():
                self.only_matches = False
                self.wanted += (
                    (n, _Filter(n, element, reader) if len(element) else None) for n in nodes
                )
            else:
                leaves = (n for n in nodes if n.kind is LEAF or n.kind is LEAF_LIST)
                self.matches.append([(n, _value(reader, n, element)) for n in leaves])
        given = {options[0][0].member: options[0][1] for options in self.matches if options}
        self.key = tuple(given.get(name) for name in node.keys)
        self.needs = self._needs()

    def _needs(self) -> list[tuple[Node, Any]]:
        """Leaves, at any depth, with a value that an instance must have to be selected."""
        if self.matches or len(self.wanted) != 1:
            return [options[0] for options in self.matches if len(options) == 1]
        ((_, inner),) = self.wanted
        return inner.needs if inner else []

    def select(self, tree: Tree, indexes: Indexes | None = None) -> Tree | None:
        """`indexes` serve the outer lists."""
        out: Tree = {}
        for options in self.matches:
            held = [(n, v) for n, v in options if v is not None and _holds(n, tree, v)]
            if not held:
                return None
            out = merged(self.node, out, {n.member: v if n.kind is LEAF else (v,) for n, v in held})
        if self.only_matches:
            return tree
        lists: dict[str, Entries] = {}  # many filters may each add an entry
        for child, inner in self.wanted:
            if (value := tree.get(child.member)) is None:
                continue
            if inner and child.kind is LIST:
                found = lists.setdefault(child.member, {})
                for key, entry in inner.entries(value, indexes):
                    found[key] = merged(child, found[key], entry) if key in found else entry
                continue
            if inner and child.kind is CONTAINER:
                value = inner.select(value, indexes)
            if value is not None:
                out = merged(self.node, out, {child.member: value})
        out = merged(self.node, out, {member: found for member, found in lists.items() if found})
        return {key: tree[key] for key in self.node.keys} | out if out else None

    def entries(self, entries: Entries, indexes: Indexes | None) -> Iterator[tuple[Key, Tree]]:
        keys: Collection[Key] = entries
        if self.key and None not in self.key:
            keys = [self.key] if self.key in entries else []
        elif indexes and self.needs and self.node.config:
            options = (indexes.keys_with(self.node, entries, *need) for need in self.needs)
            keys = min(options, key=len)
        for key in keys:
            if (entry := self.select(entries[key])) is not None:
                yield key, entry


def _value(reader: XmlReader, node: Node, element: Element) -> Any:
    element.text = element.text.strip()  # 6.2.5
    return reader.parse(node, element)


def _holds(node: Node, tree: Tree, value: Any) -> bool:
    held = tree.get(node.member)
    return bool(held == value if node.kind is LEAF else value in (held or ()))

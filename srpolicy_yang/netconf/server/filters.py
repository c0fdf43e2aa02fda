"""Subtree filters (RFC 6241 6). Values are compared by meaning, not by spelling."""

from typing import Any

from ...model.edit import merged
from ...model.formats.xml_parser import NETCONF, Element, split_tag
from ...model.formats.xml_reader import XmlReader
from ...model.schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ...model.tree import Entries, Tree


def nodes_named(parent: Node, element: Element) -> list[Node]:
    """An element with no namespace of its own matches in any (6.2.1)."""
    namespace, name = split_tag(element.tag)
    if element.keys():
        return []  # no data node has attributes to match
    return [node for node in parent.named(name) if namespace in (None, NETCONF, node.namespace)]


def apply_filter(root: Node, tree: Tree, subtree: Element) -> Tree:
    if not len(subtree):
        return {}
    return _Filter(root, subtree, XmlReader(root.schema)).select(tree) or {}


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

    def select(self, tree: Tree) -> Tree | None:
        out: Tree = {}
        for options in self.matches:
            held = [(n, v) for n, v in options if v is not None and _holds(n, tree, v)]
            if not held:
                return None
            out = merged(self.node, out, {n.member: v if n.kind is LEAF else (v,) for n, v in held})
        if self.only_matches:
            return tree
        for child, inner in self.wanted:
            value = tree.get(child.member)
            if value is not None and inner is not None:
                if child.kind is LIST:
                    value = inner.entries(value)
                elif child.kind is CONTAINER:
                    value = inner.select(value)
            if value is not None:
                out = merged(self.node, out, {child.member: value})
        return {key: tree[key] for key in self.node.keys} | out if out else None

    def entries(self, entries: Entries) -> Entries | None:
        if self.key and None not in self.key:
            entries = {self.key: entries[self.key]} if self.key in entries else {}
        selected = ((key, self.select(entry)) for key, entry in entries.items())
        return {key: entry for key, entry in selected if entry is not None} or None


def _value(reader: XmlReader, node: Node, element: Element) -> Any:
    element.text = element.text.strip()  # 6.2.5
    return reader.parse(node, element)


def _holds(node: Node, tree: Tree, value: Any) -> bool:
    held = tree.get(node.member)
    return bool(held == value if node.kind is LEAF else value in (held or ()))

"""Which entries of an outer list hold a value in some leaf, for filters that give no whole key.

An index is built when a filter first needs it. It then follows the list by identity, so keeping it
current costs as much as has changed. Until its next use, it keeps alive the entries that it saw.
"""

from collections.abc import Collection
from typing import Any

from ...model.schema.nodes import CONTAINER, LEAF, LIST, Node
from ...model.tree import Entries, Key, Tree, changed_keys

_MOST_INDEXES = 8


class Indexes:
    """For one thread, and for trees that share most of their entries."""

    def __init__(self) -> None:
        self._by_leaf: dict[Node, _Index] = {}  # the last used is last

    def keys_with(self, owner: Node, entries: Entries, leaf: Node, value: Any) -> Collection[Key]:
        index = self._by_leaf.pop(leaf) if leaf in self._by_leaf else _Index(owner, leaf)
        self._by_leaf[leaf] = index
        if len(self._by_leaf) > _MOST_INDEXES:
            del self._by_leaf[next(iter(self._by_leaf))]
        index.follow(entries)
        return index.keys.get(value, ())


class _Index:
    def __init__(self, owner: Node, leaf: Node) -> None:
        self._way = leaf.lineage()[len(owner.lineage()) :]
        self._entries: Entries = {}
        self.keys: dict[Any, dict[Key, None]] = {}

    def follow(self, entries: Entries) -> None:
        for key in changed_keys(self._entries, entries):
            old, new = (self._values(side.get(key)) for side in (self._entries, entries))
            for value in old - new:
                del self.keys[value][key]
                if not self.keys[value]:
                    del self.keys[value]
            for value in new - old:
                self.keys.setdefault(value, {})[key] = None
        self._entries = entries

    def _values(self, entry: Tree | None) -> set[Any]:
        found: list[Any] = [entry] if entry else []
        for node in self._way:
            found = [holder[node.member] for holder in found if node.member in holder]
            if node.kind is LIST:
                found = [inner for entries in found for inner in entries.values()]
            elif node.kind is not LEAF and node.kind is not CONTAINER:
                found = [value for values in found for value in values]
        return set(found)

"""Where a finding is, in the words of `show`: policy, path, list ID, segment."""

from dataclasses import replace
from functools import cached_property

from ..errors import Problem
from ..model.schema.nodes import Schema
from ..model.tree import Key, Path, Tree, Violation, lookup, path_text, path_to
from . import names
from .names import ID, PATHS, POLICIES, REFERENCES, SEGMENTS, at


class Placer:
    """A named list is placed in the path that uses it, if only one does."""

    def __init__(self, schema: Schema, tree: Tree) -> None:
        self.places, self.tree = names.Places(schema), tree

    def problem(self, violation: Violation, source: str | None) -> Problem:
        return replace(violation.problem(source), place=self.place(violation.path))

    def place(self, path: Path) -> str | None:
        words = []
        end = 0
        for position, (_, key) in enumerate(path, 1):
            if key is not None and (own := self._words(path[:position], key)):
                words.append(own)
                end = position
        if not words:
            return None
        if path[end:] and path[end - 1][0] is not self.places.segment:
            words.append(path_text(path[end:]).removeprefix("/").replace("srpolicy-bgp:", ""))
        return ", ".join(words)

    def _words(self, path: Path, key: Key) -> str | None:
        places, (node, _) = self.places, path[-1]
        shown: Key = tuple("?" if part is None else part for part in key)
        if node is places.policy:
            return f"policy {names.policy_label(shown)}"
        if node is places.path:
            return f"path {names.path_label(shown)}"
        if node is places.reference:
            return names.list_label((lookup(self.tree, path) or {}).get(ID), *key)
        if node is places.setting:
            return names.SettingKey(*shown).label
        if node is places.list:
            uses = self._uses.get(key, [])
            return self.place(uses[0]) if len(uses) == 1 else names.list_label(None, *key)
        if node is places.segment:
            (index,) = key
            if type(index) is not int:
                return "a segment"
            others = at(lookup(self.tree, path[:-2]) or {}, SEGMENTS)
            return f"segment {1 + sum(type(other) is int and other < index for (other,) in others)}"
        return None

    @cached_property
    def _uses(self) -> dict[Key, list[Path]]:
        uses: dict[Key, list[Path]] = {}
        for policy_key, policy in at(self.tree, POLICIES).items():
            for path_key, path in at(policy, PATHS).items():
                for key in at(path, REFERENCES):
                    where = path_to(self.places.reference, policy_key, path_key, key)
                    uses.setdefault(key, []).append(where)
        return uses

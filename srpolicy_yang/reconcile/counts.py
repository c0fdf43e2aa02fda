"""How much a plan does, in candidate paths."""

from collections import Counter
from dataclasses import dataclass

from ..errors import counted
from ..model.edit import changes_between
from ..model.schema.nodes import Schema
from ..model.tree import Entries, Key, Tree, changed_keys
from ..translate.names import LISTS, PATHS, POLICIES, REFERENCES, SETTINGS, at, replaced, used_names
from .plan import Plan


@dataclass(frozen=True, slots=True)
class Counts:
    """How many candidate paths are added, changed and removed.

    Attributes:
        changed: Paths that stay, and differ in themselves, in a list that they use, or in their
            policy's own leaves.
        other: Changes that belong to no path: to settings entries, unused lists, policies without
            paths, and templates.
    """

    added: int = 0
    changed: int = 0
    removed: int = 0
    other: int = 0

    def __str__(self) -> str:
        text = f"paths: {self.added} added, {self.changed} changed, {self.removed} removed"
        if self.other:
            return f"{text}; {counted(self.other, 'other change')}"
        return text


def counts_of(schema: Schema, plan: Plan) -> Counts:
    if not plan.changes:
        return Counts()
    before, after = plan.before, plan.after
    lists = _differing(at(before, LISTS), at(after, LISTS))
    found: Counter[str] = Counter()
    old_policies, new_policies = at(before, POLICIES), at(after, POLICIES)
    for key in old_policies | new_policies:
        old, new = old_policies.get(key, {}), new_policies.get(key, {})
        old_paths, new_paths = at(old, PATHS), at(new, PATHS)
        policy_differs = old is not new and replaced(old, PATHS, None) != replaced(new, PATHS, None)
        if policy_differs and not old_paths and not new_paths:
            found["other"] += 1
        found["removed"] += len(old_paths.keys() - new_paths.keys())
        for path_key, path in new_paths.items():
            if path_key not in old_paths:
                found["added"] += 1
            elif (
                policy_differs or path != old_paths[path_key] or lists & at(path, REFERENCES).keys()
            ):
                found["changed"] += 1
    found["other"] += len(lists & (unused_lists(before) | unused_lists(after)))
    found["other"] += len(_differing(at(before, SETTINGS), at(after, SETTINGS)))
    found["other"] += len(list(changes_between(schema.root, _rest(before), _rest(after))))
    return Counts(**found)


def unused_lists(tree: Tree) -> set[Key]:
    used = used_names(tree)
    return {(name,) for (name,) in at(tree, LISTS) if name not in used}


def _differing(old: Entries, new: Entries) -> set[Key]:
    return {key for key in changed_keys(old, new) if old.get(key) != new.get(key)}


def _rest(tree: Tree) -> Tree:
    for place in (LISTS, POLICIES, SETTINGS):
        tree = replaced(tree, place, None)
    return tree

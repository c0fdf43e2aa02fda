"""The tree that a device should hold, given what it holds and an intent.

Within a candidate path, a segment list is its Segment List ID. Names and indexes are the
device's own and are kept, except by an exact plan. The plan is then the plain difference between
the two trees.
"""

from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any

from ..model.edit import Change, changes_between
from ..model.schema.nodes import CONTAINER, LIST, Node, Schema
from ..model.tree import Entries, Key, Path, Tree, Violation, path_to
from ..model.views import bare_config, config_only
from ..progress import stage
from ..translate.names import (
    LISTS,
    PATHS,
    POLICIES,
    REFERENCES,
    SETTINGS,
    Places,
    at,
    headend_of,
    replaced,
    used_names,
)
from .conform import Conformer
from .lists import ANY_NAMES, ListNames, ListPlanner

if TYPE_CHECKING:
    from .part import Part


class Scope(Enum):
    """What is removed when only the device has it."""

    NAMED = "only lists in the paths that the intent names"
    HEADENDS = "also policies, paths and settings of the headends that the intent names"
    ALL = "everything"
    EXACT = "everything, and the names and indexes become the intent's"


def scope_of(prune: bool, prune_all: bool) -> Scope:
    if prune_all:
        return Scope.EXACT
    return Scope.HEADENDS if prune else Scope.NAMED


@dataclass(frozen=True, slots=True)
class Plan:
    """`before` and `after` are configuration, without defaults unless the plan keeps them.

    With a `part`, they are only that part of the device. `all_keys` then has the keys of all its
    policies and settings, if someone needs them.
    """

    before: Tree
    after: Tree
    changes: tuple[Change, ...]
    warnings: tuple[Violation, ...]
    is_exact: bool = False
    _: KW_ONLY
    part: "Part | None" = None
    all_keys: Tree | None = None


def comparable(schema: Schema, tree: Tree, keep_defaults: bool = False) -> Tree:
    return (config_only if keep_defaults else bare_config)(schema.root, tree)


@stage("Comparing")
def make_plan(
    schema: Schema,
    device: Tree,
    intent: Tree,
    scope: Scope = Scope.NAMED,
    keep_defaults: bool = False,
    names: ListNames = ANY_NAMES,
) -> Plan:
    """With `keep_defaults`, a leaf that is set to its default differs from one that is not set."""
    device, intent = (comparable(schema, tree, keep_defaults) for tree in (device, intent))
    if scope is Scope.EXACT:
        conformer = Conformer()
        after = conformer.whole(schema.root, device, intent)
        changes = tuple(changes_between(schema.root, device, after))
        conformer.warn_of_losses(device, changes)
        return Plan(device, after, changes, tuple(conformer.warnings), is_exact=True)
    planner = _Planner(schema, device, intent, scope)
    after = planner.target(names)
    changes = tuple(changes_between(schema.root, device, after))
    return Plan(device, after, changes, tuple(planner.conformer.warnings))


def for_headend(intent: Tree, headend: str) -> Tree:
    """The part of an intent that concerns one headend."""
    policies = {
        key: policy for key, policy in at(intent, POLICIES).items() if headend_of(key) == headend
    }
    used = used_names(replaced({}, POLICIES, policies))
    lists = {key: entry for key, entry in at(intent, LISTS).items() if entry["name"] in used}
    settings = {
        key: entry for key, entry in at(intent, SETTINGS).items() if headend_of(key) == headend
    }
    return replaced(
        replaced(replaced(intent, POLICIES, policies), LISTS, lists), SETTINGS, settings
    )


class _Planner:
    def __init__(self, schema: Schema, device: Tree, intent: Tree, scope: Scope) -> None:
        self.places = Places(schema)
        self.device, self.intent, self.scope = device, intent, scope
        self.conformer = Conformer()
        self.headends = {
            headend_of(key) for path in (POLICIES, SETTINGS) for key in at(intent, path)
        }

    def prunes(self, key: Key) -> bool:
        if self.scope is Scope.HEADENDS:
            return headend_of(key) in self.headends
        return self.scope is Scope.ALL

    def target(self, names: ListNames) -> Tree:
        have, want = at(self.device, POLICIES), at(self.intent, POLICIES)
        lists = ListPlanner(self.places, self.conformer, self.device, self.intent, names)
        changing = dict(want)
        for key, policy in have.items():
            used = {path_key: at(path, REFERENCES) for path_key, path in at(policy, PATHS).items()}
            if policy == want.get(key) and all(map(lists.are_equal, used.values())):
                del changing[key]  # most policies, when the intent is all that the device holds
            elif self.prunes(key):
                continue
            named = at(changing.get(key, {}), PATHS)
            for path_key, references in used.items():
                if path_key not in named:
                    lists.keep(references)
        for key, policy in changing.items():
            paths = at(have.get(key, {}), PATHS)
            for path_key, path in at(policy, PATHS).items():
                lists.want(
                    (key, path_key), at(paths.get(path_key, {}), REFERENCES), at(path, REFERENCES)
                )
        named_lists, chosen = lists.resolve(drop_unused=self.scope is Scope.ALL)

        policies = {key: p for key, p in have.items() if key in want or not self.prunes(key)}
        for key, policy in changing.items():
            policies[key] = self._policy(key, have.get(key), policy, chosen)
        rest = self._shared(self.places.root, self.device, self.intent, ())
        return replaced(replaced(rest, LISTS, named_lists), POLICIES, policies)

    def _policy(
        self, key: Key, old: Tree | None, new: Tree, references: dict[Any, Entries]
    ) -> Tree:
        conform = self.conformer.entry
        have, want = at(old or {}, PATHS), at(new, PATHS)
        paths = {k: path for k, path in have.items() if k in want or not self.prunes(key)}
        for path_key, path in want.items():
            if at(path, REFERENCES) != references[key, path_key]:
                path = replaced(path, REFERENCES, references[key, path_key])
            paths[path_key] = conform(self.places.path, have.get(path_key), path, key, path_key)
        return conform(self.places.policy, old, replaced(new, PATHS, paths), key)

    def _shared(self, node: Node, old: Tree, new: Tree, path: Path) -> Tree:
        """What lies outside policies and named lists belongs to everyone, so it is merged."""
        out = dict(old)
        for member, child in node.children.items():
            before, after = old.get(member), new.get(member)
            value: Any
            if child in (self.places.list, self.places.policy):
                continue
            if child.kind is LIST:
                value = self._shared_entries(child, before or {}, after or {})
            elif child.kind is CONTAINER and not child.presence:
                value = self._shared(child, before or {}, after or {}, path_to(child)) or None
            elif after is not None and child.kind is CONTAINER:
                value = self.conformer.entry(child, before, after)
            else:
                value = before if after is None and self.scope is not Scope.ALL else after
            if value is None:
                out.pop(member, None)
            else:
                out[member] = value
        return out

    def _shared_entries(self, node: Node, old: Entries, new: Entries) -> Entries | None:
        by_headend = node is self.places.setting
        entries = {
            key: entry
            for key, entry in old.items()
            if key in new or not (self.prunes(key) if by_headend else self.scope is Scope.ALL)
        }
        for key, entry in new.items():
            entries[key] = self.conformer.entry(node, old.get(key), entry, key)
        return entries or None

"""What a commit changed, and what a rollback or a discard would, by Segment List ID."""

from collections.abc import Iterator

from ..model.edit import changes_between
from ..model.schema.nodes import LEAF, Schema
from ..model.schema.types import text_of
from ..model.tree import Tree, lookup, path_text
from ..reconcile.plan import Plan
from ..reconcile.report import Difference, Place, differences
from ..translate.names import TE, replaced
from .log import Commit
from .store import Datastore, refusal


def commit_differences(store: Datastore, number: int) -> tuple[Commit, list[Difference]]:
    log = {commit.id: commit for commit in store.storage.log()}
    if number not in log:
        extent = f"holds {min(log)} to {max(log)}" if log else "is empty"
        raise refusal(f"there is no commit {number}; the log {extent}", "invalid-value")
    return log[number], between(store.schema, store.tree_at(number - 1), store.tree_at(number))


def rollback_differences(store: Datastore, number: int, if_commit: int | None) -> list[Difference]:
    """Refuses what the rollback would, except that it minds no lock."""
    store.require_last(if_commit)
    tree = store.tree_at(number)
    store.check(tree, was_stored=True)
    return between(store.schema, store.running, tree)


def between(schema: Schema, old: Tree, new: Tree) -> list[Difference]:
    """Empty only if the two are the same. What has no name by ID is named by its path."""
    changes = tuple(changes_between(schema.root, old, new))
    if found := differences(schema, Plan(old, new, changes, ())):
        return [*found, *_by_path(schema, replaced(old, TE, {}), replaced(new, TE, {}))]
    return list(_by_path(schema, old, new))


def _by_path(schema: Schema, old: Tree, new: Tree) -> Iterator[Difference]:
    for change in changes_between(schema.root, old, new):
        node, _ = change.path[-1]
        place = path_text(change.path)
        before, after = (lookup(tree, change.path) for tree in (old, new))
        if before is None:
            yield Difference(*Place(), "add", "node", new=place)
        elif after is None:
            yield Difference(*Place(), "remove", "node", old=place)
        elif node.kind is LEAF:
            yield Difference(*Place(), "change", place, text_of(before), text_of(after))
        else:
            yield Difference(*Place(), "change", "node", new=place)

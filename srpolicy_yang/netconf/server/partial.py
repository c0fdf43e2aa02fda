"""continue-on-error: as much of an edit as can be made (RFC 6241 7.2).

A change that fails is left out, with those below it. If the result then breaks a constraint, whole
outermost list entries (a policy, a named list) stay as they were, until the rest is valid.
"""

from collections.abc import Callable, Iterable

from ...model.edit import Change, EditError, Editor, changes_between
from ...model.schema.nodes import LIST, Node
from ...model.tree import Path, Tree, Violation, lookup, path_text

# The tree after some changes. Raises EditError if the datastore would not take it.
Attempt = Callable[[list[Change]], Tree]


def apply_in_part(
    root: Node, old: Tree, changes: Iterable[Change], attempt: Attempt
) -> tuple[Tree, list[Violation]]:
    """The new tree, and why each part that is not in it was left out."""
    wanted, failures = _without_failures(root, old, changes)
    units = dict.fromkeys(_unit_of(change.path) for change in changes_between(root, old, wanted))
    pending = [_change_to(wanted, unit) for unit in units]
    search = _Search(old, attempt)
    while pending:  # one entry may have been refused only for the lack of a later one
        search.refused = []
        search.add(pending)
        if len(search.refused) == len(pending):
            break
        pending = [change for change, _ in search.refused]
    for change, error in search.refused:
        remark = f"; {path_text(change.path)} stays as it was"
        failures += (found._replace(message=found.message + remark) for found in error.violations)
    return search.tree, failures


def _without_failures(
    root: Node, old: Tree, changes: Iterable[Change]
) -> tuple[Tree, list[Violation]]:
    editor = Editor(root, old)
    failures: list[Violation] = []
    failed: Path | None = None  # a node's change comes directly before those below it
    for change in changes:
        if failed and len(change.path) > len(failed) and change.path[: len(failed)] == failed:
            continue
        try:
            editor.apply(change)
            failed = None
        except EditError as error:
            failures += error.violations
            failed = change.path
    return editor.tree, failures


def _unit_of(path: Path) -> Path:
    for length, (node, _) in enumerate(path, 1):
        if node.kind is LIST:
            return path[:length]
    return path


def _change_to(tree: Tree, path: Path) -> Change:
    value = lookup(tree, path)
    return Change("remove" if value is None else "replace", path, value)


class _Search:
    def __init__(self, tree: Tree, attempt: Attempt) -> None:
        self.tree, self.attempt = tree, attempt
        self.taken: list[Change] = []
        self.refused: list[tuple[Change, EditError]] = []

    def add(self, changes: list[Change]) -> None:
        try:
            self.tree = self.attempt(self.taken + changes)
            self.taken += changes
        except EditError as error:
            if len(changes) == 1:
                self.refused.append((changes[0], error))
                return
            for part in _split(changes, error):
                self.add(part)


def _split(changes: list[Change], error: EditError) -> tuple[list[Change], list[Change]]:
    """The entries that the error does not name, and those that it does; or else two halves."""
    places = {_unit_of(violation.path) for violation in error.violations}
    named = [change for change in changes if change.path in places]
    if 0 < len(named) < len(changes):
        return [change for change in changes if change.path not in places], named
    middle = len(changes) // 2
    return changes[:middle], changes[middle:]

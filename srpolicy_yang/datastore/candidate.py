"""A candidate in use, and what becomes of it when running changes under it.

Its edits and the change of running are merged three ways, so that a commit undoes nobody's work.
Where both changed one node, the candidate keeps its own version and remembers the one that it
started from. That is a conflict until the two agree again, or the candidate is discarded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from ..model.edit import Change, EditError, changes_between, edited
from ..model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ..model.tree import Path, Tree, Violation, changed_keys, path_text

# Segments from two writers would make a path that neither asked for.
_INDIVISIBLE = {"ietf-sr-policy:segments"}


@dataclass(frozen=True, slots=True)
class LastEdit:
    user: str
    session: int
    time: str
    session_has_ended: bool = False

    def __str__(self) -> str:
        state = "has ended" if self.session_has_ended else "is still open"
        return f"user {self.user} at {self.time}, in session {self.session}, which {state}"


@dataclass(frozen=True, slots=True)
class Candidate:
    tree: Tree
    base: Tree  # running, except that it has the earlier version of each node in conflict
    last_edit: LastEdit
    conflicts: tuple[Violation, ...] = ()
    open_edits: tuple[LastEdit, ...] = ()  # the last of each editing session that is still open

    def after_edit(self, tree: Tree, edit: LastEdit) -> "Candidate":
        return Candidate(tree, self.base, edit, (), (*self._edits_besides(edit.session), edit))

    def over(self, root: Node, running: Tree) -> "Candidate | None":
        """The same edits on top of `running`. None if they would change nothing."""
        merged = self
        if running is not self.base:
            edits = list(_edits(root, (), self.base, self.tree, running))
            clashes = [edit for edit in edits if edit.is_conflict]
            merged = Candidate(
                edited(root, running, (_setting(edit.path, edit.ours) for edit in edits)),
                edited(root, running, (_setting(edit.path, edit.base) for edit in clashes)),
                self.last_edit,
                tuple(map(_conflict, clashes)),
                self.open_edits,
            )
        return merged if any(changes_between(root, running, merged.tree)) else None

    def after_end_of(self, session: int) -> "Candidate":
        last = self.last_edit
        if session == last.session:
            last = replace(last, session_has_ended=True)
        return replace(self, last_edit=last, open_edits=self._edits_besides(session))

    def _edits_besides(self, session: int) -> tuple[LastEdit, ...]:
        return tuple(edit for edit in self.open_edits if edit.session != session)

    def require_abandoned(self, asking_session: int) -> None:
        if others := self._edits_besides(asking_session):
            text = f"candidate is not abandoned: it was edited by {others[-1]}"
            raise EditError(Violation((), text, "in-use", "candidate-in-use"))

    def why_not_lockable(self) -> str:
        return (
            f"candidate holds changes that are not committed, last edited by {self.last_edit}; "
            "discard-changes drops them"
        )


class _Edit(NamedTuple):
    """One node that the candidate changed. A version is None where the node is absent."""

    path: Path
    base: Any
    ours: Any
    theirs: Any

    @property
    def is_conflict(self) -> bool:
        return bool(self.theirs != self.base)


def _edits(node: Node, path: Path, base: Any, ours: Any, theirs: Any) -> Iterator[_Edit]:
    """For one instance of `node`: what the candidate changed, and running does not yet hold."""
    if ours is base or ours is theirs:
        return
    if theirs is not base and _is_divisible(node, base, ours, theirs):
        yield from _edits_below(node, path, base or {}, ours or {}, theirs or {})
    elif ours not in (base, theirs):
        yield _Edit(path, base, ours, theirs)


def _edits_below(node: Node, path: Path, base: Tree, ours: Tree, theirs: Tree) -> Iterator[_Edit]:
    for member, child in node.children.items():
        was, own, other = base.get(member), ours.get(member), theirs.get(member)
        if own is was:
            continue
        here = (*path, (child, None))
        if child.kind is LIST:
            was, own, other = was or {}, own or {}, other or {}
            for key in changed_keys(was, own):
                here = (*path, (child, key))
                yield from _edits(child, here, was.get(key), own.get(key), other.get(key))
        elif child.kind is LEAF_LIST:
            was, own = was or (), own or ()
            kept = [value for value in other or () if value in own or value not in was]
            added = [value for value in own if value not in was and value not in kept]
            yield _Edit(here, other, (*kept, *added) or None, other)
        else:
            yield from _edits(child, here, was, own, other)


def _is_divisible(node: Node, base: Any, ours: Any, theirs: Any) -> bool:
    """Whether the two sides' changes can be merged member by member."""
    if node.parent is None:
        return True
    if node.kind not in (CONTAINER, LIST) or node.qualified in _INDIVISIBLE:
        return False
    if node.kind is LIST or node.presence:
        if None in (base, ours, theirs):
            return False
    elif base is not None and None in (ours, theirs) and not _holds_a_list(node):
        return False
    own_cases, other_cases = (_changed_cases(node, base or {}, t or {}) for t in (ours, theirs))
    return not any(own.rivals(other) for own in own_cases for other in other_cases)


@cache
def _holds_a_list(node: Node) -> bool:
    """Such a container comes and goes with its entries, so its absence says nothing more."""
    return any(below.kind is LIST for below in node.walk())


def _changed_cases(node: Node, old: Tree, new: Tree) -> list[Node]:
    """The members of a choice that were added or changed."""
    return [
        child
        for member, child in node.children.items()
        if child.cases and member in new and new[member] != old.get(member)
    ]


def _setting(path: Path, value: Any) -> Change:
    return Change("remove" if value is None else "replace", path, value)


def _conflict(edit: _Edit) -> Violation:
    def verb(version: Any) -> str:
        if version is None:
            return "deleted"
        return "created" if edit.base is None else "changed"

    message = (
        f"conflict: {path_text(edit.path)} was {verb(edit.ours)} in candidate, and meanwhile "
        f"{verb(edit.theirs)} in running; send discard-changes, and make the edit again"
    )
    return Violation(edit.path, message, "operation-failed", "candidate-conflict")

"""Taking a push back on a device that was not locked all the while.

Someone else may have written since. So only the push's own changes are reversed, and none of them
if one was changed again. A router's way back cannot tell whose a change is, so it is only read.
"""

from collections.abc import Iterable

from ..errors import SrPolicyError
from ..model.edit import Change, EditError, changes_between, edited
from ..model.tree import Path, Tree
from ..remote import ContactLost
from .outcomes import Outcome
from .planners import StandardPlanner
from .push import Push


class _Places:
    """Where some changes are made."""

    def __init__(self, changes: Iterable[Change]) -> None:
        self._paths = {change.path for change in changes}
        self._above = {path[:end] for path in self._paths for end in range(len(path))}

    def meet(self, path: Path) -> bool:
        return path in self._above or any(path[:end] in self._paths for end in range(len(path) + 1))


def reverse(push: Push, is_settled: bool) -> None:
    """The outcome says what was seen. `is_settled` says that no request is under way."""
    standing = push.standing
    standing.outcome, standing.is_unsaved = Outcome.UNKNOWN, False
    try:
        if isinstance(push.planner, StandardPlanner):
            standing.outcome = _reversed(push, push.planner, is_settled)
        elif push.planner.way_back("running", push.plan):
            push.look(is_settled)
        elif is_settled:
            standing.outcome = Outcome.UNCHANGED
    except ContactLost:
        pass
    except (SrPolicyError, EditError):
        push.device.discard()
        push.look(is_settled)


def _reversed(push: Push, planner: StandardPlanner, is_settled: bool) -> Outcome:
    device, root = push.device, push.device.schema.root
    held = planner.held("running", push.plan)
    if not (changes := _left_to_undo(push, held)):
        return Outcome.UNCHANGED if is_settled else Outcome.UNKNOWN
    others = _Places(changes_between(root, push.plan.after, held))
    if any(others.meet(change.path) for change in changes):
        return Outcome.MIXED
    device.edit(changes, edited(root, held, changes))
    device.commit(None)
    if _left_to_undo(push, planner.held("running", push.plan)):
        push.look(is_settled=True)
        return push.standing.outcome
    return Outcome.UNCHANGED


def _left_to_undo(push: Push, held: Tree) -> list[Change]:
    root, plan = push.device.schema.root, push.plan
    differing = _Places(changes_between(root, plan.before, held))
    return [c for c in changes_between(root, plan.after, plan.before) if differing.meet(c.path)]

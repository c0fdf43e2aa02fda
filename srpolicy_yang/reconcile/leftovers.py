"""What a plan leaves on the device although the intent lacks it."""

from collections.abc import Iterator

from ..errors import counted, some
from ..model.schema.nodes import Schema
from ..model.tree import Key, Tree, Violation, note
from ..model.views import without_foreign
from ..translate.names import (
    PATHS,
    POLICIES,
    SETTINGS,
    SettingKey,
    at,
    headend_of,
    path_label,
    policy_label,
)
from .plan import Plan, Scope


def leftovers(plan: Plan, intent: Tree, scope: Scope) -> Iterator[Violation]:
    """Other policies are no surprise after a push that does not prune, so they are not named."""
    held, wanted = at(plan.after, POLICIES), at(intent, POLICIES)
    if scope is Scope.NAMED:
        paths = [
            f"path {path_label(path)} of {policy_label(key)}"
            for key, policy in wanted.items()
            for path in at(held[key], PATHS)
            if path not in at(policy, PATHS)
        ]
        if paths:
            yield note(
                (),
                f"the intent's policies keep {counted(len(paths), 'path')} that it lacks: "
                f"{some(paths)}; the option prune removes such paths",
            )
        unnamed = (
            SettingKey(*key) for key in at(plan.after, SETTINGS) if key not in at(intent, SETTINGS)
        )
        kept = [
            f"list ID {key.id} of {policy_label(key.policy)}"
            for key in unnamed
            if key.policy in wanted
        ]
        if kept:
            yield note(
                (),
                f"settings that the intent lacks stay in effect for {some(kept)}; "
                "the option prune removes them",
            )
    elif scope is Scope.HEADENDS:
        policies, settings = (_left(plan, intent, place) for place in (POLICIES, SETTINGS))
        if policies or settings:
            headends = list(dict.fromkeys(map(headend_of, policies + settings)))
            left = counted(len(policies), "policy", "policies")
            if settings:
                left += f" and {counted(len(settings), 'settings entry', 'settings entries')}"
            yield note(
                (),
                f"left on the device: {left} of headends that the intent does not name "
                f"({some(headends)}); delete removes a headend's policies, and "
                "the option prune_all removes all that the intent lacks",
            )


def _left(plan: Plan, intent: Tree, place: str) -> list[Key]:
    before, after, wanted = (at(tree, place) for tree in (plan.before, plan.after, intent))
    keys = after if plan.all_keys is None else at(plan.all_keys, place)
    return [key for key in keys if key not in wanted and (key in after or key not in before)]


def foreign_nodes(schema: Schema, plan: Plan) -> Iterator[Violation]:
    """All that an exact plan leaves."""
    found: set[str] = set()
    without_foreign(schema.root, plan.after, found)
    if found:
        yield note(
            (),
            f"left alone, since no loaded module has them: {some(sorted(found))}; "
            "see the option yang_path",
        )

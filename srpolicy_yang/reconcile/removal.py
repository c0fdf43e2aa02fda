"""The plan that deletes policies, with their settings and the lists that only they use."""

from collections.abc import Set
from dataclasses import dataclass

from ..model.edit import changes_between
from ..model.schema.nodes import Schema
from ..model.tree import Key, Tree
from ..translate.names import LISTS, POLICIES, SETTINGS, at, replaced, used_names
from .plan import Plan, comparable


@dataclass(frozen=True, slots=True)
class Selection:
    """The policies of a headend. A color or an endpoint that is None stands for any."""

    headend: str
    color: int | None = None
    endpoint: str | None = None

    def matches(self, key: Key) -> bool:
        """The key of a policy or of a settings entry."""
        headend, color, endpoint, *_ = key
        return (
            headend == self.headend
            and self.color in (None, color)
            and self.endpoint in (None, endpoint)
        )

    def __str__(self) -> str:
        parts = {"headend": self.headend, "color": self.color, "endpoint": self.endpoint}
        return " ".join(f"{name} {value}" for name, value in parts.items() if value is not None)


def removal_plan(
    schema: Schema,
    device: Tree,
    selection: Selection,
    orphans: Set[str],
    pinned: Set[str] = frozenset(),
) -> Plan:
    """`orphans` are lists that go too, if unused: a read-back cannot tell whose they were.

    `pinned` lists stay, for what the tree does not show.
    """
    before = after = comparable(schema, device)
    for place in (POLICIES, SETTINGS):
        kept = {key: entry for key, entry in at(after, place).items() if not selection.matches(key)}
        after = replaced(after, place, kept)
    doomed = (used_names(before) | orphans) - used_names(after) - pinned
    lists = {(name,): entry for (name,), entry in at(after, LISTS).items() if name not in doomed}
    after = replaced(after, LISTS, lists)
    return Plan(before, after, tuple(changes_between(schema.root, before, after)), ())


def removed_lists(plan: Plan) -> set[str]:
    return {name for (name,) in at(plan.before, LISTS).keys() - at(plan.after, LISTS).keys()}

"""What a push does that depends on the device's model: the standard one, or a router's own."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from ..errors import Problem, RejectedError
from ..model.edit import changes_between
from ..model.tree import Tree, errors_in
from ..model.validator import validate
from ..reconcile.lists import ListNames
from ..reconcile.part import Part, has_parts, part_for, part_touched, plan_in_part, read_keys
from ..reconcile.plan import Plan, Scope, comparable, make_plan
from ..reconcile.removal import Selection, removal_plan, removed_lists
from ..reconcile.support import require_support
from ..translate.names import Places
from .device import NO_REMARKS, Device, Remarks

if TYPE_CHECKING:
    from ..routers.observed import Observed
    from ..routers.planning import RouterData


@dataclass(frozen=True, slots=True)
class Order:
    """What to push, and how. With `strict`, a warning of the plan or the device ends the push.

    An order with a `removal` deletes those policies, and its intent is empty.
    """

    intent: Tree
    scope: Scope = Scope.NAMED
    confirm_timeout: int | None = None
    strict: bool = False
    removal: Selection | None = None
    max_removals: int | None = None
    remarks: Remarks = NO_REMARKS
    wait: float | None = None  # seconds, for the headends' reports
    bare_sids: bool = False  # for a router


class Planner(Protocol):
    def check_support(self) -> None: ...

    def plan(self, datastore: str, first: Plan) -> Plan:
        """From what a datastore holds to the order. `first` is the push's own plan, or empty."""

    def is_seen_done(self, first: Plan) -> bool:
        """Whether a short read of running, under the lock, shows all of the plan's changes."""

    def check(self, plan: Plan) -> None:
        """Raises InvalidError if the device cannot take the plan. Sends nothing."""

    def problems(self, plan: Plan) -> Sequence[Problem]: ...

    def way_back(self, datastore: str, first: Plan) -> Plan | None:
        """From what a datastore holds to what running held at the start, if they differ."""

    def send(self, plan: Plan) -> None:
        """Prepare the edit."""


@runtime_checkable
class HasOwnModel(Protocol):
    """A router."""

    def planner(self, order: Order) -> Planner: ...

    def held(self, datastore: str) -> "RouterData": ...


@runtime_checkable
class HasOwnState(Protocol):
    """It may have its state in another model than the standard one."""

    def observed(self) -> "Observed | None": ...


class StandardPlanner:
    def __init__(self, device: Device, order: Order) -> None:
        self.device, self.order, self.schema = device, order, device.schema
        self._keeps_defaults = order.scope is Scope.EXACT and device.abilities.explicit_defaults
        self._places = Places(self.schema)
        self._reads_parts = device.abilities.exact_filters and has_parts(self.schema)

    def check_support(self) -> None:
        intent = comparable(self.schema, self.order.intent, self._keeps_defaults)
        require_support(self.schema, intent, self.device.modules(), self.device.name)

    def plan(self, datastore: str, first: Plan) -> Plan:
        plan = partial(self._plan_from, first)
        if part := self._part_to_start(first):
            read = partial(self.device.read_matching, datastore)
            if found := plan_in_part(self._places, read, part, plan, bool(self.order.wait)):
                if self.order.scope is Scope.HEADENDS and not first.part:  # for its notes
                    return replace(found, all_keys=read_keys(self._places, read))
                return found
        return plan(self.device.read(datastore), frozenset())

    def _part_to_start(self, first: Plan) -> Part | None:
        order = self.order
        if not self._reads_parts or order.scope not in (Scope.NAMED, Scope.HEADENDS):
            return None
        if removal := order.removal:
            pattern = removal.headend, removal.color, removal.endpoint
            return Part(frozenset([pattern]), lists=frozenset(removed_lists(first)))
        return part_for(order.intent, whole_headends=order.scope is Scope.HEADENDS)

    def _plan_from(self, first: Plan, held: Tree, pinned: Set[str]) -> Plan:
        order = self.order
        if order.removal:
            return removal_plan(self.schema, held, order.removal, removed_lists(first), pinned)
        names = ListNames(pinned=pinned)
        return make_plan(self.schema, held, order.intent, order.scope, self._keeps_defaults, names)

    def is_seen_done(self, first: Plan) -> bool:
        """What the plan leaves alone was read under the same lock."""
        touched = part_touched(self._places, first.changes) if self._reads_parts else None
        if not (touched and touched.can_be_read):
            return False
        held = self._held("running", touched)
        return not any(changes_between(self.schema.root, held, touched.of(first.after)))

    def check(self, plan: Plan) -> None:
        """A valid intent can clash with what the device holds, and not every server notices."""
        name = self.device.name
        if errors := errors_in(validate(self.schema, plan.after, plan.before)):
            problems = [error.problem(name) for error in errors]
            text = "that is with what the device holds already"
            raise RejectedError([*problems, Problem("note", text, name)])
        if plan.changes:
            self.device.vet(plan.changes)

    def problems(self, plan: Plan) -> Sequence[Problem]:
        return [violation.problem(self.device.name) for violation in plan.warnings]

    def held(self, datastore: str, first: Plan) -> Tree:
        """In the form of the plan's trees, and as much as they have."""
        return self._held(datastore, first.part)

    def _held(self, datastore: str, part: Part | None) -> Tree:
        if part:
            tree = part.of(self.device.read_matching(datastore, part.queries(self._places)))
        else:
            tree = self.device.read(datastore)
        return comparable(self.schema, tree, self._keeps_defaults)

    def way_back(self, datastore: str, first: Plan) -> Plan | None:
        held = self.held(datastore, first)
        changes = tuple(changes_between(self.schema.root, held, first.before))
        return Plan(held, first.before, changes, ()) if changes else None

    def send(self, plan: Plan) -> None:
        self.device.edit(plan.changes, plan.after)

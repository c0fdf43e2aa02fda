"""What a push does that depends on the device's model: the standard one, or a router's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from ..errors import Problem, RejectedError
from ..model.edit import changes_between
from ..model.tree import Tree, errors_in
from ..model.validator import validate
from ..reconcile.plan import Plan, Scope, comparable, make_plan
from ..reconcile.removal import Selection, removal_plan, removed_lists
from ..reconcile.support import require_support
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

    def check_support(self) -> None:
        intent = comparable(self.schema, self.order.intent, self._keeps_defaults)
        require_support(self.schema, intent, self.device.modules(), self.device.name)

    def plan(self, datastore: str, first: Plan) -> Plan:
        order, held = self.order, self.device.read(datastore)
        if order.removal:
            return removal_plan(self.schema, held, order.removal, removed_lists(first))
        return make_plan(self.schema, held, order.intent, order.scope, self._keeps_defaults)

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

    def held(self, datastore: str) -> Tree:
        """In the form of a plan's trees."""
        return comparable(self.schema, self.device.read(datastore), self._keeps_defaults)

    def way_back(self, datastore: str, first: Plan) -> Plan | None:
        held = self.held(datastore)
        changes = tuple(changes_between(self.schema.root, held, first.before))
        return Plan(held, first.before, changes, ()) if changes else None

    def send(self, plan: Plan) -> None:
        self.device.edit(plan.changes, plan.after)

"""The plan for a router. `reconcile` makes it, between two trees of the standard model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import Problem, RejectedError, UsageError
from ..model.formats.xml_parser import NETCONF
from ..model.schema.nodes import Schema
from ..model.tree import Tree
from ..reconcile.lists import ListNames
from ..reconcile.plan import Plan, Scope, comparable, make_plan
from ..reconcile.removal import Selection, removal_plan
from ..translate.names import POLICIES, SETTINGS, at, headend_of
from ..translate.to_tree import NO_HEADEND
from .aligning import Alignment
from .bystanders import findings
from .config import Config
from .edits import Editor, edit_request
from .intent import Intent
from .naming import split_id
from .nodes import Node
from .platform import Platform
from .static import Policies
from .trees import give_keys, policies_of, tree_of
from .writing import Refused, Writer


class RouterData(NamedTuple):
    """What a router holds. It is never changed: each reading is of a copy."""

    platform: Platform
    data: Node

    def config(self) -> Config:
        return Config(self.platform, self.data.copy())


@dataclass(frozen=True, slots=True)
class RouterPlan(Plan):
    held: RouterData | None = None
    edit: str = ""  # the content of <config>
    problems: tuple[Problem, ...] = ()

    def rpc(self, target: str) -> str:
        assert self.held
        request = edit_request(self.edit, target, self.held.platform.habits.rolls_back)
        return f'<rpc xmlns="{NETCONF}" message-id="1">{request}</rpc>\n'


def only_headend(intent: Tree) -> str | None:
    """Raises UsageError if there are several."""
    found = sorted({headend_of(key) for place in (POLICIES, SETTINGS) for key in at(intent, place)})
    if len(found) > 1:
        shown = ", ".join(found[:5])
        raise UsageError(
            f"a router is one headend, and the intent has {shown}; give the option headend"
        )
    return found[0] if found else None


class Sides:
    """A router and an intent as two trees that differ only in what the router can store.

    Raises RejectedError for what it cannot be given.
    """

    def __init__(
        self,
        schema: Schema,
        held: RouterData,
        intent: Tree,
        bare_sids: bool,
        source: str | None,
        headend: str | None = None,
    ) -> None:
        self.schema, self.held, self.source = schema, held, source
        self.config = config = held.config()
        self.headend = only_headend(intent) or headend or NO_HEADEND
        fitted = Intent(schema, comparable(schema, intent), held.platform, bare_sids)
        self.wanted, self.problems = fitted.policies, fitted.problems(source)
        _reject_errors(self.problems)
        self._alignment = Alignment(config, self.wanted, source)
        self.problems += self._alignment.problems
        _reject_errors(self.problems)
        self.intent = tree_of(schema, self.headend, self.wanted.values(), {})

    def router(self, with_unused_lists: bool) -> Tree:
        config = self.config
        policies = (
            p for key, p in config.policies.items() if p.paths or (p.node and key in self.wanted)
        )
        lists = {name: listed.segments for name, listed in config.lists.items()}
        return tree_of(self.schema, self.headend, policies, lists if with_unused_lists else {})

    def plan(self, scope: Scope) -> Plan:
        """No scope reaches what is not mapped, and the router's names stay."""

        def options(name: str) -> Iterator[str]:
            return self._alignment.list_names(name, split_id(name)[1])

        names = ListNames(options, self.config.pinned())
        scope = Scope.NAMED if scope is Scope.NAMED else Scope.ALL
        return make_plan(self.schema, self.router(True), self.intent, scope, names=names)

    def written(self, scope: Scope) -> RouterPlan:
        plan = self.plan(scope)
        after = policies_of(self.schema, plan.after)
        found = findings(self.config, self.wanted, after)
        problems = [*self.problems, *(Problem(*finding, self.source) for finding in found)]
        _reject_errors(problems)
        if scope is Scope.EXACT:
            problems += (
                p for p in self.config.problems(self.source, "note") if p.severity == "note"
            )
        return _written(self.held, self.config, plan, after, problems, self.source)


def removal(schema: Schema, held: RouterData, selection: Selection, source: str) -> RouterPlan:
    config = held.config()
    policies = [policy for policy in config.policies.values() if policy.paths]
    for policy in policies:
        give_keys(policy)
    tree = tree_of(schema, selection.headend, policies, {})
    plan = removal_plan(schema, tree, selection, orphans=set())
    problems = [
        Problem("warning", f"{policy} keeps the paths that are not mapped", source)
        for key, policy in config.policies.items()
        if (policy.other_paths or policy.barred) and selection.matches((selection.headend, *key))
    ]
    return _written(held, config, plan, policies_of(schema, plan.after), problems, source)


def _reject_errors(problems: list[Problem]) -> None:
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise RejectedError(errors)


def _written(
    held: RouterData,
    config: Config,
    plan: Plan,
    after: Policies,
    problems: list[Problem],
    source: str | None,
) -> RouterPlan:
    edit = ""
    if plan.changes:
        writer = Writer(config)
        try:
            writer.write(after)
        except Refused as error:
            raise RejectedError([Problem("error", str(error), source)]) from None
        edit = Editor(config.platform).text(held.data, config.data)
        problems += (Problem("warning", text, source) for text in dict.fromkeys(writer.warnings))
    return RouterPlan(plan.before, plan.after, plan.changes, (), False, held, edit, tuple(problems))


def way_back(now: RouterData, earlier: RouterData) -> str:
    """The content of <config> that restores the earlier data, also what is not mapped."""
    return Editor(now.platform).text(now.data, earlier.data)


def standing_alone(
    schema: Schema, platform: Platform, intent: Tree, bare_sids: bool, source: str | None
) -> tuple[str, list[Problem]]:
    """The XML of a router that holds the intent and nothing else."""
    sides = Sides(schema, RouterData(platform, Node("data")), intent, bare_sids, source)
    platform.stand_alone(sides.config.data, sides.wanted)
    plan = sides.written(Scope.ALL)
    return Editor(platform).whole(sides.config.data), list(plan.problems)

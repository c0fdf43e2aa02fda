"""Comparing configuration by Segment List ID."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Literal

from ..errors import Problem, UsageError, invalid
from ..model.schema.nodes import Schema
from ..model.tree import bulk_work
from ..reconcile.counts import Counts, counts_of
from ..reconcile.plan import Plan, Scope, for_headend, make_plan, scope_of
from ..reconcile.report import Difference, differences
from ..remote import ConnectOptions, is_url
from ..render.diff import diff_json, diff_text
from ..translate.content import Content
from ..translate.names import policy_label
from .documents import Model, content_of, settled
from .sources import Source, Sources


class Diff:
    """What differs, from a device to an intent. It is true if anything does.

    Attributes:
        problems: Warnings and notes.
        verdict: After a push, what became of it, in a few words.
        commit: After a push to the gateway over NETCONF, its last commit, which is the push's
            own if it made any. Otherwise None.
    """

    def __init__(
        self, schema: Schema, plan: Plan, edit: Callable[[], Plan], problems: list[Problem]
    ) -> None:
        self._schema, self._plan, self._edit = schema, plan, edit
        self.problems = (*problems, *(violation.problem() for violation in plan.warnings))
        self.verdict = ""
        self.commit: int | None = None

    def __bool__(self) -> bool:
        return bool(self._plan.changes)

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        """Each difference, placed by policy, path and Segment List ID."""
        with bulk_work():
            return tuple(differences(self._schema, self._plan))

    @cached_property
    def counts(self) -> Counts:
        """How many candidate paths are added, changed and removed."""
        with bulk_work():
            return counts_of(self._schema, self._plan)

    def text(self, *, color: bool = False) -> str:
        """The differences for people."""
        return diff_text(self.differences, color)

    def json(self) -> str:
        """The differences as a JSON array."""
        return diff_json(self.differences)

    def edit_config(self, target: Literal["candidate", "running"] = "candidate") -> str:
        """The RPC that a push would send, or "" if it would send none."""
        from ..netconf.client.edit_writer import edit_rpc
        from ..routers.planning import RouterPlan

        if target not in ("candidate", "running"):
            raise UsageError(f"the target must be candidate or running, not {target!r}")
        plan = self._edit()
        if not plan.changes:
            return ""
        return plan.rpc(target) if isinstance(plan, RouterPlan) else edit_rpc(plan.changes, target)


@bulk_work()
def diff(
    a: Source,
    b: Source,
    *,
    prune: bool = False,
    prune_all: bool = False,
    headend: str | None = None,
    bare_sids: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Diff:
    """Everything that differs from `a` to `b`, each a document, a file or a URL.

    The result's `edit_config` is what a push of `b` to `a` sends. So it leaves alone the policies
    and paths that only `a` has, unless `prune` or `prune_all` is set, as for `push`.

    With `headend`, only that headend's part is compared. Against a router, what it does not store
    is no difference, and `edit_config` is in its own model; `bare_sids` is as for `push`.
    """
    sources = Sources(model, options, b, a, headend=headend)
    wanted = sources.document(b)
    settled(content_of(wanted).judgement.problems, strict=False)
    if is_url(a):
        held, problems = sources.fetch(str(a))
    else:
        document = sources.document(a)
        held = content_of(document)
        problems = [] if document is a or held.router else list(document.problems)
    keep_defaults = prune_all and (not is_url(a) or sources.has_explicit_defaults)
    intent = content_of(wanted)
    if wanted is not b and not intent.router:
        problems += wanted.problems
    scope = scope_of(prune, prune_all)
    if held.router or intent.router:
        from .router_diffs import router_plans

        plan, edit_plan = router_plans(sources, held, intent, scope, bare_sids, problems)
    else:
        old, new = (
            for_headend(c.tree, sources.headend) if sources.headend else c.tree
            for c in (held, intent)
        )
        plan = make_plan(sources.schema, old, new, Scope.ALL)
        edit_plan = partial(make_plan, sources.schema, held.tree, new, scope, keep_defaults)

    def edit() -> Plan:
        refuse_learned(intent)
        return edit_plan()

    if prune_all and headend and not held.router:
        raise UsageError("the option prune_all would remove every other headend; use prune")
    return Diff(sources.schema, plan, edit, list(dict.fromkeys(problems)))


def refuse_learned(intent: Content) -> None:
    """A copy in running would outlive the session that the path came from."""
    for route in intent.judgement.routes:
        if route.is_learned:
            text = f"the policy with {policy_label(route.policy)} has a path that BGP delivered"
            raise invalid(f"{text}, which is state; pull without the option state", intent.source)

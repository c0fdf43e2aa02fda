"""Comparing where one side, or each, is a router's own data."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

from ..errors import Problem, RejectedError
from ..reconcile.plan import Plan, Scope, for_headend, make_plan
from ..routers.planning import Sides, only_headend
from ..translate.content import Content
from ..translate.to_tree import NO_HEADEND
from .documents import content_of
from .sources import Sources


def router_plans(
    sources: Sources,
    held: Content,
    intent: Content,
    scope: Scope,
    bare_sids: bool,
    problems: list[Problem],
) -> tuple[Plan, Callable[[], Plan]]:
    """All that differs, and the way to the plan of a push. It adds to `problems`."""
    schema = sources.schema
    standard = [content.tree for content in (held, intent) if not content.router]
    headend = sources.headend or next(map(only_headend, standard), None) or NO_HEADEND
    old, new = (
        content_of(sources.of_router(content, headend)) if content.router else content
        for content in (held, intent)
    )
    for content in (old, new):
        if content.router:
            problems += content.router.config().problems(content.source, "warning")
    wanted = for_headend(new.tree, headend)
    if old.router:
        sides = partial(Sides, schema, old.router, wanted, bare_sids, old.source, headend)
        plan = sides().plan(Scope.ALL)
        written = cache(lambda: sides().written(scope))
        with suppress(RejectedError):  # `edit_config` says so
            problems += written().problems
        return plan, written
    own = for_headend(old.tree, headend)
    try:
        mirrored = Sides(schema, new.router, own, bare_sids, new.source, headend)
        plan = make_plan(schema, mirrored.intent, mirrored.router(False), Scope.ALL)
    except RejectedError:  # the router cannot hold it, so it differs anyway
        plan = make_plan(schema, own, wanted, Scope.ALL)
    return plan, partial(make_plan, schema, old.tree, wanted, scope)

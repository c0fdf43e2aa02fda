"""A tree with its schema and its source: the plain value that a Document wraps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import Problem
from ..model.schema.nodes import Schema
from ..model.tree import Tree, Violation
from .checks import check
from .placing import Placer
from .to_routes import Route


class Judgement(NamedTuple):
    """The routes are complete only if no problem is an error."""

    routes: Sequence[Route]
    problems: Sequence[Problem]


@dataclass(slots=True)
class Content:
    """`known` is the judgement, once someone has made it. `router` is the RouterData, if any, that
    the tree was read from, and `observed` is the same with the router's state.
    """

    schema: Schema
    tree: Tree
    source: str | None = None
    known: Judgement | None = None
    router: Any = None
    observed: Any = None

    @property
    def judgement(self) -> Judgement:
        if self.known is None:
            routes, violations = check(self.schema, self.tree)
            self.known = Judgement(routes, self.problems_of(violations))
        return self.known

    def problems_of(self, violations: Iterable[Violation]) -> list[Problem]:
        placer = Placer(self.schema, self.tree)
        return [placer.problem(violation, self.source) for violation in violations]

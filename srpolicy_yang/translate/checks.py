"""Every check on a tree that has been read: the model's, and those that it cannot state."""

from collections.abc import Iterable

from ..errors import quoted
from ..model.formats.advice import suggestion
from ..model.schema.nodes import Schema
from ..model.tree import Tree, Violation, errors_in, lookup
from ..model.validator import WHEN_VIOLATION, validate
from .names import LISTS, at
from .sending import sending_warnings
from .to_routes import Route, Translator

_FEW = 1000  # lists; among more, looking for a near name takes too long


def check(
    schema: Schema, tree: Tree, found: Iterable[Violation] = ()
) -> tuple[list[Route], list[Violation]]:
    """`found` is what the reader reported. The routes are complete only if there is no error."""
    violations = [*found, *(_in_plain_words(v, tree) for v in validate(schema, tree))]
    faulty = {v.path[:end] for v in errors_in(violations) for end in range(len(v.path) + 1)}
    translator = Translator(schema, tree)
    routes = translator.all_routes(faulty)
    return routes, [
        *violations,
        *translator.violations,
        *sending_warnings(translator.places, routes),
    ]


def _in_plain_words(violation: Violation, tree: Tree) -> Violation:
    """For a reference to a list, and for the `when` that ties a segment's container to its type."""
    path = violation.path
    if violation.app_tag == "instance-required" and path[-1][0].name == "name-ref":
        name, known = lookup(tree, path), at(tree, LISTS)
        advice = suggestion(name, (str(key) for (key,) in known)) if len(known) <= _FEW else ""
        return violation._replace(
            message=f"there is no such segment-list as {quoted(name)}{advice}"
        )
    if violation.app_tag != WHEN_VIOLATION or path[-1][0].module != "srpolicy-segment-types":
        return violation
    kind = (lookup(tree, path[:-2]) or {}).get("type", "missing").rpartition("segment-type-")[2]
    return violation._replace(message=f"the type is {kind}, but {path[-1][0].name} is filled in")

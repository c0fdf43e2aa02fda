"""The constraints that span nodes (RFC 7950 8.1). Readers have checked names and types.

Each schema node gets a plan of what there is to check at and below it, so most of a tree is never
visited. Given an earlier tree, entries that it shares with the new one are passed over,
provided that no rule in them can see anything that changed.
"""

from typing import Any

from ..errors import quoted
from ..progress import track
from .node_plans import NodePlan, chosen, plan_of
from .schema.nodes import CONTAINER, LEAF, LEAF_LIST, Choice, Node, Schema
from .tree import (
    Entries,
    Invalid,
    Key,
    Path,
    Tree,
    Violation,
    changed_keys,
    errors_in,
    key_of,
    lookup,
    path_text,
    warning,
)
from .xpath import Rule, case_is_active, implicit_value
from .xpath_functions import AlreadyWrong, Cursor, Unsupported

WHEN_VIOLATION = "when-violation"


def validate(schema: Schema, tree: Tree, previous: Tree | None = None) -> list[Violation]:
    """With `previous`, only the faults that are new since then; `tree` then has no state."""
    run = _Run(tree, previous or {})
    plan_of(schema.root).checks[tuple(tree)](run, (schema.root, tree, None), previous)
    if not (previous and errors_in(run.violations)):
        return run.violations
    known = set(errors_in(validate(schema, previous)))

    def is_old(found: Violation) -> bool:
        # Nothing is checked below a node that may not exist, so it must not have changed.
        hides_others = found.app_tag == WHEN_VIOLATION
        return found in known and (
            not hides_others or lookup(tree, found.path) == lookup(previous, found.path)
        )

    return [found for found in run.violations if not is_old(found)]


def _path(cursor: Cursor | None) -> Path:
    if cursor is None or cursor[2] is None:
        return ()
    node, value, parent = cursor
    key: Key | None = (value,) if node.kind is LEAF_LIST and value is not None else None
    if node.keys and value is not None:
        key = key_of(node, value)
    return (*_path(parent), (node, key))


class _Run:
    def __init__(self, tree: Tree, previous: Tree) -> None:
        self.tree, self.previous = tree, previous
        self.violations: list[Violation] = []
        self.unchecked: set[tuple[Node, str]] = set()
        self.referents: dict[Any, Any] = {}

    def fail(self, cursor: Cursor, text: str, tag: str, app_tag: str | None = None) -> None:
        self.violations.append(Violation(_path(cursor), text, tag, app_tag, element=cursor[0].name))

    def skip(self, cursor: Cursor, text: str) -> None:
        if (cursor[0], text) not in self.unchecked:
            self.unchecked.add((cursor[0], text))
            self.violations.append(warning(_path(cursor), f"not checked: {text}"))

    def holds(self, rule: Rule, cursor: Cursor) -> bool:
        try:
            return rule.holds(cursor)
        except AlreadyWrong:
            return True
        except Unsupported as error:
            self.skip(cursor, f'the rule "{rule.text}", because {error}')
            return True

    def values(self, plan: NodePlan, values: tuple[Any, ...], parent: Cursor) -> None:
        self.count(plan.node, len(values), parent)
        for value in values:
            self.instance(plan, (plan.node, value, parent))

    def instance(self, plan: NodePlan, cursor: Cursor) -> None:
        node, value, _ = cursor
        if type(value) is Invalid:
            return
        for surely_holds in plan.shortcuts:
            if not surely_holds(cursor):
                if not self.conditions(plan, cursor):
                    return
                break
        if plan.leafref:
            self.reference(plan, plan.leafref, cursor)
        if node.unchecked:
            self.skip(cursor, node.unchecked)
        if plan.has_content_rules:
            plan.checks[tuple(value)](self, cursor, None)

    def conditions(self, plan: NodePlan, cursor: Cursor) -> bool:
        """False if the node may not exist."""
        node, value, _ = cursor
        for rule in plan.whens:
            if not self.holds(rule, cursor):
                text = f'{node.name} is allowed only when "{rule.text}"'
                self.fail(cursor, text, "unknown-element", WHEN_VIOLATION)
                return False
        for rule in plan.musts:
            if not self.holds(rule, cursor):
                text = rule.spec["message"] or f'{node.name} breaks the rule "{rule.text}"'
                if node.kind is LEAF:
                    text = f"{node.name} is {quoted(value)}: {text}"
                tag = rule.spec["app_tag"] or "must-violation"
                self.fail(cursor, text, "operation-failed", tag)
        return True

    def reference(self, plan: NodePlan, rule: Rule, cursor: Cursor) -> None:
        node, value, _ = cursor
        if plan.target:
            if plan not in self.referents:
                self.referents[plan] = lookup(self.tree, plan.target) or {}
            found = (value,) in self.referents[plan]
        else:
            is_fixed = rule.spec["tree"][0] == "absolute" and "current()" not in rule.text
            if not is_fixed or plan not in self.referents:
                try:
                    self.referents[plan] = {target[1] for target in rule.evaluate(cursor)}
                except AlreadyWrong:
                    return
                except Unsupported as error:
                    self.skip(cursor, f"the reference to {rule.text}, because {error}")
                    return
            found = value in self.referents[plan]
        if not found:
            where = plan.target[-1][0].name if plan.target else rule.text
            text = f"{node.name} is {quoted(value)}, and there is no such {where}"
            self.fail(cursor, text, "data-missing", "instance-required")

    def entries(
        self, plan: NodePlan, entries: Entries, parent: Cursor, old: Entries | None
    ) -> None:
        node = plan.node
        todo: Any = entries.values()
        check_unique = len(entries) > 1
        if old and not plan.reach and not any(map(self.has_shrunk, plan.targets)):
            keys = [key for key in changed_keys(old, entries) if key in entries]
            todo = [entries[key] for key in keys]
            check_unique = any(
                (values := self.unique_values(node, leaves, entries[key], parent))
                and (key not in old or values != self.unique_values(node, leaves, old[key], parent))
                for leaves in node.uniques
                for key in keys
            )
        if plan.has_own_rules:
            for entry in track(todo, "Validating"):
                self.instance(plan, (node, entry, parent))
        elif plan.has_content_rules:
            checks = plan.checks
            for entry in track(todo, "Validating"):
                checks[tuple(entry)](self, (node, entry, parent), None)
        if plan.has_count_rules:
            self.count(node, len(entries), parent)
            for leaves in node.uniques if check_unique else ():
                self.unique(node, leaves, entries, parent)

    def has_shrunk(self, target: Path) -> bool:
        old, new = (lookup(tree, target) or {} for tree in (self.previous, self.tree))
        return any(key not in new for key in changed_keys(old, new))

    def unique_values(
        self, node: Node, leaves: list[list[str]], entry: Tree, parent: Cursor
    ) -> Any:
        values = []
        for steps in leaves:
            cursor: Cursor = (node, entry, parent)
            for qualified in steps:
                child = cursor[0].by_qualified.get(qualified)
                value = child and cursor[1].get(child.member)
                if child is None or (
                    value is None and (value := implicit_value(child, cursor)) is None
                ):
                    return None
                cursor = (child, value, cursor)
            values.append(cursor[1])
        return tuple(values)

    def unique(self, node: Node, leaves: list[list[str]], entries: Entries, parent: Cursor) -> None:
        seen: dict[Any, Key] = {}
        for key, entry in entries.items():
            values = self.unique_values(node, leaves, entry, parent)
            if values and (other := seen.setdefault(values, key)) != key:
                names = " and ".join(steps[-1].partition(":")[2] for steps in leaves)
                shown = ", ".join(map(quoted, values))
                text = (
                    f"{names} {shown} must be unique, and {path_text(((node, other),))[1:]} has it"
                )
                self.fail((node, entry, parent), text, "operation-failed", "data-not-unique")

    def count(self, node: Node, count: int, parent: Cursor) -> None:
        if count < node.min_elements:
            text = f"{node.name} has {count} entries, and needs {node.min_elements}"
            self.fail((node, None, parent), text, "operation-failed", "too-few-elements")
        if node.max_elements is not None and count > node.max_elements:
            text = f"{node.name} has {count} entries, and may have {node.max_elements}"
            self.fail((node, None, parent), text, "operation-failed", "too-many-elements")

    def absent(self, plan: NodePlan, parent: Cursor) -> None:
        node = plan.node
        value = {} if node.kind is CONTAINER else node.default
        cursor = (node, value, parent)
        if not all(self.holds(rule, cursor) for rule in plan.whens):
            return
        if node.mandatory:
            self.fail(cursor, f"{node.name} is mandatory, and is missing", "missing-element")
        elif node.min_elements:
            self.count(node, 0, parent)
        else:
            for item in value if node.kind is LEAF_LIST else [value]:
                self.instance(plan, (node, item, parent))

    def choice(self, plan: NodePlan, choice: Choice, cursor: Cursor) -> None:
        node, tree, _ = cursor
        cases = chosen(node, tree, choice)
        name = choice.name.partition(":")[2]
        if len(cases) > 1:
            text = f"{' and '.join(cases.values())} exclude each other (choice {name})"
            self.fail(cursor, text, "bad-element")
        elif choice.mandatory and not cases and case_is_active(node, tree, choice.cases):
            below = (node, None, cursor)
            if all(self.holds(rule, below) for rule in plan.choice_whens[choice.name]):
                self.fail(
                    cursor, f"the choice {name} needs a case", "data-missing", "missing-choice"
                )

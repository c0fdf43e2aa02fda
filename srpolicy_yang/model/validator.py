"""The constraints that span nodes (RFC 7950 8.1). Readers have checked names and types.

Each schema node gets a plan of what there is to check at and below it, so most of a tree is never
visited. Given an earlier tree, entries that it shares with the new one are passed over,
provided that no rule in them can see anything that changed.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from ..errors import quoted
from ..progress import track
from .generated import Memo
from .schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Choice, Node, Schema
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
    path_to,
    warning,
)
from .xpath import Rule, case_is_active, implicit_value, rules
from .xpath_functions import AlreadyWrong, Cursor, Unsupported
from .xpath_idioms import shortcut

WHEN_VIOLATION = "when-violation"


class _Plan:
    matters: bool
    matters_when_absent: bool

    def __init__(self, node: Node) -> None:
        self.node = node
        self.whens, self.musts = rules(node, "whens"), rules(node, "musts")
        self.shortcuts = [shortcut(node, rule.spec) for rule in (*self.whens, *self.musts)]
        self.leafref = next(iter(rules(node, "leafref")), None)
        self.target = _keyed_target(node)
        plans = [_plan(child) for child in node.children.values()]
        self.children = {plan.node.member: plan for plan in plans if plan.matters}
        self.required = [plan for plan in plans if plan.matters_when_absent]
        self.choices = list(node.choices.values())
        self.has_content_rules = bool(self.children or self.required or self.choices)
        # Without these members, an instance is valid whatever else it holds.
        self.triggers = None if self.required or self.choices else frozenset(self.children)
        self.has_count_rules = bool(node.uniques or node.min_elements or node.max_elements)
        self.has_own_rules = bool(self.whens or self.musts or self.leafref or node.unchecked)
        self.matters = self.has_content_rules or self.has_count_rules or self.has_own_rules
        is_implicit = node.default is not None or (node.kind is CONTAINER and not node.presence)
        needs_something = self.required or any(c.mandatory for c in node.choices.values())
        self.matters_when_absent = node.config and bool(
            node.mandatory
            or node.min_elements
            or (is_implicit and (self.musts or self.leafref or needs_something))
        )
        own = [*self.whens, *self.musts, *([self.leafref] if self.leafref else [])]
        self.choice_whens = {
            choice.name: [Rule(spec, node.schema) for spec in choice.whens]
            for choice in node.choices.values()
        }
        reaches = [r.reach for r in own if not (r is self.leafref and self.target)]
        reaches += (rule.reach - 1 for whens in self.choice_whens.values() for rule in whens)
        self.reach: int = max([0, *reaches, *(p.reach - 1 for p in plans if p.node.config)])
        self.targets: set[Path] = {self.target} if self.target else set()
        self.targets.update(*(plan.targets for plan in plans))
        self.work = Memo(self._work)

    def _work(self, members: tuple[str, ...]) -> "_Work":
        node, tree = self.node, dict.fromkeys(members)
        return _Work(
            [self.children[member] for member in members if member in self.children],
            [
                plan
                for plan in self.required
                if plan.node.member not in members and case_is_active(node, tree, plan.node.cases)
            ],
            [c for c in self.choices if c.mandatory or len(_chosen(node, members, c)) > 1],
        )


class _Work(NamedTuple):
    """What is left to check of an instance, once it is known which members it has."""

    present: list[_Plan]
    absent: list[_Plan]
    choices: list[Choice]


def _chosen(node: Node, members: Iterable[str], choice: Choice) -> dict[str, str]:
    """A member for each case that has one."""
    return {
        case: member
        for member in members
        if member in node.children
        for owner, case in node.children[member].cases
        if owner == choice.name
    }


_plan = cache(_Plan)


def _keyed_target(node: Node) -> Path | None:
    """For a leafref to the only key of an outer list, that list: a look-up then settles it."""
    spec = node.leafref
    if not spec or spec["tree"][0] != "absolute" or any(step[3] for step in spec["tree"][1]):
        return None
    target = node.schema.root
    for _, _, (_, prefix, name), _ in spec["tree"][1]:
        module = spec["prefixes"][prefix] if prefix else spec["module"]
        if f"{module}:{name}" not in target.by_qualified:
            return None
        target = target.by_qualified[f"{module}:{name}"]
    owner = target.parent
    if owner and owner.keys == (target.member,) and owner in node.schema.outer_lists():
        return path_to(owner)
    return None


def validate(schema: Schema, tree: Tree, previous: Tree | None = None) -> list[Violation]:
    """With `previous`, only the faults that are new since then; `tree` then has no state."""
    run = _Run(tree, previous or {})
    run.content(_plan(schema.root), (schema.root, tree, None), previous)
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

    def content(self, plan: _Plan, cursor: Cursor, old: Any = None) -> None:
        tree = cursor[1]
        present, absent, choices = plan.work[tuple(tree)]
        for child in present:
            node = child.node
            member = node.member
            value = tree[member]
            if node.kind is LIST:
                self.entries(child, value, cursor, old and old.get(member))
            elif node.kind is LEAF_LIST:
                self.count(node, len(value), cursor)
                for item in value:
                    self.instance(child, (node, item, cursor))
            elif child.has_own_rules:
                self.instance(child, (node, value, cursor))
            elif child.triggers is None or not child.triggers.isdisjoint(value):
                self.content(child, (node, value, cursor), old and old.get(member))
        for child in absent:
            self.absent(child, cursor)
        for choice in choices:
            self.choice(plan, choice, cursor)

    def instance(self, plan: _Plan, cursor: Cursor) -> None:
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
            self.content(plan, cursor)

    def conditions(self, plan: _Plan, cursor: Cursor) -> bool:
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

    def reference(self, plan: _Plan, rule: Rule, cursor: Cursor) -> None:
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

    def entries(self, plan: _Plan, entries: Entries, parent: Cursor, old: Entries | None) -> None:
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
        if plan.has_own_rules or plan.has_content_rules:
            check = self.instance if plan.has_own_rules else self.content
            for entry in track(todo, "Validating"):
                check(plan, (node, entry, parent))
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

    def absent(self, plan: _Plan, parent: Cursor) -> None:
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

    def choice(self, plan: _Plan, choice: Choice, cursor: Cursor) -> None:
        node, tree, _ = cursor
        chosen = _chosen(node, tree, choice)
        name = choice.name.partition(":")[2]
        if len(chosen) > 1:
            text = f"{' and '.join(chosen.values())} exclude each other (choice {name})"
            self.fail(cursor, text, "bad-element")
        elif choice.mandatory and not chosen and case_is_active(node, tree, choice.cases):
            below = (node, None, cursor)
            if all(self.holds(rule, below) for rule in plan.choice_whens[choice.name]):
                self.fail(
                    cursor, f"the choice {name} needs a case", "data-missing", "missing-choice"
                )

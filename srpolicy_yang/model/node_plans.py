"""For each schema node, a plan of what the validator has to check at and below it."""

from collections.abc import Iterable
from functools import cache

from .generated import Function, Memo, Source
from .schema.nodes import CONTAINER, LEAF_LIST, LIST, Choice, Node
from .tree import Path, path_to
from .xpath import Rule, case_is_active, rules
from .xpath_idioms import shortcut


class NodePlan:
    matters: bool
    matters_when_absent: bool

    def __init__(self, node: Node) -> None:
        self.node = node
        self.whens, self.musts = rules(node, "whens"), rules(node, "musts")
        self.shortcuts = [shortcut(node, rule.spec) for rule in (*self.whens, *self.musts)]
        self.leafref = next(iter(rules(node, "leafref")), None)
        self.target = _keyed_target(node)
        plans = [plan_of(child) for child in node.children.values()]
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
        self.checks = Memo(
            self._check
        )  # by shape; each takes a run, a cursor, and the old instance

    def _check(self, members: tuple[str, ...]) -> Function:
        """Of the content of instances with these members. They settle most of it."""
        source = Source("run, cursor, old")
        name = source.name
        source.add("tree = cursor[1]")
        for child in filter(None, map(self.children.get, members)):
            plan, member = name(child), name(child.node.member)
            below, was = f"({name(child.node)}, value, cursor)", f"old and old.get({member})"
            source.add(f"value = tree[{member}]")
            if child.node.kind is LIST:
                source.add(f"run.entries({plan}, value, cursor, {was})")
            elif child.node.kind is LEAF_LIST:
                source.add(f"run.values({plan}, value, cursor)")
            elif child.has_own_rules:
                source.add(f"run.instance({plan}, {below})")
            else:
                check = f"{name(child.checks)}[tuple(value)](run, {below}, {was})"
                if child.triggers is not None:
                    check = f"if not {name(child.triggers)}.isdisjoint(value): {check}"
                source.add(check)
        for child in self.required:
            is_missing = child.node.member not in members
            if is_missing and case_is_active(self.node, dict.fromkeys(members), child.node.cases):
                source.add(f"run.absent({name(child)}, cursor)")
        for choice in self.choices:
            if choice.mandatory or len(chosen(self.node, members, choice)) > 1:
                source.add(f"run.choice({name(self)}, {name(choice)}, cursor)")
        return source.compiled()


def chosen(node: Node, members: Iterable[str], choice: Choice) -> dict[str, str]:
    """A member for each case that has one."""
    return {
        case: member
        for member in members
        if member in node.children
        for owner, case in node.children[member].cases
        if owner == choice.name
    }


plan_of = cache(NodePlan)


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
    if owner and owner.keys == (target.member,) and owner in node.schema.outer_lists:
        return path_to(owner)
    return None

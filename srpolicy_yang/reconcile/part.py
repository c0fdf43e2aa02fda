"""The part of a device's tree that a plan can touch, so that a small push reads little.

A plan sees the rest of a device in three ways only: a list's name is taken, a policy's name is
taken, or a path uses a list. So a plan is made on a part, and the part is widened by what that plan
took for granted: that a name was free, or that nobody else used a list which it changes or deletes.
Once nothing is left to ask, the plan is the one that the whole tree would give.

Each round reads the whole part again, so a plan always rests on one snapshot.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from ..model.edit import Change
from ..model.node_plans import plan_of
from ..model.schema.nodes import Node, Schema
from ..model.tree import Key, Query, Tree, changed_keys, path_to
from ..translate.names import LISTS, POLICIES, SETTINGS, Places, at, replaced, used_names
from .lists import later_names
from .plan import Plan

Pattern = tuple[str | None, int | None, str | None]  # headend, color, endpoint; None is any
Read = Callable[[Sequence[Query]], Tree]
MOST_QUERIES = (
    3000  # about 1,000 policies; beyond that, asking costs more than it is likely to save
)
_PATTERN = ("headend", "color", "endpoint")


@dataclass(frozen=True, slots=True)
class Part:
    """Which policies, settings and named lists to read. All else is always read."""

    patterns: frozenset[Pattern] = frozenset()  # of policies, and of their settings
    policy_names: frozenset[str] = frozenset()
    lists: frozenset[str] = frozenset()
    users_of: frozenset[str] = frozenset()  # lists; of other policies, only these references

    @property
    def can_be_read(self) -> bool:
        """A filter cannot match a name that is empty, or has white space around it."""
        names = (*self.policy_names, *self.lists)
        size = len(self.patterns) + len(names) + len(self.users_of)
        return size <= MOST_QUERIES and all(name and name == name.strip() for name in names)

    def queries(self, places: Places) -> list[Query]:
        found = [Query(node) for node in _all_else(places.root.schema)]
        for pattern in sorted(self.patterns, key=repr):
            leaves = tuple(item for item in zip(_PATTERN, pattern, strict=True) if None not in item)
            found += Query(places.policy, leaves), Query(places.setting, leaves)
        for node, leaf, names in (
            (places.policy, "name", self.policy_names),
            (places.list, "name", self.lists),
            (places.reference, "name-ref", self.users_of),
        ):
            found += (Query(node, ((leaf, name),)) for name in sorted(names))
        return found

    def of(self, tree: Tree) -> Tree:
        """The tree without the entries that are not in the part."""
        policies = {
            key: policy
            for key, policy in at(tree, POLICIES).items()
            if self._matches(key) or policy.get("name") in self.policy_names
        }
        lists = {key: entry for key, entry in at(tree, LISTS).items() if key[0] in self.lists}
        settings = {key: entry for key, entry in at(tree, SETTINGS).items() if self._matches(key)}
        tree = replaced(replaced(tree, POLICIES, policies), LISTS, lists)
        return replaced(tree, SETTINGS, settings)

    def _matches(self, key: Key) -> bool:
        headend, color, endpoint, *_ = key
        return not self.patterns.isdisjoint(
            product((headend, None), (color, None), (endpoint, None))
        )

    def around(self, tree: Tree, with_twins: bool) -> "Part":
        """Widened by the lists that the tree's policies use.

        `with_twins` adds other headends' policies of the same color and endpoint, since a Route
        Target may aim one of those at the same router.
        """
        keys = at(tree, POLICIES) if with_twins else {}
        twins = {(None, color, endpoint) for _, color, endpoint in keys}
        return replace(self, patterns=self.patterns | twins, lists=self.lists | used_names(tree))

    def behind(self, plan: Plan) -> "Part":
        """Widened by what the plan has taken for granted."""
        old, new = at(plan.before, LISTS), at(plan.after, LISTS)
        touched = {name for (name,) in changed_keys(old, new) if (name,) in old}
        untried = {name for (name,) in new} - self.lists
        lists = self.lists.union(*map(later_names, untried))
        return replace(self, lists=lists, users_of=self.users_of | touched)


def part_for(intent: Tree, whole_headends: bool) -> Part:
    """Where to start for an intent."""
    policies = at(intent, POLICIES)
    patterns: Iterable[Pattern] = map(_pattern, (*policies, *at(intent, SETTINGS)))
    if whole_headends:
        patterns = ((headend, None, None) for headend, _, _ in patterns)
    names = frozenset(policy["name"] for policy in policies.values() if "name" in policy)
    return Part(frozenset(patterns), names, frozenset(name for (name,) in at(intent, LISTS)))


def part_touched(places: Places, changes: Iterable[Change]) -> Part | None:
    """The entries that the changes are in. None if they are too many, or one is above those."""
    bulk = (places.list, places.policy, places.setting)
    patterns, lists = set(), set()
    for change in changes:
        node, key = next((step for step in change.path if step[0] in bulk), change.path[-1])
        if node is places.list and key:
            lists.add(key[0])
        elif node in bulk and key:
            patterns.add(_pattern(key))
        elif not set(node.lineage()).intersection(_all_else(node.schema)):
            return None
        if len(patterns) + len(lists) > MOST_QUERIES:
            return None
    return Part(frozenset(patterns), lists=frozenset(lists))


def _pattern(key: Key) -> Pattern:
    headend, color, endpoint, *_ = key
    return headend, color, endpoint


def plan_in_part(
    places: Places,
    read: Read,
    part: Part,
    plan_from: Callable[[Tree, Set[str]], Plan],
    with_twins: bool = False,
) -> Plan | None:
    """None if the part grows beyond what can be read.

    `plan_from` takes what the device holds, and the lists that are in use outside of that.
    """
    while part.can_be_read:
        answer = read(part.queries(places))
        held = part.of(answer)
        wider = part.around(held, with_twins)
        if wider == part:
            inside = at(held, POLICIES)
            outside = {key: one for key, one in at(answer, POLICIES).items() if key not in inside}
            plan = plan_from(held, used_names(replaced({}, POLICIES, outside)))
            wider = part.behind(plan).around(plan.after, with_twins)
            if wider == part:
                return replace(plan, part=replace(part, users_of=frozenset()))
        part = wider
    return None


def read_keys(places: Places, read: Read) -> Tree:
    """Every policy and settings entry, with nothing but its key."""
    return read([Query(node.children["headend"]) for node in (places.policy, places.setting)])


@cache
def _all_else(schema: Schema) -> list[Node]:
    places = Places(schema)
    ways = [node.lineage() for node in (places.list, places.policy, places.setting)]
    on_the_way = {node for way in ways for node in way}
    holders = dict.fromkeys(node for way in ways for node in way[1:-1])
    return [c for holder in holders for c in holder.children.values() if c not in on_the_way]


@cache
def has_parts(schema: Schema) -> bool:
    """Whether entries depend on each other in no further way, as a user's module may add."""
    return not any(_other_ties(schema))


def _other_ties(schema: Schema) -> Iterator[Node]:
    places = Places(schema)
    bulk = (places.list, places.policy, places.setting)
    for node in bulk:
        uniques = [[[node.children["name"].qualified]]] if node is places.policy else []
        if node.min_elements or node.max_elements or node.uniques not in ([], uniques):
            yield node
        for above in node.lineage():
            if above.presence or above.cases or above.whens or above.musts:
                yield above
    name_ref = places.reference.children["name-ref"]
    if plan_of(name_ref).target != path_to(places.list):
        yield name_ref
    for top in (*bulk, *_all_else(schema)):
        if top.config and plan_of(top).reach:
            yield top
        yield from (n for n in top.walk() if n.config and n is not name_ref and plan_of(n).target)

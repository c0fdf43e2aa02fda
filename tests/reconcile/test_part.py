"""A plan made on a part of the device, through the real filters, equals that made on all of it."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import build

import srpolicy_yang as sp
from srpolicy_yang.devices.device import Abilities
from srpolicy_yang.devices.planners import Order, StandardPlanner
from srpolicy_yang.model.edit import edited
from srpolicy_yang.model.formats.documents import read_document
from srpolicy_yang.model.formats.xml_parser import parse_xml
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.client.filter_writer import subtree_filter
from srpolicy_yang.netconf.server.filters import apply_filter
from srpolicy_yang.netconf.server.indexes import Indexes
from srpolicy_yang.reconcile.counts import counts_of
from srpolicy_yang.reconcile.leftovers import leftovers
from srpolicy_yang.reconcile.part import has_parts
from srpolicy_yang.reconcile.plan import Plan, Scope, comparable
from srpolicy_yang.reconcile.removal import Selection
from srpolicy_yang.reconcile.report import differences
from srpolicy_yang.translate.names import LISTS, POLICIES, at

NO_PLAN = Plan({}, {}, (), ())
NAMES = ["a", "b", "a-2", "a-3", "b-2", "c"]
KEYS = [(headend, color) for headend in ("192.0.2.1", "::2", "::3") for color in (1, 2, 3)]
INDEXES = Indexes()  # one for all examples, so that it has to follow many changes


class Store:
    """A device with the gateway's filters, or one without."""

    name = "store"

    def __init__(self, tree, has_filters):
        self.schema, self.tree, self.reads = load_schema(), tree, []
        self.abilities = Abilities(locks=True, exact_filters=has_filters)

    def read(self, datastore):
        self.reads.append(self.tree)
        return self.tree

    def read_matching(self, datastore, queries):
        subtree = parse_xml(f"<filter>{subtree_filter(queries)}</filter>".encode())
        self.reads.append(apply_filter(self.schema.root, self.tree, subtree, INDEXES))
        assert self.reads[-1] == apply_filter(self.schema.root, self.tree, subtree, None)
        return self.reads[-1]

    def vet(self, changes):
        pass


def tree_of(raw):
    return read_document(load_schema(), sp.loads(raw).dumps().encode(), None).tree


@st.composite
def trees(draw, most):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, unique=True))
    labels = st.lists(st.sampled_from([16, 17]), min_size=1, max_size=2)
    entries = [build.named(name, *draw(labels)) for name in names]
    own_names = draw(st.permutations(["x", "y", *[None] * len(KEYS)]))
    keys = draw(st.lists(st.sampled_from(KEYS), max_size=most, unique=True))
    for (headend, color), own in zip(keys, own_names, strict=False):
        paths = []
        for number in draw(st.lists(st.sampled_from([1, 2]), min_size=1, unique=True)):
            used = draw(st.lists(st.sampled_from(names), max_size=2, unique=True))
            ids = draw(st.permutations([1, 2, None]))
            paths.append(build.path(*map(build.ref, used, ids), discriminator=number))
        leaves = {"name": own} if own else {}
        entries.append(build.policy(*paths, headend=headend, color=color, **leaves))
    for headend, color in draw(st.lists(st.sampled_from(KEYS), max_size=2, unique=True)):
        entries.append(build.setting(draw(st.sampled_from([1, 2])), headend, color))
    raw = build.doc(*entries)
    if draw(st.booleans()):
        template = {"color": draw(st.sampled_from([1, 2]))}
        build.te(raw)["optimization-templates"] = {"optimization-template": [template]}
    return tree_of(raw)


selections = st.builds(
    Selection,
    st.sampled_from(["192.0.2.1", "::2"]),
    st.sampled_from([None, 1]),
    st.sampled_from([None, "192.0.2.4"]),
)
orders = st.builds(
    Order,
    trees(most=2),
    st.sampled_from([Scope.NAMED, Scope.HEADENDS]),
    wait=st.sampled_from([None, 1]),
) | st.builds(Order, st.just({}), removal=selections)


def all_that_is_seen(store, order):
    """Of a plan: what it sends, what it prints, and whether it is refused."""
    planner, schema = StandardPlanner(store, order), store.schema
    plan = planner.plan("running", NO_PLAN)
    refusals = 0
    try:
        planner.check(plan)
    except sp.RejectedError as error:
        refusals = len(error.problems)
    return plan, (
        sorted(map(repr, plan.changes)),
        edited(schema.root, store.tree, plan.changes),
        sorted(map(repr, differences(schema, plan))),
        counts_of(schema, plan),
        plan.warnings,
        list(leftovers(plan, order.intent, order.scope)),
        refusals,
    )


@given(trees(most=6), orders)
def test_a_filtered_plan_equals_the_whole_one(held, order):
    store = Store(held, has_filters=True)
    plan, seen = all_that_is_seen(store, order)
    whole, expected = all_that_is_seen(Store(held, has_filters=False), order)
    assert plan.part and not whole.part
    assert seen == expected

    planner, root = StandardPlanner(store, order), store.schema.root
    assert planner.way_back("running", plan) is None
    for count in range(len(plan.changes)):  # any edit that lasts only in part is noticed
        store.tree = edited(root, held, plan.changes[:count])
        assert not planner.is_seen_done(plan)
    store.tree = edited(root, held, plan.changes)
    assert planner.is_seen_done(plan)
    assert not planner.plan("running", plan).changes
    back = planner.way_back("running", plan) or NO_PLAN
    restored = edited(root, store.tree, back.changes)
    assert comparable(store.schema, restored) == comparable(store.schema, held)


def test_one_policy_is_read_alone():
    store = Store(tree_of(build.many(50)), has_filters=True)
    intent = build.doc(build.named("a7", 99), build.policy(build.path(build.ref("a7", 1)), color=8))
    assert StandardPlanner(store, Order(tree_of(intent))).plan("running", NO_PLAN).changes
    assert [(len(at(t, POLICIES)), len(at(t, LISTS))) for t in store.reads] == [(1, 1), (1, 1)]


def test_a_long_run_of_taken_names_takes_few_reads():
    taken = [build.named(f"a-{number}", 17) for number in range(2, 200)]
    store = Store(tree_of(build.doc(build.named("a", 17), *taken)), has_filters=True)
    plan = StandardPlanner(store, Order(tree_of(build.simple(16)))).plan("running", NO_PLAN)
    assert ("a-200",) in at(plan.after, LISTS)
    assert plan.part and len(store.reads) <= 6


@pytest.mark.parametrize("name", ["", " a", "a\n", "a\xa0"])
@pytest.mark.parametrize("side", ["device", "intent"])
def test_a_name_that_no_filter_can_match_makes_the_read_whole(name, side):
    odd = build.doc(build.named(name, 17), build.policy(build.path(build.ref(name, 1))))
    held, wanted = (odd, build.simple()) if side == "device" else (build.simple(), odd)
    order = Order(tree_of(wanted))
    plan, seen = all_that_is_seen(Store(tree_of(held), has_filters=True), order)
    assert not plan.part
    assert seen == all_that_is_seen(Store(tree_of(held), has_filters=False), order)[1]


@pytest.mark.parametrize("scope", [Scope.ALL, Scope.EXACT])
def test_a_plan_that_may_remove_anything_reads_everything(scope):
    store = Store(tree_of(build.many(3)), has_filters=True)
    order = replace(Order(tree_of(build.simple())), scope=scope)
    assert (
        counts_of(store.schema, StandardPlanner(store, order).plan("running", NO_PLAN)).removed == 3
    )


TE = "/rt:routing/sr:segment-routing/sr:traffic-engineering"
POLICY = f"{TE}/sr:policies/sr:policy"
TO_A_LIST = (
    f'type leafref {{ path "{TE}/sr:attributes/sr:segment-lists/sr:segment-list/sr:name"; }}'
)


def schema_with(folder, statement):
    imports = "import ietf-routing { prefix rt; } import ietf-sr-policy { prefix sr; }"
    head = 'module ties { yang-version 1.1; namespace "urn:ties"; prefix t;'
    (folder / "ties.yang").write_text(f"{head} {imports} {statement} }}")
    return load_schema([folder])


@pytest.mark.parametrize(
    "statement",
    [
        f'augment "{POLICY}" {{ leaf spare {{ {TO_A_LIST} }} }}',
        f'augment "{TE}" {{ leaf spare {{ {TO_A_LIST} }} }}',
        f'augment "{POLICY}" {{ leaf few {{ type empty; must "count(../../sr:policy) < 9"; }} }}',
        f'deviation "{POLICY}" {{ deviate add {{ max-elements 9; }} }}',
        f'deviation "{POLICY}" {{ deviate add {{ unique "profile-id"; }} }}',
        f'deviation "{TE}/sr:policies" {{ deviate add {{ must "sr:policy/sr:color = 1"; }} }}',
    ],
)
def test_a_module_that_ties_entries_together_makes_the_read_whole(tmp_path, statement):
    assert not has_parts(schema_with(tmp_path, statement))


def test_a_rule_within_an_entry_does_not(tmp_path):
    statement = f'augment "{POLICY}" {{ leaf low {{ type empty; must "../sr:color < 9"; }} }}'
    assert has_parts(schema_with(tmp_path, statement))

"""Exact plans, and the counts of any plan."""

import pytest
from hypothesis import given
from lxml import etree
from support import build
from support.build import doc, named, path, policy, ref, setting
from support.random_documents import documents
from support.rich_document import DYNAMIC

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.model.edit import edited
from srpolicy_yang.model.formats.xml_document import read_xml
from srpolicy_yang.model.formats.xml_reader import XmlReader
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.server.edit_reader import read_changes
from srpolicy_yang.reconcile.counts import counts_of
from srpolicy_yang.reconcile.leftovers import foreign_nodes
from srpolicy_yang.reconcile.plan import Scope, make_plan
from srpolicy_yang.reconcile.report import differences


def exact_plan(device, intent):
    trees = (content_of(sp.loads(raw)).tree for raw in (device, intent))
    return make_plan(load_schema(), *trees, Scope.EXACT, keep_defaults=True)


@given(documents(), documents())
def test_the_printed_edit_leaves_the_intent_and_nothing_else(device, intent):
    schema, held, wanted = load_schema(), sp.loads(device), sp.loads(intent)
    rpc = sp.diff(held, wanted, prune_all=True).edit_config()
    config = etree.fromstring(rpc).find("*/{*}config") if rpc else None
    changes = [] if config is None else read_changes(schema, config, "merge")
    after = sp.Document(schema, edited(schema.root, content_of(held).tree, changes), None)
    assert sp.loads(after.dumps()) == wanted

    plan = exact_plan(device, intent)
    counts = counts_of(schema, plan)
    assert bool(rpc) == bool(differences(schema, plan)) == (counts != sp.Counts())
    assert counts.added - counts.removed == len(build.paths(intent)) - len(build.paths(device))


A, USER = named("a", 16), policy(path(ref("a", 1)), path(ref("a", 1), discriminator=2))
TEMPLATE = doc(A, USER)
build.te(TEMPLATE)["optimization-templates"] = build.te(DYNAMIC)["optimization-templates"]


@pytest.mark.parametrize(
    ("intent", "expected"),
    [
        (doc(A, USER), sp.Counts()),
        (doc(), sp.Counts(removed=2)),
        (doc(named("a", 17), USER), sp.Counts(changed=2)),
        (doc(named("a", 16, indexes=[1]), USER), sp.Counts(changed=2)),
        (doc(A, USER | {"name": "n"}), sp.Counts(changed=2)),
        (doc(A, policy(path(ref("a", 1, 5)), path(discriminator=3))), sp.Counts(1, 1, 1)),
        (doc(A, USER, named("spare", 17)), sp.Counts(other=1)),
        (doc(A, USER, setting(1)), sp.Counts(other=1)),
        (doc(A, USER, policy(color=2)), sp.Counts(other=1)),
        (TEMPLATE, sp.Counts(other=1)),
    ],
)
def test_counts(intent, expected):
    plan = exact_plan(doc(A, USER), intent)
    assert counts_of(load_schema(), plan) == expected
    assert bool(differences(load_schema(), plan)) == (expected != sp.Counts())


def test_nodes_of_other_modules_stay_and_are_named():
    schema = load_schema()
    xml = build.in_te('<knob xmlns="urn:example">1</knob>').encode()
    held = read_xml(xml, XmlReader(schema, keep_foreign=True))
    plan = make_plan(schema, held, {}, Scope.EXACT)
    (note,) = foreign_nodes(schema, plan)
    assert plan.changes == () and "knob" in note.message


def test_nodes_of_other_modules_that_go_with_their_entry_are_warned_of():
    schema = load_schema()
    xml = sp.loads(doc(A)).dumps("xml").replace("</name>", '</name><knob xmlns="urn:example"/>')
    held = read_xml(xml.encode(), XmlReader(schema, keep_foreign=True))
    kept = make_plan(schema, held, content_of(sp.loads(doc(named("a", 17)))).tree, Scope.EXACT)
    assert not kept.warnings and list(foreign_nodes(schema, kept))
    (lost,) = make_plan(schema, held, {}, Scope.EXACT).warnings
    assert "knob" in lost.message

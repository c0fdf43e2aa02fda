"""Plans, without a server."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support import build
from support.random_documents import documents
from support.scenarios import SCENARIOS

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.model.edit import edited
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.server.edit_reader import read_changes
from srpolicy_yang.reconcile.plan import Scope, comparable, make_plan


def after_edit(device, intent, prune):
    """What the printed RPC makes of the device."""
    schema, rpc = load_schema(), sp.diff(device, intent, prune=prune).edit_config()
    config = etree.fromstring(rpc).find("*/{*}config") if rpc else None
    changes = [] if config is None else read_changes(schema, config, "merge")
    return sp.loads(
        sp.Document(schema, edited(schema.root, content_of(device).tree, changes), None).dumps()
    )


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_rule_takes_the_fewest_changes(name):
    scenario = SCENARIOS[name]
    device, intent = sp.loads(scenario.device), sp.loads(scenario.intent)
    scope = Scope.HEADENDS if scenario.prune else Scope.NAMED
    plan = make_plan(load_schema(), content_of(device).tree, content_of(intent).tree, scope)
    if scenario.changes:
        assert len(plan.changes) == scenario.changes
    assert after_edit(device, intent, scenario.prune) == sp.loads(
        scenario.result or scenario.device
    )


def by_path(raw, with_names=False):
    """What each path means, worked out from the JSON alone."""
    content = {}
    for entry in build.lists(raw):
        ordered = sorted(entry.get("segments", {}).get("segment", []), key=lambda s: s["index"])
        kept = ordered if with_names else [{**s, "index": 0} for s in ordered]
        content[entry["name"]] = repr(kept), entry["name"] * with_names
    return {
        (policy["headend"], policy["color"], path["discriminator"]): sorted(
            (r.get(build.ID, 0), r.get("weight", 1), content[r["name-ref"]])
            for r in build.refs(path)
        )
        for policy in build.policies(raw)
        for path in policy.get("candidate-paths", {}).get("candidate-path", [])
    }


@given(documents(), documents(), st.booleans())
def test_properties(device, intent, prune):
    device, intent = sp.loads(device), sp.loads(intent)
    result = after_edit(device, intent, prune)
    before, wanted, after = (document.to_dict() for document in (device, intent, result))
    pruned = {policy["headend"] for policy in build.policies(wanted)} if prune else set()
    named = by_path(wanted)
    kept = {k: v for k, v in by_path(before, True).items() if k not in named and k[0] not in pruned}

    assert by_path(after).keys() == named.keys() | kept.keys()
    assert all(by_path(after)[key] == meaning for key, meaning in named.items())
    assert all(by_path(after, True)[key] == meaning for key, meaning in kept.items())
    assert sp.diff(result, intent, prune=prune).edit_config() == ""


@given(documents(), documents())
def test_diff_says_so_whenever_paths_differ(a, b):
    a, b = sp.loads(a), sp.loads(b)
    found = sp.diff(a, b)
    assert bool(found) == bool(found.differences) == bool(found.text())
    assert found or by_path(a.to_dict()) == by_path(b.to_dict())
    assert not sp.diff(a, a)


def test_bandwidth_differs_like_any_leaf():
    def with_bandwidth(value):
        return sp.loads(
            build.doc(build.policy(**({"bandwidth": {"requested": value}} if value else {})))
        )

    for value in ("2", None):
        (found,) = sp.diff(with_bandwidth("1"), with_bandwidth(value)).differences
        assert (found.item, found.old, found.new) == ("bandwidth/requested", "1", value)


def test_diff_shows_what_only_a_has_but_the_edit_leaves_it():
    a, b = sp.loads(build.many(2)), sp.loads(build.many(1))
    found = sp.diff(a, b)
    assert (found.differences[0].action, found.differences[0].item) == ("remove", "policy")
    assert found.edit_config() == ""
    assert (
        comparable(content_of(a).schema, content_of(after_edit(a, b, prune=True)).tree)
        == content_of(b).tree
    )

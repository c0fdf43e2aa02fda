"""What an edit with continue-on-error applies, and what it leaves as it was."""

import re

import pytest
from support import build
from support.lab import RawSession

import srpolicy_yang as sp

OPTION = "<error-option>continue-on-error</error-option>"


def policy(color, inner="", attributes=""):
    keys = f"<headend>::1</headend><color>{color}</color><endpoint>::2</endpoint>"
    return f"<policy {attributes}>{keys}{inner}</policy>"


def policies(*entries):
    return build.in_te(f"<policies>{''.join(entries)}</policies>")


def held(session, source):
    found = build.policies(sp.loads(session.config(source)).to_dict())
    return {p["color"]: {k: p[k] for k in ("name", "priority") if k in p} for p in found}


def errors(session, config, target, more=""):
    head = f"<edit-config><target><{target}/></target>{more}{OPTION}"
    reply = session.rpc(f"{head}<config>{config}</config></edit-config>")
    return re.findall("<error-tag>(.*?)<", reply)


START = {1: {"priority": 1}}
NAME, WRONG = "<name>n</name>", "<priority>256</priority>"
NAMED = {1: {"name": "n", "priority": 1}}
# The part with a fault, its error, and what it leaves.
FAULTS = {
    "a value": (policy(1, WRONG + NAME), "invalid-value", NAMED),
    "a value in a new entry": (policy(2, WRONG + NAME), "invalid-value", {2: {"name": "n"}}),
    "under replace": (policy(1, WRONG + NAME, 'nc:operation="replace"'), "invalid-value", NAMED),
    "an unknown node": (policy(1, "<nmae/>" + NAME), "unknown-element", NAMED),
    "another module": (policy(1, '<x xmlns="urn:x"/>' + NAME), "unknown-namespace", NAMED),
    "state": (policy(1, "<oper-state>UP</oper-state>" + NAME), "unknown-element", NAMED),
    "stray text": (policy(1, "text" + NAME), "invalid-value", NAMED),
    "a key": (policy("red", NAME), "invalid-value", {}),
    "no key": (policy(2, NAME).replace("<endpoint>::2</endpoint>", ""), "missing-element", {}),
    "an operation": (policy(1, NAME, 'nc:operation="erase"'), "bad-attribute", {}),
    "an attribute": (policy(1, NAME, 'operation="delete"'), "unknown-attribute", {}),
    "it exists": (policy(1, NAME, 'nc:operation="create"'), "data-exists", {}),
    "it is absent": (policy(2, "", 'nc:operation="delete"'), "data-missing", {}),
}


@pytest.mark.parametrize("target", ["candidate", "running"])
def test_the_rest_is_applied(device, target):
    replace = "<default-operation>replace</default-operation>"
    with RawSession(device) as session:
        for case, (faulty, tag, left) in FAULTS.items():
            session.edit(policies(policy(1, "<priority>1</priority>")), target, replace)
            before = session.config(target)
            config = policies(policy(8), faulty, policy(9))
            assert errors(session, config, target, "<test-option>test-only</test-option>") == [tag]
            assert session.config(target) == before, case
            assert errors(session, config, target) == [tag], case
            assert held(session, target) == START | left | {8: {}, 9: {}}, case


def test_an_entry_that_would_make_running_invalid_stays_as_it_was(device):
    def using(name, color):
        return build.policy(build.path(build.ref(name)), color=color)

    good = build.doc(build.named("a", 16), using("a", 1))
    all_of_it = build.doc(build.named("a", 16), build.named("b", 17), using("a", 1), using("b", 2))
    with RawSession(device) as session:
        config = sp.loads(all_of_it).dumps("xml").replace("<name>b</name>", "")
        assert errors(session, config, "running") == ["missing-element", "data-missing"]
        assert sp.loads(session.config()) == sp.loads(good)

        in_use = '<segment-list nc:operation="delete"><name>a</name></segment-list>'
        config = build.in_te(
            f"<attributes><segment-lists>{in_use}</segment-lists></attributes>"
            f"<policies>{policy(7, NAME)}{policy(8, NAME)}{policy(9)}</policies>"
        )
        assert sorted(errors(session, config, "running")) == ["data-missing", "operation-failed"]
        assert held(session, "running") == {1: {}, 7: {"name": "n"}, 9: {}}
        assert "<value>16<" in session.config()


def test_a_fault_in_another_case_of_a_choice_does_not_displace_the_present_one(device):
    device.push(build.simple())
    dynamic = build.path(constraints={"segment-rules": {"sid-algorithm": 129}})
    dynamic["segment-list"] = {"segment-list-dataplane-type": "mpls"}
    config = sp.loads(build.doc(build.policy(dynamic))).dumps("xml").replace(">129<", ">x<")
    with RawSession(device) as session:
        assert errors(session, config.replace(">mpls<", ">x<"), "running") == ["invalid-value"] * 2
    assert device.pull() == sp.loads(build.simple())

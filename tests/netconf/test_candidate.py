"""A candidate in use while running changes, and one that is left behind."""

import re
from dataclasses import replace

import pytest
from support import build
from support.lab import RawSession
from support.peers import eventually

import srpolicy_yang as sp

DELETE = ' nc:operation="delete"'


def policy(inner="", attribute="", color=1):
    keys = f"<headend>::1</headend><color>{color}</color><endpoint>::2</endpoint>"
    return build.in_te(f"<policies><policy{attribute}>{keys}{inner}</policy></policies>")


def path(inner, attribute=""):
    keys = (
        f'<protocol-origin xmlns:t="{build.SRP}-types">t:protocol-origin-type-bgp</protocol-origin>'
        "<originator-asn>0</originator-asn><originator-node-address>::</originator-node-address>"
        "<discriminator>1</discriminator>"
    )
    entry = f"<candidate-path{attribute}>{keys}{inner}</candidate-path>"
    return policy(f"<candidate-paths>{entry}</candidate-paths>")


def segments(*labels, start=1):
    tree = sp.loads(build.doc(build.named("list", *labels))).dumps("xml")
    return re.sub(r"<index>\d+", f"<index>{start}", tree)


def name(text):
    return policy(f"<name>{text}</name>")


START = name("old") + path("<preference>1</preference>") + segments(16)
TEXT = policy("<description>text</description>")
EXPLICIT = path(
    "<segment-lists><segment-list><name-ref>list</name-ref></segment-list></segment-lists>"
)
DYNAMIC = path(
    "<segment-list><segment-list-dataplane-type>mpls</segment-list-dataplane-type></segment-list>"
)
# The candidate's edit, running's edit, and the last step of the path in conflict.
CONFLICTS = {
    "edited and deleted": (TEXT, policy("", DELETE), "policy"),
    "deleted and edited": (policy("", DELETE), TEXT, "policy"),
    "deeper": (path("<preference>2</preference>"), path("", DELETE), "candidate-path"),
    "all deleted": (TEXT, build.in_te(f"<policies{DELETE}/>"), "policy"),
    "one leaf": (name("a"), name("b"), "name"),
    "a leaf changed and deleted": (name("a"), policy(f"<name{DELETE}/>"), "name"),
    "a new leaf": (TEXT, TEXT.replace("text", "other"), "description"),
    "one new entry": (policy("<name>a</name>", color=2), policy(color=2), "policy"),
    "two cases": (EXPLICIT, DYNAMIC, "candidate-path"),
    "segments": (segments(17), segments(18, start=99), "segments"),
}
MERGES = {
    "two leaves": (name("a"), TEXT),
    "a leaf and a path": (name("a"), path("", DELETE)),
    "the same change": (name("a") + TEXT, name("a")),
    "both delete": (policy("", DELETE) + policy(color=2), policy("", DELETE)),
    "a new entry and the last one deleted": (policy(color=2), policy("", DELETE)),
}


@pytest.fixture
def pair(device):
    with RawSession(device) as first, RawSession(device) as second:
        yield first, second


def edit_each(session, configs, target):
    for config in re.findall(r"<routing.*?</routing>", configs, re.DOTALL):
        assert session.edit(config, target) == "ok", config


def reset(session):
    assert session.outcome("<discard-changes/>") == "ok"
    assert session.edit("", "running", "<default-operation>replace</default-operation>") == "ok"
    edit_each(session, START, "running")


def test_a_conflict_is_refused_by_name(pair):
    first, second = pair
    for case, (ours, theirs, place) in CONFLICTS.items():
        reset(first)
        edit_each(first, ours, "candidate")
        edit_each(second, theirs, "running")
        edit_each(second, policy(color=9), "running")  # a later change does not hide it
        edit_each(first, policy(color=8), "candidate")
        before = second.config()
        for request in (
            "<commit/>",
            "<commit><confirmed/></commit>",
            "<validate><source><candidate/></source></validate>",
            "<copy-config><target><running/></target><source><candidate/></source></copy-config>",
        ):
            refusal = first.rpc(request)
            assert re.search(rf"conflict: \S*/{place}(\[\S*)? was .*discard-changes", refusal), case
        assert second.config() == before, case
        assert first.outcome("<discard-changes/>") == first.outcome("<commit/>") == "ok"
        assert second.config() == before, case


def test_changes_that_do_not_conflict_are_both_kept(pair):
    first, second = pair
    for case, (ours, theirs) in MERGES.items():
        reset(first)
        edit_each(first, (theirs + ours).replace('"delete"', '"remove"'), "running")
        expected = sp.loads(first.config())
        reset(first)
        edit_each(first, ours, "candidate")
        edit_each(second, theirs, "running")
        assert first.outcome("<commit/>") == "ok", case
        assert sp.loads(first.config()) == expected, case


@pytest.mark.parametrize(("target", "value"), [("running", "old"), ("candidate", "b")])
def test_a_conflict_ends_when_one_side_gives_way(pair, target, value):
    first, second = pair
    reset(first)
    edit_each(first, name("a") + TEXT, "candidate")
    edit_each(second, name("b"), "running")
    edit_each(second, name(value), target)
    assert first.outcome("<commit/>") == "ok"
    kept = "a" if target == "running" else "b"
    assert f"<name>{kept}</name><description>text<" in first.config()


@pytest.mark.parametrize("how", ["expiry", "cancel", "rollback"])
def test_an_edit_of_what_is_then_taken_back_is_a_conflict(pair, how):
    first, second = pair
    edit_each(first, name("a"), "candidate")
    confirmed = "" if how == "rollback" else "<confirmed/>"
    assert first.outcome(f"<commit>{confirmed}</commit>") == "ok"
    if how == "expiry":
        first.outcome("<commit><confirmed/><confirm-timeout>2</confirm-timeout></commit>")
    edit_each(second, TEXT, "candidate")
    if how == "cancel":
        first.outcome("<cancel-commit/>")
    elif how == "rollback":
        first.outcome('<rollback xmlns="urn:srpolicy-yang:server"><commit>0</commit></rollback>')
    eventually(lambda: "<policy>" not in first.config())
    assert "candidate-conflict" in second.rpc("<commit/>")
    assert "<policy>" not in first.config()


def test_a_refusal_says_who_left_the_candidate_and_what_to_do(device):
    lock = "<lock><target><candidate/></target></lock>"
    with RawSession(device) as session:
        with RawSession(device) as gone:
            edit_each(gone, name("a"), "candidate")
            assert f"session {gone.id}, which is still open" in session.rpc(lock)
        eventually(lambda: f"session {gone.id}, which has ended" in session.rpc(lock))
        wanted = r"user nms at \d{4}-\d\d-\d\dT\d\d:\d\d.*has ended; discard-changes"
        with pytest.raises(sp.DeviceError, match=wanted):
            sp.push(sp.load(build.EXAMPLE), device.url, options=replace(device.options, timeout=3))
        assert session.outcome("<discard-changes/>") == session.lock("candidate") == "ok"

"""validate, encode, push --dry-run and push say the same of an intent."""

import json

import pytest
from support import build
from support.build import doc, named, path, policy, ref
from support.peers import cli, reference

import srpolicy_yang as sp

A, HOP = named("a", 16), "192.0.2.100"
UNSENDABLE = {
    "same NLRI": doc(A, policy(path(ref("a"))), policy(path(ref("a", 2)), headend="192.0.2.2")),
    "zone": doc(A, policy(path(ref("a")), endpoint="fe80::1%eth0")),
    "the limit is 4096": build.simple(*range(16, 600)),
    "no code point": build.simple(build.segment("mpls-sid-algorithm", value=16, algorithm=128)),
}
DOUBTFUL = [
    ("no candidate path", doc(policy())),
    ("no Route Target aims", doc(A, policy(path(ref("a")), headend="2001:db8::1"))),
    ("no Route Target aims", doc(A, policy(path(ref("a")), headend="0.0.0.0"))),
    ("no Route Target aims", build.simple(bgp={"route-target": ["65000:1"]})),
    ("no Route Target aims", build.simple(bgp={"omit-route-target": True})),
    ("true is read as up", build.simple(admin_state=True)),
    ("false is read as down", build.simple(admin_state=False)),
    ("IPv6 originator", build.simple(originator_node_address="2001:db8::7")),
    ("not a unicast address", build.simple(bgp={"next-hop": "224.0.0.5"})),
]
CASES = [*UNSENDABLE.items(), *DOUBTFUL]


def findings(call):
    try:
        result = call()
    except sp.InvalidError as error:
        result = error
    problems = result if isinstance(result, list) else result.problems
    return [(p.severity, p.message, p.path) for p in problems if p.severity != "note"]


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(("words", "raw"), CASES, ids=[words for words, _ in CASES])
def test_every_command_warns_alike(device, tmp_path, words, raw, strict):
    file = tmp_path / "intent.json"
    file.write_text(json.dumps(raw))
    expected = findings(lambda: sp.validate(file, strict=strict))
    ((severity, message, where),) = expected
    assert severity == ("error" if strict else "warning") and words in message
    for dry_run in (True, False):
        given = {"strict": strict, "dry_run": dry_run, "options": device.options}
        assert findings(lambda: sp.push(file, device.url, **given)) == expected  # noqa: B023
    assert bool(build.policies(device.pull().to_dict())) != strict
    encoded = findings(lambda: sp.encode(file, next_hop=HOP, strict=strict))
    if words in UNSENDABLE:  # there are no right bytes to write
        assert encoded == [("error", message.partition(": ")[2], where)]
    else:
        assert encoded == expected


def test_an_option_of_encode_can_settle_a_doubt():
    large = sp.loads(UNSENDABLE["the limit is 4096"])
    assert sp.encode(large, next_hop=HOP, extended_messages=True, strict=True).problems == ()


def test_the_reference_case_of_one_nlri():
    file = reference("cases/same-nlri.yaml")
    assert [cli("validate", file, *flags).returncode for flags in ([], ["--strict"])] == [0, 1]


def test_shutdown_is_down_without_a_doubt():
    down, up = (
        sp.loads(build.simple(bgp={"shutdown": flag}), strict=True) for flag in (True, False)
    )
    assert [len(sp.encode(d, next_hop=HOP).messages) for d in (down, up)] == [0, 1]
    assert "administratively down" in sp.show(down)


@pytest.mark.parametrize("dry_run", [True, False])
def test_strict_covers_the_plans_warnings(device, dry_run):
    device.push(build.simple(16))
    with pytest.raises(
        sp.RejectedError, match=r"(?s)paths use the device's list.*nothing was sent"
    ):
        device.push(doc(named("a", 17)), strict=True, dry_run=dry_run)
    assert device.pull() == sp.loads(build.simple(16))


def test_a_push_says_what_it_leaves(device):
    other = policy(path(ref("a"), discriminator=3), headend="192.0.2.2")
    device.push(doc(A, other, policy(path(ref("a", 1)), path(ref("a"), discriminator=2))))
    (left,) = device.push(build.simple(16)).problems
    assert "keep 1 path that it lacks: path bgp 2 of" in left.message
    device.push(build.simple(16), prune=True)
    again = device.push(build.simple(16), prune=True, strict=True)
    assert "already agrees" not in again.verdict
    assert "1 policy of headends that the intent does not name (192.0.2.2)" in str(*again.problems)
    device.push(build.simple(16), prune_all=True)
    assert device.pull() == sp.loads(build.simple(16))


def test_documents_of_two_models_compare(tmp_path):
    (tmp_path / "example-extension.yang").write_text(
        """module example-extension { yang-version 1.1; namespace "urn:example:x"; prefix x;
        import ietf-routing { prefix rt; } import ietf-sr-policy { prefix sr; }
        augment "/rt:routing/sr:segment-routing/sr:traffic-engineering/sr:policies/sr:policy" {
          leaf owner { type string; } } }"""
    )
    raw = build.simple()
    plain = sp.loads(raw)
    build.policies(raw)[0]["example-extension:owner"] = "noc"
    extended = sp.loads(raw, model=sp.Model(yang_path=tmp_path))
    found = [sp.diff(a, b).differences for a, b in ((plain, extended), (extended, plain))]
    assert [(d.action, d.item) for (d,) in found] == [("add", "owner"), ("remove", "owner")]
    assert "owner noc" in sp.show(extended, plain) and sp.show(plain, extended)
    narrowed = sp.diff(extended, plain, model=sp.Model())
    assert not narrowed and "owner" in narrowed.problems[0].message

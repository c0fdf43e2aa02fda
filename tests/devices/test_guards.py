"""Deleting and restoring, and the guards of a push, on the gateway over both protocols."""

import pytest
from hypothesis import given, settings
from support import build, lab, tls
from support.build import doc, named, path, policy, ref, setting
from support.random_documents import documents
from support.rich_document import DYNAMIC, RICH
from support.scenarios import normal

import srpolicy_yang as sp

SERVER = "urn:srpolicy-yang:server"
FAR = "192.0.2.99"
OTHERS = (named("shared", 17), named("spare", 18), policy(path(ref("shared", 1)), headend=FAR))
SECOND = (policy(path(ref("shared", 1)), color=2), setting(1, color=2))
FIRST = (named("own", 16), policy(path(ref("own", 1), ref("shared", 2))), setting(1))
HELD = doc(*OTHERS, *SECOND, *FIRST)


@pytest.fixture
def both(tmp_path):
    with tls.target(tmp_path) as (gnmi, netconf, _):
        yield {"gnmi": gnmi, "netconf": netconf}


@pytest.fixture(params=["netconf", "gnmi"])
def either(request, both):
    return both[request.param]


def delete(device, headend="192.0.2.1", **more):
    return sp.delete(device.url, headend=headend, options=device.options, **more)


def test_delete(either):
    either.push(HELD)
    assert delete(either, dry_run=True).counts == sp.Counts(removed=2, other=2)
    with pytest.raises(sp.RejectedError, match=r"(?s)remove 2 candidate paths.*nothing was sent"):
        delete(either, max_removals=1)
    for nothing in ({"color": 0}, {"endpoint": "::"}, {"headend": "::1"}):
        with pytest.raises(sp.InvalidError, match="no configured policy or settings match"):
            delete(either, **nothing)
    assert either.pull() == sp.loads(HELD)
    done = delete(either, color=100, endpoint="192.0.2.4", max_removals=1)
    assert done.verdict == "committed, and read back"
    assert either.pull() == sp.loads(doc(*OTHERS, *SECOND))
    delete(either)
    delete(either, FAR)
    assert either.pull() == sp.loads(doc(named("spare", 18)))


def test_delete_takes_any_spelling_and_settings_without_a_policy(device):
    device.push(doc(setting(1, headend="2001:db8::1")))
    assert delete(device, "2001:0DB8:0::1", confirm_timeout=30).counts == sp.Counts(other=1)
    assert device.pull() == sp.loads(doc())


@pytest.mark.parametrize(
    "wrong",
    [{"headend": ""}, {"color": -1}, {"endpoint": ""}, {"max_removals": -1}, {"comment": "\x1b"}],
)
def test_wrong_arguments_delete_nothing(device, wrong):
    device.push(HELD)
    with pytest.raises(sp.UsageError):
        delete(device, **wrong)
    assert device.pull() == sp.loads(HELD)


def restores(device, first, second):
    device.push(first, prune_all=True)
    backup = device.pull()
    device.push(second, prune=True)
    device.push(sp.loads(backup.dumps()), prune_all=True)
    assert device.pull() == backup
    assert not device.push(backup, prune_all=True)


def test_a_pull_restores_every_kind_of_node(either):
    kinds = [doc(), RICH, DYNAMIC, HELD]
    for first in kinds:
        for second in kinds:
            restores(either, first, second)


def test_a_pull_restores_names_and_indexes(either):
    @settings(max_examples=15)
    @given(documents(), documents())
    def check(first, second):
        restores(either, first, second)

    check()


def test_a_pull_restores_a_leaf_list(either):
    def targets(*numbers):
        return build.simple(bgp={"route-target": [f"10.0.0.{n}:0" for n in numbers]})

    either.push(targets(1, 2))
    backup = either.pull()
    either.push(targets(2, 3))
    either.push(backup, prune_all=True)
    assert normal(either.pull()) == normal(backup)  # the order of the values is the server's


def test_a_pull_restores_defaults_that_were_set(device):
    written = sp.loads(doc(named("a", 16), policy(path(ref("a", 1, weight=1)), priority=128)))
    with lab.RawSession(device) as session:
        assert session.edit(written.dumps("xml"), "running") == "ok"
    backup = device.pull()
    assert backup == written
    device.push(build.simple(16), prune_all=True)
    assert device.pull() == sp.loads(build.simple(16))
    device.push(backup, prune_all=True)
    assert device.pull() == backup


@pytest.mark.parametrize("dry_run", [False, True])
def test_max_removals(device, dry_run):
    device.push(HELD)
    with pytest.raises(sp.RejectedError, match="remove 3 candidate paths"):
        device.push(doc(), prune_all=True, max_removals=2, dry_run=dry_run)
    assert device.pull() == sp.loads(HELD)
    assert device.push(doc(), prune_all=True, max_removals=3, dry_run=dry_run).counts.removed == 3


@pytest.mark.parametrize("confirm_timeout", [None, 30])
def test_comment_and_commit_number(device, confirm_timeout):
    text = "Zürich <&> ]]>\r\nsecond line"
    done = device.push(HELD, comment=text, if_commit=0, confirm_timeout=confirm_timeout)
    with device.ncclient() as manager:
        log = manager.get(("subtree", f'<commits xmlns="{SERVER}"/>')).data_ele
    assert done.commit == max(int(number.text) for number in log.iter("{*}id"))
    assert [comment.text for comment in log.iter("{*}comment")] == [text]
    assert delete(device, if_commit=done.commit).commit == done.commit + 1


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize("label", [17, 18], ids=["no change", "a change"])
def test_an_older_copy_is_refused(device, label, dry_run):
    seen = device.push(build.simple(16)).commit
    device.push(build.simple(17))
    with pytest.raises(sp.RejectedError, match=r"(?s)last commit is 2, not 1.*nothing was sent"):
        device.push(build.simple(label), if_commit=seen, dry_run=dry_run)
    assert device.pull() == sp.loads(build.simple(17))


@pytest.mark.parametrize("remark", [{"comment": "why"}, {"if_commit": 0}])
def test_gnmi_has_no_commit_log(both, remark):
    with pytest.raises(sp.UsageError, match=r"needs the commit log.*nothing was sent"):
        both["gnmi"].push(HELD, **remark)
    assert both["netconf"].pull() == sp.loads(doc())

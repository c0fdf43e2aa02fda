"""The gateway's history, as an NMS, a program and an operator see it."""

import json
import re

import pytest
from lxml import etree
from support import build, lab, standin
from support.lab import RawSession
from support.peers import cli, eventually

import srpolicy_yang as sp

NS = 'xmlns="urn:srpolicy-yang:server"'
AWKWARD = " <b>&amp; ]]>]]> '; DROP TABLE log; -- %s\r\n     9  forged \x9b2J\u202e é\t"
AWKWARD_XML = AWKWARD.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
AWKWARD_XML = AWKWARD_XML.replace("\r", "&#13;")


def labelled(label):
    return sp.loads(build.simple(label)).dumps("xml")


def commit(comment=None, if_commit=None, more=""):
    if comment is not None:
        more += f"<comment {NS}>{comment}</comment>"
    if if_commit is not None:
        more += f"<if-commit {NS}>{if_commit}</if-commit>"
    return f"<commit>{more}</commit>"


def log_of(device):
    return sp.commits(device.url, options=device.options)


def run(command, device, *arguments):
    return cli(command, device.url, *arguments, *device.flags)


@pytest.fixture
def device(tmp_path):
    """After two commits: label 16, then 17."""
    with lab.gateway(tmp_path) as (_, device):
        with RawSession(device) as session:
            assert "<last>0</last>" in session.rpc(f"<get><filter><commits {NS}/></filter></get>")
            for number, label in enumerate((16, 17)):
                session.edit(labelled(label))
                assert session.outcome(commit(f"to {label}", number)) == "ok"
        yield device


def test_a_comment_stays_text(device):
    with RawSession(device) as session:
        assert session.outcome(commit(AWKWARD_XML)) == "ok"
        assert session.outcome(commit("a<b/>c")) == "invalid-value"
        assert session.outcome(commit("x" * 4097)) == "invalid-value"
    sp.rollback(device.url, 1, comment=AWKWARD, options=device.options)
    assert [entry.comment for entry in log_of(device)] == ["to 16", "to 17", AWKWARD, AWKWARD]
    lines = run("log", device).out.split("\n")
    assert all(line.isprintable() for line in lines)
    assert re.findall(r"(?m)^ +(\d+)  ", "\n".join(lines)) == ["1", "2", "3", "4"]
    assert json.loads(run("log", device, "--format", "json").out)[2]["comment"] == AWKWARD


@pytest.mark.parametrize("comment", ["\x1b[2J", "\0", "\udcff", "x" * 4097])
def test_a_comment_that_cannot_be_kept_is_refused_before_anything_is_opened(tmp_path, comment):
    with pytest.raises(sp.UsageError, match="the comment h"):
        sp.rollback(tmp_path / "absent.toml", 0, comment=comment)


def test_a_stale_condition_changes_nothing(device):
    with RawSession(device) as session:
        session.edit(labelled(18))
        refusal = session.rpc(commit(if_commit=1))
        assert "<error-app-tag>commit-mismatch<" in refusal
        assert f"is 2, by nms at {log_of(device)[-1].time}" in refusal
        assert ">18<" in session.config("candidate") and ">17<" in session.config()
    for dry_run in (True, False):
        with pytest.raises(sp.RejectedError, match="the last commit is 2"):
            sp.rollback(device.url, 1, dry_run=dry_run, if_commit=0, options=device.options)
    assert run("rollback", device, 1, "--if-commit", 2, "-m", "back").returncode == 0
    assert [(entry.id, entry.comment) for entry in log_of(device)[2:]] == [(3, "back")]


def test_the_log_says_what_became_of_confirmed_commits(device):
    def fates():
        return [(c.comment, c.unconfirmed, c.undone_by) for c in log_of(device)[2:]]

    with RawSession(device) as session:
        session.edit(labelled(18))
        session.rpc(commit("kept", more="<confirmed/>"))
        assert fates() == [("kept", True, None)]
        session.rpc(commit())
        session.rpc(commit(more="<confirmed/>"))
        session.edit(labelled(19), "running")
        session.edit(labelled(20))
        session.rpc(commit("lost", more="<confirmed/>"))
        session.rpc("<cancel-commit/>")
    plain = (None, False, None)
    undone = [(None, False, 8), (None, False, 8), ("lost", False, 8)]
    assert fates() == [("kept", False, None), plain, *undone, plain]
    assert run("log", device).out.count("[undone by commit 8]") == 3


def test_earlier_states_and_what_each_commit_changed(device):
    assert [device.pull(commit=n) for n in (1, 2)] == [sp.loads(labelled(n)) for n in (16, 17)]
    assert device.pull(commit=0) == sp.loads("{}")
    states = [device.pull(commit=n) for n in range(3)]
    for number in (1, 2):
        entry, found = sp.commit_diff(device.url, number, options=device.options)
        assert entry == log_of(device)[number - 1] and found
        assert found.differences == sp.diff(*states[number - 1 : number + 1]).differences
    shown = json.loads(run("log", device, 2, "-f", "json").out)
    assert " ".join(shown) == "id time user summary comment unconfirmed undone_by differences"
    assert [(d["segment_list_id"], d["item"]) for d in shown["differences"]] == [(1, "segment 1")]
    assert sp.loads(run("pull", device, "--commit", 1).out) == states[1]
    assert (
        "no commit 9"
        in json.loads(run("log", device, 9, "-f", "json").out)["problems"][0]["message"]
    )
    with pytest.raises(sp.UsageError, match="have no counts"):
        str(found.counts)
    for number in (0, 3):
        with pytest.raises(sp.RejectedError, match="the log holds 1 to 2"):
            sp.commit_diff(device.url, number, options=device.options)
    with pytest.raises(sp.RejectedError, match="no commit 3"):
        device.pull(commit=3)
    with pytest.raises(sp.UsageError, match="keeps no state"):
        device.pull(commit=1, state=True)
    with pytest.raises(sp.UsageError, match="a commit is a number"):
        device.pull(commit=-1)


def test_a_change_that_has_no_name_by_id_is_still_shown(device):
    with RawSession(device) as session:
        renumbered = re.sub(r"<index>\d+", "<index>77", labelled(17))
        replacing = "<default-operation>replace</default-operation>"
        assert session.edit(renumbered, "running", replacing) == "ok"
    _, found = sp.commit_diff(device.url, 3, options=device.options)
    assert "77" in found.text()


def test_a_dry_run_changes_nothing_and_a_reader_may_ask(device):
    done = run("rollback", device, 1, "--dry-run")
    assert done.returncode == 0 and re.search(r"segment 1: .*17.* -> .*16", done.out)
    assert not sp.rollback(device.url, 2, dry_run=True, options=device.options)
    with RawSession(device, user="viewer") as viewer:
        ask = f"<rollback {NS}><commit>1</commit>{{}}</rollback>".format
        assert "<item>segment 1</item>" in viewer.rpc(ask("<dry-run/>"))
        assert viewer.outcome(ask("<dry-run>false</dry-run>")) == "invalid-value"
        assert viewer.outcome(ask("")) == "access-denied"
        assert viewer.outcome(f"<discard-abandoned {NS}/>") == "access-denied"
    assert len(log_of(device)) == 2
    assert run("rollback", device, "--dry-run").returncode == 2


def test_a_stopped_gateway(tmp_path):
    with lab.gateway(tmp_path) as (_, device):
        device.push(build.simple(16))
        device.push(build.simple(17))
        live = sp.commit_diff(device.url, 2, options=device.options)
    settings = tmp_path / "server.toml"
    entry, found = sp.commit_diff(settings, 2)
    assert (entry, found.differences) == (live[0], live[1].differences)
    assert sp.pull(str(settings), commit=1) == sp.loads(build.simple(16))
    assert sp.rollback(settings, 1, dry_run=True)
    with pytest.raises(sp.RejectedError, match="the last commit is 2"):
        sp.rollback(settings, 1, if_commit=1)
    sp.rollback(settings, 1, if_commit=2, comment="why")
    assert cli("log", settings).out.endswith("rollback to commit 1 (1 entry)\n        | why\n")


def last_edit(session):
    reply = etree.fromstring(session.rpc(f"<get><filter><candidate {NS}/></filter></get>"))
    return {etree.QName(e).localname: e.text for e in reply.iterfind(".//{*}last-edit/*")}


def test_discard_spares_the_work_of_any_open_session(device):
    assert "holds no edits" in sp.discard(device.url, options=device.options).verdict
    with RawSession(device) as watcher:
        with RawSession(device) as first:
            first.edit(labelled(18))
            assert last_edit(watcher)["session-open"] == "true"
            with RawSession(device) as second:
                second.edit(labelled(19))
                second.rpc("<close-session/>")
            seen = last_edit(watcher)
            assert (seen["session-id"], seen["session-open"]) == (second.id, "false")
            refused = run("discard", device)
            assert refused.returncode == 2 and "--force" in refused.err
            assert f"session {first.id}, which is still open" in refused.err
            assert "19" in sp.discard(device.url, dry_run=True, options=device.options).text()
            assert ">19<" in watcher.config("candidate")
            first.rpc("<close-session/>")
        done = run("discard", device)
        assert done.returncode == 0 and re.search("17.* -> .*19", done.out)
        assert "dropped 1 difference, last edited by user nms" in done.err
        assert last_edit(watcher) == {} and watcher.lock("candidate") == "ok"


def test_force_drops_open_work_but_not_under_a_lock(device):
    with RawSession(device) as session:
        session.edit(labelled(18))
        assert sp.discard(device.url, force=True, options=device.options)
        assert session.lock("candidate") == "ok"
        session.edit(labelled(19))
        with pytest.raises(sp.DeviceError, match="is locked by session"):
            sp.discard(device.url, force=True, options=device.options)
        assert ">19<" in session.config("candidate")


class OlderGateway(standin.StandIn):
    reply = "<ok/>"

    def modules(self):
        own = "urn:srpolicy-yang:server?module=srpolicy-server&amp;revision=2026-12-21"
        return [*super().modules(), own]

    def carry_out(self, session, request):
        return self.reply


@pytest.mark.parametrize(
    ("kind", "message"),
    [(standin.StandIn, "is not `srpolicy serve`"), (OlderGateway, "is an older")],
)
def test_another_server_is_asked_nothing(tmp_path, kind, message):
    server = kind()
    with standin.serving(tmp_path, server) as (device,):
        for function, arguments in (
            (sp.commit_diff, {"commit": 1}),
            (sp.pull, {"commit": 1}),
            (sp.discard, {}),
            (sp.rollback, {"commit": 1, "dry_run": True}),
            (sp.rollback, {"commit": 1, "comment": "why"}),
            (sp.rollback, {"commit": 1, "if_commit": 0}),
        ):
            with pytest.raises(sp.UsageError, match=message):
                function(device.url, options=device.options, **arguments)
        eventually(lambda: not server.sessions)
    assert set(server.requests) == {"close-session"}


def test_a_rollback_without_an_answer_has_an_unknown_outcome(tmp_path):
    server = OlderGateway()
    with standin.serving(tmp_path, server) as (device,):
        sp.rollback(device.url, 1, options=device.options)
        for server.reply, server.faults in (("<ok/>", {"rollback": "drop after"}), ("", {})):
            with pytest.raises(sp.OutcomeUnknownError, match=r"The commit log shows which$"):
                sp.rollback(device.url, 1, options=device.options)

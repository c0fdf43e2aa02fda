"""Whatever goes wrong at whichever step, a push says what the device then holds."""

import json
import signal
import sys

import pytest
from support import build
from support.peers import eventually
from support.standin import StandIn, serving

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.cli import main, output

OLD, NEW = (content_of(sp.loads(build.simple(label))).tree for label in (16, 17))
FULL = ("candidate:1.0", "confirmed-commit:1.1", "startup:1.0")
NO_COUNTS = "paths: 0 added, 0 changed, 0 removed"
KINDS = {
    "confirmed": (FULL, ["--confirm-timeout", "30"]),
    "candidate": (("candidate:1.0",), []),
    "running": (("writable-running:1.0", "startup:1.0"), []),
}


class Bench:
    def __init__(self, standin, device, file, capsys, monkeypatch):
        self.standin, self.device, self.file = standin, device, file
        self.capsys, self.monkeypatch = capsys, monkeypatch

    def push(self, *flags):
        return self.run("push", self.file, self.device.url, *flags)

    def delete(self, *flags):
        return self.run("delete", self.device.url, "--headend", "192.0.2.1", *flags)

    def run(self, *command):
        """In this process. Returns its status and what it said, and keeps its result."""
        arguments = ["srpolicy", *command, *self.device.flags]
        self.monkeypatch.setattr(sys, "argv", list(map(str, arguments)))
        self.monkeypatch.setattr(output, "_reported", set())
        status = main._run(is_short=True)
        eventually(lambda: not self.standin.sessions)
        self.result, said = self.capsys.readouterr()
        return status, said


@pytest.fixture
def bench(tmp_path, capsys, monkeypatch):
    standin = StandIn()
    (tmp_path / "new.json").write_text(json.dumps(build.simple(17)))
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with serving(tmp_path, standin) as (device,):
        yield Bench(standin, device, tmp_path / "new.json", capsys, monkeypatch)
    for number, handler in handlers.items():
        signal.signal(number, handler)


def claim(said):
    found = {
        "unknown": "outcome is unknown" in said,
        "unchanged": "device is unchanged" in said,
        "done": "committed, and read back" in said,
    }
    (word,) = (word for word, is_said in found.items() if is_said)
    return word


@pytest.mark.parametrize("fault", StandIn.FAULTS)
@pytest.mark.parametrize("kind", KINDS)
def test_message_and_status_agree_with_the_device(bench, kind, fault):
    capabilities, flags = KINDS[kind]
    standin = bench.standin
    standin.reset(OLD, *capabilities)
    assert bench.push(*flags)[0] == 0
    steps = list(standin.requests)
    flags = [*flags, "--format", "json"]
    if fault.startswith("silent"):
        flags = [*flags, "--timeout", 0.4]
    claims = set()
    for number, step in enumerate(steps):
        if fault == "pretend" and step == "commit" and "commit" in steps[:number]:
            continue  # no read can show that a confirmation was only pretended
        standin.reset(OLD, *capabilities)
        standin.faults = {number: fault}
        status, said = bench.push(*flags)
        word, where = claim(said), f"{step} (request {number}): {said}"
        claims.add(word)
        running, startup = standin.stores["running"], standin.stores["startup"]
        result = json.loads(bench.result)
        if status == 0:
            assert [difference["new"] for difference in result] == ["A 17"], where
        else:
            assert result["outcome"] == word and result["problems"], where
            assert result["unsaved"] == ("startup may lack" in said), where
            assert (result["error"] == "interrupted") == (status == 130), where
        assert not standin.locks and not standin.unconfirmed, where
        assert running in {"done": [NEW], "unchanged": [OLD], "unknown": [OLD, NEW]}[word], where
        if word == "done" and "startup:1.0" in capabilities and startup != NEW:
            assert status != 0 and "startup may lack the intent" in said, where
        if status == 130:
            assert fault == "interrupt" and said.startswith("interrupted; "), where
        elif word == "done":
            assert status == 0 or "startup may lack" in said, where
        else:
            assert status in {"unchanged": (1, 2), "unknown": (2,)}[word], where
        if fault == "warn" and step not in ("unlock", "close-session"):
            assert status == 0 and "warning: the server says: the stand-in says" in said, where
    if fault in ("pretend", "expire", "warn"):  # the server still answers reads
        assert "unknown" not in claims
    if fault == "interrupt":
        assert claims >= {"done", "unchanged"}


def test_a_confirmation_that_comes_too_late(bench):
    bench.standin.reset(OLD, *FULL)
    bench.push("--confirm-timeout", 1)
    requests = bench.standin.requests
    confirmation = requests.index("commit", requests.index("commit") + 1)
    bench.standin.reset(OLD, *FULL)
    bench.standin.faults = {confirmation: "expire"}
    status, said = bench.push("--confirm-timeout", 1)
    assert (status, claim(said)) == (1, "unchanged") and "not confirmed within 1 s" in said


def test_a_failed_save_is_made_up_for(bench):
    standin = bench.standin
    standin.reset(OLD, *FULL)
    standin.faults = {"copy-config": "refuse"}
    assert bench.push()[0] == 1 and standin.stores["startup"] == OLD
    standin.faults = {}
    assert "a push would save it" in bench.push("--dry-run")[1] and standin.stores["startup"] == OLD
    assert bench.push() == (
        0,
        f"running held the intent, and is now saved to startup\n{NO_COUNTS}\n",
    )
    assert standin.stores["startup"] == NEW
    standin.requests.clear()
    assert "already agrees" in bench.push()[1] and "copy-config" not in standin.requests


@pytest.mark.parametrize("step", ["get-config", "edit-config", "commit"])
def test_strict_covers_the_servers_warnings(bench, step):
    bench.standin.reset(OLD, *FULL)
    bench.standin.faults = {step: "warn"}
    status, said = bench.push("--strict")
    assert (status, claim(said)) == (1, "unchanged") and "the stand-in says" in said
    assert bench.standin.stores["running"] == OLD


def test_one_lock_that_covers_both_datastores(bench):
    bench.standin.reset(OLD, *FULL)
    bench.standin.one_lock = True
    assert bench.push()[0] == 0 and bench.standin.stores["running"] == NEW


def test_a_dry_run_refuses_what_the_push_would(bench):
    bench.standin.reset(OLD, "candidate:1.0")
    real, dry = (bench.push("--confirm-timeout", 5, *more) for more in ([], ["--dry-run"]))
    assert real == dry and real[0] == 2 and "no confirmed commit" in real[1]


@pytest.mark.parametrize("flag", [("--message", "why"), ("--if-commit", 0)])
def test_remarks_need_a_commit_log(bench, flag):
    bench.standin.reset(OLD, *FULL)
    status, said = bench.push(*flag)
    assert status == 2 and f"{flag[0]} needs the commit log" in said
    assert bench.standin.requests == ["close-session"]


def test_a_delete_that_is_only_pretended(bench):
    bench.standin.reset(OLD, *FULL)
    bench.standin.faults = {"edit-config": "pretend"}
    status, said = bench.delete()
    assert (status, claim(said)) == (1, "unchanged") and "did not last" in said


def test_a_delete_that_leaves_its_list_behind_is_undone(bench):
    standin = bench.standin
    standin.reset(OLD, *FULL)
    lists_alone = content_of(sp.loads(build.doc(build.named("a", 16)))).tree
    results = iter([lists_alone, OLD])
    standin.edited = lambda tree, config: next(results)
    status, said = bench.delete()
    assert (status, claim(said)) == (1, "unchanged") and standin.stores["running"] == OLD


def test_a_second_delete_makes_up_for_a_failed_save(bench):
    standin = bench.standin
    standin.reset(OLD, *FULL)
    standin.faults = {"copy-config": "refuse"}
    assert bench.delete()[0] == 1 and standin.stores["startup"] == OLD
    standin.faults = {}
    status, said = bench.delete()
    assert status == 0 and "now saved to startup" in said and standin.stores["startup"] != OLD
    assert bench.delete()[0] == 1

"""What survives a kill, a full disk and a restart. The server is a real process here."""

import random
import re
import resource
import signal
import sqlite3
import threading
from contextlib import closing, contextmanager

import paramiko
import pytest
from support import bgp, build, lab
from support.peers import BIN, cli, eventually, running

import srpolicy_yang as sp
from srpolicy_yang.datastore import storage


@contextmanager
def serving(folder, more=""):
    command = [BIN / "srpolicy", "serve", lab.write_settings(folder, more)]
    log = folder / "log"
    with log.open("w") as stream, running(command, stderr=stream) as process:
        eventually(lambda: "INFO ready" in log.read_text() or process.poll() is not None)
        process.ports = {
            n: int(p) for n, p in re.findall(r"(\w+) listens on .*:(\d+)", log.read_text())
        }
        yield process, lab.device_at(folder, process.ports["netconf"])


def generation(number):
    """Twenty rows change in one commit."""
    keys = "<headend>::1</headend><color>{}</color><endpoint>::2</endpoint>"
    rows = (
        f"<policy>{keys.format(n + 1)}<description>{number}</description></policy>"
        for n in range(20)
    )
    return build.in_te(f"<policies>{''.join(rows)}</policies>")


def test_fifty_kills_lose_nothing_that_was_acknowledged(tmp_path):
    rng, acknowledged, interrupted = random.Random(1), 0, 0
    for _ in range(51):
        with serving(tmp_path) as (process, device), lab.RawSession(device) as session:
            held = re.findall(r"<description>(\d+)", session.config()) or ["0"] * 20
            assert held in ([str(acknowledged)] * 20, [str(acknowledged + 1)] * 20)
            acknowledged = int(held[0])
            killer = threading.Timer(rng.uniform(0.005, 0.12), process.kill)
            killer.start()
            try:
                while (
                    session.edit(generation(acknowledged + 1))
                    == session.outcome("<commit/>")
                    == "ok"
                ):
                    acknowledged += 1
            except (TypeError, OSError, EOFError, paramiko.SSHException):  # no reply came
                interrupted += 1
            killer.join()
    assert interrupted == 51 and acknowledged > 50


def test_a_restart_during_a_confirmed_commit_rolls_back(tmp_path):
    with serving(tmp_path) as (process, device), lab.RawSession(device) as session:
        session.edit(generation(1), "running")
        for number, more in ((2, ""), (3, "<persist>p</persist>")):
            session.edit(generation(number))
            assert session.outcome(f"<commit><confirmed/>{more}</commit>") == "ok"
        process.kill()
    with serving(tmp_path) as (_, device):
        assert device.pull() == sp.loads(generation(1))
        assert (
            "restarted before confirmation"
            in sp.commits(device.url, options=device.options)[-1].summary
        )


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_rejects_the_commit_and_the_server_goes_on(tmp_path):
    large = build.doc(build.policy(color=9, description="x" * 2**20))
    with serving(tmp_path) as (process, device):
        device.push(build.simple())
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (2**18, -1))
        with pytest.raises(sp.RejectedError, match=r"cannot be stored.*resource-denied"):
            device.push(large)
        assert device.pull() == sp.loads(build.simple())
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (-1, -1))
        device.push(large)
        held = device.pull()
        process.kill()
    with serving(tmp_path) as (_, device):
        assert device.pull() == held


def test_two_servers_cannot_share_a_folder(tmp_path):
    with serving(tmp_path):
        for command in ("serve", "rollback"):
            done = cli(command, tmp_path / "server.toml")
            assert done.returncode == 2 and "another server is using" in done.err


def test_sigterm_closes_sessions_cleanly(tmp_path):
    with serving(tmp_path, bgp.settings(bgp.passive())) as (process, device):  # noqa: SIM117
        with bgp.Script.dial(process.ports["bgp"]) as peer, lab.RawSession(device) as session:
            peer.establish()
            process.send_signal(signal.SIGTERM)
            assert peer.notification() == (6, 2)
            assert session.receive() is None
            assert process.wait(30) == 0


RULES = build.in_te(
    "<attributes><explicit-binding-sid-rules><index>1</index><rule>enforce-srlb</rule></explicit-binding-sid-rules></attributes>"
)
TEMPLATES = build.in_te(
    "<optimization-templates><optimization-template><color>1</color></optimization-template></optimization-templates>"
)


def test_rollback(tmp_path):
    with lab.gateway(tmp_path) as (_, device):
        history = [device.pull()]
        for raw in (
            build.many(3),
            RULES,
            build.simple(name="'; DROP TABLE entry; --"),
            TEMPLATES,
            build.many(1),
        ):
            device.push(raw, prune=True)
            history.append(device.pull())
        listed = cli("rollback", device.url, *device.flags).out.splitlines()
        assert (
            re.fullmatch(r" +1  20\d\d-\S+Z  nms  commit \(6 entries\)", listed[0])
            and len(listed) == 5
        )
        for number in (2, 0, 5, 1, 4):
            assert cli("rollback", device.url, number, *device.flags).returncode == 0
            assert device.pull() == history[number]
        assert "there is no commit 99" in cli("rollback", device.url, 99, *device.flags).err
    assert cli("rollback", tmp_path / "server.toml", 3).returncode == 0
    with lab.gateway(tmp_path) as (_, device):
        assert device.pull() == history[3]


def test_history_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "HISTORY", 2)
    with lab.gateway(tmp_path) as (_, device):
        for label in range(16, 21):
            device.push(build.simple(label))
        assert [commit.id for commit in sp.commits(device.url, options=device.options)] == [4, 5]
        with pytest.raises(sp.RejectedError, match="holds 3 to 5"):
            sp.rollback(device.url, 2, options=device.options)
        sp.rollback(device.url, 3, options=device.options)
        assert device.pull() == sp.loads(build.simple(18))


def restore(folder, *statements):
    (folder / "state").mkdir()
    with closing(sqlite3.connect(folder / "state/running.db")) as db:
        db.executescript(
            (build.ROOT / "tests/data/state-format-1.sql").read_text() + ";".join(statements)
        )


def test_a_store_of_format_1_opens_whole(tmp_path):
    """That file is never regenerated: it stands for what users have on disk."""
    restore(tmp_path)
    with lab.gateway(tmp_path) as (_, device):
        assert device.pull() == sp.loads(build.simple(17, build.adjacency()))
        sp.rollback(device.url, 1, options=device.options)
        assert device.pull() == sp.loads(build.simple(16))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "it has format 2"),
        (
            "UPDATE entry SET xml = replace(xml, '</name>', '</name><x xmlns=\"urn:x\"/>')",
            "do not fit it",
        ),
        ("UPDATE entry SET xml = '<broken'", "not well-formed"),
    ],
)
def test_a_store_that_would_lose_something_is_refused(tmp_path, statement, message):
    restore(tmp_path, statement)
    with pytest.raises(sp.UsageError, match=message), lab.gateway(tmp_path):
        pass

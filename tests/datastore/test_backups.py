"""Copies of a store, and starts from them."""

import os
import resource
import sqlite3
import threading
from contextlib import closing

import pytest
from support import build, lab
from support.peers import cli
from support.process import serving

import srpolicy_yang as sp


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture
def stopped(tmp_path):
    """The settings of a gateway that made one commit."""
    with lab.gateway(tmp_path / "g") as (_, device):
        device.push(build.many(30), comment="the first")
    return tmp_path / "g/server.toml"


def test_a_restore_after_a_kill_is_not_mixed_with_the_old_log(stopped, tmp_path):
    copy = tmp_path / "copy #1?.db"
    with serving(stopped) as (process, device):
        device.push(build.many(31))
        done = cli("backup", stopped, "-o", copy)
        assert (done.returncode, done.out) == (0, "") and "up to commit 2" in done.err
        device.push(build.many(60))
        refused = cli("restore", stopped, copy)
        assert refused.returncode == 2 and "another server is using" in refused.err
        process.kill()
    assert (tmp_path / "g/state/running.db-wal").stat().st_size > 0
    assert sorted(os.listdir(tmp_path)) == [copy.name, "g"] and copy.stat().st_mode & 0o77 == 0
    held = sp.restore(stopped, copy)
    with lab.gateway(tmp_path / "g") as (_, device):
        assert device.pull() == sp.loads(build.many(31))
        assert [c.comment for c in sp.commits(device.url, options=device.options)] == [
            "the first",
            None,
        ]
        sp.rollback(device.url, 1, options=device.options)
        assert device.pull() == sp.loads(build.many(30))
    os.remove(f"{held.replaced}/running.db-shm")  # the log counts without it too
    assert sp.restore(stopped, f"{held.replaced}/running.db").commit == 3


def test_backups_among_commits_each_hold_one_commit_whole(tmp_path):
    with lab.gateway(tmp_path / "g") as (_, device):
        writer = threading.Thread(target=lambda: [device.push(build.many(n)) for n in range(1, 9)])
        writer.start()
        held = {}
        while 8 not in held.values() and len(held) < 2000:
            file = tmp_path / f"{len(held)}.db"
            held[file] = sp.backup(tmp_path / "g/server.toml", file).commit
        writer.join()
    elsewhere = lab.write_settings(tmp_path / "new")
    for commit, file in {commit: file for file, commit in held.items() if commit}.items():
        sp.restore(elsewhere, file)
        assert sp.pull(str(elsewhere), commit=commit) == sp.loads(build.many(commit))
    assert 8 in held.values()


def test_a_commit_that_awaits_confirmation_is_named_and_undone(stopped, tmp_path):
    with lab.gateway(tmp_path / "g") as (_, device), lab.RawSession(device) as session:
        session.edit(sp.loads(build.many(31)).dumps("xml"))
        assert session.outcome("<commit><confirmed/></commit>") == "ok"
        assert "returns to commit 1" in cli("backup", stopped, "-o", tmp_path / "b").err
        assert session.outcome("<commit/>") == "ok"
        assert device.pull() == sp.loads(build.many(31))
    assert "returns to commit 1" in cli("restore", stopped, tmp_path / "b").err
    with lab.gateway(tmp_path / "g") as (_, device):
        assert device.pull() == sp.loads(build.many(30))


def test_a_stopped_store_is_left_as_it_is(stopped, tmp_path):
    before = files_in(tmp_path / "g")
    assert sp.backup(stopped, tmp_path / "b") == sp.Backup(1, None)
    assert files_in(tmp_path / "g") == before


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("g/state/running.db", "is in the state folder"),
        ("g", "not a regular file"),
        ("absent/b", "No such file"),
        ("-", "--output must name a file"),
    ],
)
def test_places_that_take_no_backup(stopped, tmp_path, output, words):
    before = files_in(tmp_path)
    done = cli("backup", stopped, "-o", output, cwd=tmp_path)
    assert done.returncode == 2 and words in done.err and files_in(tmp_path) == before


def test_no_store_is_no_backup(tmp_path):
    with pytest.raises(sp.UsageError, match="there is no store"):
        sp.backup(lab.write_settings(tmp_path), tmp_path / "b")


def test_a_full_disk_keeps_the_earlier_backup(stopped, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    (tmp_path / "b").write_text("earlier")
    with serving(stopped):
        done = cli("backup", stopped, "-o", tmp_path / "b", preexec_fn=small_disk)
    assert done.returncode == 2 and "cannot copy" in done.err
    assert (tmp_path / "b").read_text() == "earlier" and sorted(os.listdir(tmp_path)) == ["b", "g"]


def with_a_bad_row(file):
    with closing(sqlite3.connect(file)) as db, db:
        db.execute("UPDATE entry SET xml = '<policy>' WHERE rowid = 2")


def with_a_blank_page(file):
    with closing(sqlite3.connect(file)) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'undo'").fetchone()
    with file.open("r+b") as stream:
        stream.seek((page - 1) * 4096)
        stream.write(bytes(4096))


DAMAGE = {
    "empty": lambda file: file.write_bytes(b""),
    "text": lambda file: file.write_text("policies: []\n" * 99),
    "cut": lambda file: file.write_bytes(file.read_bytes()[:20_000]),
    "row": with_a_bad_row,
    "page": with_a_blank_page,
    "absent": os.remove,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_neither_restored_nor_backed_up(stopped, tmp_path, damage):
    for name in ("good", "bad"):
        sp.backup(stopped, tmp_path / name)
    DAMAGE[damage](tmp_path / "bad")
    before = files_in(tmp_path)
    with pytest.raises(sp.UsageError, match="/bad: "):
        sp.restore(stopped, tmp_path / "bad")
    assert files_in(tmp_path) == before

    DAMAGE[damage](tmp_path / "g/state/running.db")
    with pytest.raises(sp.UsageError, match=r"running\.db"):
        sp.backup(stopped, tmp_path / "good")
    assert sp.restore(stopped, tmp_path / "good").commit == 1
    assert [commit.id for commit in sp.commits(stopped)] == [1]

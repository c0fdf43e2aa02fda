"""The log across releases, kills and a disk that fails."""

import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from support import build, lab

import srpolicy_yang as sp
from srpolicy_yang.datastore.storage import StorageError
from srpolicy_yang.datastore.store import Actor
from srpolicy_yang.gateway.gateway import open_store
from srpolicy_yang.gateway.settings import read_settings

# Opens a store, and is killed at the given step of SQLite's work on the table of comments.
KILLED = """
import os, sqlite3, sys
from srpolicy_yang.datastore.storage import Storage
from srpolicy_yang.api.documents import schema_of

connect, steps = sqlite3.connect, iter(range(int(sys.argv[2])))

def step():
    if next(steps, None) is None:
        os.kill(os.getpid(), 9)

def traced(*arguments, **options):
    db = connect(*arguments, **options)
    db.set_trace_callback(lambda sql: "CREATE" in sql and db.set_progress_handler(step, 1))
    return db

sqlite3.connect = traced
Storage(schema_of(None), sys.argv[1])
"""


def restored(folder, name):
    (folder / "state").mkdir()
    with closing(sqlite3.connect(folder / "state/running.db")) as db:
        db.executescript((build.ROOT / "tests/data" / name).read_text())
    return lab.write_settings(folder)


@pytest.mark.parametrize("steps", [0, 15, 35])
def test_a_kill_while_an_old_store_gains_comments_loses_nothing(tmp_path, steps):
    settings = restored(tmp_path, "state-format-1.sql")
    done = subprocess.run([sys.executable, "-c", KILLED, tmp_path / "state", str(steps)])
    assert done.returncode == -signal.SIGKILL
    sp.rollback(settings, 1, comment="new")
    assert [(c.summary, c.comment) for c in sp.commits(settings)] == [
        ("commit (2 entries)", None),
        ("commit (1 entry)", None),
        ("rollback to commit 1 (1 entry)", "new"),
    ]
    assert sp.pull(str(settings), commit=2) == sp.loads(build.simple(17, build.adjacency()))


def test_a_store_with_comments_opens_whole(tmp_path):
    """That file is never regenerated: it stands for what users have on disk."""
    settings = restored(tmp_path, "state-format-1-comments.sql")
    assert [(c.comment, c.undone_by) for c in sp.commits(settings)] == [
        ("first", None),
        ("it's <risky>\nsecond line", 3),
        (None, None),
    ]
    assert sp.commits(settings)[2].summary.startswith("rollback: restarted before confirmation")
    states = [sp.pull(str(settings), commit=number) for number in (1, 2, 3)]
    assert states == [sp.loads(build.simple(label)) for label in (16, 17, 16)]


def test_a_take_back_that_the_disk_refused_is_logged_before_the_next_commit(tmp_path, monkeypatch):
    def full(*_):
        raise StorageError("the disk is full")

    store, _ = open_store(read_settings(restored(tmp_path, "state-format-1.sql")))
    actor = Actor("nms", 1)
    with closing(store.storage):
        store.write("candidate", {}, actor, "edit-config")
        store.commit(actor, 600)
        with monkeypatch.context() as patch:
            patch.setattr(store.storage, "save", full)
            store.cancel_commit(actor, None)
        store.commit(actor, comment="next")
        assert [(c.summary, c.undone_by) for c in store.storage.log()[2:]] == [
            ("confirmed commit (2 entries)", 4),
            ("rollback: cancelled (2 entries)", None),
            ("commit (0 entries)", None),
        ]

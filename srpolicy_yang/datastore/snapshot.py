"""Reads a store as one commit left it, while a server may be writing to it.

The newest commits are in SQLite's write-ahead log, so the database file alone is not the store.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

WAL, SHARED_MEMORY = "-wal", "-shm"  # what SQLite adds to the name of the database


def copy_store(file: str, into: sqlite3.Connection) -> None:
    """Leaves no file beside the store. Raises OSError or sqlite3.Error."""
    file = os.path.realpath(file)
    while not os.path.exists(file + SHARED_MEMORY):
        if _copied_at_rest(file, into):
            return
    with closing(sqlite3.connect(f"{Path(file).as_uri()}?mode=ro", uri=True)) as source:
        source.backup(into)  # in one step, and so in one transaction


def _copied_at_rest(file: str, into: sqlite3.Connection) -> bool:
    """SQLite would leave its side files, even as a reader. False if a server came between."""
    before = os.stat(file).st_mtime_ns
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(file, os.path.join(folder, "store"))
        if os.path.exists(file + WAL):
            shutil.copyfile(file + WAL, copy + WAL)
        if os.path.exists(file + SHARED_MEMORY) or os.stat(file).st_mtime_ns != before:
            return False
        with closing(sqlite3.connect(copy)) as source:
            source.backup(into)
    return True

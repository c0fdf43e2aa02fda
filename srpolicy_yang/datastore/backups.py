"""A store as one file, and back. A file gets its name only once it is read back and on disk."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from ..errors import UsageError
from ..model.schema.nodes import Schema
from .snapshot import SHARED_MEMORY, WAL, copy_store
from .storage import Storage, lock_folder, now, store_file


@dataclass(frozen=True, slots=True)
class Backup:
    """What a backup holds.

    Attributes:
        commit: The number of its last commit, or 0.
        returns_to: If that commit awaited confirmation, the one that a start from it returns to.
        replaced: After a restore, the folder that keeps the store that was there, if one was.
    """

    commit: int
    returns_to: int | None
    replaced: str | None = None


def write_backup(schema: Schema, folder: str, output: str) -> Backup:
    source, target = store_file(folder), os.path.realpath(output)
    if not os.path.lexists(source):
        raise UsageError(f"there is no store at {source}, or it may not be read")
    if os.path.dirname(target) == os.path.realpath(folder):
        raise UsageError(f"{output} is in the state folder; put a backup elsewhere")
    if os.path.exists(target) and not os.path.isfile(target):
        raise UsageError(f"{output} is not a regular file")
    if os.path.exists(target + WAL):
        raise UsageError(f"{output} is a database in use: it has a {WAL} file beside it")
    with (
        _failing_as(f"cannot copy {source} to {output}"),
        _verified_copy(schema, source, target) as (scratch, held),
    ):
        _rename(scratch, target)
    return held


def restore_backup(schema: Schema, folder: str, file: str) -> Backup:
    target = store_file(folder)
    lock = lock_folder(folder)
    try:
        with (
            _failing_as(f"cannot restore {file}"),
            _verified_copy(schema, file, target) as (scratch, held),
        ):
            if os.geteuid() == 0:  # the server may run as another user
                owner = os.stat(folder)
                for made in (scratch, lock):
                    os.chown(made, owner.st_uid, owner.st_gid)
            replaced = _set_aside(target)
            _rename(scratch, target)
    finally:
        os.close(lock)
    return Backup(held.commit, held.returns_to, replaced)


@contextmanager
def _failing_as(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(f"{what}: {error.strerror or error}") from None
    except sqlite3.Error as error:
        raise UsageError(f"{what}: {error}") from None


@contextmanager
def _verified_copy(schema: Schema, source: str, target: str) -> Iterator[tuple[str, Backup]]:
    """A scratch file beside `target`, which was read back as a start would read it."""
    handle, scratch = tempfile.mkstemp(
        ".tmp", f"{os.path.basename(target)}.", os.path.dirname(target)
    )
    os.close(handle)
    try:
        with closing(sqlite3.connect(scratch)) as db:
            copy_store(source, db)
            db.execute("PRAGMA journal_mode = DELETE")  # so that reading it makes no side files
        with closing(sqlite3.connect(scratch)) as db:
            (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(f"it is damaged: {' '.join(verdict.split())}")
            if db.execute("PRAGMA user_version").fetchone() == (0,):
                raise sqlite3.DatabaseError("it is not a gateway's store")
        with closing(Storage.detached(schema, scratch, name=source)) as storage:
            last = storage.last()
            held = Backup(last.id if last else 0, storage.returns_to())
        _sync(scratch)
        yield scratch, held
    finally:
        with suppress(FileNotFoundError):
            os.remove(scratch)


def _set_aside(store: str) -> str | None:
    """SQLite would replay the old store's log into the new one, so that has to go first."""
    files = [file for file in (store, store + WAL, store + SHARED_MEMORY) if os.path.exists(file)]
    if not files:
        return None
    stamp = now().replace(":", "")
    aside = tempfile.mkdtemp(prefix=f"replaced-{stamp}-", dir=os.path.dirname(store))
    for file in files:
        os.link(file, os.path.join(aside, os.path.basename(file)))
    _sync(aside)
    for file in files:
        if file != store:  # which stays until it is replaced, so that no start finds none
            os.remove(file)
    _sync(os.path.dirname(store))
    return aside


def _rename(scratch: str, target: str) -> None:
    os.replace(scratch, target)
    _sync(os.path.dirname(target))


def _sync(path: str) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)

"""Running and its history, in SQLite.

Each entry of an outer list (a policy, a named list) is one row of XML, and what is left of the
tree is one more, so a commit writes only what it changed. It also writes what those rows held
before, which is all that a rollback needs. One commit is one transaction, synced to disk.
"""

import fcntl
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Self

from ..errors import InvalidError, UsageError, counted
from ..model.edit import Change, edited, merged
from ..model.formats.kept import kept_faults
from ..model.formats.xml_document import read_xml
from ..model.formats.xml_reader import XmlReader
from ..model.formats.xml_writer import element_xml, opening, to_xml
from ..model.schema.nodes import Node, Schema
from ..model.tree import Tree, changed_keys, lookup, path_to
from .log import TAKEN_BACK, Commit, with_outcomes
from .snapshot import copy_store
from .unchecked import may_be_unchecked, warn_of_stored, with_unfit_marked

FORMAT = 1
HISTORY = 1000  # commits that a rollback can return to
_REST = ""
# Format 1 has these in the rest, except in a store that was begun on the IETF's own modules.
_TEMPLATES = (
    "ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering"
    "/optimization-templates/optimization-template"
)
_TABLES = f"""
BEGIN;
CREATE TABLE entry (list TEXT NOT NULL, key TEXT NOT NULL, xml TEXT NOT NULL, UNIQUE (list, key));
CREATE TABLE log (id INTEGER PRIMARY KEY, time TEXT NOT NULL, user TEXT NOT NULL,
                  summary TEXT NOT NULL, undoable INTEGER NOT NULL DEFAULT 1);
CREATE TABLE undo (log_id INTEGER NOT NULL, list TEXT NOT NULL, key TEXT NOT NULL, xml TEXT);
CREATE INDEX undo_by_commit ON undo (log_id);
CREATE INDEX log_undoable ON log (id) WHERE undoable;
CREATE TABLE unconfirmed (one INTEGER PRIMARY KEY CHECK (one = 1), return_to INTEGER NOT NULL);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# A release that knows nothing of this table still reads and writes the store, so the format stays.
_COMMENTS = "CREATE TABLE IF NOT EXISTS comment (log_id INTEGER PRIMARY KEY, text TEXT NOT NULL)"
_LOG = "SELECT id, time, user, summary, text FROM log LEFT JOIN comment ON log_id = id"
_Row = tuple[str, str, str | None]


class StorageError(Exception):
    """Nothing was written."""


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def store_file(folder: str) -> str:
    return os.path.join(folder, "running.db")


def lock_folder(folder: str) -> int:
    """Makes the folder if it is absent. The lock lasts until the descriptor is closed."""
    try:
        os.makedirs(folder, mode=0o700, exist_ok=True)
        lock = os.open(os.path.join(folder, "lock"), os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise UsageError(f"cannot use the state folder {folder}: {error.strerror}") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise UsageError(
            f"another server is using the state folder {folder}; stop it first"
        ) from None
    return lock


class Storage:
    _lock: int | None
    db: sqlite3.Connection

    def __init__(self, schema: Schema, folder: str) -> None:
        """Opens the store as its one writer, and undoes a commit that was not confirmed."""
        with self._opening(schema, store_file(folder)):
            self._lock = lock_folder(folder)
            self.db.close()
            self.db = sqlite3.connect(self.file, isolation_level=None, check_same_thread=False)
            self._load()
            if (return_to := self.returns_to()) is not None:
                how = f"{TAKEN_BACK} restarted before confirmation"
                self.save(self.tree_at(return_to), "server", how)

    @classmethod
    def detached(cls, schema: Schema, file: str, name: str | None = None) -> Self:
        """A private copy, even of a store in use; empty if there is none. Errors use `name`."""
        self = cls.__new__(cls)
        with self._opening(schema, name or file):
            with suppress(FileNotFoundError):
                copy_store(file, self.db)
            self._load()
        return self

    @contextmanager
    def _opening(self, schema: Schema, file: str) -> Iterator[None]:
        self.schema, self.file = schema, file
        self.lists = {
            "/".join(step.member for step in node.lineage()): node
            for node in schema.outer_lists
            if node.config
        }
        self._lock = None
        self.db = sqlite3.connect("", isolation_level=None)  # a temporary one
        try:
            yield
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise UsageError(f"cannot open {file}: {error.strerror}") from None
            if isinstance(error, sqlite3.Error | StorageError | InvalidError):
                raise UsageError(f"cannot open {file}: {error}") from None
            raise

    def _load(self) -> None:
        version = self._one("PRAGMA user_version")
        if version > FORMAT:
            raise StorageError(f"it has format {version}, and this release reads up to {FORMAT}")
        self.db.execute("PRAGMA journal_mode = WAL")
        self.db.execute("PRAGMA synchronous = FULL")
        self.db.execute("PRAGMA journal_size_limit = 16777216")
        if version == 0:
            self.db.executescript(_TABLES)
        self.db.execute(_COMMENTS)
        if not self._has_rows_of(_TEMPLATES):
            self.lists.pop(_TEMPLATES, None)
        self.tree = self._with_rows(
            {}, self.db.execute("SELECT * FROM entry ORDER BY rowid").fetchall()
        )

    def returns_to(self) -> int | None:
        """While a commit awaits confirmation, the one that a restart would return to."""
        row = self.db.execute("SELECT return_to FROM unconfirmed").fetchone()
        return row[0] if row else None

    def _has_rows_of(self, name: str) -> bool:
        query = "SELECT 1 FROM entry WHERE list = ?1 UNION ALL SELECT 1 FROM undo WHERE list = ?1"
        return self.db.execute(f"{query} LIMIT 1", (name,)).fetchone() is not None

    def close(self) -> None:
        self.db.close()
        if self._lock is not None:
            os.close(self._lock)

    def _one(self, query: str, default: int = 0) -> int:
        value = self.db.execute(query).fetchone()[0]
        return default if value is None else int(value)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            self.db.execute("BEGIN IMMEDIATE")
            yield
            self.db.execute("COMMIT")
        except sqlite3.Error as error:
            raise StorageError(str(error)) from None
        finally:
            if self.db.in_transaction:
                self.db.execute("ROLLBACK")

    def save(
        self, tree: Tree, user: str, how: str, unconfirmed: bool = False, comment: str | None = None
    ) -> Commit | None:
        """With `unconfirmed`, a restart undoes this commit and those before it that are too."""
        rows = list(self._changed_rows(tree))
        commit = None
        with self._transaction():
            last = self._one("SELECT max(id) FROM log")
            if unconfirmed:
                mark = self.db.execute("INSERT OR IGNORE INTO unconfirmed VALUES (1, ?)", (last,))
            else:
                mark = self.db.execute("DELETE FROM unconfirmed")
            begins_or_ends_a_wait = mark.rowcount > 0
            if rows or comment or begins_or_ends_a_wait:
                summary = f"{how} ({counted(len(rows), 'entry', 'entries')})"
                commit = Commit(last + 1, now(), user, summary, comment or None)
                self._write(commit, rows)
            if not unconfirmed:
                oldest = (last + 1 - HISTORY,)
                self.db.execute("DELETE FROM undo WHERE log_id <= ?", oldest)
                self.db.execute("UPDATE log SET undoable = 0 WHERE undoable AND id <= ?", oldest)
        self.tree = tree
        return commit

    def _write(self, commit: Commit, rows: list[_Row]) -> None:
        self.db.execute(
            "INSERT INTO log (id, time, user, summary) VALUES (?, ?, ?, ?)",
            (commit.id, commit.time, commit.user, commit.summary),
        )
        if commit.comment:
            self.db.execute("INSERT INTO comment VALUES (?, ?)", (commit.id, commit.comment))
        self.db.executemany(
            "INSERT INTO undo VALUES (?1, ?2, ?3, "
            "(SELECT xml FROM entry WHERE list = ?2 AND key = ?3))",
            ((commit.id, name, key) for name, key, _ in rows),
        )
        self.db.executemany(
            "DELETE FROM entry WHERE list = ? AND key = ?", (r[:2] for r in rows if r[2] is None)
        )
        self.db.executemany(
            "INSERT INTO entry VALUES (?, ?, ?) "
            "ON CONFLICT (list, key) DO UPDATE SET xml = excluded.xml",
            (row for row in rows if row[2] is not None),
        )

    def log(self) -> list[Commit]:
        first = self._one("SELECT min(id) FROM log WHERE undoable")
        # The oldest ones may share the fate of a confirmed commit before them.
        rows = self.db.execute(f"{_LOG} WHERE id >= ? ORDER BY id", (first - HISTORY,))
        return [c for c in with_outcomes(Commit(*row) for row in rows) if c.id >= first]

    def last(self) -> Commit | None:
        row = self.db.execute(f"{_LOG} ORDER BY id DESC LIMIT 1").fetchone()
        return Commit(*row) if row else None

    def tree_at(self, commit: int) -> Tree:
        """Running as that commit left it. Raises LookupError if the history does not reach it."""
        last = self._one("SELECT max(id) FROM log")
        first = self._one("SELECT min(id) FROM log WHERE undoable", default=1) - 1
        if not first <= commit <= last:
            raise LookupError(f"there is no commit {commit}; the history holds {first} to {last}")
        query = "SELECT list, key, xml FROM undo WHERE log_id > ? ORDER BY log_id DESC, rowid"
        earliest = {row[:2]: row for row in self.db.execute(query, (commit,))}
        return self._with_rows(self.tree, list(earliest.values()))

    def _rest(self, tree: Tree) -> Tree:
        removals = (Change("remove", path_to(node)) for node in self.lists.values())
        return edited(self.schema.root, tree, removals)

    def _changed_rows(self, tree: Tree) -> Iterator[_Row]:
        if (rest := self._rest(tree)) != self._rest(self.tree):
            yield _REST, "", to_xml(self.schema.root, rest, pretty=False) or None
        for name, node in self.lists.items():
            old, new = (lookup(side, path_to(node)) or {} for side in (self.tree, tree))
            for key in changed_keys(old, new):
                if key not in new:
                    yield name, json.dumps(key), None
                elif old.get(key) != new[key]:
                    yield name, json.dumps(key), element_xml(node, new[key])

    def _with_rows(self, tree: Tree, rows: list[_Row]) -> Tree:
        root = self.schema.root
        if unknown := {name for name, _, _ in rows} - {_REST, *self.lists}:
            raise StorageError(f"it holds {min(unknown)}, which no loaded module has")
        rest = [xml for name, _, xml in rows if name == _REST]
        out = self._read(None, [xml for xml in rest if xml]) if rest else self._rest(tree)
        for name, node in self.lists.items():
            path = path_to(node)
            entries = dict(lookup(tree, path) or {})
            for key in (key for owner, key, xml in rows if owner == name and xml is None):
                entries.pop(tuple(json.loads(key)), None)
            texts = [xml for owner, _, xml in rows if owner == name and xml]
            if entries := entries | (lookup(self._read(node, texts), path) or {}):
                out = merged(root, out, edited(root, {}, [Change("replace", path, entries)]))
        return out

    def _read(self, node: Node | None, texts: list[str]) -> Tree:
        above = node.lineage()[:-1] if node else []
        starts = [f"{opening(step)}>" for step in above]
        ends = [f"</{step.name}>" for step in reversed(above)]
        reader = XmlReader(self.schema, self.file)
        data = "".join(["<data>", *starts, *texts, *ends, "</data>"]).encode()
        tree = read_xml(data, reader)
        for violation in reader.violations:
            if not may_be_unchecked(violation.path):
                first = violation.problem()
                raise StorageError(
                    f"the loaded modules do not fit it: {first.message} at {first.path}"
                )
        if reader.violations or reader.state:
            reader = XmlReader(self.schema, self.file, keep_foreign=True)
            tree = reader.members(self.schema.root, with_unfit_marked(data, reader))
            for fault in kept_faults(self.schema.root, tree):
                warn_of_stored(fault)
        return tree

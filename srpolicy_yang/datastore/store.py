"""Candidate and running, with locks and confirmed commits (RFC 6241 7.5, 8.3, 8.4).

One thread at a time may call a method. Any thread may read `running`, `candidate`, `last_commit`
and `unconfirmed`, which are never changed in place. A refusal is an EditError, and leaves
everything as it was.
"""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ..errors import printable
from ..model.edit import Change, EditError, edited
from ..model.schema.nodes import Schema
from ..model.tree import Tree, Violation, errors_in, lookup
from ..model.validator import WHEN_VIOLATION, validate
from ..translate.route_table import RouteChanges, RouteTable
from .candidate import Candidate, LastEdit
from .log import COMMIT, CONFIRMATION, CONFIRMED, TAKEN_BACK, Commit, comment_fault
from .storage import Storage, StorageError, now
from .unchecked import may_be_unchecked, warn_of_stored

log = logging.getLogger(__name__)
CANDIDATE, RUNNING = "candidate", "running"


class Stage(Enum):
    COMMIT = auto()  # can be refused
    RESTORE = auto()  # a start, or a commit taken back: this tree was accepted before


# Called before a commit, which it can refuse. What it returns is called once the commit is stored.
Consumer = Callable[[RouteChanges, Stage], Callable[[], None]]


class Actor(NamedTuple):
    user: str
    session: int = 0  # 0 outside NETCONF


class Lock(NamedTuple):
    holder: Actor
    since: str


class LockedError(EditError):
    def __init__(self, message: str, tag: str, session: int) -> None:
        super().__init__(Violation((), message, tag))
        self.session = session


@dataclass(frozen=True, slots=True)
class Unconfirmed:
    previous: Tree
    owner: Actor
    deadline: float
    persist: str | None


def refusal(message: str, tag: str = "operation-failed") -> EditError:
    return EditError(Violation((), message, tag))


class Datastore:
    def __init__(self, schema: Schema, storage: Storage, consumers: Iterable[Consumer] = ()):
        self.schema, self.storage = schema, storage
        self.consumers = list(consumers)
        self.routes = RouteTable(schema)
        self.locks: dict[str, Lock] = {}
        self.running: Tree = {}
        self.version = 0  # rises with each commit
        self.candidate: Candidate | None = None  # None while it follows running
        self.unconfirmed: Unconfirmed | None = None
        self.last_commit: Commit | None = None  # set once every consumer has it
        self.on_commit: Callable[[float], None] = lambda seconds: None  # told how long each took
        self._unlogged: tuple[str, str] | None = None  # the user and the words of a take-back
        self._last_saved = storage.last()
        self._publish(storage.tree, self._prepare(storage.tree, Stage.RESTORE))

    def read(self, name: str) -> Tree:
        return self.running if name == RUNNING or self.candidate is None else self.candidate.tree

    def read_to_commit(self, name: str) -> Tree:
        """Refuses a candidate that is in conflict with running."""
        if name == CANDIDATE and self.candidate and self.candidate.conflicts:
            raise EditError(*self.candidate.conflicts)
        return self.read(name)

    def tree_at(self, commit: int) -> Tree:
        try:
            return self.storage.tree_at(commit)
        except (LookupError, StorageError) as error:
            raise refusal(str(error), "invalid-value") from None

    def check(self, tree: Tree, was_stored: bool = False) -> None:
        """Whether a commit of this tree would be taken."""
        self._prepare(tree, was_stored=was_stored)

    def after(self, name: str, changes: Iterable[Change]) -> Tree:
        """What a datastore would hold after these changes."""
        old = self.read(name)
        tree = edited(self.schema.root, old, changes)
        # Other constraints wait for the commit (RFC 7950 8.3). A node whose `when` an edit made
        # false is deleted, unless that edit wrote it.
        while found := [v for v in validate(self.schema, tree, old) if _is_immediate(v)]:
            written = [
                v
                for v in found
                if v.app_tag != WHEN_VIOLATION or lookup(old, v.path) != lookup(tree, v.path)
            ]
            if written:
                raise EditError(*written)
            tree = edited(self.schema.root, tree, [Change("remove", v.path) for v in found])
        return tree

    def write(
        self,
        name: str,
        tree: Tree,
        actor: Actor,
        how: str,
        was_stored: bool = False,
        comment: str | None = None,
    ) -> None:
        self.require_unlocked(name, actor)
        if name == CANDIDATE:
            edit = LastEdit(actor.user, actor.session, now())
            written = (self.candidate or Candidate(tree, self.running, edit)).after_edit(tree, edit)
            self.candidate = written.over(self.schema.root, self.running)
            return
        if self.unconfirmed:
            self._require_owner(actor, None)
        self._install(tree, actor.user, how, self.unconfirmed is not None, was_stored, comment)

    def commit(
        self,
        actor: Actor,
        timeout: float | None = None,
        persist: str | None = None,
        persist_id: str | None = None,
        *,
        comment: str | None = None,
        if_commit: int | None = None,
    ) -> None:
        """With a `timeout`, the commit is undone unless another follows in that many seconds."""
        self.require_unlocked(CANDIDATE, actor)
        self.require_unlocked(RUNNING, actor)
        if self.unconfirmed or persist_id is not None:
            self._require_owner(actor, persist_id)
        self.require_last(if_commit)
        if persist is None:
            persist = persist_id  # a follow-up keeps the token, unless it gives another
        previous = self.unconfirmed.previous if self.unconfirmed else self.running
        how = CONFIRMED if timeout else CONFIRMATION if self.unconfirmed else COMMIT
        tree = self.read_to_commit(CANDIDATE)
        self._install(tree, actor.user, how, unconfirmed=bool(timeout), comment=comment)
        self.unconfirmed = None
        if timeout:
            self.unconfirmed = Unconfirmed(previous, actor, time.monotonic() + timeout, persist)

    def cancel_commit(self, actor: Actor, persist_id: str | None) -> None:
        self._require_owner(actor, persist_id)
        self._take_back(actor.user, "cancelled")

    def rollback(
        self, commit: int, actor: Actor, *, comment: str | None = None, if_commit: int | None = None
    ) -> None:
        self.require_unlocked(CANDIDATE, actor)
        self.require_last(if_commit)
        tree = self.tree_at(commit)
        how = f"rollback to commit {commit}"
        self.write(RUNNING, tree, actor, how, was_stored=True, comment=comment)

    @property
    def is_overdue(self) -> bool:
        pending = self.unconfirmed
        return pending is not None and time.monotonic() >= pending.deadline

    def expire(self) -> None:
        if self.is_overdue:
            self._take_back("server", "not confirmed in time")

    def lock(self, name: str, actor: Actor) -> None:
        if held := self.locks.get(name):
            raise LockedError(_held_by(name, held), "lock-denied", held.holder.session)
        if name == CANDIDATE and self.candidate:
            raise LockedError(self.candidate.why_not_lockable(), "lock-denied", 0)
        pending = self.unconfirmed
        if name == RUNNING and pending and pending.owner != actor:
            session = 0 if pending.persist is not None else pending.owner.session
            raise LockedError(_awaiting(pending), "lock-denied", session)
        self.locks[name] = Lock(actor, now())

    def unlock(self, name: str, actor: Actor) -> None:
        if name not in self.locks or self.locks[name].holder != actor:
            raise refusal(f"this session does not hold the lock on {name}")
        del self.locks[name]
        if name == CANDIDATE:
            self.candidate = None

    def end_session(self, actor: Actor) -> None:
        if self.candidate:
            self.candidate = self.candidate.after_end_of(actor.session)
        for name in [name for name, lock in self.locks.items() if lock.holder == actor]:
            self.unlock(name, actor)
        pending = self.unconfirmed
        if pending and pending.owner == actor and pending.persist is None:
            self._take_back("server", "the session ended before confirmation")

    def require_unlocked(self, name: str, actor: Actor) -> None:
        if (held := self.locks.get(name)) and held.holder != actor:
            raise LockedError(_held_by(name, held), "in-use", held.holder.session)

    def require_no_locks(self) -> None:
        """For a writer that cannot lock: whoever locked candidate is about to commit."""
        for name, held in self.locks.items():
            raise LockedError(_held_by(name, held), "in-use", held.holder.session)

    def require_last(self, expected: int | None) -> None:
        if expected is None:
            return
        self._log_take_back()
        last = self.storage.last()
        if expected == (last.id if last else 0):
            return
        if last:
            text = f"the last commit is {last.id}, by {last.user} at {last.time}, not {expected}"
        else:
            text = f"there is no commit yet, so the last commit is 0, not {expected}"
        raise EditError(Violation((), text, "operation-failed", "commit-mismatch"))

    def _require_owner(self, actor: Actor, persist_id: str | None) -> None:
        pending = self.unconfirmed
        if pending is None:
            tag = "operation-failed" if persist_id is None else "invalid-value"
            raise refusal("no commit awaits confirmation", tag)
        if persist_id is not None and persist_id != pending.persist:
            raise refusal("persist-id is not that of the confirmed commit", "invalid-value")
        if persist_id is None and (pending.persist is not None or pending.owner != actor):
            raise LockedError(_awaiting(pending), "in-use", pending.owner.session)

    def _take_back(self, user: str, why: str) -> None:
        pending, self.unconfirmed = self.unconfirmed, None
        if pending is None:
            return
        started = time.monotonic()
        actions = self._prepare(pending.previous, Stage.RESTORE)
        try:
            self._store(pending.previous, user, f"{TAKEN_BACK} {why}", unconfirmed=False)
        except EditError as error:
            # The store still says "unconfirmed", so a restart arrives at the same tree.
            log.error("the rollback is in effect, but was not logged: %s", error)
            self._unlogged = user, f"{TAKEN_BACK} {why}"
        self._publish(pending.previous, actions)
        self.on_commit(time.monotonic() - started)

    def _install(
        self,
        tree: Tree,
        user: str,
        how: str,
        unconfirmed: bool,
        was_stored: bool = False,
        comment: str | None = None,
    ) -> None:
        started = time.monotonic()
        actions = self._prepare(tree, was_stored=was_stored)
        self._store(tree, user, how, unconfirmed, comment)
        self._publish(tree, actions)
        self.on_commit(time.monotonic() - started)

    def _prepare(
        self, tree: Tree, stage: Stage = Stage.COMMIT, was_stored: bool = False
    ) -> list[Callable[[], None]]:
        errors = errors_in(validate(self.schema, tree, self.running))
        is_old = was_stored or stage is Stage.RESTORE
        if refused := [e for e in errors if not (is_old and may_be_unchecked(e.path))]:
            raise EditError(*refused)
        for error in errors:
            warn_of_stored(error)
        changes = self.routes.changes_for(tree)
        return [
            lambda: self.routes.apply(changes),
            *(take(changes, stage) for take in self.consumers),
        ]

    def _store(
        self, tree: Tree, user: str, how: str, unconfirmed: bool, comment: str | None = None
    ) -> None:
        if fault := comment_fault(comment or ""):
            raise refusal(fault, "invalid-value")
        self._log_take_back()
        self._save(tree, user, how, unconfirmed, comment)

    def _log_take_back(self) -> None:
        """One that could not be stored in its time comes before any later commit."""
        if self._unlogged:
            user, how = self._unlogged
            self._save(self.running, user, how, unconfirmed=False)
            self._unlogged = None
            self.last_commit = self._last_saved

    def _save(
        self, tree: Tree, user: str, how: str, unconfirmed: bool, comment: str | None = None
    ) -> None:
        try:
            commit = self.storage.save(tree, user, how, unconfirmed, comment)
        except StorageError as error:
            raise refusal(f"the commit cannot be stored: {error}", "resource-denied") from None
        if commit:
            self._last_saved = commit
            remark = f": {printable(comment)}" if comment else ""
            log.info("commit %d by %s: %s%s", commit.id, printable(user), commit.summary, remark)

    def _publish(self, tree: Tree, actions: list[Callable[[], None]]) -> None:
        if self.candidate:
            self.candidate = self.candidate.over(self.schema.root, tree)
        self.running = tree
        self.version += 1
        for action in actions:
            action()
        self.last_commit = self._last_saved


def _is_immediate(violation: Violation) -> bool:
    return violation.app_tag == WHEN_VIOLATION or violation.tag == "bad-element"


def _held_by(name: str, lock: Lock) -> str:
    return f"{name} is locked by session {lock.holder.session} of user {lock.holder.user}"


def _awaiting(pending: Unconfirmed) -> str:
    return f"a commit of user {pending.owner.user} awaits confirmation"

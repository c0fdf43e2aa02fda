"""The gateway's history: reading it, and going back in it.

A `server` is the netconf:// URL of a running gateway, or the settings file of a stopped one.
"""

import getpass
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from typing import Literal, overload

from ..datastore.history import commit_differences, rollback_differences
from ..datastore.log import Commit, comment_fault
from ..datastore.store import Actor, Datastore
from ..errors import DeviceError, OutcomeUnknownError, RejectedError, UsageError, counted, quoted
from ..files import StrPath
from ..model.edit import EditError
from ..model.formats.xml_writer import to_xml
from ..model.tree import bulk_work
from ..netconf.client.session import RpcSession
from ..reconcile.counts import Counts
from ..reconcile.plan import Plan
from ..reconcile.report import Difference
from ..remote import ConnectOptions, ContactLost, is_url, parse_url
from ..translate.content import Content
from .diffs import Diff
from .documents import Document, Model, schema_of
from .history_client import History, read_served
from .pulled import pulled_document

_ROLLBACK_UNKNOWN = "the rollback may or may not be in effect. The commit log shows which"
_DISCARD_UNKNOWN = "the edits may or may not have been dropped. The option dry_run shows which"


class _Reported(Diff):
    """Differences that the gateway worked out, under its own modules."""

    def __init__(self, found: list[Difference], verdict: str = "") -> None:
        super().__init__(schema_of(None), Plan({}, {}, (), ()), _no_edit, [])
        self.differences, self.verdict = tuple(found), verdict

    def __bool__(self) -> bool:
        return bool(self.differences)

    @cached_property
    def counts(self) -> Counts:
        raise UsageError("these differences have no counts; pull both states, and diff them")


def _no_edit() -> Plan:
    raise UsageError("these differences have no edit-config; pull both states, and diff them")


class _UnansweredError(OutcomeUnknownError):
    __str__ = DeviceError.__str__  # without the advice for a push


@contextmanager
def _unless_answered(doubt: str) -> Iterator[None]:
    try:
        yield
    except ContactLost as error:
        raise _UnansweredError(f"{error}. The outcome is unknown: {doubt}") from None
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"the outcome is unknown: {doubt}") from None


@contextmanager
def _running(
    url: StrPath, options: ConnectOptions | None, model: Model | None = None
) -> Iterator[History]:
    if (parsed := parse_url(str(url))).scheme != "netconf":
        raise UsageError("the commit log is offered over NETCONF only")
    with RpcSession(parsed, options or ConnectOptions(), schema_of(model)) as session:
        yield History(session)


@contextmanager
def _stopped(settings: StrPath) -> Iterator[Datastore]:
    from ..gateway.gateway import open_store
    from ..gateway.settings import read_settings

    store, _ = open_store(read_settings(settings))
    with closing(store.storage):
        try:
            yield store
        except EditError as error:
            raise RejectedError(violation.problem() for violation in error.violations) from None


def _number(commit: int) -> int:
    if isinstance(commit, bool) or not isinstance(commit, int) or not 0 <= commit < 2**32:
        raise UsageError(f"a commit is a number from 0 to {2**32 - 1}, not {quoted(commit)}")
    return commit


def commits(server: StrPath, *, options: ConnectOptions | None = None) -> list[Commit]:
    """The commit log of a running gateway (a URL), or of a stopped one (its settings file)."""
    if is_url(server):
        with _running(server, options) as history:
            return history.commits()
    with _stopped(server) as store:
        return store.storage.log()


@bulk_work()
def commit_diff(
    server: StrPath, commit: int, *, options: ConnectOptions | None = None
) -> tuple[Commit, Diff]:
    """One commit, and what it changed. `server` is as for `commits`."""
    number = _number(commit)
    if is_url(server):
        with _running(server, options) as history:
            entry, found = history.commit_differences(number)
    else:
        with _stopped(server) as store:
            entry, found = commit_differences(store, number)
    return entry, _Reported(found)


def document_at(
    server: StrPath, commit: int, options: ConnectOptions | None, model: Model | None
) -> Document:
    number, schema = _number(commit), schema_of(model)
    if is_url(server):
        with _running(server, options, model) as history:
            return pulled_document(Content(schema, history.tree_at(number), history.name))
    with _stopped(server) as store:
        stored = to_xml(store.schema.root, store.tree_at(number), pretty=False)
    tree = read_served(schema, stored.encode(), str(server))
    return pulled_document(Content(schema, tree, str(server)))


@overload
def rollback(
    server: StrPath,
    commit: int,
    *,
    dry_run: Literal[True],
    comment: str | None = None,
    if_commit: int | None = None,
    options: ConnectOptions | None = None,
) -> Diff: ...
@overload
def rollback(
    server: StrPath,
    commit: int,
    *,
    dry_run: bool = False,
    comment: str | None = None,
    if_commit: int | None = None,
    options: ConnectOptions | None = None,
) -> Diff | None: ...
def rollback(
    server: StrPath,
    commit: int,
    *,
    dry_run: bool = False,
    comment: str | None = None,
    if_commit: int | None = None,
    options: ConnectOptions | None = None,
) -> Diff | None:
    """Make running what it was just after `commit`. `server` is as for `commits`.

    Args:
        dry_run: Change nothing, and return what would change.
        comment: For the log.
        if_commit: Raise RejectedError unless this is the last commit.

    Raises:
        OutcomeUnknownError: The request was sent, and no answer came.
    """
    number = _number(commit)
    expected = None if if_commit is None else _number(if_commit)
    if fault := comment_fault(comment or ""):
        raise UsageError(fault)
    if is_url(server):
        with _running(server, options) as history:
            if dry_run:
                return _Reported(history.rollback_differences(number, expected))
            with _unless_answered(_ROLLBACK_UNKNOWN):
                history.rollback(number, comment, expected)
        return None
    with _stopped(server) as store:
        if dry_run:
            return _Reported(rollback_differences(store, number, expected))
        with _unless_answered(_ROLLBACK_UNKNOWN):
            store.rollback(number, Actor(getpass.getuser()), comment=comment, if_commit=expected)
    return None


def discard(
    url: str, *, dry_run: bool = False, force: bool = False, options: ConnectOptions | None = None
) -> Diff:
    """Drop the edits that were left in a gateway's candidate, and return them.

    The result's `verdict` says whose they were.

    Args:
        dry_run: Drop nothing.
        force: Drop them even if a session that made some is still open, which otherwise raises
            DeviceError. A locked candidate is never dropped.
    """
    if not is_url(url):
        raise UsageError("discard needs the URL of a running gateway; a stopped one has no edits")
    with _running(url, options) as history:
        if dry_run:
            edit, found = history.discard(dry_run=True, force=False)
        else:
            with _unless_answered(_DISCARD_UNKNOWN):
                edit, found = history.discard(dry_run=False, force=force)
    if edit is None:
        return _Reported(found, "the candidate holds no edits")
    verb = "dry run: the candidate holds" if dry_run else "dropped"
    return _Reported(found, f"{verb} {counted(len(found), 'difference')}, last edited by {edit}")

"""The state and the operations of srpolicy-server."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

from ...datastore.candidate import LastEdit
from ...datastore.history import between, commit_differences, rollback_differences
from ...datastore.store import CANDIDATE, Actor, Datastore
from ...model.formats.xml_writer import escape, to_xml
from ...model.schema.types import text_of
from ...model.tree import Tree
from ...reconcile.report import Difference
from ..names import SERVER
from .parameters import Parameters


def history_state(store: Datastore) -> Tree:
    log = store.storage.log()
    commits: Tree = {"last": log[-1].id if log else 0}
    if log:
        commits["commit"] = {(commit.id,): _members(asdict(commit)) for commit in log}
    state = {"srpolicy-server:commits": commits}
    if store.candidate:
        state["srpolicy-server:candidate"] = {
            "last-edit": last_edit_leaves(store.candidate.last_edit)
        }
    return state


def get_commit(store: Datastore, given: Parameters) -> str:
    tree = store.tree_at(given.number("commit", 0))
    return f'<data xmlns="{SERVER}">{to_xml(store.schema.root, tree, pretty=False)}</data>'


def get_changes(store: Datastore, given: Parameters) -> str:
    _, found = commit_differences(store, given.number("commit", 0))
    return _differences(found)


def rollback(store: Datastore, actor: Actor, given: Parameters) -> str | None:
    commit, if_commit = given.number("commit", 0), given.optional_number("if-commit")
    if given.flag("dry-run"):
        return _differences(rollback_differences(store, commit, if_commit))
    store.rollback(commit, actor, comment=given.verbatim("comment"), if_commit=if_commit)
    return None


def discard_abandoned(store: Datastore, actor: Actor, given: Parameters) -> str | None:
    """One operation, so that what is dropped is what is shown."""
    is_dry_run, is_forced = given.flag("dry-run"), given.flag("force")
    candidate = store.candidate
    if candidate is None:
        return None
    found = between(store.schema, store.running, candidate.tree)
    if not is_dry_run:
        store.require_unlocked(CANDIDATE, actor)
        if not is_forced:
            candidate.require_abandoned(actor.session)
        store.write(CANDIDATE, store.running, actor, "discard-abandoned")
    return _element("last-edit", last_edit_leaves(candidate.last_edit)) + _differences(found)


def last_edit_leaves(edit: LastEdit) -> Tree:
    return {
        "user": edit.user,
        "session-id": edit.session,
        "time": edit.time,
        "session-open": not edit.session_has_ended,
    }


def _members(fields: Mapping[str, object]) -> Tree:
    given = ((name, value) for name, value in fields.items() if value is not None)
    return {name.replace("_", "-"): value for name, value in given if value is not False}


def _differences(found: Iterable[Difference]) -> str:
    return "".join(_element("difference", _members(asdict(difference))) for difference in found)


def _element(name: str, leaves: Tree) -> str:
    inner = "".join(f"<{leaf}>{escape(text_of(value))}</{leaf}>" for leaf, value in leaves.items())
    return f'<{name} xmlns="{SERVER}">{inner}</{name}>'

"""The server's side of NETCONF sessions, without I/O: a message in, a reply out.

Requests are answered on the datastore's thread. A session that asks only for the status never goes
there, from its start to its end, so a monitor does not wait behind a commit.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, count
from typing import NamedTuple, cast

from ...datastore.service import Service
from ...datastore.storage import now
from ...datastore.store import CANDIDATE, RUNNING, Actor, LockedError, refusal
from ...datastore.users import User
from ...errors import InvalidError, UsageError, printable
from ...model.edit import Change, EditError, Operation, edited
from ...model.formats.xml_parser import NETCONF, Element, local_name, parse_xml, split_tag
from ...model.formats.xml_writer import escape, xml_pieces
from ...model.tree import Entries, Tree, Violation
from ...model.views import with_defaults, without_defaults
from ..framing import FramingError
from ..names import BASE_10, BASE_11, SERVER
from . import history, status
from .edit_reader import read_changes, read_sound_changes
from .filters import apply_filter, nodes_named
from .indexes import Indexes
from .library import MONITORING, Library
from .parameters import Parameters, bad
from .partial import apply_in_part
from .plain_edit import plain_edit
from .replies import OK, Content, reply, rpc_errors
from .tagged import tagged_pieces

log = logging.getLogger(__name__)
_DEFAULT_CONFIRM_TIMEOUT = 600
_SMALL = 4096  # octets; the event loop parses no larger request


class Sessions:
    """The open sessions, and what they share."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.library = Library(service.store.schema)
        self.open: dict[int, Session] = {}
        self.config_indexes, self.state_indexes = Indexes(), Indexes()
        self._ids = count(1)

    def start(self, user: User, host: str, hang_up: Callable[[], None]) -> "Session":
        session = Session(self, Actor(user.name, next(self._ids)), user, host, hang_up)
        self.open[session.actor.session] = session
        log.info(
            "session %d of %s from %s begins", session.actor.session, printable(user.name), host
        )
        return session

    def own_state(self) -> Tree:
        """The server's state about itself."""
        store = self.service.store
        stores: Entries = {(name,): {"name": name} for name in (RUNNING, CANDIDATE)}
        for name, lock in store.locks.items():
            held = {"locked-by-session": lock.holder.session, "locked-time": lock.since}
            stores[(name,)]["locks"] = {"global-lock": held}
        sessions = {(n,): session.description for n, session in self.open.copy().items()}
        return self.library.tree() | {
            "ietf-netconf-monitoring:netconf-state": {
                "capabilities": {"capability": tuple(self.library.capabilities())},
                "datastores": {"datastore": stores},
                "schemas": self.library.schemas(),
                "sessions": {"session": sessions},
            },
            **history.history_state(store),
            status.STATUS: self.service.overview.status(),
        }


class Session:
    def __init__(
        self, sessions: Sessions, actor: Actor, user: User, host: str, hang_up: Callable[[], None]
    ) -> None:
        self.sessions, self.actor, self.user, self.hang_up = sessions, actor, user, hang_up
        self.store = sessions.service.store
        self.root = self.store.schema.root
        self.chunked = False
        self.ended = False
        self.has_used_store = False  # if not, it holds nothing there, and any thread may end it
        self.description = {
            "session-id": actor.session,
            "transport": "ietf-netconf-monitoring:netconf-ssh",
            "username": user.name,
            "source-host": host,
            "login-time": now(),
        }

    def hello(self) -> bytes:
        listed = (
            f"<capability>{escape(c)}</capability>" for c in self.sessions.library.capabilities()
        )
        return (
            f'<?xml version="1.0" encoding="UTF-8"?><hello xmlns="{NETCONF}"><capabilities>'
            f"{''.join(listed)}</capabilities><session-id>{self.actor.session}</session-id></hello>"
        ).encode()

    def take_hello(self, message: bytes) -> None:
        try:
            hello = parse_xml(message.lstrip())
        except InvalidError as error:
            raise FramingError(error.problems[0].message) from None
        offered = {(c.text or "").strip() for c in hello.iterfind("{*}capabilities/{*}capability")}
        if local_name(hello) != "hello" or hello.find("{*}session-id") is not None:
            raise FramingError("the first message must be a hello with no session-id")
        if not offered & {BASE_10, BASE_11}:
            raise FramingError("the client's hello offers no base capability")
        self.chunked = BASE_11 in offered

    def end(self) -> None:
        self.ended = True
        if self.sessions.open.pop(self.actor.session, None):
            if self.has_used_store:
                self.store.end_session(self.actor)
            log.info("session %d ends", self.actor.session)

    def answer_at_once(self, message: bytes) -> Iterator[bytes] | None:
        """For the event loop. None if the request needs the datastore's thread."""
        if len(message) > _SMALL:
            return None
        try:
            request = parse_xml(message.lstrip())
        except InvalidError:
            return None
        if len(request) != 1:
            return None
        operation = request[0]
        is_plain_close = local_name(operation) == "close-session" and not self.has_used_store
        if is_plain_close or status.is_all_that_is_asked(self.root, operation):
            return self._answer(message)
        return None

    def answer(self, message: bytes) -> Iterator[bytes]:
        """Trees never change, so any thread may take the parts of the reply, at any later time."""
        self.has_used_store = True
        return self._answer(message, first=self.store.expire)

    def _answer(self, message: bytes, first: Callable[[], None] = lambda: None) -> Iterator[bytes]:
        request = None
        try:
            if self.ended:
                raise refusal("the session was killed")
            is_large = len(message) > _SMALL
            plain = plain_edit(self.store.schema, message.lstrip()) if is_large else None
            try:
                request, changes = plain or (parse_xml(message.lstrip()), None)
            except InvalidError as error:
                # A base 1.0 client must not be sent malformed-message (RFC 6241 appendix A).
                tag = "malformed-message" if self.chunked else "operation-failed"
                raise refusal(error.problems[0].message, tag) from None
            first()
            return reply(request, self._dispatch(request, changes))
        except EditError as error:
            holder = error.session if isinstance(error, LockedError) else None
            return reply(request, rpc_errors(error.violations, holder))
        except Exception:
            log.exception("session %d: a request failed", self.actor.session)
            failure = Violation((), "internal error; see the server's log", "operation-failed")
            return reply(request, rpc_errors([failure]))

    def _dispatch(self, request: Element, changes: list[Change] | None) -> Content:
        if request.tag != f"{{{NETCONF}}}rpc":
            raise bad(local_name(request), f"expected <rpc> in {NETCONF}", "unknown-element")
        if request.get("message-id") is None:
            text = "the rpc has no message-id"
            raise EditError(
                Violation((), text, "missing-attribute", element="rpc", attribute="message-id")
            )
        if len(request) != 1:
            raise bad("rpc", "an rpc holds exactly one operation", "bad-element")
        namespace, name = split_tag(request[0].tag)
        row = _OPERATIONS.get(name)
        if row is None or namespace not in (None, row.namespace):
            raise bad(name, f"the operation {name!r} is not supported", "operation-not-supported")
        is_dry_run = "dry-run" in row.parameters and request[0].find("{*}dry-run") is not None
        if row.writes and not is_dry_run and not self.user.can_write:
            raise refusal(
                f"user {self.user.name} is read-only, and may not {name}", "access-denied"
            )
        return row.handler(self, Parameters(request[0], row.parameters.split(), changes)) or OK

    def _data(self, given: Parameters, tree: Tree, state: bool) -> Content:
        mode = given.word("with-defaults", "explicit", "report-all", "report-all-tagged", "trim")
        stored = tree
        if mode == "trim":
            tree = without_defaults(self.root, tree)
        elif mode != "explicit":
            tree = with_defaults(self.root, tree, state)
        if (subtree := given.elements.get("filter")) is not None:
            if subtree.get("type", subtree.get(f"{{{NETCONF}}}type", "subtree")) != "subtree":
                text = "this server takes subtree filters only"
                raise EditError(
                    Violation((), text, "bad-attribute", element="filter", attribute="type")
                )
            indexes = self.sessions.state_indexes if state else self.sessions.config_indexes
            tree = apply_filter(self.root, tree, subtree, indexes if tree is stored else None)
        if mode == "report-all-tagged":
            pieces = tagged_pieces(self.root, tree, stored)
        else:
            pieces = xml_pieces(self.root, tree)
        return chain(["<data>"], pieces, ["</data>"])

    def get(self, given: Parameters) -> Content:
        subtree = given.elements.get("filter")
        if status.is_all_in(self.root, subtree):
            tree = {status.STATUS: self.sessions.service.overview.status()}
            return self._data(given, tree, state=True)
        tree = self.sessions.own_state()
        asked = [] if subtree is None else [n for e in subtree for n in nodes_named(self.root, e)]
        if subtree is None or any(node.config for node in asked):
            tree = self.sessions.service.operational() | tree
        return self._data(given, tree, state=True)

    def get_config(self, given: Parameters) -> Content:
        return self._data(given, self.store.read(given.datastore_name("source")), state=False)

    def edit_config(self, given: Parameters) -> None:
        target = given.datastore_name("target")
        default = cast(Operation, given.word("default-operation", "merge", "replace", "none"))
        test = given.word("test-option", "test-then-set", "set", "test-only")
        on_error = given.word(
            "error-option", "stop-on-error", "rollback-on-error", "continue-on-error"
        )
        self.store.require_unlocked(target, self.actor)
        schema, config = self.store.schema, given.required("config")

        def attempt(changes: list[Change]) -> Tree:
            tree = self.store.after(target, changes)
            if test == "test-only" or (target == RUNNING and on_error == "continue-on-error"):
                self.store.check(tree)
            return tree

        failures: list[Violation] = []
        if on_error == "continue-on-error":
            old = self.store.read(target)
            readable, unreadable = read_sound_changes(schema, config, default, old)
            tree, left_out = apply_in_part(self.root, old, readable, attempt)
            failures = unreadable + left_out
        else:
            tree = attempt(given.changes or read_changes(schema, config, default))
        if test != "test-only" and not (failures and tree is self.store.read(target)):
            self.store.write(target, tree, self.actor, "edit-config")
        if failures:
            raise EditError(*failures)

    def _source(self, given: Parameters) -> Tree:
        source = given.datastore("source", inline=True)
        if local_name(source) != "config":
            return self.store.read_to_commit(local_name(source))
        return edited(self.root, {}, read_changes(self.store.schema, source, "merge"))

    def copy_config(self, given: Parameters) -> None:
        target = given.datastore_name("target")
        if local_name(given.datastore("source", inline=True)) == target:
            raise bad("target", "source and target are the same")
        self.store.write(target, self._source(given), self.actor, "copy-config")

    def delete_config(self, given: Parameters) -> None:
        raise bad("target", f"{given.datastore_name('target')} cannot be deleted")

    def validate(self, given: Parameters) -> None:
        self.store.check(self._source(given))

    def commit(self, given: Parameters) -> None:
        timeout = given.number("confirm-timeout", 1, _DEFAULT_CONFIRM_TIMEOUT)
        is_confirmed = "confirmed" in given.elements
        if not is_confirmed and given.elements.keys() & {"confirm-timeout", "persist"}:
            raise bad(
                "confirmed", "confirm-timeout and persist need <confirmed/>", "missing-element"
            )
        seconds = timeout if is_confirmed else None
        self.store.commit(
            self.actor,
            seconds,
            given.text("persist"),
            given.text("persist-id"),
            comment=given.verbatim("comment"),
            if_commit=given.optional_number("if-commit"),
        )

    def cancel_commit(self, given: Parameters) -> None:
        self.store.cancel_commit(self.actor, given.text("persist-id"))

    def discard_changes(self, given: Parameters) -> None:
        self.store.write(CANDIDATE, self.store.running, self.actor, "discard-changes")

    def lock(self, given: Parameters) -> None:
        self.store.lock(given.datastore_name("target"), self.actor)

    def unlock(self, given: Parameters) -> None:
        self.store.unlock(given.datastore_name("target"), self.actor)

    def close_session(self, given: Parameters) -> None:
        self.end()

    def kill_session(self, given: Parameters) -> None:
        number = given.number("session-id", 1)
        victim = self.sessions.open.get(number)
        if victim is None or victim is self:
            raise bad("session-id", f"there is no other session with the ID {number}")
        victim.end()
        victim.hang_up()

    def get_schema(self, given: Parameters) -> str:
        name = (given.required("identifier").text or "").strip()
        if (given.text("format") or "yang").rpartition(":")[2] != "yang":
            raise bad("format", "schemas are offered in the format yang only")
        source = None
        with suppress(UsageError):  # the file has gone since the start
            source = self.sessions.library.source(name, given.text("version"))
        if source is None:
            raise bad("identifier", f"there is no schema {name!r} of that version")
        return f'<data xmlns="{MONITORING}">{escape(source)}</data>'

    def get_commit(self, given: Parameters) -> str:
        return history.get_commit(self.store, given)

    def get_changes(self, given: Parameters) -> str:
        return history.get_changes(self.store, given)

    def get_advertised(self, given: Parameters) -> str:
        return status.get_advertised(self.sessions.service.overview, given)

    def rollback(self, given: Parameters) -> str | None:
        return history.rollback(self.store, self.actor, given)

    def discard_abandoned(self, given: Parameters) -> str | None:
        return history.discard_abandoned(self.store, self.actor, given)


class _Row(NamedTuple):
    handler: Callable[[Session, Parameters], Content | None]
    parameters: str = ""
    writes: bool = True
    namespace: str = NETCONF


_OPERATIONS = {
    "get": _Row(Session.get, "filter with-defaults", False),
    "get-config": _Row(Session.get_config, "source filter with-defaults", False),
    "edit-config": _Row(
        Session.edit_config, "target default-operation test-option error-option config"
    ),
    "copy-config": _Row(Session.copy_config, "target source with-defaults"),
    "delete-config": _Row(Session.delete_config, "target"),
    "validate": _Row(Session.validate, "source", False),
    "commit": _Row(
        Session.commit, "confirmed confirm-timeout persist persist-id comment if-commit"
    ),
    "cancel-commit": _Row(Session.cancel_commit, "persist-id"),
    "discard-changes": _Row(Session.discard_changes),
    "lock": _Row(Session.lock, "target"),
    "unlock": _Row(Session.unlock, "target"),
    "close-session": _Row(Session.close_session, "", False),
    "kill-session": _Row(Session.kill_session, "session-id"),
    "get-schema": _Row(Session.get_schema, "identifier version format", False, MONITORING),
    "rollback": _Row(Session.rollback, "commit comment if-commit dry-run", True, SERVER),
    "get-commit": _Row(Session.get_commit, "commit", False, SERVER),
    "get-changes": _Row(Session.get_changes, "commit", False, SERVER),
    "get-advertised": _Row(Session.get_advertised, "address port", False, SERVER),
    "discard-abandoned": _Row(Session.discard_abandoned, "dry-run force", True, SERVER),
}

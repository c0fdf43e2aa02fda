"""A NETCONF server as a device.

`validate` is never sent between the edit and the commit, since netconfd then loses the edit.
"""

from collections.abc import Iterable, Sequence
from urllib.parse import parse_qs
from xml.sax.saxutils import escape

from ..errors import DeviceError, Problem
from ..model.edit import Change
from ..model.tree import Query, Tree
from ..netconf.client.edit_writer import edit_config
from ..netconf.client.filter_writer import subtree_filter
from ..netconf.client.session import RpcError, RpcSession
from ..netconf.names import SECOND_REVISION, SERVER
from ..remote import Busy, Modules
from ..text import in_parts
from .device import NO_REMARKS, Abilities, Remarks

_BUSY = {"lock-denied", "in-use", "resource-denied"}


def _gateway_revision(session: RpcSession) -> str:
    """That of srpolicy-server in the server's hello, or ""."""
    for uri in session.capabilities:
        base, _, query = uri.partition("?")
        if base == SERVER:
            return parse_qs(query).get("revision", [""])[0]
    return ""


class NetconfDevice:
    """Without a candidate, the edit is held back, and the commit sends it to running."""

    def __init__(self, session: RpcSession) -> None:
        self.session, self.name, self.schema = session, str(session.url), session.schema
        has_candidate = session.offers("candidate")
        revision = _gateway_revision(session)
        self.abilities = Abilities(
            locks=True,
            candidate=has_candidate,
            confirmed_commit=has_candidate and session.offers("confirmed-commit"),
            startup=session.offers("startup"),
            commit_log=has_candidate and revision >= SECOND_REVISION,
            # netconfd claims RFC 6243's mode explicit too, but ignores an edit that sets a default.
            explicit_defaults=bool(revision),
            exact_filters=revision >= SECOND_REVISION,
            guards_candidate=bool(revision),
        )
        self._target = "candidate" if has_candidate else "running"
        self._to_lock: tuple[str, ...] = tuple(dict.fromkeys((self._target, "running")))
        self._locks: list[str] = []
        self._held_back: list[bytes] = []

    def modules(self) -> Modules:
        return self.session.modules()

    def warnings(self) -> Sequence[Problem]:
        return self.session.warnings

    def hurry(self, seconds: float) -> None:
        self.session.hurry(seconds)

    def vet(self, changes: Sequence[Change]) -> None:
        if not self.abilities.candidate and not self.session.offers("writable-running"):
            raise DeviceError(f"{self.name} offers neither candidate nor writable-running")

    def read(self, datastore: str | None) -> Tree:
        return self.session.read(datastore)

    def read_matching(self, datastore: str | None, queries: Sequence[Query]) -> Tree:
        return self.session.read(datastore, subtree_filter(queries))

    def last_commit(self) -> int:
        reply = self.session.get(f'<commits xmlns="{SERVER}"><last/></commits>')
        text = (reply.findtext(f".//{{{SERVER}}}last") or "").strip()
        if not text.isdecimal():
            raise DeviceError(f"{self.name} does not say which commit is its last")
        return int(text)

    def lock(self) -> None:
        """Both locks or neither, so that two who wait cannot block each other."""
        for name in self._to_lock:
            try:
                self.session.call(f"<lock><target><{name}/></target></lock>")
                self._locks.append(name)
            except RpcError as error:
                if self.session.id in error.holders:  # one lock covers both, as on SR OS
                    continue
                if error.tags & _BUSY:
                    self.unlock()
                    raise Busy(f"for {name}, {error.problems[0].message}") from None
                if name == self._target:  # where only commits write running, it may have no lock
                    raise

    def unlock(self) -> None:
        while self._locks:
            self.session.try_to(f"<unlock><target><{self._locks.pop()}/></target></unlock>")

    def edit(self, changes: Sequence[Change], after: Tree) -> None:
        self.prepare(edit_config(changes, self._target, self.session.offers("rollback-on-error")))

    def prepare(self, pieces: Iterable[str]) -> None:
        edit = list(in_parts(pieces))
        if self.abilities.candidate:
            self.session.call(edit)
        else:
            self._held_back = edit

    def discard(self) -> None:
        self._held_back = []
        if self.abilities.candidate:
            self.session.try_to("<discard-changes/>")

    def commit(self, confirm_timeout: int | None, remarks: Remarks = NO_REMARKS) -> None:
        if not self.abilities.candidate:
            self.session.call(self._held_back)
            return
        body = ""
        if confirm_timeout:
            body += f"<confirmed/><confirm-timeout>{confirm_timeout}</confirm-timeout>"
        if remarks.comment:
            text = escape(remarks.comment, {"\r": "&#13;"})
            body += f'<comment xmlns="{SERVER}">{text}</comment>'
        if remarks.if_commit is not None:
            body += f'<if-commit xmlns="{SERVER}">{remarks.if_commit:d}</if-commit>'
        self.session.call(f"<commit>{body}</commit>")

    def confirm(self) -> None:
        self.session.call("<commit/>")

    def cancel(self) -> None:
        self.session.call("<cancel-commit/>")

    def save(self) -> None:
        self.session.call(
            "<copy-config><target><startup/></target><source><running/></source></copy-config>"
        )

"""The client's side of srpolicy-server: the gateway's log, and going back in it."""

from collections.abc import Mapping
from typing import cast
from urllib.parse import parse_qs

from lxml import etree

from ..datastore.candidate import LastEdit
from ..datastore.log import Commit
from ..errors import DeviceError, InvalidError, UsageError
from ..model.formats.xml_document import read_xml
from ..model.formats.xml_parser import Element, parse_xml
from ..model.formats.xml_reader import XmlReader
from ..model.formats.xml_writer import escape
from ..model.schema.nodes import Schema
from ..model.tree import Tree, errors_in
from ..netconf.client.session import RpcError, RpcSession
from ..netconf.names import SECOND_REVISION, SERVER
from ..reconcile.report import Action, Difference
from ..remote import ContactLost


class History:
    def __init__(self, session: RpcSession) -> None:
        self.session, self.name = session, str(session.url)
        offers = (uri.partition("?") for uri in session.capabilities)
        queries = [parse_qs(query) for namespace, _, query in offers if namespace == SERVER]
        if not queries:
            raise UsageError(f"{self.name} is not `srpolicy serve`, so it has no such commit log")
        self.revision = queries[0].get("revision", [""])[0]

    def commits(self, number: int | None = None) -> list[Commit]:
        selection = "" if number is None else f"<commit><id>{number}</id></commit>"
        reply = self.session.get(f'<commits xmlns="{SERVER}">{selection}</commits>')
        return [_commit(entry) for entry in reply.iter(f"{{{SERVER}}}commit")]

    def tree_at(self, number: int) -> Tree:
        self._require("give the state at a commit")
        data = self._call("get-commit", {"commit": number}).find(f"{{{SERVER}}}data")
        if data is None:
            raise DeviceError(f"the reply of {self.name} to get-commit holds no data")
        content = b"".join(etree.tostring(top, encoding="utf-8") for top in data)
        return read_served(self.session.schema, content, self.name)

    def commit_differences(self, number: int) -> tuple[Commit, list[Difference]]:
        self._require("show what a commit changed")
        found = _differences(self._call("get-changes", {"commit": number}))
        for commit in self.commits(number):
            return commit, found
        raise DeviceError(f"commit {number} has just left the log of {self.name}")

    def rollback_differences(self, number: int, if_commit: int | None) -> list[Difference]:
        self._require("show what a rollback would change")
        given = {"commit": number, "if-commit": if_commit, "dry-run": True}
        return _differences(self._call("rollback", given))

    def rollback(self, number: int, comment: str | None, if_commit: int | None) -> None:
        if comment or if_commit is not None:
            self._require("take a comment or a condition")
        given = {"commit": number, "comment": comment or None, "if-commit": if_commit}
        if self._call("rollback", given).find("{*}ok") is None:
            raise ContactLost(f"{self.name} answered the rollback with neither ok nor an error")

    def discard(self, dry_run: bool, force: bool) -> tuple[LastEdit | None, list[Difference]]:
        self._require("say whose edits its candidate holds")
        reply = self._call("discard-abandoned", {"dry-run": dry_run, "force": force})
        edit = reply.find(f"{{{SERVER}}}last-edit")
        if edit is None and reply.find("{*}ok") is None:
            raise ContactLost(f"{self.name} answered the discard with neither ok nor an error")
        return None if edit is None else _last_edit(edit), _differences(reply)

    def _require(self, ability: str) -> None:
        if self.revision < SECOND_REVISION:
            raise UsageError(
                f"{self.name} is an older gateway, and cannot {ability}: that needs "
                f"srpolicy-server {SECOND_REVISION}, and it has {self.revision or 'no revision'}"
            )

    def _call(self, operation: str, given: Mapping[str, int | str | None]) -> Element:
        """True stands for a leaf of type empty. False and None are left out."""
        leaves = "".join(
            f"<{name}/>" if value is True else f"<{name}>{escape(str(value))}</{name}>"
            for name, value in given.items()
            if value is not None and value is not False
        )
        try:
            reply = self.session.call(f'<{operation} xmlns="{SERVER}">{leaves}</{operation}>')
        except RpcError as error:
            if "in-use" not in error.tags:
                raise
            message = error.problems[0].message
            if "is not abandoned" in message:
                message += "; the option dry_run shows the edits, and the option force drops them"
            raise DeviceError(message) from None
        return parse_xml(reply, self.name)


def read_served(schema: Schema, content: bytes, source: str) -> Tree:
    """Top-level nodes as the gateway writes them. Those of unknown modules are kept."""
    reader = XmlReader(schema, source, keep_foreign=True)
    tree = read_xml(b"<data>%b</data>" % content, reader)
    if errors := errors_in(reader.violations):
        raise InvalidError(error._replace(line=None).problem(source) for error in errors)
    return tree


def _optional_text(parent: Element, name: str) -> str | None:
    return cast(str | None, parent.findtext(f"{{{SERVER}}}{name}"))


def _text(parent: Element, name: str) -> str:
    return _optional_text(parent, name) or ""


def _optional_number(parent: Element, name: str) -> int | None:
    text = _optional_text(parent, name)
    return None if text is None else int(text)


def _commit(entry: Element) -> Commit:
    return Commit(
        int(_text(entry, "id")),
        _text(entry, "time"),
        _text(entry, "user"),
        _text(entry, "summary"),
        _optional_text(entry, "comment"),
        _text(entry, "unconfirmed") == "true",
        _optional_number(entry, "undone-by"),
    )


def _last_edit(edit: Element) -> LastEdit:
    return LastEdit(
        _text(edit, "user"),
        int(_text(edit, "session-id")),
        _text(edit, "time"),
        session_has_ended=_text(edit, "session-open") != "true",
    )


def _differences(reply: Element) -> list[Difference]:
    return [
        Difference(
            _optional_text(entry, "policy"),
            _optional_text(entry, "path"),
            _optional_text(entry, "segment-list"),
            _optional_number(entry, "segment-list-id"),
            cast(Action, _text(entry, "action")),
            _text(entry, "item"),
            _optional_text(entry, "old"),
            _optional_text(entry, "new"),
        )
        for entry in reply.iterfind(f"{{{SERVER}}}difference")
    ]

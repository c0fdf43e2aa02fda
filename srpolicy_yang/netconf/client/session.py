"""One NETCONF session with a server: requests as text, replies as trees.

Requests are not built from elements, because lxml drops a prefix declaration when an element is
moved under one that binds the same URI, and an identity's value may need that prefix.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self
from urllib.parse import parse_qs

import paramiko
from ncclient import NCClientError
from ncclient.manager import make_device_handler
from ncclient.operations.rpc import RPC

from ...errors import DeviceError, InvalidError, Problem, RejectedError, SrPolicyError, UsageError
from ...model.formats.xml_document import read_xml
from ...model.formats.xml_parser import NETCONF, Element, parse_xml
from ...model.formats.xml_reader import XmlReader
from ...model.schema.nodes import Schema
from ...model.tree import Tree, errors_in
from ...progress import stage
from ...remote import ConnectOptions, ContactLost, Modules, Url
from ..names import CAPABILITY
from .transport import Transport

_LIBRARY = "urn:ietf:params:xml:ns:yang:ietf-yang-library"
_FILTER = (
    '<filter type="subtree"><routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">'
    '<segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-sr-policy"/></routing></filter>'
)
_NOTHING = '<get><filter type="subtree"/></get>'
_NUDGE, _FAREWELL = 1.0, 2.0  # seconds
_ERROR = re.compile(rb"<(?:[\w.-]+:)?rpc-error[\s>]")
_LOST = (NCClientError, paramiko.SSHException, OSError, EOFError)


class RpcError(RejectedError):
    def __init__(self, errors: list[Element], server: str) -> None:
        self.tags = {_text(error, "error-tag") for error in errors}
        self.holders = {
            (holder.text or "").strip()
            for error in errors
            for holder in error.iterfind("{*}error-info//{*}session-id")
        }
        super().__init__(_problem(error, server) for error in errors)


class _Request(RPC):  # type: ignore[misc]
    def _wrap(self, body: str) -> str:
        head = f'<?xml version="1.0" encoding="UTF-8"?><rpc xmlns="{NETCONF}"'
        return f'{head} message-id="{self.id}">{body}</rpc>'

    def send(self, body: str) -> None:
        self._request(body)


class RpcSession:
    def __init__(self, url: Url, options: ConnectOptions, schema: Schema) -> None:
        self.url, self.options, self.schema = url, options, schema
        self.timeout = options.timeout
        self.warnings: list[Problem] = []
        self.is_lost, self._is_first = False, True
        name = options.device_handler or "default"
        try:
            if not name.isidentifier():
                raise ImportError
            self._handler = make_device_handler({"name": name})
        except (ImportError, AttributeError):
            raise UsageError(f"ncclient has no device handler {name!r}") from None
        self._transport = Transport(self._handler, url, options)
        try:
            extra: dict[str, Any] = {}
            self._handler.add_additional_ssh_connect_params(extra)
            self._transport.open(**extra)
        except BaseException as error:
            self._hang_up()
            if isinstance(error, Exception) and not isinstance(error, SrPolicyError):
                raise DeviceError(f"no NETCONF session with {url.endpoint}: {error}") from None
            raise
        self.capabilities = [uri.strip() for uri in self._transport.server_capabilities]
        self.id: str = (self._transport.id or "").strip()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.timeout = min(self.timeout, _FAREWELL)
        with suppress(KeyboardInterrupt):
            self.try_to("<close-session/>")
        self._hang_up()

    def _hang_up(self) -> None:
        if self._transport.transport:
            with suppress(*_LOST):
                self._transport.close()

    def offers(self, capability: str) -> bool:
        return any(uri.startswith(f"{CAPABILITY}{capability}") for uri in self.capabilities)

    def call(self, body: str) -> bytes:
        """The reply. Raises RpcError or ContactLost."""
        what = re.split(r"[\s/>]", body[1:40], maxsplit=1)[0]
        request = _Request(self._transport, self._handler, async_mode=True)
        was_lost, self.is_lost = self.is_lost, True
        try:
            if was_lost:
                raise ConnectionError("the connection is closed")
            request.send(body)
            self.is_lost = False
            if self._is_first and not request.event.wait(min(_NUDGE, self.timeout)):
                # netconfd sits on a request that it reads together with the hello until more comes.
                _Request(self._transport, self._handler, async_mode=True).send(_NOTHING)
            self._is_first = False
        except _LOST as error:
            self.is_lost = True
            raise ContactLost(f"lost contact with {self.url} at {what}: {error}") from None
        with stage(f"Waiting for {what}"):
            is_answered = request.event.wait(self.timeout)
        self.is_lost = not is_answered or bool(request.error)
        if not is_answered:
            waited = f"{self.timeout:g} s (see the option timeout)"
            raise ContactLost(f"{self.url} did not answer {what} within {waited}")
        if request.error:
            raise ContactLost(f"lost contact with {self.url} at {what}: {request.error}")
        reply: bytes = request.reply.xml.encode()
        if _ERROR.search(reply):
            errors = []
            for found in parse_xml(reply, str(self.url)).iter("{*}rpc-error"):
                if _text(found, "error-severity") == "warning":
                    self.warnings.append(
                        replace(_problem(found, str(self.url)), severity="warning")
                    )
                else:
                    errors.append(found)
            if errors:
                raise RpcError(errors, str(self.url))
        return reply

    def try_to(self, body: str) -> bool:
        """For cleaning up, where a second failure must not hide the first."""
        try:
            self.call(body)
        except SrPolicyError:
            return False
        return True

    def get(self, subtree: str) -> Element:
        return parse_xml(
            self.call(f'<get><filter type="subtree">{subtree}</filter></get>'), str(self.url)
        )

    def read(self, datastore: str | None) -> Tree:
        """The SR Policy tree of a datastore, or with None of `get`. Unknown nodes are kept."""
        if datastore:
            reply = self.call(f"<get-config><source><{datastore}/></source>{_FILTER}</get-config>")
        else:
            reply = self.call(f"<get>{_FILTER}</get>")
        reader = XmlReader(self.schema, str(self.url), keep_foreign=True)
        tree = read_xml(reply, reader)
        if errors := errors_in(reader.violations):
            raise InvalidError(e._replace(line=None).problem(str(self.url)) for e in errors)
        return tree

    def modules(self) -> Modules:
        """From the hello, and for YANG 1.1 modules from the YANG library (RFC 7950 5.6.4)."""
        found = {}
        for uri in self.capabilities:
            query = parse_qs(uri.partition("?")[2])
            for name in query.get("module", ()):
                found[name] = ",".join(query.get("features", ())).split(",")
        if self.offers("yang-library") or "ietf-yang-library" in found:
            top = "yang-library" if self.offers("yang-library:1.1") else "modules-state"
            with suppress(RpcError):
                for module in self.get(f'<{top} xmlns="{_LIBRARY}"/>').iter(
                    f"{{{_LIBRARY}}}module"
                ):
                    features = [(f.text or "").strip() for f in module.iterfind("{*}feature")]
                    if _text(module, "conformance-type") != "import":
                        found.setdefault(_text(module, "name"), []).extend(features)
        return found


def _text(element: Element, name: str) -> str:
    return str(element.findtext(f"{{*}}{name}") or "").strip()


def _problem(error: Element, server: str) -> Problem:
    tag, message = _text(error, "error-tag"), _text(error, "error-message")
    text = f"the server says: {message} ({tag})" if message else f"the server says: {tag}"
    return Problem("error", text, server, path=_text(error, "error-path") or None)

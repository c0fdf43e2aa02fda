"""One NETCONF session with a server: requests as text, replies as trees.

Requests are not built from elements, because lxml drops a prefix declaration when an element is
moved under one that binds the same URI, and an identity's value may need that prefix.
"""

import itertools
import re
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, Self
from urllib.parse import parse_qs
from xml.sax.saxutils import escape

import asyncssh
from lxml import etree

from ...errors import DeviceError, InvalidError, Problem, SrPolicyError, UsageError, printable
from ...model.formats.xml_document import read_xml
from ...model.formats.xml_parser import NETCONF, Element, local_name, parse_xml
from ...model.formats.xml_reader import XmlReader
from ...model.schema.nodes import Schema
from ...model.tree import Tree, errors_in
from ...progress import stage
from ...remote import ConnectOptions, ContactLost, Modules, Url
from ..framing import framed
from ..names import CAPABILITY
from .exchange import BASE_1_0, BASE_1_1, Exchange
from .replies import Hello, RpcError, is_warning, problem_of, repaired, text_of, words_in
from .route import route
from .transport import Transport

__all__ = ["RpcError", "RpcSession"]

_LIBRARY = "urn:ietf:params:xml:ns:yang:ietf-yang-library"
_EVERYTHING = (
    '<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">'
    '<segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-sr-policy"/></routing>'
)
_NOTHING = b'<get><filter type="subtree"/></get>'
_NUDGE, _FAREWELL = 1.0, 2.0  # seconds
_LOOKS = 10  # for movement, within one timeout
_ERROR = re.compile(rb"<(?:[\w.-]+:)?rpc-error[\s>]")
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_SMALL = 2**16  # octets; a larger reply with data and no error is parsed only as it is read


class _Dialect(NamedTuple):
    """What an ncclient device handler changes: our hello, and the ways to start NETCONF."""

    capabilities: Sequence[str] = (BASE_1_0, BASE_1_1)
    starts: Sequence[dict[str, str]] = ({"subsystem": "netconf"},)


def _dialect(name: str | None) -> _Dialect:
    if not name:
        return _Dialect()
    try:
        if not name.isidentifier():
            raise ImportError
        with warnings.catch_warnings(action="ignore"):
            from ncclient.manager import make_device_handler

            handler = make_device_handler({"name": name})
    except (ImportError, AttributeError):
        raise UsageError(f"ncclient has no device handler {name!r}") from None
    starts = [{"subsystem": subsystem} for subsystem in handler.get_ssh_subsystem_names()]
    if name == "junos":
        starts.append({"command": "xml-mode netconf need-trailer"})
    return _Dialect(handler.get_capabilities(), starts)


class RpcSession:
    """`timeout` may be changed between calls. A call that Ctrl-C ends leaves the session usable."""

    def __init__(self, url: Url, options: ConnectOptions, schema: Schema) -> None:
        dialect, hops = _dialect(options.device_handler), route(url, options)
        self.url, self.options, self.schema = url._replace(port=hops[-1].port), options, schema
        self.timeout = options.timeout
        self.warnings: list[Problem] = []
        self.is_lost, self._is_first, self._is_hurried = False, True, False
        self._message_ids = map(str, itertools.count(1))
        self._transport = Transport(options)
        try:
            self._transport.connect(hops)
            self.id, self.capabilities = self._greet(dialect)
        except BaseException:
            self._transport.close()
            raise

    def _greet(self, dialect: _Dialect) -> Hello:
        offers = "".join(f"<capability>{escape(uri)}</capability>" for uri in dialect.capabilities)
        hello = f'<hello xmlns="{NETCONF}"><capabilities>{offers}</capabilities></hello>'
        step = "the opening of the channel"
        try:
            self._open_channel(dialect)
            step = "the server's hello"
            self._transport.send(framed([f"{_DECLARATION}{hello}".encode()], chunked=False))
            return self._exchange.hello.result(self.timeout)
        except TimeoutError:
            reason = f"{step} {self._transport.took_too_long()}{self._exchange.last_words()}"
        except asyncssh.ChannelOpenError as error:
            reason = f"it did not start the subsystem netconf: {printable(error.reason)}"
        except (asyncssh.Error, OSError) as error:
            reason = printable(str(error))
        raise DeviceError(f"no NETCONF session with {self.url.endpoint}: {reason}")

    def _open_channel(self, dialect: _Dialect) -> None:
        for start in dialect.starts:
            self._exchange = Exchange(dialect.capabilities)
            try:
                self._transport.open_channel(self._exchange, **start)
                return
            except asyncssh.ChannelOpenError:
                if start is dialect.starts[-1]:
                    raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hurry(_FAREWELL)
        with suppress(KeyboardInterrupt):
            self.try_to("<close-session/>")
        self.is_lost = True
        with suppress(KeyboardInterrupt):
            self._transport.close()

    def hurry(self, seconds: float) -> None:
        """From now on, wait no longer than this for an answer, even if it is under way."""
        self.timeout, self._is_hurried = min(self.timeout, seconds), True

    def offers(self, capability: str) -> bool:
        return any(uri.startswith(f"{CAPABILITY}{capability}") for uri in self.capabilities)

    def call(self, body: str | list[bytes]) -> bytes:
        """The reply, less its warnings. Raises RpcError, or ContactLost if none can be read.

        A long `body` comes in parts.
        """
        parts = [body.encode()] if isinstance(body, str) else body
        what = re.split(rb"[\s/>]", parts[0][1:40], maxsplit=1)[0].decode()
        try:
            if self.is_lost:
                raise ConnectionError("the connection is closed")
            reply = self._send(parts)
            if self._is_first and not wait([reply], min(_NUDGE, self.timeout)).done:
                # netconfd sits on a request that it reads together with the hello until more comes.
                self._send([_NOTHING])
            self._is_first = False
            with stage(f"Waiting for {what}"):
                message = self._awaited(reply)
        except TimeoutError:
            self.is_lost = True
            waited = f"{self.timeout:g} s (see the option timeout){self._exchange.last_words()}"
            raise ContactLost(f"{self.url} did not answer {what} within {waited}") from None
        except ConnectionError as error:
            self.is_lost = True
            raise ContactLost(f"lost contact with {self.url} at {what}: {error}") from None
        return self._checked(message, what)

    def _awaited(self, reply: Future[bytes]) -> bytes:
        """The timeout starts anew while the request or the reply moves, or the gateway works."""
        if self._is_hurried:
            return reply.result(self.timeout)
        seen, deadline = None, 0.0
        while True:
            now, transport = time.monotonic(), self._transport
            progress = transport.unsent, transport.signs_of_work, self._exchange.progress
            if progress != seen:
                seen, deadline = progress, now + self.timeout
            if now >= deadline:
                raise TimeoutError
            with suppress(TimeoutError):
                return reply.result(min(deadline - now, self.timeout / _LOOKS))

    def _send(self, parts: list[bytes]) -> Future[bytes]:
        message_id = next(self._message_ids)
        start = f'{_DECLARATION}<rpc xmlns="{NETCONF}" message-id="{message_id}">'.encode()
        request = [start + parts[0], *parts[1:]]
        request[-1] += b"</rpc>"
        data = framed(request, self._exchange.deframer.chunked)
        self.is_lost = True  # after an interrupt just here, replies could not be told apart
        reply = self._exchange.expect(message_id)
        self._transport.send(data)
        self.is_lost = False
        return reply

    def _checked(self, message: bytes, what: str) -> bytes:
        server = str(self.url)
        message, remarks = repaired(message)
        problems = (Problem("warning", remark, server) for remark in remarks)
        self.warnings += [problem for problem in problems if problem not in self.warnings]
        if what.startswith("get") and len(message) > _SMALL and not _has_error(message):
            return message
        try:
            root = parse_xml(message)
        except InvalidError as error:
            cause = printable(error.problems[0].message)
            raise ContactLost(f"the reply of {server} to {what} cannot be read: {cause}") from None
        found = list(root.iter("{*}rpc-error"))
        cautions = [error for error in found if is_warning(error)]
        self.warnings += [problem_of(error, server, "warning") for error in cautions]
        if errors := [error for error in found if not is_warning(error)]:
            raise RpcError(errors, server)
        if not cautions:
            return message
        if what.startswith("get") and not any(local_name(part) in ("data", "ok") for part in root):
            raise RpcError(cautions, server)  # they stand in place of the data
        etree.strip_elements(root, "{*}rpc-error", with_tail=False)
        return bytes(etree.tostring(root, encoding="utf-8"))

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

    def read(self, datastore: str | None, subtree: str = _EVERYTHING) -> Tree:
        """The SR Policy tree of a datastore, or with None of `get`. Unknown nodes are kept.

        Servers tell of an empty one by an empty <data>, by <ok/>, by nothing, or by data-missing.
        """
        wanted = f'<filter type="subtree">{subtree}</filter>'
        request = f"<get-config><source><{datastore}/></source>{wanted}</get-config>"
        try:
            reply = self.call(request if datastore else f"<get>{wanted}</get>")
        except RpcError as error:
            if error.tags == {"data-missing"} and not error.is_beside_data:
                return {}
            raise
        if len(reply) <= _SMALL and _is_bare(parse_xml(reply)):
            return {}
        reader = XmlReader(self.schema, str(self.url), keep_foreign=True)
        tree = read_xml(reply, reader)
        if errors := errors_in(reader.violations):
            raise InvalidError(e._replace(line=None).problem(str(self.url)) for e in errors)
        return tree

    def modules(self) -> Modules:
        """From the hello, and for YANG 1.1 modules from the YANG library (RFC 7950 5.6.4)."""
        return self._modules

    @cached_property
    def _modules(self) -> Modules:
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
                    if text_of(module, "conformance-type") != "import":
                        found.setdefault(text_of(module, "name"), []).extend(features)
        return found


def _has_error(reply: bytes) -> bool:
    return b"rpc-error" in reply and bool(_ERROR.search(reply))  # the first test is the quicker


def _is_bare(reply: Element) -> bool:
    return not words_in(reply) and all(local_name(part) == "ok" for part in reply)

"""The messages of one NETCONF channel: the hello, and which reply answers which request.

Only `expect` is called by the session's thread. All else runs in the transport's, where no Ctrl-C
can lose a reply. A request that nobody waits for any more still takes its own.
"""

import re
import threading
from collections.abc import Collection
from concurrent.futures import Future

import asyncssh

from ...errors import InvalidError, printable, quoted
from ...files import MAX_INPUT
from ...model.formats.xml_parser import local_name
from ..framing import Deframer, FramingError
from .replies import Hello, first_element, read_hello

BASE_1_0, BASE_1_1 = "urn:ietf:params:netconf:base:1.0", "urn:ietf:params:netconf:base:1.1"
_MOST_KEPT = 1000  # octets of what the server says beside the protocol
_PADDING = b" \t\r\n\0"


class Exchange(asyncssh.SSHClientSession[bytes]):
    """Once the channel is of no more use, every future fails with ConnectionError."""

    def __init__(self, capabilities: Collection[str]) -> None:
        self.hello: Future[Hello] = Future()
        self.deframer = Deframer(MAX_INPUT)
        self.progress = 0  # rises whenever a long message grows
        self._capabilities = capabilities
        self._lock = threading.Lock()
        self._waiting: dict[str, Future[bytes]] = {}  # by message-id, oldest first
        self._answered: set[str] = set()
        self._end: str | None = None
        self._aside = b""

    def expect(self, message_id: str) -> Future[bytes]:
        reply: Future[bytes] = Future()
        with self._lock:
            if self._end:
                raise ConnectionError(self._end)
            self._waiting[message_id] = reply
        return reply

    def last_words(self) -> str:
        """The end of a message, with what came on stderr or outside any reply."""
        text = re.sub(r"<[^<>]*>|]]>]]>", " ", self._aside.decode(errors="replace"))
        words = " ".join(text.split())
        return f"; the server says: {printable(words)}" if words else ""

    def data_received(self, data: bytes, datatype: int | None) -> None:
        if self._end:
            return
        if datatype or not self.hello.done():
            self._aside = (self._aside + data)[-_MOST_KEPT:]
        if datatype:
            return
        try:
            for message in self.deframer.feed(data):
                if message := message.strip(_PADDING):
                    self._take(message)
            if self.deframer.holds_part_of_a_message and data.strip(_PADDING):
                self.progress += 1
        except FramingError as error:
            self._fail(str(error))
        except InvalidError as error:
            self._fail(error.problems[0].message)

    def _take(self, message: bytes) -> None:
        if self.hello.done():
            self._take_reply(message)
        elif hello := read_hello(message):
            self._aside = b""
            self.deframer.chunked = (
                BASE_1_1 in hello.capabilities and BASE_1_1 in self._capabilities
            )
            self.hello.set_result(hello)

    def _take_reply(self, message: bytes) -> None:
        root = first_element(message)
        name, message_id = local_name(root), root.get("message-id", "").strip()
        if name == "notification" or message_id in self._answered:
            return
        is_reply = name in ("rpc-reply", "rpc-error")
        with self._lock:
            # Replies come in order (RFC 6241 4.5), so one without an id is the oldest's.
            answered = message_id or next(iter(self._waiting), "")
            if is_reply and answered in self._waiting:
                self._answered.add(answered)
                self._waiting.pop(answered).set_result(message)
                return
        self._aside = message[-_MOST_KEPT:]
        if not is_reply:
            raise FramingError(f"expected an rpc-reply, and got {quoted(name)}")
        if message_id:
            raise FramingError(f"a reply has the message-id {quoted(message_id)} of no request")

    def eof_received(self) -> bool:
        self.connection_lost(None)
        return False

    def connection_lost(self, exc: Exception | None) -> None:
        self._fail(str(exc or "") or "the server closed the session")

    def _fail(self, reason: str) -> None:
        with self._lock:
            self._end = self._end or printable(reason) + self.last_words()
            while self._waiting:
                self._waiting.popitem()[1].set_exception(ConnectionError(self._end))
        if not self.hello.done():
            self.hello.set_exception(ConnectionError(self._end))

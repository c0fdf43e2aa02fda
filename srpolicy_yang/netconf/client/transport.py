"""ncclient's SSH session, with our own framing and host key check.

ncclient's parser takes quadratic time on a large chunk and fails on a character that two chunks
share, its sender waits up to 100 ms for each request, and its host key check cannot tell a
changed key from an unknown one. Those three parts are replaced here.
"""

import logging
import os
import socket
from contextlib import suppress
from typing import Any

import paramiko
from ncclient.transport import AuthenticationError, SSHSession
from ncclient.transport.session import NetconfBase
from ncclient.xml_ import parse_root

from ...errors import DeviceError, UsageError
from ...files import MAX_INPUT
from ...model.formats.xml_parser import refuse_dtd
from ...remote import ConnectOptions, Url, dial
from ..framing import Deframer, FramingError, frame

_KEY_TYPES = paramiko.Transport._preferred_keys  # noqa: SLF001 (public only on a connection)
_ENOUGH = 2**14  # octets to hold a start tag
for _name in ("ncclient", "paramiko"):  # their failures reach the caller as exceptions
    logging.getLogger(_name).addHandler(logging.NullHandler())


class _KeyTypes(dict[str, None]):
    """Stands in for ncclient's host keys, from which it takes the types to ask for."""

    def lookup(self, _: str) -> dict[str, None]:
        return dict(self)


class Transport(SSHSession):  # type: ignore[misc]
    def __init__(self, handler: Any, url: Url, options: ConnectOptions) -> None:
        super().__init__(handler)
        self.url, self.options = url, options
        self._deframer = Deframer(MAX_INPUT)
        self._known_hosts = os.fspath(
            options.known_hosts or os.path.expanduser("~/.ssh/known_hosts")
        )
        self._trusted: list[Any] = []
        self._revoked: list[Any] = []
        if options.verify:
            self._read_known_hosts()

    @property
    def parser(self) -> "Transport":
        return self

    @parser.setter
    def parser(self, _: Any) -> None:
        """ncclient offers its own, twice."""

    def open(self, **extra: Any) -> None:
        url, timeout = self.url, self.options.timeout
        connection = dial(url, timeout)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        given = {"sock": connection, "hostkey_verify": False, "username": url.user}
        self.connect(url.host, url.port, timeout, **extra | given)
        self._channel.settimeout(timeout)

    def _read_known_hosts(self) -> None:
        import asyncssh

        try:
            with open(self._known_hosts, encoding="utf-8", errors="replace") as stream:
                lines = stream.read().splitlines()
        except OSError as error:
            if self.options.known_hosts:
                raise UsageError(f"cannot read {self._known_hosts}: {error.strerror}") from None
            return
        known = asyncssh.SSHKnownHosts()
        for line in lines:
            with suppress(ValueError):  # as in OpenSSH, a broken line trusts nobody
                known.load(line)
        self._trusted, _, self._revoked, *_ = known.match(self.url.host, "", self.url.port)  # type: ignore[assignment]
        held = {name.decode() for key in self._trusted for name in key.sig_algorithms}
        ranked = sorted(_KEY_TYPES, key=lambda name: name not in held)
        self._host_keys = _KeyTypes.fromkeys(ranked)

    def _check_host_key(self) -> None:
        key = self._transport.get_remote_server_key()
        shown = f"the host key of {self.url.endpoint} ({key.get_name()} {key.fingerprint})"
        if any(known.public_data == key.asbytes() for known in self._revoked):
            raise DeviceError(f"{shown} is revoked in {self._known_hosts}")
        if any(known.public_data == key.asbytes() for known in self._trusted):
            return
        if self._trusted:
            raise DeviceError(
                f"{shown} has changed: it is not the one in {self._known_hosts}, so this may be "
                "another machine"
            )
        host = self.url.host if self.url.port == 22 else f"[{self.url.host}]:{self.url.port}"
        raise DeviceError(
            f"{shown} is not known. If that is the right fingerprint, add this line to "
            f"{self._known_hosts}:\n{host} {key.get_name()} {key.get_base64()}"
        )

    def _auth(self, username: str, *_: Any) -> None:
        if self.options.verify:
            self._check_host_key()
        with suppress(paramiko.SSHException, AuthenticationError):
            if self.options.key:
                self._transport.auth_publickey(username, self._private_key())
            elif isinstance(self.options.password, str):
                self._transport.auth_password(username, self.options.password)
            else:
                super()._auth(username, None, [], True, True)
            if self._transport.is_authenticated():
                return
        was_tried = isinstance(self.options.password, str) and not self.options.key
        if not was_tried and (password := self.options.secret()):
            with suppress(paramiko.SSHException):
                self._transport.auth_password(username, password)
        if not self._transport.is_authenticated():
            raise DeviceError(
                f"{self.url.endpoint} did not let {username} log in; give the option key, or set "
                "SRPOLICY_PASSWORD"
            )

    def _private_key(self) -> Any:
        file = os.fspath(self.options.key or "")
        try:
            try:
                return paramiko.PKey.from_path(file)
            except (TypeError, paramiko.PasswordRequiredException):  # it is encrypted
                return paramiko.PKey.from_path(file, (self.options.secret() or "").encode() or None)
        except (
            OSError,
            ValueError,
            TypeError,
            paramiko.SSHException,
            paramiko.UnknownKeyType,
        ) as error:
            cause = (
                error.strerror
                if isinstance(error, OSError)
                else "it is not a private key, or the passphrase is wrong"
            )
            raise UsageError(f"cannot use the key {file}: {cause}") from None

    def send(self, message: str) -> None:
        data = memoryview(frame(message.encode(), self._base == NetconfBase.BASE_11))
        channel = self._channel
        if channel is None:
            raise ConnectionError("the connection is closed")
        for at in range(0, len(data), 2**15):
            channel.sendall(bytes(data[at : at + 2**15]))

    def _transport_read(self) -> bytes:
        return bytes(self._channel.recv(2**18))

    def parse(self, data: bytes) -> None:
        self._deframer.chunked = self._base == NetconfBase.BASE_11
        for message in self._deframer.feed(data):
            refuse_dtd(message, str(self.url))
            try:
                parse_root(message[:_ENOUGH].decode(errors="ignore").lstrip())
            except SyntaxError:  # ncclient would log it, and go on waiting
                raise FramingError("a message is not XML") from None
            self._dispatch_message(message.decode().strip())

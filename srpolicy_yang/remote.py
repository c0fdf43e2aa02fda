"""Which server to talk to, and how to trust it and log in."""

import socket
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .errors import DeviceError, UsageError
from .files import StrPath

_PORTS = {"netconf": 830, "gnmi": 9339}


@dataclass(frozen=True, slots=True, kw_only=True)
class ConnectOptions:
    """How to reach a server.

    Attributes:
        key: A private key, for SSH or for `cert`. Without one, SSH tries the agent and ~/.ssh.
        password: The password (or the key's passphrase), or a function that is asked for it.
        known_hosts: Trusted SSH host keys, in place of ~/.ssh/known_hosts.
        ca: The certificate authority of a gNMI target, in place of the system's.
        cert: A client certificate for gNMI.
        server_name: The name in the target's certificate, if it is not the URL's host.
        plaintext: True speaks gNMI without TLS, password included.
        verify: False accepts any server, including an impostor.
        timeout: Seconds to wait for the connection, and for each reply.
        device_handler: The name of an ncclient device handler, such as "junos".
    """

    key: StrPath | None = None
    password: str | Callable[[], str | None] | None = field(default=None, repr=False)
    known_hosts: StrPath | None = None
    ca: StrPath | None = None
    cert: StrPath | None = None
    server_name: str | None = None
    plaintext: bool = False
    verify: bool = True
    timeout: float = 60.0
    device_handler: str | None = None

    def secret(self) -> str | None:
        return self.password() if callable(self.password) else self.password


class ContactLost(DeviceError):
    """No answer came, so the request may or may not have been carried out."""


class Busy(DeviceError):
    """Someone else holds the server for now. The request was not carried out."""


# A server's modules, each with its features, or with None if the protocol does not list them.
Modules = Mapping[str, Collection[str] | None]


class Url(NamedTuple):
    scheme: str
    user: str | None
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.scheme}://{f'{self.user}@' if self.user else ''}{self.endpoint}"

    @property
    def endpoint(self) -> str:
        return endpoint_text(self.host, self.port)


def endpoint_text(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def dial(url: Url, timeout: float) -> socket.socket:
    try:
        return socket.create_connection((url.host, url.port), timeout)
    except OSError as error:
        raise DeviceError(f"cannot reach {url.endpoint}: {error.strerror or error}") from None


def is_url(source: object) -> bool:
    return isinstance(source, str) and "://" in source


def parse_url(text: str) -> Url:
    """Text that may hold a password is never repeated in an error."""
    from urllib.parse import unquote, urlsplit

    forms = " or ".join(f"{scheme}://user@host[:{port}]" for scheme, port in _PORTS.items())
    try:
        parts = urlsplit(text)
        port = parts.port
    except ValueError:
        raise UsageError(f"the URL has a bad host or port; write {forms}") from None
    if parts.password is not None:
        raise UsageError("a password does not go in the URL; set SRPOLICY_PASSWORD")
    if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or parts.query:
        shown = f", and {text!r} is not a URL" if "@" not in text and not parts.scheme else ""
        raise UsageError(f"the URL must have the form {forms}{shown}")
    user = unquote(parts.username) if parts.username else None
    return Url(parts.scheme, user, parts.hostname, port or _PORTS[parts.scheme])

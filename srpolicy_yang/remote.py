"""Which server to talk to, and how to trust it and log in."""

import re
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
        timeout: Seconds to wait for the connection, and for each reply. Over NETCONF they start
            anew while a long request or reply is moving, or the gateway says that it is working.
        device_handler: The name of an ncclient device handler, such as "junos".
        ssh_config: An OpenSSH config file, for NETCONF. Without one, none is read.
        platform: A router's, if its hello does not say: cisco-xr, junos, nokia-sros or huawei.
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
    ssh_config: StrPath | None = None
    platform: str | None = None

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
    has_port: bool = True  # False if `port` is only the scheme's default
    spelled_host: str | None = None  # in its own case, which an SSH config file heeds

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
    except (OSError, ValueError) as error:  # the second for a name that DNS cannot carry
        cause = getattr(error, "strerror", None) or error
        raise DeviceError(f"cannot reach {url.endpoint}: {cause}") from None


def as_utf8(reply: bytes) -> tuple[bytes, str | None]:
    """Octets that are not UTF-8 are taken as Latin-1, with a remark that says so."""
    if reply.isascii():
        return reply, None
    try:
        reply.decode()
    except UnicodeDecodeError as error:
        text = reply.decode(errors="surrogateescape")
        text = re.sub("[\udc80-\udcff]", lambda stray: chr(ord(stray[0]) & 0xFF), text)
        near = reply[max(error.start - 20, 0) : error.start + 20].decode("latin-1")
        return text.encode(), f"a reply is not UTF-8 near {near!r}; that is read as Latin-1"
    return reply, None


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
    host = parts.netloc.rpartition("@")[2].lstrip("[")[: len(parts.hostname)]
    return Url(parts.scheme, user, parts.hostname, port or _PORTS[parts.scheme], bool(port), host)

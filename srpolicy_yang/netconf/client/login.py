"""The client's half of one SSH handshake: whom it trusts, and each credential in turn.

A refusal leads to the next credential (RFC 4252 5), and each is offered once. The password is the
device's, so no jump host gets it; nor does any server, once it has proved to be a passphrase.
"""

import asyncio
import copy
import os
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any

import asyncssh

from ...errors import DeviceError, UsageError, printable, quoted
from ...remote import ConnectOptions
from ..names import WORKING
from . import algorithms
from .host_keys import HostKeys
from .route import Hop

_USUAL_KEYS = ("~/.ssh/id_rsa", "~/.ssh/id_ecdsa", "~/.ssh/id_ed25519")
_BY_PASSWORD = ("password", "keyboard-interactive")


class Login(asyncssh.SSHClient):
    """`secret` gives the password. `on_progress` is told whenever the server has answered."""

    def __init__(
        self,
        hop: Hop,
        options: ConnectOptions,
        secret: Callable[[], Awaitable[str | None]],
        on_progress: Callable[[], None],
    ) -> None:
        self.hop, self.options, self._secret, self._on_progress = hop, options, secret, on_progress
        self.step = "the SSH greeting"
        self.signs_of_work = 0  # how often a gateway has said that it is working
        self._host_keys = HostKeys(hop, options) if options.verify else None
        self._offered = algorithms.offered(hop.algorithms)
        self._connection: asyncssh.SSHClientConnection | None = None
        self._given_key = os.fspath(options.key) if options.key else None
        self._named = [*filter(None, [self._given_key]), *hop.identity_files]
        if hop.is_jump:
            self._named.sort(key=lambda file: file == self._given_key)
        self._keys: list[str | asyncssh.SSHKeyPair] | None = None  # still to be tried
        self._agent: asyncssh.SSHAgentClient | None = None
        self._unused_methods = set() if hop.is_jump else set(_BY_PASSWORD)
        self._answer: str | None = None  # to a keyboard-interactive prompt
        self._tried: dict[str, None] = {}
        self._remarks: list[str] = []

    def settings(self) -> dict[str, Any]:
        """For asyncssh.connect, which is to read no file and keep no time of its own."""
        offered, keys = self._offered, self._host_keys
        types = [name for name in offered[algorithms.HOST_KEYS] if "-cert-" not in name]
        known_hosts: Any = ([], [], [])  # asyncssh judges certificates, and leaves plain keys to us
        if keys:
            types = keys.ranked(types)
        if keys and keys.authorities:
            types[:0] = [name for name in offered[algorithms.HOST_KEYS] if "-cert-" in name]
            known_hosts = ([], keys.authorities, keys.revoked)
        methods = ("publickey", *_BY_PASSWORD)
        if isinstance(self.options.password, str) and not self._named:
            methods = (*_BY_PASSWORD, "publickey")  # many keys would use up the server's patience
        return {
            "client_factory": lambda: self,
            "config": None,
            "username": self.hop.user,
            "known_hosts": known_hosts,
            "host_key_alias": self.hop.host_key_alias,
            "x509_trusted_certs": None,
            "client_keys": None,
            "gss_host": None,
            "preferred_auth": methods,
            "login_timeout": 0,
            "utf8_decode_errors": "replace",
            "kex_algs": offered["KexAlgorithms"],
            "server_host_key_algs": types,
            "encryption_algs": offered["Ciphers"],
            "mac_algs": offered["MACs"],
            "compression_algs": ["none", "zlib@openssh.com", "zlib"],
        }

    def connection_made(self, conn: asyncssh.SSHClientConnection) -> None:
        self._connection = conn

    def debug_msg_received(self, msg: str, lang: str, always_display: bool) -> None:
        if msg == WORKING:
            self.signs_of_work += 1

    def mismatch(self) -> str | None:
        """A server that shares no algorithm may just hang up. Only its offer tells why."""
        offer = getattr(self._connection, "_server_kexinit", b"")  # asyncssh has no public way
        return algorithms.mismatch(offer, self._offered)

    def validate_host_public_key(self, host: str, addr: str, port: int, key: Any) -> bool:
        if self._host_keys:
            self._host_keys.check(key)
        self._begin()
        return True

    def _begin(self) -> None:
        self.step = "the login"
        self._on_progress()

    def auth_completed(self) -> None:
        self._close_agent()

    def connection_lost(self, exc: Exception | None) -> None:
        self._close_agent()

    def _close_agent(self) -> None:
        if self._agent:
            self._agent.close()

    async def public_key_auth_requested(self) -> Sequence[asyncssh.SSHKeyPair] | None:
        self._begin()
        if self._keys is None:
            self._keys = await self._candidates()
        while self._keys:
            key = self._keys.pop(0)
            if pairs := await self._load(key) if isinstance(key, str) else [key]:
                self._tried[key if isinstance(key, str) else "the agent's keys"] = None
                return [*pairs, *self._with_sha1(pairs)]
        return None

    def _with_sha1(self, pairs: Sequence[asyncssh.SSHKeyPair]) -> list[asyncssh.SSHKeyPair]:
        """A second try for RSA, if SHA-1 is on: some servers announce SHA-2 and refuse it."""
        if "ssh-rsa" not in self._offered[algorithms.HOST_KEYS]:
            return []
        copies = [copy.copy(pair) for pair in pairs if pair.algorithm == b"ssh-rsa"]
        for pair in copies:
            pair.sig_algorithms = (b"ssh-rsa",)
        return copies

    async def _candidates(self) -> list[str | asyncssh.SSHKeyPair]:
        """Named keys, from the agent if it holds them; its other keys; those in ~/.ssh."""
        held: dict[bytes, asyncssh.SSHKeyPair] = {}
        if self.hop.agent:
            with suppress(OSError, ValueError, asyncssh.Error):
                self._agent = await asyncssh.connect_agent(self.hop.agent)
                held = {key.public_data: key for key in await self._agent.get_keys()}
        wanted = {file: _public_data(file) for file in self._named}
        named = [held.get(public) or file for file, public in wanted.items()]
        others = [key for public, key in held.items() if public not in wanted.values()]
        is_limited = self.hop.identities_only or (self._given_key and not self.hop.is_jump)
        if named and is_limited:
            return named
        usual = [] if self.hop.identity_files else list(map(os.path.expanduser, _USUAL_KEYS))
        if self.hop.identities_only:
            return [held.get(_public_data(file)) or file for file in usual]
        return [*named, *others, *(file for file in usual if _public_data(file) not in held)]

    async def _load(self, file: str) -> Sequence[asyncssh.SSHKeyPair]:
        try:
            return await self._read_key(file)
        except OSError as error:
            cause = error.strerror
        except ValueError:
            cause = "it is not a private key, or the passphrase is wrong"
        if file == self._given_key:
            raise UsageError(f"cannot use the key {file}: {cause}")
        if file in self._named or os.path.exists(file):
            self._remarks.append(f"cannot use the key {file}: {cause}")
        return []

    async def _read_key(self, file: str) -> Sequence[asyncssh.SSHKeyPair]:
        file = file.removesuffix("-cert.pub")
        certificates = list(filter(os.path.exists, self.hop.certificate_files))
        try:
            return asyncssh.load_keypairs(file, None, certificates)
        except asyncssh.KeyImportError as error:
            may_ask = file in self._named or isinstance(self.options.password, str)
            if not may_ask or not str(error).startswith("Passphrase"):
                raise
        passphrase = await self._secret()
        pairs = await asyncio.to_thread(asyncssh.load_keypairs, file, passphrase, certificates)
        self._unused_methods.clear()
        return pairs

    async def _password_for(self, method: str) -> str | None:
        self._begin()
        if self._unused_methods and self._given_key and self._keys is None:
            await self._load(self._given_key)  # the secret may be its passphrase
        if method not in self._unused_methods:
            return None
        self._unused_methods.remove(method)
        if (password := await self._secret()) is not None:
            self._tried["the password"] = None
        return password

    async def password_auth_requested(self) -> str | None:
        return await self._password_for("password")

    def password_change_requested(self, prompt: str, lang: str) -> Any:
        self._remarks.append(f"it wants a new password: {quoted(prompt)}")
        return NotImplemented

    async def kbdint_auth_requested(self) -> str | None:
        self._answer = await self._password_for("keyboard-interactive")
        return None if self._answer is None else ""

    def kbdint_challenge_received(
        self, name: str, instructions: str, lang: str, prompts: Sequence[tuple[str, bool]]
    ) -> list[str] | None:
        answers = []
        for prompt, is_echoed in prompts:
            if is_echoed and any(word in prompt.lower() for word in ("user", "login")):
                answers.append(self.hop.user)
            elif self._answer is not None:
                answers.append(self._answer)
                self._answer = None
                self._on_progress()
            else:
                self._remarks.append(f"it also asks {quoted(prompt)}")
                return None
        return answers

    def refusal(self, reason: str | None = None) -> DeviceError:
        parts = [f"{self.hop} did not let {self.hop.user} log in"]
        if self._tried:
            parts[0] += f" with {' or '.join(self._tried)}"
        parts += [*filter(None, [reason]), *self._remarks]
        if self.hop.is_jump:
            parts.append("give it an IdentityFile, or for a password use ProxyCommand ssh -W %h:%p")
        else:
            parts.append("give the option key, or set SRPOLICY_PASSWORD")
        return DeviceError(printable("; ".join(parts)))


def _public_data(file: str) -> bytes:
    for name in (f"{file}.pub", file):
        with suppress(OSError, ValueError):
            return asyncssh.read_public_key(name).public_data
    return b""

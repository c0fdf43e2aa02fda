"""The SSH servers on the way to a device, and what a config file says of each.

OpenSSH itself evaluates the file (`ssh -G`), so that Include, Match and the order of precedence
mean here what they mean to `ssh`. It opens no connection.
"""

import getpass
import os
import re
import socket
import subprocess
import tempfile
from dataclasses import dataclass, field, replace
from urllib.parse import unquote

from ...errors import UsageError, printable, quoted
from ...remote import ConnectOptions, Url, endpoint_text
from .algorithms import KEYWORDS

SSH_PORT = 22
_KNOWN_HOSTS = "~/.ssh/known_hosts"
_MOST_JUMPS = 16
_SPECIAL_TO_A_SHELL = re.compile(r"""^-|\\$|[\s'"`$;&<>|(){}\0]""")
_JUMP = re.compile(r"(?:ssh://)?(?:(?P<user>.+)@)?(?P<host>\[.+\]|[^:]+)(?::(?P<port>\d+))?")
_Settings = dict[str, list[str]]


@dataclass(frozen=True, slots=True, kw_only=True)
class Hop:
    host: str
    port: int
    user: str
    known_hosts: tuple[str, ...]
    is_jump: bool = False
    host_key_alias: str | None = None
    identity_files: tuple[str, ...] = ()
    certificate_files: tuple[str, ...] = ()
    identities_only: bool = False
    agent: str | None = None
    proxy_command: str | None = None
    algorithms: dict[str, list[str]] = field(default_factory=dict)  # by keyword

    def __str__(self) -> str:
        endpoint = endpoint_text(self.host, self.port)
        return f"the jump host {endpoint}" if self.is_jump else endpoint


def route(url: Url, options: ConnectOptions) -> list[Hop]:
    """Any jump hosts in order, and then the device."""
    if options.ssh_config:
        port = url.port if url.has_port else None
        return _Config(options, url.port).hops(url.spelled_host or url.host, url.user, port)
    device = Hop(
        host=url.host,
        port=url.port,
        user=url.user or getpass.getuser(),
        known_hosts=(_usual_known_hosts(options),),
        agent=os.environ.get("SSH_AUTH_SOCK"),
    )
    return [device]


def _usual_known_hosts(options: ConnectOptions) -> str:
    return os.fspath(options.known_hosts or os.path.expanduser(_KNOWN_HOSTS))


class _Config:
    def __init__(self, options: ConnectOptions, netconf_port: int) -> None:
        self.options, self.netconf_port = options, netconf_port
        self.file = os.path.expanduser(options.ssh_config or "")
        try:
            with open(self.file, "rb") as stream:
                self.text = stream.read()
        except OSError as error:
            raise UsageError(f"cannot read {self.file}: {error.strerror}") from None

    def hops(self, name: str, user: str | None, port: int | None, depth: int = 0) -> list[Hop]:
        if depth > _MOST_JUMPS:
            raise UsageError(f"{self.file}: ProxyJump goes round in a circle, through {name}")
        settings = self._settings(name, user, port, is_jump=depth > 0)
        last = self._hop(name, settings, is_jump=depth > 0)
        if "proxyjump" not in settings:
            return [last]
        # As in ssh, only the first of a list is reached by its own ProxyJump or ProxyCommand.
        first, *others = map(self._jump, settings["proxyjump"][0].split(","))
        found = self.hops(*first, depth + 1)
        for name, user, port in others:
            hop = self._hop(name, self._settings(name, user, port, is_jump=True), is_jump=True)
            found.append(replace(hop, proxy_command=None))
        return [*found, last]

    def _jump(self, text: str) -> tuple[str, str | None, int | None]:
        if not (match := _JUMP.fullmatch(text)):
            raise UsageError(f"{self.file}: ProxyJump {quoted(text)} is not [user@]host[:port]")
        user = unquote(match["user"]) if match["user"] else None
        return match["host"].strip("[]"), user, int(match["port"]) if match["port"] else None

    def _settings(self, name: str, user: str | None, port: int | None, is_jump: bool) -> _Settings:
        for word in (name, user or ""):  # ProxyCommand and Match exec hand them to a shell
            if _SPECIAL_TO_A_SHELL.search(word):
                raise UsageError(f"{quoted(word)} cannot be a host or user in an SSH config file")
        # The first value wins, so these stand in for ssh's own defaults.
        defaults = f"\nHost *\nPort {SSH_PORT if is_jump else self.netconf_port}\n"
        defaults += "IdentityFile none\nUserKnownHostsFile none\n"
        given = [*(["-l", user] if user else []), *(["-p", str(port)] if port else [])]
        with tempfile.NamedTemporaryFile() as copy:
            copy.write(self.text + defaults.encode())
            copy.flush()
            done = self._run(["ssh", "-G", "-F", copy.name, *given, "--", name])
        if done.returncode:
            said = os.fsdecode(done.stderr).replace(copy.name, self.file).strip().splitlines()
            raise UsageError(f"ssh cannot use {self.file}: {printable('; '.join(said))}")
        settings: _Settings = {}
        for line in os.fsdecode(done.stdout).splitlines():
            keyword, _, value = line.partition(" ")
            if value != "none" or keyword in ("identityagent", "user", "hostname"):
                settings.setdefault(keyword, []).append(value)
        return settings

    def _run(self, command: list[str]) -> subprocess.CompletedProcess[bytes]:
        try:
            return subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=self.options.timeout
            )
        except OSError as error:
            raise UsageError(
                f"the option ssh_config needs OpenSSH's ssh to read the file: {error.strerror}"
            ) from None
        except subprocess.TimeoutExpired:
            raise UsageError(
                f"ssh did not finish with {self.file}; see the option timeout"
            ) from None

    def _hop(self, name: str, settings: _Settings, is_jump: bool) -> Hop:
        first = {keyword: values[0] for keyword, values in settings.items()}
        tokens = {
            "%": "%",
            "d": os.path.expanduser("~"),
            "h": first["hostname"],
            "i": str(os.getuid()),
            "k": first.get("hostkeyalias", name),
            "L": socket.gethostname().partition(".")[0],
            "l": socket.gethostname(),
            "n": name,
            "p": first["port"],
            "r": first["user"],
            "u": getpass.getuser(),
        }

        def expanded(text: str) -> str:
            try:
                return re.sub("%(.)", lambda match: tokens[match[1]], text)
            except KeyError as error:
                raise UsageError(f"{self.file}: %{error.args[0]} is not supported") from None

        def files(keyword: str) -> tuple[str, ...]:
            names = (os.path.expandvars(expanded(text)) for text in settings.get(keyword, ()))
            return tuple(map(os.path.expanduser, names))

        agent = first.get("identityagent", "SSH_AUTH_SOCK")
        if agent == "SSH_AUTH_SOCK" or agent.startswith("$"):
            agent = os.environ.get(agent.lstrip("$"), "none")
        return Hop(
            host=first["hostname"],
            port=int(first["port"]),
            user=first["user"],
            known_hosts=self._known_hosts(first, is_jump),
            is_jump=is_jump,
            host_key_alias=first.get("hostkeyalias"),
            identity_files=files("identityfile"),
            certificate_files=files("certificatefile"),
            identities_only=first.get("identitiesonly") == "yes",
            agent=None if agent == "none" else agent,
            proxy_command=expanded(first.get("proxycommand", "")) or None,
            algorithms={keyword: first[keyword.lower()].split(",") for keyword in KEYWORDS},
        )

    def _known_hosts(self, first: dict[str, str], is_jump: bool) -> tuple[str, ...]:
        text, usual = first.get("userknownhostsfile", ""), _usual_known_hosts(self.options)
        named = [text] if os.path.exists(text) else text.split()  # ssh prints them unquoted
        if self.options.known_hosts:
            return (usual, *named) if is_jump else (usual,)
        return (*(named or [usual]), *first.get("globalknownhostsfile", "").split())

"""Whether a server's host key is trusted, by OpenSSH's rules for known_hosts."""

import os
from contextlib import suppress

import asyncssh

from ...errors import DeviceError, UsageError
from ...remote import ConnectOptions
from .route import SSH_PORT, Hop


class HostKeys:
    """An entry without a port vouches for its key on any port, but speaks against none."""

    def __init__(self, hop: Hop, options: ConnectOptions) -> None:
        self.hop = hop
        known = asyncssh.SSHKnownHosts()
        for file in hop.known_hosts:
            is_required = bool(options.known_hosts) and file == os.fspath(options.known_hosts or "")
            for line in _lines(file, is_required):
                with suppress(ValueError):  # a broken line trusts nobody
                    known.load(line)
        host = (hop.host_key_alias or hop.host).lower()
        self.name = host if hop.host_key_alias or hop.port == SSH_PORT else f"[{host}]:{hop.port}"
        self.own, authorities, revoked, *_ = known.match(self.name, "", None)
        portless, portless_authorities, portless_revoked, *_ = known.match(host, "", None)
        self.trusted = self.own or portless
        self.authorities = [*authorities, *portless_authorities]
        self.revoked = [*revoked, *portless_revoked]

    def ranked(self, algorithms: list[str]) -> list[str]:
        """The types that can be checked come first, since a server shows only one key."""
        held = {name.decode() for key in self.trusted for name in key.sig_algorithms}
        return sorted(algorithms, key=lambda name: name not in held)

    def check(self, key: asyncssh.SSHKey) -> None:
        shown = f"the host key of {self.hop} ({key.get_algorithm()} {key.get_fingerprint()})"
        files = " or ".join(filter(os.path.exists, self.hop.known_hosts))
        if any(known.public_data == key.public_data for known in self.revoked):
            raise DeviceError(f"{shown} is revoked in {files}")
        if any(known.public_data == key.public_data for known in self.trusted):
            return
        if self.own:
            raise DeviceError(
                f"{shown} has changed: it is not the one in {files}, so this may be another machine"
            )
        raise DeviceError(
            f"{shown} is not known. If that is the right fingerprint, add this line to "
            f"{self.hop.known_hosts[0]}:\n{self.name} {key.export_public_key().decode().strip()}"
        )


def _lines(file: str, is_required: bool) -> list[str]:
    try:
        with open(file, encoding="utf-8", errors="replace") as stream:
            return stream.read().splitlines()
    except OSError as error:
        if is_required:
            raise UsageError(f"cannot read {file}: {error.strerror}") from None
        return []

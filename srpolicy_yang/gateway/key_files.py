"""The keys and certificates that settings name. Reading them makes none."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import asyncssh

from ..netconf.server.host_keys import load_host_keys
from ..netconf.server.listener import AuthorizedKeys, read_authorized_keys
from .settings import Settings

if TYPE_CHECKING:
    from ..gnmi.target.credentials import Certificate


@dataclass(frozen=True, slots=True)
class KeyFiles:
    authorized: AuthorizedKeys
    host_keys: list[asyncssh.SSHKey]  # empty if a start has yet to make them
    certificate: "Certificate | None"


def read_key_files(settings: Settings, has_ssh: bool) -> KeyFiles:
    """Raises UsageError."""
    authorized = read_authorized_keys(settings.users) if has_ssh else {}
    host_keys = []
    if settings.netconf:
        host_keys = load_host_keys(settings.netconf.host_key, settings.state_dir, make=False)
    return KeyFiles(authorized, host_keys, certificate_of(settings))


def certificate_of(settings: Settings) -> "Certificate | None":
    gnmi = settings.gnmi
    if not (gnmi and gnmi.cert and gnmi.key):
        return None
    from ..gnmi.target.credentials import read_certificate

    return read_certificate(gnmi.cert, gnmi.key, gnmi.client_ca)

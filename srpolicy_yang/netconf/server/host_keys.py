"""The server's SSH host keys."""

import os
from typing import Any

import asyncssh

from ...errors import UsageError
from ...files import write_file

_RSA_FILE = "host-key-rsa"


def load_host_keys(file: str, state_dir: str, make: bool = True) -> list[asyncssh.SSHKey]:
    """The key in `file`, then one for the clients that lack its algorithm.

    What is absent is made, or without `make` left out.

    The client chooses among them, and many do so without a look at known_hosts. So the second key
    is RSA, which they rank below Ed25519; libssh2 and Apache MINA rank ECDSA above it.
    """
    if not make and not os.path.exists(file):
        return []
    keys, second = [_load(file, "ssh-ed25519")], os.path.join(state_dir, _RSA_FILE)
    if keys[0].get_algorithm() in ("ssh-ed25519", "ssh-ed448") and (make or os.path.exists(second)):
        keys.append(_load(second, "ssh-rsa", key_size=3072))
    return keys


def _load(file: str, algorithm: str, **options: Any) -> asyncssh.SSHKey:
    if not os.path.exists(file):
        key = asyncssh.generate_private_key(algorithm, **options)
        write_file(f"{file}.pub", [key.export_public_key()])
        write_file(file, [key.export_private_key()], 0o600)
    try:
        return asyncssh.read_private_key(file)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot use the host key {file}: {error}") from None

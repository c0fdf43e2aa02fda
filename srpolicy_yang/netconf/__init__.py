"""NETCONF over SSH, client and server."""

import warnings

from cryptography.utils import CryptographyDeprecationWarning


def ignore_ssh_deprecations() -> None:
    """asyncssh sets these off when it is imported, and again for a peer with old algorithms.

    The filter has to stay, since the handshake runs in another thread. It covers nothing else.
    """
    warnings.filterwarnings("ignore", category=CryptographyDeprecationWarning, module=r"asyncssh\.")


ignore_ssh_deprecations()

"""Which SSH algorithms are offered. As in OpenSSH, SHA-1 signs a handshake only on request."""

from collections.abc import Callable, Iterable, Mapping

from asyncssh.encryption import get_default_encryption_algs, get_encryption_algs
from asyncssh.kex import get_default_kex_algs, get_kex_algs
from asyncssh.mac import get_default_mac_algs, get_mac_algs
from asyncssh.packet import SSHPacket
from asyncssh.public_key import (
    get_certificate_algs,
    get_default_certificate_algs,
    get_default_public_key_algs,
    get_public_key_algs,
)

from ...errors import printable

HOST_KEYS = "HostKeyAlgorithms"
_SUPPORTED: dict[str, Callable[[], list[bytes]]] = {
    "KexAlgorithms": get_kex_algs,
    HOST_KEYS: lambda: get_certificate_algs() + get_public_key_algs(),
    "Ciphers": get_encryption_algs,
    "MACs": get_mac_algs,
}
KEYWORDS = tuple(_SUPPORTED)  # of ssh_config
# The lists of a KEXINIT, in order (RFC 4253 7.1). Ciphers and MACs have one for each direction.
_KEXINIT = ("KexAlgorithms", HOST_KEYS, "Ciphers", "Ciphers", "MACs", "MACs")
_NOT_ALGORITHMS = ("ext-info-", "kex-strict-")
_SHA1_HOST_KEYS = ("ssh-rsa", "ssh-rsa-cert-v01@openssh.com")
_OLD_CIPHERS = ("aes128-cbc", "aes192-cbc", "aes256-cbc", "3des-cbc")
_OLD_MACS = ("hmac-md5", "hmac-sha1-96", "hmac-md5-96")


def _names(algorithms: Iterable[bytes]) -> list[str]:
    return [name.decode() for name in algorithms]


def offered(configured: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """By keyword, best first."""
    host_keys = _names(get_default_certificate_algs() + get_default_public_key_algs())
    host_keys.sort(key=lambda name: (not name.startswith("ssh-ed25519"), "rsa" in name))
    wanted = configured or {
        "KexAlgorithms": [n for n in _names(get_default_kex_algs()) if not n.endswith("-sha1")],
        HOST_KEYS: [name for name in host_keys if name not in _SHA1_HOST_KEYS],
        "Ciphers": [*_names(get_default_encryption_algs()), *_OLD_CIPHERS],
        "MACs": [*_names(get_default_mac_algs()), *_OLD_MACS],
    }
    return {keyword: _supported(keyword, names) for keyword, names in wanted.items()}


def _supported(keyword: str, names: list[str]) -> list[str]:
    return [name for name in names if name.encode() in _SUPPORTED[keyword]()]


def mismatch(kexinit: bytes, ours: Mapping[str, list[str]]) -> str | None:
    """What a server lacks and how to go on, if its KEXINIT leaves no choice of algorithms."""
    packet, theirs = SSHPacket(kexinit), {}
    try:
        packet.get_bytes(17)  # the type and the cookie
        for keyword in _KEXINIT:
            names = _names(packet.get_namelist())
            theirs[keyword] = [name for name in names if not name.startswith(_NOT_ALGORITHMS)]
    except ValueError:
        return None
    cipher = next((name for name in ours["Ciphers"] if name in theirs["Ciphers"]), "")
    if "gcm" in cipher or "poly1305" in cipher:  # these need no MAC
        del theirs["MACs"]
    lacking = {k: names for k, names in theirs.items() if set(names).isdisjoint(ours[k])}
    if not lacking:
        return None
    shown = " and ".join(f"{keyword} {','.join(names)}" for keyword, names in lacking.items())
    cause = f"offers only {printable(shown)}"
    usable = {keyword: _supported(keyword, names) for keyword, names in lacking.items()}
    if not all(usable.values()):
        return f"{cause}, which this client lacks"
    is_sha1 = any(word in shown for word in ("sha1", "ssh-rsa", "ssh-dss"))
    cause += "; SHA-1 is off by default" if is_sha1 else ", which is turned off"
    advice = "To allow it, name a file with these lines in the option ssh_config:"
    lines = (f"{keyword} +{names[0]}" for keyword, names in usable.items())
    return "\n".join([f"{cause}. {advice}", *lines])

"""TCP sockets for BGP, with Linux's MD5 signatures (RFC 2385) and TTL security (RFC 5082)."""

import socket
import struct
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from ..errors import UsageError
from ..policy.addresses import packed
from .settings import PeerSettings

_TCP_MD5SIG, _TCP_SAVE_SYN, _TCP_SAVED_SYN, _IP_MINTTL, _IPV6_MINHOPCOUNT = 14, 27, 28, 21, 73
_FULL_TTL = 255
_MAPPED = "::ffff:"


def _family(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def _sign(sock: socket.socket, peer: PeerSettings, remove: bool = False) -> None:
    if peer.password is None:
        return
    if sock.family == socket.AF_INET:
        address = struct.pack("=H2x4s", sock.family, packed(peer.address))
    else:
        full = peer.address if ":" in peer.address else _MAPPED + peer.address
        address = struct.pack("=H6x16s", sock.family, packed(full))
    key = b"" if remove else peer.password.encode()
    try:
        if sys.platform != "linux":
            raise OSError(0, "it is implemented for Linux only")
        sock.setsockopt(
            socket.IPPROTO_TCP, _TCP_MD5SIG, struct.pack("=128s2xH4x80s", address, len(key), key)
        )
    except OSError as error:
        raise UsageError(
            f"{peer} has a password, but TCP-MD5 is not available: {error.strerror}"
        ) from None


def _set_ttl(sock: socket.socket, ipv4: int, ipv6: int, value: int) -> None:
    """A socket of IPv6 may carry either family."""
    sock.setsockopt(socket.IPPROTO_IP, ipv4, value)
    if sock.family == socket.AF_INET6:
        sock.setsockopt(socket.IPPROTO_IPV6, ipv6, value)


def _guard(sock: socket.socket, peer: PeerSettings) -> None:
    if peer.ttl_security is None:
        return
    try:
        if sys.platform != "linux":
            raise OSError(0, "it is implemented for Linux only")
        _set_ttl(sock, socket.IP_TTL, socket.IPV6_UNICAST_HOPS, _FULL_TTL)
        _set_ttl(sock, _IP_MINTTL, _IPV6_MINHOPCOUNT, _FULL_TTL + 1 - peer.ttl_security)
    except OSError as error:
        text = f"{peer} has ttl-security, which is not available: {error.strerror}"
        raise UsageError(text) from None


def admit(sock: socket.socket, peer: PeerSettings) -> bool:
    """Guard a connection that came in. What it has sent already is judged by its SYN."""
    if peer.ttl_security is None:
        return True
    _guard(sock, peer)
    try:
        header = sock.getsockopt(socket.IPPROTO_TCP, _TCP_SAVED_SYN, 512)
    except OSError:
        header = b""
    if not header:  # as under SYN cookies; the kernel still drops all that follows
        return True
    ttl = header[8] if header[0] >> 4 == 4 else header[7]
    return ttl > _FULL_TTL - peer.ttl_security


def check(peer: PeerSettings) -> None:
    """Raises UsageError if this machine cannot make the peer's sockets."""
    try:
        dialer(replace(peer, local_address=None) if peer.passive else peer).close()
    except OSError as error:
        if not peer.passive:
            raise UsageError(f"{peer} cannot use its local-address: {error.strerror}") from None


def dialer(peer: PeerSettings) -> socket.socket:
    """Ready to connect."""
    sock = socket.socket(_family(peer.address))
    try:
        _sign(sock, peer)
        _guard(sock, peer)
        if peer.local_address:
            sock.bind((peer.local_address, 0))
    except BaseException:
        sock.close()
        raise
    sock.setblocking(False)
    return sock


def listener(host: str, port: int, peers: Iterable[PeerSettings]) -> socket.socket:
    """The keys are set before it listens, so that no unsigned connection slips in."""
    sock = socket.socket(_family(host))
    try:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if host == "::":
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        with suppress(OSError):  # for a peer with ttl-security, which is known only after accept
            _set_ttl(sock, socket.IP_TTL, socket.IPV6_UNICAST_HOPS, _FULL_TTL)
            if sys.platform == "linux":
                sock.setsockopt(socket.IPPROTO_TCP, _TCP_SAVE_SYN, 1)
        sock.bind((host, port))
        set_keys(sock, (), peers)
    except BaseException:
        sock.close()
        raise
    return sock


def set_keys(sock: socket.socket, old: Iterable[PeerSettings], new: Iterable[PeerSettings]) -> None:
    """Of a listener. Connections that it has accepted keep theirs."""
    is_dual = sock.getsockname()[0] == "::"

    def signed(peers: Iterable[PeerSettings]) -> dict[str, PeerSettings]:
        reaching = (peer for peer in peers if is_dual or _family(peer.address) == sock.family)
        return {peer.address: peer for peer in reaching if peer.password}

    before, after = signed(old), signed(new)
    for address, peer in (before | after).items():
        _sign(sock, peer, remove=address not in after)


def plain_address(name: tuple[str, ...]) -> str:
    """An IPv4 peer of a dual-stack socket, as its settings spell it."""
    return name[0].removeprefix(_MAPPED) if "." in name[0] else name[0]

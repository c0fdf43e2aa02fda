"""Addresses between canonical text and octets, without the cost of the ipaddress module."""

from _socket import AF_INET, AF_INET6, inet_ntop, inet_pton


def packed(address: str) -> bytes:
    """Raises OSError or ValueError if the text is not an address."""
    return inet_pton(AF_INET6 if ":" in address else AF_INET, address)


def address_text(octets: bytes) -> str:
    return inet_ntop(AF_INET if len(octets) == 4 else AF_INET6, octets)


def is_multicast(address: str) -> bool:
    if ":" in address:
        return address.startswith("ff") and address.index(":") == 4
    return address.startswith("2") and 224 <= int(address.partition(".")[0]) <= 239


def originator_address(node_address: str) -> str | None:
    """The plain form of a 128-bit originator, whose low 32 bits hold IPv4 (RFC 9256 2.4)."""
    if node_address == "::":
        return None
    octets = packed(node_address.partition("%")[0])
    return address_text(octets if any(octets[:12]) else octets[12:])


def node_address(ipv4: str | None) -> str:
    """The inverse of `originator_address`."""
    return address_text(bytes(12) + packed(ipv4)) if ipv4 else "::"

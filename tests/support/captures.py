"""A few messages, and the containers that tools put them in."""

from struct import pack

import srpolicy_yang as sp

from . import bgp, build
from . import octets as o

EXAMPLE = sp.encode(sp.load(build.EXAMPLE), next_hop="192.0.2.100").messages[0]
# The name puts text that looks like hex, and rows that repeat, into a dump's last lines.
TRICKY = o.update(
    o.LIST, o.tlv(129, b"\0" + b"a" * 70 + b"de ad be ef 00 # 12 34"), reach=o.reach(o.nlri(2))
)
MESSAGES = [EXAMPLE, bgp.KEEPALIVE, TRICKY]
RAW = b"".join(MESSAGES)
PASTED = {
    "plain": RAW.hex(),
    "upper case": RAW.hex().upper(),
    "spaces": RAW.hex(" "),
    "colons": RAW.hex(":"),
    "words": RAW.hex(" ", -4),
    "0x once": f"0x{RAW.hex()}",
    "C array": "{" + ", ".join(f"0x{n:02X}" for n in RAW) + "};",
    "escapes": '"' + "".join(f"\\x{n:02x}" for n in RAW) + '"',
}


def packet(data, sequence, flags=0x18, ends=("10.0.0.1", "10.0.0.2"), ports=(40000, 1790)):
    tcp = pack("!HHIIBBHHH", *ports, sequence % 2**32, 0, 0x50, flags, 65535, 0, 0) + data
    addresses = o.ip(ends[0]) + o.ip(ends[1])
    if ":" in ends[0]:
        return pack("!IHBB", 6 << 28, len(tcp), 6, 64) + addresses + tcp
    return pack("!BBHIBBH", 0x45, 0, 20 + len(tcp), 0, 64, 6, 0) + addresses + tcp


def ether_type(ip):
    return b"\x08\0" if ip[0] >> 4 == 4 else b"\x86\xdd"


LINKS = {
    "Ethernet, padded": (1, lambda ip: (bytes(12) + ether_type(ip) + ip).ljust(64, b"\0")),
    "VLAN": (1, lambda ip: bytes(12) + b"\x81\0\0\5" + ether_type(ip) + ip),
    "two VLANs": (1, lambda ip: bytes(12) + b"\x88\xa8\0\5\x81\0\0\6" + ether_type(ip) + ip),
    "cooked": (113, lambda ip: bytes(14) + ether_type(ip) + ip),
    "cooked 2": (276, lambda ip: ether_type(ip) + bytes(18) + ip),
    "loopback": (0, lambda ip: b"\2\0\0\0" + ip),
    "raw": (101, lambda ip: ip),
}


def pcap(packets, link="raw", order="<"):
    number, wrap = LINKS[link]
    records = (
        pack(f"{order}IIII", 0, 0, len(frame), len(frame)) + frame for frame in map(wrap, packets)
    )
    return pack(f"{order}IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, number) + b"".join(records)


def segmented(data, size, start=2**32 - 100, **options):
    return [packet(data[at : at + size], start + at, **options) for at in range(0, len(data), size)]


def mrt(message, subtype, kind=16, ends=("10.0.0.1", "10.0.0.2")):
    asns = pack("!II" if subtype in (4, 7, 9, 11) else "!HH", 65001, 65001)
    body = (
        bytes(4) * (kind == 17)
        + asns
        + pack("!HH", 0, 1 + (":" in ends[0]))
        + o.ip(ends[0])
        + o.ip(ends[1])
        + message
    )
    return pack("!IHHI", 1, kind, subtype, len(body)) + body


def bmp(kind, body, peer_type=0, flags=0):
    address = bytes(12) + o.ip("10.0.0.1")
    peer = pack("!BB8x16sI4s8x", peer_type, flags, address, 65001, o.ip("10.1.1.1"))
    body = body if kind == 4 else peer + body
    return pack("!BIB", 3, 6 + len(body), kind) + body

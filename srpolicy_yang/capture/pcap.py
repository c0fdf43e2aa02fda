"""Capture files to TCP segments, and messages to a capture file."""

import struct
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

import dpkt

from ..errors import Problem, invalid
from ..policy.addresses import address_text, packed
from .tcp import TcpSegment

ETHERNET, RAW_IP, COOKED, COOKED_2, LOOPBACK = 1, 101, 113, 276, 0
# For each link type, where its EtherType is and where its payload starts
_LINKS: dict[int, tuple[int | None, int]] = {
    ETHERNET: (12, 14),
    COOKED: (14, 16),
    COOKED_2: (0, 20),
}
_LINKS |= dict.fromkeys((RAW_IP, 12, 14, 228, 229), (None, 0))
_LINKS |= dict.fromkeys((LOOPBACK, 108), (None, 4))
_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_MSS = 1460

Frame = tuple[int, bytes]  # link type, octets


class _Cut(Exception):
    """The file ends inside a record, or a length in it is impossible."""


def segments_in(data: bytes, source: str | None) -> Iterator[TcpSegment | Problem]:
    unknown = set()
    try:
        for link, frame in (
            _pcapng(data) if data.startswith(_SECTION.to_bytes(4)) else _pcap(data, source)
        ):
            if link not in _LINKS:
                unknown.add(link)
            elif segment := tcp_segment(link, frame):
                yield segment
    except (_Cut, struct.error, dpkt.UnpackError):
        yield Problem(
            "warning", "the capture file is cut short or damaged; its end is not read", source
        )
    for link in sorted(unknown):
        yield Problem("warning", f"packets of link type {link} are passed over", source)


def _pcap(data: bytes, source: str | None) -> Iterator[Frame]:
    try:
        reader = dpkt.pcap.Reader(BytesIO(data))
    except (ValueError, dpkt.UnpackError):
        raise invalid("the header of the capture file is damaged", source) from None
    link = reader.datalink() & 0xFFFF
    return ((link, frame) for _, frame in reader)


def _pcapng(data: bytes) -> Iterator[Frame]:
    """dpkt's reader takes one interface and one section, and real files have several."""
    at, order = 0, "<"
    links: list[int] = []
    while at < len(data):
        if data.startswith(_SECTION.to_bytes(4), at):
            order, links = ">" if data[at + 8 : at + 9] == b"\x1a" else "<", []
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if size < 12 or at + size > len(data):
            raise _Cut
        body, at = data[at + 8 : at + size - 4], at + size
        if kind == _INTERFACE:
            links += struct.unpack_from(f"{order}H", body)
        elif kind in (_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
            layout = {_PACKET: "I8xI4x", _OLD_PACKET: "H10xI4x", _SIMPLE_PACKET: "I"}[kind]
            interface, length = (0, *struct.unpack_from(order + layout, body))[-2:]
            if interface >= len(links):
                raise _Cut
            yield links[interface], body[struct.calcsize(order + layout) :][:length]


def tcp_segment(link: int, frame: bytes) -> TcpSegment | None:
    type_at, start = _LINKS[link]
    try:
        if type_at is None:
            packet = (dpkt.ip.IP if frame[start] >> 4 == 4 else dpkt.ip6.IP6)(frame[start:])
        else:  # dpkt's Ethernet looks through VLAN tags and MPLS labels
            packet = dpkt.ethernet.Ethernet(
                bytes(12) + frame[type_at : type_at + 2] + frame[start:]
            ).data
    except Exception:  # dpkt raises several kinds on a packet that is not what it claims to be
        return None
    tcp: Any = getattr(packet, "data", None)
    if not isinstance(packet, dpkt.ip.IP | dpkt.ip6.IP6) or not isinstance(tcp, dpkt.tcp.TCP):
        return None
    ends = (address_text(packet.src), tcp.sport), (address_text(packet.dst), tcp.dport)
    if tcp.flags & dpkt.tcp.TH_RST:  # neither its data nor its number is part of the stream
        return TcpSegment(*ends, 0, False, b"", is_reset=True)
    is_syn, is_fin = (bool(tcp.flags & flag) for flag in (dpkt.tcp.TH_SYN, dpkt.tcp.TH_FIN))
    return TcpSegment(*ends, tcp.seq, is_syn, bytes(tcp.data), is_fin)


def capture_of(messages: Iterable[bytes]) -> bytes:
    """One TCP stream to port 179, with fixed addresses and times so that it is reproducible."""
    out = BytesIO()
    writer = dpkt.pcap.Writer(out, snaplen=65535)
    sequence = 1
    parts = (m[at : at + _MSS] for m in messages for at in range(0, len(m), _MSS))
    for number, part in enumerate(parts):
        flags = dpkt.tcp.TH_ACK | dpkt.tcp.TH_PUSH
        tcp = dpkt.tcp.TCP(sport=40000, dport=179, seq=sequence, ack=1, flags=flags, data=part)
        ip = dpkt.ip.IP(src=packed("192.0.2.254"), dst=packed("192.0.2.253"), p=6, data=tcp)
        frame = dpkt.ethernet.Ethernet(src=b"\2\0\0\0\0\1", dst=b"\2\0\0\0\0\2", data=ip)
        writer.writepkt(bytes(frame), number / 1000)
        sequence = (sequence + len(part)) % 2**32
    return out.getvalue()

"""Tells the kinds of wire input apart by their content."""

import re
from collections.abc import Iterator

from ..errors import InvalidError, Problem, invalid
from ..files import unpacked
from ..text import as_utf8, wide_encoding, with_line_feeds
from ..wire import iana
from ..wire.decoder import header_fault
from . import logs
from .bmp import bmp_messages, is_bmp
from .hexdump import Block, read_hex, starts_as_dump
from .mrt import is_mrt, mrt_messages
from .stream import HEADER, Message, split

_CAPTURES = tuple(map(bytes.fromhex, ("a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1")))
_COLORS = re.compile(r"\x1b\[[0-9;]*[mK]")  # as in a recording of a terminal
_PCAPNG = re.compile(rb"\n\r\r\n.{4}(\x1a\+<M|M<\+\x1a)", re.DOTALL)


def messages_in(data: bytes, source: str | None) -> Iterator[Message | Problem]:
    """Raises InvalidError if the input is of no known kind."""
    data = unpacked(data, source)
    if found := _binary(data, source):
        return found
    text = text_in(data, source)
    if text is None:
        if HEADER.search(data):
            return split(data, source)
        raise invalid("this is not BGP messages, hex, pcap, pcapng, MRT or BMP", source)
    if re.match(r'\s*(<|\{\s*"[\w:-]*[g-wyz]|ietf-routing:)', text) and not _is_marked_log(text):
        raise invalid("this looks like a document, not BGP; did you mean to encode it?", source)
    return _text_messages(text, source)


def text_in(data: bytes, source: str | None) -> str | None:
    """None if the data is binary."""
    if wide_encoding(data):
        data = as_utf8(data, source)
    elif b"\0" in data[:4096]:
        return None
    # Only what is passed over can hold more than ASCII, so its encoding does not matter.
    return _COLORS.sub("", with_line_feeds(data).decode("utf-8-sig", "replace"))


def _is_marked_log(text: str) -> bool:
    """Syslog's <30>, a prompt such as <edge-1> and a log in JSON all start as documents do."""
    return "ietf-routing" not in text and logs.is_log(text)


def _text_messages(text: str, source: str | None) -> Iterator[Message | Problem]:
    try:
        blocks, is_dump = read_hex(text, source), starts_as_dump(text)
    except InvalidError:
        if found := _as_log(text, source):
            return found
        raise
    if blocks and not iana.MARKER.startswith(blocks[0].octets[:16]):
        whole = b"".join(block.octets for block in blocks)
        if found := _packets(blocks, source) or _binary(whole, source):
            return found
    found_bare = list(_hex_messages(blocks, source))
    if is_dump or _is_sound(found_bare):
        return iter(found_bare)
    # Dates and counters pass for hex, and must not end up inside a message.
    return _as_log(text, source) or iter(found_bare)


def _as_log(text: str, source: str | None) -> Iterator[Message | Problem] | None:
    if logs.is_log(text):
        return logs.log_messages(text, source)
    if logs.has_short_prefixes(text) and _is_sound(found := list(logs.log_messages(text, source))):
        return iter(found)
    return None


def _is_sound(found: list[Message | Problem]) -> bool:
    return bool(found) and all(
        item.severity == "note" if isinstance(item, Problem) else not header_fault(item.data)
        for item in found
    )


def _binary(data: bytes, source: str | None) -> Iterator[Message | Problem] | None:
    if data.startswith(iana.MARKER):
        return split(data, source)
    if data.startswith(_CAPTURES) or _PCAPNG.match(data):
        from .pcap import segments_in
        from .tcp import messages_of

        return messages_of(segments_in(data, source), source)
    if is_bmp(data):
        return bmp_messages(data, source)
    return mrt_messages(data, source) if is_mrt(data) else None


def _hex_messages(blocks: list[Block], source: str | None) -> Iterator[Message | Problem]:
    """A line that starts with a header starts a message, so a short one spoils no other."""
    pieces: list[bytes] = []
    line = None
    for block in blocks:
        if pieces and HEADER.match(block.octets):
            yield from split(b"".join(pieces), source, line)
            pieces = []
        line = line if pieces else block.line
        pieces.append(block.octets)
    yield from split(b"".join(pieces), source, line)


def _packets(blocks: list[Block], source: str | None) -> Iterator[Message | Problem] | None:
    """tcpdump and Wireshark dump whole packets, headers and all."""
    from . import pcap
    from .tcp import messages_of

    for link in (pcap.RAW_IP, pcap.ETHERNET, pcap.COOKED, pcap.COOKED_2, pcap.LOOPBACK):
        for frames in ([b.octets for b in blocks], [b"".join(b.octets for b in blocks)]):
            segments = [s for frame in frames if (s := pcap.tcp_segment(link, frame))]
            if sum(not segment.is_reset for segment in segments) * 3 > len(frames):
                return messages_of(segments, source)
    return None

"""Splits octets into type-length-value items, at each level of an UPDATE.

Each function returns the items that are whole, and records a fault for what is left. Offsets
count from the start of `data`, so that a fault points into the message.
"""

from ..errors import counted
from . import iana
from .faults import Fault, Outcome, withdraw

Item = tuple[int, int, int, int]  # type, offset of the item, start of its value, end


def message(kind: int, body: bytes) -> bytes:
    return b"%b%b%c%b" % (iana.MARKER, (iana.HEADER_SIZE + len(body)).to_bytes(2), kind, body)


def attribute_area(data: bytes, faults: list[Fault]) -> tuple[int, int] | None:
    """Where an UPDATE's path attributes start and end."""
    at = iana.HEADER_SIZE + 2 + int.from_bytes(data[19:21])
    end = at + 2 + int.from_bytes(data[at : at + 2])
    if end > len(data):
        text = "the withdrawn routes and attributes overrun the message"
        faults.append(Fault(at if at + 2 <= len(data) else 19, text, "RFC 7606 3b", _RESET))
        return None
    return at + 2, end


def attributes(data: bytes, at: int, end: int, faults: list[Fault]) -> list[Item]:
    items = []
    while at < end:
        start = at + (4 if data[at] & iana.EXTENDED_LENGTH else 3)
        is_short = start == at + 3 <= end
        stop = start + (data[at + 2] if is_short else int.from_bytes(data[at + 2 : start]))
        if stop > end:
            # If the routes are in the broken attribute, nobody can tell what to withdraw (3j).
            lost = at + 1 < end and data[at + 1] in (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI)
            outcome = _RESET if lost else Outcome.TREAT_AS_WITHDRAW
            faults.append(Fault(at, _overrun("an attribute", stop - end), "RFC 7606 4", outcome))
            break
        items.append((data[at + 1], at, start, stop))
        at = stop
    return items


def tunnels(data: bytes, at: int, end: int, faults: list[Fault]) -> list[Item]:
    items = []
    while at < end:
        stop = at + 4 + int.from_bytes(data[at + 2 : at + 4])
        if stop > end:
            faults.append(withdraw(at, _overrun("a tunnel TLV", stop - end), "RFC 9012 13"))
            break
        items.append((int.from_bytes(data[at : at + 2]), at, at + 4, stop))
        at = stop
    return items


def sub_tlvs(
    data: bytes, at: int, end: int, faults: list[Fault], inner: bool = False
) -> list[Item]:
    """Inside a segment list every length is one octet, as ExaBGP and Wireshark also assume."""
    items = []
    while at < end:
        kind = data[at]
        start = at + (2 if inner or kind < iana.FIRST_LONG_SUB_TLV else 3)
        is_short = start == at + 2 <= end
        stop = start + (data[at + 1] if is_short else int.from_bytes(data[at + 1 : start]))
        if stop > end:
            faults.append(withdraw(at, _overrun(f"sub-TLV {kind}", stop - end), "RFC 9830 5"))
            break
        items.append((kind, at, start, stop))
        at = stop
    return items


def nlris(data: bytes, at: int, end: int, faults: list[Fault], add_path: bool) -> list[Item]:
    """The type of each item is its length in bits."""
    items = []
    while at < end:
        start = at + (5 if add_path else 1)
        bits = data[start - 1] if start <= end else 0
        stop = start + (bits + 7) // 8
        if stop > end:
            text = _overrun("an NLRI", stop - end)
            faults.append(Fault(at, text, "RFC 9830 5", Outcome.AFI_SAFI_DISABLE))
            break
        items.append((bits, at, start, stop))
        at = stop
    return items


_RESET = Outcome.SESSION_RESET


def _overrun(what: str, excess: int) -> str:
    return f"{what} runs {counted(excess, 'octet')} past the end of what holds it"

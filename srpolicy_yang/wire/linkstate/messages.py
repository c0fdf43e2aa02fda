"""UPDATEs of BGP-LS to reports and back, with the outcomes of RFC 9552 8.2.2.

Decoding never raises. Any NLRI but a candidate path's is stepped over by its length, and without
one the attribute is not read at all.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...policy.addresses import packed
from ...policy.reports import PathState, Report, Subject
from .. import framing, iana
from ..encoder import Sender, attribute, session_attributes, update_of
from ..faults import Fault, Outcome, outcome_of
from ..framing import Item
from . import layouts as ls
from .meaning import state_of, state_tlvs, subject_of, subject_tlvs
from .tlvs import Malformed, Tlv, decode_tlvs, encode_tlvs, items

_FAMILY = struct.pack("!HB", *ls.FAMILY)
_NLRI_HEAD = struct.Struct("!BQ")  # Protocol-ID and identifier
_RULE = "RFC 9552 8.2.2"


@dataclass(frozen=True, slots=True)
class NlriDiscard(Fault):
    """It costs one NLRI, and the rest of the message stands."""

    def __str__(self) -> str:
        return f"{self.message} ({self.rule}): nlri-discard"


@dataclass(frozen=True, slots=True)
class ReportUpdate:
    """`withdrawn` holds keys of reports."""

    reports: tuple[Report, ...] = ()
    withdrawn: tuple[bytes, ...] = ()
    faults: tuple[Fault, ...] = ()

    @property
    def outcome(self) -> Outcome:
        return outcome_of(list(self.faults))


def is_family(data: bytes, item: Item) -> bool:
    code, _, start, end = item
    is_multiprotocol = code in (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI)
    return is_multiprotocol and data.startswith(_FAMILY, start, end)


def is_candidate_path(data: bytes, item: Item) -> bool:
    """Early drafts gave the same type to RSVP-TE, with another Protocol-ID and no TLVs."""
    kind, _, start, end = item
    return kind == ls.CANDIDATE_PATH and start < end and data[start] == ls.SEGMENT_ROUTING


def decode_reports(data: bytes) -> ReportUpdate:
    """`data` is a whole message. Faults outside the family are the general decoder's to report."""
    if len(data) < iana.HEADER_SIZE or data[18] != iana.UPDATE or _FAMILY not in data:
        return ReportUpdate()
    framing_faults: list[Fault] = []
    area = framing.attribute_area(data, framing_faults)
    attributes: dict[int, Item] = {}
    for item in framing.attributes(data, *area, framing_faults) if area else ():
        code, *_ = item
        attributes.setdefault(code, item)
    own = {code: item for code, item in attributes.items() if is_family(data, item)}
    faults: list[Fault] = []
    try:
        reached, withdrawn = (
            _nlris(data, own[code], faults) if code in own else []
            for code in (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI)
        )
    except Malformed as error:
        return ReportUpdate(
            faults=(Fault(error.offset, str(error), _RULE, Outcome.AFI_SAFI_DISABLE),)
        )
    if own and framing_faults:
        text = "the attributes cannot be walked"
        fault = Fault(framing_faults[0].offset, text, _RULE, Outcome.AFI_SAFI_DISABLE)
        return ReportUpdate(faults=(fault,))
    state = _state(data, attributes.get(ls.ATTRIBUTE), faults) if reached else None
    reports = tuple([Report(key, subject, state) for key, subject in reached])
    return ReportUpdate(reports, tuple([key for key, _ in withdrawn]), tuple(faults))


def nlri_area(data: bytes, item: Item) -> tuple[int, int]:
    """Of MP_REACH_NLRI or MP_UNREACH_NLRI. Raises Malformed."""
    code, _, start, end = item
    at = start + len(_FAMILY)
    if code == iana.MP_REACH_NLRI:
        size = data[at] if at < end else 0
        if size not in (4, 16, 32) or at + size + 2 > end:
            raise Malformed(at, f"the next hop cannot have a length of {size}")
        at += size + 2
    return at, end


def _nlris(data: bytes, attribute: Item, faults: list[Fault]) -> list[tuple[bytes, Subject]]:
    found = []
    for item in list(items(data, *nlri_area(data, attribute))):
        if not is_candidate_path(data, item):
            continue
        _, offset, start, end = item
        try:
            subject = subject_of(nlri_tlvs(data, start, end))
        except Malformed as error:
            faults.append(NlriDiscard(error.offset, str(error), error.rule))
            continue
        if subject:
            found.append((data[offset:end], subject))
        else:
            text = "the NLRI names no headend or no candidate path, and is passed over"
            faults.append(Fault(offset, text, "RFC 9857 3"))
    return found


def nlri_tlvs(data: bytes, start: int, end: int) -> tuple[Tlv, ...]:
    """From the value of a candidate path's NLRI. Raises Malformed."""
    if start + _NLRI_HEAD.size > end:
        raise Malformed(start, "the NLRI ends inside its identifier")
    tlvs = decode_tlvs(data, start + _NLRI_HEAD.size, end, ls.NLRI)
    _check_order(data, tlvs, may_repeat=True)
    for tlv in tlvs:
        _check_order(data, tlv.parts, may_repeat=False)
    return tlvs


def _check_order(data: bytes, tlvs: Sequence[Tlv], may_repeat: bool) -> None:
    """All the octets are the key, so there is one right order: by type, length and value."""

    def octets(tlv: Tlv) -> bytes:
        size = int.from_bytes(data[tlv.offset + 2 : tlv.offset + 4])
        return data[tlv.offset : tlv.offset + 4 + size]

    for before, after in pairwise(tlvs):
        if before.type == after.type and not may_repeat:
            raise Malformed(after.offset, f"the TLV {after.type} is repeated", "RFC 9552 5.2.1.4")
        if before.type >= after.type and octets(before) > octets(after):
            text = f"the TLV {after.type} comes after {before.type}, out of order"
            raise Malformed(after.offset, text, "RFC 9552 5.1")


def _state(data: bytes, item: Item | None, faults: list[Fault]) -> PathState | None:
    if item is None:
        return None
    _, _, start, end = item
    try:
        return state_of(decode_tlvs(data, start, end, ls.STATE_ATTRIBUTE))
    except Malformed as error:
        faults.append(Fault(error.offset, str(error), error.rule, Outcome.ATTRIBUTE_DISCARD))
        return None


def encode_key(subject: Subject) -> bytes:
    value = _NLRI_HEAD.pack(ls.SEGMENT_ROUTING, 0) + encode_tlvs(subject_tlvs(subject), ls.NLRI)
    return encode_tlvs([Tlv(ls.CANDIDATE_PATH, rest=value)], {})


def encode_report(report: Report, sender: Sender) -> bytes:
    """Raises EncodeError if it is too large: a report cannot be split (RFC 9552 5.3)."""
    hop = packed(sender.next_hop or "0.0.0.0")
    reach = b"%b%c%b\0%b" % (_FAMILY, len(hop), hop, report.key)
    parts = [attribute(iana.MP_REACH_NLRI, reach), *session_attributes(sender)]
    if report.state:
        value = encode_tlvs(state_tlvs(report.state), ls.STATE_ATTRIBUTE)
        parts.append(attribute(ls.ATTRIBUTE, value, iana.OPTIONAL))
    return update_of(b"".join(parts), sender.extended_messages)


def encode_retraction(key: bytes) -> bytes:
    return update_of(attribute(iana.MP_UNREACH_NLRI, _FAMILY + key))

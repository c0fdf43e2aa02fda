"""UPDATEs of BGP-LS to reports and back, with the outcomes of RFC 9552 8.2.2.

Decoding never raises. Any NLRI but a candidate path's is stepped over by its length, and without
one the attribute is not read at all.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ...errors import Problem
from ...policy.addresses import packed
from ...policy.reports import PathState, Report, Subject
from .. import framing, iana
from ..decoder import Receiver, attribute_faults, header_fault
from ..encoder import Sender, attribute, session_attributes, update_of
from ..faults import Fault, Outcome, outcome_of, withdraw
from ..framing import Item
from ..layouts import ATTRIBUTES
from . import layouts as ls
from .meaning import state_of, state_tlvs, subject_of, subject_tlvs
from .tlvs import Malformed, Tlv, decode_tlvs, encode_tlvs, items

_FAMILY = struct.pack("!HB", *ls.FAMILY)
_NLRI_HEAD = struct.Struct("!BQ")  # Protocol-ID and identifier
_ANY_RECEIVER = Receiver()
_END_OF_RIB = (b"\x80\x0f\3" + _FAMILY, b"\x90\x0f\0\3" + _FAMILY)  # with either kind of length


@dataclass(frozen=True, slots=True)
class NlriDiscard(Fault):
    """It costs one NLRI, and the rest of the message stands."""

    def __str__(self) -> str:
        return f"{self.message} ({self.rule}): nlri-discard"

    def problem(
        self, source: str | None = None, number: int | None = None, line: int | None = None
    ) -> Problem:
        return replace(Fault.problem(self, source, number, line), severity="error")


@dataclass(frozen=True, slots=True)
class ReportUpdate:
    """`withdrawn` holds keys of reports: under treat-as-withdraw, also of those advertised."""

    reports: tuple[Report, ...] = ()
    withdrawn: tuple[bytes, ...] = ()
    faults: tuple[Fault, ...] = ()
    end_of_rib: bool = False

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


def decode_reports(data: bytes, receiver: Receiver = _ANY_RECEIVER) -> ReportUpdate:
    """`data` is a whole message. One without the family is the general decoder's to judge."""
    if _FAMILY not in data or header_fault(data) or data[18] != iana.UPDATE:
        return ReportUpdate()
    area = framing.attribute_area(data, [])
    return _read(data, *area, receiver, is_whole=True) if area else ReportUpdate()


def bare_attribute_faults(data: bytes, receiver: Receiver) -> list[Fault]:
    """What is wrong with the BGP-LS in path attributes that stand outside any UPDATE."""
    faults = list(_read(data, 0, len(data), receiver, is_whole=False).faults)
    attributes = framing.attributes(data, 0, len(data), [])
    if not any(is_family(data, item) for item in attributes):
        _state(data, _first_of_each(attributes).get(ls.ATTRIBUTE), faults)
    return faults


def bare_nlri_faults(data: bytes) -> list[Fault]:
    faults: list[Fault] = []
    try:
        _nlris(data, 0, len(data), _ANY_RECEIVER, faults)
    except Malformed as error:
        return [error.fault(Outcome.AFI_SAFI_DISABLE)]
    return faults


def _first_of_each(attributes: list[Item]) -> dict[int, Item]:
    first: dict[int, Item] = {}
    for item in attributes:
        code, *_ = item
        first.setdefault(code, item)
    return first


def _read(data: bytes, start: int, end: int, receiver: Receiver, is_whole: bool) -> ReportUpdate:
    broken: list[Fault] = []
    attributes = _first_of_each(framing.attributes(data, start, end, broken))
    own = {code: item for code, item in attributes.items() if is_family(data, item)}
    if not own:
        return ReportUpdate()
    faults: list[Fault] = []
    try:
        if broken:
            raise Malformed(broken[0].offset, broken[0].message)
        reached, withdrawn = (
            _nlris(data, *_nlri_area(data, own[code]), receiver, faults) if code in own else []
            for code in (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI)
        )
    except Malformed as error:
        return ReportUpdate(faults=(error.fault(Outcome.AFI_SAFI_DISABLE),))
    state = None
    if reached:
        state = _state(data, attributes.get(ls.ATTRIBUTE), faults)
    if is_whole and (reached or withdrawn):
        faults += _general_faults(data, start, end, attributes, receiver)
    if is_whole and reached:
        faults += _missing(start, attributes, receiver)
    faults.sort(key=lambda fault: fault.offset)
    outcome = outcome_of(faults)
    if outcome > Outcome.TREAT_AS_WITHDRAW:
        return ReportUpdate(faults=tuple(faults))
    if outcome == Outcome.TREAT_AS_WITHDRAW:
        reached, withdrawn = [], withdrawn + reached
    return ReportUpdate(
        tuple([Report(key, subject, state) for key, subject in reached]),
        tuple([key for key, _ in withdrawn]),
        tuple(faults),
        end_of_rib=data[start:end] in _END_OF_RIB,
    )


def _general_faults(
    data: bytes, start: int, end: int, attributes: dict[int, Item], receiver: Receiver
) -> list[Fault]:
    """RFC 7606 holds for any family. An SR Policy in the same UPDATE has faults of its own."""
    faults = [
        replace(fault, offset=start + fault.offset)
        for fault in attribute_faults(data[start:end], receiver)
    ]
    for code in (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI, iana.TUNNEL_ENCAPSULATION):
        if faults and code in attributes and not is_family(data, attributes[code]):
            _, offset, _, stop = attributes[code]
            faults = [fault for fault in faults if not offset <= fault.offset < stop]
    return faults


def _missing(offset: int, attributes: dict[int, Item], receiver: Receiver) -> list[Fault]:
    required = [iana.ORIGIN, iana.AS_PATH]
    if receiver.external is False:
        required.append(iana.LOCAL_PREF)
    names = (ATTRIBUTES[code].name for code in required if code not in attributes)
    return [withdraw(offset, f"{name} is missing", "RFC 7606 3d") for name in names]


def _nlri_area(data: bytes, item: Item) -> tuple[int, int]:
    """Of MP_REACH_NLRI or MP_UNREACH_NLRI. Raises Malformed."""
    code, _, start, end = item
    at = start + len(_FAMILY)
    if code == iana.MP_REACH_NLRI:
        size = data[at] if at < end else 0
        if size not in (4, 16, 32):
            text = f"the next hop has length {size}, and must have 4, 16 or 32"
            raise Malformed(min(at, end - 1), text, "RFC 9552 5.5")
        if at + size + 2 > end:
            raise Malformed(at, "the next hop overruns MP_REACH_NLRI")
        at += size + 2
    return at, end


def nlri_items(data: bytes, start: int, end: int, receiver: Receiver) -> Iterator[Item]:
    """With ADD-PATH, each begins at its path identifier. Raises Malformed."""
    return items(data, start, end, "an NLRI", 4 if ls.AFI in receiver.add_path else 0)


def _nlris(
    data: bytes, at: int, stop: int, receiver: Receiver, faults: list[Fault]
) -> list[tuple[bytes, Subject]]:
    found = []
    for item in nlri_items(data, at, stop, receiver):
        if not is_candidate_path(data, item):
            continue
        _, offset, start, end = item
        try:
            subject = subject_of(_nlri_tlvs(data, start, end))
        except Malformed as error:
            faults.append(NlriDiscard(error.offset, str(error), error.rule))
            continue
        if subject:
            found.append((data[offset:end], subject))
        else:
            text = "the NLRI names no headend or no candidate path, and is passed over"
            faults.append(Fault(offset, text, "RFC 9857 3"))
    return found


def _nlri_tlvs(data: bytes, start: int, end: int) -> tuple[Tlv, ...]:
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
    _, offset, start, end = item
    try:
        if (flags := data[offset] & (iana.OPTIONAL | iana.TRANSITIVE)) != iana.OPTIONAL:
            text = f"BGP-LS has the flags {flags:#04x}, and must have {iana.OPTIONAL:#04x}"
            raise Malformed(offset, text, "RFC 9552 5.3")
        return state_of(decode_tlvs(data, start, end, ls.STATE_ATTRIBUTE))
    except Malformed as error:
        faults.append(error.fault(Outcome.ATTRIBUTE_DISCARD))
        return None


def encode_key(subject: Subject) -> bytes:
    value = _NLRI_HEAD.pack(ls.SEGMENT_ROUTING, 0) + encode_tlvs(subject_tlvs(subject), ls.NLRI)
    return encode_tlvs([Tlv(ls.CANDIDATE_PATH, rest=value)], {})


def encode_report(report: Report, sender: Sender) -> bytes:
    """Raises EncodeError if it is too large: a report cannot be split (RFC 9552 5.3)."""
    hop = packed(sender.next_hop or "0.0.0.0")
    reach = b"%b%c%b\0%b" % (_FAMILY, len(hop), hop, report.key)
    parts = [attribute(iana.MP_REACH_NLRI, reach), session_attributes(sender)]
    if report.state:
        value = encode_tlvs(state_tlvs(report.state), ls.STATE_ATTRIBUTE)
        parts.append(attribute(ls.ATTRIBUTE, value, iana.OPTIONAL))
    return update_of(b"".join(parts), sender.extended_messages)


def encode_retraction(key: bytes) -> bytes:
    return update_of(attribute(iana.MP_UNREACH_NLRI, _FAMILY + key))

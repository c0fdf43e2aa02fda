"""The codec of BGP-LS, against octets written from the RFCs."""

import struct
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import link_state as cases
from support import octets as o
from support import reports as r
from support.link_state import GOOD, h, in_list, segment

from srpolicy_yang.policy.reports import (
    PathState,
    Report,
    ReportedList,
    ReportedSegment,
    ReportedSid,
    Subject,
)
from srpolicy_yang.policy.values import Segment, SidBehavior, UnknownSubTlv
from srpolicy_yang.wire.encoder import Sender
from srpolicy_yang.wire.faults import EncodeError
from srpolicy_yang.wire.linkstate import layouts as ls
from srpolicy_yang.wire.linkstate.messages import (
    decode_reports,
    encode_key,
    encode_report,
    encode_retraction,
)
from srpolicy_yang.wire.linkstate.tlvs import decode_tlvs, encode_tlvs

SUBJECT = Subject("192.0.2.1", ("192.0.2.1",), 100, "192.0.2.4", 2, 65000, "10.0.0.1", 9, 65000)
SENDER = Sender(next_hop="192.0.2.1")


def state_of(*tlvs):
    update = decode_reports(r.report(GOOD, b"".join(tlvs)))
    assert not update.faults
    (report,) = update.reports
    return report.state


def only_segment(octets):
    ((found,),) = (entry.segments for entry in state_of(in_list(octets)).lists)
    return found


def encoded(*segments):
    entry = ReportedList(tuple(map(ReportedSegment, segments)), 1)
    return encode_report(Report(GOOD, SUBJECT, PathState((entry,))), SENDER)


def test_a_report_and_its_withdrawal_both_ways():
    lists = (ReportedList((ReportedSegment(Segment("A", 16001)),), 3, 11),)
    state = PathState(lists, (ReportedSid(24001, None),), 101, 128, True, True, name=b"east")
    tlvs = r.state(r.tlv(1203, b"east"), r.segment_list(16001, number=11, weight=3))
    message = r.report(GOOD, r.binding_sid(24001) + tlvs)
    assert encode_key(SUBJECT) == GOOD
    assert decode_reports(message).reports == (Report(GOOD, SUBJECT, state),)
    assert encode_report(Report(GOOD, SUBJECT, state), SENDER) == message
    assert encode_retraction(GOOD) == r.retraction(GOOD)
    assert decode_reports(r.retraction(GOOD)).withdrawn == (GOOD,)


@pytest.mark.parametrize("letter", cases.SEGMENTS)
def test_each_segment_type(letter):
    _, length, sid, _, fields = cases.SEGMENTS[letter]
    value = Segment(letter, 16001 if len(sid) == 4 else cases.SID, **fields)
    assert len(segment(letter)) == 4 + length
    assert only_segment(segment(letter)) == ReportedSegment(value)
    flags = 0xF800 if "algorithm" in fields else 0xF000
    assert encoded(replace(value, algorithm=128)).endswith(segment(letter, flags))
    bare = ReportedSegment(replace(value, sid=None, algorithm=None), False, False, False)
    assert only_segment(segment(letter, 0)) == bare
    assert only_segment(segment(letter, 0, has_room=False)) == bare


def test_a_behavior_and_an_unknown_far_end():
    octets = segment("B", more=cases.STRUCTURE + cases.BEHAVIOR)
    assert only_segment(octets).segment.behavior == SidBehavior(5, (32, 16, 8, 4))
    found = only_segment(r.tlv(1206, h("06 00 f000 03e811ff", "10.0.0.1", "0.0.0.0"))).segment
    assert found == Segment("F", 16001, local_address="10.0.0.1")


def test_an_unknown_segment_keeps_its_place():
    octets = r.tlv(1206, h("0c 00 7000 010203"))
    (entry,) = state_of(in_list(r.label(16), octets, r.label(17))).lists
    values = [Segment("A", 16), UnknownSubTlv(12, b"\1\2\3"), Segment("A", 17)]
    assert [found.segment for found in entry.segments] == values
    assert octets in encoded(*values)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (Segment("L", 16), "no code for segment type L"),
        (UnknownSubTlv(2, b""), "unknown sub-TLV 2"),
        (Segment("A", 2**20), "does not fit"),
        (Segment("C", local_address="::1"), "wrong address family"),
    ],
)
def test_what_has_no_encoding_is_refused(value, words):
    with pytest.raises(EncodeError, match=words):
        encoded(value)


def test_a_report_is_never_split():
    assert h("901d") in encoded(*[Segment("A", 16)] * 300)
    with pytest.raises(EncodeError, match="limit is 4096"):
        encoded(*[Segment("A", 16)] * 320)


@pytest.mark.parametrize(
    ("layout", "name", "letters"),
    [
        (ls.NLRI[554], "flags", "EO"),
        (ls.STATE_ATTRIBUTE[1201], "flags", "DBULF"),
        (ls.STATE_ATTRIBUTE[1202], "flags", "SABEVODCITU"),
        (ls.STATE_ATTRIBUTE[1204], "flags", "DPUATSFH"),
        (ls.STATE_ATTRIBUTE[1205], "flags", "DECVRFATM"),
        (ls.STATE_ATTRIBUTE[1212], "flags", "BUF"),
        (ls.STATE_ATTRIBUTE[1205].parts[1206], "flags", "SEVRA"),
        (ls.STATE_ATTRIBUTE[1205].parts[1207], "flags", "MABV"),
        (ls.STATE_ATTRIBUTE[1204].parts[1211], "request", "SNLFI"),
        (ls.STATE_ATTRIBUTE[1204].parts[1211], "status", "SNLFIX"),
        (ls.STATE_ATTRIBUTE[1204].parts[1214], "flags", "RC"),
        (ls.STATE_ATTRIBUTE[1204].parts[1215], "flags", "OMAB"),
    ],
)
def test_the_flags_are_in_the_order_of_the_figures(layout, name, letters):
    assert "".join(letter for letter, _ in layout.flags[name]) == letters


def test_flags_that_depend_on_others():
    assert state_of(r.state(flags=0x0800)).is_valid is None
    assert state_of(r.state(flags=0x1000)).is_valid is False
    state = state_of(r.state(flags=0xC020))
    assert (state.is_shut_down, state.is_active, state.is_dropping) == (True, True, True)
    sids = state_of(
        r.tlv(1201, h("2000 0000 05dc1000 00000000")), r.tlv(1212, h("4000 0000", "::", cases.SID))
    ).binding_sids
    assert sids == (ReportedSid(None, None), ReportedSid(None, cases.SID, True))
    lists = (r.tlv(1205, h(flags, "0000 0000 80 00 00000001")) for flags in ("0200", "0080"))
    first, second = state_of(*lists, in_list(r.tlv(1217, bytes(4)))).lists[:2]
    assert (first.algorithm, first.is_down, second.algorithm, second.is_down) == (
        128,
        False,
        None,
        True,
    )


def test_the_first_copy_counts_and_an_id_of_zero_is_none():
    ids = r.tlv(1217, bytes(4)) + r.tlv(1217, h("00000002"))
    state = state_of(in_list(ids), r.state(preference=1), r.state(preference=2))
    assert (state.preference, state.lists[0].id) == (1, None)


@pytest.mark.parametrize(
    ("outcome", "name"),
    [(outcome, name) for outcome in cases.FAULTS for name in cases.FAULTS[outcome]],
)
def test_each_fault_has_its_outcome(outcome, name):
    update = decode_reports(cases.FAULTS[outcome][name])
    state = state_of(cases.STATE)
    left = {"accept": [state], "nlri-discard": [state], "attribute-discard": [None]}
    assert [report.state for report in update.reports] == left.get(outcome, [])
    assert all(report.key == GOOD for report in update.reports)
    assert update.withdrawn == ((GOOD,) if outcome == "treat-as-withdraw" else ())
    if outcome == "accept":
        assert all(fault.problem().severity == "warning" for fault in update.faults)
        assert not update.outcome
    else:
        (fault,) = update.faults
        assert str(fault).endswith(f": {outcome}")


def test_no_attribute_is_no_withdrawal_and_one_attribute_covers_all():
    update = decode_reports(r.report(GOOD))
    assert (update.reports, update.withdrawn) == ((Report(GOOD, SUBJECT, None),), ())
    both = decode_reports(r.report(r.key(1) + r.key(2), r.state(preference=7))).reports
    assert [(one.subject.discriminator, one.state.preference) for one in both] == [(1, 7), (2, 7)]


def test_a_topology_is_not_read():
    update = decode_reports(r.report(cases.NODE_NLRI * 20, b"\xff"))
    assert (update.reports, update.faults) == ((), ())


def test_a_fault_of_sr_policy_in_the_same_update_is_not_ours():
    retraction = o.attribute(0x80, 15, cases.FAMILY + GOOD)
    update = decode_reports(o.update(reach=o.reach(o.nlri()[:-1]), more=retraction))
    assert (update.withdrawn, update.faults) == ((GOOD,), ())


FIELDS = {
    "reserved8": st.just(bytes(1)),
    "reserved16": st.just(bytes(2)),
    "label": st.integers(0, 2**20 - 1).map(lambda label: (label << 12).to_bytes(4)),
    "float": st.floats(0, width=32).map(lambda number: struct.pack("!f", number)),
}


@st.composite
def tlv_octets(draw, kind, layout):
    def fields(shape):
        sizes = {form: struct.calcsize(f"!{ls.KINDS[form]}") for _, form in shape.fields}
        any_octets = {form: st.binary(min_size=n, max_size=n) for form, n in sizes.items()}
        return b"".join(draw((any_octets | FIELDS).get(form)) for _, form in shape.fields)

    head = fields(layout.shape)
    if kind == ls.SEGMENT:
        head = bytes([draw(st.integers(1, 12))]) + head[1:]
    if kind == ls.AFFINITY:
        head = bytes(count % 3 for count in head)
    shape, *_ = layout.shapes(head)
    value = head + fields(shape)[len(head) :]
    if shape.rest == "parts":
        kinds = draw(st.lists(st.sampled_from(sorted(layout.parts)), max_size=3))
        value += b"".join(draw(tlv_octets(own, layout.parts[own])) for own in kinds)
    elif shape.rest != "nothing":
        sizes = [n for n in range(25) if not shape.rest_sizes or shape.rest_sizes(head, n)]
        size = draw(st.sampled_from(sizes))
        value += draw(st.binary(min_size=size, max_size=size))
    return r.tlv(kind, value)


def every_layout(table):
    found = dict(table)
    for layout in table.values():
        found |= every_layout(layout.parts)
    return found


LAYOUTS = every_layout(ls.NLRI | ls.STATE_ATTRIBUTE)


def test_the_tables_have_every_tlv():
    assert set(LAYOUTS) == {256, *range(512, 518), 554, 1028, 1029, *range(1201, 1218), 1250, 1252}


@pytest.mark.parametrize("kind", LAYOUTS)
@settings(max_examples=settings().max_examples // 8)
@given(st.data())
def test_octets_to_fields_and_back(kind, data):
    octets = data.draw(tlv_octets(kind, LAYOUTS[kind]))
    assert encode_tlvs(decode_tlvs(octets, 0, len(octets), LAYOUTS), LAYOUTS) == octets


NUMBERS, LABELS = st.integers(1, 2**32 - 1), st.integers(1, 2**20 - 1)
IPV4 = NUMBERS.map(lambda number: ".".join(map(str, number.to_bytes(4))))
IPV6 = st.integers(1, 0xFFFF).map("2001:db8::{:x}".format)
OCTET, FLAG = st.integers(0, 255), st.booleans()


@st.composite
def segments(draw):
    letter = draw(st.sampled_from(sorted(cases.SEGMENTS)))
    _, _, sid, _, example = cases.SEGMENTS[letter]
    fields = {
        name: draw(NUMBERS if "interface" in name else IPV6 if ":" in str(value) else IPV4)
        for name, value in example.items()
    }
    if "algorithm" in fields:
        fields["algorithm"] = draw(st.none() | OCTET)
    if len(sid) == 16:
        structures = st.tuples(OCTET, OCTET, OCTET, OCTET)
        fields["behavior"] = draw(st.none() | st.builds(SidBehavior, OCTET, structures))
    value = Segment(letter, draw(st.none() | (LABELS if len(sid) == 4 else IPV6)), **fields)
    return ReportedSegment(value, draw(FLAG), draw(FLAG), draw(FLAG))


def tuples(strategy):
    return st.lists(strategy, max_size=3).map(tuple)


LISTS = st.builds(
    ReportedList, tuples(segments()), NUMBERS, st.none() | NUMBERS, st.none() | OCTET, *[FLAG] * 4
)
SIDS = st.tuples(st.builds(ReportedSid, st.none() | LABELS, LABELS, FLAG)) | tuples(
    st.builds(ReportedSid, st.none() | IPV6, IPV6, FLAG)
)
NAMES = st.none() | st.binary(max_size=255)
STATES = st.builds(
    PathState, tuples(LISTS), SIDS, NUMBERS, OCTET, FLAG, st.none() | FLAG, FLAG, FLAG, NAMES, NAMES
)
ADDRESS = IPV4 | IPV6
SUBJECTS = st.builds(
    Subject,
    st.none() | IPV4,
    st.tuples(ADDRESS) | st.tuples(IPV4, IPV6),
    *(NUMBERS, ADDRESS, OCTET, NUMBERS, ADDRESS, NUMBERS, st.none() | NUMBERS),
)


@given(SUBJECTS, st.none() | STATES)
def test_values_to_octets_and_back(subject, state):
    report = Report(encode_key(subject), subject, state)
    update = decode_reports(encode_report(report, SENDER))
    assert (update.reports, update.faults) == ((report,), ())

"""Other implementations' BGP-LS, each with the result that its note calls for."""

import re
from dataclasses import replace

import pytest
from support import link_state as cases
from support import octets as o
from support import reports as r
from support.peers import reference
from support.vectors import vectors

import srpolicy_yang as sp
from srpolicy_yang.policy.reports import ReportedSid, Subject
from srpolicy_yang.translate.wording import segment_words
from srpolicy_yang.wire.encoder import Sender
from srpolicy_yang.wire.linkstate import layouts as ls
from srpolicy_yang.wire.linkstate.messages import (
    decode_reports,
    encode_key,
    encode_report,
    encode_retraction,
)
from srpolicy_yang.wire.linkstate.tlvs import decode_tlvs, encode_tlvs

COMMON = (o.ORIGIN, o.AS_PATH, o.LOCAL_PREF)
WRAPPERS = {
    "NLRI": r.report,
    "NLRI value (no type or length)": lambda octets: r.report(r.tlv(5, octets)),
    "TLV 554": lambda octets: r.report(cases.nlri(cases.HEADEND, octets)),
    "whole attribute 14": lambda octets: o.raw_update(octets, *COMMON),
    "whole attribute 29": lambda octets: o.raw_update(cases.reach(cases.GOOD), *COMMON, octets),
}
GOBGP = Subject("1.1.1.1", ("10.0.0.1",), 100, "10.0.0.2", 20, 65001, "1.1.1.1", 1, 65001)
BY_PCE = replace(GOBGP, bgp_id=None, headend_as=None)
GOBMP = Subject(None, ("192.0.2.1",), 42, "192.0.2.1", 2, 65000, "192.0.2.2", 7)
SUBJECTS = {
    "nlri-ipv4": GOBGP,
    "nlri-ipv6": replace(GOBGP, endpoint="2001:db8::2", originator="2001:db8::1"),
    "nlri-ipv6-endpoint": replace(GOBGP, endpoint="2001:db8::2"),
    "nlri-unassigned-flags": GOBGP,
    "nlri-pce-ipv4": BY_PCE,
    "nlri-pce-ipv6": replace(BY_PCE, addresses=("2001:db8::1",)),
    "mp-reach": Subject(
        "192.0.2.1", ("198.51.100.1",), 10, "192.0.2.100", 3, 0, "0.0.0.0", 100, 65001
    ),
    "nlri-ipv4-headend": GOBMP,
    "nlri-ipv6-headend": replace(GOBMP, addresses=("2001:db8::1",)),
    "descriptor-flags-00": GOBMP,
    "descriptor-flags-80": replace(GOBMP, endpoint="2001:db8::1"),
    "descriptor-flags-40": replace(GOBMP, originator="2001:db8::2"),
    "descriptor-flags-c0": replace(GOBMP, endpoint="2001:db8::1", originator="2001:db8::2"),
    "descriptor-reserved-set": GOBMP,
}
# How the one fault ends, if there is one
NO_REPORT = {
    "nlri-protocol-2": None,
    "type-5-rsvp-te": None,
    "nlri-no-router-id": "is passed over (RFC 9857 3)",
    "nlri-no-descriptor": "is passed over (RFC 9857 3)",
    "nlri-out-of-order": "out of order (RFC 9552 5.1): nlri-discard",
    "nlri-flag-against-length": "a length of 24 (RFC 9857 4): nlri-discard",
}
NO_STATE = ("attr-id-length-5", "attr-bsid-flag-against-length", "attr-sub-tlv-overrun")
LABEL, SID = ReportedSid(24001, None), ReportedSid("fc00:0:1::1", "fc00:0:1::2")
NAMED = {"name": b"cp1", "policy_name": b"pol-blue", "priority": 10, "preference": 200}
NAMED |= {"is_active": True, "is_valid": True}
# What is said of the path, and each list's weight, ID and segments
STATES = {
    "attr-no-list": (NAMED | {"binding_sids": (LABEL, SID)}, []),
    "attr-mpls": (
        NAMED | {"binding_sids": (LABEL,)},
        [
            (1, 7, "A 16001; C 10.0.0.3 sid 16002; E 10.0.0.5 interface 7 sid 24005; F 10.0.0.6 to 10.0.0.7 sid 24006"),
            (2, None, "A 16003"),
        ],
    ),
    "attr-srv6": (
        {"binding_sids": (replace(SID, specified=None),), "is_active": None},
        [
            (
                1,
                None,
                "B fc00:0:2::1 END.NEXT-CSID_PSP_USD 32/16/16/64; I 2001:db8::3 sid fc00:0:3::1; "
                "J 2001:db8::4 interface 1 to 2001:db8::5 interface 2 sid fc00:0:4::1; "
                "K 2001:db8::6 to 2001:db8::7 sid fc00:0:6::1",
            )
        ],
    ),
    "attr-mpls-over-ipv6": (
        {"binding_sids": (SID,)},
        [
            (
                0,
                None,
                "D 2001:db8::4 sid 16004; G 2001:db8::7 interface 70 to 2001:db8::8 interface 80 sid 24007; "
                "H 2001:db8::8 to 2001:db8::9 sid 24008",
            )
        ],
    ),
    "attr-constraints": ({"preference": None}, []),
    "attr-unknown-segment": ({}, [(1, None, "unknown sub-TLV 12 00000000010203; A 16001")]),
    "attr-no-sid": ({}, [(1, None, "C 10.0.0.3")]),
    "attr-repeats": (
        {"priority": 1, "preference": 100, "policy_name": b"first", "binding_sids": (ReportedSid(1, None),)},
        [(1, 1, "")],
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def known():
    files = ("gobgp", "gobmp", "opendaylight")
    return {
        notes["name"]: (WRAPPERS[notes["layer"]](octets), octets)
        for file in files
        for notes, octets in vectors(f"bgp-ls/{file}-bgp-ls")
    }


def test_no_vector_is_left_out(known):
    assert set(known) == {*SUBJECTS, *NO_REPORT, *NO_STATE, *STATES}


@pytest.mark.parametrize("name", SUBJECTS)
def test_an_nlri(known, name):
    message, _ = known[name]
    update = decode_reports(message)
    assert ([report.subject for report in update.reports], update.faults) == ([SUBJECTS[name]], ())


@pytest.mark.parametrize(("name", "ending"), NO_REPORT.items())
def test_an_nlri_that_gives_no_report(known, name, ending):
    message, _ = known[name]
    update = decode_reports(message)
    assert not update.reports and not update.outcome
    assert [str(fault).endswith(ending) for fault in update.faults] == ([True] if ending else [])


@pytest.mark.parametrize("name", NO_STATE)
def test_an_attribute_that_is_discarded(known, name):
    message, octets = known[name]
    update = decode_reports(message)
    assert [report.state for report in update.reports] == [None]
    assert update.outcome is sp.Outcome.ATTRIBUTE_DISCARD
    assert "attribute-discard" in sp.explain(octets.hex()).text


@pytest.mark.parametrize("name", STATES)
def test_an_attribute(known, name):
    (message, octets), (said, lists) = known[name], STATES[name]
    update = decode_reports(message)
    (state,) = (report.state for report in update.reports)
    assert not update.faults
    assert {field: getattr(state, field) for field in said} == said
    assert [
        (entry.weight, entry.id, "; ".join(segment_words(s.segment) for s in entry.segments))
        for entry in state.lists
    ] == lists
    assert not any(entry.is_usable for entry in state.lists)
    start = 4 if octets[0] & 0x10 else 3
    tlvs = decode_tlvs(octets, start, len(octets), ls.STATE_ATTRIBUTE)
    assert encode_tlvs(tlvs, ls.STATE_ATTRIBUTE) == octets[start:]
    assert "not parsed" not in sp.explain(octets.hex()).text


def test_the_constraints(known):
    _, octets = known["attr-constraints"]
    parts = (
        "D (SRv6), P (protected preferred), A (one algorithm)|topology: 2|algorithm: 128|"
        "exclude-any: 0x000000ff|include-any: 0x00000001|include-any: 0x80000000|SRLG: 10|SRLG: 20|"
        "bandwidth: 1e+09|request: S (SRLG), L (link)|status: L (link)|group: 7|C (co-routed)|"
        "group: 9|0 (IGP)|O (optimized)|1 (minimum delay)|"
        "M (has a margin), A (margin is absolute), B (has a bound)|margin: 5|bound: 100"
    )
    assert cases.stand_in_order(parts, sp.explain(octets.hex()).text)


def test_the_worked_example():
    text = reference("spec/bgp-ls.md").read_text()
    message, withdrawal = map(bytes.fromhex, re.findall(r"f{32}[0-9a-f]+", text))
    (report,) = decode_reports(message).reports
    assert encode_key(report.subject) == report.key
    assert encode_retraction(report.key) == withdrawal
    # A report's values have no place for the flag C.
    without_c = message.replace(bytes.fromhex("80005900"), bytes.fromhex("80005800"))
    assert encode_report(report, Sender(next_hop="192.0.2.1")) == without_c

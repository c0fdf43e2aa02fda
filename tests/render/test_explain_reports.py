"""`explain` on BGP-LS."""

import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import bgp
from support import link_state as cases
from support import octets as o
from support import reports as r
from support.captures import bmp, mrt, packet, pcap, segmented
from support.fuzz_targets import shown_octets
from support.link_state import GOOD, STATE, stand_in_order
from support.peers import cli

import srpolicy_yang as sp

REPORT = r.report(GOOD, STATE)


def explained(data):
    return json.loads(sp.explain(data, format="json").text)["messages"]


@pytest.mark.parametrize("name", [*cases.NLRIS, *cases.TLVS])
def test_each_tlv_in_an_update_and_on_its_own(name):
    octets, parts = (cases.NLRIS | cases.TLVS)[name]
    if name in cases.NLRIS:
        forms = [r.report(octets), cases.reach(octets), octets]
    else:
        forms = [r.report(GOOD, octets), o.attribute(0x80, 29, octets), octets]
    for data in (*forms, *(form.hex() for form in forms)):
        found = sp.explain(data)
        assert stand_in_order(parts, found.text), found.text
        assert not found.problems and "not parsed" not in found.text


@pytest.mark.parametrize("letter", cases.SEGMENTS)
def test_each_segment_type(letter):
    code, _, _, _, fields = cases.SEGMENTS[letter]
    text = sp.explain(cases.in_list(cases.segment(letter)).hex()).text
    assert f"type: {code} ({letter})" in text and "SID: " in text
    for name, value in fields.items():
        assert f"{name.replace('_', ' ')}: {value}\n" in text


@pytest.mark.parametrize("outcome", cases.FAULTS)
def test_each_fault_is_marked_once_with_its_outcome(outcome):
    for message in cases.FAULTS[outcome].values():
        (found,) = explained([message])
        text = sp.explain([message]).text
        assert found["outcome"] == outcome
        assert text.count("^ ") == len(found["faults"]) <= 1
        assert text.count(outcome) == 2 or outcome == "accept"


def test_what_is_damaged_is_shown_as_far_as_it_goes():
    attribute = o.attribute(
        0x80, 29, cases.in_list(r.label(16), r.tlv(1217, bytes(5)), r.label(17))
    )
    parts = "SID: 16|(1217), length 5|^ the TLV 1217|attribute-discard|not parsed|SID: 17"
    assert stand_in_order(parts, sp.explain(attribute.hex()).text)
    assert "an NLRI runs 1 octet past" in sp.explain(GOOD[:-1].hex()).text
    assert "an attribute runs 1 octet past" in sp.explain(attribute[:-1].hex()).text


def test_other_nlris_are_named_and_stepped_over():
    others = b"".join(r.tlv(kind, b"\7?") for kind in (1, 2, 3, 4, 5, 6, 77))
    found = sp.explain([r.report(others, r.tlv(1026, b"r1")), r.retraction(b"")])
    parts = "node NLRI|link NLRI|IPv4 prefix|IPv6 prefix|Protocol-ID is not 9|SRv6 SID|unknown NLRI (77)"
    assert stand_in_order(f"{parts}|other TLV (1026)|End-of-RIB", found.text)
    assert (found.text.count("stepped over"), found.problems) == (7, ())


@pytest.mark.parametrize(
    "data",
    [
        REPORT,
        REPORT.hex(" "),
        gzip.compress(REPORT),
        f"Jan 5 09:00:00 edge bgp: received {REPORT.hex()}",
        pcap(segmented(REPORT, 50)),
        mrt(REPORT, 4),
        bmp(0, REPORT),
    ],
    ids=["raw", "hex", "gzip", "log", "pcap", "MRT", "BMP"],
)
def test_every_kind_of_input(data):
    assert stand_in_order("discriminator: 9|A (active)|SID: 16001", sp.explain(data).text)


def opened(message, **offer):
    first = bgp.open_message(**offer)
    back = packet(first, 0, ends=("10.0.0.2", "10.0.0.1"), ports=(1790, 40000))
    return pcap([packet(first, 0), back, packet(message, len(first))])


def test_disabling_the_only_family_is_a_reset():
    broken = r.retraction(GOOD[:-1])
    for afis, outcome in (((), "session-reset"), ((1,), "afi-safi-disable")):
        assert explained(opened(broken, afis=afis, more=r.CAPABILITY))[-1]["outcome"] == outcome


def test_path_identifiers():
    message = r.report(b"\0\0\0\7" + GOOD, STATE)
    add_path = r.CAPABILITY + b"\x45\4" + cases.FAMILY + b"\3"
    for data in (mrt(message, 9), opened(message, more=add_path)):
        found = sp.explain(data)
        assert stand_in_order("NLRI (5), path ID 7|discriminator: 9", found.text)
        assert not found.problems


@given(
    st.sampled_from(cases.messages()),
    st.lists(st.tuples(st.integers(19, 500), st.integers(0, 255)), max_size=3),
)
def test_every_octet_is_shown_once(message, damage):
    data = bytearray(message)
    for at, value in damage:
        data[at % len(data)] = value
    assert shown_octets(explained([bytes(data)])[0]["fields"]) == data


def test_json_from_the_command():
    done = cli("explain", "-", "-f", "json", stdin=cases.FAULTS["nlri-discard"]["repeat in 256"])
    found = json.loads(done.out)
    (message,), (problem,) = found["messages"], found["problems"]
    assert (done.returncode, problem["severity"], problem["number"]) == (1, "error", 1)
    assert message["fields"][2] == {
        "offset": 18,
        "octets": "02",
        "name": "type",
        "value": "UPDATE",
        "fields": [],
    }
    assert message["faults"] == [
        {
            "offset": 60,
            "severity": "error",
            "message": "the TLV 1028 is repeated",
            "rule": "RFC 9552 5.2.1.4",
            "outcome": "nlri-discard",
        }
    ]
    assert json.loads(cli("explain", "-", "-f", "json", stdin="abcd").out)["error"] == "invalid"
    with pytest.raises(sp.UsageError, match="text or json"):
        sp.explain(REPORT, format="xml")

"""BMP's views, and TCP streams that are incomplete or replayed."""

import pytest
from support import bgp, build
from support import octets as o
from support.captures import bmp, packet, pcap, segmented
from support.peers import reference

import srpolicy_yang as sp

COLORS = list(range(1, 9))
UPDATES = [o.update(reach=o.reach(o.nlri(color=color))) for color in COLORS]
RECORDS = [bmp(0, update) for update in UPDATES]
FEED, SIZE = b"".join(RECORDS), len(RECORDS[0])


def outcome(data):
    document = sp.decode(data)
    colors = sorted(policy["color"] for policy in build.policies(document.to_dict()))
    return colors, [p.severity for p in document.problems if p.severity != "note"]


@pytest.mark.parametrize("size", [7, 48, SIZE, 200])
def test_bmp_goes_on_after_any_lost_packet(size):
    packets = [packet(b"", 99, flags=2), *segmented(FEED, size, 100), packet(b"", 100 + len(FEED))]
    for lost in range(0, len(FEED) // size, 1 + 40 // size):
        hit = range(lost * size // SIZE, ((lost + 1) * size - 1) // SIZE + 1)
        left = [color for color in COLORS if color - 1 not in hit]
        assert outcome(pcap(packets[: lost + 1] + packets[lost + 2 :])) == (left, ["error"])


def test_bmp_with_several_gaps():
    packets = segmented(FEED, SIZE)
    assert outcome(pcap(packets[::3])) == ([1, 4, 7], ["error", "error"])


@pytest.mark.parametrize("skipped", [1, 6, 48, 60, SIZE - 1])
def test_bmp_that_starts_and_ends_inside_a_record(skipped):
    capture = pcap(segmented(FEED[skipped:-skipped], 100))
    assert outcome(capture) == (COLORS[1:-1], ["warning", "warning"])


@pytest.mark.parametrize("header", [b"\4\0\0\0", b"\3\0\0\1", b"\3\0\1\0"])
def test_a_damaged_bmp_header_costs_one_record(header):
    feed = FEED[:SIZE] + header + FEED[SIZE + 4 :]
    for data in (feed, pcap(segmented(feed, 100))):
        assert outcome(data) == ([1, *COLORS[2:]], ["error"])


@pytest.mark.parametrize("data", [FEED, b"".join(UPDATES)], ids=["BMP", "BGP"])
@pytest.mark.parametrize("taken", [0, 1])
@pytest.mark.parametrize("on_syn", [0, 1, 30, len(UPDATES[0]), SIZE])
def test_a_syn_may_hold_data_and_take_no_number(data, taken, on_syn):
    syn = packet(data[:on_syn], 5, flags=2)
    for size in (1, 100):
        rest = segmented(data[on_syn:], size, 5 + taken + on_syn)
        assert outcome(pcap([syn, syn, *rest])) == (COLORS, [])
    assert outcome(pcap([syn, *segmented(data, 100, 5 + taken)])) == (COLORS, [])


def test_a_keepalive_probe_is_not_taken_for_data():
    packets = [packet(b"", 5, flags=2), packet(b"\0", 5), *segmented(FEED, 100, 6)]
    assert outcome(pcap(packets)) == (COLORS, [])


def test_a_syn_flag_on_every_packet():
    assert outcome(pcap(segmented(FEED, 100, flags=2))) == (COLORS, [])


def test_each_monitored_router_has_its_own_say():
    withdrawal = bmp(0, o.raw_update(o.unreach(o.nlri(color=1))))
    other = packet(withdrawal, 1, ends=("10.0.0.3", "10.0.0.2"))
    assert outcome(pcap([packet(RECORDS[0], 1), other])) == ([1], [])


@pytest.mark.parametrize(
    ("peer_type", "flags", "originator", "headend"),
    [
        (0, 0, "::10.1.1.1", "10.2.2.2"),
        (0, 0x50, "::10.2.2.2", "10.1.1.1"),
        (3, 0, "::", "10.1.1.1"),
        (3, 0x80, "::", "10.1.1.1"),
    ],
)
def test_who_is_who_in_each_view(peer_type, flags, originator, headend):
    ids = ("10.1.1.1" if peer_type else "10.2.2.2", "10.1.1.1")
    opens = b"".join(bgp.open_message(65001, router_id=router_id) for router_id in ids)
    up = bmp(3, bytes(20) + opens, peer_type)
    for more, expected in ((b"", originator), (o.attribute(0x80, 9, b"\n\7\7\7"), "::10.7.7.7")):
        update = o.update(targets=o.NO_ADVERTISE, more=more)
        raw = sp.decode(up + bmp(0, update, peer_type, flags)).to_dict()
        assert build.paths(raw)[0]["originator-node-address"] == expected
        assert build.policies(raw)[0]["headend"] == headend


@pytest.mark.parametrize(
    ("more", "expected"), [(b"", "session-reset"), (b"\1\4\0\1\0\1", "afi-safi-disable")]
)
def test_the_opens_decide_what_an_overrun_does(more, expected):
    offer = bgp.open_message(more=more)
    there = packet(offer + o.update(reach=o.reach(o.nlri()[:-1])), 1)
    back = packet(offer, 1, ends=("10.0.0.2", "10.0.0.1"), ports=(1790, 40000))
    assert sp.decode(pcap([there, back])).problems[0].message.endswith(expected)


@pytest.mark.parametrize(
    ("name", "count", "errors"), [("bmp-packet-lost", 19, 1), ("bmp-data-on-syn", 20, 0)]
)
def test_captures_from_elsewhere(name, count, errors):
    colors, severities = outcome(reference(f"cases/{name}.pcap").read_bytes())
    assert (len(colors), severities.count("error")) == (count, errors)

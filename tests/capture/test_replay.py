"""`decode` with state: the reports that stand at the end of a file."""

import json
from struct import pack

import pytest
from support import bgp, build
from support import link_state as cases
from support import octets as o
from support import reports as r
from support.build import BGP
from support.captures import bmp, mrt, packet, pcap
from support.peers import cli, yanglint

import srpolicy_yang as sp

ONE, TWO, THREE = (
    r.report(r.key(n), r.state(r.segment_list(16001), preference=100)) for n in (1, 2, 3)
)
OPEN, CEASE = bgp.open_message(more=r.CAPABILITY), o.message(3, b"\6\2")
BACK = {"ends": ("10.0.0.2", "10.0.0.1"), "ports": (1790, 40000)}
OTHER = {"ends": ("10.0.0.3", "10.0.0.2")}
SYN, FIN, RST = 0x02, 0x11, 0x04


def reported(document):
    return (
        build.te(document.to_dict()).get(f"{BGP}reported-paths", {}).get("path", [])
        if document.to_dict()
        else []
    )


def standing(data):
    return sorted(path["discriminator"] for path in reported(sp.decode(data, state=True)))


def state_change(old, new):
    record = mrt(pack("!HH", old, new), 4)
    return record[:6] + pack("!H", 5) + record[8:]


def test_a_report_replaces_the_last_and_a_withdrawal_removes_it():
    messages = [ONE, TWO, THREE, r.retraction(r.key(2)), r.report(r.key(1), r.state(preference=7))]
    first, third = reported(sp.decode([*messages, r.report(r.key(3))], state=True))
    assert (first["preference"], first["serial"], "segment-list" in first) == (7, "5", False)
    assert (third["discriminator"], third["state-unknown"]) == (3, True)


def after(*packets):
    """10.0.0.1 has reported path 1, and 10.0.0.3 path 2."""
    start = [packet(b"", -1, SYN), packet(b"", -1, SYN, **BACK), packet(OPEN + ONE, 0)]
    return pcap([*start, packet(TWO, 0, **OTHER), *packets])


END = len(OPEN + ONE)
ENDINGS = {
    "NOTIFICATION in hex": ([ONE, CEASE, TWO], [2]),
    "OPEN in hex": ([OPEN, ONE, OPEN, TWO], [2]),
    "nothing in TCP": (after(), [1, 2]),
    "FIN": (after(packet(b"", END, FIN)), [2]),
    "the receiver's FIN": (after(packet(b"", 0, FIN, **BACK)), [2]),
    "the receiver's RST": (after(packet(b"", 0, RST, **BACK)), [2]),
    "the receiver's NOTIFICATION": (after(packet(CEASE, 0, **BACK)), [2]),
    "a new SYN": (after(packet(b"", 9999, SYN)), [2]),
    "back on another port": (after(packet(OPEN + THREE, 0, ports=(40001, 1790))), [2, 3]),
    "a second call is refused": (after(packet(OPEN + CEASE, 0, FIN, ports=(40001, 1790))), [1, 2]),
    "another session withdraws": (after(packet(r.retraction(r.key(1)), len(TWO), **OTHER)), [1, 2]),
    "BMP Peer Down": (bmp(0, ONE) + bmp(0, THREE, flags=0x40) + bmp(2, b"\4") + bmp(0, TWO), [2]),
    "another peer is down": (bmp(0, ONE) + bmp(2, b"\4", peer_type=1), [1]),
    "MRT leaves Established": (mrt(ONE, 4) + state_change(6, 1) + mrt(TWO, 4), [2]),
    "MRT, a second call fails": (mrt(ONE, 4) + state_change(4, 1), [1]),
    "MRT, the collector's NOTIFICATION": (mrt(ONE, 4) + mrt(CEASE, 7), []),
    "a reset": ([ONE, o.raw_update(o.reach(), o.reach()), TWO], [2]),
    "disabled": ([ONE, r.retraction(b"\0"), TWO], []),
    "disabled until the next session": ([ONE, r.retraction(b"\0"), TWO, OPEN, THREE], [3]),
    "path identifiers": (
        b"".join(mrt(r.report(pack("!I", n) + r.key()), 9) for n in (1, 2))
        + mrt(r.retraction(pack("!I", 2) + r.key()), 9),
        [1],
    ),
}


@pytest.mark.parametrize("name", ENDINGS)
def test_reports_go_with_their_session(name):
    data, left = ENDINGS[name]
    assert standing(data) == left


def test_what_is_left_out_is_counted():
    def notes(data):
        return [p.message for p in sp.decode(data, state=True).problems if p.severity == "note"]

    assert notes(ENDINGS["FIN"][0]) == ["left out, because the session ended: 1 report"]
    assert notes(ENDINGS["disabled"][0]) == ["left out, because a fault disabled BGP-LS: 2 reports"]


@pytest.mark.parametrize("data", [pcap([packet(ONE, 0)]), mrt(ONE, 4), bmp(0, ONE)])
def test_who_reported(data):
    assert [path["reported-by"] for path in reported(sp.decode(data, state=True))] == ["10.0.0.1"]


def test_a_report_joins_the_route_that_it_is_about():
    routes = [o.update(reach=o.reach(o.nlri(n))) for n in (1, 2, 3)]
    foreign = r.report(r.key(3, originator="10.0.0.99"), r.state(flags=r.STANDBY))
    changed = r.report(r.key(2), r.state(r.segment_list(16002), preference=100))
    document = sp.decode([*routes, ONE, changed, foreign], state=True, peer_id="10.0.0.1")
    found = {
        path["discriminator"]: path[f"{BGP}bgp"]["report"][0]["status"]
        for path in build.paths(document.to_dict())
    }
    assert found == {1: "as-sent", 2: "other-content", 3: "not-reported"}
    assert [path["originator-node-address"] for path in reported(document)] == ["::10.0.0.99"]


def test_plain_decode_passes_over_reports_and_their_faults():
    harmless = [
        m
        for outcome in ("accept", "nlri-discard", "attribute-discard")
        for m in cases.FAULTS[outcome].values()
    ]
    plain, mixed = sp.decode([o.update()]), sp.decode([o.update(), *harmless, r.retraction(b"\0")])
    assert (mixed, mixed.problems) == (plain, plain.problems)
    for bare in (cases.GOOD, cases.reach(cases.GOOD), o.attribute(0x80, 29, cases.STATE)):
        for state in (False, True):
            with pytest.raises(sp.InvalidError) as raised:
                sp.decode(bare.hex(), state=state)
            assert ("explain can show" in raised.value.problems[-1].message) == state


@pytest.mark.parametrize("format", ["json", "xml"])
def test_yanglint_takes_the_state(format, modules, tmp_path):
    states = [octets for octets, _ in cases.TLVS.values()]
    states += (cases.in_list(cases.segment(letter)) for letter in cases.SEGMENTS)
    messages = [r.report(r.key(number), octets) for number, octets in enumerate(states, 10)]
    messages += (r.report(octets) for octets, _ in cases.NLRIS.values())
    document = sp.decode([o.update(), ONE, *messages], state=True)
    assert len(reported(document)) > len(states)
    (tmp_path / f"state.{format}").write_text(document.dumps(format))
    done = yanglint(modules, tmp_path / f"state.{format}", "-t", "get")
    assert done.returncode == 0, done.stderr


def test_the_command(tmp_path):
    done = cli("decode", "-", "--state", stdin=ONE)
    assert (done.returncode, json.loads(done.out)) == (0, sp.decode(ONE, state=True).to_dict())
    assert "words: A 16001" in cli("decode", "-", "--state", "-f", "yaml", stdin=ONE).out
    short = cli("decode", "-", "--state", "-f", "short", stdin=ONE)
    assert (short.returncode, short.out) == (1, "") and "cannot hold the state" in short.err
    broken = cases.FAULTS["nlri-discard"]["order of types"]
    done = cli("decode", "-", "--state", "-o", tmp_path / "out.json", stdin=broken)
    assert done.returncode == 1 and "nlri-discard" in done.err
    assert not (tmp_path / "out.json").exists()

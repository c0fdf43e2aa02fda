"""Wire input as operators have it. Each form must give what the bare messages give."""

import bz2
import gzip
import random
import socket
import subprocess
import textwrap
import threading
from struct import pack

import pytest
from support import bgp, build
from support import octets as o
from support.captures import (
    EXAMPLE,
    LINKS,
    MESSAGES,
    PASTED,
    RAW,
    TRICKY,
    bmp,
    mrt,
    packet,
    pcap,
    segmented,
)
from support.peers import cli, eventually, fields, need, running, tshark

import srpolicy_yang as sp

CLEAN = sp.decode(MESSAGES)


def errors(document):
    return [problem.message for problem in document.problems if problem.severity == "error"]


def same(data, expected=CLEAN):
    document = sp.decode(data)
    assert errors(document) == [] and document == expected


@pytest.mark.parametrize("name", PASTED)
def test_pasted_hex_at_any_width(name):
    text = PASTED[name]
    for width in (1, 2, 3, 7, 32, 33, 75, 10**6):
        same("\n".join(text[at : at + width] for at in range(0, len(text), width)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_comments_and_line_ends(encoding):
    same(f"# Zürich\r\n\r\n  {EXAMPLE.hex()}  # first\r\n{TRICKY.hex()}\r\n".encode(encoding))


@pytest.mark.parametrize(
    "command",
    [
        ["xxd"],
        ["xxd", "-g1", "-c", "12"],
        ["xxd", "-p"],
        ["hexdump", "-C"],
        ["od", "-Ax", "-tx1z"],
        ["od", "-Ax", "-tx1"],
    ],
    ids=" ".join,
)
def test_dumps_of_real_tools(command):
    need(command[0])
    for cut in range(16):  # every length of the last line
        messages = [
            EXAMPLE,
            o.update(o.LIST, o.tlv(129, b"\0" + (b"a" * 60 + b"de ad be ef 00 12")[: 77 - cut])),
        ]
        dumps = [
            subprocess.run(command, input=data, capture_output=True).stdout
            for data in (b"".join(messages), *messages)
        ]
        same(dumps[0], sp.decode(messages))
        same(dumps[1] + dumps[2], sp.decode(messages))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{EXAMPLE.hex()}\nffzz\nqq", r"(?s)f:2: .*'z' is not a hex digit.*f:3"),
        (f"{EXAMPLE.hex()}0\n{EXAMPLE.hex()}", "f:1: .*odd"),
        ("ff ff 0 1 ff", "only one hex digit"),
        ("0000  ff ff ff ff\n0010  ff ff", "offsets call for 16"),
        (
            EXAMPLE[19:].hex(),
            r"240 octets from octet 0 on are not a BGP message(?s:.*)16 octets of ff",
        ),
        ("", "no BGP message"),
        (b"\0\1\2\3" * 9, "not BGP messages, hex, pcap"),
        (build.EXAMPLE.read_text(), "did you mean to encode it"),
        (gzip.compress(RAW)[:-9], "compressed input is damaged"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read(text, message):
    with pytest.raises(sp.InvalidError, match=message):
        sp.decode(text, name="f")


def test_junk_between_raw_messages_is_reported():
    document = sp.decode(EXAMPLE + b"junk" + TRICKY)
    assert document == CLEAN and errors(document) == [
        f"4 octets from octet {len(EXAMPLE)} on are not a BGP message"
    ]


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("ends", [("10.0.0.1", "10.0.0.2"), ("2001:db8::1", "2001:db8::2")])
def test_links(link, ends):
    other = packet(b"GET / HTTP/1.1\r\n" * 5, 1, ports=(1, 80))
    for size, order in ((3, "<"), (1400, ">")):
        same(pcap([other, *segmented(RAW, size, ends=ends)], link, order))


@pytest.mark.parametrize("seed", range(10))
def test_reordering_and_retransmission(seed):
    rng = random.Random(seed)
    packets = segmented(RAW, 37) + rng.sample(segmented(RAW, 50), 4)
    rng.shuffle(packets)
    same(pcap([packet(b"", 2**32 - 101, flags=2)] * (seed % 2) + packets))


def test_a_capture_that_starts_and_ends_inside_a_message():
    document = sp.decode(pcap(segmented(TRICKY[9:] + EXAMPLE + TRICKY[:-9], 100)))
    assert document == sp.decode([EXAMPLE])
    warnings = [p.message for p in document.problems if p.severity != "note"]
    assert "starts inside a message" in warnings[0] and "ends inside a message" in warnings[1]
    assert errors(document) == []
    assert sp.decode(pcap(segmented(RAW + EXAMPLE, 100))[:-30]) == CLEAN


def test_a_lost_packet_is_an_error():
    packets = segmented(RAW, 50)
    document = sp.decode(pcap(packets[:1] + packets[2:]))
    assert document == sp.decode([TRICKY]) and "the capture lacks 50 octets" in errors(document)[0]


ADD_PATH = b"\x45\4\0\1\x49\3"


def session(*messages, ends=("10.0.0.1", "10.0.0.2"), port=40000, **offer):
    there = bgp.open_message(65001, router_id="10.1.1.1", **offer) + b"".join(messages)
    back = bgp.open_message(65001, router_id="10.2.2.2", **offer)
    return [
        packet(back, 7, ends=ends[::-1], ports=(179, port)),
        *segmented(there, 60, ends=ends, ports=(port, 179)),
    ]


def with_path_id(number, label):
    reach = o.reach(pack("!I", number) + o.nlri(), afi=1)
    return o.update(o.segment_list(o.label(label)), reach=reach, targets=o.NO_ADVERTISE)


ADD_PATH_MESSAGES = [
    with_path_id(1, 16),
    with_path_id(2, 17),
    o.raw_update(o.unreach(pack("!I", 2) + o.nlri())),
]
ADD_PATH_RESULT = sp.decode(
    [o.update(o.segment_list(o.label(16)), targets=o.NO_ADVERTISE)],
    headend="10.2.2.2",
    local_as=65001,
    peer_id="10.1.1.1",
)


def test_the_opens_give_router_ids_and_add_path():
    same(pcap(session(*ADD_PATH_MESSAGES, more=ADD_PATH)), ADD_PATH_RESULT)


@pytest.mark.parametrize(("wide", "origin"), [(True, 0x02010007), (False, 7)])
def test_the_opens_give_the_width_of_an_as(wide, origin):
    either_way = o.attribute(0x40, 2, bytes.fromhex("0202 0001 0002 0201 0007"))
    document = sp.decode(pcap(session(o.update(as_path=either_way), wide=wide)))
    assert build.paths(document.to_dict())[0]["originator-asn"] == origin


def test_several_sessions():
    withdrawal = o.raw_update(o.unreach(o.nlri()))
    first, elsewhere = session(o.update()), session(withdrawal, ends=("10.0.0.3", "10.0.0.2"))
    assert len(build.paths(sp.decode(pcap(first + elsewhere)).to_dict())) == 1
    assert len(build.paths(sp.decode(pcap(first + session(withdrawal, port=40001))).to_dict())) == 0


def test_what_wireshark_and_tcpdump_make_of_a_capture(tmp_path):
    need("tshark", "mergecap", "tcpdump")
    (tmp_path / "a.pcap").write_bytes(pcap(segmented(EXAMPLE, 100), "VLAN"))
    (tmp_path / "b.pcap").write_bytes(pcap(segmented(TRICKY, 100, ports=(5, 6)), "cooked"))
    merged = subprocess.run(
        ["mergecap", "-a", "-w", "-", "a.pcap", "b.pcap"], cwd=tmp_path, capture_output=True
    ).stdout
    assert merged.startswith(b"\n\r\r\n")
    same(merged), same(gzip.compress(merged)), same(bz2.compress(merged))
    capture = pcap(segmented(RAW, 100, ports=(40000, 179)), "Ethernet, padded")
    for command in (
        ["tcpdump", "-nX"],
        ["tcpdump", "-nXX"],
        ["tcpdump", "-nx"],
        ["tcpdump", "-nvX"],
        ["tshark", "-nx"],
        ["tshark", "-nxP"],
    ):
        same(
            subprocess.run(
                [*command, "-r", "-"], input=capture, capture_output=True, check=True
            ).stdout
        )


def test_tshark_opens_what_encode_writes(tmp_path):
    (tmp_path / "in.json").write_text(
        sp.loads(
            build.doc(
                build.policy(build.path(name="x" * 3000)), build.policy(build.path(), color=7)
            )
        ).dumps()
    )
    done = cli(
        "encode",
        "in.json",
        "--next-hop",
        "192.0.2.100",
        "-o",
        "out.pcap",
        cwd=tmp_path,
    )
    assert done.returncode == 0
    tree = tshark(
        tmp_path / "out.pcap", "-o", "tcp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE"
    )
    assert fields(tree, "bgp.sr_policy_nlri_policy_color") == ["00:00:00:07", "00:00:00:64"]
    assert set(fields(tree, "tcp.checksum.status") + fields(tree, "ip.checksum.status")) == {"1"}
    assert len(build.paths(sp.decode((tmp_path / "out.pcap").read_bytes()).to_dict())) == 2


def test_mrt():
    expected = sp.decode(MESSAGES, local_as=65001)
    state_change = mrt(b"\0\1\0\2", 5)
    for subtype, kind, ends in ((1, 16, ("10.0.0.1", "10.0.0.2")), (7, 17, ("::1", "::2"))):
        data = state_change + b"".join(mrt(message, subtype, kind, ends) for message in MESSAGES)
        same(data, expected), same(gzip.compress(data), expected)
    assert "runs past the end" in errors(sp.decode(data[:-1]))[0]
    opens = mrt(bgp.open_message(65001, router_id="10.1.1.1"), 4) + mrt(
        bgp.open_message(65001, router_id="10.2.2.2"), 7
    )
    same(opens + b"".join(mrt(message, 9) for message in ADD_PATH_MESSAGES), ADD_PATH_RESULT)


def test_bmp():
    opens = b"".join(
        bgp.open_message(65001, router_id=r, more=ADD_PATH) for r in ("10.2.2.2", "10.1.1.1")
    )
    data = (
        bmp(4, b"")
        + bmp(3, bytes(20) + opens)
        + b"".join(bmp(0, m) for m in ADD_PATH_MESSAGES)
        + bmp(2, b"\4")
    )
    for form in (data, gzip.compress(data), pcap(segmented(data, 90)), textwrap.fill(data.hex())):
        same(form, ADD_PATH_RESULT)
    assert "runs past the end" in errors(sp.decode(data[:-1]))[0]


def is_gobgps_policy(data):
    try:
        text = sp.show(sp.decode(data))
    except sp.InvalidError:
        return False
    return all(part in text for part in ("color 55", "from AS65000", "weight 4", "A 17001"))


def test_what_gobgp_writes_and_sends(tmp_path):
    """Its MRT file and its BMP feed for a route that we sent, and a capture of one that it made."""
    need("tcpdump")
    feed = bytearray()

    def collect():
        with station.accept()[0] as connection:
            while data := connection.recv(65536):
                feed.extend(data)

    with socket.create_server(("127.0.0.1", 0)) as station:
        threading.Thread(target=collect, daemon=True).start()
        more = '[[mrt-dump]]\n[mrt-dump.config]\ndump-type = "updates"\nfile-name = "u.mrt"\n'
        more += f'[[bmp-servers]]\n[bmp-servers.config]\naddress = "127.0.0.1"\nport = {station.getsockname()[1]}\n'
        with bgp.gobgp(tmp_path, more) as (port, api), (tmp_path / "lo.pcap").open("wb") as file:
            command = [
                "tcpdump",
                "-i",
                "lo",
                "-U",
                "--immediate-mode",
                "-w",
                "-",
                f"tcp port {port}",
            ]
            with running(command, stdout=file, stderr=subprocess.PIPE) as capture:
                if b"listening" not in capture.stderr.readline():
                    pytest.skip("capturing on loopback needs root")
                eventually(lambda: feed)
                bgp.gobgp_originate(api, 55, [17001], "10.0.0.2")
                with eventually(lambda: bgp.greeted(port)) as peer:
                    peer.send(bgp.open_message(), bgp.KEEPALIVE)
                    ours = peer.next()
                    eventually(lambda: is_gobgps_policy((tmp_path / "lo.pcap").read_bytes()))
                    assert "::10.9.9.9" in sp.decode((tmp_path / "lo.pcap").read_bytes()).dumps()
                    theirs = sp.encode(sp.decode([ours], peer_id="10.0.0.2")).messages[0]
                    peer.send(
                        theirs.replace(o.nlri(5, 55), o.nlri(6, 55)).replace(
                            o.ip("10.9.9.9"), o.ip("10.0.0.2")
                        )
                    )
                    eventually(lambda: is_gobgps_policy(bytes(feed)))
                    eventually(lambda: is_gobgps_policy((tmp_path / "u.mrt").read_bytes()))

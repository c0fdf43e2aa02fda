"""Hex in routers' logs: the right messages, or an error, and never other ones."""

import random

import pytest
from support import octets as o
from support.captures import EXAMPLE, MESSAGES, TRICKY
from support.peers import reference

import srpolicy_yang as sp
from srpolicy_yang.capture.detect import messages_in
from srpolicy_yang.capture.stream import Message


def read(lines):
    found = list(messages_in("\n".join(lines).encode(), None))
    messages = [item.data for item in found if isinstance(item, Message)]
    return messages, [item for item in found if not isinstance(item, Message)]


def with_column(part):
    return f"{part.hex(' '):48} |{''.join(chr(n) if 32 <= n < 127 else '.' for n in part)}|"


PREFIXES = [
    "",
    "Jan  5 09:00:{n:02} edge-1 bgp debug: ",
    "Dec 21 09:00:{n:02} face bad 12 ",
    "<30>1 2026-01-05T09:00:{n:02}.5Z cafe bgpd 1234 - - ",
    "RP/0/RP0/CPU0:Feb  5 09:00:{n:02}.123 UTC: bgp[1052]: [default-rtr]: ",
    "2026-01-05 09:00:{n:02} BGP: IPv4 peer 10.0.0.1 data=",
    "2026-01-05 09:00:{n:02} ",
    "09:00:{n:02} ",
    "17676036{n:02}.25 ",
    "Jan  5 09:00:00 fe80::ff ff (octets {at} on) ",
    "Jan  5 09:00:00 edge-1 bgp: 0x{at:04x}: ",
    "  {at:04x}  ",
]
SPELLINGS = [
    bytes.hex,
    lambda part: part.hex(" ").upper(),
    lambda part: part.hex(" ", -2),
    lambda part: part.hex(" ", -4),
    lambda part: " ".join(f"0x{n:02x}" for n in part),
    with_column,
]
CHATTER = [
    "Jan  5 09:00:00 edge-1 bgp debug: hold time 90",
    "Dec 21 09:00:00 face bad 12 peer 10.0.0.1 is dead",
    "edge-1# show bgp trace",
    " --More-- ",
]


def rows(message, prefix, spelling=SPELLINGS[1], width=16):
    return [
        prefix.format(n=at // width % 60, at=at) + spelling(message[at : at + width])
        for at in range(0, len(message), width)
    ]


@pytest.mark.parametrize("prefix", PREFIXES)
@pytest.mark.parametrize("width", [8, 16, 20, 60, 4096])
def test_messages_among_other_lines(prefix, width):
    rng = random.Random(width)
    for spelling in SPELLINGS:
        lines = [line for message in MESSAGES for line in rows(message, prefix, spelling, width)]
        if prefix.strip() and not prefix.startswith(" "):
            assert read(lines)[0] == MESSAGES
        for line in CHATTER:
            lines.insert(rng.randrange(len(lines) + 1), line)
        messages, problems = read(lines)
        assert messages == MESSAGES and [p.severity for p in problems] == ["note"]


@pytest.mark.parametrize("prefix", PREFIXES)
def test_a_damaged_log_gives_an_error_and_no_other_message(prefix):
    whole = rows(EXAMPLE, prefix)
    for at, line in enumerate(whole):
        for damage in ([], [line[:-3]], [line[:-1] + "z"], [line, line]):
            lines = [CHATTER[0], *whole[:at], *damage, *whole[at + 1 :], *rows(TRICKY, prefix)]
            messages, problems = read(lines)
            assert messages in ([TRICKY], [EXAMPLE, TRICKY])
            assert EXAMPLE in messages or any(p.severity != "note" for p in problems)


def test_interleaved_messages_are_not_mixed():
    one, other = (o.update(o.segment_list(o.label(n)), reach=o.reach(o.nlri(n))) for n in (16, 17))
    pairs = zip(rows(one, PREFIXES[1], width=64), rows(other, PREFIXES[1], width=64), strict=True)
    messages, problems = read([line for pair in pairs for line in pair])
    assert messages == [] and [p.line for p in problems if p.severity == "error"] == [1, 2]


@pytest.mark.parametrize(
    ("cut", "stray"),
    [(1, "ad"), (4, "r1 bgp: session 0a000001"), (16, f"r1 bgp: digest {'5a' * 16}")],
)
def test_a_stray_line_does_not_complete_a_message(cut, stray):
    for spelling in SPELLINGS:
        messages, problems = read([*rows(EXAMPLE[:-cut], "r1 bgp: ", spelling), stray])
        assert messages == [] and problems[0].severity == "error"


def test_offsets_show_lines_out_of_order():
    lines = rows(EXAMPLE, PREFIXES[-2])
    lines[3], lines[4] = lines[4], lines[3]
    messages, problems = read(lines)
    assert messages == [] and "offsets" in problems[0].message


@pytest.mark.parametrize(
    "lines",
    [
        [f'{{"level": "debug", "raw": "{EXAMPLE.hex()}", "length": 12}}'],
        [f"rcvd {EXAMPLE.hex()} 12 ms ago"],
        [f"rcvd [{EXAMPLE.hex(' ')}] from 10.0.0.1"],
        [f"rcvd {EXAMPLE.hex(':')}"],
        [f"header ( 19) {EXAMPLE[:19].hex(' ', -2)}", f"body (240) {EXAMPLE[19:].hex(' ', -2)}"],
        [f"r1 bgp: Message data: {EXAMPLE[:32].hex(' ')}", *rows(EXAMPLE[32:], "r1 bgp: ")],
        [f"Message data: {EXAMPLE[:32].hex(' ', -4)}", *rows(EXAMPLE[32:], "   ", SPELLINGS[3])],
        [f"rcvd {EXAMPLE.hex()[:75]}", EXAMPLE.hex()[75:]],
        ["2026-01-05 09:00:00", EXAMPLE[:99].hex(), "2026-01-05 09:00:01", EXAMPLE[99:].hex()],
        rows(EXAMPLE, "10{n:02} "),
        ["Received", *rows(EXAMPLE, ""), "Done"],
        ["R1#", *rows(EXAMPLE, ""), "======"],
        [f"\x1b[32m{line}\x1b[0m" for line in rows(EXAMPLE, "r1 bgp: ")],
    ],
    ids=range(13),
)
def test_other_shapes(lines):
    messages, problems = read(lines)
    assert messages == [EXAMPLE] and [p.severity for p in problems] == ["note"]


def test_the_note_names_the_lines():
    _, (note,) = read([CHATTER[0], f"rcvd {EXAMPLE.hex()}", CHATTER[2]])
    assert note.message.endswith("passed over: lines 1, 3, and the text before the hex on line 2")


def test_a_log_from_a_router():
    document = sp.decode(reference("cases/router-log.txt").read_bytes(), strict=True)
    assert "198.51.100.95" in document.dumps()
    assert "passed over: lines 1, 2, 4, 5" in document.problems[0].message

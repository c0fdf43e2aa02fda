"""`explain`, and what a terminal shows."""

import os
import pty
import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import bgp, build
from support import octets as o
from support.peers import BIN, cli, reference
from support.updates import updates
from support.wire_tables import OUTCOMES, segment_pairs

import srpolicy_yang as sp


def shown_octets(text):
    rows = re.findall(r"^ *(\d+)  ((?:[0-9a-f]{2})+)\b", text, re.MULTILINE)
    data = b""
    for offset, octets in rows:
        assert int(offset) == len(data)
        data += bytes.fromhex(octets)
    return data


CONTROL = [
    bgp.open_message(more=b"\x45\4\0\1\x49\3"),
    o.message(3, b"\6\2\2hi"),
    o.message(5, b"\0\1\0\x49"),
]


@given(
    updates() | st.sampled_from(CONTROL),
    st.lists(st.tuples(st.integers(0, 500), st.integers(0, 255)), max_size=3),
    st.integers(0, 30),
)
def test_every_octet_is_shown_once_at_its_offset(message, damage, cut):
    data = bytearray(message)
    for at, value in damage:
        data[at % len(data)] = value
    data = bytes(data[: -cut if cut < 10 and cut else None])
    assert shown_octets(sp.explain([data]).text) == data


def test_every_field_of_every_type_has_a_meaning():
    text = sp.explain(
        [o.update(o.segment_list(*(octets for _, octets in segment_pairs()))), *CONTROL]
    ).text
    assert "not parsed" not in text and "unknown" not in text
    assert set(re.findall(r"Segment type (\w)", text)) == set("ABCDEFGHIJKLMNO")
    for part in (
        "algorithm: 128",
        "label: 24001 (TC 0, S 0, TTL 255)",
        "behavior: End.X 32/16/16/0",
        "path IDs: receive, send",
    ):
        assert part in text


@pytest.mark.parametrize("name", OUTCOMES)
def test_each_fault_is_marked_with_offset_rule_and_outcome(name):
    message, _ = OUTCOMES[name]
    text = sp.explain([message]).text
    for fault in sp.decode_update(message).faults:
        assert re.search(
            rf"^ *{fault.offset}  (error|warning) +\^ {re.escape(str(fault))}", text, re.MULTILINE
        )
    assert shown_octets(text) == message


BARE = {
    "attribute": (o.tunnel(o.number(12, 7), o.LIST), "preference: 7"),
    "long attribute": (o.attribute(0xD0, 23, o.tunnel_value(o.LIST)), "label: 16001"),
    "attributes": (o.update()[23:], "color: 100"),
    "tunnel value": (o.tunnel_value(o.number(12, 7), o.LIST), "label: 16001"),
    "sub-TLVs": (o.number(12, 7) + o.LIST, "label: 16001"),
    "NLRI": (o.nlri(), "endpoint: 192.0.2.4"),
    "IPv6 NLRI": (o.nlri(endpoint="2001:db8::4"), "endpoint: 2001:db8::4"),
    "NLRIs": (o.nlri(endpoint="::1") + o.nlri() + o.nlri(color=9), "color: 9"),
}


@pytest.mark.parametrize("name", BARE)
def test_a_bare_part_of_an_update(name):
    data, part = BARE[name]
    for form in (data, data.hex(), data.hex(" "), data.hex("\n", -5)):
        found = sp.explain(form)
        assert part in found.text.lower() and found.problems == ()
        assert shown_octets(found.text) == data
    with pytest.raises(sp.InvalidError, match="which explain can show"):
        sp.decode(data.hex())


def test_a_bare_part_on_each_line():
    text = sp.explain(f"{o.nlri().hex()}\n{o.tunnel(o.LIST).hex()}").text
    assert "SR Policy NLRIs, 13 octets" in text and "path attributes, 27 octets" in text


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (o.tunnel(o.LIST)[:-1], "an attribute runs 1 octet past"),
        (o.tunnel_value(o.LIST)[:-1], "a tunnel TLV runs 1 octet past"),
        (o.tunnel(o.segment_list(o.inner(19, b"x"))), "Segment List ID has length 1"),
    ],
)
def test_faults_in_a_bare_part_are_marked(data, fault):
    found = sp.explain(data.hex())
    assert f"^ {fault}" in found.text and [p.severity for p in found.problems] == ["error"]


def test_what_is_not_clearly_one_kind_is_an_error():
    with pytest.raises(sp.InvalidError, match="could be path attributes or SR Policy NLRIs"):
        sp.explain(o.attribute(0xC0, 23, bytes(22)).hex())
    with pytest.raises(sp.InvalidError, match="no BGP message"):
        sp.explain(o.nlri()[:-1].hex())


def test_a_bare_attribute_from_elsewhere():
    done = cli("explain", reference("cases/bare-attribute.hex"))
    assert done.returncode == 0 and "198.51.100.17" in done.out


def test_the_command():
    hostile = o.update(o.tlv(129, b"\0\x1b[2J\x9b"), o.segment_list(o.inner(19, b"x")))
    done = cli("explain", "-", stdin=hostile)
    assert (
        done.returncode == 1 and done.out.replace("\n", "").isprintable() and r"\x1b[2J" in done.out
    )
    assert cli("explain", "-", stdin=o.update().hex()).returncode == 0


def on_terminal(*command, **env):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"} | env
    ):
        os.close(theirs)
        shown = b""
        try:
            while data := os.read(ours, 65536):
                shown += data
        except OSError:  # Linux's way to say that the other side has closed
            pass
    os.close(ours)
    return shown.decode()


def test_color_on_a_terminal_only():
    assert "\x1b[32mactive" in on_terminal(BIN / "srpolicy", "show", build.EXAMPLE)
    assert "\x1b" not in on_terminal(BIN / "srpolicy", "show", build.EXAMPLE, NO_COLOR="1")
    assert "\x1b" not in cli("show", build.EXAMPLE).out


SLOWED = """
import time
from srpolicy_yang.cli.main import main
from srpolicy_yang.model.formats.xml_scanner import _Scanner
real = _Scanner.read
_Scanner.read = lambda *a: time.sleep(1.5) or real(*a)
main()
"""


def test_long_work_shows_a_bar_and_takes_it_away():
    shown = on_terminal(BIN / "python", "-c", SLOWED, "validate", build.EXAMPLE.with_suffix(".xml"))
    assert "Reading" in shown and "━" in shown
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l") and shown.endswith(": valid\r\n")


@pytest.mark.parametrize(
    ("words", "expected"),
    [("ex", "explain"), ("encode x --prof", "--profile"), ("encode x --profile go", "gobgp-3")],
)
def test_shell_completion(words, expected):
    env = {
        "_SRPOLICY_COMPLETE": "bash_complete",
        "COMP_WORDS": f"srpolicy {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    assert cli(env=env).out.split() == [f"plain,{expected}"]
    assert "_SRPOLICY_COMPLETE=bash_complete" in cli("--show-completion", "bash").out

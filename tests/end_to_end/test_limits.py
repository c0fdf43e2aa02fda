"""The limits on files, on requests and on replies. Commands run with 1 GiB of memory."""

import gzip
import resource

import pytest
from support import build, lab
from support.peers import cli

import srpolicy_yang as sp
from srpolicy_yang.netconf import framing
from srpolicy_yang.netconf.server.session import Session

ENTITIES = '<!DOCTYPE r [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;"><!ENTITY f SYSTEM "secret">]>'


def capped(*arguments, **options):
    done = cli(
        *arguments,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)),
        **options,
    )
    assert done.out == ""
    return done.returncode, done.err


def nested(depth):
    return '<x xmlns="urn:x">' * depth + "</x>" * depth


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 30))
BOMB = gzip.compress(b" " * 2**24) * 256  # 4 GiB
FILES = {
    "bomb": (BOMB, "limit of 512 MiB"),
    "DTD": (f"{ENTITIES}<r>&b;&f;</r>", "DTD is not allowed"),
    "DTD in UTF-16": (
        f"<?xml version='1.0'?><!-- c -->{ENTITIES}<r/>".encode("utf-16"),
        "DTD is not allowed",
    ),
    "XML of 65": (nested(65), "limit of 64"),
    "XML of a million": (nested(10**6), "limit of 64"),
    "JSON of 65": ('{"x:x":' * 65 + "1" + "}" * 65, "limit of 64"),
    "JSON of a million": ("[" * 10**6, "limit of 64"),
    "YAML of a million": ("a: " + "[" * 10**6, "limit of 64"),
    "YAML aliases": (LAUGHS, "limit of 1,000,000 nodes"),
    "YAML that holds itself": ("a: &a [*a]", "no finished anchor"),
}


@pytest.mark.parametrize("name", FILES)
def test_documents(name):
    data, message = FILES[name]
    status, said = capped("validate", "-", stdin=data)
    assert status == 1 and message in said


def test_64_levels_are_allowed():
    for text in (nested(64), '{"x:x":' * 64 + "1" + "}" * 64):
        assert "passed over" in "".join(map(str, sp.loads(text).problems))


def test_size(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(2**29 + 1)
    for command, file, stdin in (
        ("validate", tmp_path / "big", b""),
        ("explain", "/dev/zero", b""),
        ("decode", "-", BOMB),
    ):
        status, said = capped(command, file, stdin=stdin)
        assert status == 1 and "limit of 512 MiB" in said


def test_requests(device):
    with lab.RawSession(device) as session:
        assert "limit of 64" in session.rpc(f"<get><filter>{nested(62)}</filter></get>")
        session.send(f'{ENTITIES}<rpc xmlns="{build.NC}" message-id="1"><get>&f;</get></rpc>')
        assert "DTD is not allowed" in session.receive()
        session.channel.sendall(b"\n#536870913\n")
        assert "limit of 512 MiB" in session.receive()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda reply: ENTITIES.encode() + reply, "DTD is not allowed"),
        (lambda reply: reply.replace(b"<data>", b"<data>" + nested(70).encode()), "limit of 64"),
        (lambda reply: b"HUGE", "limit of 512 MiB"),
        (lambda reply: b"not XML", "not XML"),
    ],
)
def test_replies(device, monkeypatch, spoil, message):
    answer, frame = Session.answer, framing._frame_part

    def spoilt(session, message):
        parts = answer(session, message)
        return iter([spoil(b"".join(parts))]) if b"get-config" in message else parts

    monkeypatch.setattr(Session, "answer", spoilt)
    monkeypatch.setattr(
        framing,
        "_frame_part",
        lambda m, chunked: b"\n#4000000000\n" if m == b"HUGE" else frame(m, chunked),
    )
    status, said = capped("pull", device.url, *device.flags, "--timeout", 20)
    assert status in (1, 2) and message in said

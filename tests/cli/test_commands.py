"""The command as a user runs it: streams, exit statuses and files."""

import json
import os
import subprocess

import pytest
from support import build, lab
from support import octets as o
from support.peers import BIN, cli, free_port

import srpolicy_yang as sp

HOP = ("--next-hop", "192.0.2.100")
BAD = build.EXAMPLE.read_text().replace("16003", "1")


def test_demo_leaves_nothing_behind(tmp_path):
    done = cli("demo", cwd=tmp_path, env={"HOME": str(tmp_path), "TMPDIR": str(tmp_path)})
    assert (done.returncode, done.err) == (0, "")
    assert "Every step gave the result" in done.out
    assert list(tmp_path.iterdir()) == []


def test_demo_notices_a_wrong_result(monkeypatch):
    monkeypatch.setattr("srpolicy_yang.walkthrough.pull", lambda *_, **__: sp.loads(build.simple()))
    with pytest.raises(sp.InvalidError, match="of the demo failed"):
        sp.demo(lambda _: None)


def test_validate(tmp_path):
    (tmp_path / "bad.json").write_text(BAD)
    assert cli("validate", build.EXAMPLE, build.EXAMPLE.with_suffix(".xml")).returncode == 0
    done = cli("validate", "bad.json", build.EXAMPLE, cwd=tmp_path)
    assert (done.returncode, done.out) == (1, "")
    assert "bad.json:17: error: value is 1;" in done.err and "policy.json: valid" in done.err
    assert cli("validate", "absent.json", "bad.json", cwd=tmp_path).returncode == 2
    doubtful = json.dumps(build.doc(build.policy(build.path())))
    assert [
        cli("validate", "-", *flags, stdin=doubtful).returncode for flags in ((), ["--strict"])
    ] == [0, 1]


@pytest.mark.parametrize("form", ["hex", "raw"])
def test_encode_and_decode_through_pipes(form):
    encoded = cli(
        "encode",
        "-",
        *HOP,
        "--format",
        form,
        "--codepoint",
        "L=120",
        stdin=build.EXAMPLE.read_text(),
    )
    decoded = cli("decode", "-", "--format", "xml", "--codepoint", "L=120", stdin=encoded.stdout)
    assert (encoded.returncode, decoded.returncode) == (0, 0)
    assert "<Type-L" in decoded.out and "see --peer-id" in decoded.err
    assert (
        sp.encode(sp.loads(decoded.out)).messages
        == sp.encode(sp.load(build.EXAMPLE), next_hop=HOP[1]).messages
    )


def test_output_files_are_whole_or_untouched(tmp_path):
    out = tmp_path / "out.xml"
    assert cli("convert", build.EXAMPLE, "-o", out).returncode == 0
    assert out.read_text() == build.EXAMPLE.with_suffix(".xml").read_text()
    out.write_text("old")
    malformed = o.update().hex() + "\n" + o.update(targets=b"").hex()
    for arguments, stdin in (
        (["convert", "-"], BAD),
        (["encode", build.EXAMPLE], ""),
        (["decode", "-"], malformed),
    ):
        assert cli(*arguments, "-o", out, stdin=stdin).returncode == 1
    assert (out.read_text(), os.listdir(tmp_path)) == ("old", ["out.xml"])


def test_decode_places_each_fault():
    bad = o.update(o.segment_list(o.inner(19, bytes(5))))
    done = cli("decode", "-", stdin=f"{o.update().hex()[:-2]}\n{o.update().hex()}\n{bad.hex()}\n")
    assert done.returncode == 1
    assert "<stdin>:1: message 1, offset 16: error" in done.err
    assert (
        f"<stdin>:3: message 3, offset {len(bad) - 7}: error: Segment List ID has length 5"
        in done.err
    )
    assert build.policies(json.loads(done.out)) == []


def test_diff(tmp_path):
    other = tmp_path / "other.json"
    other.write_text(build.EXAMPLE.read_text().replace("16003", "16004"))
    assert cli("diff", build.EXAMPLE, build.EXAMPLE.with_suffix(".xml")).returncode == 0
    text, data, rpc = (
        cli("diff", build.EXAMPLE, other, "--format", f) for f in ("text", "json", "edit-config")
    )
    assert {text.returncode, data.returncode, rpc.returncode} == {1}
    assert text.out.endswith('list ID 1 "low-delay"\n~       segment 1: A 16003 -> A 16004\n')
    assert [(x["segment_list_id"], x["new"]) for x in json.loads(data.out)] == [(1, "A 16004")]
    assert rpc.out.count("<value>") == 1 and rpc.out.startswith("<rpc ")


def test_push_pull_diff_show(device):
    flags = device.flags
    assert cli("diff", device.url, build.EXAMPLE, *flags).returncode == 1
    assert "nothing was sent" in cli("push", build.EXAMPLE, device.url, "--dry-run", *flags).err
    assert (
        "committed" in cli("push", build.EXAMPLE, device.url, "--confirm-timeout", 30, *flags).err
    )
    assert cli("diff", device.url, build.EXAMPLE, *flags).returncode == 0
    assert cli("pull", device.url, *flags).out == build.EXAMPLE.read_text()
    shown = cli("show", device.url, "--id", 2, *flags).out
    assert "spare" in shown and "low-delay" not in shown
    assert cli("show", build.EXAMPLE, "--id", 3).returncode == 1


def test_schema(tmp_path):
    assert "srp-id:segment-list-id?" in cli("schema").out
    assert cli("schema", tmp_path).returncode == 0
    done = subprocess.run(
        [BIN / "pyang", "--strict", "-p", tmp_path, *tmp_path.glob("srpolicy-*")],
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    (tmp_path / "ietf-sr-policy.yang").write_text("the IETF's own")
    assert cli("schema", tmp_path).returncode == 2
    assert (tmp_path / "ietf-sr-policy.yang").read_text() == "the IETF's own"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "/"], "cannot read /"),
        (["convert", build.EXAMPLE, "-o", "/absent/x"], "cannot write"),
        (["encode", build.EXAMPLE, "--next-hop", "x"], "must be an IP address"),
        (["encode", build.EXAMPLE, "--codepoint", "L"], "NAME=NUMBER"),
        (["validate", build.EXAMPLE, "--yang-path", "/absent"], "cannot read the YANG folder"),
        (["pull", "netconf://u:secret@127.0.0.1"], "SRPOLICY_PASSWORD"),
        (["pull", "ftp://127.0.0.1"], "must have the form"),
        (["pull", "netconf://u@127.0.0.1:{port}"], "cannot reach"),
        (["serve", build.EXAMPLE], "TOML is not well-formed"),
    ],
)
def test_what_cannot_run_has_status_2(arguments, message):
    done = cli(*(str(a).format(port=free_port()) for a in arguments))
    assert (done.returncode, done.out) == (2, "")
    assert message in done.err and "secret" not in done.err


def test_settings_faults_come_at_once(tmp_path):
    (tmp_path / "s.toml").write_text(
        'state_dir = "x"\n[netconf]\nlisten = "x"\n[[user]]\nname = "a"\nrole = "root"'
    )
    done = cli("serve", tmp_path / "s.toml")
    assert done.returncode == 2
    for part in (
        "did you mean 'state-dir'",
        "netconf.listen",
        "user[1].role",
        "no default password",
    ):
        assert part in done.err


def test_a_port_in_use(device, tmp_path):
    done = cli("serve", lab.write_settings(tmp_path / "second", port=device.port))
    assert done.returncode == 2 and "Address already in use" in done.err


def test_hash_password():
    import bcrypt

    hashed = cli("hash-password", env={"SRPOLICY_PASSWORD": "pw"}).stdout.strip()
    assert bcrypt.checkpw(b"pw", hashed)


def test_every_export_exists_and_is_documented():
    assert [name for name in sp.__all__ if not getattr(sp, name).__doc__] == []

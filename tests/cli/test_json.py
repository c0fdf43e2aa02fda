"""What a pipeline reads."""

import json
import os
import subprocess

from support import build, lab, tls
from support.peers import BIN, cli, free_port, running
from support.rich_document import DYNAMIC, RICH

import srpolicy_yang as sp

BAD = build.EXAMPLE.read_text().replace("16003", "1")
PASSWORD = {"SRPOLICY_PASSWORD": lab.PASSWORD}


def test_validate(tmp_path):
    (tmp_path / "bad.json").write_text(BAD)
    done = cli("validate", build.EXAMPLE, "bad.json", "absent", "-f", "json", cwd=tmp_path)
    good, bad, absent = json.loads(done.out)
    assert (done.returncode, good["valid"], bad["valid"], absent["valid"]) == (2, True, False, None)
    assert bad["problems"][0]["source"] == "bad.json" and "/segment[" in bad["problems"][0]["path"]
    assert absent["problems"][0]["severity"] == "error"


def test_show():
    shown = json.loads(sp.show(sp.loads(RICH), format="json"))
    one, two = shown["policies"]
    assert (one["color"], one["leaves"]["name"], two["color"]) == (100, "one", 2)
    assert [path["preference"] for path in one["paths"]] == [103, 102, 101]
    first = one["paths"][2]["lists"][0]
    assert (first["id"], first["name"], first["weight"]) == (1, "a", 3)
    assert first["segments"][0] == "A 16001" and first["settings"]["bfd/interval"] == "50"
    assert shown["unbound_settings"] == [] and "device" not in first
    assert json.loads(sp.show(sp.loads(DYNAMIC), format="json"))["templates"]


def test_show_beside_a_device(device):
    device.push(build.simple(16))
    paths = build.path(build.ref("a", 1), build.ref("b", 2)), build.path(discriminator=0)
    lists = [build.named(name, 17) for name in ("a", "b", "spare")]
    intent = sp.loads(build.doc(*lists, build.policy(*paths), build.setting(9)))
    shown = json.loads(sp.show(intent, device.url, format="json", options=device.options))
    held, missing = shown["policies"][0]["paths"]
    assert held["device"]["active"] is True and missing["device"] is None
    assert [entry["device"] for entry in held["lists"]] == [
        {"weight": 1, "valid": True, "counters": {}, "same_segments": False},
        None,
    ]
    assert shown["unused_lists"] == [{"name": "spare", "segments": ["A 17"]}]
    assert [entry["id"] for entry in shown["unbound_settings"]] == [9]


def test_show_without_a_match_or_a_valid_file():
    done = cli("show", build.EXAMPLE, "--id", 99, "-f", "json")
    assert (done.returncode, json.loads(done.out)["policies"]) == (1, [])
    done = cli("show", "-", "-f", "json", stdin=BAD)
    assert (done.returncode, json.loads(done.out)["error"]) == (1, "invalid")


def test_failures(device, tmp_path):
    def failure(*arguments, stdin=None):
        done = cli(*arguments, *device.flags, "-f", "json", stdin=stdin)
        found = json.loads(done.out)
        assert found["outcome"] == "unchanged"
        return done.returncode, found["error"], found["problems"][0]["message"]

    closed = f"netconf://nms@127.0.0.1:{free_port()}"
    assert failure("push", "-", device.url, stdin=BAD)[:2] == (1, "invalid")
    assert failure("push", build.EXAMPLE, closed)[:2] == (2, "device")
    assert failure("push", build.EXAMPLE, device.url, "-o", tmp_path)[:2] == (2, "usage")
    assert failure("delete", device.url, "--headend", "::1")[:2] == (1, "invalid")
    assert failure("push", build.EXAMPLE, device.url, "--if-commit", 7) == (
        1,
        "rejected",
        "the last commit is 0, not 7 as --if-commit demands",
    )


def test_an_exact_edit_differs_where_the_comparison_by_id_does_not(tmp_path):
    renamed = build.doc(build.named("b", 16001), build.policy(build.path(build.ref("b", 1))))
    (tmp_path / "a.json").write_text(json.dumps(build.simple()))
    (tmp_path / "b.json").write_text(json.dumps(renamed))
    command = ("diff", "a.json", "b.json", "--prune-all")
    assert cli(*command, cwd=tmp_path).returncode == 0
    done = cli(*command, "-f", "edit-config", cwd=tmp_path)
    assert done.returncode == 1 and "<name>b</name>" in done.out


def test_watch(tmp_path):
    with tls.target(tmp_path) as (gnmi, netconf, _):
        netconf.push(build.simple(16))
        command = [BIN / "srpolicy", "watch", gnmi.url, "--ca", gnmi.options.ca, "-f", "json"]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with running(command, env=os.environ | PASSWORD, **streams) as process:
            assert b"watching" in process.stderr.readline()
            netconf.push(build.simple(17))
            line = json.loads(process.stdout.readline())
    assert line["time"].endswith("Z")
    assert [(d["old"], d["new"]) for d in line["differences"]] == [("A 16", "A 17")]

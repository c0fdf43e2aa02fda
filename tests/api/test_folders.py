"""A folder is one intent."""

import json

import pytest
from support import build
from support.peers import cli

import srpolicy_yang as sp

EAST = """policies:
  - headend: 192.0.2.1
    color: 100
    endpoint: 192.0.2.4
    paths: [{discriminator: 1, preference: 101, lists: [{id: 1, name: a}]}]
"""
LIST = build.named("a", 16)
WEST = build.policy(build.path(build.ref("a")), color=2)
WHOLE = sp.loads(build.doc(LIST, build.policy(build.path(build.ref("a", 1))), WEST))


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "intent"
    (root / "west").mkdir(parents=True)
    (root / ".git").mkdir()
    (root / "east.YML").write_text(EAST)
    (root / "lists.xml").write_text(sp.loads(build.doc(LIST)).dumps("xml"))
    (root / "west/policy.json").write_text(json.dumps(build.doc(WEST), indent=1))
    for other in (".east.yaml", ".git/x.json", "README.md"):
        (root / other).write_text("not an intent")
    return root


def errors(folder):
    return [str(problem).splitlines()[0] for problem in sp.validate(folder)]


def test_any_mix_of_forms_is_one_document(folder):
    assert sp.load(folder, strict=True) == WHOLE
    assert cli("validate", folder).returncode == 0 and cli("diff", folder, folder).returncode == 0
    assert cli("show", folder).out == sp.show(WHOLE)
    assert len(cli("encode", folder, "--next-hop", "192.0.2.100").out.split()) == 2
    assert sp.loads(cli("convert", folder, "-f", "short").out) == WHOLE


def test_it_is_one_commit(folder, device):
    assert cli("push", folder, device.url, *device.flags).returncode == 0
    assert device.pull() == WHOLE and len(sp.commits(device.url, options=device.options)) == 1


def test_the_same_twice_is_fine_and_a_difference_names_both_places(folder):
    (folder / "more.yaml").write_text(EAST + "lists: [{name: a, segments: [16]}]\n")
    (folder / "other.json").write_text(json.dumps(build.doc(build.named("a", 16, indexes=[3]))))
    assert sp.load(folder) == WHOLE
    (folder / "more.yaml").write_text(
        f"lists: [{{name: a, segments: [17]}}]\n{EAST.replace('101', '5')}"
    )
    assert errors(folder) == [
        f"{folder}/more.yaml:1: error: this segment-list is also defined in {folder}/lists.xml:6, with different content",
        f"{folder}/more.yaml:3: error: this policy is also defined in {folder}/east.YML:2, with different content",
    ]


def test_each_fault_is_placed_in_its_file(folder):
    (folder / "lists.xml").unlink()
    east, west = errors(folder)
    assert east.startswith(f"{folder}/east.YML:5: error: there is no such segment-list as 'a'")
    assert west.startswith(f"{folder}/west/policy.json:")


def test_rules_hold_across_files(folder):
    (folder / "east.YML").write_text(EAST + "    name: same\n")
    (folder / "z.yaml").write_text(EAST.replace("100", "7") + "    name: same\n")
    (error,) = errors(folder)
    assert error.startswith(f"{folder}/z.yaml:") and "must be unique" in error


def test_a_file_that_cannot_be_parsed_hides_no_other(folder):
    (folder / "lists.xml").write_text("")
    (folder / "east.YML").write_text(EAST.replace("101", "0"))
    assert [error.partition(": error: ")[2][:15] for error in errors(folder)] == [
        "the document is",
        "preference is '",
    ]


def test_nothing_is_left_out_in_silence(folder, tmp_path):
    (folder / "west").rename(tmp_path / "west")
    (folder / "west").symlink_to(tmp_path / "west")
    (folder / "loop").symlink_to(folder)
    assert sp.load(folder) == WHOLE
    (tmp_path / "west").rename(tmp_path / "gone")
    with pytest.raises(sp.UsageError, match="leads nowhere"):
        sp.load(folder)
    (tmp_path / "empty").mkdir()
    with pytest.raises(sp.UsageError, match="holds no file"):
        sp.load(tmp_path / "empty")


@pytest.mark.parametrize("name", ["east.yam", "east.jsn", "east.ymal", "east.yaml.txt"])
def test_a_mistyped_ending_is_a_warning(folder, name):
    (folder / "east.YML").rename(folder / name)
    for unrelated in ("gateway.toml", "index.html", "notes.txt", "Makefile"):
        (folder / unrelated).write_text("")
    assert [(p.severity, p.source) for p in sp.validate(folder)] == [
        ("warning", str(folder / name))
    ]


def test_settings_that_leave_the_intent_are_said_to_stay(folder, device):
    (folder / "east.YML").write_text(
        EAST.replace("name: a", "name: a, settings: {statistics: true}")
    )
    device.push(sp.load(folder))
    again = device.push(WHOLE)
    assert "already agrees" not in again.verdict and "stay in effect for list ID 1" in str(
        *again.problems
    )

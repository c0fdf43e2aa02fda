"""Other modules than the built-in ones, with no change to any Python."""

import re
import shutil

import pytest
from lxml import etree
from support import build, lab
from support.rich_document import DYNAMIC

import srpolicy_yang as sp

EXTENSION = build.ROOT / "tests/data/example-extension.yang"


def with_text(folder, source, old, new, name=None):
    text = source.read_text()
    assert old in text
    (folder / (name or source.name)).write_text(text.replace(old, new, 1))
    return sp.Model(yang_path=[folder])


def test_a_new_leaf_is_read_checked_diffed_bound_and_pushed(tmp_path):
    source = build.ROOT / "yang/srpolicy-segment-types.yang"
    added = 'leaf cost { type uint8 { range "1..9"; } }\n leaf traffic-class {'
    model = with_text(tmp_path, source, "leaf traffic-class {", added)

    def costing(cost):
        raw = build.simple()
        build.lists(raw)[0]["segments"]["segment"][0]["sr-mpls"][f"{build.SEG}cost"] = cost
        return raw

    with pytest.raises(sp.InvalidError, match="no node 'cost'"):
        sp.loads(costing(1))
    with pytest.raises(sp.InvalidError, match=r"cost is 10; expected a number in 1\.\.9"):
        sp.loads(costing(10), model=model)
    one, two = (sp.loads(costing(cost), model=model) for cost in (1, 2))
    assert sp.loads(one.dumps("xml"), model=model) == one
    assert sp.from_bindings(sp.to_bindings(one), model=model) == one
    assert [(x.item, x.old, x.new) for x in sp.diff(one, two).differences] == [
        ("segment 1/sr-mpls/cost", "1", "2")
    ]
    with lab.gateway(tmp_path / "g", top=f'yang-path = ["{tmp_path}"]') as (_, device):
        device.push(one)
        device.push(two)
        assert device.pull(model=model) == two


@pytest.mark.parametrize(
    ("rule", "why"),
    [
        ("count(following::*) = 0", "axis following"),
        ("lang('en')", "function lang"),
        ("/rt:routing/rt:router-id", "whose schema is not loaded"),
    ],
)
def test_a_rule_that_cannot_be_evaluated_is_reported(tmp_path, rule, why):
    model = with_text(tmp_path, EXTENSION, "leaf owner {", f'leaf owner {{ must "{rule}";')
    raw = build.simple()
    build.policies(raw)[0]["example-extension:owner"] = "ann"
    (problem,) = sp.loads(raw, model=model).problems
    assert problem.severity == "warning"
    assert problem.message.startswith("not checked") and why in problem.message
    with pytest.raises(sp.InvalidError):
        sp.loads(raw, model=model, strict=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_module_saved_on_windows_is_loaded_and_served(tmp_path, encoding):
    text = EXTENSION.read_text().replace("One of each", "Café: one of each")
    (tmp_path / EXTENSION.name).write_text(text, encoding, newline="\r\n")
    (tmp_path / "unrelated.yang").write_text("module unrelated { } // café", "cp1252")
    raw = build.doc(build.policy() | {"example-extension:owner": "ann"})
    assert "ann" in sp.loads(raw, model=sp.Model(yang_path=tmp_path)).dumps()
    with (
        lab.gateway(tmp_path / "g", top=f'yang-path = ["{tmp_path}"]') as (_, device),
        lab.RawSession(device) as session,
    ):
        reply = session.rpc(
            '<get-schema xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring">'
            "<identifier>example-extension</identifier></get-schema>"
        )
    assert etree.fromstring(reply.encode())[0].text == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"// caf\xe9\n" + EXTENSION.read_bytes(), r"extension.yang:1: byte 0xe9 is not UTF-8"),
        (b"", "extension.yang is empty"),
    ],
    ids=["code page", "empty"],
)
def test_an_unreadable_module_is_an_error(tmp_path, content, message):
    (tmp_path / EXTENSION.name).write_bytes(content)
    with pytest.raises(sp.UsageError, match=message):
        sp.loads(build.simple(), model=sp.Model(yang_path=tmp_path))


def test_features(tmp_path):
    raw = build.simple(binding_sid={"mpls-sid": {"value": 24000}})
    sp.loads(raw)
    with pytest.raises(sp.InvalidError, match="needs the feature ietf-sr-policy:capability-cand"):
        sp.loads(raw, model=sp.Model(disabled_features=["capability-candidate-path-binding-sid"]))
    raw = build.simple(build.segment("mpls-sid-algorithm", value=16))
    with pytest.raises(sp.InvalidError, match="sid-only-algorithm, which is turned off"):
        sp.loads(raw, model=sp.Model(disabled_features=["sid-only-algorithm"]))
    shutil.copy(EXTENSION, tmp_path)
    raw = build.doc(build.policy() | {"example-extension:lab": {"fruit": "pear"}})
    with pytest.raises(sp.InvalidError, match="'pear' needs the feature example-extension:fancy"):
        sp.loads(raw, model=sp.Model(yang_path=tmp_path, disabled_features="fancy"))
    with pytest.raises(sp.UsageError, match="no loaded module has a feature 'nope'"):
        sp.loads(raw, model=sp.Model(disabled_features=["nope"]))


def test_a_broken_module_is_named_with_its_line(tmp_path):
    model = with_text(tmp_path, EXTENSION, "type int8; default", "type int9; default")
    with pytest.raises(sp.UsageError, match=r"example-extension.yang:\d+: type \"int9\" not found"):
        sp.loads(build.simple(), model=model)


def test_a_changed_module_is_compiled_again(tmp_path):
    raw = build.doc(build.policy() | {"example-extension:owner": "ann"})
    sp.loads(raw, model=with_text(tmp_path, EXTENSION, '"2..8"', '"3..8"'))
    with pytest.raises(sp.InvalidError):
        sp.loads(raw, model=with_text(tmp_path, EXTENSION, '"2..8"', '"4..8"'))


@pytest.fixture(scope="module")
def ietf_style(tmp_path_factory):
    """The base, rewritten with every trait of the IETF's files that the built-in one lacks."""
    folder = tmp_path_factory.mktemp("ietf")
    for file in build.ROOT.glob("yang/base/*.yang"):
        text = file.read_text()
        if file.stem.startswith("ietf-sr"):
            text = text.replace("  yang-version 1.1;\n", "")
        if file.stem == "ietf-sr-policy":
            text = text.replace(' discriminator";', '\n          discriminator";')
            text = text.rstrip()[:-1] + "notification changed { leaf name { type string; } }\n}\n"
        revision = re.search(r"revision (\S+)", text)[1]
        (folder / f"{file.stem}@{revision}.yang").write_text(text)
    return sp.Model(yang_path=[folder])


def test_everything_works_on_files_like_the_ietfs(ietf_style, tmp_path):
    plain, document = sp.load(build.EXAMPLE), sp.load(build.EXAMPLE, model=ietf_style)
    messages = sp.encode(document, next_hop="192.0.2.100").messages
    assert messages == sp.encode(plain, next_hop="192.0.2.100").messages
    assert sp.decode(messages, model=ietf_style) == sp.decode(messages)
    assert sp.from_bindings(sp.to_bindings(document), model=ietf_style) == document
    assert "sr-policy:minimize-metric*" in sp.schema_tree(model=ietf_style)
    typed = sp.loads(DYNAMIC, model=ietf_style)
    with lab.gateway(tmp_path, top=f'yang-path = ["{ietf_style.yang_path[0]}"]') as (_, device):
        device.push(typed)
        assert device.pull(model=ietf_style) == typed

"""What a folder of other people's modules may hold."""

import json
import os
import shutil

import pytest
from support import build, lab, peers
from support.rich_document import DYNAMIC, RICH

import srpolicy_yang as sp
from srpolicy_yang.model.schema.loading import load_schema

BASE = build.ROOT / "yang/base"


def module_with(folder, leaves):
    (folder / "own.yang").write_text(f"""module own {{
      yang-version 1.1; namespace "urn:own"; prefix o;
      import ietf-routing {{ prefix rt; }} import ietf-sr-policy {{ prefix p; }}
      augment "/rt:routing/p:segment-routing/p:traffic-engineering/p:policies/p:policy" {{
        {leaves}
      }}
    }}""")
    return sp.Model(yang_path=folder)


def with_own(**leaves):
    return build.doc(build.policy(build.path()) | {f"own:{k}": v for k, v in leaves.items()})


@pytest.mark.parametrize("declared", ["int16", "int64", "union { type int16; type string; }"])
@pytest.mark.parametrize(("text", "number"), [("0x10", 16), ("010", 8), ("-0x1F", -31), ("0", 0)])
def test_a_default_may_be_hexadecimal_or_octal(tmp_path, declared, text, number):
    end = "" if "{" in declared else ";"
    module_with(tmp_path, f'leaf cost {{ type {declared}{end} default "{text}"; }}')
    (leaf,) = (node for node in load_schema([tmp_path]).root.walk() if node.name == "cost")
    assert int(leaf.default) == number


@pytest.mark.parametrize(
    ("raw", "value"),
    [
        (RICH, "192.0.2.4"),
        (RICH, "2001:db8::1/128"),
        (RICH, "DOWN"),
        (RICH, "ietf-srv6-types:End.X"),
        (RICH, "192.0.2.1:5"),
        (DYNAMIC, "50"),
        (DYNAMIC, "node srlg"),
    ],
)
@pytest.mark.parametrize("padded", ['" {}"', '"{} "'])
def test_white_space_around_a_json_value_is_judged_as_by_libyang(
    modules, tmp_path, raw, value, padded
):
    file = tmp_path / "d.json"
    file.write_text(json.dumps(raw).replace(f'"{value}"', padded.format(value), 1))
    errors = [p.message for p in sp.validate(file) if p.severity == "error"]
    assert bool(errors) == bool(peers.yanglint(modules, file).returncode)
    assert all("take away the white space" in message for message in errors[:1])


def test_a_leafref_into_the_rest_of_ietf_routing(tmp_path):
    target = "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol/rt:name"
    model = module_with(tmp_path, f'leaf igp {{ type leafref {{ path "{target}"; }} }}')
    document = sp.loads(with_own(igp="core"), model=model)
    assert any(p.message.startswith("not checked") for p in document.problems)
    assert "igp?" in sp.schema_tree(model=model)
    assert sp.from_bindings(sp.to_bindings(document), model=model) == document
    with lab.gateway(tmp_path / "g", top=f'yang-path = ["{tmp_path}"]') as (_, device):
        device.push(document)
        assert device.pull(model=model) == document
        with lab.RawSession(device) as session:
            assert "deviations=srpolicy-routing-deviations" in session.hello


def test_anydata_is_compared_and_pushed_as_one_value(tmp_path):
    model = module_with(tmp_path, "anydata extra;")
    bare = sp.loads(with_own(), model=model)

    def holding(xml):
        extra = f'<extra xmlns="urn:own">{xml}</extra><color>'
        return sp.loads(bare.dumps("xml").replace("<color>", extra), model=model)

    with lab.gateway(tmp_path / "g", top=f'yang-path = ["{tmp_path}"]') as (_, device):
        for intent in (holding("<a>1</a>"), holding('<a b="c">1</a>'), bare, holding("<d/>")):
            assert device.push(intent).differences
            assert device.pull(model=model) == intent
        other = device.push(sp.loads(with_own(extra={"a": 1}), model=model))
        assert any("neither compared nor edited" in p.message for p in other.problems)


def older(folder, name, revision, text=None):
    text = text or (BASE / f"{name}.yang").read_text()
    text = text.replace("  revision 2026", f"  revision {revision} {{ }} /*", 1).replace(
        'date.";\n  }', "*/", 1
    )
    (folder / f"{name}@{revision}.yang").write_text(text)
    return sp.Model(yang_path=folder)


def test_an_old_base_is_refused_in_one_line(tmp_path):
    with pytest.raises(sp.UsageError, match=r"^.* of 2024-11-22; .*2025-10-20 and later.*\Z"):
        sp.loads(RICH, model=older(tmp_path, "ietf-sr-policy", "2024-11-22"))
    assert sp.loads(RICH, model=older(tmp_path, "ietf-sr-policy", "2025-10-20"))


def test_old_types_are_refused_in_one_line(tmp_path):
    text = (BASE / "ietf-sr-policy-types.yang").read_text().replace("margin-type", "margin")
    with pytest.raises(sp.UsageError, match=r"^.* of 2021-04-02, .*2026-05-23 works\Z"):
        sp.loads(RICH, model=older(tmp_path, "ietf-sr-policy-types", "2021-04-02", text))


def test_the_te_types_of_rfc_8776_do_not_displace_ours(tmp_path):
    text = (BASE / "ietf-te-types.yang").read_text().replace("link-path-metric-type", "metric")
    model = older(tmp_path, "ietf-te-types", "2020-06-10", text)
    assert sp.loads(DYNAMIC, model=model) == sp.loads(DYNAMIC)


@pytest.mark.skipif("SRPOLICY_IETF_MODULES" in os.environ, reason="it is about the built-in base")
def test_a_module_may_need_more_of_rfc_8776_than_the_base_does(tmp_path):
    (tmp_path / "ietf-te-types.yang").write_text(
        (BASE / "ietf-te-types.yang")
        .read_text()
        .replace("link-path-metric-type", "metric")
        .replace("identity ", "typedef extra { type uint8; } identity ", 1)
    )
    (tmp_path / "example-te.yang").write_text(
        """module example-te { namespace "urn:example:te"; prefix x;
        import ietf-te-types { prefix te; } import ietf-sr-policy { prefix sr; }
        leaf extra { type te:extra; } }"""
    )
    model = sp.Model(yang_path=tmp_path)
    assert sp.loads(DYNAMIC, model=model) == sp.loads(DYNAMIC)
    assert "te:extra" in sp.schema_tree(model=model)


def own_rules(node):
    """For netconfd, two of our leaves repeat the condition of their container. That adds nothing."""
    inherited = [f"../{rule['text']}" for rule in node.parent.whens] if node.parent else []
    whens = [rule["text"] for rule in node.whens if rule["text"] not in inherited]
    return [*(rule["text"] for rule in node.musts), *whens]


def traits(schema):
    return {
        "/".join(step.name for step in node.lineage()): (
            (node.kind, node.config, node.keys, node.default, node.mandatory, node.presence),
            own_rules(node),
            hasattr(node, "type") and (node.type.expected, getattr(node.type, "allowed", None)),
        )
        for node in schema.root.walk()
        if not any(step.name.startswith("explicit-route-") for step in node.lineage())
    }


@pytest.mark.skipif("SRPOLICY_IETF_MODULES" not in os.environ, reason="see docs/testing.md")
def test_the_built_in_base_agrees_with_the_ietfs(tmp_path):
    theirs, ours = load_schema(), load_schema([BASE])
    assert theirs.modules["ietf-sr-policy"].file.startswith(os.environ["SRPOLICY_IETF_MODULES"])
    assert "explicit-route-exclude-objects" in peers.cli("schema").out
    assert traits(ours) == traits(theirs)
    for name in ("ietf-sr-policy", "ietf-sr-policy-types", "ietf-srv6-types"):
        shutil.copy(BASE / f"{name}.yang", tmp_path)
    assert traits(load_schema([tmp_path])) == traits(ours)  # with only their ietf-te-types

"""The short form, against the long one, `show`, and its JSON Schema."""

import ipaddress
import json

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support import build, random_documents
from support.peers import cli
from support.rich_document import RICH
from support.updates import MISFITS, updates
from support.wire_tables import segment_pairs

import srpolicy_yang as sp

SHORT = build.EXAMPLE.with_suffix(".yaml")
HOP = "192.0.2.100"
SCHEMA = jsonschema.Draft7Validator(sp.json_schema())
FULL = yaml.safe_load("""
lists:
  - {name: shared, segments: [16001, 3, A 16002 tc 2 ttl 9 verify]}
  - {name: unused, segments: []}
policies:
  - headend: 192.0.2.1
    color: 1
    endpoint: 2001:db8::9
    priority: 7
    shutdown: true
    binding-sid: [15000, "2001:db8:b::1 End.B6.Encaps 32/16/16/0"]
    paths:
      - discriminator: 1
        origin: local
        originator-asn: 65000
        originator: 192.0.2.100
        route-targets: ["192.0.2.1:5"]
        shutdown: true
        binding-sid: {sid: "2001:db8:b::2", index: 10, locator: main}
        bgp: {enlp: none}
        lists:
          - {id: 1, name: shared, settings: {bfd: {enabled: true, interval: 50}}}
          - id: 2
            weight: 4
            segments: ["2001:db8::1", "B fc00:0:1::/48", "K 2001:db8::1 to 2001:db8::2 sid 2001:db8::3 End.X"]
      - {discriminator: 2, preference: 5, lists: [{name: shared}]}
settings:
  - {headend: 192.0.2.1, color: 9, endpoint: 192.0.2.9, discriminator: 1, id: 4, statistics: true}
""")


def one_list(*segments):
    path = {"discriminator": 1, "lists": [{"segments": list(segments)}]}
    return {
        "policies": [{"headend": "192.0.2.1", "color": 1, "endpoint": "192.0.2.4", "paths": [path]}]
    }


def there_and_back(document):
    text = document.dumps("short")
    SCHEMA.validate(yaml.safe_load(text))
    back = sp.loads(text)
    assert not sp.diff(document, back)
    assert back.dumps("short") == text
    return back


def test_the_example_is_the_long_one():
    assert sp.load(SHORT, strict=True) == sp.load(build.EXAMPLE)
    assert yaml.safe_load(cli("convert", build.EXAMPLE, "-f", "short").out) == yaml.safe_load(
        SHORT.read_text()
    )


def test_every_feature_reaches_its_node():
    document = sp.loads(FULL)
    raw = document.to_dict()
    (policy,), (first, second) = build.policies(raw), build.paths(raw)
    assert (policy["admin-state"], policy["binding-sid"]["mpls-sid"]) == ("DOWN", {"value": 15000})
    (sid,) = policy["binding-sid"]["srv6-sids"]["srv6-sid"]
    assert (sid["value"], sid["sid-behavior"]) == (
        "2001:db8:b::1/128",
        "ietf-srv6-types:End.B6.Encaps",
    )
    assert first["originator-node-address"] == "::192.0.2.100" and first["preference"] == 100
    assert first["srpolicy-bgp:bgp"] == {
        "route-target": ["192.0.2.1:5"],
        "shutdown": True,
        "enlp": "none",
    }
    assert build.refs(second) == [{"name-ref": "shared"}]
    entries = build.te(raw)[build.SETTINGS]["segment-list"]
    assert [(e["color"], e["segment-list-id"]) for e in entries] == [(1, 1), (9, 4)]
    assert entries[0]["protocol-origin"].endswith("local") and entries[0]["bfd"]["interval"] == 50
    assert there_and_back(document) == document
    SCHEMA.validate(FULL)


@pytest.mark.parametrize("entry", [entry for entry, _ in segment_pairs()])
def test_each_segment_is_spelt_as_show_prints_it(entry):
    long = sp.loads(build.simple(entry))
    words = sp.show(long).splitlines()[-1].partition("└─ ")[2]
    SCHEMA.validate(one_list(words))
    (found,) = build.lists(sp.loads(one_list(words)).to_dict())
    assert found["segments"] == build.lists(long.to_dict())[0]["segments"]


def uses(document):
    for path in build.paths(document.to_dict()):
        yield [reference["name-ref"] for reference in build.refs(path)]


@given(random_documents.documents())
@settings(max_examples=100)
def test_lists_and_their_sharing_survive(raw):
    document = sp.loads(raw)
    back = there_and_back(document)
    assert list(uses(back)) == list(uses(document))


def same_or_refused(messages):
    document = sp.decode(messages)
    try:
        back = there_and_back(document)
    except sp.InvalidError as error:
        assert all("the short form cannot hold" in p.message and p.path for p in error.problems)
        return False
    assert (
        sp.encode(back, extended_messages=True).messages
        == sp.encode(document, extended_messages=True).messages
    )
    return True


@given(updates())
@settings(max_examples=150)
def test_any_update_means_the_same_or_is_refused(message):
    same_or_refused([message])


def test_what_the_base_cannot_hold_the_short_form_can():
    assert [name for name, (messages, _) in MISFITS.items() if not same_or_refused(messages)] == []


def test_what_it_lacks_is_refused_by_name(tmp_path):
    with pytest.raises(sp.InvalidError, match="cannot hold segment-list-dataplane-type"):
        sp.loads(RICH).dumps("short")
    (tmp_path / "in.json").write_text(json.dumps(build.simple(admin_state=False)))
    done = cli("convert", tmp_path / "in.json", "-f", "short", "-o", tmp_path / "out.yaml")
    assert done.returncode == 1 and "cannot hold admin-state" in done.err
    assert not (tmp_path / "out.yaml").exists()


@pytest.mark.parametrize(
    ("segment", "words"),
    [
        ("L 192.0.2.3", "local interface is missing; write L ADDRESS interface N [algorithm N]"),
        ("E 192.0.2.3 interface 1 algorithm 128", "'algorithm' does not belong here"),
        ("L 192.0.2.3 interface 1 algoritm 128", "did you mean 'algorithm'"),
        ("L 192.0.2.3 interface 1 sid 17 sid 18", "'sid' does not belong here"),
        ("M 192.0.2.3 to", "the address after 'to' is missing"),
        ("Q 192.0.2.3", "a type from A to O"),
        ("192.0.2.3", "a type from A to O"),
        ("B 2001:db8::1 Emd.X", "did you mean 'End.X'"),
        ("C 192.0.2.3\u00a0sid 17", "U+00A0"),
        (2**20, "1048576"),
        (-1, "a type from A to O"),
        (True, "a number, or words"),
        ({"label": 16}, "a number, or words"),
    ],
)
def test_a_wrong_segment(segment, words):
    raw = one_list(16, segment)
    with pytest.raises(sp.InvalidError) as caught:
        sp.loads(raw)
    (problem,) = caught.value.problems
    assert words in problem.message and problem.place.endswith("segment 2")
    assert not SCHEMA.is_valid(raw)


def test_an_address_that_yaml_takes_for_a_key():
    text = SHORT.read_text().replace("- 16003", "- B fc00:0:1::")
    assert "B fc00:0:1::\n" in sp.show(sp.loads(text))


def test_python_values():
    raw = one_list(16, ipaddress.ip_address("2001:db8::1"))
    raw["policies"][0]["endpoint"] = ipaddress.ip_address("192.0.2.4")
    assert "B 2001:db8::1" in sp.show(sp.loads(raw))
    with pytest.raises(sp.UsageError, match="not JSON"):
        sp.loads({"policies": {1, 2}})


def holders(value):
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value:
        if isinstance(inner, dict | list):
            yield from holders(inner)


def is_read(raw):
    try:
        sp.loads(raw)
    except sp.InvalidError as error:
        return {p.message for p in error.problems if p.severity == "error"}
    return True


@given(st.data())
def test_the_json_schema_agrees_with_the_reader(data):
    """On keys and shapes. Addresses and references are for the reader alone."""
    raw = json.loads(json.dumps(FULL))
    holder = data.draw(st.sampled_from(list(holders(raw))))
    key = data.draw(st.sampled_from(sorted(holder)))
    change = data.draw(st.sampled_from(["drop", "rename", -1, 2**32, 1.5, None, {"x": 1}, [[]]]))
    value = holder.pop(key)
    if change == "rename":
        holder[key + "x"] = value
    elif change != "drop":
        holder[key] = change
    verdict = is_read(raw)
    if SCHEMA.is_valid(raw) and verdict is not True:
        assert change == "drop" and all("no such" in m or "unique" in m for m in verdict), verdict
    else:
        assert SCHEMA.is_valid(raw) == (verdict is True), verdict


def test_the_schema_command():
    printed = json.loads(cli("schema", "--json-schema").out)
    jsonschema.Draft7Validator.check_schema(printed)
    assert printed == sp.json_schema()


def test_an_address_that_was_not_canonical_is_written():
    raw = build.doc(
        build.named("a", 16), build.policy(build.path(build.ref("a")), endpoint="2001:DB8:0::4")
    )
    text = sp.loads(raw).dumps("short")
    assert "endpoint: 2001:db8::4\n" in text and sp.loads(text) == sp.loads(raw)

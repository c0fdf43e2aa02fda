"""The scanners and the generated code give what the general readers and rules give, or give up."""

import json
import random
import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support import build
from support.quick_ways import as_file, as_reply, assert_same_either_way
from support.rich_document import DYNAMIC, RICH

import srpolicy_yang as sp
from srpolicy_yang.model import generated
from srpolicy_yang.model.formats import xml_scanner
from srpolicy_yang.model.formats.documents import read_document
from srpolicy_yang.model.formats.json_scanner import scan_json
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.model.xpath import rules
from srpolicy_yang.model.xpath_idioms import shortcut
from srpolicy_yang.translate.names import ID, Places

LAB = {
    "low": -2,
    "big": "18446744073709551615",
    "ratio": "1.50",
    "flag": [None],
    "bits": "two one",
    "blob": "AQI=",
    "either": "auto",
    "fruit": "example-extension:russet",
    "words": ["a < b", " c "],
    "item": [{"id": 1, "inner": {"size": 2}}, {"id": 2}],
}
EXTENDED = build.doc(
    build.policy(description="", endpoint="2001:DB8::4", **{"example_extension:lab": LAB}),
    build.policy(color=2, description="caf\xe9 & \"'>\t", **{"example_extension:lab": {}}),
)


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    shutil.copy(build.ROOT / "tests/data/example-extension.yang", folder)
    return sp.Model(yang_path=folder), load_schema([folder])


def texts(model, format):
    return [sp.loads(raw, model=model).dumps(format) for raw in (RICH, DYNAMIC, EXTENDED)]


def is_scanned(schema, text):
    envelope = xml_scanner.envelope_of(schema, text.encode())
    return bool(envelope and envelope.scan())


def prefixed(xml):
    """As ElementTree and many Java libraries write it."""
    root = etree.fromstring(xml)
    spaces = sorted({etree.QName(element).namespace for element in root.iter()})

    def copy(element, parent):
        own = {prefix: uri for prefix, uri in element.nsmap.items() if prefix}
        if parent is None:
            out = etree.Element(element.tag, nsmap={f"ns{n}": uri for n, uri in enumerate(spaces)})
        else:
            out = etree.SubElement(parent, element.tag, nsmap=own)
        out.text = element.text
        for child in element:
            copy(child, out)
        return out

    return etree.tostring(copy(root, None), encoding="unicode")


PLAIN = {
    "indented": lambda xml: xml,
    "on one line": lambda xml: re.sub(r">\n *<", "><", xml),
    "with CRLF": lambda xml: xml.replace("\n", "\r\n"),
    "with comments": lambda xml: xml.replace("<policy>", "<!-- ours & <theirs> -->\n<policy>"),
    "with single quotes": lambda xml: re.sub(r'xmlns(\S*)="(.*?)"', r"xmlns\1='\2'", xml),
    "with space in tags": lambda xml: xml.replace("color>", "color\n >"),
    "with prefixes": prefixed,
    "in a reply": lambda xml: f'<rpc-reply xmlns="{build.NC}"><data>{xml}</data></rpc-reply>',
}


@pytest.mark.parametrize("spelling", PLAIN)
def test_plain_xml_is_scanned(extended, spelling):
    model, schema = extended
    for xml in map(PLAIN[spelling], texts(model, "xml")):
        assert is_scanned(schema, xml)
        assert_same_either_way(as_file, schema, xml.encode())
        assert_same_either_way(as_reply, schema, xml.encode())


def test_a_value_may_stand_at_any_edge_of_a_bite(extended, monkeypatch):
    model, schema = extended
    xml = texts(model, "xml")[2]
    for size in range(1, 200, 3):
        monkeypatch.setattr(xml_scanner, "_BITE", size)
        assert is_scanned(schema, xml)
        assert_same_either_way(as_file, schema, xml.encode())


ONE = build.in_te("<attributes><segment-lists>{}</segment-lists></attributes>")
A = "<segment-list><name>a</name></segment-list>"


@pytest.mark.parametrize(
    "xml",
    [
        f"<!-- {ONE.format(A)} -->{ONE.format('')}",
        f"{ONE.format('')}<!-- {ONE.format(A)} -->",
        f"<data><![CDATA[{ONE.format(A)}]]></data>",
        f"<data>{ONE.format(A)}{ONE.format(A.replace('>a<', '>b<'))}</data>",
        f"<data><other>{ONE.format(A)}</other></data>",
        f"<data><srpolicy-cut/>{ONE.format(A)}</data>",
        f"<data>{ONE.format(A + chr(10) * 3)}\n<other/></data>",
        ONE.format(f"<!-- {A} -->"),
        ONE.format(f"<?skip {A} ?>"),
        ONE.format(A).replace(build.RT, "urn:other"),
        ONE.format(A).replace("<routing ", '<routing note="a>b" '),
        ONE.format(A.replace("<name>", '<name xmlns:x="a>b">')),
        ONE.format(A.replace("<name>", '<name xmlns="">')),
        ONE.format(A.replace(">a<", "><![CDATA[a</name><name>b]]><")),
        ONE.format(A.replace(">a<", ">a<!-- -->b<")),
        *(
            ONE.format(A.replace(">a<", f">{text}<"))
            for text in ("&a;", "a&b", "a>b", "]]>", "\x01")
        ),
        *(
            ONE.format(A.replace(">a<", f">{text}<"))
            for text in ("&#x41;&lt;", "a\rb", " ", "\xa0")
        ),
        ONE.format(A.replace(">a<", ">\ufffe<")),
        ONE.format(A * 2),
        ONE.format("<!-- a -- b -->" + A),
    ],
)
def test_what_only_looks_plain(xml):
    assert_same_either_way(as_file, load_schema(), xml.encode())
    assert_same_either_way(as_reply, load_schema(), xml.encode())


def mutants(text, pattern, extras, count):
    """Tokens are dropped, repeated, moved and added, and now and then a whole run of them."""
    rng, tokens = random.Random(len(text)), re.findall(pattern, text)
    for _ in range(count):
        changed = list(tokens)
        for _ in range(rng.choice([1, 1, 2])):
            at, size = rng.randrange(len(changed)), rng.choice([1, 1, 3, 3, 4, 9])
            run = changed[at : at + size]
            options = [[], run * 2, run[::-1], [rng.choice(extras)], [rng.choice(extras), *run]]
            changed[at : at + size] = rng.choice(options)
        yield "".join(changed).encode()


def test_spoilt_xml(extended):
    model, schema = extended
    extras = [" ", "x", "007", "+5", "4294967296", "&amp;", "<", ">", "<color/>", "<!--", "-->"]
    extras += ["<oper-state>UP</oper-state>", "<bandwidth/>", "<weight>1</weight>", "</segment>"]
    for xml in map(PLAIN["on one line"], texts(model, "xml")):
        for data in mutants(xml, r"<[^>]*>|[^<]+", extras, 400):
            assert_same_either_way(as_file, schema, data)
            assert_same_either_way(as_reply, schema, data)


def test_plain_json_is_scanned(extended):
    model, schema = extended
    for text in texts(model, "json"):
        for data in (text.encode(), json.dumps(json.loads(text), sort_keys=True).encode()):
            assert scan_json(schema, data)
            assert_same_either_way(as_file, schema, data)


def test_spoilt_json(extended):
    model, schema = extended
    extras = ["null", "true", "1", "1.0", "-1", '"1"', '""', "{}", "[]", '"color":1,', '"\\"":0,']
    for text in texts(model, "json"):
        compact = json.dumps(json.loads(text), separators=(",", ":"))
        for data in mutants(compact, r'"(?:[^"\\]|\\.)*"|[\w-]+|.', extras, 500):
            assert_same_either_way(as_file, schema, data)


def test_spoilt_yaml(extended):
    model, schema = extended
    extras = ["~", "on", "010", "'7'", "{}", "[]", "null", "\n"]
    for text in texts(model, "yaml"):
        for data in mutants(text, r"[^\s:]+|\s+|:", extras, 100):
            assert_same_either_way(as_file, schema, data)


def test_every_repeated_member_is_found():
    text = json.dumps(RICH)
    members = list(re.finditer(r'"[^"]+": (?:\d+|"[^"]*")', text))
    assert len(members) > 50
    for member in members:
        data = f"{text[: member.start()]}{member[0]}, {text[member.start() :]}".encode()
        (found,) = read_document(load_schema(), data, None).violations
        assert "appears twice" in found.message


@given(st.lists(st.sampled_from([None, 1, 2, 3, "1"]), min_size=1, max_size=4))
def test_the_shortcut_for_repeated_ids(ids):
    places = Places(load_schema())
    leaf = places.reference.children[ID]
    (rule,) = rules(leaf, "musts")
    entries = {(str(n),): {ID: id} if id else {} for n, id in enumerate(ids)}
    holder = places.reference.parent, {places.reference.member: entries}, (places.path, {}, None)
    for entry in filter(None, entries.values()):
        cursor = leaf, entry[ID], (places.reference, entry, holder)
        is_sure, holds = shortcut(leaf, rule.spec)(cursor), rule.holds(cursor)
        assert is_sure == holds or ("1" in ids and not is_sure)


def test_the_shortcut_for_a_segments_type():
    schema = load_schema()
    segment = Places(schema).segment
    types = [None, *segment.children["type"].type.allowed]
    guarded = [node for node in segment.walk() if node.whens]
    assert len(guarded) >= 7
    for node in guarded:
        (rule,) = rules(node, "whens")
        for type in types:
            cursor = segment, {"type": type} if type else {}, (segment.parent, {}, None)
            for below in node.lineage()[len(segment.lineage()) :]:
                cursor = below, {}, cursor
            assert shortcut(node, rule.spec)(cursor) == rule.holds(cursor)


def test_a_memo_does_not_grow_without_end():
    memo, keys = generated.Memo(len), [*map(str, range(10_000)), "x" * 10_000, ("y" * 10_000,)]
    assert [memo[key] for key in keys] == list(map(len, keys))
    assert len(memo) < 5000 and list(memo)[-1] == "9999"


@pytest.mark.parametrize("filler", [">", "> ", "a", "<!--", "<a "])
def test_a_long_run_is_read_in_one_go(filler):
    """An expression that went back over it would not come to an end."""
    for text in (f"<!-- {filler * 10**6} -->", f"<{filler * 10**6}"):
        assert_same_either_way(as_reply, load_schema(), ONE.format(text + A).encode())

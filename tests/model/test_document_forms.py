"""Documents as operators have them. Each form must give the clean file's result."""

import gzip
import json

import pytest
from support import build

import srpolicy_yang as sp

RAW = json.loads(build.EXAMPLE.read_text().replace('"name": "to-east"', '"description": "Zürich"'))
CLEAN = sp.loads(RAW)
JSON, XML, YAML = (CLEAN.dumps(form) for form in ("json", "xml", "yaml"))
ROUTING = RAW["ietf-routing:routing"]


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{XML}'


@pytest.mark.parametrize(
    "text", [JSON, XML, YAML, declared("UTF-16"), declared("UTF-8")], ids=range(5)
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"], ids=repr)
def test_encodings_and_line_ends(text, end):
    text = text.replace("\n", end)
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        assert sp.loads(text.encode(encoding)) == CLEAN


def gnmic(*updates, **more):
    listed = [{"Path": path, "values": {"x": value}} for path, value in updates]
    return json.dumps([{"source": "r1:9339", "timestamp": 1, "updates": listed} | more])


TE = build.te(RAW)
POLICY = "policies/policy[headend=192.0.2.1][color=200][endpoint=192.0.2.9]"
FORMS = {
    "Latin-1": declared("ISO-8859-1").encode("latin-1"),
    "Windows-1252": declared("windows-1252").encode("cp1252"),
    "text that declares Latin-1": declared("ISO-8859-1"),
    "blank lines first": f"\n\n  {declared('UTF-8')}",
    "a comment first": f"<!-- saved -->\n{declared('latin1')}".encode("latin-1"),
    "XML comments": XML.replace("16003", "160<!-- c -->03").replace(
        "<policies>", "<policies><!-- <x> --><?pi?>"
    ),
    "CDATA": XML.replace("Zürich", "<![CDATA[Zürich]]>"),
    "end of message": f"<rpc-reply><data>{XML}</data></rpc-reply>\n]]>]]>\n",
    "JSON comments": "// a\n/* b\n */ # c\n" + JSON.replace("16003", '16003 /* "x" */ // y'),
    "RESTCONF JSON": json.dumps({"ietf-restconf:data": RAW}),
    "RESTCONF XML": f'<data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf">{XML}</data>',
    "an edit that merges": XML.replace(
        "<policy>", f'<policy xmlns:nc="{build.NC}" nc:operation="merge">'
    ),
    "gnmic": gnmic(("ietf-routing:routing", ROUTING)),
    "gnmic from the root": gnmic(("", RAW)),
    "gnmic with an origin": gnmic(
        ("ietf-routing:/routing/segment-routing", {"traffic-engineering": TE})
    ),
    "gnmic with a prefix": gnmic(
        ("attributes", TE["attributes"]),
        (POLICY, build.policies(RAW)[0]),
        prefix="routing/segment-routing/traffic-engineering",
    ),
    "YAML with markers": f"# c\n---\n{YAML}...\n",
    "gzip": gzip.compress(XML.encode()),
}


@pytest.mark.parametrize("name", FORMS)
def test_forms(name):
    document = sp.loads(FORMS[name])
    assert document == CLEAN and document.problems == ()


OTHERS = '<router-id>1.1.1.1</router-id><segment-routing xmlns="urn:rfc9020"><sr-mpls/></segment-routing></routing>'
DUMP = (
    '<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"><x/></interfaces>'
    + XML.replace("</routing>", OTHERS)
)
JSON_DUMP = {
    "vendor:system": {},
    "ietf-routing:routing": ROUTING
    | {"ribs": {}, "ietf-segment-routing:segment-routing": {"a": 1}},
}


@pytest.mark.parametrize("data", [f"<data>{DUMP}</data>", DUMP, JSON_DUMP], ids=range(3))
def test_other_modules_are_passed_over_with_a_note(data):
    document = sp.loads(data, strict=True)
    assert document == CLEAN
    assert [(p.severity, "passed over" in p.message) for p in document.problems] == [
        ("note", True)
    ] * 3


def yaml_policy(text):
    head = "ietf-routing:routing:\n  ietf-sr-policy:segment-routing:\n    traffic-engineering:\n      policies:\n        policy:\n"
    return build.policies(
        sp.loads(head + "".join(f"        {line}\n" for line in text.splitlines())).to_dict()
    )


def test_the_schema_types_yaml():
    text = "- &first\n  headend: 2001:1:2:3:4:5:6:7\n  color: 010\n  endpoint: '::'\n  name: on\n  description: 1.10\n  binding-sid:\n"
    first, second = yaml_policy(text + "- {<<: *first, color: '11', name: null}")
    assert first == {
        "headend": "2001:1:2:3:4:5:6:7",
        "color": 10,
        "endpoint": "::",
        "name": "on",
        "description": "1.10",
    }
    assert second == first | {"color": 11, "name": "null"}
    assert sp.loads(sp.loads(build.doc(first)).dumps("yaml")) == sp.loads(build.doc(first))
    assert (
        sp.loads(
            YAML.replace("preference: 150", "preference: 150\n" + " " * 14 + "admin-state: off")
        )
        .dumps()
        .count("false")
        == 1
    )


AMBIGUOUS = {
    "'weight' appears twice": JSON.replace('"weight": 3', '"weight": 3, "weight": 4'),
    r"f:\d+: .*'color' appears twice": YAML.replace(
        "color: 200", "color: 200\n          color: 201"
    ),
    "operation='delete', not a document": XML.replace(
        "<policy>", f'<policy xmlns:nc="{build.NC}" nc:operation="delete">'
    ),
    "default-operation none": f"<edit-config><default-operation>none</default-operation><config>{XML}</config></edit-config>",
    "an rpc-error, not data: no": "<rpc-reply><rpc-error><error-message>no</error-message></rpc-error></rpc-reply>",
    "neither <config> nor <data>": "<rpc-reply><ok/></rpc-reply>",
    r"f:\d+: .*byte 0xfc is not UTF-8": JSON.encode("cp1252"),
    "'klingon' is unknown": declared("klingon").encode(),
    "second YAML document": f"{YAML}---\n{YAML}",
    "the YAML tag !!?include": "a: !include x",
    "holds deletes": gnmic(deletes=["x"]),
    "routing appears twice": XML + XML,
    "holds several": f"<rpc-reply><data>{XML}</data></rpc-reply>" * 2,
    "document is empty": "\n",
    "no XML, JSON or YAML document": "ffffffff",
    "column 1: Expecting": '{"a":\n}',
}


@pytest.mark.parametrize("message", AMBIGUOUS)
def test_what_is_ambiguous_is_refused(message):
    with pytest.raises(sp.InvalidError, match=message):
        sp.loads(AMBIGUOUS[message], name="f")


ROUTING = f'<routing xmlns="{build.RT}">\n\n</routing>'


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("{policies: []}", 1, "if this is YAML, put a line with --- before it"),
        ("# ours\n{'ietf-routing:routing': {}}", 2, "if this is YAML, put a line with ---"),
        (f"{ROUTING}\nrouter# exit", 4, "stray text here: 'router# exit'"),
        (ROUTING.replace("\n\n", "\n&nbsp;\n"), 2, "Entity 'nbsp' not defined"),
        ('{"ietf-sr-policy:segment-routing": {}}', 1, "put it inside ietf-routing:routing"),
        (
            f'<policies xmlns="{build.SRP}"/>',
            1,
            "inside routing/segment-routing/traffic-engineering",
        ),
    ],
)
def test_a_near_miss_is_told_its_place_and_its_cause(text, line, words):
    with pytest.raises(sp.InvalidError) as caught:
        sp.loads(text)
    (problem,) = caught.value.problems
    assert problem.line == line and words in problem.message


def test_flow_yaml_is_read_once_it_says_so():
    assert sp.loads("---\n{policies: []}") == sp.loads("policies: []")

"""Reading, checking and writing documents."""

import json
import re

import pytest
from support import docs as d

import srpolicy_yang as sp

GOOD = sp.load(d.EXAMPLE)
XML = GOOD.dumps("xml")


def problems(data, **options):
    with pytest.raises(sp.InvalidError) as caught:
        sp.loads(data, name="f", **options)
    return caught.value.problems


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def test_all_errors_come_at_once_with_line_and_path():
    text = XML.replace("16003", "1048576").replace("weight>", "wieght>")
    text = text.replace("<name-ref>spare", "<name-ref>gone").replace(
        "<preference>150</preference>", ""
    )
    text = text.replace(":segment-type-O", ":segment-type-N")
    found = problems(text)
    assert [(p.source, p.line) for p in found] == [
        ("f", line_of(text, part))
        for part in ("1048576", "<Type-O", "<candidate-path>", "<wieght", "<name-ref>gone")
    ]
    assert "value is '1048576'; expected a number in 16..1048575" in found[0].message
    assert found[0].path.endswith(
        "segment-list[name='low-delay']/segments/segment[index='10']/sr-mpls/Type-A/value"
    )
    assert "preference is mandatory" in found[2].message
    assert "did you mean 'weight'?" in found[3].message
    assert "no such segment-list" in found[4].message


BAD = {
    "the type is A, but Type-C is filled in": d.simple(
        d.segment("C", ipv4_address="10.0.0.1") | {"type": "ietf-sr-policy-types:segment-type-A"}
    ),
    "the type is M, but Type-L is filled in": d.simple(
        d.adjacency() | {"type": f"{d.SEG}segment-type-M"}
    ),
    "is written ::192.0.2.100": d.simple(originator_node_address="192.0.2.100"),
    "implicit-null-label for 3": d.simple(3),
    "sr-mpls/Type-L is missing": d.simple({"type": f"{d.SEG}segment-type-L"}),
    "type F needs Type-F/remote-ipv4-address": d.simple(
        d.segment("F", local_ipv4_address="10.0.0.1")
    ),
    "interface-identifier is mandatory": d.simple(d.segment("L", ipv4_address="10.0.0.1")),
    "has this ID": d.doc(
        d.named("a", 16), d.named("b", 17), d.policy(d.path(d.ref("a", 1), d.ref("b", 1)))
    ),
    "segment-list-id is 0": d.doc(d.named("a", 16), d.policy(d.path(d.ref("a", 0)))),
    "preference 5 must be unique": d.doc(
        d.policy(d.path(preference=5), d.path(discriminator=2, preference=5))
    ),
    "another policy has the same key": d.doc(
        d.policy(endpoint="2001:0DB8:0::1"), d.policy(endpoint="2001:db8::1")
    ),
    "another candidate-path has the same key": d.doc(
        d.policy(
            d.path(originator_node_address="::192.0.2.100"),
            d.path(originator_node_address="::c000:264", preference=9),
        )
    ),
    "exclude each other": d.simple(constituent_policies={"constituent-policy": [{"color": 1}]}),
    "write it without quotes": d.simple(preference="7"),
    "write 'srpolicy-segment-types:segment-type-L'": d.simple(
        d.adjacency() | {"type": "segment-type-L"}
    ),
    f"write '{d.ID}'": d.doc(
        d.named("a", 16), d.policy(d.path({"name-ref": "a", "segment-list-id": 1}))
    ),
    "value is 1048576": d.simple(binding_sid={"mpls-sid": {"value": 1048576}}),
    "without control characters": d.simple(name="\x1b[2J"),
    "expected an array": d.doc(d.policy(candidate_paths={"candidate-path": {}})),
    "the key color is missing": d.doc({"headend": "10.0.0.1", "endpoint": "10.0.0.2"}),
    "index is 'x'": d.doc(d.named("a", 16, 17, indexes=["x", 2])),
    "needs an IPv6 next-hop": d.simple(
        bgp={"next-hop": "10.0.0.1", "next-hop-link-local": "fe80::1"}
    ),
}


@pytest.mark.parametrize("message", BAD)
def test_each_fault_is_one_error(message):
    (problem,) = problems(BAD[message])
    assert message in problem.message
    assert problem.path.startswith("/ietf-routing:routing/")
    assert "\x1b" not in str(problem)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '<Type-L xmlns="urn:srpolicy-yang:segment-types">',
            "<Type-L>",
            "belongs in namespace urn:srpolicy-yang:segment-types",
        ),
        (
            "urn:srpolicy-yang:segment-list-id",
            "urn:typo",
            "belongs in namespace urn:srpolicy-yang:segment-list-id",
        ),
        (
            'xmlns:srp-seg="urn:srpolicy-yang:segment-types"',
            "",
            "needs a prefix bound to urn:srpolicy-yang:segment-types",
        ),
        ("<weight>3</weight>", "<weight>3</weight><weight>4</weight>", "weight appears twice"),
        ("<weight>3</weight>", "<weight>3<a/></weight>", "cannot hold elements"),
        ("<weight>3</weight>", "3", "stray text"),
        (
            "</segment-list>\n          <segment-list>",
            "</segment-list>oops<segment-list>",
            "stray text",
        ),
        ("</policy>", "</polcy>", "not well-formed"),
    ],
)
def test_faults_of_xml(old, new, message):
    assert old in XML
    found = problems(XML.replace(old, new, 1))
    assert message in found[0].message + found[-1].message
    assert all(problem.line for problem in found)


BSID = {"mpls-sid": {"value": 24000}}
DOUBTFUL = {
    "it has no segments": d.doc(d.named("a"), d.policy(d.path(d.ref("a")))),
    "its weight is 0": d.doc(d.named("a", 16), d.policy(d.path(d.ref("a", weight=0)))),
    "mixes SR-MPLS and SRv6": d.simple(16, d.segment("B", value="2001:db8::1/128")),
    "Binding SID 24000 is also": d.doc(
        d.named("a", 16), *(d.policy(d.path(d.ref("a")), color=c, binding_sid=BSID) for c in (1, 2))
    ),
    "no segment list": d.doc(d.policy(d.path())),
    "bits beyond its length": d.simple(d.segment("B", value="2001:db8::1/64")),
    "that is what is sent": d.simple(preference=7, bgp={"preference": 100000}),
    "not printable ASCII": d.simple(name="Zürich"),
    "over 128": d.simple(d.segment("B", value="::1/128", sid_structure={"function-length": 129})),
}


@pytest.mark.parametrize("message", DOUBTFUL)
def test_what_is_legal_but_unusable_is_a_warning(message):
    (problem,) = sp.loads(DOUBTFUL[message]).problems
    assert problem.severity == "warning" and message in problem.message
    assert [p.severity for p in problems(DOUBTFUL[message], strict=True)] == ["error"]


def test_keys_are_written_first_and_in_order():
    xml = re.sub(
        r">\s+<",
        "><",
        sp.loads(d.doc({"name": "n", "endpoint": "::1", "color": 1, "headend": "::2"})).dumps(
            "xml"
        ),
    )
    assert "<policy><headend>::2</headend><color>1</color><endpoint>::1</endpoint><name>" in xml


def test_identities_keep_one_prefix_through_repeated_conversion():
    document = GOOD
    for _ in range(2):
        document = sp.loads(sp.loads(document.dumps("xml")).dumps("json"))
    assert document.to_dict() == json.loads(d.EXAMPLE.read_text())
    assert '<type xmlns:srp-seg="urn:srpolicy-yang:segment-types">srp-seg:segment-type-L<' in XML


def test_a_prefix_means_what_it_is_bound_to_where_it_stands():
    assert sp.loads(re.sub(r"(xmlns:|>)(srp-seg|sr-policy-types)", r"\1p", XML)) == GOOD
    rebound = XML.replace(
        'urn:srpolicy-yang:segment-types">srp-seg:segment-type-M', 'urn:x">srp-seg:segment-type-L'
    )
    assert "needs a prefix bound" in problems(rebound)[0].message


@pytest.mark.parametrize("form", ["xml", "json", "yaml"])
def test_text_stays_text(form):
    text = " <a>&amp; ]]>]]> 'q' \"r\" \r\n\t Zürich 😀 # \u2028 "
    document = sp.loads(d.doc(d.named(text, 16), d.policy(d.path(d.ref(text)), description=text)))
    assert d.policies(sp.loads(document.dumps(form)).to_dict())[0]["description"] == text


@pytest.mark.parametrize(
    "wrapper",
    [
        "<data>{}</data>",
        f'<config xmlns="{d.NC}">{{}}</config>',
        f'<rpc-reply xmlns="{d.NC}" message-id="1"><data>{{}}</data></rpc-reply>',
        f'<rpc xmlns="{d.NC}"><edit-config><target><running/></target><config>{{}}</config></edit-config></rpc>',
        "<edit-config><config>{}</config></edit-config>",
    ],
)
def test_wrappers(wrapper):
    assert sp.loads(wrapper.format(XML)) == GOOD


def test_lines_are_right_in_a_long_file():
    text = sp.loads(d.many(1500)).dumps("xml").replace("<name-ref>a1499<", "<name-ref>gone<")
    (problem,) = problems(text)
    assert problem.line == line_of(text, "<name-ref>gone") > 65536

"""Reading, checking and writing documents."""

import json
import re

import pytest
from support import build

import srpolicy_yang as sp

GOOD = sp.load(build.EXAMPLE)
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
    "the type is A, but Type-C is filled in": build.simple(
        build.segment("C", ipv4_address="10.0.0.1")
        | {"type": "ietf-sr-policy-types:segment-type-A"}
    ),
    "the type is M, but Type-L is filled in": build.simple(
        build.adjacency() | {"type": f"{build.SEG}segment-type-M"}
    ),
    "is written ::192.0.2.100": build.simple(originator_node_address="192.0.2.100"),
    "implicit-null-label for 3": build.simple(3),
    "sr-mpls/Type-L is missing": build.simple({"type": f"{build.SEG}segment-type-L"}),
    "type F needs Type-F/remote-ipv4-address": build.simple(
        build.segment("F", local_ipv4_address="10.0.0.1")
    ),
    "interface-identifier is mandatory": build.simple(build.segment("L", ipv4_address="10.0.0.1")),
    "has this ID": build.doc(
        build.named("a", 16),
        build.named("b", 17),
        build.policy(build.path(build.ref("a", 1), build.ref("b", 1))),
    ),
    "segment-list-id is 0": build.doc(
        build.named("a", 16), build.policy(build.path(build.ref("a", 0)))
    ),
    "preference 5 must be unique": build.doc(
        build.policy(build.path(preference=5), build.path(discriminator=2, preference=5))
    ),
    "another policy has the same key": build.doc(
        build.policy(endpoint="2001:0DB8:0::1"), build.policy(endpoint="2001:db8::1")
    ),
    "another candidate-path has the same key": build.doc(
        build.policy(
            build.path(originator_node_address="::192.0.2.100"),
            build.path(originator_node_address="::c000:264", preference=9),
        )
    ),
    "exclude each other": build.simple(constituent_policies={"constituent-policy": [{"color": 1}]}),
    "write it without quotes": build.simple(preference="7"),
    "write 'srpolicy-segment-types:segment-type-L'": build.simple(
        build.adjacency() | {"type": "segment-type-L"}
    ),
    f"write '{build.ID}'": build.doc(
        build.named("a", 16), build.policy(build.path({"name-ref": "a", "segment-list-id": 1}))
    ),
    "value is 1048576": build.simple(binding_sid={"mpls-sid": {"value": 1048576}}),
    "without control characters": build.simple(name="\x1b[2J"),
    "expected an array": build.doc(build.policy(candidate_paths={"candidate-path": {}})),
    "the key color is missing": build.doc({"headend": "10.0.0.1", "endpoint": "10.0.0.2"}),
    "index is 'x'": build.doc(build.named("a", 16, 17, indexes=["x", 2])),
    "needs an IPv6 next-hop": build.simple(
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
    "it has no segments": build.doc(build.named("a"), build.policy(build.path(build.ref("a")))),
    "its weight is 0": build.doc(
        build.named("a", 16), build.policy(build.path(build.ref("a", weight=0)))
    ),
    "mixes SR-MPLS and SRv6": build.simple(16, build.segment("B", value="2001:db8::1/128")),
    "Binding SID 24000 is also": build.doc(
        build.named("a", 16),
        *(build.policy(build.path(build.ref("a")), color=c, binding_sid=BSID) for c in (1, 2)),
    ),
    "no segment list": build.doc(build.policy(build.path())),
    "bits beyond its length": build.simple(build.segment("B", value="2001:db8::1/64")),
    "that is what is sent": build.simple(preference=7, bgp={"preference": 100000}),
    "not printable ASCII": build.simple(name="Zürich"),
    "over 128": build.simple(
        build.segment("B", value="::1/128", sid_structure={"function-length": 129})
    ),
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
        sp.loads(build.doc({"name": "n", "endpoint": "::1", "color": 1, "headend": "::2"})).dumps(
            "xml"
        ),
    )
    assert "<policy><headend>::2</headend><color>1</color><endpoint>::1</endpoint><name>" in xml


def test_identities_keep_one_prefix_through_repeated_conversion():
    document = GOOD
    for _ in range(2):
        document = sp.loads(sp.loads(document.dumps("xml")).dumps("json"))
    assert document.to_dict() == json.loads(build.EXAMPLE.read_text())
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
    document = sp.loads(
        build.doc(
            build.named(text, 16), build.policy(build.path(build.ref(text)), description=text)
        )
    )
    assert build.policies(sp.loads(document.dumps(form)).to_dict())[0]["description"] == text


@pytest.mark.parametrize(
    "wrapper",
    [
        "<data>{}</data>",
        f'<config xmlns="{build.NC}">{{}}</config>',
        f'<rpc-reply xmlns="{build.NC}" message-id="1"><data>{{}}</data></rpc-reply>',
        f'<rpc xmlns="{build.NC}"><edit-config><target><running/></target><config>{{}}</config></edit-config></rpc>',
        "<edit-config><config>{}</config></edit-config>",
    ],
)
def test_wrappers(wrapper):
    assert sp.loads(wrapper.format(XML)) == GOOD


def test_lines_are_right_in_a_long_file():
    text = sp.loads(build.many(1500)).dumps("xml").replace("<name-ref>a1499<", "<name-ref>gone<")
    (problem,) = problems(text)
    assert problem.line == line_of(text, "<name-ref>gone") > 65536

"""Nothing inside the SR Policy tree of a file is dropped without a warning."""

import json

import pytest
from support import build

import srpolicy_yang as sp

RAW = build.simple(build.adjacency())
CLEAN = sp.loads(RAW)
JSON, XML, YAML = json.dumps(RAW), CLEAN.dumps("xml"), CLEAN.dumps("yaml")
ID_SPACE = "urn:srpolicy-yang:segment-list-id"
POLICY = "routing/segment-routing/traffic-engineering/policies/policy"
POLICY += "[headend=192.0.2.1][color=100][endpoint=192.0.2.4]"
PATH = f"{POLICY}/candidate-paths/candidate-path[protocol-origin={build.ORIGIN}bgp]"
PATH += "[originator-asn=0][originator-node-address=::][discriminator=1]"


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def flow(member):
    """JSON is YAML's flow style, once it does not start with a brace."""
    return "---\n" + changed(JSON, '"algorithm": 128', member)


def gnmic(*updates, **more):
    listed = [{"Path": path, "values": {"x": value}} for path, value in [("", RAW), *updates]]
    return json.dumps([{"timestamp": 1, "updates": listed} | more])


def in_policy(xml):
    return changed(XML, "<color>", f"{xml}<color>")


def id_as(member):
    return changed(JSON, build.ID, member)


SLIPS = [
    (flow("algorithm:128"), "did you mean 'algorithm: 128'"),
    (flow("algoritm:128"), "did you mean 'algorithm: 128'"),
    (flow("zzz:128"), "is a space missing"),
    (flow("ipv4-address:192.0.2.3"), "did you mean 'ipv4-address: 192.0.2.3'"),
    ("---\n" + changed(JSON, '"color"', 'name:east, "color"'), "did you mean 'name: east'"),
    ("---\n" + changed(JSON, f'"{build.ID}": 1', f"{build.ID}:1"), f"mean '{build.ID}: 1'"),
    (id_as("srp-id:segment-list-id"), f"write '{build.ID}'"),
    (id_as("srp-id:segment-list-idd"), f"a prefix, not a module's name; did you mean '{build.ID}'"),
    (id_as("srpolicy-segment-lists-id:segment-list-idd"), f"did you mean '{build.ID}'"),
    (changed(JSON, '"color"', '"srp-bgp:x": {"y": 1}, "color"'), "mean 'srpolicy-bgp:x'"),
    (
        changed(JSON, '"preference"', '"srp-bgp:bgp": {"nxt": 1}, "preference"'),
        "'srpolicy-bgp:bgp'",
    ),
    (changed(XML, ID_SPACE, f"{ID_SPACE}s"), f"belongs in namespace {ID_SPACE},"),
    (in_policy(f'<nam xmlns="{build.SRP}s">a</nam>'), f"did you mean 'name' in {build.SRP}"),
    (gnmic(("routing/segment-routng/traffic-engineering", {})), "mean 'ietf-sr-policy:segment-r"),
    (gnmic((f"{POLICY}/prority", 1)), "did you mean 'priority'"),
    (changed(gnmic(), '"Path"', '"values": {"y": {}}, "Path"'), "'values' appears twice"),
]


@pytest.mark.parametrize(("text", "advice"), SLIPS, ids=range(len(SLIPS)))
def test_a_slip_is_an_error_that_says_what_was_meant(text, advice):
    with pytest.raises(sp.InvalidError) as caught:
        sp.loads(text)
    assert advice in str(caught.value)


def edit(xml):
    return f"<edit-config><config>{xml}</config></edit-config>"


NC = f'xmlns:nc="{build.NC}"'
WD = 'xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0"'
PASSED_OVER = {
    "a vendor's element": in_policy('<cost xmlns="urn:vendor">1</cost>'),
    "in a wrapper": edit(in_policy('<cost xmlns="urn:vendor">1</cost>')),
    "a vendor's member": changed(JSON, '"color"', '"vendor:cost": 1, "color"'),
    "a module with a like name": changed(JSON, '"color"', '"ietf-sr-policy-ext:cost": 1, "color"'),
    "in YAML": flow('"algorithm": 128, vendor:cost: 1'),
    "metadata": changed(JSON, '"color"', '"@": {"junos:active": false}, "color"'),
    "metadata of a leaf": changed(JSON, '"color"', '"@color": {"v:note": "x"}, "color"'),
    "an attribute": changed(XML, "<policy>", '<policy inactive="inactive">'),
    "an attribute of a leaf": changed(XML, "<color>", '<color default="5">'),
    "a false tag of a default": changed(
        XML, "<preference>", f'<preference {WD} wd:default="true">'
    ),
    "a replace": changed(XML, "<policy>", f'<policy {NC} nc:operation="replace">'),
    "a vendor's path": gnmic((f"{POLICY}/vendor:cost", 1)),
    "a misspelt member of gnmic's": gnmic(update=[{"Path": POLICY}]),
    "an update that is overwritten": gnmic((f"{PATH}/preference", 5), (f"{PATH}/preference", 101)),
    "a case that is displaced": gnmic(
        (f"{PATH}/constraints/segment-rules/sid-algorithm", 1), ("", RAW)
    ),
}


@pytest.mark.parametrize("name", PASSED_OVER)
def test_what_is_passed_over_is_a_warning(name):
    document = sp.loads(PASSED_OVER[name])
    assert document == CLEAN
    assert {(p.severity, "passed over" in p.message) for p in document.problems} == {
        ("warning", True)
    }
    with pytest.raises(sp.InvalidError):
        sp.loads(PASSED_OVER[name], strict=True)


@pytest.mark.parametrize("path", ["interfaces/interface[name=a]", "routing/ribs", "v:system/x"])
def test_gnmic_paths_outside_the_tree_are_notes(path):
    (problem,) = sp.loads(gnmic((path, {"a": 1})), strict=True).problems
    assert problem.severity == "note"


@pytest.mark.parametrize("use", ["*a", "[*a]", "{<<: *m}"])
def test_aliases_of_a_long_string_are_limited(use):
    text = f"v:m: &m {{k: &a {'x' * 2**20}}}\nv:b: [{', '.join([use] * 2000)}]\n"
    with pytest.raises(sp.InvalidError, match="aliases expand to over the size limit of 16 MiB"):
        sp.loads(text)


def test_two_edits_in_one_rpc_are_refused():
    edit = f"<edit-config><config>{build.in_te('')}</config></edit-config>"
    with pytest.raises(sp.InvalidError, match="several messages"):
        sp.loads(f'<rpc xmlns="{build.NC}">{edit}{edit}</rpc>')

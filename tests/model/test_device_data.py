"""Values that a device holds and that the loaded modules do not allow."""

import copy
import json

import pytest
from lxml import etree
from support import build, lab, peers
from support.rich_document import DYNAMIC, RICH

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.api.pulled import pulled_document
from srpolicy_yang.model.formats.json_reader import JsonReader
from srpolicy_yang.model.formats.paths import parse_path, resolve
from srpolicy_yang.model.formats.xml_document import read_xml
from srpolicy_yang.model.formats.xml_reader import XmlReader
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.model.validator import validate
from srpolicy_yang.reconcile.plan import Scope, make_plan
from srpolicy_yang.reconcile.report import differences
from srpolicy_yang.translate.content import Content

VENDOR = """module vendor {
  yang-version 1.1; namespace "urn:vendor"; prefix v;
  import ietf-sr-policy-types { prefix t; }
  identity netconf { base t:protocol-origin-type; }
}"""
METRICS = """module vendor-te {
  yang-version 1.1; namespace "urn:vendor-te"; prefix vt;
  import ietf-te-types { prefix t; }
  identity price { base t:path-metric-type; }
}"""
THEIRS = build.doc(
    build.named("theirs", 17),
    build.policy(build.path(build.ref("theirs")) | {"protocol-origin": "vendor:netconf"}, color=7),
)


@pytest.fixture
def model(tmp_path):
    (tmp_path / "yang").mkdir()
    (tmp_path / "yang/vendor.yang").write_text(VENDOR)
    (tmp_path / "yang/vendor-te.yang").write_text(METRICS)
    return sp.Model(yang_path=tmp_path / "yang")


def leaves_a_vendors_identity_alone(device, model):
    device.push(sp.loads(THEIRS, model=model))
    assert device.push(build.simple()) and not device.push(build.simple())
    pulled = device.pull()
    (problem,) = pulled.problems
    assert problem.severity == "warning"
    assert "netconf" in problem.message and "the option yang_path" in problem.message
    whole = device.pull(model=model)
    assert whole.problems == ()
    assert build.policies(THEIRS)[0] in build.policies(whole.to_dict())
    assert sp.loads(pulled.dumps("xml"), model=model) == whole
    assert "netconf" in sp.show(device.url, options=device.options)

    device.push(build.doc(build.policy(build.path(), color=7)), prune=True)
    assert "netconf" not in device.pull().dumps()


def test_a_vendors_identity_on_the_gateway(tmp_path, model):
    with lab.gateway(tmp_path / "g", top=f'yang-path = ["{model.yang_path[0]}"]') as (_, device):
        leaves_a_vendors_identity_alone(device, model)


def test_a_vendors_identity_on_netconfd(model):
    with peers.netconfd(
        modules="srpolicy-segment-list-id vendor", extra_module=model.yang_path[0] / "vendor.yang"
    ) as device:
        leaves_a_vendors_identity_alone(device, model)


def test_a_module_of_identities_alone_is_loaded(model):
    text = json.dumps(DYNAMIC).replace("ietf-sr-policy:msd", "vendor-te:price")
    assert "vendor-te:price" in sp.loads(text, model=model).dumps()


def test_a_vendors_identity_as_the_key_of_a_path():
    text = "routing/segment-routing/traffic-engineering/policies/policy[headend=::1][color=1]"
    text += "[endpoint=::2]/candidate-paths/candidate-path[protocol-origin=vendor:netconf]"
    text += "[originator-asn=0][originator-node-address=::][discriminator=1]"
    path = resolve(load_schema().root, parse_path(text), keep_foreign=True)
    assert path[-1][1] == ("vendor:netconf", 0, "::", 1)


def test_a_devices_json_may_be_loosely_typed():
    text = json.dumps(build.simple()).replace("100", '"100"').replace("ietf-sr-policy-types:", "")
    schema = load_schema()
    tree = JsonReader(schema, keep_foreign=True).members(schema.root, json.loads(text))
    assert tree == content_of(sp.loads(build.simple())).tree


@pytest.mark.parametrize("raw", [RICH, DYNAMIC], ids=["explicit", "dynamic"])
def test_any_leaf_may_hold_anything(raw):
    document = sp.loads(raw)
    schema, intent = load_schema(), content_of(document).tree
    other = content_of(sp.loads(build.doc(build.policy(build.path(), color=77)))).tree
    root = etree.fromstring(document.dumps("xml"))
    for position, element in enumerate(root.iter()):
        if len(element) or etree.QName(element).localname in ("name", "names", "name-ref"):
            continue
        mutant = copy.deepcopy(root)
        list(mutant.iter())[position].text = "odd"
        reader = XmlReader(schema, keep_foreign=True)
        held = read_xml(etree.tostring(mutant), reader)
        assert reader.violations == []
        pulled = pulled_document(Content(schema, held))
        assert any("is 'odd'" in p.message and p.severity == "warning" for p in pulled.problems)
        assert ">odd<" in pulled.dumps("xml") and "odd" in sp.show(pulled)
        assert sp.show(document, pulled)

        unrelated = make_plan(schema, held, other)
        assert [change.operation for change in unrelated.changes] == ["create"]
        assert validate(schema, unrelated.after, unrelated.before) == []
        mending = make_plan(schema, held, intent, Scope.ALL)
        shown = differences(schema, mending)
        if etree.QName(element).localname != "index":  # which is the device's own
            assert shown and "'odd'" not in repr(mending.after), element.tag


def test_only_a_new_clash_is_a_fault():
    def tree(*preferences):
        paths = (build.path(discriminator=n, preference=p) for n, p in enumerate(preferences))
        return JsonReader(schema).members(schema.root, build.doc(build.policy(*paths)))

    schema = load_schema()
    assert validate(schema, tree(5, 5, 6), tree(5, 5)) == []
    (found,) = validate(schema, tree(5, 5, 6, 6), tree(5, 5))
    assert "preference 6 must be unique" in found.message

"""A router's state over NETCONF, and OpenConfig's over gNMI."""

import json

import grpc
import pytest
from lxml import etree
from pygnmi.spec.v080 import gnmi_pb2 as pb
from pygnmi.spec.v080 import gnmi_pb2_grpc as stubs
from support import build
from support.gnmi import serving
from support.routers.edits import name_of
from support.routers.states import NATIVE, assert_joined, beside, intent, shown, state_of

import srpolicy_yang as sp

PLAIN = sp.ConnectOptions(plaintext=True, timeout=20)
KEYS = {
    "network-instance": ["name"],
    "te-policy": ["color", "endpoint"],
    "candidate-path": ["protocol-origin", "originator-asn", "originator-addr", "discriminator"],
    "segment-list": ["id"],
    "sid": ["index"],
}
ROOT = etree.fromstring(state_of("openconfig"))


def pushed(stand_ins, platform):
    router, device = stand_ins[platform]
    router.start()
    sp.push(intent(), device.url, options=device.options)
    return router, device


@pytest.mark.parametrize("platform", NATIVE)
def test_over_netconf(stand_ins, platform):
    router, device = pushed(stand_ins, platform)
    silent = shown(intent(), device.url, options=device.options)
    assert beside(silent)[1]["valid"] is None
    assert any("reports no state" in problem["message"] for problem in silent["problems"])
    assert "active" not in sp.show(device.url, options=device.options)

    router.state = state_of(platform)
    assert_joined(shown(intent(), device.url, options=device.options))
    pulled = sp.pull(device.url, state=True, headend="192.0.2.1", options=device.options)
    assert_joined(shown(intent(), pulled))
    assert any("only state: the bgp path" in problem.message for problem in pulled.problems)
    again = sp.loads(pulled.dumps("xml"))
    own, learned = build.paths(again.to_dict())
    assert (own["is-active"], learned["is-active"]) == (True, False)
    assert [one["is-valid"] for one in build.refs(own)].count(True) == 1
    for document in (pulled, again):
        with pytest.raises(sp.InvalidError, match="BGP delivered"):
            sp.push(document, device.url, options=device.options)


def test_junos_points_to_gnmi(stand_ins):
    _, device = pushed(stand_ins, "junos")
    text = sp.show(intent(), device.url, options=device.options)
    assert 'ID 1 "main"  weight 3  device:  present' in text
    assert "has no state tree" in text
    assert "gnmi://" in text


def scalar(element):
    if element.text.isdigit() and name_of(element) not in ("index", "out-pkts", "out-octets"):
        return int(element.text)
    return {"true": True, "false": False}.get(element.text, element.text)


def as_json(element):
    if not len(element):
        return scalar(element)
    members = {}
    for child in element:
        if name_of(child) in KEYS:
            members.setdefault(name_of(child), []).append(as_json(child))
        else:
            members[name_of(child)] = as_json(child)
    return members


def path_to(element):
    steps = [*reversed(list(element.iterancestors())), element]
    keys = ({k: e.findtext(f"{{*}}{k}") for k in KEYS.get(name_of(e), ())} for e in steps)
    return {"elem": [{"name": name_of(e), "key": k} for e, k in zip(steps, keys, strict=True)]}


def subtrees(name, is_wrapped=False):
    for element in ROOT.iter(f"{{*}}{name}"):
        value = as_json(element)
        value = {f"openconfig-network-instance:{name}": value} if is_wrapped else value
        yield {"path": path_to(element), "val": {"json_ietf_val": json.dumps(value).encode()}}


def leaves():
    kinds = {bool: "bool_val", int: "uint_val", str: "string_val"}
    for leaf in ROOT.iter():
        if not len(leaf) and name_of(leaf) not in KEYS.get(name_of(leaf.getparent()), ()):
            yield {"path": path_to(leaf), "val": {kinds[type(scalar(leaf))]: scalar(leaf)}}


class Target(stubs.gNMIServicer):
    def __init__(self, updates, get_error=None, syncs=True):
        self.notifications = [pb.Notification(update=[update]) for update in updates]
        self.get_error, self.syncs = get_error, syncs

    def Capabilities(self, request, context):
        models = [{"name": "openconfig-network-instance"}]
        return pb.CapabilityResponse(supported_models=models, supported_encodings=["JSON_IETF"])

    def Get(self, request, context):
        if self.get_error:
            context.abort(self.get_error, "as scripted")
        assert request.path[0].elem[-1].name == "te-policies"
        return pb.GetResponse(notification=self.notifications)

    def Subscribe(self, requests, context):
        assert next(requests).subscribe.mode == pb.SubscriptionList.ONCE
        yield from (pb.SubscribeResponse(update=one) for one in self.notifications)
        if self.syncs:
            yield pb.SubscribeResponse(sync_response=True)


TARGETS = {
    "the container": Target(subtrees("te-policies")),
    "the container in its name": Target(subtrees("te-policies", True)),
    "each policy": Target(subtrees("te-policy")),
    "each policy in its name": Target(subtrees("te-policy", True)),
    "leaves": Target(leaves()),
    "only to subscribers": Target(leaves(), grpc.StatusCode.UNIMPLEMENTED),
}


@pytest.mark.parametrize("shape", TARGETS)
def test_openconfig_over_gnmi(shape):
    with serving(TARGETS[shape]) as url:
        assert_joined(shown(intent(), url, options=PLAIN))


def test_openconfig_is_only_for_state():
    with serving(TARGETS["leaves"]) as url:
        pulled = sp.pull(url, state=True, headend="192.0.2.1", options=PLAIN)
        assert [path["preference"] for path in build.paths(pulled.to_dict())] == [200, 50]
        with pytest.raises(sp.RejectedError, match="read-only"):
            sp.pull(url, options=PLAIN)
        with pytest.raises(sp.RejectedError, match="read-only"):
            sp.push(intent(), url, options=PLAIN)


def test_a_target_without_policies_is_said_to_have_none():
    with serving(Target([], grpc.StatusCode.NOT_FOUND)) as url:
        text = sp.show(intent(), url, options=PLAIN)
    assert "device: missing" in text
    assert "it reports no te-policy" in text


def test_state_that_is_cut_off_is_an_error():
    target = Target(leaves(), grpc.StatusCode.UNIMPLEMENTED, syncs=False)
    with serving(target) as url, pytest.raises(sp.DeviceError, match="before it had sent all"):
        sp.show(url, options=PLAIN)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_openconfig_in_a_json_file(tmp_path, encoding):
    file = tmp_path / "state.json"
    raw = {"openconfig-network-instance:network-instances": as_json(ROOT)}
    file.write_text(json.dumps(raw), encoding)
    assert_joined(shown(intent(), file))

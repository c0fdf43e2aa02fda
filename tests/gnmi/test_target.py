"""The gNMI target, driven by pygnmi and by bare gRPC."""

import json

import pytest
from pygnmi.client import gNMIclient
from pygnmi.spec.v080 import gnmi_pb2 as pb
from support import bgp, build, lab, tls
from support.gnmi import ALL, LISTS, POLICY, TE, Bare, path, refused, seen, update

import srpolicy_yang as sp


# pygnmi's reader thread raises when its own client closes the channel.
@pytest.mark.filterwarnings(r"ignore:Exception in thread \S+ \(enqueue_updates\)")
def test_pygnmi(both):
    device, netconf, _ = both
    policy = "/ietf-routing:routing/segment-routing/traffic-engineering/policies/policy"
    policy += "[headend=192.0.2.1][color=100][endpoint=192.0.2.4]"
    client = gNMIclient(
        ("127.0.0.1", device.port),
        "nms",
        lab.PASSWORD,
        path_root=str(device.options.ca),
        path_cert=str(device.options.ca),
        override="127.0.0.1",
        grpc_options=[("grpc.enable_http_proxy", 0)],
    )
    with client:
        offered = client.capabilities()
        assert "json_ietf" in offered["supported_encodings"]
        assert {
            "name": "srpolicy-bgp",
            "organization": "srpolicy-yang",
            "version": "2026-12-22",
        } in offered["supported_models"]
        client.set(
            update=[(policy, {"priority": 1}), (f"{policy}/description", "by pygnmi")],
            encoding="json_ietf",
        )
        reply = client.get(path=["/ietf-routing:routing"], datatype="config", encoding="json_ietf")
        assert sp.loads({TE[0]: reply["notification"][0]["update"][0]["val"]}) == netconf.pull()
        assert "by pygnmi" in netconf.pull().dumps()

        wish = {
            "subscription": [{"path": f"{policy}/description", "mode": "on_change"}],
            "mode": "stream",
            "encoding": "json_ietf",
        }
        stream = client.subscribe_stream(wish)
        assert stream.get_update(30)["update"]["update"][0]["val"] == "by pygnmi"
        client.set(delete=[f"{policy}/description"])
        assert "description" in str(stream.get_update(30)["update"]["delete"])
        stream.close()


def test_get(bare, both):
    both[1].push(build.doc(build.policy(color=2, name="two")))
    assert bare.values(*POLICY, "priority") == [128]
    assert (
        bare.values(*ALL, "color")
        == bare.values(*TE, "*", ("policy", {"color": "*"}), "color")
        == [100, 2]
    )
    assert bare.values(*TE, "policies", ("policy", {"color": "2"}), "name") == ["two"]
    assert bare.values("...", "segment-list-id") == [1]
    assert bare.values("name", prefix=path(*TE, "policies", "policy", target="t")) == ["two"]
    assert bare.get(*TE, prefix=pb.Path(target="t")).notification[0].prefix.target == "t"
    texts = {
        kind: json.dumps(bare.values(*POLICY, type=kind))
        for kind in ("CONFIG", "STATE", "OPERATIONAL", "ALL")
    }
    assert {kind: ("preference" in text, "is-active" in text) for kind, text in texts.items()} == {
        "CONFIG": (True, False),
        "STATE": (False, True),
        "OPERATIONAL": (False, True),
        "ALL": (True, True),
    }
    flat = bare.get(*POLICY, encoding="PROTO").notification[0].update
    assert [u.val.uint_val for u in flat if u.path.elem[-1].name == "preference"] == [101]
    assert (
        json.loads(bare.get(*POLICY, encoding="JSON").notification[0].update[0].val.json_val)[
            "color"
        ]
        == 100
    )


def test_status_codes_of_get(bare):
    with refused(
        "NOT_FOUND", "policy[headend='192.0.2.1'][color='100'][endpoint='192.0.2.4']/description"
    ):
        bare.get(*POLICY, "description")
    with refused("UNIMPLEMENTED", "did you mean 'policies'"):
        bare.get(*TE, "polices")
    with refused("INVALID_ARGUMENT", "color is 'red'"):
        bare.get(*TE, "policies", ("policy", {"color": "red"}))
    with refused("UNIMPLEMENTED", "encoding"):
        bare.get(*TE, encoding="ASCII")
    with refused("UNIMPLEMENTED", "origin"):
        bare.get(*TE, prefix=pb.Path(origin="cli"))


def test_set_goes_delete_replace_update(bare, both):
    response = bare.set(
        prefix=path(*POLICY),
        update=[update(["priority"], pb.TypedValue(uint_val=5)), update(["name"], "second")],
        replace=[update([], {"name": "first", "description": "d"})],
        delete=[path()],
    )
    assert [result.op for result in response.response] == [1, 2, 3, 3]
    assert build.policies(both[1].pull().to_dict()) == [
        build.policy(name="second", description="d", priority=5)
    ]
    bare.set(
        delete=[
            path(*TE, "policies", ("policy", {"color": "7"})),
            path(*TE, "policies", ("policy", {"color": "100"})),
        ]
    )
    assert build.policies(both[1].pull().to_dict()) == []
    assert "gNMI Set" in sp.commits(both[1].url, options=both[1].options)[-1].summary


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        (
            {"replace": [update([*POLICY, "priority"], 256)]},
            "INVALID_ARGUMENT",
            "/priority: priority is 256",
        ),
        ({"replace": [update([*POLICY, "nmae"], "x")]}, "NOT_FOUND", "did you mean 'name'"),
        ({"replace": [update(POLICY, {"nmae": "x"})]}, "INVALID_ARGUMENT", "did you mean 'name'"),
        (
            {"replace": [update(POLICY, {"color": 5})]},
            "INVALID_ARGUMENT",
            "not the one in the path",
        ),
        (
            {"replace": [update([*POLICY, "color"], 5)]},
            "INVALID_ARGUMENT",
            "not the one in the path",
        ),
        ({"replace": [update([*ALL, "name"], "x")]}, "INVALID_ARGUMENT", "needs its keys"),
        ({"replace": [update([*POLICY, "oper-state"], "UP")]}, "INVALID_ARGUMENT", "is state"),
        ({"replace": [update(POLICY, pb.TypedValue(ascii_val="x"))]}, "UNIMPLEMENTED", "ascii_val"),
        (
            {"replace": [update(POLICY, pb.TypedValue(json_val=b"{"))]},
            "INVALID_ARGUMENT",
            "not well-formed",
        ),
        (
            {"replace": [update(POLICY, pb.TypedValue(json_val=b"[" * 10**5))]},
            "INVALID_ARGUMENT",
            "limit of 64",
        ),
        ({"replace": [update(POLICY, {"bandwidth": {"x": 1}})]}, "INVALID_ARGUMENT", "no node 'x'"),
        ({"replace": [update([*POLICY, "name"], "x" * 5000)]}, "INVALID_ARGUMENT", "1..59"),
        ({"delete": [path(*LISTS)]}, "INVALID_ARGUMENT", "no such segment-list"),
        ({"extension": [{"history": {}}]}, "UNIMPLEMENTED", "extension"),
    ],
)
def test_a_set_is_all_or_nothing(bare, both, fields, code, words):
    with refused(code, words):
        bare.set(update=[update([*POLICY, "description"], "good")], **fields)
    assert both[1].pull() == sp.loads(build.simple(name="p"))


def test_a_value_of_the_wrong_kind_is_refused(bare, both):
    value = pb.TypedValue
    keys = {"protocol-origin": build.ORIGIN + "bgp", "discriminator": "1"}
    keys |= {"originator-asn": "0", "originator-node-address": "::"}
    one_path = [*POLICY, "candidate-paths", ("candidate-path", keys)]
    name, number, flag = [*POLICY, "name"], [*POLICY, "priority"], [*one_path, "drop-upon-invalid"]
    targets = [*one_path, "bgp", "route-target"]

    def several(*elements):
        return value(leaflist_val={"element": elements})

    for elems, wrong, words in [
        (name, value(bytes_val=b"abc"), "name takes string_val, not bytes_val"),
        (name, value(uint_val=5), "not uint_val"),
        (name, value(bool_val=True), "not bool_val"),
        (name, value(double_val=1.5), "not double_val"),
        (name, value(decimal_val={"digits": 15, "precision": 1}), "not decimal_val"),
        (name, several(value(string_val="x")), "not leaflist_val"),
        (name, None, "expected text"),
        (number, value(string_val="five"), "expected a number"),
        (number, value(bytes_val=b"\xd3M5"), "not bytes_val"),  # "0001" in base64
        (number, value(decimal_val={"digits": 5}), "not decimal_val"),
        (number, value(int_val=-1), "-1"),
        (number, value(json_ietf_val=b"010"), "010"),
        (flag, value(uint_val=1), "takes bool_val"),
        (flag, value(json_val=b"yes"), "yes"),
        (targets, value(string_val="10.0.0.1"), "takes leaflist_val"),
        (targets, several(value(uint_val=1)), "not uint_val"),
        ([*POLICY, "candidate-paths"], value(string_val=""), "takes JSON"),
        (ALL, several(), "takes JSON"),
        (POLICY, {}, "replaced with nothing"),
        (POLICY, [{}], "replaced with nothing"),
        (POLICY, {"ietf-sr-policy:policy": [{}]}, "replaced with nothing"),
        (one_path, {}, "replaced with nothing"),
    ]:
        with refused("INVALID_ARGUMENT", words):
            bare.set(replace=[update(elems, wrong)])
    assert both[1].pull() == sp.loads(build.simple(name="p"))
    for elems, right, held in [
        (name, value(string_val="5"), "5"),
        (number, value(int_val=5), 5),
        (number, value(string_val="6"), 6),
        (flag, value(bool_val=True), True),
        (targets, several(value(string_val="10.0.0.1")), ["10.0.0.1:0"]),
    ]:
        bare.set(replace=[update(elems, right)])
        assert bare.values(*elems) == [held]


def test_a_dynamic_path_is_served_and_edited_like_all_else(bare, both):
    rules = {"segment-rules": {"sid-algorithm": 128}}
    dynamic = build.path(
        origin="local",
        segment_list={"segment-list-dataplane-type": "mpls"},
        constraints={"ip-address": {"exclude": ["192.0.2.77"]}} | rules,
    )
    both[1].push(build.doc(build.policy(dynamic, color=2)))
    constraints = [*ALL, "candidate-paths", "candidate-path", "constraints"]
    assert bare.values(*constraints) == [
        {f"ietf-sr-policy:{name}": value for name, value in dynamic["constraints"].items()}
    ]
    with bare.subscribe(constraints, each={"mode": "ON_CHANGE"}) as (call, _):
        first = next(call)
        assert dict(seen(first)) == {"exclude": ["192.0.2.77"], "sid-algorithm": 128}
        assert seen(next(call)) == "sync"
        leaf = next(u.path for u in first.update.update if u.path.elem[-1].name == "sid-algorithm")
        bare.set(update=[pb.Update(path=leaf, val=pb.TypedValue(uint_val=129))])
        assert seen(next(call)) == [("sid-algorithm", 129)]


def test_anydata_is_refused(tmp_path):
    (tmp_path / "yang").mkdir()
    (tmp_path / "yang/notes.yang").write_text(
        'module notes { yang-version 1.1; namespace "urn:notes"; prefix n;'
        " import ietf-routing { prefix rt; } import ietf-sr-policy { prefix p; }"
        ' augment "/rt:routing/p:segment-routing/p:traffic-engineering" { anydata notes; } }'
    )
    with tls.target(tmp_path, top='yang-path = ["yang"]') as (device, _, _):
        client = Bare(device)
        with client.channel, refused("UNIMPLEMENTED", "set it over NETCONF"):
            client.set(update=[update([*TE, "notes:notes"], {"a": 1})])


def test_a_set_can_conflict_with_the_candidate(bare, both):
    with lab.RawSession(both[1]) as session:
        session.edit(sp.loads(build.doc(build.policy(name="candidate"))).dumps("xml"))
        bare.set(update=[update([*POLICY, "name"], "set")])
        assert "/name was created in candidate" in session.rpc("<commit/>")
    assert bare.values(*POLICY, "name") == ["set"]


def test_union_replace_is_refused_and_not_ignored(bare):
    with refused("UNIMPLEMENTED", "union_replace"):
        bare.stub.Set(pb.SetRequest.FromString(b"\x32\x00"), **bare.given)


@pytest.mark.parametrize("datastore", ["candidate", "running"])
def test_a_netconf_lock_refuses_a_set(bare, both, datastore):
    with lab.RawSession(both[1]) as session:
        session.lock(datastore)
        with refused("FAILED_PRECONDITION", f"{datastore} is locked by session {session.id}"):
            bare.set(update=[update([*POLICY, "name"], "x")])
        session.lock(datastore, "unlock")
    bare.set(update=[update([*POLICY, "name"], "x")])


def test_a_set_is_advertised(bare, both):
    with bgp.Script.dial(lab.port_of(both[2], "bgp")) as peer:
        peer.establish()
        bare.set(update=[update([*POLICY, "name"], "gold")])
        assert sp.decode_update(peer.next()).advertised[0].tunnel.policy_name == b"gold"


def test_users_and_roles(both):
    viewer, wrong = Bare(both[0], "viewer"), Bare(both[0], password="wrong")
    with viewer.channel, wrong.channel:
        viewer.get(*TE)
        with refused("PERMISSION_DENIED"):
            viewer.set(delete=[path()])
        for _ in range(6):
            with refused("UNAUTHENTICATED", "missing or wrong"):
                wrong.get(*TE)
        wrong.given = viewer.given
        with refused("UNAUTHENTICATED", "too many attempts"):
            wrong.get(*TE)


def test_the_limit_on_a_message(tmp_path):
    with tls.target(tmp_path, more="[limits]\nmessage-size = 2000") as (device, _, _):
        client = Bare(device)
        with client.channel, refused("RESOURCE_EXHAUSTED", "2000"):
            client.set(update=[update([*POLICY, "description"], "x" * 2000)])


def test_plaintext_must_be_asked_for(tmp_path):
    with (
        pytest.raises(sp.UsageError, match="unless plaintext = true"),
        tls.target(tmp_path, gnmi=""),
    ):
        pass
    with (
        pytest.raises(sp.UsageError, match="KEY_VALUES_MISMATCH"),
        tls.target(tmp_path, gnmi=tls.TLS.replace("server.key", "ca.key")),
    ):
        pass

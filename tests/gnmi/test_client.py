"""The gNMI client, against a target that follows a script."""

import datetime
import json
import queue
import subprocess
import sys
from contextlib import closing

import grpc
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from pygnmi.spec.v080 import gnmi_pb2_grpc as stubs
from support import build
from support.gnmi import serving

import srpolicy_yang as sp
from srpolicy_yang.gnmi.messages import pb

TOP = ["ietf-routing:routing", "ietf-sr-policy:segment-routing"]
POLICIES = [*TOP, "traffic-engineering", "policies"]
MODULES = ("ietf-routing", "ietf-sr-policy", "ietf-sr-policy-types")
PLAIN = sp.ConnectOptions(plaintext=True, timeout=20)


def path(names):
    return pb.Path(elem=[{"name": name} for name in names])


def notification(names, **value):
    return pb.Notification(update=[{"path": path(names), "val": value}])


def policies(*colors, **more):
    raw = build.doc(*(build.policy(color=color, **more) for color in colors))
    return json.dumps({"policy": build.policies(raw)}).encode()


class Target(stubs.gNMIServicer):
    def __init__(self, *gets, set_response=None):
        self.gets, self.set_response, self.stream = list(gets), set_response, queue.Queue()

    def Capabilities(self, request, context):
        models = [{"name": name} for name in MODULES]
        return pb.CapabilityResponse(supported_models=models, supported_encodings=["JSON_IETF"])

    def Get(self, request, context):
        answer = self.gets.pop(0) if len(self.gets) > 1 else self.gets[0]
        if isinstance(answer, grpc.StatusCode):
            context.abort(answer, "as scripted")
        return answer

    def Set(self, request, context):
        return self.set_response or pb.SetResponse()

    def Subscribe(self, requests, context):
        context.add_callback(lambda: self.stream.put(None))
        yield from iter(self.stream.get, None)


def got(*notifications):
    return pb.GetResponse(notification=notifications)


ONE = got(notification(POLICIES, json_ietf_val=policies(1)))
INTENT = sp.loads(build.doc(build.policy(color=1)))
EMPTY = {
    "NOT_FOUND": grpc.StatusCode.NOT_FOUND,
    "NOT_FOUND in the body": pb.GetResponse(error={"code": 5}),
    "no notification": got(),
    "no update": got(pb.Notification()),
    "no value": got(notification(TOP)),
    "an empty string": got(notification(TOP, string_val="")),
    "an empty json_val": got(notification(TOP, json_val=b"")),
    "{} for a list": got(notification([*POLICIES, "policy"], json_ietf_val=b"{}")),
    "null at the root": got(notification([], json_ietf_val=b"null")),
} | {
    repr(text): got(notification(TOP, json_ietf_val=text))
    for text in (b"", b" \n", b"null", b"{}", b"[]", b'""', b'{"traffic-engineering": null}')
}


@pytest.mark.parametrize("name", EMPTY)
def test_ways_to_say_empty(name):
    with serving(Target(EMPTY[name], EMPTY[name], ONE)) as url:
        assert build.policies(sp.pull(url, options=PLAIN).to_dict()) == []
        assert sp.push(INTENT, url, options=PLAIN)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (pb.GetResponse(error={"code": 7, "message": "not yours"}), "not yours.*PERMISSION_DENIED"),
        (got(notification(TOP, json_ietf_val=b'{"a"')), "not well-formed"),
        (got(notification(TOP, ascii_val="policy a")), "ascii_val"),
        (
            got(pb.Notification(update=[{"path": path(TOP), "value": {"value": b"{}"}}])),
            "deprecated",
        ),
    ],
)
def test_what_is_not_data_is_never_taken_for_none(answer, words):
    with serving(Target(answer)) as url, pytest.raises(sp.SrPolicyError, match=words):
        sp.pull(url, options=PLAIN)


def test_a_refusal_in_the_body_of_a_set_response():
    refusal = pb.SetResponse(response=[{"message": {"code": 3, "message": "no room"}}])
    with (
        serving(Target(got(), set_response=refusal)) as url,
        pytest.raises(sp.RejectedError, match="no room"),
    ):
        sp.push(INTENT, url, options=PLAIN)


def test_a_latin_1_byte():
    text = policies(1, description="Z@rich").replace(b"@", b"\xfc")
    with serving(Target(got(notification(POLICIES, json_ietf_val=text)))) as url:
        assert sp.pull(url, options=PLAIN) == sp.loads(
            build.doc(build.policy(color=1, description="Zürich"))
        )


def test_an_atomic_notification_removes_what_it_leaves_out():
    def send(*colors, atomic):
        updates = [{"path": {}, "val": {"json_ietf_val": policies(*colors)}}] if colors else []
        target.stream.put(
            pb.SubscribeResponse(
                update={"prefix": path(POLICIES), "update": updates, "atomic": atomic}
            )
        )

    def signs():
        lines = next(changes).text().splitlines()
        return sorted(
            (line[0], line.split("color ")[1][0])
            for line in lines
            if line[1:].startswith(" policy")
        )

    target = Target()
    send(1, 2, atomic=True)
    target.stream.put(pb.SubscribeResponse(sync_response=True))
    with serving(target) as url, closing(sp.watch(url, options=PLAIN)) as changes:
        send(3, atomic=False)
        assert signs() == [("+", "3")]
        send(2, 4, atomic=True)
        assert signs() == [("+", "4"), ("-", "1"), ("-", "3")]
        send(atomic=True)
        target.stream.put(None)
        assert signs() == [("-", "2"), ("-", "4")]
        with pytest.raises(sp.DeviceError, match="ended the subscription"):
            next(changes)


def test_a_path_with_a_vendors_identity_in_a_key():
    raw = build.doc(build.policy(build.path(), color=1))
    policy, candidate = build.policies(raw)[0], build.paths(raw)[0]
    where = path([*POLICIES, "policy", "candidate-paths", "candidate-path"])
    where.elem[-3].key.update({k: str(policy[k]) for k in ("headend", "color", "endpoint")})
    where.elem[-1].key.update(
        {k: str(v) for k, v in candidate.items() if k.startswith(("orig", "disc"))}
    )
    where.elem[-1].key["protocol-origin"] = "vendor:magic"
    update = pb.Notification(prefix=where, update=notification(["preference"], uint_val=5).update)
    target = Target(got(update))
    target.stream.put(pb.SubscribeResponse(update=update))
    target.stream.put(pb.SubscribeResponse(sync_response=True))
    with serving(target) as url, closing(sp.watch(url, options=PLAIN)) as changes:
        assert "vendor:magic" in sp.pull(url, options=PLAIN).dumps()
        target.stream.put(pb.SubscribeResponse(update={"delete": [where]}))
        assert [found.action for found in next(changes).differences][:1] == ["remove"]


def certificate(first_day, common_name):
    key, pem = ec.generate_private_key(ec.SECP256R1()), serialization.Encoding.PEM
    kind = x509.NameOID.COMMON_NAME if common_name else x509.NameOID.ORGANIZATION_NAME
    name = x509.Name([x509.NameAttribute(kind, common_name or "lab")])
    start = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=first_day)
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), 1, start, start + datetime.timedelta(days=2)
    )
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return private, builder.sign(key, hashes.SHA256()).public_bytes(pem)


@pytest.mark.parametrize(
    ("first_day", "name", "cause"),
    [(-9, "r1", "has expired"), (9, "r1", "not yet valid"), (-1, None, "is not for r1")],
)
def test_a_bad_certificate_is_named_or_on_request_accepted(tmp_path, first_day, name, cause):
    pair = certificate(first_day, name)
    (tmp_path / "ca").write_bytes(pair[1])
    with serving(Target(ONE), pair) as url:
        assert sp.pull(url, options=sp.ConnectOptions(verify=False)) == INTENT
        with pytest.raises(sp.DeviceError, match=cause):
            sp.pull(url, options=sp.ConnectOptions(ca=tmp_path / "ca", server_name="r1"))


def test_no_python_warning():
    code = "import sys, srpolicy_yang as sp; sp.pull(sys.argv[1], options=sp.ConnectOptions(verify=False))"
    with serving(Target(ONE), certificate(-1, "r1")) as url:
        done = subprocess.run([sys.executable, "-W", "error", "-c", code, url], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")

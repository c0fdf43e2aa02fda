"""The gNMI client, against our own target and altered forms of it."""

import json
import signal
import subprocess
import time
from contextlib import closing
from dataclasses import replace

import pytest
from support import build, lab, scenarios, tls
from support.peers import BIN, cli, free_port, running
from support.rich_document import RICH
from support.scenarios import SCENARIOS

import srpolicy_yang as sp
from srpolicy_yang.gnmi.messages import pb
from srpolicy_yang.gnmi.target import operations


@pytest.fixture
def both(tmp_path):
    with tls.target(tmp_path) as found:
        yield found[:2]


@pytest.fixture
def gnmi(both):
    return both[0]


@pytest.mark.parametrize("name", SCENARIOS)
def test_scenario(gnmi, name):
    scenarios.run(SCENARIOS[name], gnmi)


def test_what_one_protocol_writes_the_other_reads(both):

    name = "a/b:c=d]e[f\\ *"
    awkward = build.doc(
        build.named(name, 16),
        build.policy(build.path(build.ref(name)), color=7, endpoint="2001:db8::1"),
    )
    for writer, reader in (both, both[::-1]):
        for raw in (RICH, awkward):
            writer.push(raw)
            assert reader.pull() == writer.pull() and not reader.push(raw)
        assert reader.pull(state=True) == writer.pull(state=True)
        writer.push(
            build.doc(
                build.named(name, 18),
                build.policy(build.path(build.ref(name)), color=7, endpoint="2001:db8::1"),
            )
        )
        assert {entry["name"] for entry in build.lists(reader.pull().to_dict())} == {
            "a",
            "b",
            "c",
            name,
        }


def test_a_list_named_like_the_wildcard_is_never_deleted_by_path(both):
    gnmi, netconf = both
    netconf.push(
        build.doc(
            build.named("*", 16), build.named("spare", 17), build.policy(build.path(build.ref("*")))
        )
    )
    with pytest.raises(sp.InvalidError, match="push this over NETCONF"):
        gnmi.push(build.doc(build.policy(build.path())))
    assert len(build.lists(gnmi.pull().to_dict())) == 2


def spy(monkeypatch, name, after=lambda *_: None):
    real, requests = getattr(operations, name), []

    def wrapper(*arguments):
        requests.append(arguments[-1])
        response = real(*arguments)
        return after(arguments, response) or response

    monkeypatch.setattr(operations, name, wrapper)
    return requests


def test_ten_thousand_policies_in_one_set_and_one_get(gnmi, monkeypatch):
    sets, gets = spy(monkeypatch, "apply_set"), spy(monkeypatch, "get")
    intent = sp.loads(build.many(10_000))
    sp.push(intent, gnmi.url, options=replace(gnmi.options, timeout=300))
    assert (len(sets), len(gets)) == (1, 2) and sets[0].ByteSize() > 4 * 2**20
    assert gnmi.pull() == intent


def test_a_set_holds_only_the_differences(gnmi, monkeypatch):
    gnmi.push(build.simple(16, 17))
    sets = spy(monkeypatch, "apply_set")
    for _ in range(2):
        gnmi.push(build.simple(16, 18))
    (request,) = sets
    assert [(u.path.elem[-1].name, u.val.json_ietf_val) for u in request.update] == [
        ("value", b"18")
    ]
    assert not request.delete and not request.replace


def test_a_target_that_answers_leaf_by_leaf_with_prefixes(gnmi, monkeypatch):

    real = operations.get

    def scattered(service, request):
        request.encoding = pb.PROTO
        response = pb.GetResponse()
        for update in reversed(real(service, request).notification[0].update):
            elems = [
                pb.PathElem(name=e.name.rpartition(":")[2], key=e.key) for e in update.path.elem
            ]
            prefix = pb.Path(origin="ietf-routing", elem=elems[:4])
            response.notification.add(prefix=prefix).update.add(
                path=pb.Path(elem=elems[4:]), val=update.val
            )
        foreign = response.notification.add(prefix=prefix).update.add(val={"string_val": "x"})
        foreign.path.elem.add(name="vendor:extra")
        return response

    monkeypatch.setattr(operations, "get", scattered)
    gnmi.push(RICH)
    assert gnmi.pull() == sp.loads(RICH)
    assert "vendor:extra" in gnmi.pull().problems[0].message


def test_the_read_back_reports_another_writer(gnmi, monkeypatch):
    real = operations.apply_set

    def racing(raw):
        def after(arguments, _):
            other = pb.SetRequest(
                update=[{"path": {}, "val": {"json_ietf_val": json.dumps(raw).encode()}}]
            )
            real(*arguments[:2], other)

        return after

    spy(monkeypatch, "apply_set", racing(build.doc(build.policy(color=9))))
    assert "something else changed" in gnmi.push(build.simple(16)).problems[0].message
    spy(monkeypatch, "apply_set", racing(build.simple(99)))
    with pytest.raises(sp.RejectedError, match=r"(?s)someone else changed them.*Type-A/value"):
        gnmi.push(build.simple(17))


def test_a_rejected_and_an_unanswered_set(gnmi, both, monkeypatch):
    assert gnmi.push(build.doc(build.policy(bandwidth={"requested": "1"})))
    with lab.RawSession(both[1]) as session:
        session.lock("running")
        with pytest.raises(sp.DeviceError, match="running is locked"):
            gnmi.push(build.simple())
        session.lock("running", "unlock")
    with pytest.raises(sp.UsageError, match="no confirmed commit"):
        gnmi.push(build.simple(), confirm_timeout=5)
    spy(monkeypatch, "apply_set", lambda *_: time.sleep(2.5))
    with pytest.raises(sp.OutcomeUnknownError, match="outcome is unknown"):
        sp.push(sp.loads(build.simple()), gnmi.url, options=replace(gnmi.options, timeout=1.5))


def test_a_target_that_lacks_a_module(gnmi, monkeypatch):
    spy(monkeypatch, "capabilities", lambda _, response: response.supported_models.pop() and None)
    with pytest.raises(
        sp.RejectedError, match="module srpolicy-segment-types, which the document needs"
    ):
        gnmi.push(build.simple(build.adjacency()))


def attempt(device, url=None, **changed):
    try:
        sp.pull(url or device.url, options=replace(device.options, **changed))
    except sp.SrPolicyError as error:
        return str(error)
    return "ok"


def test_each_failure_of_tls_has_its_own_cause(tmp_path):
    tls.issue(tmp_path, "other")
    with tls.target(tmp_path / "a", name="router.example") as (device, _, _):
        assert "is not for 127.0.0.1" in attempt(device)
        assert attempt(device, server_name="router.example") == "ok"
        assert "is not trusted" in attempt(
            device, server_name="router.example", ca=tmp_path / "other.crt"
        )
        assert "is not trusted" in attempt(device, ca=None)
        assert attempt(device, ca=None, verify=False) == "ok"
        assert "speaks TLS; leave out the option plaintext" in attempt(
            device, ca=None, plaintext=True
        )
        assert "UNAUTHENTICATED" in attempt(device, verify=False, password="wrong")
        assert "cannot use" in attempt(device, ca=tmp_path / "other.key")
        assert "cannot reach" in attempt(device, f"gnmi://127.0.0.1:{free_port()}")
    with tls.target(tmp_path / "b", "plaintext = true") as (device, _, _):
        assert "does not speak TLS" in attempt(device) and "does not speak TLS" in attempt(
            device, verify=False
        )
        assert attempt(device, ca=None, plaintext=True) == "ok"


def test_client_certificates(tmp_path):
    def as_user(name):
        return {"cert": tmp_path / f"{name}.crt", "key": tmp_path / f"{name}.key", "password": None}

    with tls.target(tmp_path, f'{tls.TLS}\nclient-ca = "ca.crt"') as (device, _, _):
        url = device.url.replace("nms@", "")
        sp.push(sp.loads(build.simple()), url, options=replace(device.options, **as_user("nms")))
        with pytest.raises(sp.RejectedError, match="PERMISSION_DENIED"):
            sp.push(
                sp.loads(build.simple(17)),
                url,
                options=replace(device.options, **as_user("viewer")),
            )
        assert "UNAUTHENTICATED" in attempt(device, url, **as_user("stranger"))
        assert "may need a client certificate" in attempt(device)
        flags = [
            "--ca",
            device.options.ca,
            "--cert",
            tmp_path / "nms.crt",
            "--key",
            tmp_path / "nms.key",
        ]
        done = cli("show", url, *flags)
        assert (done.returncode, done.err) == (0, "") and "active" in done.out


def test_watch(both):
    gnmi, netconf = both
    netconf.push(build.simple(16))
    with closing(sp.watch(gnmi.url, options=gnmi.options)) as changes:
        netconf.push(build.simple(16, build.adjacency()))
        assert [(x.segment_list_id, x.action, x.item) for x in next(changes).differences] == [
            (1, "add", "segment 2")
        ]
        netconf.push(
            build.doc(
                build.named("a", 16, build.adjacency()),
                build.policy(build.path(build.ref("a", 1, 0))),
            )
        )
        assert ("is-valid", "true", "false", 1) in [
            (x.item, x.old, x.new, x.segment_list_id) for x in next(changes).differences
        ]
        netconf.push(build.doc(build.policy(color=2)), prune=True)
        assert "- policy headend 192.0.2.1 color 100" in next(changes).text()


def test_the_watch_command(both, monkeypatch):
    gnmi, netconf = both
    monkeypatch.setenv("SRPOLICY_PASSWORD", lab.PASSWORD)
    command = [BIN / "srpolicy", "watch", gnmi.url, "--ca", gnmi.options.ca]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("watching")
        netconf.push(build.simple())
        assert [process.stdout.readline()[:8] for _ in range(2)][1] == "+ policy"
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and process.stderr.read() == ""

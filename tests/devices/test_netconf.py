"""The client, against the embedded server and netconfd."""

import re
import threading
import time
from dataclasses import replace

import pytest
from lxml import etree
from support import build, lab, scenarios
from support import octets as o
from support.peers import free_port, netconfd
from support.scenarios import SCENARIOS, normal
from support.updates import MISFITS, meaning
from support.vectors import vectors

import srpolicy_yang as sp
from srpolicy_yang.devices import push as pushing
from srpolicy_yang.devices.connect import connect
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.client.session import RpcSession
from srpolicy_yang.netconf.server.library import Library
from srpolicy_yang.netconf.server.session import Session


@pytest.fixture(scope="module")
def shared_netconfd():
    with netconfd() as found:
        yield found


@pytest.fixture
def yuma(shared_netconfd):
    with lab.RawSession(shared_netconfd) as session:
        assert session.edit(f'<routing xmlns="{build.RT}" nc:operation="remove"/>') == "ok"
        assert session.outcome("<commit/>") == "ok"
    return shared_netconfd


@pytest.fixture(params=["device", "yuma"])
def either(request):
    return request.getfixturevalue(request.param)


def assert_clean(device):
    """No lock is held, and the candidate has no changes."""
    with lab.RawSession(device) as session:
        assert (session.lock("candidate"), session.lock("running")) == ("ok", "ok")
        assert session.config("candidate") == session.config("running")
        session.outcome("<close-session/>")


@pytest.mark.parametrize("name", SCENARIOS)
def test_scenario(either, name):
    scenarios.run(SCENARIOS[name], either)


@pytest.mark.parametrize("name", sorted({*list(SCENARIOS)[::3], "defaults written"}))
def test_a_pull_restores_netconfd(yuma, name):
    yuma.push(SCENARIOS[name].intent, prune_all=True)
    backup = yuma.pull()
    yuma.push(SCENARIOS[name].device, prune_all=True)
    assert normal(yuma.pull()) == normal(sp.loads(SCENARIOS[name].device))
    yuma.push(backup, prune_all=True)
    assert yuma.pull() == backup


def test_delete_on_netconfd(yuma):
    yuma.push(build.many(2))
    given = {"headend": "192.0.2.1", "color": 2, "options": yuma.options}
    with pytest.raises(sp.UsageError, match="needs the commit log"):
        sp.delete(yuma.url, comment="why", **given)
    assert sp.delete(yuma.url, **given).commit is None
    assert normal(yuma.pull()) == normal(sp.loads(build.many(1)))


def test_the_main_job(either):
    """Bytes to a device, changed there, reconciled, pulled, and back to the same bytes."""

    for case in ("preferences", "special labels", "behaviors", "unknown sub-TLVs", "originator"):
        messages = [*MISFITS[case][0], o.update(reach=o.reach(o.nlri(color=7)))]
        intent = sp.decode(messages)
        either.push(intent, prune=True)
        assert either.push(intent.dumps().replace("16001", "16999"))
        assert either.push(intent)
        assert meaning(sp.encode(either.pull()).messages) == meaning(messages)
        with lab.RawSession(either) as session:
            session.edit(f'<routing xmlns="{build.RT}" nc:operation="remove"/>')
            session.outcome("<commit/>")


def test_exabgp_bytes_pass_through_a_device(either):

    intent = sp.decode(
        [message for _, message in vectors("exabgp-types-c-k")], lenient=True, headend="192.0.2.1"
    )
    either.push(intent)
    assert sp.encode(either.pull()).messages == sp.encode(intent).messages


def test_the_payloads_for_an_nms(either):
    def send(name):
        with either.ncclient() as manager:
            rpc = etree.parse(build.ROOT / "netconf" / name).getroot()
            time.sleep(0.3)  # see RawSession._wake
            return manager.dispatch(rpc[0]).xml

    edits = sorted(file.name for file in build.ROOT.glob("netconf/[0-9]-*.xml"))
    with lab.RawSession(either) as session:
        for name in (name for edit in edits for name in (edit, "commit.xml")):
            session.send((build.ROOT / "netconf" / name).read_text())
            assert "<ok" in session.receive(), name
    raw = either.pull().to_dict()
    assert build.refs(build.paths(raw)[0]) == [build.ref("low-delay", 1, 5)]
    assert build.te(raw)[build.SETTINGS]["segment-list"][0]["bfd"]["interval"] == 50
    assert "to-east" in send("get-policy.xml")
    assert "low-delay" in send("get-list-by-id.xml")
    assert len(list(build.ROOT.glob("netconf/*.xml"))) == len(edits) + 3


def test_keys_are_sent_as_the_server_spells_them(yuma):
    xml = sp.loads(
        build.doc(*(build.policy(build.path(), color=c, endpoint="2001:db8::1") for c in (1, 2)))
    ).dumps("xml")
    with lab.RawSession(yuma) as session:
        assert session.edit(xml.replace("2001:db8::1", "2001:0DB8:0::1")) == "ok"
        session.outcome("<commit/>")
    intent = build.doc(build.policy(build.path(preference=5), color=1, endpoint="2001:db8::1"))
    yuma.push(intent, prune=True)
    assert yuma.pull() == sp.loads(intent)


def test_invalid_then_rejected_then_good(either, tmp_path):
    either.push(build.doc(build.policy(name="taken", color=9), build.named("a", 16)))
    before = either.pull()
    (tmp_path / "bad.json").write_text('{"ietf-routing:routing": {"x": 1}}')
    with pytest.raises(sp.InvalidError):
        sp.push(tmp_path / "bad.json", f"netconf://127.0.0.1:{free_port()}")  # never connects

    real = RpcSession.call

    def spoiled(self, body):
        text = body if isinstance(body, str) else b"".join(body).decode()
        return real(self, text.replace("<name-ref>a<", "<name-ref>missing<"))

    with (
        pytest.MonkeyPatch.context() as patch,
        pytest.raises(sp.RejectedError, match="as it was before"),
    ):
        patch.setattr(RpcSession, "call", spoiled)
        either.push(build.simple(16))
    assert either.pull() == before
    assert_clean(either)
    assert either.push(build.simple(16))


@pytest.mark.parametrize("dry_run", [True, False])
def test_an_intent_that_clashes_with_the_device_is_not_sent(either, dry_run):
    either.push(build.doc(build.policy(name="taken", color=9)))
    with pytest.raises(sp.RejectedError, match=r"(?s)'taken' must be unique.*nothing was sent"):
        either.push(build.doc(build.policy(name="taken")), dry_run=dry_run)
    assert_clean(either)


def test_someone_elses_changes_are_neither_committed_nor_discarded(either, monkeypatch):
    monkeypatch.setattr(pushing, "LOCK_WAIT", 0.6)
    with lab.RawSession(either) as other:
        assert other.edit(sp.loads(build.doc(build.named("theirs", 16))).dumps("xml")) == "ok"
        with pytest.raises(sp.DeviceError, match="could not be locked"):
            either.push(build.simple())
        assert "theirs" in other.config("candidate") and "theirs" not in other.config()
        other.outcome("<discard-changes/>")


def test_a_held_lock_is_waited_for(either):
    assert pushing.LOCK_WAIT == 10
    with lab.RawSession(either) as other:
        assert other.lock("running") == "ok"
        timer = threading.Timer(0.7, other.lock, ("running", "unlock"))
        timer.start()
        assert either.push(build.simple())
        timer.join()


def test_confirmed_commit(either):
    either.push(build.simple(), confirm_timeout=1)
    time.sleep(2.2)
    assert either.pull() == sp.loads(build.simple())


@pytest.mark.parametrize(
    "options",
    [
        ("--target=running", "--no-startup"),
        ("--target=candidate", "--no-startup", "--with-startup=true"),
        ("--target=candidate", "--no-startup", "--default-style=report-all"),
        ("--target=candidate", "--no-startup", "--default-style=trim"),
        ("--target=candidate", "--no-startup", "--protocols=netconf1.0"),
    ],
    ids=lambda options: options[-1] + options[0],
)
def test_other_kinds_of_server(options):
    with netconfd(*options) as device:
        scenarios.run(SCENARIOS["shared list is split"], device)
        with lab.RawSession(device, "1.0") as session:
            assert ("a-2" in session.config("startup")) == ("--with-startup=true" in options)


def test_a_server_that_lacks_a_module():
    with netconfd(modules="srpolicy-segment-types") as device:
        with pytest.raises(sp.RejectedError) as caught:
            device.push(build.simple(bgp={"enlp": "none"}))
        texts = sorted(str(problem) for problem in caught.value.problems)
        assert "module srpolicy-bgp, which the document needs for bgp" in texts[0]
        assert (
            "module srpolicy-segment-list-id, which the document needs for segment-list-id"
            in texts[1]
        )
        assert "segment-list[name-ref='a']" in texts[1]
        assert device.push(
            build.doc(build.named("a", build.adjacency()), build.policy(build.path(build.ref("a"))))
        )


def test_a_server_that_lacks_a_feature(tmp_path, monkeypatch):
    monkeypatch.setattr(Library, "_features", lambda *_: ())
    with (
        lab.gateway(tmp_path) as (_, device),
        pytest.raises(sp.RejectedError, match=r"feature .*binding-sid"),
    ):
        device.push(build.simple(binding_sid={"mpls-sid": {"value": 24000}}))


VENDOR = """module example-vendor { yang-version 1.1; namespace "urn:example:vendor"; prefix v;
  import ietf-routing { prefix rt; } import ietf-sr-policy { prefix sr; }
  augment "/rt:routing/sr:segment-routing/sr:traffic-engineering/sr:policies/sr:policy/sr:binding-sid" { leaf note { type string; } }
  augment "/rt:routing/sr:segment-routing/sr:traffic-engineering/sr:attributes/sr:segment-lists/sr:segment-list" { leaf note { type string; } }
}"""


def test_nodes_of_other_modules_are_untouched(tmp_path):
    (tmp_path / "example-vendor.yang").write_text(VENDOR)
    note, model = {"example-vendor:note": "keep"}, sp.Model(yang_path=tmp_path)

    def held(*more, used="a", sid=None):
        first = build.policy(build.path(build.ref(used, 1)), binding_sid=note | (sid or {}))
        return sp.loads(
            build.doc(
                build.named("a", 16) | note,
                first,
                build.policy(build.path(build.ref("a")), color=2),
                *more,
            ),
            model=model,
        )

    with lab.gateway(tmp_path / "g", top=f'yang-path = ["{tmp_path}"]') as (_, device):
        device.push(held(sid={"mpls-sid": {"value": 99}}))
        device.push(build.simple(17))
        assert device.pull(model=model) == held(build.named("a-2", 17) | note, used="a-2")
        assert (
            "{urn:example:vendor}note is not in a loaded module"
            in device.pull().problems[0].message
        )


def intercept(monkeypatch, operation, action):
    in_parts = Session.answer

    def real(self, message):
        return b"".join(in_parts(self, message))

    def answer(self, message):
        if re.search(rf"<{operation}\b".encode(), message):
            return iter([action(self, message, real)])
        return in_parts(self, message)

    monkeypatch.setattr(Session, "answer", answer)


def test_a_lost_connection_at_the_commit(device, monkeypatch):
    def hang_up(session, message, real):
        reply = real(session, message)
        session.hang_up()
        time.sleep(0.2)
        return reply

    intercept(monkeypatch, "commit", hang_up)
    with pytest.raises(sp.OutcomeUnknownError, match=r"outcome is unknown.*option dry_run"):
        device.push(build.simple())
    assert not device.push(build.simple(), dry_run=True)


def test_a_read_back_that_cannot_be_read(device, monkeypatch):
    intercept(
        monkeypatch, "get-config", lambda s, m, real: real(s, m).replace(b">16001<", b"><x/><")
    )
    with pytest.raises(sp.OutcomeUnknownError, match="cannot be read back"):
        device.push(build.simple())
    assert_clean(device)


def test_a_commit_that_computes_outlasts_the_timeout(device, monkeypatch):
    def compute(session, message, real):
        end = time.monotonic() + 4
        while time.monotonic() < end:
            pass
        return real(session, message)

    intercept(monkeypatch, "commit", compute)
    options = replace(device.options, timeout=2.5)
    assert sp.push(sp.loads(build.simple()), device.url, options=options).commit == 1
    with lab.RawSession(device) as session:  # another client passes over the signs of work
        assert session.outcome("<commit/>") == "ok"


def test_timeout_governs_a_slow_commit(device, monkeypatch):
    intercept(monkeypatch, "commit", lambda s, m, real: time.sleep(2.5) or real(s, m))
    with pytest.raises(sp.OutcomeUnknownError, match=r"did not answer commit within 1\.5 s"):
        sp.push(sp.loads(build.simple()), device.url, options=replace(device.options, timeout=1.5))
    assert device.push(build.simple(17))


@pytest.mark.parametrize("confirm_timeout", [None, 30])
def test_an_edit_that_does_not_last_is_taken_back(device, monkeypatch, confirm_timeout):
    device.push(build.simple(16, name="x"))
    intercept(monkeypatch, "edit-config", lambda s, m, real: real(s, m.replace(b">17<", b">16<")))
    with pytest.raises(sp.RejectedError, match=r"(?s)did not last.*as it was before"):
        device.push(build.simple(17), confirm_timeout=confirm_timeout)
    assert device.pull() == sp.loads(build.simple(16, name="x"))
    assert_clean(device)


def test_a_push_is_one_edit_and_a_second_is_none(device, monkeypatch):
    sent = []
    intercept(
        monkeypatch, "rpc", lambda s, m, real: sent.append(etree.fromstring(m)[0]) or real(s, m)
    )
    for _ in range(2):
        device.push(build.simple(build.adjacency()))
    names = [etree.QName(operation).localname for operation in sent]
    reading = ["get", "lock", "lock", "get-config", "get"]  # the last one reads the commit number
    leaving = ["unlock", "unlock", "close-session"]
    assert names == [
        *reading,
        "edit-config",
        "commit",
        "get-config",
        "get",
        *leaving,
        *reading,
        *leaving,
    ]
    edit = sent[names.index("edit-config")]
    assert edit.find(f"{{{build.NC}}}config") is not None
    assert next(edit.iter("{*}type")).nsmap["srp-seg"] == "urn:srpolicy-yang:segment-types"


def test_a_small_push_reads_as_much_of_a_large_store_as_of_a_small_one(device, monkeypatch):
    sizes = []
    intercept(monkeypatch, "rpc", lambda s, m, real: sizes.append(real(s, m)) or sizes[-1])

    def read_for_one_policy(stored):
        device.push(build.many(stored), prune_all=True)
        sizes.clear()
        one = build.doc(
            build.named("a0", 99), build.policy(build.path(build.ref("a0", 1)), color=1)
        )
        assert device.push(one).counts.changed == 1
        assert sp.delete(device.url, headend="192.0.2.1", color=2, options=device.options)
        return sum(map(len, sizes))

    assert read_for_one_policy(2) == read_for_one_policy(300)


def test_a_whole_intent_is_read_back_only_where_it_changed(device, monkeypatch):
    monkeypatch.setattr("srpolicy_yang.reconcile.part.MOST_QUERIES", 20)
    raw, replies = build.many(30), []
    device.push(raw)
    build.policies(raw)[7]["description"] = "new"
    intercept(
        monkeypatch, "get-config", lambda s, m, real: replies.append(real(s, m)) or replies[-1]
    )
    assert device.push(raw).counts.changed == 1
    assert [text.count(b"<policy>") for text in replies] == [30, 1]


def test_only_the_gateway_is_trusted_with_filters(either):
    with connect(either.url, either.options, load_schema()) as found:
        assert found.abilities.exact_filters == (either.user == "nms")


def test_headend_and_dry_run(device):
    raw = build.doc(
        build.named("a", 16),
        build.named("b", 17),
        build.policy(build.path(build.ref("a"))),
        build.policy(build.path(build.ref("b")), headend="::1"),
    )
    assert device.push(raw, dry_run=True) and not build.policies(device.pull().to_dict())
    device.push(raw, headend="0::1")
    assert normal(device.pull()) == normal(
        sp.loads(
            build.doc(build.named("b", 17), build.policy(build.path(build.ref("b")), headend="::1"))
        )
    )
    with pytest.raises(sp.UsageError, match="nothing for the headend"):
        device.push(raw, headend="::2")


def test_a_read_only_user_changes_nothing(device):
    with pytest.raises(sp.RejectedError, match="access-denied"):
        sp.push(
            sp.loads(build.simple()), device.url.replace("nms", "viewer"), options=device.options
        )
    assert_clean(device)

"""The embedded server, driven by ncclient and by raw SSH."""

import re
import threading

import paramiko
import pytest
from lxml import etree
from ncclient.operations import RPCError
from support import build, lab
from support.lab import RawSession
from support.peers import eventually, yanglint

import srpolicy_yang as sp

EXAMPLE = sp.load(build.EXAMPLE).dumps("xml")
WITH_DEFAULTS = '<with-defaults xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults">{}</with-defaults>'


@pytest.fixture
def session(device):
    with RawSession(device) as opened:
        yield opened


@pytest.fixture
def other(device):
    with RawSession(device) as opened:
        yield opened


def policy(inner="", operation=None, color=1):
    attribute = f' nc:operation="{operation}"' if operation else ""
    keys = f"<headend>::1</headend><color>{color}</color><endpoint>::2</endpoint>"
    return f"<policy{attribute}>{keys}{inner}</policy>"


def policies(*entries):
    return build.in_te(f"<policies>{''.join(entries)}</policies>")


def held(session, source="candidate"):
    """Each policy's own leaves, by color."""
    found = build.policies(sp.loads(session.config(source)).to_dict())
    return {p["color"]: {k: p[k] for k in ("name", "description") if k in p} for p in found}


NAME, TEXT = "<name>n</name>", "<description>t</description>"
BEFORE = {1: {"name": "n"}}
NONE, REPLACE = (f"<default-operation>{word}</default-operation>" for word in ("none", "replace"))
EDITS = {
    "merge": (policies(policy(TEXT)), "", {1: {"name": "n", "description": "t"}}),
    "replace": (policies(policy(TEXT, "replace")), "", {1: {"description": "t"}}),
    "create": (policies(policy("", "create", 2)), "", BEFORE | {2: {}}),
    "create what exists": (policies(policy("", "create")), "", "data-exists"),
    "delete": (policies(policy("", "delete")), "", {}),
    "delete what is absent": (policies(policy("", "delete", 2)), "", "data-missing"),
    "delete a leaf": (policies(policy('<name nc:operation="delete"/>')), "", {1: {}}),
    "delete a default": (policies(policy('<priority nc:operation="delete"/>')), "", "data-missing"),
    "remove what is absent": (policies(policy("", "remove", 2)), "", BEFORE),
    "none changes nothing": (policies(policy(TEXT)), NONE, BEFORE),
    "none creates nothing": (policies(policy("", None, 2)), NONE, "data-missing"),
    "none above a delete": (policies(policy('<name nc:operation="delete"/>')), NONE, {1: {}}),
    "default replace": (policies(policy("", None, 2)), REPLACE, {2: {}}),
    "replace with operations inside": (
        policies(policy('<description nc:operation="create">t</description>', "replace")),
        "",
        {1: {"description": "t"}},
    ),
    "rollback-on-error": (
        policies(policy("", "create", 2), policy("", "create")),
        "<error-option>rollback-on-error</error-option>",
        "data-exists",
    ),
    "test-only": (policies(policy(TEXT)), "<test-option>test-only</test-option>", BEFORE),
    "test-only finds faults": (
        policies(policy(NAME, None, 2)),
        "<test-option>test-only</test-option>",
        "operation-failed",
    ),
    "bad value": (policies(policy("<priority>256</priority>")), "", "invalid-value"),
    "bad key": (policies(policy("", "delete", 0)), "", "invalid-value"),
    "missing key": (policies("<policy><color>1</color></policy>"), "", "missing-element"),
    "deleting a key": (
        policies(policy().replace("<color", '<color nc:operation="delete"')),
        "",
        "bad-element",
    ),
    "unknown node": (policies(policy("<nmae/>")), "", "unknown-element"),
    "unknown module": ('<x xmlns="urn:x"/>', "", "unknown-namespace"),
    "state": (policies(policy("<oper-state>UP</oper-state>")), "", "unknown-element"),
    "bad operation": (policies(policy("", "erase")), "", "bad-attribute"),
    "operation in no namespace": (
        policies(policy("", "delete").replace("nc:", "")),
        "",
        "unknown-attribute",
    ),
    "bad option": (policies(), "<default-operation>x</default-operation>", "invalid-value"),
}


@pytest.mark.parametrize("target", ["candidate", "running"])
def test_edit_config(session, target):
    for name, (config, options, expected) in EDITS.items():
        assert session.edit(policies(policy(NAME)), target, REPLACE) == "ok"
        is_error = isinstance(expected, str)
        assert session.edit(config, target, options) == (expected if is_error else "ok"), name
        assert held(session, target) == (BEFORE if is_error else expected), name


def test_continue_on_error(session):
    session.edit(policies(policy(NAME)))
    option = "<error-option>continue-on-error</error-option>"
    config = policies(
        policy('<description nc:operation="merge">t</description>', "create"),
        policy("", "create", 2),
    )
    assert session.edit(config, options=option) == "data-exists"
    assert held(session) == BEFORE | {2: {}}


def test_constraints_wait_for_the_commit(session):
    assert session.edit(policies(policy(NAME), policy(NAME, None, 2))) == "ok"
    assert (
        session.outcome("<validate><source><candidate/></source></validate>") == "operation-failed"
    )
    assert "data-not-unique" in session.rpc("<commit/>")
    assert held(session, "running") == {}
    assert session.outcome("<discard-changes/>") == "ok"
    assert held(session) == {}


def test_a_commit_rechecks_what_a_change_elsewhere_breaks(session):
    assert session.edit(EXAMPLE, "running") == "ok"
    gone = '<attributes><segment-lists><segment-list nc:operation="delete"><name>spare</name></segment-list></segment-lists></attributes>'
    assert session.edit(build.in_te(gone), "running") == "data-missing"
    assert session.edit(policies(policy("<name>to-east</name>")), "running") == "operation-failed"


def test_a_node_whose_when_turns_false_goes(session):
    session.edit(sp.loads(build.simple(build.adjacency())).dumps("xml"), "running")
    assert session.edit(sp.loads(build.simple(16)).dumps("xml"), "running") == "ok"
    assert sp.loads(session.config()) == sp.loads(build.simple(16))
    assert session.edit(EXAMPLE.replace("segment-type-M", "segment-type-N")) == "unknown-element"


def test_an_error_path_selects_its_node(device):
    xml = sp.loads(
        build.doc(build.named('it\'s "x"', 16), build.policy(build.path(build.ref('it\'s "x"', 1))))
    ).dumps("xml")
    xml = xml.replace(">1</segment-list-id>", ">0</segment-list-id>")
    with device.ncclient() as manager, pytest.raises(RPCError) as caught:
        manager.edit_config(f'<config xmlns="{build.NC}">{xml}</config>', target="candidate")
    error = caught.value
    assert (error.type, error.tag, error.severity) == ("application", "invalid-value", "error")
    spaces = {
        prefix: uri for prefix, uri in error.xml.find("{*}error-path").nsmap.items() if prefix
    }
    assert [leaf.text for leaf in etree.fromstring(xml).xpath(error.path, namespaces=spaces)] == [
        "0"
    ]


def test_copy_config(session):
    inline = f"<source><config>{policies(policy(NAME))}</config></source>"
    session.edit(policies(policy("", None, 2)))
    assert (
        session.outcome(f"<copy-config><target><candidate/></target>{inline}</copy-config>") == "ok"
    )
    copy = "<copy-config><target><running/></target><source><{}/></source></copy-config>"
    assert session.outcome(copy.format("candidate")) == "ok"
    assert held(session, "running") == BEFORE
    assert session.outcome(copy.format("running")) == "invalid-value"
    assert (
        session.outcome("<delete-config><target><running/></target></delete-config>")
        == "invalid-value"
    )


@pytest.mark.parametrize(
    ("subtree", "present", "absent"),
    [
        ("", [], ["routing"]),
        ("<routing/>", ["to-east", "low-delay"], []),
        ('<routing xmlns="urn:x"/>', [], ["routing"]),
        (build.in_te("<attributes/>"), ["Type-L"], ["to-east"]),
        (policies("<policy><name/></policy>"), ["to-east", "<color>200"], ["preference"]),
        (policies("<policy><color> 0200 </color></policy>"), ["preference"], ["Type-L"]),
        (policies("<policy><color>1</color></policy>"), [], ["routing"]),
        (policies("<policy><name>to-east</name><nothing/></policy>"), ["to-east"], ["preference"]),
        (
            policies("<policy><name/></policy><policy><candidate-paths/></policy>"),
            ["to-east", "weight"],
            [],
        ),
        (
            build.in_te(
                "<attributes><segment-lists><segment-list><segments><segment>"
                '<type xmlns:x="urn:srpolicy-yang:segment-types">x:segment-type-N</type>'
                "</segment></segments></segment-list></segment-lists></attributes>"
            ),
            ["spare", "Type-N"],
            ["low-delay", "Type-O"],
        ),
    ],
)
def test_subtree_filters(session, subtree, present, absent):
    session.edit(EXAMPLE, "running")
    for reply in (
        session.config(more=f"<filter>{subtree}</filter>"),
        session.rpc(f"<get><filter>{subtree}</filter></get>"),
    ):
        assert "<data>" in reply
        assert [word for word in present + absent if word in reply] == present


def test_with_defaults(session):
    session.edit(EXAMPLE.replace("<weight>3", "<weight>1"), "running")

    def weights(mode):
        return re.findall(r"<weight( [^>]*)?>1<", session.config(more=WITH_DEFAULTS.format(mode)))

    assert [len(weights(mode)) for mode in ("explicit", "trim", "report-all")] == [1, 0, 2]
    tagged = ['default="true"' in found for found in weights("report-all-tagged")]
    assert sorted(tagged) == [False, True]  # the one that was set is not default data
    for mode in ("report-all", "report-all-tagged"):
        reported = sp.loads(session.config(more=WITH_DEFAULTS.format(mode)))
        assert not reported.problems and not sp.diff(reported, sp.loads(session.config()))


def test_a_value_tagged_as_default(session):
    def priority(value, tag="true", operation="merge"):
        space = 'xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0"'
        attributes = f'{space} wd:default="{tag}" nc:operation="{operation}"'
        return policies(policy(f"<priority {attributes}>{value}</priority>"))

    assert session.edit(priority(5, "false")) == "ok"
    for config, expected in [
        (priority(6), "invalid-value"),
        (priority(6, "1"), "invalid-value"),
        (priority(128, "yes"), "bad-attribute"),
        (priority(128, operation="delete"), "invalid-value"),
        (priority(128, operation="create"), "data-exists"),
        (priority("x").replace("priority", "name"), "invalid-value"),
    ]:
        assert session.edit(config) == expected, config
        assert "<priority>5<" in session.config("candidate")
    copy = "<copy-config><target><candidate/></target><source><config>{}</config></source></copy-config>"
    assert session.outcome(copy.format(priority(6))) == "invalid-value"
    assert session.edit(priority(128)) == "ok"
    assert "priority" not in session.config("candidate") and held(session) == {1: {}}


def test_tagged_data_can_be_sent_back_unchanged(session):
    session.edit(EXAMPLE.replace("<weight>3", "<weight>1"), "running")
    before = session.config()
    tagged = session.config(more=WITH_DEFAULTS.format("report-all-tagged"))
    assert session.edit(re.search("<data>(.*)</data>", tagged)[1], "running", REPLACE) == "ok"
    assert session.config() == before


def test_locks(session, other):
    assert session.lock("candidate") == "ok"
    assert f"<session-id>{session.id}<" in other.rpc("<lock><target><candidate/></target></lock>")
    assert session.lock("candidate") == "lock-denied"
    assert (
        other.edit(policies(policy()))
        == other.outcome("<commit/>")
        == other.outcome("<discard-changes/>")
        == "in-use"
    )
    assert other.lock("candidate", "unlock") == "operation-failed"
    session.edit(policies(policy()))
    assert session.lock("candidate", "unlock") == "ok"
    assert held(session) == {}
    assert other.lock("running") == "ok"
    assert session.edit(policies(policy()), "running") == session.outcome("<commit/>") == "in-use"


def test_kill_session_and_a_dropped_connection_free_locks(device, session, other):
    other.lock("running")
    kill = "<kill-session><session-id>{}</session-id></kill-session>"
    assert (
        session.outcome(kill.format(session.id))
        == session.outcome(kill.format(99))
        == "invalid-value"
    )
    assert session.outcome(kill.format(other.id)) == "ok"
    assert other.receive() is None
    with RawSession(device) as third:
        assert third.lock("running") == "ok"
    eventually(lambda: session.lock("running") == "ok")


def test_an_edit_of_running_is_not_undone_by_a_later_commit(session, other):
    session.edit(policies(policy(NAME)))
    other.edit(policies(policy("", None, 2)), "running")
    session.outcome("<commit/>")
    assert held(session, "running") == BEFORE | {2: {}}


def confirmed(session, more="", seconds=60):
    session.edit(policies(policy(NAME)))
    body = f"<commit><confirmed/><confirm-timeout>{seconds}</confirm-timeout>{more}</commit>"
    assert session.outcome(body) == "ok"


def test_a_confirmed_commit_expires(session):
    confirmed(session, seconds=1)
    eventually(lambda: held(session, "running") == {})


def test_a_confirmed_commit_is_its_sessions_own(session, other):
    confirmed(session)
    assert held(other, "running") == BEFORE
    assert other.outcome("<commit/>") == other.outcome("<cancel-commit/>") == "in-use"
    assert other.edit(policies(policy(TEXT)), "running") == "in-use"
    assert other.lock("running") == "lock-denied"
    session.edit(policies(policy(TEXT)))
    confirmed(session)  # a follow-up: cancelling goes back to before the first
    assert session.outcome("<cancel-commit/>") == "ok"
    assert held(other, "running") == {}
    confirmed(session)
    session.outcome("<close-session/>")
    assert held(other, "running") == {}


def test_a_persistent_confirmed_commit(session, other):
    confirmed(session, "<persist>token</persist>")
    session.outcome("<close-session/>")
    assert other.outcome("<commit><persist-id>wrong</persist-id></commit>") == "invalid-value"
    assert other.outcome("<commit><persist-id>token</persist-id></commit>") == "ok"
    assert other.outcome("<cancel-commit/>") == "operation-failed"
    assert held(other, "running") == BEFORE


@pytest.mark.parametrize(("more", "token"), [("", "first"), ("<persist>next</persist>", "next")])
def test_an_extended_commit_keeps_its_token_or_takes_a_new_one(device, session, more, token):
    confirmed(session, "<persist>first</persist>")
    with RawSession(device) as second:
        confirmed(second, f"<persist-id>first</persist-id>{more}")
        second.outcome("<close-session/>")
    assert held(session, "running") == BEFORE
    assert session.outcome("<commit/>") == "in-use"
    cancel = f"<cancel-commit><persist-id>{token}</persist-id></cancel-commit>"
    assert session.outcome(cancel) == "ok"
    assert held(session, "running") == {}


@pytest.mark.parametrize("base", ["1.0", "1.1"])
def test_framing_and_malformed_requests(device, base):
    with RawSession(device, base) as session:
        edit = f"<edit-config><target><running/></target><config>{policies(policy('<name>é😀</name>'))}</config></edit-config>"
        assert "<ok/>" in session.rpc(edit, chunk=1)
        assert held(session, "running") == {1: {"name": "é😀"}}
        malformed = "malformed-message" if base == "1.1" else "operation-failed"
        assert session.outcome("<get>") == malformed
        assert session.outcome("<reboot/>") == "operation-not-supported"
        assert session.outcome("<get-config/>") == "missing-element"
        assert session.outcome('<get><filter type="xpath" select="/"/></get>') == "bad-attribute"
        session.send(f'<rpc xmlns="{build.NC}"><get/></rpc>')
        assert "<bad-attribute>message-id<" in session.receive()
        session.send(
            f'<rpc xmlns="{build.NC}" xmlns:x="urn:x" message-id="a&amp;&quot;" x:who="me"><commit/></rpc>'
        )
        assert dict(etree.fromstring(session.receive()).attrib) == {
            "message-id": 'a&"',
            "{urn:x}who": "me",
        }


def test_broken_framing_or_a_bad_hello_ends_only_that_session(device, session, other):
    other.channel.sendall(b"\n#x\n")
    assert other.receive() is None
    with RawSession(device, base="9.9") as third:
        assert third.receive() is None
    assert session.outcome("<get/>") == "ok"


def test_the_server_describes_itself_in_valid_yang(device, tmp_path):
    device.push(sp.load(build.EXAMPLE))
    with device.ncclient() as manager:
        data = manager.get().data_ele
        names = [name.text for name in data.iterfind("{*}netconf-state/{*}schemas/*/{*}identifier")]
        for name in names:
            (tmp_path / f"{name}.yang").write_text(manager.get_schema(name).data)
        with pytest.raises(RPCError, match="no schema"):
            manager.get_schema("../../etc/passwd")
    assert (tmp_path / "srpolicy-bgp.yang").read_text() == (
        build.ROOT / "yang/srpolicy-bgp.yang"
    ).read_text()
    assert {m.findtext("{*}name") for m in data.iterfind("{*}modules-state/{*}module")} == set(
        names
    )
    (tmp_path / "data.xml").write_bytes(b"".join(map(etree.tostring, data)))
    more = [tmp_path / f"ietf-{name}.yang" for name in ("yang-library", "netconf-monitoring")]
    done = yanglint(tmp_path, tmp_path / "data.xml", "-t", "get", *more)
    assert done.returncode == 0, done.stderr


def test_roles(device):
    with RawSession(device, user="viewer") as viewer:
        assert viewer.outcome("<get/>") == "ok"
        attempts = [
            viewer.edit(policies(policy())),
            viewer.lock("running"),
            viewer.outcome("<commit/>"),
        ]
        attempts.append(viewer.outcome("<kill-session><session-id>1</session-id></kill-session>"))
        assert set(attempts) == {"access-denied"}
    with pytest.raises(paramiko.AuthenticationException):
        RawSession(device, user="nobody")


def test_only_the_netconf_subsystem_is_offered(session):
    channel = session.transport.open_session()
    channel.exec_command("true")
    assert channel.recv_exit_status() == 1


def test_limits(tmp_path):
    limits = "[limits]\nsessions = 2\nlogin-attempts = 2\nlogin-time = 2\nmessage-size = 2000"
    with lab.gateway(tmp_path, limits) as (_, device):
        with RawSession(device) as first, RawSession(device, base=None) as silent:
            with RawSession(device, base=None) as third:
                assert third.hello is None
            assert "too-big" in first.rpc(f"<get>{' ' * 2000}</get>")
            assert first.receive() is None and silent.receive() is None
        with paramiko.Transport(("127.0.0.1", device.port)) as transport:
            transport.start_client()
            for _ in range(2):
                with pytest.raises(paramiko.SSHException):
                    transport.auth_password("nms", "wrong")
            with pytest.raises((paramiko.SSHException, EOFError)):
                transport.auth_password("nms", lab.PASSWORD)
        with paramiko.Transport(("127.0.0.1", device.port)) as idle:
            idle.start_client()
            eventually(lambda: not idle.is_active())


def test_twenty_sessions_lose_no_update(device):
    """Each counts one shared leaf up under the lock, and adds a policy of its own without."""
    failures = []

    def work(number):
        try:
            with RawSession(device) as session:
                for _ in range(3):
                    eventually(lambda: session.lock("candidate") == "ok", 120)
                    count = int(held(session)[1]["description"]) + 1
                    assert (
                        session.edit(policies(policy(f"<description>{count}</description>")))
                        == "ok"
                    )
                    own = policies(policy("", None, 100 + number))
                    assert (
                        session.outcome("<commit/>") == session.lock("candidate", "unlock") == "ok"
                    )
                    assert session.edit(own, "running") == "ok"
        except BaseException as error:
            failures.append(error)

    with RawSession(device) as session:
        session.edit(policies(policy("<description>0</description>")), "running")
        threads = [threading.Thread(target=work, args=(number,)) for number in range(20)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert failures == []
        assert held(session, "running") == {1: {"description": "60"}} | {
            100 + n: {} for n in range(20)
        }

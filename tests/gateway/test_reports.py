"""Reports from a scripted headend, as the gateway's state shows them."""

from contextlib import ExitStack

import pytest
from support import bgp, build
from support import octets as o
from support import reports as r
from support.bgp import Script, passive
from support.build import BGP, doc, named, path, policy, ref
from support.peers import eventually

import srpolicy_yang as sp
from srpolicy_yang.bgp.heard import ReportTable, SessionReports
from srpolicy_yang.wire.linkstate.messages import decode_reports

TWO_LISTS = doc(named("a", 16001, 16002), named("b", 16003), policy(path(ref("a", 1), ref("b", 2))))
A, B = r.segment_list(16001, 16002, number=1), r.segment_list(16003, number=2)


class Lab:
    def __init__(self, device, peer):
        self.device, self.peer, self.beats = device, peer, 0

    def state(self):
        return self.device.pull(state=True).to_dict()

    def tell(self, *messages):
        """Returns the state once they are taken: a last report marks the end."""
        self.beats += 1
        self.peer.send(*messages, r.report(r.key(color=9), r.state(preference=self.beats)))
        eventually(lambda: any(p.get("preference") == self.beats for p in self._reported(9)))
        return self.state()

    def _reported(self, color):
        return reported(self.state(), color)


def reported(state, color=100):
    paths = build.te(state).get(f"{BGP}reported-paths", {}).get("path", [])
    return [entry for entry in paths if entry["color"] == color]


def ours(state):
    return build.paths(state)[0][f"{BGP}bgp"]["report"][0]


def lists(state):
    return {e["name-ref"]: e[f"{BGP}report"][0] for e in build.refs(build.paths(state)[0])}


def peer_of(state):
    return build.te(state)[f"{BGP}bgp-peers"]["peer"][0]


@pytest.fixture
def lab(start):
    with ExitStack() as stack:

        def started(intent=TWO_LISTS, more="", afis=(1, 2)):
            device, port = start(passive(more=f"link-state = true\n{more}"), router_id="10.0.0.1")
            device.push(intent)
            peer = stack.enter_context(Script.dial(port))
            peer.send(bgp.open_message(afis=afis, more=r.CAPABILITY), bgp.KEEPALIVE)
            assert r.CAPABILITY in peer.read()
            return Lab(device, peer)

        yield started


def test_the_four_cases_stay_apart(lab):
    lab = lab()
    assert ours(lab.tell()) == {"headend": "192.0.2.1", "status": "not-reported"}

    state = lab.tell(r.report(r.key(), r.state(r.binding_sid(24001), B, A)))
    entry = ours(state)
    assert (entry["status"], entry["active"], entry["valid"]) == ("as-sent", True, True)
    assert (entry["binding-sid"], entry["reported-by"]) == ([24001], "127.0.0.2")
    assert [lists(state)[name]["matched-by"] for name in "ab"] == ["id", "id"]
    assert peer_of(state)["received-reports"] == 2
    assert "report" not in str(lab.device.pull().to_dict())

    state = lab.tell(r.report(r.key(), r.state(A, r.segment_list(16004, number=2))))
    assert ours(state)["status"] == "other-content"
    assert [lists(state)[name]["status"] for name in "ab"] == ["as-sent", "other-content"]

    broken = r.segment_list(16001, r.label(16002, 0xC000), number=1, flags=r.UNRESOLVED)
    down = r.segment_list(16003, number=2, flags=r.DOWN_BY_BFD)
    state = lab.tell(r.report(r.key(), r.state(broken, down, flags=r.INVALID)))
    assert ours(state)["status"] == "failed"
    assert (lists(state)["a"]["failed-segment"], lists(state)["b"]["down-by-bfd"]) == (2, True)
    assert build.policies(state)[0]["oper-state"] == "DOWN"

    assert ours(lab.tell(r.report(r.key())))["status"] == "state-unknown"
    assert ours(lab.tell(r.retraction(r.key())))["status"] == "not-reported"


def test_a_headends_own_numbers_are_not_taken_for_our_ids(lab):
    failed = r.segment_list(16003, number=1, flags=r.UNRESOLVED)
    state = lab().tell(r.report(r.key(), r.state(failed, r.segment_list(16001, 16002, number=2))))
    found = {name: (e["status"], e["matched-by"]) for name, e in lists(state).items()}
    assert found == {"a": ("as-sent", "content"), "b": ("failed", "content")}


def test_an_id_that_the_profile_left_out_does_not_count(lab):
    state = lab(more='profile = "rfc9831"').tell(r.report(r.key(), r.state(A, B)))
    assert lists(state)["a"]["matched-by"] == "content"


@pytest.mark.parametrize(
    ("segment", "status"),
    [(r.interface(), "as-sent"), (24012, "as-sent"), (r.interface(number=8), "other-content")],
    ids=["as E", "as its label", "another interface"],
)
def test_type_l_comes_back_as_another(lab, segment, status):
    lab = lab(build.simple(build.adjacency()))
    assert ours(lab.tell(r.report(r.key(), r.state(r.segment_list(segment)))))["status"] == status


def test_the_route_target_finds_a_headend_with_another_router_id(lab):
    state = lab().tell(r.report(r.key(name="198.51.100.1"), r.state(A, B)))
    assert (ours(state)["status"], reported(state)) == ("as-sent", [])


def test_a_path_from_elsewhere_beats_ours(lab):
    lab = lab()
    local = r.key(7, origin=3, originator="0.0.0.0")
    state = lab.tell(
        r.report(r.key(), r.state(A, B, flags=r.STANDBY)),
        r.report(local, r.state(r.segment_list(17000), preference=900)),
    )
    (other,) = reported(state)
    assert (other["protocol-origin"], other["beats-ours"]) == ("local", True)
    assert other["segment-list"][0]["segment"][0]["words"] == "A 17000"
    assert "local 7" in ours(state)["beaten-by"]
    assert build.paths(state)[0]["is-active"] is False
    state = lab.tell(r.retraction(local))
    assert (reported(state), "beaten-by" in ours(state)) == ([], False)


def test_another_controllers_route_for_our_nlri_is_not_ours(lab):
    state = lab().tell(r.report(r.key(originator="10.7.7.7"), r.state(A, B)))
    assert ours(state)["status"] == "not-reported"
    assert reported(state)[0]["beats-ours"]


def test_a_commit_is_joined_to_the_reports_that_stand(lab):
    lab = lab()
    lab.tell(r.report(r.key(), r.state(A, B)))
    lab.device.push(sp.loads(build.simple(16009)))
    assert ours(lab.state())["status"] == "other-content"
    sp.delete(lab.device.url, headend="192.0.2.1", options=lab.device.options)
    assert reported(lab.state())[0]["withdrawn-by-us"]


def test_reports_go_with_their_session(lab):
    lab = lab()
    lab.tell(r.report(r.key(), r.state(A, B)))
    lab.peer.__exit__()
    eventually(lambda: ours(lab.state())["status"] == "not-reported")
    assert (reported(lab.state(), 9), peer_of(lab.state())["link-state"]) == ([], False)


def test_reports_count_toward_max_paths_and_a_topology_does_not(lab):
    lab = lab(more="max-paths = 3")
    nodes = [r.report(r.tlv(1, bytes(9) + r.tlv(256, bytes([n])))) for n in range(20)]
    lab.tell(*nodes, o.update(), r.report(r.key(2)))
    lab.peer.send(r.report(r.key(3)))
    assert lab.peer.notification() == (6, 1)


def test_each_fault_costs_what_rfc_9552_says(lab):
    lab = lab()
    state = lab.tell(r.report(r.key(), r.state(A, B)[:-1]))
    assert (ours(state)["status"], peer_of(state)["malformed-updates"]) == ("state-unknown", 1)
    lab.peer.send(r.report(r.key()[:-1]))
    eventually(lambda: peer_of(lab.state())["link-state"] is False)
    state = lab.state()
    assert (peer_of(state)["advertised-paths"], reported(state, 9)) == (1, [])


def test_a_session_of_bgp_ls_alone(lab):
    lab = lab(afis=())
    state = lab.tell(r.report(r.key(), r.state(A, B)))
    assert (ours(state)["status"], peer_of(state)["withheld-paths"]) == ("as-sent", 0)
    lab.peer.send(r.report(r.key()[:-1]))
    assert lab.peer.notification() == (3, 9)


def test_it_is_off_until_configured(start):
    device, port = start(passive())
    device.push(sp.loads(TWO_LISTS))
    with Script.dial(port) as peer:
        peer.establish(more=r.CAPABILITY)
        assert r.CAPABILITY not in peer.open
        peer.send(r.report(r.key(), r.state(A, B)), o.update(reach=o.reach(o.nlri(color=5))))
        eventually(lambda: len(build.policies(device.pull(state=True).to_dict())) == 2)
        assert "report" not in str(device.pull(state=True).to_dict())


def test_the_stand_in_reports_and_retracts(start):
    _, port = start(passive(more="report-state = true"), more="unresolvable-labels = [16002]")
    with Script.dial(port) as peer:
        peer.establish(more=r.CAPABILITY)
        peer.send(o.update(o.segment_list(o.label(16001), o.label(16002))))
        message = peer.next()
        nlri = r.key(originator="10.0.0.2")
        failed = r.segment_list(16001, r.label(16002, 0xC000), flags=0x6800)
        assert nlri in message
        assert message.endswith(r.state(failed, flags=r.INVALID, preference=100))
        peer.send(o.message(5, bytes((0x40, 4, 0, 71))))
        assert peer.next() == message
        peer.send(o.raw_update(o.unreach(o.nlri())))
        assert peer.next() == r.retraction(nlri)


def test_reports_that_come_and_go_unread_leave_nothing():
    table = ReportTable()
    session = SessionReports(table, "127.0.0.2")
    for color in range(1, 50):
        (report,) = decode_reports(r.report(r.key(color=color))).reports
        session.put(report)
        session.put(report)
        session.remove(report.key)
    assert (table.catch_up(), table.places()) == (set(), set())

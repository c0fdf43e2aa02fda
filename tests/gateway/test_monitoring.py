"""Status, metrics and what a peer was sent, from a running gateway."""

import json
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families
from support import bgp, lab
from support.build import ROOT, adjacency, doc, in_te, named, path, policy, ref, simple
from support.peers import cli, eventually, yanglint

import srpolicy_yang as sp
from srpolicy_yang.datastore.storage import Storage
from srpolicy_yang.gateway import gateway
from srpolicy_yang.gateway.monitor import Monitor, Reload
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.server.library import SERVER_MODULES

METRICS = '[metrics]\nlisten = "127.0.0.1:0"\n'
ONE_PEER = METRICS + bgp.settings(bgp.passive())
PEER = '{peer="127.0.0.2:179"}'
STATUS = '<get><filter><status xmlns="urn:srpolicy-yang:server"/></filter></get>'
EDIT = in_te(
    "<attributes><segment-lists><segment-list><name>x</name></segment-list></segment-lists></attributes>"
)


def fetch(server, path="/metrics"):
    connection = HTTPConnection("127.0.0.1", lab.port_of(server, "metrics"), timeout=30)
    connection.request("GET", path)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def scrape(server):
    found = {}
    for family in text_string_to_metric_families(fetch(server)[1]):
        for sample in family.samples:
            labels = "".join(f'{{{name}="{value}"}}' for name, value in sample.labels.items())
            found[sample.name + labels] = sample.value
    return found


def viewer(device):
    return device.url.replace("nms@", "viewer@")


def status(device):
    return sp.status(viewer(device), options=device.options)


def run(device, command, *more):
    login = "--key", device.options.key, "--known-hosts", device.options.known_hosts
    return cli(command, viewer(device), *login, *more)


def push(device, raw, **more):
    sp.push(sp.loads(raw), device.url, options=device.options, **more)


def dial(server):
    return bgp.Script.dial(lab.port_of(server, "bgp"))


def test_a_peer_that_is_down_and_then_up(tmp_path):
    with lab.gateway(tmp_path, ONE_PEER) as (server, device):
        push(device, simple(), comment="one\ntwo\x9b")
        down = run(device, "status")
        assert (down.returncode, down.err) == (1, "peer 127.0.0.2 is down\n")
        assert "| two\\x9b\n" in down.out
        assert scrape(server)[f"srpolicy_bgp_session_up{PEER}"] == 0
        with dial(server) as peer:
            peer.establish()
            up = run(device, "status", "--format", "json")
            figures = scrape(server)
            assert re.search(r"established .* loses paths", status(device).text())
    shown = json.loads(up.out)
    assert (up.returncode, shown["ok"], shown["findings"]) == (0, True, [])
    assert shown["peers"][0] | {"since": None} == {
        "address": "127.0.0.2",
        "port": 179,
        "peer_as": 65000,
        "profile": "full",
        "state": "established",
        "since": None,
        "last_error": None,
        "router_id": "10.0.0.2",
        "hold_time": 90,
        "families": ["ipv4", "ipv6"],
        "advertised": 1,
        "withheld": 0,
        "received": 0,
        "stale": 0,
        "malformed": 0,
        "keeps_paths": False,
        "link_state": None,
        "reports": 0,
    }
    assert (shown["last_commit"]["id"], shown["last_commit"]["user"]) == (1, "nms")
    assert figures["srpolicy_digest"] == int(shown["digest"][:12], 16)
    assert figures[f"srpolicy_bgp_session_up{PEER}"] == 1
    assert figures[f"srpolicy_paths_advertised{PEER}"] == 1
    assert figures["srpolicy_commits_total"] == 1
    assert figures["srpolicy_commit_duration_seconds_count"] == 1
    assert figures["srpolicy_commit_duration_seconds_sum"] > 0


def test_a_withheld_path_is_a_finding(tmp_path):
    with lab.gateway(tmp_path, ONE_PEER) as (server, device), dial(server) as peer:
        push(device, simple())
        peer.establish(afis=(2,))
        assert status(device).findings == ("peer 127.0.0.2 does not get 1 path",)
        assert scrape(server)[f"srpolicy_paths_withheld{PEER}"] == 1


def test_a_peer_with_graceful_restart_keeps_its_paths(tmp_path):
    more = METRICS + bgp.settings(bgp.passive(), more="graceful-restart = 120")
    with lab.gateway(tmp_path, more) as (server, device), dial(server) as peer:
        peer.establish(more=bytes.fromhex("400a 0078 00014900 00024900"))
        assert status(device).peers[0].keeps_paths
        assert "keeps paths" in status(device).text()
        assert scrape(server)[f"srpolicy_bgp_keeps_paths{PEER}"] == 1


def test_a_candidate_is_a_finding_once_it_is_abandoned(tmp_path):
    with lab.gateway(tmp_path, METRICS) as (server, device):
        with lab.RawSession(device) as session:
            assert session.edit(EDIT) == "ok"
            found = status(device)
            assert found.ok and found.candidate.session_id == int(session.id)
        eventually(lambda: not status(device).ok)
        assert status(device).findings == ("the candidate holds abandoned edits of user nms",)
        assert scrape(server)["srpolicy_candidate_abandoned"] == 1
        sp.discard(device.url, options=device.options)
        assert status(device).candidate is None


def test_a_pending_commit_and_its_end(device):
    before = status(device)
    assert before.last_commit is None and before.ok
    with lab.RawSession(device) as session:
        session.edit(EDIT)
        assert session.outcome("<commit><confirmed/><persist>secret</persist></commit>") == "ok"
        pending = status(device).pending_commit
        assert pending.persistent and 0 < pending.seconds_left <= 600
        assert "secret" not in session.rpc(STATUS)
        session.rpc("<cancel-commit><persist-id>secret</persist-id></cancel-commit>")
    after = status(device)
    assert (after.pending_commit, after.last_commit.id) == (None, 2)


def test_nothing_waits_for_a_commit(tmp_path, monkeypatch):
    begun, may_end, save = threading.Event(), threading.Event(), Storage.save

    def slow_save(*given):
        begun.set()
        may_end.wait(120)
        return save(*given)

    monkeypatch.setattr(Storage, "save", slow_save)
    with lab.gateway(tmp_path, ONE_PEER) as (server, device), ThreadPoolExecutor() as pool:
        before = status(device)
        pushing = pool.submit(push, device, simple())
        try:
            assert begun.wait(60)
            by_password = replace(device.options, key=None, password=lab.PASSWORD)
            during = sp.status(viewer(device), options=by_password)
            assert (during.digest, during.last_commit) == (before.digest, None)
            with lab.RawSession(device, user="viewer") as session:
                assert before.digest in session.rpc(STATUS)
                assert session.outcome("<close-session/>") == "ok"
                assert session.receive() is None
            eventually(lambda: scrape(server)['srpolicy_sessions{protocol="netconf"}'] == 1)
            assert not pushing.done()
        finally:
            may_end.set()
        pushing.result()
        assert status(device).digest != before.digest


def test_a_session_that_read_the_status_still_gives_up_its_lock(device):
    with lab.RawSession(device) as first, lab.RawSession(device) as second:
        assert first.lock("running") == "ok"
        first.rpc(STATUS)
        assert first.outcome("<close-session/>") == "ok"
        assert second.lock("running") == "ok"


def test_the_last_reload_and_the_whole_is_valid_yang(tmp_path, monkeypatch, modules):
    class Reloaded(Monitor):
        def __init__(self, *given):
            super().__init__(*given)
            self.last_reload = Reload("2026-12-21T09:00:00Z", "a <b>\x1b\nc", ("state-dir",))

    monkeypatch.setattr(gateway, "Monitor", Reloaded)
    with lab.gateway(tmp_path, ONE_PEER) as (server, device), dial(server) as peer:
        peer.establish()
        push(device, simple())
        found, figures = status(device), scrape(server)
        with lab.RawSession(device) as session:
            session.edit(EDIT)
            session.rpc("<commit><confirmed/></commit>")
            session.edit(EDIT.replace(">x<", ">y<"))
            reply = session.rpc(STATUS)
            assert found.digest in session.rpc("<get/>")
    assert found.last_reload.fault == "a <b>\\x1b\nc"
    assert "failed, and changed nothing" in found.text()
    assert "restart for  state-dir" in found.text()
    assert figures["srpolicy_last_reload_failed"] == figures["srpolicy_restart_needed"] == 1
    (tmp_path / "status.xml").write_text(re.search("<data>(.*)</data>", reply, re.DOTALL)[1])
    loaded = load_schema((), extra=SERVER_MODULES).modules
    files = [loaded[name].file for name in ("ietf-netconf", "srpolicy-server")]
    done = yanglint(modules, tmp_path / "status.xml", "-t", "get", *files)
    assert done.returncode == 0, done.stderr


def test_counters_outlive_a_session(tmp_path):
    name = f"srpolicy_malformed_updates_total{PEER}"
    [update] = sp.encode(sp.loads(simple()), next_hop="10.0.0.2").messages
    bad_origin = update.replace(bytes.fromhex("40010100"), bytes.fromhex("40010109"))
    with lab.gateway(tmp_path, ONE_PEER) as (server, device):
        with dial(server) as peer:
            peer.establish()
            peer.send(bad_origin, update)
            eventually(lambda: scrape(server)[f"srpolicy_paths_learned{PEER}"] == 1)
            assert scrape(server)[name] == 1
        eventually(lambda: scrape(server)[f"srpolicy_bgp_session_up{PEER}"] == 0)
        assert scrape(server)[name] == status(device).peers[0].malformed == 1


def test_failed_logins_are_counted(tmp_path):
    more = METRICS + '[gnmi]\nlisten = "127.0.0.1:0"\nplaintext = true\n'
    with lab.gateway(tmp_path, more) as (server, device):
        status(device)
        wrong = replace(device.options, key=None, password="wrong")
        with pytest.raises(sp.DeviceError):
            sp.status(device.url, options=wrong)
        with pytest.raises(sp.DeviceError):
            sp.pull(
                f"gnmi://nms@{server.addresses['gnmi']}",
                options=sp.ConnectOptions(password="wrong", plaintext=True),
            )
        eventually(lambda: scrape(server)['srpolicy_failed_logins_total{protocol="netconf"}'] == 1)
        assert scrape(server)['srpolicy_failed_logins_total{protocol="gnmi"}'] == 1


def test_the_manual_names_every_metric_and_member(tmp_path):
    manual = (ROOT / "docs" / "monitoring.md").read_text()
    more = METRICS + bgp.settings(bgp.passive(more="link-state = true"))
    with lab.gateway(tmp_path, more) as (server, _):
        names = re.findall(r"# TYPE (\S+)", fetch(server)[1])
        assert fetch(server, "/")[0] == 404
    assert all(name.startswith("srpolicy_") for name in names)
    names = [name for name in names if not re.search("_process_|_created$", name)]
    names += [field.name for kind in (sp.Status, sp.PeerStatus) for field in fields(kind)]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_a_metrics_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        more = f"[metrics]\nlisten = {taken.getsockname()[1]}"
        with (
            pytest.raises(sp.UsageError, match="metrics cannot listen"),
            lab.gateway(tmp_path, more),
        ):
            pass


def advertised(device, peer, **more):
    return sp.show(viewer(device), advertised=peer, options=device.options, **more)


def test_show_gives_what_each_peer_got(tmp_path):
    old = bgp.passive("127.0.0.3", 'profile = "rfc9830"\nbare-sids = true')
    more = bgp.settings(bgp.passive(), old, more="codepoints = { L = 99 }")
    raw = doc(named("a", adjacency(sid=24012)), policy(path(ref("a", 7))))
    with lab.gateway(tmp_path, more) as (server, device), dial(server) as peer:
        peer.establish()
        assert advertised(device, "127.0.0.2") == ""
        push(device, raw)
        sent = sp.decode([peer.next()], codepoints={"L": 99}, local_as=65000, peer_id=bgp.ROUTER_ID)
        assert advertised(device, "127.0.0.2:179") == sp.show(sent)
        assert "algorithm 128" in sp.show(sent)
        with bgp.Script.dial(lab.port_of(server, "bgp"), "127.0.0.3") as other:
            other.establish()
            done = run(device, "show", "--advertised", "127.0.0.3")
    assert done.returncode == 0
    assert "24012" in done.out and "algorithm" not in done.out


def test_show_says_why_it_has_nothing(tmp_path):
    twins = bgp.passive(), bgp.passive(more="port = 180")
    with lab.gateway(tmp_path, bgp.settings(*twins)) as (_, device):
        for peer, why in {
            "127.0.0.2": "name the peer's port too",
            "127.0.0.2:180": "there is no session with the peer 127.0.0.2:180",
            "[2001:DB8::1]:179": r"there is no peer \[2001:db8::1\]:179; the peers are",
            "east": "takes a peer's ADDRESS",
            "": "takes a peer's ADDRESS",
        }.items():
            with pytest.raises(sp.SrPolicyError, match=why):
                advertised(device, peer)
    for ask in (sp.status, lambda source: sp.show(source, advertised="127.0.0.2")):
        for source in ("policy.json", "gnmi://nms@127.0.0.1:1"):
            with pytest.raises(sp.UsageError, match="needs the netconf:// URL"):
                ask(source)

"""Reports as a user meets them: in show, watch, status and the metrics, and over gNMI."""

import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from types import SimpleNamespace
from urllib.request import urlopen

import pytest
from support import bgp, build, lab, tls
from support import reports as r
from support.build import doc, named, path, policy, ref
from support.peers import cli, eventually, yanglint

import srpolicy_yang as sp
from srpolicy_yang.datastore.storage import Storage
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.server.library import SERVER_MODULES

TWO_LISTS = doc(named("a", 16001, 16002), named("b", 16003), policy(path(ref("a", 1), ref("b", 2))))
A, B = r.segment_list(16001, 16002, number=1), r.segment_list(16003, number=2)
BROKEN = r.segment_list(16001, r.label(16002, 0xC000), number=1, flags=r.UNRESOLVED)
DOWN = r.segment_list(16003, number=2, flags=r.DOWN_BY_BFD)
GOOD = r.report(r.key(), r.state(r.binding_sid(24001), A, B))
FAILED = r.report(r.key(), r.state(BROKEN, DOWN, flags=r.INVALID))
STANDBY = r.report(r.key(), r.state(A, B, flags=r.STANDBY))
LOCAL = r.key(7, origin=3, originator="0.0.0.0")
NAME = 'x"\n\x1b[2J\x9b\u202e<&'
RIVAL = r.report(LOCAL, r.state(r.tlv(1203, NAME.encode()), r.segment_list(17000), preference=900))
ODD_RIVAL = RIVAL.replace(b"\x1b", b"e")  # a name that YANG can hold as it is
OPINION = "(the gateway's own opinion)"
PEER = '{peer="127.0.0.2:179"}'


@pytest.fixture
def site(tmp_path):
    more = '[metrics]\nlisten = "127.0.0.1:0"\n'
    more += bgp.settings(bgp.passive(more="link-state = true"), router_id="10.0.0.1")
    with tls.target(tmp_path, more=more) as (gnmi, netconf, server):
        netconf.push(TWO_LISTS)
        with bgp.Script.dial(lab.port_of(server, "bgp")) as peer:
            peer.establish(more=r.CAPABILITY)
            yield SimpleNamespace(gnmi=gnmi, netconf=netconf, server=server, peer=peer)


def show(site, *first, **more):
    return sp.show(*first, site.netconf.url, options=site.netconf.options, **more)


def shown(site, words, *messages):
    site.peer.send(*messages)
    eventually(lambda: words in show(site))
    return show(site)


def status(site):
    return sp.status(site.netconf.url, options=site.netconf.options)


def metrics(site):
    with urlopen(f"http://{site.server.addresses['metrics']}/metrics", timeout=30) as response:
        return response.read().decode().splitlines()


def test_show_keeps_the_cases_apart(site):
    text = show(site)
    assert f"oper-state UP  {OPINION}" in text and f"active  {OPINION}" in text
    assert "headend 192.0.2.1:  not reported, which proves nothing" in text
    assert "valid" not in text

    text = shown(site, "as sent", GOOD)
    assert "reported as sent  active  valid  Binding SID 24001  by 127.0.0.2 at 20" in text
    assert text.count("reported as sent  resolved  verified") == 2
    assert OPINION not in text and "serial" not in text

    text = shown(site, "as failed", FAILED)
    assert "oper-state DOWN" in text and OPINION not in text
    assert "reported as failed  not resolved  not verified  segment 2 failed" in text
    assert "─ A 16001\n" in text and "─ A 16002  failed at 192.0.2.1\n" in text
    assert "reported as failed  resolved  verified  down by BFD" in text
    assert "16003" not in show(site, segment_list_id=1)

    text = shown(site, "other content", r.report(r.key(), r.state(A, B, preference=5)))
    assert "(its preference is 5)" in text and text.count(OPINION) == 2
    assert shown(site, "reported, state unknown", r.report(r.key())).count(OPINION) == 2
    dropping = r.report(r.key(), r.state(BROKEN, DOWN, flags=0x5020))
    assert "failed  active  invalid  dropping traffic" in shown(site, "dropping", dropping)


def test_reports_stand_beside_an_intent_by_id(site):
    shown(site, "as failed", FAILED)
    renamed = doc(named("x", 16001, 16002), policy(path(ref("x", 1))))
    assert "A 16002  failed at 192.0.2.1" in show(site, sp.loads(renamed))
    other = doc(named("x", 16001, 16007), policy(path(ref("x", 1))))
    text = show(site, sp.loads(other))
    assert "segment 2 failed" in text and "failed at" not in text


def test_up_is_an_opinion_until_every_headend_reports(site):
    targets = {"route-target": ["192.0.2.1", "192.0.2.7"]}
    site.netconf.push(doc(named("a", 16001, 16002), policy(path(ref("a", 1), bgp=targets))))
    text = shown(site, "as sent", r.report(r.key(), r.state(A)))
    assert "192.0.2.7:  not reported" in text and f"UP  {OPINION}" in text
    second = r.report(r.key(headend="192.0.2.7"), r.state(A))
    assert f"UP  {OPINION}" not in shown(site, "192.0.2.7:  reported as sent", second)


@pytest.mark.parametrize("rival", [RIVAL, ODD_RIVAL], ids=["escape", "other controls"])
def test_paths_from_elsewhere_and_their_names(site, rival):
    text = shown(site, "color 9", STANDBY, rival, r.report(r.key(color=9, originator="10.7.7.7")))
    assert "beaten by path local 7" in text and "─ A 17000\n" in text
    assert "from elsewhere  beats ours  preference 900  active" in text
    assert "color 9 endpoint 192.0.2.4  only reported" in text
    assert text.count("policy headend") == 2 and 'name "x\\"' in text
    as_json = show(site, format="json")
    assert all(line.isprintable() for line in (text + as_json).split("\n"))
    whole = json.loads(as_json)
    (ours,) = whole["policies"][0]["paths"]
    assert (ours["own_opinion"], ours["reports"][0]["status"]) == (False, "as-sent")
    assert ours["lists"][0]["reports"][0]["matched_by"] == "id"
    assert [one.get("beats_ours") for one in whole["reported_paths"]].count(True) == 1


def test_watch_tells_of_news_and_not_of_repeats(site):
    def until(words):
        text = ""
        while words not in text:
            text += next(changes).text()
        return text

    with closing(sp.watch(site.gnmi.url, options=site.gnmi.options)) as changes:
        site.peer.send(GOOD)
        text = until("resolved")
        assert "proves nothing -> reported as sent; active; valid; Binding SID 24001; by" in text
        before = show(site, format="json")
        site.peer.send(GOOD)
        eventually(lambda: show(site, format="json") != before)
        site.netconf.push(doc(policy(color=2)))
        assert "color 100" not in until("color 2")
        site.peer.send(FAILED)
        text = until("down by BFD")
        assert 'list ID 1 "a"' in text and "segment 2 failed" in text and "serial" not in text
        site.peer.send(RIVAL)
        text = until("A 17000")
        assert "from elsewhere; beats ours" in text
        assert all(line.isprintable() for line in text.split("\n"))
        site.peer.send(r.retraction(r.key()), r.retraction(LOCAL))
        assert f"DOWN -> UP {OPINION}" in until("oper-state")


def test_the_state_is_valid_yang_and_the_same_over_gnmi(site, modules, tmp_path):
    shown(site, "beats ours", FAILED, RIVAL)
    state = site.netconf.pull(state=True)
    assert site.gnmi.pull(state=True).to_dict() == state.to_dict()
    for form in ("xml", "json"):
        (file := tmp_path / f"state.{form}").write_text(state.dumps(form))
        assert "failed-segment" in file.read_text()
        done = yanglint(modules, file, "-t", "get")
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("protocol", ["netconf", "gnmi"])
def test_reports_never_enter_running(site, protocol):
    device = getattr(site, protocol)
    before = device.pull()
    shown(site, "beats ours", FAILED, RIVAL)
    state = device.pull(state=True)
    assert not device.push(state)
    device.push(doc(policy(color=2)), prune_all=True)
    assert device.push(state, prune_all=True)
    assert device.pull() == before and "report" not in device.pull().dumps("json")


def test_a_push_waits_over_gnmi(site):
    def answered(label, flags):
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(site.gnmi.push, build.simple(label), wait=30)
            site.peer.next()
            site.peer.send(r.report(r.key(), r.state(r.segment_list(label, flags=flags))))
            return result.result()

    assert answered(16005, r.USABLE).verdict.endswith("bear out 1 of 1 change")
    with pytest.raises(sp.RejectedError, match=r"(?s)down by BFD.*is committed"):
        answered(16006, r.DOWN_BY_BFD)


def test_status_tells_of_each_peers_bgp_ls(site):
    shown(site, "as sent", GOOD)
    found = status(site)
    assert (found.ok, found.peers[0].link_state, found.peers[0].reports) == (True, True, 1)
    assert found.text().splitlines()[1].split()[-2:] == ["up", "1"]
    assert {f"srpolicy_bgp_link_state_up{PEER} 1.0", f"srpolicy_reports{PEER} 1.0"} < set(
        metrics(site)
    )
    site.peer.send(r.report(r.key()[:-1]))
    eventually(lambda: not status(site).ok)
    done = cli("status", site.netconf.url, *site.netconf.flags)
    assert (done.returncode, done.err) == (1, "peer 127.0.0.2 is up without BGP-LS\n")
    assert f"srpolicy_bgp_link_state_up{PEER} 0.0" in metrics(site)


def counted(site, **totals):
    """Waits for these totals, with no read of the state to bring them about."""

    def found():
        return {name: value for name, value in asdict(status(site).reported).items() if value}

    eventually(lambda: found() == totals | {"current": True})


def test_the_totals_follow_reports_and_commits(site, modules, tmp_path):
    counted(site, not_reported=1)
    site.peer.send(STANDBY, RIVAL)
    counted(site, as_sent=1, beaten=1)
    assert status(site).ok and "srpolicy_paths_beaten 1.0" in metrics(site)
    site.peer.send(FAILED, r.retraction(LOCAL))
    counted(site, failed=1)
    done = cli("status", site.netconf.url, *site.netconf.flags)
    assert (done.returncode, done.err) == (1, "the headends report 1 path as failed\n")
    assert "0 reported as sent, 0 with other content, 1 failed" in done.out
    assert 'srpolicy_paths_reported{status="failed"} 1.0' in metrics(site)
    with lab.RawSession(site.netconf) as session:
        reply = session.rpc(
            '<get><filter><status xmlns="urn:srpolicy-yang:server"/></filter></get>'
        )
    (tmp_path / "status.xml").write_text(re.search("<data>(.*)</data>", reply, re.DOTALL)[1])
    loaded = load_schema((), extra=SERVER_MODULES).modules
    files = [loaded[name].file for name in ("ietf-netconf", "srpolicy-server")]
    done = yanglint(modules, tmp_path / "status.xml", "-t", "get", *files)
    assert done.returncode == 0, done.stderr
    site.netconf.push(build.simple(16009))
    counted(site, other_content=1)
    site.netconf.push(doc(policy(color=2)), prune_all=True)
    counted(site)


def test_the_totals_do_not_wait_for_a_commit_and_say_that_they_lag(site, monkeypatch):
    begun, may_end, save = threading.Event(), threading.Event(), Storage.save

    def slow_save(*given):
        begun.set()
        may_end.wait(120)
        return save(*given)

    counted(site, not_reported=1)
    monkeypatch.setattr(Storage, "save", slow_save)
    with ThreadPoolExecutor() as pool:
        pushing = pool.submit(site.netconf.push, doc(policy(color=2)))
        try:
            assert begun.wait(60)
            site.peer.send(GOOD)
            eventually(lambda: "(before the latest changes)" in status(site).text())
            assert "srpolicy_paths_reported_current 0.0" in metrics(site)
            assert not pushing.done()
        finally:
            may_end.set()
        pushing.result()
    counted(site, as_sent=1)

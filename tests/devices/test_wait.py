"""push with wait, against the stand-in headend and against a scripted one."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from support import bgp, build, lab
from support import reports as r
from support.bgp import Script, active, passive
from support.peers import BIN, eventually, running

import srpolicy_yang as sp

LINK_STATE = "link-state = true"


def intent(*segments, **leaves):
    return sp.loads(build.simple(*segments, **leaves))


def has_session(device):
    state = build.te(device.pull(state=True).to_dict())
    return state[f"{build.BGP}bgp-peers"]["peer"][0]["link-state"]


def holds(device, document):
    return not sp.diff(device.pull(), document)


@pytest.fixture
def device(tmp_path):
    peer = passive("127.0.0.1", "report-state = true")
    headend = bgp.settings(peer, more="unresolvable-labels = [16999]")
    with lab.gateway(tmp_path / "headend", headend) as (server, _):
        own = bgp.settings(active(lab.port_of(server, "bgp"), LINK_STATE), router_id="10.0.0.1")
        with lab.gateway(tmp_path / "gateway", own) as (_, found):
            eventually(lambda: has_session(found))
            yield found


@contextmanager
def scripted(folder):
    settings = bgp.settings(passive(more=LINK_STATE), router_id="10.0.0.1")
    with (
        lab.gateway(folder, settings) as (server, device),
        Script.dial(lab.port_of(server, "bgp")) as peer,
    ):
        peer.establish(more=r.CAPABILITY)
        yield device, peer


def answered(peer, change, *messages):
    """Makes the change, and sends the messages once its UPDATE has come."""
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(change)
        peer.next()
        peer.send(*messages)
        return result.result()


def report(*labels, **options):
    return r.report(r.key(), r.state(r.segment_list(*labels, **options)))


def test_adding_changing_and_removing_are_borne_out(device):
    for document in (intent(16001), intent(16002, build.adjacency())):
        result = device.push(document, wait=30, confirm_timeout=60)
        assert result.verdict.endswith("the headends' reports bear out 1 of 1 change")
        assert holds(device, document)
    assert "no report was awaited" in device.push(document, wait=30).verdict
    result = sp.delete(device.url, headend="192.0.2.1", wait=30, options=device.options)
    assert (result.verdict.endswith("1 of 1 change"), result.problems) == (True, ())


def test_a_change_that_the_network_cannot_use_undoes_itself(device):
    device.push(intent(16001), wait=30)
    with pytest.raises(sp.RejectedError) as caught:
        device.push(intent(16001, 16999), wait=500, confirm_timeout=600)
    for words in ("headend 192.0.2.1", "list ID 1", "segment 2, A 16999", "device is unchanged"):
        assert words in str(caught.value)
    assert holds(device, intent(16001))


def test_without_a_confirmed_commit_it_stays_and_says_so(device):
    with pytest.raises(sp.RejectedError, match="the change is committed"):
        device.push(intent(16999), wait=500)
    assert holds(device, intent(16999))
    with pytest.raises(sp.RejectedError, match="stands as failed: list ID 1"):
        device.push(intent(16999), wait=500, strict=True)


def test_a_change_that_no_report_shows_is_not_claimed(device):
    device.push(intent(16001, build.adjacency(128)), wait=30)
    result = device.push(intent(16001, build.adjacency(129)), wait=1)
    assert result.verdict.endswith("0 of 1 change")
    assert "cannot tell the old content from the new" in str(result.problems[-1])


def test_the_report_of_the_earlier_content_does_not_count(tmp_path):
    with scripted(tmp_path) as (device, peer):
        answered(peer, lambda: device.push(intent(16001), wait=30), report(16001))
        with pytest.raises(sp.RejectedError, match=r"after 1 s, .* reported with other content"):
            answered(
                peer, lambda: device.push(intent(16002), wait=1, confirm_timeout=60), report(16001)
            )
        assert holds(device, intent(16001))


def test_a_failure_from_before_does_not_fail_its_cure(tmp_path):
    with scripted(tmp_path) as (device, peer):
        down = report(r.interface(), flags=r.DOWN_BY_BFD)
        with pytest.raises(sp.RejectedError, match='list ID 1 "a": it is down by BFD'):
            answered(peer, lambda: device.push(intent(build.adjacency(128)), wait=30), down)
        with pytest.raises(sp.RejectedError, match="that was reported before the push"):
            answered(peer, lambda: device.push(intent(build.adjacency(129)), wait=0.5))
        cure = intent(build.adjacency(130))
        result = answered(peer, lambda: device.push(cure, wait=30), report(r.interface()))
        assert "cannot tell" in str(result.problems[-1])


@pytest.mark.parametrize(
    ("answer", "words"), [(b"", "still reported"), (b"\0" * 19, "went with the session")]
)
def test_a_removal_needs_a_retraction(tmp_path, answer, words):
    with scripted(tmp_path) as (device, peer):
        answered(peer, lambda: device.push(intent(16001), wait=30), report(16001))
        options = {"headend": "192.0.2.1", "wait": 2, "options": device.options}
        with pytest.raises(sp.RejectedError, match=words):
            answered(peer, lambda: sp.delete(device.url, **options), answer)


def test_the_wait_ends_in_time_for_the_confirmation(tmp_path):
    with scripted(tmp_path) as (device, _):
        with pytest.raises(sp.RejectedError, match=r"after 2 s, .* it is not reported"):
            device.push(intent(), wait=500, confirm_timeout=4)
        assert not build.policies(device.pull().to_dict() or build.doc())


def test_it_undoes_itself_if_the_client_dies(tmp_path):
    with scripted(tmp_path) as (device, peer):
        (tmp_path / "intent.json").write_text(intent().dumps("json"))
        command = [BIN / "srpolicy", "push", "intent.json", device.url, "--wait", "500"]
        command += ["--confirm-timeout", "600", "--key", "key", "--known-hosts", "known_hosts"]
        with running(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
            advertised = peer.next()
            process.send_signal(signal.SIGKILL)
            assert len(peer.next()) < len(advertised)  # the withdrawal
        assert not build.policies(device.pull().to_dict() or build.doc())


@pytest.mark.parametrize("more", ["", bgp.settings(passive(more=LINK_STATE))], ids=["off", "down"])
def test_without_a_session_it_refuses_before_it_commits(tmp_path, more):
    with lab.gateway(tmp_path, more) as (_, device):
        with pytest.raises(sp.RejectedError, match=r"(?s)BGP-LS session.*nothing was sent"):
            device.push(intent(), wait=5)
        with pytest.raises(sp.UsageError, match="above 0"):
            device.push(intent(), wait=float("nan"))


def test_a_failed_wait_on_one_gateway_ends_that_on_another_and_undoes_both(device, tmp_path):
    with scripted(tmp_path / "silent") as (silent, _):
        eventually(lambda: has_session(silent))
        options = sp.ConnectOptions(password=lab.PASSWORD, verify=False)
        with pytest.raises(sp.RejectedError) as caught:
            sp.push_many(intent(16999), [device.url, silent.url], wait=500, options=options)
        first, second = sp.Rollout.of(caught.value).devices
        assert (first.outcome, second.outcome) == ("undone", "undone")
        assert first.problems and not second.problems
        assert device.pull() == silent.pull() == sp.loads({})
    (result,) = sp.push_many(intent(16001), [device.url], wait=30, options=options).devices
    assert "bear out 1 of 1 change" in result.detail

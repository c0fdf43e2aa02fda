"""Many devices, all or none. What each stand-in holds is seen from the server's side."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from support import build, fleet, lab, tls
from support.fleet import outcomes
from support.peers import eventually, free_port, need_module, netconfd
from support.standin import StandIn, serving

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.devices import push as transaction
from srpolicy_yang.devices.fleet import Fleet
from srpolicy_yang.devices.netconf import NetconfDevice

OLD, NEW = sp.loads(build.simple(16)), sp.loads(build.simple(17))
BEFORE, AFTER = content_of(OLD).tree, content_of(NEW).tree
SAFE = ("candidate:1.0", "confirmed-commit:1.1", "startup:1.0")
# A push's requests to one such server, in order.
REQUESTS = [
    *("lock", "lock", "get-config", "get-config", "edit-config", "commit", "get-config"),
    *("commit", "get-config", "copy-config", "get-config", "unlock", "unlock", "close-session"),
]
COMMIT, READ_BACK, CONFIRM, LAST_READ, SAVE = range(5, 10)


class Lab:
    def __init__(self, servers, devices):
        self.servers, self.devices = servers, devices
        self.urls, self.options = [device.url for device in devices], devices[0].options

    def first(self, count):
        for server in self.servers:
            eventually(lambda server=server: not server.sessions)
            server.reset(BEFORE, *SAFE)
            vars(server).pop("answer", None)
        return Lab(self.servers[:count], self.devices[:count])

    def push(self, document=NEW, **given):
        return sp.push_many(document, self.urls, **{"options": self.options} | given)

    def failure(self, kind=sp.SrPolicyError, document=NEW, **given):
        with pytest.raises(kind) as caught:
            self.push(document, **given)
        return caught.value, outcomes(sp.Rollout.of(caught.value))

    def held(self, datastore="running"):
        return [server.stores[datastore] for server in self.servers]

    def is_as_it_was(self):
        stores = [tree for server in self.servers for tree in server.stores.values()]
        is_busy = any(server.locks or server.unconfirmed for server in self.servers)
        return all(tree == BEFORE for tree in stores) and not is_busy

    def were_sent(self, request):
        return [request in server.requests for server in self.servers]


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    servers = [StandIn() for _ in range(20)]
    with serving(tmp_path_factory.mktemp("standins"), *servers) as devices:
        yield Lab(servers, devices)


@pytest.fixture
def twenty(everything):
    return everything.first(20)


@pytest.fixture
def three(everything):
    return everything.first(3)


def before_request(server, number, action):
    answer = server.answer

    def hooked(session, request):
        if len(server.requests) == number:
            action()
        return answer(session, request)

    server.answer = hooked


def test_twenty_change_and_a_second_push_sends_nothing(twenty):
    assert outcomes(twenty.push()) == ["changed"] * 20
    assert twenty.held() == twenty.held("startup") == [AFTER] * 20
    assert [server.requests for server in twenty.servers] == [REQUESTS] * 20
    assert outcomes(twenty.push()) == ["unchanged"] * 20
    assert [server.requests.count("edit-config") for server in twenty.servers] == [1] * 20


@pytest.mark.parametrize(
    ("step", "fault"),
    [(step, "drop after") for step in (1, COMMIT, READ_BACK)]
    + [(step, "refuse") for step in range(CONFIRM) if step != 1],  # running need have no lock
)
def test_a_failure_before_the_confirmations_leaves_twenty_as_they_were(twenty, step, fault):
    culprit = 3 * step
    twenty.servers[culprit].faults[step] = fault
    error, found = twenty.failure()
    assert twenty.is_as_it_was()
    committed = twenty.were_sent("commit")
    assert found == ["undone" if was else "unchanged" for was in committed]
    assert any(committed) == (step >= COMMIT)
    assert twenty.urls[culprit] in str(error) and "every device is as it was" in str(error)


@pytest.mark.parametrize(
    ("step", "fault", "outcome"),
    [
        (CONFIRM, "refuse", "undone"),
        (CONFIRM, "expire", "undone"),
        (CONFIRM, "drop after", "changed"),
        (LAST_READ, "drop before", "changed"),
        (SAVE, "refuse", "changed"),
    ],
)
def test_a_later_failure_among_twenty_is_told_as_it_is(twenty, step, fault, outcome):
    twenty.servers[0].faults[step] = fault
    error, found = twenty.failure()
    assert found == [outcome] + ["changed"] * 19
    assert twenty.held() == [BEFORE if outcome == "undone" else AFTER] + [AFTER] * 19
    assert twenty.held("startup") == [BEFORE] + [AFTER] * 19
    assert sp.Rollout.of(error).devices[0].unsaved == (outcome == "changed")
    assert ("the devices now differ" in str(error)) == (outcome == "undone")


def test_a_device_that_stays_away_is_unknown(three):
    three.servers[1].faults = {COMMIT: "drop after", COMMIT + 1: "drop before"}
    error, found = three.failure(sp.OutcomeUnknownError)
    assert found[1] == "unknown" and f"unknown: {three.urls[1]}" in str(error)


def test_a_commit_that_was_only_pretended(three):
    three.servers[2].faults[COMMIT] = "pretend"
    error, found = three.failure(sp.RejectedError)
    assert found == ["undone"] * 3 and three.is_as_it_was() and "did not last" in str(error)


def test_every_unreachable_device_is_named_and_none_is_locked(three):
    absent = [f"netconf://nms@127.0.0.1:{free_port()}" for _ in range(2)]
    three.urls += absent
    error, found = three.failure(sp.DeviceError)
    assert found == ["unchanged"] * 5 and not any(three.were_sent("lock"))
    assert all(url in str(error) for url in absent)


@pytest.mark.parametrize("step", [0, 4, COMMIT, READ_BACK, CONFIRM])
def test_an_interrupt(three, step):
    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        eventually(lambda: heard)

    heard = []
    before_request(three.servers[1], step, interrupt)
    with pytest.MonkeyPatch.context() as patch:
        real = Fleet.interrupt
        patch.setattr(Fleet, "interrupt", lambda self: (real(self), heard.append(True)))
        error, found = three.failure(KeyboardInterrupt)
    if step == CONFIRM:
        assert found == ["changed"] * 3 and three.held("startup") == [AFTER] * 3
        assert str(error) == "every device holds the intent in running"
    else:
        assert three.is_as_it_was() and str(error) == "every device is as it was"


def test_a_second_interrupt_does_not_wait_and_claims_nothing(three):
    def twice():
        for _ in range(2):
            time.sleep(0.5)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    three.servers[1].faults[READ_BACK] = "silent before"
    before_request(three.servers[1], READ_BACK, threading.Thread(target=twice).start)
    _, found = three.failure(KeyboardInterrupt, options=replace(three.options, timeout=3))
    assert found == ["unknown"] * 3
    eventually(three.is_as_it_was)


def test_no_confirmation_begins_when_time_is_short(three):
    before_request(three.servers[0], READ_BACK, lambda: time.sleep(1))
    error, found = three.failure(sp.RejectedError, confirm_timeout=1)
    assert "raise the option confirm_timeout" in str(error)
    assert found == ["undone"] * 3 and three.is_as_it_was()


class TestWithoutConfirmedCommit:
    @pytest.fixture
    def mixed(self, three):
        three.servers[1].capabilities = ("writable-running:1.0",)
        three.servers[2].capabilities = ("candidate:1.0",)
        return three

    def test_the_user_is_told(self, mixed):
        result = mixed.push()
        told = [any("weaker" in p.message for p in d.problems) for d in result.devices]
        assert told == [False, True, True] and mixed.held() == [AFTER] * 3
        assert [device.problems for device in mixed.push().devices] == [()] * 3

    def test_strict_refuses(self, mixed):
        error, _ = mixed.failure(sp.RejectedError, strict=True)
        assert "weaker" in str(error) and not any(mixed.were_sent("edit-config"))

    def test_they_go_last(self, mixed):
        mixed.servers[0].faults[COMMIT] = "pretend"
        assert mixed.failure()[1] == ["undone", "unchanged", "unchanged"]
        assert "edit-config" not in mixed.servers[1].requests and mixed.is_as_it_was()

    @pytest.mark.parametrize("fault", ["refuse", "drop before"])
    def test_the_reverse_edit(self, mixed, fault):
        mixed.servers[2].faults[READ_BACK] = fault
        assert mixed.failure()[1] == ["undone"] * 3 and mixed.is_as_it_was()
        assert [server.requests.count("edit-config") for server in mixed.servers] == [1, 2, 2]

    def test_a_refused_reverse_edit_is_no_undoing(self, mixed):
        server = mixed.servers[2]
        server.faults[READ_BACK] = "refuse"
        before_request(server, READ_BACK, lambda: server.faults.update({"edit-config": "refuse"}))
        error, found = mixed.failure()
        assert found == ["undone", "undone", "changed"] and mixed.held() == [BEFORE, BEFORE, AFTER]
        assert "the devices now differ" in str(error)


def test_a_dry_run_plans_everywhere_and_locks_nothing(three):
    three.servers[1].reset(AFTER, *SAFE)
    result = three.push(dry_run=True)
    assert [bool(device.diff) for device in result.devices] == [True, False, True]
    assert outcomes(result) == ["unchanged"] * 3 and not any(three.were_sent("lock"))


def test_a_path_that_all_hold_is_one_removal(three):
    error, _ = three.failure(sp.RejectedError, sp.loads({}), prune_all=True, max_removals=0)
    assert "1 candidate path in all" in str(error) and three.is_as_it_was()
    assert outcomes(three.push(sp.loads({}), prune_all=True, max_removals=1)) == ["changed"] * 3


def test_one_device_twice(three, monkeypatch):
    three.urls.append(three.urls[0].replace("nms@", "other@"))
    assert "is given twice" in str(three.failure(sp.UsageError)[0])
    monkeypatch.setattr(transaction, "LOCK_WAIT", 0.5)
    three.urls[-1] = three.urls[0].replace("127.0.0.1", "localhost")
    error, _ = three.failure(sp.DeviceError, options=replace(three.options, verify=False))
    assert "under two names" in str(error) and three.is_as_it_was()


def test_two_pushes_that_each_hold_what_the_other_wants(everything, monkeypatch):
    pair, documents = everything.first(2), {"one": NEW, "two": sp.loads(build.simple(18))}
    gets_first = {
        pair.urls[0].replace("nms@", "one@"),
        pair.urls[1].replace("nms@", "two@"),
    }
    waiting = {url.replace("nms@", f"{user}@") for url in pair.urls for user in documents}
    crossed, real = threading.Barrier(4), NetconfDevice.lock

    def lock(device):
        if device.name not in waiting:
            return real(device)
        waiting.remove(device.name)
        if device.name in gets_first:
            real(device)
        crossed.wait(30)
        try:
            return None if device.name in gets_first else real(device)
        finally:
            crossed.wait(30)

    def push(user):
        urls = [url.replace("nms@", f"{user}@") for url in pair.urls]
        return outcomes(sp.push_many(documents[user], urls, options=pair.options))

    monkeypatch.setattr(NetconfDevice, "lock", lock)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(push, documents)) == [["changed"] * 2] * 2
    assert pair.held()[0] == pair.held()[1] != BEFORE


def test_the_password_is_asked_for_once_in_the_callers_thread(tmp_path):
    asked = []

    def password():
        asked.append(threading.current_thread())
        return lab.PASSWORD

    with lab.gateway(tmp_path / "a") as (_, a), lab.gateway(tmp_path / "b") as (_, b):
        options = sp.ConnectOptions(password=password, verify=False)
        result = sp.push_many(NEW, [a.url, b.url], options=options, comment="both")
        assert outcomes(result) == ["changed"] * 2 and a.pull() == b.pull() == NEW
        assert all(device.diff.commit for device in result.devices)
    assert asked == [threading.current_thread()]


def test_netconfd_and_a_gnmi_target_among_twenty(everything, tmp_path):
    need_module("nornir")
    some = everything.first(18)
    for server in some.servers:
        server.reset({}, *SAFE)
    old, new = (sp.loads(fleet.intent(label, range(20))) for label in (100, 200))
    with netconfd() as independent, tls.target(tmp_path / "gnmi") as (target, _, _):
        file = fleet.inventory(tmp_path, [*some.devices, independent, target])
        assert outcomes(sp.push_many(old, file)) == ["changed"] * 20
        held = independent.pull()
        assert not sp.diff(held, sp.loads(fleet.intent(100, [18])))

        # The second read-back comes after the target's Set. Meanwhile, someone else writes there.
        other = sp.loads(fleet.intent(300, [77]))
        culprit = some.servers[4]
        culprit.requests.clear()
        culprit.faults[READ_BACK + 1] = "refuse"
        before_request(culprit, READ_BACK + 1, lambda: target.push(other))
        with pytest.raises(sp.DeviceError, match="r4: the result cannot be read back") as caught:
            sp.push_many(new, file)
        assert outcomes(sp.Rollout.of(caught.value)) == ["undone"] * 20
        assert independent.pull() == held and not sp.diff(sp.pull_many(file), old)
        assert not target.push(other, dry_run=True)

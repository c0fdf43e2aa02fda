"""A push to a router that goes wrong leaves its XML as it was, or says that it cannot tell."""

import pytest
from support.build import NC
from support.peers import eventually
from support.routers.edits import Refusal, canonical
from support.routers.intents import hops, meaning, of_lists, policy, policy6
from support.routers.platforms import ROUTERS

import srpolicy_yang as sp

pytestmark = pytest.mark.parametrize("platform", ROUTERS)
CHANGE = [of_lists(hops(16009, 16001), hops(16003, id=3), binding_sid=20555), policy6()]


def lived_in(bench, has_within=True, **habits):
    bench.start(**habits)
    made = bench.cases.HAND_MADE + (bench.cases.WITHIN if has_within else "")
    bench.configure(made.replace("by-hand", "core_id1") + bench.cases.BESIDE)
    return bench.snapshot()


def is_left_tidy(router):
    eventually(lambda: not router.sessions)
    is_clean = canonical(router.stores["candidate"]) == canonical(router.running)
    return is_clean and not router.locks and not router.unconfirmed


def test_the_commit_is_confirmed_unasked_and_saved(stand_in):
    router = stand_in.router
    stand_in.push(policy())
    assert router.requests.count("commit") == 2
    assert "validate" not in router.requests
    assert is_left_tidy(router)
    assert stand_in.forwarding() == meaning({"policies": [policy()]})
    assert (router.stores["startup"] is router.running) == router.offered("startup")


def test_a_commit_that_the_router_refuses(stand_in):
    def check(tree):
        raise Refusal("operation-failed", "no room for it")

    before = lived_in(stand_in, check=check)
    with pytest.raises(sp.RejectedError, match=r"(?s)no room for it.*unchanged"):
        stand_in.push(*CHANGE)
    assert stand_in.snapshot() == before
    assert is_left_tidy(stand_in.router)


@pytest.mark.parametrize("has_confirmed_commit", [True, False])
@pytest.mark.parametrize("push", ["first", "change", "replacement"])
def test_an_edit_that_lasts_in_part_is_undone(stand_in, push, has_confirmed_commit):
    router = stand_in.router

    def edited(tree, config):
        result = type(router).edited(router, tree, config)
        for element in result.iter():
            if element.text == "2001:db8:9::1":
                element.text = "2001:db8:9::2"
        return result

    offers = [c for c in router.offers if has_confirmed_commit or "confirmed" not in c]
    if push == "first":
        stand_in.start(edited=edited, offers=offers)
    else:
        lived_in(stand_in, push == "change", edited=edited, offers=offers)
    before = stand_in.snapshot()
    with pytest.raises(sp.RejectedError, match=r"(?s)did not last.*unchanged"):
        stand_in.push(*(CHANGE if push == "change" else CHANGE[1:]), prune_all=True)
    assert stand_in.snapshot() == before
    assert is_left_tidy(router)


@pytest.mark.parametrize("fault", ["refuse after", "drop after", "pretend", "expire"])
def test_whichever_request_fails_the_verdict_is_true(stand_in, fault):
    router = stand_in.router
    before = lived_in(stand_in)
    stand_in.push(*CHANGE)
    after, requests = stand_in.snapshot(), list(router.requests)
    for number, request in enumerate(requests):
        is_confirmation = request == "commit" and "commit" in requests[:number]
        if fault == "pretend" and request == "get-config":
            continue
        if fault == "expire" and "commit" not in requests[:number]:
            continue
        if request in ("unlock", "close-session") or (fault == "pretend" and is_confirmation):
            continue  # no client could notice the latter
        eventually(lambda: not router.sessions)
        lived_in(stand_in)
        router.faults[number] = fault
        try:
            stand_in.push(*CHANGE)
            possible = [after]
        except sp.OutcomeUnknownError:
            possible = [before, after]
        except sp.SrPolicyError as error:
            possible = [after if "committed, and read back" in str(error) else before]
        assert is_left_tidy(router)
        assert stand_in.snapshot() in possible, (number, requests)


def test_changes_of_someone_else_in_the_candidate_are_not_committed(stand_in, monkeypatch):
    monkeypatch.setattr("srpolicy_yang.devices.push.LOCK_WAIT", 0)
    router, running = stand_in.router, stand_in.running()
    stand_in.configure(stand_in.cases.BESIDE)
    router.stores["running"] = running
    with pytest.raises(sp.DeviceError):
        stand_in.push(policy())
    assert router.running is running
    assert not stand_in.edits()


def test_a_read_just_after_the_commit_of_someone_else(stand_in):
    stand_in.configure(stand_in.cases.HAND_MADE)
    with stand_in.device.ncclient() as session:
        session.edit_config(f'<config xmlns="{NC}">{stand_in.cases.BESIDE}</config>')
        session.commit()
    assert "16002" in stand_in.pull().dumps()

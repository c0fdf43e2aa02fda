"""Reconciliation on each platform, against its stand-in and against netconfd."""

import pytest
from support.routers.benches import said
from support.routers.intents import SID, hops, meaning, of_lists, path, policy, policy6
from support.routers.platforms import ROUTERS

import srpolicy_yang as sp

pytestmark = pytest.mark.parametrize("platform", ROUTERS)
FIRST = of_lists(hops(16001, 16002, name="low", weight=3), hops(16005, id=2, name="spare"))


def of(*policies, lists=()):
    return meaning({"policies": policies, "lists": lists})


def converges(bench, *policies, **flags):
    result = bench.push(*policies, **flags)
    assert result
    assert bench.forwarding() == of(*policies, lists=flags.get("lists", ()))
    assert bench.is_settled(*policies, **flags)
    return result


def test_add_and_delete(bench):
    before = bench.snapshot()
    assert converges(bench, FIRST, policy6(), confirm_timeout=60).counts.added == 2
    assert bench.delete(color=100).counts.removed == 1
    assert bench.forwarding() == of(policy6())
    bench.delete()
    assert bench.snapshot() == before


def test_a_dry_run_sends_nothing(stand_in):
    assert stand_in.push(FIRST, dry_run=True)
    assert not stand_in.edits()


def test_lists_change_by_id(bench):
    bench.push(FIRST)
    spare = hops(16005, id=2, name="spare")
    assert bench.is_settled(of_lists(spare | {"name": "b"}, hops(16001, 16002, name="a", weight=3)))
    for segments in [(16009, 16001, 16002), (16002, 16001)]:
        result = converges(bench, of_lists(hops(*segments, name="renamed"), spare))
        assert (result.counts.added, result.counts.changed) == (0, 1)
        assert "renamed" not in bench.xml()
    converges(bench, of_lists(hops(16001), hops(16007, id=3)))
    assert "16005" not in bench.xml()


def test_a_shared_list_is_split(bench):
    lists, shared = [{"name": "core", "segments": [16001, 16002]}], {"id": 1, "name": "core"}
    other = of_lists(shared, color=101)
    converges(bench, of_lists(shared), other, lists=lists)
    changed = of_lists(hops(16003, name="core"))
    bench.push(changed)
    assert bench.forwarding() == of(changed, other, lists=lists)
    assert bench.is_settled(changed)
    assert bench.is_settled(other, lists=lists)


def test_a_list_under_two_ids(stand_in):
    both = [of_lists({"id": n, "name": "core"}, color=100 + n) for n in (1, 2)]
    converges(stand_in, *both, lists=[{"name": "core", "segments": [16001]}])
    converges(stand_in, *both, lists=[{"name": "core", "segments": [16002]}])
    assert "16001" not in stand_in.xml()


def test_an_equal_list_made_by_hand_is_left(bench, platform):
    bench.configure(bench.cases.HAND_MADE)
    assert bench.is_settled(policy(), prune_all=True)
    if platform != "nokia-sros":  # where the index is the ID
        assert "not stored" in said(bench.push(policy()).problems)


def test_a_list_made_by_hand_is_changed(stand_in):
    stand_in.configure(stand_in.cases.HAND_MADE)
    converges(stand_in, of_lists(hops(16009, 16001, 16002)))
    converges(stand_in, of_lists(hops(16002)))


def test_leaves_are_set_and_removed(bench):
    bench.push(FIRST)
    converges(bench, FIRST | {"binding-sid": 20555})
    converges(bench, of_lists(hops(16001, 16002), hops(16005, id=2, weight=9)))


def test_a_policy_is_shut_down_and_brought_back(stand_in):
    converges(stand_in, FIRST)
    converges(stand_in, FIRST | {"shutdown": True})
    converges(stand_in, policy(shutdown=True))
    converges(stand_in, FIRST)


def test_a_policy_changes_its_data_plane(bench):
    bench.push(policy())
    converges(bench, of_lists(hops(SID), binding_sid=None))
    converges(bench, policy())
    assert SID not in bench.xml()


def test_two_policies_swap_names_and_binding_sids(stand_in):
    stand_in.push(policy(name="a"), policy(color=101, name="b"))
    converges(
        stand_in,
        policy(name="b", binding_sid=20101),
        policy(color=101, name="a", binding_sid=20100),
    )


def test_prune(bench):
    two_paths = policy(path(), path(hops(16009), preference=50))
    bench.push(two_paths, policy6())
    assert bench.is_settled(policy())
    with pytest.raises(sp.RejectedError, match="2 candidate paths"):
        bench.push(policy(), prune=True, max_removals=1)
    assert converges(bench, policy(), prune=True).counts.removed == 2
    assert "16009" not in bench.xml()
    assert SID not in bench.xml()


def test_prune_all_with_nothing_leaves_the_rest_of_the_router(bench):
    bench.configure(bench.cases.BESIDE)
    before = bench.snapshot()
    bench.push(FIRST, policy6())
    assert bench.push(prune_all=True)
    assert bench.snapshot() == before


def test_what_is_not_mapped_survives_edits(bench):
    cases = bench.cases
    within = cases.WITHIN.replace("by-hand", "core_id1")
    bench.configure(cases.HAND_MADE.replace("by-hand", "core_id1") + within + cases.BESIDE)
    for policies, flags in [
        ([of_lists(hops(16001, 16002, weight=2)), policy6()], {}),
        ([of_lists(hops(16009, 16001), hops(16003, id=3), name="renamed")], {"prune": True}),
        ([policy(path(), path(hops(16004), preference=200))], {"prune_all": True}),
    ]:
        assert bench.push(*policies, **flags)
        assert set(of(*policies)) <= set(bench.forwarding())
        assert bench.has(within + cases.BESIDE + bench.router.ready)
        assert bench.is_settled(*policies, **flags)


@pytest.mark.parametrize("how", ["delete", "prune-all"])
def test_what_is_not_mapped_never_goes_with_a_policy(stand_in, how):
    cases = stand_in.cases
    stand_in.configure(cases.HAND_MADE + cases.WITHIN + cases.BESIDE)
    before = stand_in.snapshot()
    try:
        result = stand_in.delete() if how == "delete" else stand_in.push(prune_all=True)
    except sp.RejectedError as error:
        assert "not mapped" in str(error)
        assert stand_in.snapshot() == before
        return
    assert "not mapped" in said(result.problems, "warning")
    assert not stand_in.forwarding()
    assert stand_in.has(cases.BESIDE + stand_in.router.ready)
    assert stand_in.is_settled(prune_all=True)

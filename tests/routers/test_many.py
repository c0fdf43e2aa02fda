"""One intent to a router of each platform, all or none."""

import pytest
from support import build, fleet
from support.fleet import outcomes
from support.peers import eventually, need_module
from support.routers.edits import canonical

import srpolicy_yang as sp


def intent(label):
    policies = [
        {
            "headend": fleet.headend(number),
            "color": 100,
            "endpoint": "192.0.2.9",
            "name": f"east{number}",
            "binding-sid": 20200,
            "paths": [
                {"discriminator": number + 1, "lists": [{"id": 1, "segments": [label + number]}]}
            ],
        }
        for number in range(4)
    ]
    return sp.loads({"policies": policies})


@pytest.fixture
def network(stand_ins, tmp_path):
    need_module("nornir")
    hosts = {}
    for number, (platform, (router, device)) in enumerate(stand_ins.items()):
        eventually(lambda router=router: not router.sessions)
        router.start()
        hosts[platform] = fleet.host(device, number, platform=platform)
    return [router for router, _ in stand_ins.values()], fleet.inventory(tmp_path, hosts)


def test_push_diff_and_pull(network):
    _, file = network
    assert all(sp.diff_many(file, intent(16001)).values())
    assert outcomes(sp.push_many(intent(16001), file)) == ["changed"] * 4
    assert not any(sp.diff_many(file, intent(16001)).values())
    pulled = sp.pull_many(file)
    headends = [policy["headend"] for policy in build.policies(pulled.to_dict())]
    assert sorted(headends) == [fleet.headend(number) for number in range(4)]
    assert outcomes(sp.push_many(pulled, file, prune=True)) == ["unchanged"] * 4
    with pytest.raises(sp.RejectedError, match="4 candidate paths in all"):
        sp.push_many(sp.loads({}), file, prune_all=True, max_removals=3)


@pytest.mark.parametrize(("culprit", "fault"), [(0, "drop after"), (1, "pretend"), (3, "refuse")])
def test_a_failed_commit_leaves_each_as_it_was(network, culprit, fault):
    routers, file = network
    sp.push_many(intent(16001), file)
    before = [canonical(router.running) for router in routers]
    routers[culprit].faults["commit"] = fault
    with pytest.raises(sp.SrPolicyError, match="every device is as it was") as caught:
        sp.push_many(intent(17001), file)
    assert outcomes(sp.Rollout.of(caught.value))[culprit] == "undone"
    assert [canonical(router.running) for router in routers] == before

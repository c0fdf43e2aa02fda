"""Over sequences of random intents: a router forwards as told, and a second push sends nothing."""

import os
import random

import pytest
import yaml
from support.routers.checkers import complaints
from support.routers.intents import EAST, EAST6, hops, meaning, path, policy
from support.routers.platforms import ROUTERS

import srpolicy_yang as sp

SEQUENCES = max(1, int(os.environ.get("SRPOLICY_EXAMPLES", 300)) // 150)
# Few of each, so that one intent clashes with the last.
NAMES = [None, None, "a", "b", "a_id1", "a-2", "mine", "by-hand", "plain", "x y?", "é<&", "n" * 59]
LABELS = [16, 16001, 16002, 1048575]
SIDS = ["2001:db8:3::1", "2001:db8:9::", "fc00::1"]


def random_path(pick, preference, sids, named):
    lists = []
    for number in pick.sample([1, 2, 3, 32, None, None], pick.randint(1, 3)):
        name, segments = pick.choice(NAMES), pick.choices(sids, k=pick.randint(1, 3))
        if number is None:
            name = name or f"list{len(named)}"
        is_taken = any(used.get("name") == name for used in lists)
        if name and (is_taken or named.setdefault(name, segments)[0] not in sids):
            continue
        weight = pick.choice([None, None, 1, 2, 2**32 - 1])
        lists.append(hops(*named.get(name, segments), id=number, name=name, weight=weight))
    lists = lists or [hops(sids[0])]
    discriminator = pick.choice([preference, preference + 1])
    return path(*lists, preference=preference, discriminator=discriminator)


def random_policies(pick):
    found, named, names = [], {}, pick.sample(NAMES, 3)
    keys = pick.sample([(100, EAST), (100, EAST6), (101, EAST), (7, EAST6)], pick.randint(1, 3))
    for (color, endpoint), label in zip(keys, pick.sample(range(20100, 20104), 3), strict=False):
        sids = pick.choice([LABELS, LABELS, SIDS])
        preferences = pick.sample([1, 100, 200, 65535], pick.randint(1, 2))
        leaves = {"name": names.pop(), "shutdown": pick.random() < 0.15 or None}
        leaves["binding_sid"] = label if sids is LABELS else None
        paths = [random_path(pick, preference, sids, named) for preference in preferences]
        found.append(policy(*paths, color=color, endpoint=endpoint, **leaves))
    return found


def ids(intent):
    return {
        (entry["color"], entry["endpoint"], each.get("preference", 100), used["id"])
        for entry in intent["policies"]
        for each in entry.get("paths", ())
        for used in each["lists"]
        if "id" in used
    }


@pytest.mark.parametrize("seed", range(SEQUENCES))
@pytest.mark.parametrize("platform", ROUTERS)
def test_a_sequence_of_intents(stand_in, seed):
    pick = random.Random(seed)
    stand_in.configure(stand_in.cases.BESIDE)
    before = stand_in.snapshot()
    for _ in range(6):
        intent = {"policies": random_policies(pick)}
        flags = {pick.choice(["prune", "prune_all"]): True}
        stand_in.push(*intent["policies"], **flags)
        assert stand_in.forwarding() == meaning(intent)
        assert stand_in.is_settled(*intent["policies"], **flags)
        pulled = yaml.safe_load(stand_in.pull().dumps("short"))
        assert meaning(pulled) == meaning(intent)
        assert ids(intent) <= ids(pulled)
    stand_in.push(prune_all=True)
    assert stand_in.snapshot() == before


@pytest.mark.parametrize("seed", range(SEQUENCES))
@pytest.mark.parametrize("platform", ROUTERS)
def test_a_push_without_prune_leaves_other_policies(stand_in, seed):
    """It may be refused, where what stays and what comes do not go together."""
    pick, taken = random.Random(-seed), 0
    for _ in range(6):
        policies, before = random_policies(pick)[:1], stand_in.forwarding()
        try:
            stand_in.push(*policies)
        except sp.InvalidError as error:
            assert "the server says" not in str(error)
            assert "did not last" not in str(error)
            assert stand_in.forwarding() == before
            continue
        taken += 1
        wanted = meaning({"policies": policies})
        named = {(each.color, each.endpoint) for each in wanted}
        others = [each for each in before if (each.color, each.endpoint) not in named]
        assert {*wanted, *others} <= set(stand_in.forwarding())
        assert stand_in.is_settled(*policies)
    assert taken


@pytest.mark.parametrize("kind", ["throw-away", "vendor"])
@pytest.mark.parametrize("platform", ROUTERS)
def test_yanglint_takes_what_random_intents_leave(stand_in, yang_of, platform, kind):
    modules, pick, results = yang_of(platform, kind), random.Random(1), []
    for _ in range(SEQUENCES * 3):
        policies = random_policies(pick)
        stand_in.push(*(each | {"shutdown": False} for each in policies), prune=True)
        results.append(stand_in.xml())
    assert not complaints(modules, *results)

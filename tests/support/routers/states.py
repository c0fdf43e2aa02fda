"""One policy as an intent, and as each router's state.

In each state, the configured path is active, its list "main" is valid and counted, and "spare" is
invalid. The router's own numbers for the two are the reverse of their IDs. BGP adds a lower path.
"""

import json
from pathlib import Path

import srpolicy_yang as sp

from .. import build

FOLDER = Path(__file__).parents[2] / "routers" / "state"
NATIVE = ("cisco-xr", "huawei", "nokia-sros")
ALL = (*NATIVE, "openconfig")
COUNTED = {"pkts": 1200, "octets": 5_000_000_000}


def state_of(platform):
    return (FOLDER / f"{platform}.xml").read_text()


def intent(*more, main=(16002, 16004), spare=(16003, 16004), weight=3):
    """`more` are paths, which may use the list "far"."""
    refs = build.ref("main", 1, weight), build.ref("spare", 2)
    path = build.path(*refs, discriminator=7, preference=200)
    lists = [build.named("main", *main), build.named("spare", *spare)]
    lists += [build.named("far", 16009)] if more else []
    sid = {"mpls-sid": {"value": 20001}}
    return sp.loads(build.doc(*lists, build.policy(path, *more, binding_sid=sid)))


def shown(*sources, **options):
    return json.loads(sp.show(*sources, format="json", **options))


def beside(found, position=0):
    """The router's side of each list of a path, by ID."""
    (policy,) = found["policies"]
    return {one["id"]: one["device"] for one in policy["paths"][position]["lists"]}


def assert_joined(found):
    lists = beside(found)
    assert found["policies"][0]["paths"][0]["device"]["active"] is True
    assert (lists[1]["valid"], lists[1]["counters"]) == (True, COUNTED)
    assert (lists[2]["valid"], lists[2]["counters"]) == (False, {})
    assert lists[1]["same_segments"] is lists[2]["same_segments"] is True

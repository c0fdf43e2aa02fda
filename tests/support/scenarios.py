"""The rules of reconciliation, as one table for every protocol and server."""

from typing import NamedTuple

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of

from .build import SEG, adjacency, doc, named, path, policy, ref, segment, setting


class Scenario(NamedTuple):
    device: dict
    intent: dict
    result: dict | None = None  # None: as the device was, with no edit sent
    changes: int | None = None
    prune: bool = False


def one(*entries, **leaves):
    """Named lists, and one path with the references among `entries`."""
    refs = [entry for entry in entries if "name-ref" in entry]
    return doc(*(e for e in entries if "name-ref" not in e), policy(path(*refs, **leaves)))


A, B = named("a", 16, adjacency()), named("b", 20)
OTHER = policy(path(ref("a", 9)), color=2)
ELSEWHERE = policy(path(ref("a", 9)), headend="192.0.2.99")
TYPE_M = segment("M", local_ipv4_address="10.0.0.1", remote_ipv4_address="10.0.0.2")
DYNAMIC = {"segment_list": {"segment-list-dataplane-type": "mpls"}}
EXPLICIT_TTL = segment("A", value=16)
EXPLICIT_TTL["sr-mpls"][f"{SEG}ttl"] = 255


def becomes(device, intent, changes=None, prune=False):
    return Scenario(device, intent, intent, changes, prune)


SCENARIOS = {
    "created from nothing": becomes(doc(), one(A, B, ref("a", 1, 3), ref("b", 2)), 3),
    "other names, indexes and order": Scenario(
        one(A, B, ref("a", 1), ref("b", 2)),
        one(named("y", 20), named("x", adjacency(), 16, indexes=[10, 2]), ref("y", 2), ref("x", 1)),
    ),
    "weight changed in place": Scenario(
        one(A, ref("a", 1, 3)), one(A | {"name": "x"}, ref("x", 1, 4)), one(A, ref("a", 1, 4)), 1
    ),
    "weight back to its default": becomes(one(A, ref("a", 1, 3)), one(A, ref("a", 1)), 1),
    "one leaf of one segment": Scenario(
        one(A, ref("a", 1)),
        one(named("x", 16, adjacency(0), indexes=[1, 2]), ref("x", 1)),
        one(named("a", 16, adjacency(0)), ref("a", 1)),
        1,
    ),
    "algorithm taken away": becomes(
        one(A, ref("a", 1)), one(named("a", 16, adjacency(None)), ref("a", 1)), 1
    ),
    "segment of another type": becomes(
        one(A, ref("a", 1)), one(named("a", TYPE_M, 17), ref("a", 1))
    ),
    "segment inserted": Scenario(
        one(named("a", 16, 18), ref("a", 1)),
        one(named("a", 16, 17, 18), ref("a", 1)),
        one(named("a", 16, 17, 18, indexes=[10, 15, 20]), ref("a", 1)),
        1,
    ),
    "segment inserted with no room": Scenario(
        one(named("a", 16, 18, indexes=[1, 2]), ref("a", 1)),
        one(named("a", 16, 17, 18), ref("a", 1)),
        one(named("a", 16, 17, 18, indexes=[1, 2, 12]), ref("a", 1)),
        2,
    ),
    "first segment removed": Scenario(
        one(named("a", 16, 17, 18), ref("a", 1)),
        one(named("a", 17, 18), ref("a", 1)),
        one(named("a", 17, 18, indexes=[20, 30]), ref("a", 1)),
        1,
    ),
    "IDs swapped": Scenario(
        one(named("a", 16), B, ref("a", 1), ref("b", 2)),
        one(named("a", 16), B, ref("a", 2), ref("b", 1)),
        one(named("a", 20), named("b", 16), ref("a", 1), ref("b", 2)),
        2,
    ),
    "shared list is split": Scenario(
        one(A, OTHER, ref("a", 1)),
        one(named("a", 17), ref("a", 1)),
        one(A, named("a-2", 17), OTHER, ref("a-2", 1)),
    ),
    "shared list changes for all who use it": becomes(
        one(A, OTHER, ref("a", 1)), one(named("a", 17, adjacency()), OTHER, ref("a", 1)), 1
    ),
    "new ID whose name is taken": Scenario(
        one(A, ref("a", 1)),
        one(A | {"name": "x"}, named("a", 20), ref("x", 1), ref("a", 2)),
        one(A, named("a-2", 20), ref("a", 1), ref("a-2", 2)),
        2,
    ),
    "ID removed, and its list with it": becomes(
        one(A, B, ref("a", 1), ref("b", 2)), one(B, ref("b", 2)), 2
    ),
    "ID removed, and its list still in use": Scenario(
        one(A, B, OTHER, ref("a", 1), ref("b", 2)),
        one(B, ref("b", 2)),
        one(A, B, OTHER, ref("b", 2)),
        1,
    ),
    "a list that was never in use stays": Scenario(
        one(A, B, ref("a", 1)), one(A, ref("a", 1)), prune=True
    ),
    "ID set by name": becomes(one(A, ref("a")), one(A, ref("a", 1)), 1),
    "ID set by content": Scenario(
        one(A, ref("a")), one(A | {"name": "x"}, ref("x", 1)), one(A, ref("a", 1)), 1
    ),
    "no IDs, matched by content": Scenario(one(A, ref("a")), one(A | {"name": "x"}, ref("x"))),
    "what is not named stays": Scenario(
        doc(A, OTHER, policy(path(ref("a", 1)), path(ref("a", 1), discriminator=2)), setting(5)),
        one(A, ref("a", 1)),
    ),
    "prune keeps to the named headends": Scenario(
        doc(
            *(A, B, OTHER, ELSEWHERE, setting(5), setting(5, headend="192.0.2.99")),
            policy(path(ref("a", 1)), path(ref("b", 1), discriminator=2)),
        ),
        one(A, ref("a", 1)),
        one(A, ELSEWHERE, ref("a", 1), setting(5, headend="192.0.2.99")),
        prune=True,
    ),
    "defaults written": Scenario(
        one(named("a", 16), ref("a", 1)),
        doc(
            named("a", EXPLICIT_TTL | {"validate": False}),
            policy(
                path(ref("a", 1, 1), bgp={"no-advertise": False}), priority=128, admin_state="UP"
            ),
        ),
    ),
    "other spellings": Scenario(
        doc(
            A,
            policy(
                path(ref("a", 1), bgp={"route-target": ["10.0.0.1:0", "10.0.0.2:0"]}),
                endpoint="2001:db8::1",
            ),
        ),
        doc(
            A,
            policy(
                path(ref("a", 1), bgp={"route-target": ["10.0.0.2", "10.0.0.1"]}),
                endpoint="2001:0DB8:0::1",
            ),
        ),
    ),
    "preferences swapped": becomes(
        doc(policy(path(preference=1), path(discriminator=2, preference=2))),
        doc(policy(path(preference=2), path(discriminator=2, preference=1))),
        2,
    ),
    "leaves of a named policy and path": becomes(
        doc(
            A,
            policy(
                path(ref("a", 1), name="p", bgp={"route-target": ["10.0.0.1:0"], "enlp": "none"}),
                description="old",
            ),
        ),
        doc(
            A,
            policy(path(ref("a", 1), bgp={"route-target": ["10.0.0.2:0"]}), name="Zürich <&> 'x'"),
        ),
    ),
    "explicit to dynamic": becomes(one(A, ref("a", 1)), one(**DYNAMIC)),
    "dynamic to explicit": becomes(one(**DYNAMIC), one(A, ref("a", 1))),
    "settings by ID": becomes(
        doc(setting(1, description="old", bfd={"enabled": True})),
        doc(setting(1, statistics=True), setting(2, bfd={"interval": 50})),
    ),
    "a list in no path changes by name": becomes(doc(A), doc(named("a", 17, adjacency())), 1),
    "a list in no path does not reroute others": Scenario(
        doc(A, OTHER), doc(named("a", 17)), doc(A, OTHER, named("a-2", 17)), 1
    ),
}


def normal(document):
    """Servers differ in the order of leaf-lists, and in whether they report defaults."""
    from srpolicy_yang.reconcile.plan import comparable

    def plain(value):
        if isinstance(value, dict):
            return {key: plain(inner) for key, inner in value.items()}
        return set(value) if isinstance(value, tuple) else value

    content = content_of(document)
    return plain(comparable(content.schema, content.tree))


def run(scenario, device):
    """`device` is empty."""
    device.push(scenario.device)
    sent = device.push(scenario.intent, prune=scenario.prune)
    assert bool(sent) == (scenario.result is not None)
    assert normal(device.pull()) == normal(sp.loads(scenario.result or scenario.device))
    assert not device.push(scenario.intent, prune=scenario.prune)

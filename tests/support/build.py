"""Builds RFC 7951 documents as plain dicts."""

import copy
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "policy.json"
SEG, BGP = "srpolicy-segment-types:", "srpolicy-bgp:"
ID = "srpolicy-segment-list-id:segment-list-id"
SETTINGS = "srpolicy-segment-list-id:segment-list-settings"
ORIGIN = "ietf-sr-policy-types:protocol-origin-type-"
RT, SRP = "urn:ietf:params:xml:ns:yang:ietf-routing", "urn:ietf:params:xml:ns:yang:ietf-sr-policy"
NC = "urn:ietf:params:xml:ns:netconf:base:1.0"


def dashed(leaves):
    return {name.replace("_", "-"): value for name, value in leaves.items()}


def segment(letter, more=None, **leaves):
    is_ours = letter in "LMNO" or len(letter) > 1
    plane = "srv6" if letter in ("B", "I", "J", "K", "srv6-sid-algorithm") else "sr-mpls"
    container = letter if len(letter) > 1 else f"Type-{letter}"
    return {
        "type": f"{SEG if is_ours else 'ietf-sr-policy-types:'}segment-type-{letter}",
        plane: {SEG * is_ours + container: dashed(leaves) | (more or {})},
    }


def adjacency(algorithm=128, **leaves):
    given = {"ipv4_address": "192.0.2.2", "interface_identifier": 7, "algorithm": algorithm}
    return segment("L", **{k: v for k, v in (given | leaves).items() if v is not None})


def named(name, *segments, indexes=None):
    """A bare number is a segment of type A."""
    entries = [segment("A", value=s) if isinstance(s, int) else s for s in segments]
    numbers = indexes or range(10, 10 * len(entries) + 1, 10)
    listed = [{"index": n} | entry for n, entry in zip(numbers, entries, strict=True)]
    return {"name": name} | ({"segments": {"segment": listed}} if listed else {})


def ref(name, number=None, weight=None):
    given = {"name-ref": name, "weight": weight, ID: number}
    return {key: value for key, value in given.items() if value is not None}


def path(*refs, discriminator=1, preference=None, origin="bgp", bgp=None, **leaves):
    entry = {
        "protocol-origin": ORIGIN + origin,
        "originator-asn": 0,
        "originator-node-address": "::",
        "discriminator": discriminator,
        "preference": preference or 100 + discriminator,
    }
    entry |= {"segment-lists": {"segment-list": list(refs)}} if refs else {}
    return entry | dashed(leaves) | ({f"{BGP}bgp": bgp} if bgp else {})


def policy(*paths, headend="192.0.2.1", color=100, endpoint="192.0.2.4", **leaves):
    entry = {"headend": headend, "color": color, "endpoint": endpoint} | dashed(leaves)
    return entry | ({"candidate-paths": {"candidate-path": list(paths)}} if paths else {})


def setting(number, headend="192.0.2.1", color=100, discriminator=1, **leaves):
    key = {"headend": headend, "color": color, "endpoint": "192.0.2.4"}
    key |= {"protocol-origin": ORIGIN + "bgp", "discriminator": discriminator}
    return key | {"segment-list-id": number} | dashed(leaves)


def doc(*entries):
    """Named lists, policies and settings, in any order."""
    entries = copy.deepcopy(entries)
    content = {}
    if lists := [e for e in entries if "headend" not in e]:
        content["attributes"] = {"segment-lists": {"segment-list": lists}}
    if policies := [e for e in entries if "headend" in e and "segment-list-id" not in e]:
        content["policies"] = {"policy": policies}
    if settings := [e for e in entries if "segment-list-id" in e]:
        content[SETTINGS] = {"segment-list": settings}
    inner = {"traffic-engineering": content}
    return {"ietf-routing:routing": {"ietf-sr-policy:segment-routing": inner}}


def simple(*segments, **path_leaves):
    return doc(named("a", *(segments or [16001])), policy(path(ref("a", 1), **path_leaves)))


def many(count):
    entries = []
    for n in range(count):
        entries += [
            named(f"a{n}", 16 + n, 20 + n, adjacency()),
            policy(path(ref(f"a{n}", 1)), color=n + 1),
        ]
    return doc(*entries)


def te(raw):
    routing = raw["ietf-routing:routing"]
    return routing.get("ietf-sr-policy:segment-routing", {}).get("traffic-engineering", {})


def policies(raw):
    return te(raw).get("policies", {}).get("policy", [])


def paths(raw):
    return [
        p for e in policies(raw) for p in e.get("candidate-paths", {}).get("candidate-path", [])
    ]


def lists(raw):
    return te(raw).get("attributes", {}).get("segment-lists", {}).get("segment-list", [])


def refs(entry):
    return entry.get("segment-lists", {}).get("segment-list", [])


def in_te(xml):
    return (
        f'<routing xmlns="{RT}"><segment-routing xmlns="{SRP}"><traffic-engineering>{xml}'
        "</traffic-engineering></segment-routing></routing>"
    )

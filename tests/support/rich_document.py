"""A document that uses every kind of node."""

from . import build

V6 = {"local_ipv6_address": "2001:db8::1", "remote_ipv6_address": "2001:db8::2"}
RICH = build.doc(
    build.named(
        "a",
        16001,
        build.adjacency(sid=24001),
        build.segment("A", value="ietf-routing-types:gal-label"),
    ),
    build.named(
        "b", build.segment("B", value="2001:db8::1/128", sid_behavior="ietf-srv6-types:End.X")
    ),
    build.named(
        "c",
        build.segment("O", **V6),
        build.segment("C", {f"{build.SEG}sid": 17}, ipv4_address="10.0.0.1"),
    ),
    build.policy(
        build.path(
            build.ref("a", 1, 3),
            build.ref("c", 2),
            bgp={"next-hop": "::1", "next-hop-link-local": "fe80::1"},
        ),
        build.path(
            build.ref("b", 1),
            discriminator=2,
            bgp={"route-target": ["192.0.2.1:5"], "enlp": "both"},
        ),
        build.path(discriminator=3, segment_list={"segment-list-dataplane-type": "mpls"}),
        name="one",
        binding_sid={"mpls-sid": {"value": 24000}},
    ),
    build.policy(build.path(build.ref("a")), color=2, name="two", admin_state="DOWN"),
    build.setting(1, bfd={"enabled": True, "interval": 50}),
)

TE = "ietf-te-types:"
OBJECTIVES = {
    "minimize-metric": [
        {"metric-type": f"{TE}path-metric-te", "margin": {"type": "relative", "value": 5}},
        {"metric-type": "ietf-sr-policy:msd", "weight": 2},
    ]
}
BOUNDS = {
    "path-metric-bounds": {
        "path-metric-bound": [{"metric-type": f"{TE}link-metric-igp", "upper-bound": "50"}]
    },
    "path-affinities-values": {
        "path-affinities-value": [{"usage": f"{TE}resource-aff-exclude-any", "value": "00:0a"}]
    },
    "path-affinity-names": {
        "path-affinity-name": [
            {"usage": f"{TE}resource-aff-include-all", "affinity-name": [{"name": "red"}]}
        ]
    },
    "path-srlgs-lists": {
        "path-srlgs-list": [{"usage": f"{TE}route-exclude-srlg", "values": [7, 8]}]
    },
    "path-srlgs-names": {
        "path-srlgs-name": [{"usage": "ietf-sr-policy:route-include-any-srlg", "names": ["duct"]}]
    },
}
CONSTRAINTS = {
    "path-constraints": BOUNDS | {"disjointness": "node srlg"},
    "ip-address": {"exclude": ["192.0.2.77"], "include-any": ["2001:db8::7"]},
    "segment-rules": {"sid-algorithm": 128, "sid-protection-eligibility": "protected-only"},
    "disjoint-path": {"association-group-id": 1, "association-source": "192.0.2.1"},
}
DYNAMIC = build.doc(
    build.policy(
        build.path(
            segment_list={"segment-list-dataplane-type": "mpls"},
            optimization_objectives=OBJECTIVES,
            constraints=CONSTRAINTS,
        ),
        bandwidth={"requested": "1000"},
    )
)
_TEMPLATE_PATH = {
    "discriminator": 1,
    "optimization-objectives": OBJECTIVES,
    "constraints": {"path-constraints": BOUNDS},
}
build.te(DYNAMIC)["optimization-templates"] = {
    "optimization-template": [{"color": 5, "candidate-paths": {"candidate-path": [_TEMPLATE_PATH]}}]
}

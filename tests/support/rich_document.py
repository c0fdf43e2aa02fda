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

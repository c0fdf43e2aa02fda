"""What `show` says, and RFC 9256's choice of the active path."""

import re

import pytest
from support import build

import srpolicy_yang as sp

GOOD, DYNAMIC = build.ref("a"), {"segment_list": {"segment-list-dataplane-type": "mpls"}}


def tied(number, **leaves):
    return build.path(
        GOOD, discriminator=number, preference=100 - number, bgp={"preference": 100}, **leaves
    )


@pytest.mark.parametrize(
    ("paths", "active", "words"),
    [
        ([build.path(GOOD), build.path(GOOD, discriminator=2)], "2", "a higher preference"),
        (
            [tied(1, origin="pcep"), tied(2), tied(3, origin="pcep")],
            "2",
            "a higher protocol origin",
        ),
        ([tied(1, originator_asn=1), tied(2, originator_asn=2)], "1", "a lower originator"),
        (
            [tied(1, originator_node_address="::9"), tied(2, originator_node_address="1::")],
            "1",
            "a lower originator",
        ),
        ([tied(1), tied(2)], "2", "a higher discriminator"),
        (
            [build.path(GOOD), build.path(GOOD, discriminator=2, admin_state=False)],
            "1",
            "administratively down",
        ),
        (
            [
                build.path(GOOD),
                build.path(GOOD, discriminator=2, bgp={"specified-bsid-only": True}),
            ],
            "1",
            "no usable Binding SID",
        ),
        (
            [build.path(drop_upon_invalid=True), build.path(discriminator=2)],
            "1",
            "it drops the traffic",
        ),
        ([build.path(GOOD), build.path(discriminator=2, **DYNAMIC)], None, "dataplane-type mpls"),
        ([build.path(**DYNAMIC), build.path(GOOD, discriminator=2)], "2", "a higher preference"),
    ],
)
def test_the_active_path(paths, active, words):
    text = sp.show(sp.loads(build.doc(build.named("a", 16), build.policy(*paths))))
    assert re.findall(r"path \w+ (\d+).*  active", text) == ([active] if active else [])
    assert words in text


def test_a_devices_counters_stand_beside_the_list_with_the_same_id():
    def both(*refs):
        return sp.loads(
            build.doc(
                build.named("a", 16),
                build.named("b", 17),
                build.named("c", 16),
                build.policy(build.path(*refs)),
            )
        )

    counted = {"is-valid": True, "counters": {"pkts": "12000", "octets": "9"}}
    device = both(build.ref("c", 1) | counted, build.ref("a", 2, 5) | {"is-valid": False})
    text = sp.show(both(build.ref("a", 1), build.ref("b", 2), build.ref("c", 3)), device)
    assert 'list ID 1 "a"  weight 1  device:  valid  12,000 pkts  9 octets\n' in text
    assert 'list ID 2 "b"  weight 1  device:  invalid  other segments  weight 5\n' in text
    assert 'list ID 3 "c"  weight 1  device: missing\n' in text


def test_beside_a_device_the_standing_of_a_path_is_the_devices():
    intent = sp.loads(build.simple(preference=10))
    assert "path bgp 1  preference 10  device: missing\n" in sp.show(intent, sp.loads(build.doc()))
    device = sp.loads(build.simple(preference=19, bgp={"preference": 20}, is_active=True))
    assert "path bgp 1  preference 10  device:  active  preference 20\n" in sp.show(intent, device)


def test_control_characters_are_escaped_and_color_is_asked_for():
    name = "a\n\x9b2J\u202e"
    document = sp.loads(
        build.doc(
            build.named(name, 16), build.policy(build.path(build.ref(name)), description=name)
        )
    )
    for render in (
        lambda **o: sp.show(document, **o),
        sp.diff(sp.loads(build.doc()), document).text,
    ):
        assert r"a\n\x9b2J\u202e" in render() and render().replace("\n", "").isprintable()
        assert re.sub(r"\x1b\[\d+m", "", render(color=True)) == render() != render(color=True)

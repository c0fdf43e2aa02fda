"""The throw-away YANG takes the reference examples, and refuses what the vendor's does."""

import pytest
from support.peers import reference
from support.routers.checkers import complaints
from support.routers.edits import parse
from support.routers.platforms import ROUTERS
from support.routers.standin import Path
from support.routers.tables import read_table

ELEVEN = "".join(
    f"<segment><index>{n}</index><sid-value-1>99</sid-value-1></segment>" for n in range(1, 10)
)
SPOILED = [  # the platform, a change to its MPLS example, and a word of the complaint
    ("cisco-xr", "<hop-type>mpls</hop-type>", "", "key"),
    ("cisco-xr", ">150<", ">65536<", "range"),
    ("cisco-xr", ">to-east<", ">to/east<", "pattern"),
    ("cisco-xr", ">to-east<", f">{'x' * 60}<", "length"),
    ("cisco-xr", "<color>200</color>", "", "Mandatory"),
    ("cisco-xr", ">mpls-label<", ">ipv4-address<", "When"),
    ("cisco-xr", ">explicit<", ">implicit<", "enumeration"),
    ("cisco-xr", ">192.0.2.9<", ">east<", "union"),
    ("junos", ">16003<", ">1048576<", "union"),
    ("junos", "<name>h20", "<name>h10", "Duplicate"),
    ("junos", "<label>16003</label>", "<strict/><loose/>", "both cases"),
    ("junos", "<to>", "<description>x</description><to>", "not found"),
    ("nokia-sros", "<seg-list-index>2", "<seg-list-index>33", "range"),
    ("nokia-sros", "<reserved-label-block>bsids", "<reserved-label-block>other", "leafref"),
    ("nokia-sros", ">local<", ">here<", "union"),
    ("huawei", "<discriminator>150", "<discriminator>7", "Must"),
    ("huawei", "0,0.0.0.0", "0,192.0.2.1", "Must"),
    ("huawei", "<enable>true</enable>", "", "When"),
    ("huawei", "<name>spare_id2</name><weight>", "<name>other</name><weight>", "leafref"),
    ("huawei", "<segments>", f"<segments>{ELEVEN}", "Too many"),
    ("huawei", "<sid-value-1>16003</sid-value-1>", "", "Mandatory choice"),
]


def example(platform, plane="mpls"):
    return reference(f"routers/{platform}-{plane}.xml").read_text()


@pytest.mark.parametrize("kind", ["throw-away", "vendor"])
@pytest.mark.parametrize("platform", ROUTERS)
def test_the_examples_pass_and_spoiled_ones_fail(yang_of, platform, kind):
    modules, good = yang_of(platform, kind), example(platform)
    assert not complaints(modules, good, example(platform, "srv6"))
    for _, old, new, word in (row for row in SPOILED if row[0] == platform):
        assert word in complaints(modules, good.replace(old, new, 1)), (old, new)


@pytest.mark.parametrize("platform", ROUTERS)
def test_a_stand_in_has_the_keys_and_containers_of_the_table(platform):
    shape = ROUTERS[platform]().shape
    for node in read_table(platform).walk():
        names = [step.name for step in node.lineage()]
        keys = ["."] if node.kind == "leaf-list" else node.keys.split()
        assert shape.keys_at(names) == keys, names
        assert not ("presence" in node.flags and node.name in shape.hollow), names


@pytest.mark.parametrize("platform", ROUTERS)
def test_a_stand_in_takes_and_understands_the_example(platform):
    router = ROUTERS[platform]()
    router.start(example(platform))
    router.check(router.running)
    (path,) = router.forwarding(router.running)
    lists = [((16003, 24012), 3), ((16005, 16009), 1)]
    assert path == Path.of(200, "192.0.2.9", 150, lists, path.binding_sid)
    assert f">{path.binding_sid}<" in example(platform)


@pytest.mark.parametrize("platform", ROUTERS)
def test_what_a_stand_in_starts_with_is_valid(yang_of, platform):
    ready = ROUTERS[platform].ready
    assert not complaints(yang_of(platform), ready)
    assert not ROUTERS[platform].forwarding(parse(f"<data>{ready}</data>"))

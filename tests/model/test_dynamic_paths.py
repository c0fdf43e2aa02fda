"""Bandwidth, objectives, constraints and templates are data like any other."""

import json

import pytest
from support import build, peers
from support.rich_document import DYNAMIC

import srpolicy_yang as sp

TEXT = json.dumps(DYNAMIC)


def changed(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1)


def test_conversion_agrees_with_libyang(modules, tmp_path):
    document = sp.loads(DYNAMIC)
    assert document.to_dict() == DYNAMIC
    assert sp.loads(document.dumps("yaml")) == document
    (tmp_path / "d.xml").write_text(document.dumps("xml"))
    done = peers.yanglint(modules, tmp_path / "d.xml", "-t", "config", "-f", "json")
    assert done.returncode == 0, done.stderr
    assert sp.loads(done.stdout) == document


def test_bindings_hold_them():
    document = sp.loads(DYNAMIC)
    assert sp.from_bindings(sp.to_bindings(document)) == document


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1000"', '"10G"', "requested is '10G'; expected a number with no unit"),
        (
            "path-metric-te",
            "path-metric-optimize-includes",
            "metric-type is .*optimize-includes': ",
        ),
        ("path-metric-te", "link-metric-te", "expected one of"),
        (', "disjointness": "node srlg"', "", "allowed only when"),
        ('"association-group-id": 1, ', "", "association-group-id is mandatory"),
        ('"sid-algorithm"', '"sid-algoritm"', "did you mean 'sid-algorithm'"),
    ],
)
def test_faults_are_refused_as_libyang_does(modules, tmp_path, old, new, message):
    file = tmp_path / "d.json"
    file.write_text(changed(old, new))
    with pytest.raises(sp.InvalidError, match=message):
        sp.load(file)
    assert peers.yanglint(modules, file).returncode != 0


def converges(device):
    other = sp.loads(changed("192.0.2.77", "192.0.2.78").replace('"value": 5', '"value": 6'))
    explicit = build.simple()
    for intent in (sp.loads(DYNAMIC), other):
        assert device.push(intent)
        assert not sp.diff(device.pull(), intent)
    assert device.push(explicit)
    assert build.policies(device.pull().to_dict()) == build.policies(explicit)


def test_differences_are_pushed_to_the_gateway(device):
    converges(device)


def test_differences_are_pushed_to_netconfd():
    with peers.netconfd() as device:
        converges(device)


def test_a_merge_keeps_the_other_constraints(device):
    device.push(DYNAMIC)
    path = build.path(constraints={"segment-rules": {"sid-algorithm": 129}})
    path["segment-list"] = {"segment-list-dataplane-type": "mpls"}
    edit = sp.loads(build.doc(build.policy(path))).dumps("xml")
    with device.ncclient() as client:
        client.edit_config(f'<config xmlns="{build.NC}">{edit}</config>', target="running")
    assert device.pull() == sp.loads(changed('"sid-algorithm": 128', '"sid-algorithm": 129'))

"""A router's XML as a file: the reference examples, `convert`, and the RPC that `diff` gives."""

import json

import pytest
import yaml
from support.build import NC
from support.peers import cli, reference
from support.routers.checkers import complaints
from support.routers.edits import every, parse
from support.routers.intents import HEADEND, SID, hops, meaning, of_lists, policy, policy6
from support.routers.platforms import ROUTERS

import srpolicy_yang as sp

pytestmark = pytest.mark.parametrize("platform", ROUTERS)
INTENT = {"policies": [of_lists(hops(16001, 16002, weight=3), hops(16005, id=2)), policy6()]}


def short(document):
    return yaml.safe_load(document.dumps("short"))


@pytest.mark.parametrize("plane", ["mpls", "srv6"])
def test_the_examples_are_read(platform, plane):
    text = reference(f"routers/{platform}-{plane}.xml").read_text()
    expected = ROUTERS[platform].forwarding(parse(f"<data>{text}</data>"))
    in_reply = f'<rpc-reply xmlns="{NC}"><data><other xmlns="urn:x"/>{text}</data></rpc-reply>'
    for given in (text, in_reply):
        read = short(sp.loads(given))
        assert meaning(read) == expected
        ((path,),) = (entry["paths"] for entry in read["policies"])
        assert sorted(used["id"] for used in path["lists"]) == {"mpls": [1, 2], "srv6": [1]}[plane]


@pytest.mark.parametrize("kind", ["throw-away", "vendor"])
def test_convert_writes_a_file_that_stands_alone(platform, yang_of, kind, tmp_path):
    modules = yang_of(platform, kind)
    (tmp_path / "intent.json").write_text(json.dumps(INTENT))
    done = cli("convert", tmp_path / "intent.json", "--platform", platform)
    assert done.returncode == 0, done.err
    assert not complaints(modules, done.out)
    assert ROUTERS[platform].forwarding(parse(f"<data>{done.out}</data>")) == meaning(INTENT)
    assert not sp.diff(sp.loads(done.out), sp.loads(INTENT))


def test_the_rpc_of_a_diff_does_what_a_push_does(stand_in):
    stand_in.configure(stand_in.cases.HAND_MADE + stand_in.cases.BESIDE)
    intent, router = sp.loads(INTENT), stand_in.router
    rpc = sp.diff(stand_in.url, intent, options=stand_in.options).edit_config()
    assert rpc == sp.diff(sp.loads(stand_in.xml()), intent).edit_config()
    (config,) = every(parse(rpc), "edit-config/config")
    by_hand = router.edited(router.running, config)
    stand_in.push(*INTENT["policies"])
    assert router.forwarding(by_hand) == stand_in.forwarding() == meaning(INTENT)
    assert not sp.diff(stand_in.url, intent, options=stand_in.options)


def test_bare_sids(stand_in):
    given = [
        of_lists(hops(16001, "L 192.0.2.3 interface 12 algorithm 128 sid 24012")),
        policy6() | {"paths": of_lists(hops(f"I 2001:db8::3 sid {SID} End.X"))["paths"]},
    ]
    bare = [of_lists(hops(16001, 24012)), policy6() | {"paths": of_lists(hops(SID))["paths"]}]
    stand_in.push(*given, bare_sids=True)
    assert stand_in.forwarding() == meaning({"policies": bare})
    assert stand_in.is_settled(*given, bare_sids=True)
    with pytest.raises(sp.RejectedError, match="segment 1"):
        stand_in.push(of_lists(hops("C 192.0.2.3")), bare_sids=True)


def test_one_headend_of_several(stand_in):
    stand_in.push(policy(), policy(color=101, headend="192.0.2.2"), headend=HEADEND)
    assert stand_in.forwarding() == meaning({"policies": [policy()]})

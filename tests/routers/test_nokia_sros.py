"""What only SR OS has: more than one router in its data."""

import pytest
from support.build import ROOT
from support.peers import cli
from support.routers.intents import hops, of_lists

import srpolicy_yang as sp

WORDS = "SR policies are read only in the router 'Base', not in 'base'"


def test_policies_in_another_router_do_not_pass_for_none(tmp_path):
    intent = sp.loads({"policies": [of_lists(hops(16001))]})
    with pytest.raises(sp.InvalidError, match=WORDS) as caught:
        sp.loads(sp.for_platform(intent, "nokia-sros").xml.replace(">Base<", ">base<"))
    assert caught.value.problems[0].line == 2

    state = (ROOT / "tests/routers/state/nokia-sros.xml").read_text()
    (tmp_path / "state.xml").write_text(state.replace(">Base<", ">base<"))
    done = cli("show", tmp_path / "state.xml")
    assert WORDS in done.out + done.err

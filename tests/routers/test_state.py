"""`show` with a router's state in a file."""

import re

import pytest
from support import build
from support.routers.checkers import complaints
from support.routers.states import (
    ALL,
    COUNTED,
    NATIVE,
    assert_joined,
    beside,
    intent,
    shown,
    state_of,
)
from support.routers.tables import write_modules

import srpolicy_yang as sp


@pytest.fixture
def file(tmp_path):
    def write(*parts):
        path = tmp_path / "reply.xml"
        path.write_text(f'<rpc-reply xmlns="{build.NC}"><data>{"".join(parts)}</data></rpc-reply>')
        return path

    return write


@pytest.mark.parametrize("platform", ALL)
def test_the_samples_fit_the_models(platform, tmp_path):
    modules, xml = write_modules(platform, tmp_path, with_state=True), state_of(platform)
    assert complaints(modules, xml, kind="get") == ""
    assert complaints(modules, xml.replace("<weight>3", "<weight>x"), kind="get")


@pytest.mark.parametrize("platform", ALL)
def test_state_stands_beside_the_intents_lists(platform, file):
    reply = file(state_of(platform))
    found = shown(intent(), reply)
    assert_joined(found)
    is_inferred = platform in ("huawei", "nokia-sros")
    assert beside(found)[1]["inferred"] is is_inferred
    assert found["policies"][0]["device"]["oper_state"] == "UP"
    text = sp.show(intent(), reply)
    mark = "  (inferred)" if is_inferred else ""
    assert f'ID 1 "main"  weight 3  device:  valid{mark}  1,200 pkts  5,000,000,000 octets' in text
    assert 'ID 2 "spare"  weight 1  device:  invalid' in text
    assert "the bgp path with preference 50 from AS65000 192.0.2.9 is not in the intent" in text


@pytest.mark.parametrize("platform", ALL)
def test_a_list_with_other_sids_is_never_valid(platform, file):
    wanted, reply = intent(main=(16002, 16005)), file(state_of(platform))
    main = beside(shown(wanted, reply))[1]
    if platform == "openconfig":
        assert main is None
    else:
        assert (main["valid"], main["same_segments"]) == (None, False)
    text = sp.show(wanted, reply, segment_list_id=1)
    assert "16002 16004" in text
    assert "device:  valid" not in text


@pytest.mark.parametrize("platform", ALL)
def test_a_learned_list_is_joined_by_its_sids_and_not_by_the_routers_number(platform, file):
    reply = file(state_of(platform))
    far = build.path(build.ref("far", 5, 3), discriminator=9, preference=50)
    one = beside(shown(intent(far), reply), 1)[5]
    assert (one["valid"], one["counters"]) == (True, {})
    other = build.path(build.ref("main", 1, 3), discriminator=9, preference=50)
    assert beside(shown(intent(other), reply), 1) == {1: None}


@pytest.mark.parametrize("platform", ALL)
def test_alone_it_shows_the_routers_own_paths(platform, file):
    reply = file(state_of(platform))
    (policy,) = shown(reply, headend="192.0.2.1")["policies"]
    own, learned = policy["paths"]
    assert (policy["headend"], own["origin"], own["active"]) == ("192.0.2.1", "local", True)
    (main,) = (one for one in own["lists"] if one["valid"])
    assert (main["id"], main["counters"]) == (None if platform == "openconfig" else 1, COUNTED)
    assert (learned["origin"], learned["originator_asn"]) == ("bgp", 65000)
    assert (learned["originator_address"], learned["active"]) == ("::192.0.2.9", False)
    assert [one["id"] for one in learned["lists"]] == [None]
    assert "(learned from BGP)" in sp.show(reply)


def test_equal_lists_cannot_be_told_apart(file):
    xml = state_of("openconfig").replace("16003", "16002").replace("<weight>3", "<weight>1")
    wanted = intent(spare=(16002, 16004), weight=1)
    for one in beside(shown(wanted, file(xml))).values():
        assert (one["valid"], one["counters"]) == (None, {})
        assert "cannot be told apart" in one["remarks"][0]
    both = beside(shown(wanted, file(xml.replace("<valid>false", "<valid>true"))))
    assert [(one["valid"], one["counters"]) for one in both.values()] == [(True, {})] * 2


def test_the_weight_tells_lists_with_equal_sids_apart(file):
    xml = state_of("openconfig").replace("16003", "16002")
    assert_joined(shown(intent(spare=(16002, 16004)), file(xml)))


def test_another_weight_is_shown(file):
    assert beside(shown(intent(weight=5), file(state_of("openconfig"))))[1]["weight"] == 3


def test_a_list_made_by_hand_is_joined_by_its_sids(file):
    assert_joined(shown(intent(), file(state_of("cisco-xr").replace("main_id1", "by-hand"))))


def test_a_list_with_another_id_is_not_ours(file):
    found = shown(intent(), file(state_of("cisco-xr").replace("main_id1", "main_id8")))
    assert beside(found)[1] is None


def test_without_hops_only_the_configuration_can_vouch_for_the_sids(file):
    bare = re.sub("<hops>.*</hops>", "", state_of("cisco-xr"))
    main = beside(shown(intent(), file(bare)))[1]
    assert (main["valid"], main["same_segments"]) == (None, None)
    assert_joined(shown(intent(), file(sp.for_platform(intent(), "cisco-xr").xml, bare)))


def test_the_state_wins_over_the_configuration(file):
    wanted = intent(main=(16002, 16005))
    reply = file(sp.for_platform(wanted, "cisco-xr").xml, state_of("cisco-xr"))
    assert beside(shown(wanted, reply))[1]["same_segments"] is False


def test_counters_of_a_path_that_no_longer_is_active_are_not_shown(file):
    before, after = state_of("cisco-xr").split("<active-lsp>")
    reply = file(before, "<active-lsp>", after.replace("<preference>200", "<preference>50"))
    assert beside(shown(intent(), reply))[1]["counters"] == {}


@pytest.mark.parametrize("platform", ["cisco-xr", "nokia-sros", "huawei", "openconfig"])
def test_srv6_sids_are_compared_as_addresses(platform, file):
    xml = re.sub(r">1600(\d)<", r">2001:DB8:0::\1<", state_of(platform))
    xml = xml.replace("label>", "srv6sid>" if platform == "cisco-xr" else "srv6-sid>")
    lists = {
        name: [build.segment("B", value=f"2001:db8::{n}/128") for n in (first, 4)]
        for name, first in (("main", 2), ("spare", 3))
    }
    assert_joined(shown(intent(**lists), file(xml)))


def test_a_path_from_pcep_is_shown_as_such(file):
    text = sp.show(file(state_of("huawei").replace(">bgp<", ">pcep<")))
    assert re.search(r"path pcep 9 from AS65000 .*\(learned from PCEP\)", text)


def test_a_static_path_for_another_head_end_is_left_out(file):
    xml = state_of("nokia-sros").replace("0.0.0.0", "192.0.2.77", 1)
    text = sp.show(intent(), file(xml))
    assert "preference 200  device: missing" in text
    assert "another head-end" in text


@pytest.mark.parametrize("platform", NATIVE)
def test_state_that_cannot_be_read_is_named(platform, file):
    text = sp.show(intent(), file(state_of(platform).replace("<weight>3", "<weight>x")))
    assert re.search(r"warning:  the state in one .* weight is .x., not a number.*line \d", text)
    assert "device:  valid" not in text


def test_the_routers_text_stays_text(file):
    xml = state_of("cisco-xr").replace("unresolved", "&#x9b;2J")
    assert "\x9b" not in sp.show(intent(), file(xml)) + sp.show(file(xml), format="json")


def test_an_intent_for_several_headends_needs_the_option(file):
    raw = intent().to_dict()
    build.policies(raw).append(build.policies(raw)[0] | {"headend": "192.0.2.2"})
    both, reply = sp.loads(raw), file(state_of("huawei"))
    with pytest.raises(sp.UsageError, match="a router is one headend"):
        sp.show(both, reply)
    assert_joined(shown(both, reply, headend="192.0.2.2"))
    with pytest.raises(sp.UsageError, match=r"nothing for the headend 192\.0\.2\.3"):
        sp.show(both, reply, headend="192.0.2.3")
    assert [p["headend"] for p in shown(both, headend="192.0.2.2")["policies"]] == ["192.0.2.2"]

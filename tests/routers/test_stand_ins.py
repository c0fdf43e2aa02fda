"""The stand-ins have the habits that they claim, as ncclient sees them."""

import pytest
from ncclient.operations import RPCError
from support.build import NC
from support.routers import cisco_xr, junos
from support.routers.edits import every, parse


def config(xml):
    return f'<config xmlns="{NC}">{xml}</config>'


@pytest.mark.parametrize("platform", ["cisco-xr"])
def test_ios_xr(stand_in):
    def read(selector):
        with_filter = f'<get-config xmlns="{NC}"><source><running/></source><filter>{selector}</filter></get-config>'
        stand_in.router.text = with_filter
        return stand_in.router.data(stand_in.running(), parse(with_filter))

    assert read(f'<sr xmlns="{cisco_xr.SR}"></sr>')
    assert not read(f'<sr xmlns="{cisco_xr.SR}"/>')
    with stand_in.device.ncclient() as session:
        with pytest.raises(RPCError, match="No configuration changes"):
            session.commit()
        session.edit_config(config(stand_in.cases.HAND_MADE))
        session.commit()
        assert "by-hand" not in session.get_config("running").xml
        assert "by-hand" in session.get_config("running").xml


@pytest.mark.parametrize("platform", ["junos"])
def test_junos(stand_in):
    stand_in.configure(stand_in.cases.HAND_MADE)
    first = "<segment-list><name>by-hand</name><hop-list><name>a</name><label>99</label></hop-list></segment-list>"
    with stand_in.device.ncclient() as session:
        session.edit_config(config(junos.Junos.wrap(first)))
        session.commit()
        assert stand_in.forwarding()[0].lists == (((16001, 16002, 99), 1),)
        with pytest.raises(RPCError, match="is not in"):
            session.edit_config(config(stand_in.cases.HAND_MADE.replace("/junos/", "/junos-qfx/")))
        missing = stand_in.cases.a_path(stand_in.cases.uses("nowhere"))
        session.edit_config(config(junos.Junos.wrap(missing)))
    reply = parse(stand_in.router.answer(0, parse("<cancel-commit/>")))
    assert every(reply, "error-tag")[0].text == "operation-not-supported"
    stand_in.configure(junos.Junos.wrap(missing))
    reply = parse(stand_in.router.answer(0, parse("<commit/>")))
    assert every(reply, "routing-engine/rpc-error")


@pytest.mark.parametrize("platform", ["nokia-sros"])
def test_sr_os(stand_in):
    with stand_in.device.ncclient() as session:
        session.lock("candidate")
        with pytest.raises(RPCError, match="locked"):
            session.lock("running")
        with pytest.raises(RPCError, match="writable-running"):
            session.edit_config(config(stand_in.cases.HAND_MADE), target="running")
        with pytest.raises(RPCError, match="startup"):
            session.get_config("startup")


@pytest.mark.parametrize("platform", ["huawei"])
def test_vrp(stand_in):
    with stand_in.device.ncclient() as session:
        session.edit_config(config(stand_in.cases.HAND_MADE))
        assert "flow-id" in session.commit().xml
        assert "not-configured" in session.get_config("running").xml
        assert "not-configured" not in session.get_config("running", with_defaults="trim").xml

"""ExaBGP in a live session. It knows the framing of a report, and not what is inside a TLV.

It has no way to originate BGP-LS, so all that it sends is its End-of-RIB.
"""

import getpass
import json
import os
import subprocess
import sys
from contextlib import contextmanager

from support import bgp, lab
from support import reports as r
from support.bgp import active, passive
from support.build import doc, named, path, policy, ref
from support.gateway_state import peers
from support.peers import BIN, eventually, need, running

RECORDER = """
import sys
with open(sys.argv[1], "a", buffering=1) as out:
    out.writelines(sys.stdin)
"""
SETTINGS = """
process recorder {{
    run {python} {folder}/recorder.py {folder}/events;
    encoder json;
}}
neighbor 127.0.0.1 {{
    router-id 10.0.0.3;
    local-address 127.0.0.3;
    local-as 65000;
    peer-as 65000;
    connect {port};
    family {{ bgp-ls bgp-ls; }}
    api {{
        processes [ recorder ];
        neighbor-changes;
        receive {{ parsed; update; notification; }}
    }}
}}
"""


@contextmanager
def exabgp(folder, port):
    """Calls the gateway from 127.0.0.3. Yields a function that gives its events so far."""
    need("exabgp")
    (folder / "recorder.py").write_text(RECORDER)
    (folder / "events").touch()
    settings = folder / "exabgp.conf"
    settings.write_text(SETTINGS.format(python=sys.executable, folder=folder, port=port))
    own = {"exabgp_daemon_user": getpass.getuser(), "exabgp_daemon_drop": "false"}
    own |= {"exabgp_api_cli": "false", "exabgp_tcp_bind": ""}

    def events():
        assert process.poll() is None
        *lines, _ = (folder / "events").read_text().split("\n")
        return [json.loads(line) for line in lines if line.startswith("{")]

    command = [BIN / "exabgp", "server", settings]
    with running(command, env=os.environ | own, cwd=folder, stdin=subprocess.DEVNULL) as process:
        yield events


def updates(events, kind):
    found = (event.get("neighbor", {}).get("message", {}).get("update", {}) for event in events())
    return [update for update in found if kind in update]


def test_exabgp_reads_a_headends_reports_and_their_withdrawal(tmp_path):
    reporting = (passive(address, "report-state = true") for address in ("127.0.0.1", "127.0.0.3"))
    with lab.gateway(tmp_path / "headend", bgp.settings(*reporting)) as (server, _):
        port = lab.port_of(server, "bgp")
        own = bgp.settings(active(port), router_id="10.0.0.1")
        with (
            exabgp(tmp_path, port) as events,
            lab.gateway(tmp_path / "gateway", own) as (_, device),
        ):
            # The second is over 255 octets, and so has the long form of the attribute's length.
            for count, labels in enumerate(([16001, 16002], range(16001, 16031)), 1):
                device.push(doc(named("a", *labels), policy(path(ref("a", 11), preference=200))))
                eventually(lambda count=count: len(updates(events, "announce")) == count)
                update = updates(events, "announce")[-1]
                ((nlri,),) = update["announce"]["bgp-ls bgp-ls"].values()
                assert (nlri["code"], bytes.fromhex(nlri["raw"])) == (5, r.key())
                tlvs = b"".join(
                    r.tlv(int(name.removeprefix("generic-lsid-")), bytes.fromhex(value[2:]))
                    for name, (value,) in update["attribute"]["bgp-ls"].items()
                )
                assert tlvs == r.state(r.segment_list(*labels, number=11), preference=200)

            device.push(doc(policy(path(ref("a", 11), bgp={"shutdown": True})), named("a", 16001)))
            (update,) = eventually(lambda: updates(events, "withdraw"))
            (nlri,) = update["withdraw"]["bgp-ls bgp-ls"]
            assert bytes.fromhex(nlri["raw"]) == r.key()
            states = [e["neighbor"]["state"] for e in events() if e["type"] == "state"]
            assert states[states.index("up") :] == ["up"]


def test_the_gateway_agrees_with_exabgp_on_taking_reports(tmp_path):
    settings = bgp.settings(passive("127.0.0.3", "link-state = true"))
    with (
        lab.gateway(tmp_path / "gateway", settings) as (server, device),
        exabgp(tmp_path, lab.port_of(server, "bgp")) as events,
    ):
        eventually(lambda: any(e.get("neighbor", {}).get("state") == "up" for e in events()))
        (peer,) = eventually(lambda: [peer for peer in peers(device) if peer["link-state"]])
        assert (peer["received-reports"], peer["malformed-updates"]) == (0, 0)

"""The gateway as a process on loopback: pushes, small commits, and a new BGP peer."""

import re
import statistics
import time
from contextlib import contextmanager

import workload  # noqa: F401 (it puts the tests' support package on the path)
from support import bgp, build, lab
from support.peers import BIN, cli, eventually, netconfd, running

EDIT = build.in_te(
    "<attributes><segment-lists><segment-list><name>p50-a</name><segments><segment><index>10</index>"
    "<sr-mpls><Type-A><value>{}</value></Type-A></sr-mpls>"
    "</segment></segments></segment-list></segment-lists></attributes>"
)


@contextmanager
def gateway(folder):
    command = [BIN / "srpolicy", "serve", lab.write_settings(folder, bgp.settings(bgp.passive()))]
    log = folder / "log"
    with log.open("w") as stream, running(command, stderr=stream):
        eventually(lambda: "INFO ready" in log.read_text())
        ports = {
            name: int(port)
            for name, port in re.findall(r"(\w+) listens on .*:(\d+)", log.read_text())
        }
        yield lab.device_at(folder, ports["netconf"]), ports["bgp"]


def timed_push(device, file):
    start = time.perf_counter()
    done = cli("push", file, device.url, *device.flags, "--timeout", 1800, "-o", "/dev/null")
    assert done.returncode == 0, done.err
    return time.perf_counter() - start


def first_push(folder, file):
    with gateway(folder) as (device, _):
        return timed_push(device, file)


def first_push_to_netconfd(file):
    with netconfd() as device:
        return timed_push(device, file)


def loaded(folder, file, count):
    """Seconds for the first push, for a new peer to have every path, and for one small change."""
    with gateway(folder) as (device, port):
        pushed = timed_push(device, file)
        with bgp.Script.dial(port) as peer, lab.RawSession(device) as session:
            start = time.perf_counter()
            assert len(peer.establish(hold=0)) == count
            synced = time.perf_counter() - start
            samples = []
            for label in range(16, 217):
                start = time.perf_counter()
                assert session.edit(EDIT.format(label)) == session.outcome("<commit/>") == "ok"
                assert (label << 12 | 255).to_bytes(4) in peer.next()
                samples.append(time.perf_counter() - start)
    return pushed, synced, statistics.median(samples)

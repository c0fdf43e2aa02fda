"""The gateway as a process on loopback: pushes, small commits, and a new BGP peer."""

import itertools
import json
import re
import statistics
import time
from contextlib import ExitStack, contextmanager

import workload  # noqa: F401 (it puts the tests' support package on the path)
from support import bgp, build, fleet, lab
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


def one_and_many(folder, count=50, policies=20, runs=3):
    """Median seconds of a push to one gateway, and to `count`. Each run changes every list."""
    with ExitStack() as stack:
        folder.mkdir()
        devices = [stack.enter_context(gateway(folder / str(n)))[0] for n in range(count)]
        runner = {"options": {"num_workers": count}}
        inventory = fleet.inventory(folder, devices, runner=runner)
        file = folder / "intent.json"

        def timed(headends, label, *where):
            entries = []
            for number, color in itertools.product(range(headends), range(1, policies + 1)):
                name = f"h{number}-{color}"
                path = build.path(build.ref(name, 1), discriminator=number + 1)
                entries += [
                    build.named(name, label, 16000 + color, 17000 + number, build.adjacency()),
                    build.policy(path, headend=fleet.headend(number), color=color),
                ]
            file.write_text(json.dumps(build.doc(*entries)))
            start = time.perf_counter()
            done = cli("push", file, *where, "--confirm-timeout", 300, "-o", "/dev/null")
            seconds = time.perf_counter() - start
            assert done.returncode == 0, done.err
            assert done.err.count("committed, and read back") == headends, done.err
            return seconds

        timed(count, 99, "--inventory", inventory)
        rounds = [
            (
                timed(1, 100 + run, devices[0].url, *devices[0].flags),
                timed(count, 200 + run, "--inventory", inventory),
            )
            for run in range(runs)
        ]
    return [statistics.median(side) for side in zip(*rounds, strict=True)]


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

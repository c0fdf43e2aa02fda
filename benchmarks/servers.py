"""The gateway as a process on loopback: pushes, small commits, and a new BGP peer."""

import itertools
import json
import re
import statistics
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import workload  # it also puts the tests' support package on the path

# isort: split
from costs import Cost, median, once
from support import bgp, build, fleet, lab
from support.peers import BIN, Device, cli, eventually, netconfd, running

FIRST, PULL, PEAK = "First `push`", "`pull`", "The gateway's peak memory"
WHOLE, ONE = "`push` of the whole intent, one leaf changed", "`push` of one policy"
SYNC, COMMIT = "A new BGP peer receives every path", "One-list edit and commit, to the UPDATE"
EDIT = build.in_te(
    "<attributes><segment-lists><segment-list><name>p50-a</name><segments><segment><index>10</index>"
    "<sr-mpls><Type-A><value>{}</value></Type-A></sr-mpls>"
    "</segment></segments></segment-list></segment-lists></attributes>"
)


class Gateway(NamedTuple):
    device: Device
    bgp_port: int
    pid: int

    def peak(self):
        """Megabytes, so far."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


@contextmanager
def gateway(folder):
    command = [BIN / "srpolicy", "serve", lab.write_settings(folder, bgp.settings(bgp.passive()))]
    log = folder / "log"
    with log.open("w") as stream, running(command, stderr=stream) as process:
        eventually(lambda: "INFO ready" in log.read_text())
        ports = {
            name: int(port)
            for name, port in re.findall(r"(\w+) listens on .*:(\d+)", log.read_text())
        }
        yield Gateway(lab.device_at(folder, ports["netconf"]), ports["bgp"], process.pid)


def push(device, file, counts, *flags):
    """`counts` is what the push has to say that it did."""
    command = [BIN / "srpolicy", "push", file, device.url, *device.flags, *flags]
    return once(command, says=f"paths: {counts}, 0 removed")


def first_push(folder, file, count):
    with gateway(folder) as (device, _, _):
        return push(device, file, f"{count} added, 0 changed")


def first_push_to_netconfd(file, count):
    with netconfd() as device:
        return push(device, file, f"{count} added, 0 changed", "--timeout", 1800)


def life(folder, files, count):
    """The costs of a new gateway's first push, and of what may follow it, by name.

    `files` gives the workload's file for a number of policies and a suffix.
    """
    with gateway(folder) as server:
        device = server.device
        costs = {FIRST: push(device, files(count, ".xml"), f"{count} added, 0 changed")}
        costs[PULL] = once([BIN / "srpolicy", "pull", device.url, *device.flags])
        costs[PEAK] = Cost(0, server.peak())
        costs[WHOLE] = push(device, files(count, "-edited.xml"), "0 added, 1 changed")
        one, small = folder / "one.xml", []
        for label in range(17, 24):
            one.write_text(workload.with_label(files(1, ".xml").read_text(), label))
            small.append(push(device, one, "0 added, 1 changed"))
        costs[ONE] = median(small)
        costs[SYNC], costs[COMMIT] = _with_a_peer(server, count)
    return costs


def _with_a_peer(server, count):
    """For a new peer to have every path, and for one small change to reach it."""
    with bgp.Script.dial(server.bgp_port) as peer, lab.RawSession(server.device) as session:
        start = time.perf_counter()
        assert len(peer.establish(hold=0)) == count
        synced = time.perf_counter() - start
        samples = []
        for label in range(16, 217):
            start = time.perf_counter()
            assert session.edit(EDIT.format(label)) == session.outcome("<commit/>") == "ok"
            assert (label << 12 | 255).to_bytes(4) in peer.next()
            samples.append(time.perf_counter() - start)
    return Cost(synced, 0), Cost(statistics.median(samples), 0)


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

"""Beside its peers: run.py [files] [large] [servers] [many] [peer_sync] [reports] [others]"""

import compileall
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import reports
import servers
import workload
from support.build import EXAMPLE, ROOT
from support.peers import BIN, PATH, yanglint

import srpolicy_yang as sp

HERE = Path(__file__).parent


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def once(command, self_timed=False):
    start = time.perf_counter()
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        out.seek(0), err.seek(0)
        expected = 1 if "diff" in command else 0
        assert os.waitstatus_to_exitcode(status) == expected, (command, err.read()[-2000:])
        return Cost(float(out.read()) if self_timed else seconds, usage.ru_maxrss / 1024)


def median(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def row(job, figure, ratio=None, must=None, aim=None, higher_is_better=False):
    cells = ["", "", "", ""]
    if ratio is not None:
        sign = -1 if higher_is_better else 1
        verdict = (
            "aim met"
            if sign * ratio <= sign * aim
            else "met"
            if sign * ratio <= sign * must
            else "MISSED"
        )
        cells = [f"{ratio:.2f}", f"{must:g}", f"{aim:g}", verdict]
    print("| " + " | ".join([job, figure, *cells]) + " |", flush=True)


class Bench:
    def __init__(self, folder):
        self.folder, self.modules = folder, folder / "yang"
        sp.export_schema(self.modules)

    def file(self, count, suffix):
        if not (self.folder / f"{count}.hex").exists():  # in a process of its own, for a clean peak
            subprocess.run(
                [sys.executable, HERE / "workload.py", self.folder, str(count)], check=True
            )
        return self.folder / f"{count}{suffix}"

    def jobs(self, count):
        hop = ["--next-hop", workload.NEXT_HOP]
        return {
            "`encode` from XML": (["encode", self.file(count, ".xml"), *hop], 2, 1),
            "`encode` from JSON": (["encode", self.file(count, ".json"), *hop], 1.5, 0.7),
            "`decode` to JSON": (["decode", self.file(count, ".hex")], 1.5, 0.7),
            "`diff`": (["diff", self.file(count, ".xml"), self.file(count, "-drifted.xml")], 4, 2),
        }

    def peer(self, tool, file):
        return once([sys.executable, HERE / "peers.py", tool, self.modules, file], self_timed=True)

    def libyang(self, count):
        if find_spec("oopt_gnpy_libyang"):
            return self.peer("libyang", self.file(count, ".xml"))
        return once(yanglint(self.modules, EXAMPLE).args[:-1] + [self.file(count, ".xml")])  # noqa: RUF005

    def costs(self, count, runs):
        """Taken in turns, so that a slow spell of the machine falls on all alike."""
        rounds = [
            {"L": self.libyang(count) if count < 100_000 else Cost(0, 0)}
            | {name: once([BIN / "srpolicy", *job[0]]) for name, job in self.jobs(count).items()}
            for _ in range(runs)
        ]
        return {name: median(taken[name] for taken in rounds) for name in rounds[0]}

    def files(self):
        self.small = costs = self.costs(10_000, 5)
        unit = costs["L"]
        row("L: libyang, 10,000", f"{unit.seconds:.2f} s, {unit.megabytes:.0f} MB")
        row("libyang, 1,000", f"{median(self.libyang(1000) for _ in range(5)).seconds:.2f} s")
        for name, (_, must, aim) in self.jobs(10_000).items():
            cost = costs[name]
            row(
                f"{name}, in L",
                f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB",
                cost.seconds / unit.seconds,
                must,
                aim,
            )
        peak = costs["`encode` from XML"].megabytes
        row(
            "Memory of `encode` from XML, in libyang's",
            f"{peak:.0f} MB",
            peak / unit.megabytes,
            1,
            0.5,
        )
        commands = (
            [BIN / "srpolicy", "validate", EXAMPLE.with_suffix(".xml")],
            [sys.executable, "-c", "import lxml.etree"],
        )
        ours, bare = (
            median(side).seconds
            for side in zip(*([once(c) for c in commands] for _ in range(31)), strict=True)
        )
        row(
            "`validate` of a small file, in `import lxml.etree`",
            f"{ours * 1000:.0f} ms, {bare * 1000:.0f} ms",
            ours / bare,
            4,
            2,
        )

    def large(self):
        small = getattr(self, "small", None) or self.costs(10_000, 3)
        for name, cost in self.costs(100_000, 1).items():
            if name != "L":
                row(
                    f"{name}, time of 100,000 in 10,000's",
                    f"{cost.seconds:.1f} s",
                    cost.seconds / small[name].seconds,
                    12,
                    10,
                )
                row(
                    "the same, memory",
                    f"{cost.megabytes:.0f} MB",
                    cost.megabytes / small[name].megabytes,
                    12,
                    10,
                )

    def servers(self):
        file = self.file(1000, ".xml")
        ours = statistics.median(
            servers.first_push(self.folder / f"push{n}", file) for n in range(3)
        )
        if shutil.which("netconfd", path=PATH):
            theirs = servers.first_push_to_netconfd(file)
            row(
                "First push of 1,000, times faster than to netconfd",
                f"{ours:.2f} s, {theirs:.1f} s",
                theirs / ours,
                5,
                20,
                True,
            )
        else:
            row("First push of 1,000 (netconfd is not installed)", f"{ours:.2f} s")
        few, many = (
            servers.loaded(self.folder / f"g{n}", self.file(n, ".xml"), n)[2] for n in (100, 10_000)
        )
        row(
            "One-list edit and commit to the UPDATE, 10,000 stored in 100",
            f"{many * 1000:.1f} ms, {few * 1000:.1f} ms",
            many / few,
            3,
            1.2,
        )

    def many(self):
        one, fifty = servers.one_and_many(self.folder / "many")
        row("Push to 50 gateways, and to one", f"{fifty:.2f} s, {one:.2f} s: {fifty / one:.1f}")

    def peer_sync(self):
        pushed, synced, _ = servers.loaded(
            self.folder / "g100000", self.file(100_000, ".xml"), 100_000
        )
        row("First push of 100,000", f"{pushed:.0f} s")
        row("A new BGP peer receives 100,000 paths", f"{synced:.2f} s")

    def reports(self):
        costs = {n: reports.costs(self.folder / f"r{n}", n) for n in (1000, 10_000, 100_000)}
        for count, cost in costs.items():
            row(
                f"{count:,} reports: take, first read; one more: take, next read",
                f"{cost.take_all:.3f} s, {cost.first_read:.3f} s; "
                f"{cost.take_one * 1000:.3f} ms, {cost.next_read * 1000:.3f} ms",
            )
        small, medium, large = costs.values()
        row("Taking 100,000 reports, in 10,000's", "", large.take_all / medium.take_all, 12, 10)
        row("One more report, 100,000 held in 1,000", "", large.take_one / small.take_one, 3, 1.2)

    def others(self):
        for tool, count in (("yangson", 100), ("yangson", 300), ("pyangbind", 20)):
            cost = self.peer(tool, self.file(count, ".json"))
            row(f"{tool}, {count} policies", f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB")


def main():
    compileall.compile_dir(ROOT / "srpolicy_yang", quiet=1)  # as pip does
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Job | Measured | Ratio | Must | Aim | |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        everything = ["files", "large", "servers", "many", "peer_sync", "reports", "others"]
        for part in sys.argv[1:] or everything:
            getattr(bench, part)()


if __name__ == "__main__":
    main()

"""Beside its peers: run.py [files] [pushes] [large] [netconfd] [many] [reports] [others]"""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import reports
import servers
import workload
from costs import median, once
from support.build import EXAMPLE, ROOT
from support.peers import BIN, PATH, yanglint

import srpolicy_yang as sp

HERE = Path(__file__).parent


FILE_JOBS = {  # the command, with the suffixes of its files; what it must reach in L, and its aim
    "`encode` from XML": (["encode", ".xml"], 1, 0.7),
    "`encode` from JSON": (["encode", ".json"], 0.7, 0.5),
    "`encode` from the short form in YAML": (["encode", ".yaml"], 1.5, 1),
    "`decode` to JSON": (["decode", ".hex"], 0.7, 0.5),
    "`diff` of two XML files": (["diff", ".xml", "-drifted.xml"], 2, 1.2),
}
GATEWAY_JOBS = {servers.FIRST: (5, 3), servers.WHOLE: (3, 1.5), servers.PULL: (1.5, 1)}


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
        cells = [f"{ratio:.2f}", f"{must:.3g}", f"{aim:.3g}", verdict]
    print("| " + " | ".join([job, figure, *cells]) + " |", flush=True)


def medians(rounds):
    rounds = list(rounds)
    return {name: median(taken[name] for taken in rounds) for name in rounds[0]}


class Bench:
    def __init__(self, folder):
        self.folder, self.modules = folder, folder / "yang"
        sp.export_schema(self.modules)

    def file(self, count, suffix):
        if not (self.folder / f"{count}.hex").exists():  # in a process of its own, for a clean peak
            subprocess.run(
                [sys.executable, HERE / "workload.py", self.folder, str(count)], check=True
            )
            os.sync()  # or the gateway's commits would wait for these files
        return self.folder / f"{count}{suffix}"

    def file_job(self, name, count):
        (command, *suffixes), _, _ = FILE_JOBS[name]
        flags = ["--next-hop", workload.NEXT_HOP] if command == "encode" else []
        files = [self.file(count, suffix) for suffix in suffixes]
        return once([BIN / "srpolicy", command, *files, *flags], status=int(command == "diff"))

    def peer(self, tool, file):
        return once([sys.executable, HERE / "peers.py", tool, self.modules, file], self_timed=True)

    def libyang(self, count):
        if find_spec("oopt_gnpy_libyang"):
            return self.peer("libyang", self.file(count, ".xml"))
        return once(yanglint(self.modules, EXAMPLE).args[:-1] + [self.file(count, ".xml")])  # noqa: RUF005

    def file_costs(self, count):
        return {name: self.file_job(name, count) for name in FILE_JOBS}

    def gateway_costs(self, count):
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            return servers.life(Path(folder), self.file, count)

    @cache  # noqa: B019 (there is one Bench)
    def at_10_000(self, measure):
        """Taken in turns with L, so that a slow spell of the machine falls on all alike."""
        return medians({"L": self.libyang(10_000)} | measure(10_000) for _ in range(5))

    def files(self):
        costs = self.at_10_000(self.file_costs)
        unit = costs["L"]
        row("L: libyang, 10,000", str(unit))
        row("libyang, 1,000", f"{median(self.libyang(1000) for _ in range(5)).seconds:.2f} s")
        for name, (_, must, aim) in FILE_JOBS.items():
            row(f"{name}, in L", str(costs[name]), costs[name].seconds / unit.seconds, must, aim)
        peak = costs["`encode` from XML"].megabytes
        row("Memory of `encode` from XML, in L's", f"{peak:.0f} MB", peak / unit.megabytes, 1, 0.5)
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

    def pushes(self):
        costs = self.at_10_000(self.gateway_costs)
        unit, few = costs["L"], medians(self.gateway_costs(100) for _ in range(3))
        row("L: libyang, 10,000", str(unit))
        for name, (must, aim) in GATEWAY_JOBS.items():
            row(f"{name}, in L", str(costs[name]), costs[name].seconds / unit.seconds, must, aim)
        for name, must in ((servers.ONE, 2), (servers.COMMIT, 3)):
            many, some = costs[name].seconds, few[name].seconds
            figure = f"{many * 1000:.1f} ms, {some * 1000:.1f} ms"
            row(f"{name}, 10,000 stored in 100", figure, many / some, must, 1.2)
        peak = costs[servers.PEAK].megabytes
        row(
            f"{servers.PEAK}, in L's",
            f"{peak:.0f} MB",
            peak / unit.megabytes,
            1,
            300 / unit.megabytes,
        )

    def large(self):
        for measure, runs in ((self.file_costs, 1), (self.gateway_costs, 3)):
            small = self.at_10_000(measure)
            for name, cost in medians(measure(100_000) for _ in range(runs)).items():
                if cost.seconds:
                    ratio = cost.seconds / small[name].seconds
                    row(f"{name}, 100,000 in 10,000's time", f"{cost.seconds:.3g} s", ratio, 12, 10)
                if cost.megabytes:
                    ratio = cost.megabytes / small[name].megabytes
                    row(f"{name}, in its memory", f"{cost.megabytes:.0f} MB", ratio, 12, 10)

    def netconfd(self):
        file = self.file(1000, ".xml")
        ours = median(servers.first_push(self.folder / f"p{n}", file, 1000) for n in range(3))
        if not shutil.which("netconfd", path=PATH):
            row("First push of 1,000 (netconfd is not installed)", f"{ours.seconds:.2f} s")
            return
        theirs = servers.first_push_to_netconfd(file, 1000)
        figure = f"{ours.seconds:.2f} s, {theirs.seconds:.1f} s"
        ratio = theirs.seconds / ours.seconds
        row("First push of 1,000, times faster than to netconfd", figure, ratio, 5, 20, True)

    def many(self):
        one, fifty = servers.one_and_many(self.folder / "many")
        row("Push to 50 gateways, and to one", f"{fifty:.2f} s, {one:.2f} s: {fifty / one:.1f}")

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
        everything = ["files", "pushes", "large", "netconfd", "many", "reports", "others"]
        for part in sys.argv[1:] or everything:
            getattr(bench, part)()


if __name__ == "__main__":
    main()

"""What one run of a command costs."""

import statistics
import subprocess
import sys
import tempfile
from typing import NamedTuple

# A process starts with the peak memory of its parent, so a small one stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as figures:
    print(time.perf_counter() - start, usage.ru_maxrss, file=figures)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def once(command, status=0, says="", self_timed=False):
    """It has to end with this status, and to say this on standard error."""
    with (
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as err,
        tempfile.NamedTemporaryFile("r") as figures,
    ):
        launch = [sys.executable, "-S", "-c", _LAUNCHER, figures.name, *map(str, command)]
        ended = subprocess.call(launch, stdout=out, stderr=err)
        out.seek(0), err.seek(0)
        said = err.read().decode()
        assert ended == status and says in said, (command, said[-2000:])
        seconds, kilobytes = map(float, figures.read().split())
        return Cost(float(out.read()) if self_timed else seconds, kilobytes / 1024)


def median(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))

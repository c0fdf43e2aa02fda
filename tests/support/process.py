"""The gateway as a process of its own, which can be signalled and killed."""

import re
import signal
from contextlib import contextmanager

from . import lab
from .peers import BIN, eventually, running


@contextmanager
def serving(settings):
    """Yields the process, with `ports` and `log`, and the gateway as a NETCONF device."""
    log = settings.parent / "log"
    command = [BIN / "srpolicy", "serve", settings]
    with log.open("w") as stream, running(command, stderr=stream) as process:
        eventually(lambda: "INFO ready" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        process.log = log
        found = re.findall(r"(\w+) listens on .*:(\d+)", log.read_text())
        process.ports = {name: int(port) for name, port in found}
        yield process, lab.device_at(settings.parent, process.ports["netconf"])


def hang_up(process):
    """Sends SIGHUP, and says whether the settings were taken."""

    def verdicts():
        return re.findall(r"the settings are (not )?reloaded", process.log.read_text())

    before = len(verdicts())
    process.send_signal(signal.SIGHUP)
    return eventually(lambda: verdicts()[before:]) == [""]

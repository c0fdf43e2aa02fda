"""The settings that only a start takes.

A gateway records them in its state folder, so that a check beside it can name those that differ.
It holds a lock on the record, which tells a running gateway's from one that a crash left.
"""

import fcntl
import json
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from .settings import Settings

log = logging.getLogger(__name__)
Fixed = dict[str, str]  # the name of a setting, and its value as JSON
_RECORD = "started.json"


def fixed_at_start(settings: Settings) -> Fixed:
    netconf, gnmi, bgp = settings.netconf, settings.gnmi, settings.bgp
    values: dict[str, object] = {
        "state-dir": os.path.realpath(settings.state_dir),
        "yang-path": [os.path.realpath(folder) for folder in settings.yang_path],
        "[netconf]": bool(netconf),
        "[gnmi]": bool(gnmi),
        "[bgp]": bool(bgp),
        "[metrics]": bool(settings.metrics),
    }
    if netconf:
        values["netconf.listen"] = netconf.listen
    if gnmi:  # gRPC takes all these once
        values["gnmi.listen"] = gnmi.listen
        values["gnmi.plaintext"] = gnmi.cert is None
        values["gnmi.client-ca"] = gnmi.client_ca is not None
        values["limits.message-size"] = settings.limits.message_size
        values["limits.login-time"] = settings.limits.login_time
    if bgp:
        values["bgp.listen"] = bgp.listen
        values["bgp.codepoints"] = bgp.codepoints.codes
    if settings.metrics:
        values["metrics.listen"] = settings.metrics
    return {name: json.dumps(value, sort_keys=True) for name, value in values.items()}


def needing_restart(started: Fixed, new: Settings) -> tuple[str, ...]:
    wanted = fixed_at_start(new)
    names = [name for name in wanted if name in started and started[name] != wanted[name]]
    if new.netconf and "netconf.listen" in started and not os.path.exists(new.netconf.host_key):
        names.append("netconf.host-key")  # only a start makes one
    return tuple(names)


@contextmanager
def recorded(started: Fixed, state_dir: str) -> Iterator[None]:
    file = os.path.join(state_dir, _RECORD)
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(open(file, "wb", buffering=0))
            stream.write(json.dumps(started).encode())
            fcntl.flock(stream, fcntl.LOCK_EX)
        except OSError as error:  # a full disk is no reason to leave the peers without paths
            log.warning("cannot write %s: %s", file, error.strerror)
        yield


def record_of_running(state_dir: str) -> Fixed | None:
    """None if no gateway is seen to run there."""
    try:
        with open(os.path.join(state_dir, _RECORD), "rb") as stream:
            try:
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return dict(json.load(stream))
    except (OSError, ValueError):
        pass
    return None

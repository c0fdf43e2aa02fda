"""Independent implementations, each run on loopback with files of its own."""

import importlib
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

import srpolicy_yang as sp

from .build import ROOT

BIN = Path(sys.executable).parent
PATH = f"{BIN}:{os.environ['PATH']}:/usr/sbin"


def need(*programs):
    """Skips, except where the peers are required."""
    for program in programs:
        if not shutil.which(program, path=PATH):
            if os.environ.get("SRPOLICY_REQUIRE_PEERS"):
                pytest.fail(f"{program} is required, and is not installed")
            pytest.skip(f"{program} is not installed; docs/testing.md lists the Debian packages")


def need_module(name):
    """The same for a Python module, which is returned."""
    if os.environ.get("SRPOLICY_REQUIRE_PEERS"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed; run `make peers`")


def reference(name):
    """Third-party material, which is not part of this repository."""
    file = Path(os.environ.get("SRPOLICY_REFERENCE", ROOT.parent / "shared")) / name
    if not file.exists():
        pytest.skip(f"the reference file {name} is absent; see docs/testing.md")
    return file


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition did not come true"
        time.sleep(0.03)
    return result


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, **options):
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Device(NamedTuple):
    url: str
    options: sp.ConnectOptions
    port: int
    user: str

    @property
    def flags(self):
        return ["--key", self.options.key, "--known-hosts", self.options.known_hosts]

    def push(self, raw, **flags):
        document = raw if isinstance(raw, sp.Document) else sp.loads(raw)
        return sp.push(document, self.url, options=self.options, **flags)

    def pull(self, **flags):
        return sp.pull(self.url, options=self.options, **flags)

    def ncclient(self, user=None, **more):
        """ncclient as it comes, with none of the product's client."""
        from ncclient import manager

        given = {"key_filename": str(self.options.key), "timeout": 60} | more
        return manager.connect(
            host="127.0.0.1",
            port=self.port,
            username=user or self.user,
            hostkey_verify=False,
            allow_agent=False,
            look_for_keys=False,
            **given,
        )


@contextmanager
def netconfd(*options, modules=None, extra_module=None):
    need("netconfd", "sshd", "ssh-keygen")
    with tempfile.TemporaryDirectory(prefix="netconfd-") as run:
        port = free_port()
        sp.export_schema(f"{run}/yang")
        if extra_module:
            shutil.copy(extra_module, f"{run}/yang")
        env = os.environ | {"PATH": PATH} | ({} if modules is None else {"MODULES": modules})
        command = [ROOT / "netconf" / "netconfd.sh", run, str(port), *options]
        with running(command, env=env, stdout=subprocess.DEVNULL) as process:
            eventually(lambda: listens(port) or process.poll() is not None)
            assert process.poll() is None
            access = sp.ConnectOptions(key=f"{run}/client", known_hosts=f"{run}/known_hosts")
            yield Device(f"netconf://lab@127.0.0.1:{port}", access, port, "lab")


def yanglint(folder, file, *options):
    """`folder` holds exported modules."""
    need("yanglint")
    names = ["ietf-routing.yang", "ietf-sr-policy.yang", "ietf-sr-policy-types.yang"]
    own = [m.name for m in sorted(Path(folder).glob("*.yang")) if not m.name.startswith("ietf-")]
    modules = [Path(folder, name) for name in names + own]
    command = ["yanglint", "-ii", "-p", folder, *(options or ["-t", "config"]), *modules, file]
    return subprocess.run(command, capture_output=True, text=True)


def tshark(pcap, *options):
    need("tshark")
    command = ["tshark", "-n", "-r", pcap, "-T", "json", "--no-duplicate-keys", *options]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def fields(tree, name):
    """Every value of a field in tshark's JSON."""
    if isinstance(tree, list):
        return [found for item in tree for found in fields(item, name)]
    if not isinstance(tree, dict):
        return []
    own = tree.get(name, [])
    return [*(own if isinstance(own, list) else [own]), *fields(list(tree.values()), name)]


def cli(*arguments, stdin=None, env=None, **options):
    data = stdin.encode() if isinstance(stdin, str) else stdin or b""
    command = [BIN / "srpolicy", *map(str, arguments)]
    done = subprocess.run(
        command, input=data, capture_output=True, env=os.environ | (env or {}), **options
    )
    assert b"Traceback" not in done.stderr, done.stderr.decode()
    done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode()
    return done

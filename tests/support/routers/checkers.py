"""yanglint and netconfd with a platform's modules: the throw-away ones, or the vendor's."""

import os
import re
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from .. import peers
from .tables import write_modules

VENDOR_MODULES = {
    "cisco-xr": ["Cisco-IOS-XR-segment-routing-ms-cfg", "Cisco-IOS-XR-infra-xtc-agent-cfg"],
    "junos": ["junos-conf-root", "junos-conf-protocols"],
    "nokia-sros": ["nokia-conf"],
    "huawei": [
        "huawei-network-instance",
        "huawei-segment-routing",
        "huawei-srv6",
        "huawei-srpolicy",
        "huawei-srpolicy-deviations-NE8000",
    ],
}


def vendor_modules(platform):
    top = os.environ.get("SRPOLICY_VENDOR_YANG")
    if not top or not (folder := Path(top, platform)).is_dir():
        pytest.skip(f"SRPOLICY_VENDOR_YANG has no {platform}; see docs/testing.md")
    files = {re.split(r"[@.]", file.name)[0]: file for file in folder.glob("*.yang")}
    return [files[name] for name in VENDOR_MODULES[platform]]


def complaints(modules, *documents, kind="config"):
    """What yanglint has against any of these XML texts, each judged alone; "" if nothing."""
    peers.need("yanglint")
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.xml") for number in range(len(documents))]
        for file, text in zip(files, documents, strict=True):
            file.write_text(text)
        command = ["yanglint", "-D", "-p", modules[0].parent, "-t", kind, *modules, *files]
        done = subprocess.run(command, capture_output=True, text=True)
    return (done.stderr or "yanglint failed") if done.returncode else ""


@contextmanager
def netconfd(platform):
    """Its hello also names ietf-sr-policy, so a client has to be told the platform."""
    with tempfile.TemporaryDirectory(prefix="modules-") as name:
        os.chmod(name, 0o755)  # netconfd runs unprivileged
        options = [f"--module={file}" for file in write_modules(platform, Path(name))]
        with peers.netconfd("--target=candidate", "--no-startup", *options, modules="") as device:
            yield device

"""Puts Ansible's NETCONF modules into the environment that runs this.

The `ansible` package holds them among 250 MB of other collections, so only they are unpacked.
"""

import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

WANTED = ("ansible_collections/ansible/netcommon/", "ansible_collections/ansible/utils/")

packages = Path(sysconfig.get_path("purelib"))
if not all((packages / folder).is_dir() for folder in WANTED):
    with tempfile.TemporaryDirectory() as scratch:
        download = ["download", "--quiet", "--no-deps", "--only-binary=:all:", "--dest", scratch]
        subprocess.run([sys.executable, "-m", "pip", *download, "ansible"], check=True)
        with zipfile.ZipFile(next(Path(scratch).glob("*.whl"))) as wheel:
            wheel.extractall(packages, [n for n in wheel.namelist() if n.startswith(WANTED)])

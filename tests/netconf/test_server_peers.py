"""The gateway's SSH, and other people's NETCONF clients as they come."""

import json
import os
import subprocess
import sys
from pathlib import Path

import asyncssh
import paramiko
import pytest
from support import build, lab
from support.lab import RawSession
from support.peers import BIN, eventually, need, need_module

import srpolicy_yang as sp

EXAMPLE = sp.load(build.EXAMPLE)
CONFIG = f'<config xmlns="{build.NC}">{EXAMPLE.dumps("xml")}</config>'


def test_a_login_goes_on_after_a_wrong_credential(device, tmp_path):
    wrong = tmp_path / "wrong"
    asyncssh.generate_private_key("ssh-ed25519").write_private_key(wrong)
    with device.ncclient(key_filename=str(wrong), password=lab.PASSWORD) as manager:
        assert manager.get_config("running").ok
    with paramiko.Transport(("127.0.0.1", device.port)) as transport:
        transport.start_client()
        for attempt in (
            lambda: transport.auth_none("nms"),
            lambda: transport.auth_interactive_dumb("nms"),
            lambda: transport.auth_password("nms", "wrong"),
            lambda: transport.auth_publickey("nms", paramiko.PKey.from_path(wrong)),
        ):
            with pytest.raises(paramiko.AuthenticationException):
                attempt()
        transport.auth_publickey("nms", paramiko.PKey.from_path(device.options.key))
        assert transport.is_authenticated()


def host_key(device, *key_types):
    with paramiko.Transport(("127.0.0.1", device.port)) as transport:
        if key_types:
            transport.get_security_options().key_types = key_types
        transport.start_client()
        key = transport.get_remote_server_key()
        return [key.get_name(), key.get_base64()]


def test_a_second_host_key_serves_only_clients_that_need_it(tmp_path):
    (tmp_path / "state").mkdir()
    old = asyncssh.generate_private_key("ssh-ed25519")
    old.write_private_key(tmp_path / "state/host-key")
    old.write_public_key(tmp_path / "state/host-key.pub")
    known = old.export_public_key().decode().split()
    like_libssh2 = ["ecdsa-sha2-nistp256", "ssh-ed25519", "rsa-sha2-512"]
    offered = []
    for _ in range(2):
        with lab.gateway(tmp_path) as (_, device):
            assert host_key(device) == host_key(device, *like_libssh2) == known
            offered.append(host_key(device, "ecdsa-sha2-nistp256", "rsa-sha2-256"))
    assert offered == [(tmp_path / "state/host-key-rsa.pub").read_text().split()] * 2
    assert (tmp_path / "state/host-key-rsa").stat().st_mode & 0o077 == 0


def test_a_pty_changes_no_byte(device):
    with RawSession(device, pty=True) as session:
        session.channel.resize_pty(100, 50)
        assert session.edit(EXAMPLE.dumps("xml"), "running") == "ok"
        assert sp.loads(session.config()) == EXAMPLE


@pytest.mark.skipif(sys.platform != "linux", reason="reads the kernel's table of sockets")
def test_the_kernel_probes_a_quiet_client(device):
    def seconds_to_probe():
        for line in Path("/proc/net/tcp").read_text().splitlines()[1:]:
            _, local, _, state, _, timer, *_ = line.split()
            kind, ticks = timer.split(":")
            if local.endswith(f":{device.port:04X}") and (state, kind) == ("01", "02"):
                return int(ticks, 16) / os.sysconf("SC_CLK_TCK")
        return None

    with RawSession(device):
        assert eventually(seconds_to_probe) <= 30


def test_scrapli(device):
    need("ssh")
    driver = need_module("scrapli_netconf.driver").NetconfDriver(
        host="127.0.0.1",
        port=device.port,
        auth_username="nms",
        auth_private_key=str(device.options.key),
        ssh_known_hosts_file=str(device.options.known_hosts),
        timeout_ops=60,
        timeout_transport=60,
    )
    Path(device.options.key).chmod(0o600)
    with driver:
        replies = [
            driver.lock("candidate"),
            driver.edit_config(CONFIG, target="candidate"),
            driver.commit(),
            driver.unlock("candidate"),
            driver.get_config(),
        ]
    assert [reply.result for reply in replies if reply.failed] == []
    assert sp.loads(replies[-1].result) == device.pull() == EXAMPLE


def test_ansible(device, tmp_path):
    need_module("ansible")
    need_module("ansible_collections.ansible.netcommon")
    task = {"ansible.netcommon.netconf_config": {"content": CONFIG, "target": "candidate"}}
    play = {
        "hosts": "all",
        "gather_facts": False,
        "vars": {
            "ansible_connection": "ansible.netcommon.netconf",
            "ansible_port": device.port,
            "ansible_user": "nms",
            "ansible_password": lab.PASSWORD,
            "ansible_host_key_checking": False,
            "ansible_python_interpreter": sys.executable,
            "ansible_command_timeout": 120,
        },
        "tasks": [task, task],
    }
    (tmp_path / "play.json").write_text(json.dumps([play]))
    # Ansible tries this key first, and the gateway does not know it.
    (tmp_path / ".ssh").mkdir()
    asyncssh.generate_private_key("ssh-ed25519").write_private_key(tmp_path / ".ssh/id_ed25519")
    done = subprocess.run(
        [BIN / "ansible-playbook", "-i", "127.0.0.1,", "play.json"],
        cwd=tmp_path,
        env=os.environ | {"LC_ALL": "C.UTF-8", "ANSIBLE_PRIVATE_KEY_FILE": ".ssh/id_ed25519"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "ok=2 changed=1 " in " ".join(done.stdout.split())
    assert device.pull() == EXAMPLE

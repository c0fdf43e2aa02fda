"""The client's connection, against the embedded server and netconfd."""

import re
import socket
import subprocess
import threading
from dataclasses import replace

import asyncssh
import paramiko
import pytest
from support import build, lab
from support.peers import cli, need, netconfd

import srpolicy_yang as sp
from srpolicy_yang.netconf.client.transport import Transport
from srpolicy_yang.netconf.server import listener as serving


@pytest.fixture(scope="module")
def shared_netconfd():
    with netconfd() as found:
        yield found


@pytest.fixture
def yuma(shared_netconfd):
    with lab.RawSession(shared_netconfd) as session:
        assert session.edit(f'<routing xmlns="{build.RT}" nc:operation="remove"/>') == "ok"
        assert session.outcome("<commit/>") == "ok"
    return shared_netconfd


def test_chunks_that_split_a_character(device, monkeypatch):
    def in_threes(message, chunked):
        pieces = (message[at : at + 3] for at in range(0, len(message), 3))
        framed = b"".join(b"\n#%d\n%b" % (len(piece), piece) for piece in pieces) + b"\n##\n"
        return framed if chunked else message + b"]]>]]>"

    monkeypatch.setattr(serving, "frame", in_threes)
    raw = build.doc(build.policy(description="Zürich 東京 😀😀😀"))
    device.push(raw)
    assert device.pull() == sp.loads(raw)


def test_a_20_mb_reply_in_one_chunk(device, monkeypatch):
    monkeypatch.setattr("srpolicy_yang.netconf.framing._CHUNK", 2**30)
    raw = build.doc(*(build.policy(color=n + 1, description="é" * 5000) for n in range(2000)))
    device.push(raw)
    assert device.pull() == sp.loads(raw)


@pytest.mark.parametrize("hashed", [False, True])
@pytest.mark.parametrize("pattern", ["127.0.0.1", "[127.0.0.1]:{port}"])
def test_known_hosts(device, pattern, hashed):
    file = device.options.known_hosts
    key = file.read_text().partition(" ")[2]
    host = pattern.format(port=device.port)
    file.write_text(
        f"# note\nbroken\n{paramiko.HostKeys.hash_host(host) if hashed else host} {key}"
    )
    assert build.policies(device.pull().to_dict()) == []


def test_unknown_changed_and_revoked_keys_are_refused(device):
    file = device.options.known_hosts
    line = file.read_text()
    fingerprint = re.escape(asyncssh.import_public_key(line.partition(" ")[2]).get_fingerprint())
    key = line.partition(" ")[2]
    other = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode()
    for text, word in (
        ("", "is not known"),
        (f"127.0.0.1 {other}", "is not known"),
        (f"[127.0.0.1]:{device.port} {other}", "has changed"),
        (f"[127.0.0.1]:{device.port} {other}127.0.0.1 {key}", "has changed"),
        (f"{line}@revoked 127.0.0.1 {key}", "is revoked"),
        (f"{line}@revoked {line}", "is revoked"),
    ):
        file.write_text(text)
        with pytest.raises(sp.DeviceError, match=f"{fingerprint}.* {word}"):
            device.pull()
    sp.pull(device.url, options=replace(device.options, verify=False))


def test_passwords_and_passphrases(device, tmp_path):
    plain = replace(device.options, key=None)
    sp.pull(device.url, options=replace(plain, password=lab.PASSWORD))
    sp.pull(device.url, options=replace(plain, password=lambda: lab.PASSWORD))
    with pytest.raises(sp.DeviceError, match="did not let nms log in"):
        sp.pull(device.url, options=replace(plain, password="wrong"))
    done = cli(
        "pull",
        device.url,
        "--known-hosts",
        plain.known_hosts,
        env={"SRPOLICY_PASSWORD": lab.PASSWORD},
    )
    assert done.returncode == 0 and lab.PASSWORD not in done.err
    need("ssh-keygen")
    device.options.key.chmod(0o600)
    subprocess.run(
        ["ssh-keygen", "-q", "-p", "-N", "phrase", "-f", device.options.key],
        check=True,
        capture_output=True,
    )
    sp.pull(device.url, options=replace(device.options, password="phrase"))
    with pytest.raises(sp.UsageError, match="passphrase"):
        device.pull()


def test_device_handlers(device):
    sp.pull(device.url, options=replace(device.options, device_handler="junos"))
    with pytest.raises(sp.UsageError, match="no device handler 'nope'"):
        sp.pull(device.url, options=replace(device.options, device_handler="nope"))


def test_a_request_that_netconfd_reads_with_the_hello(yuma, monkeypatch):
    """The hello is held back, and leaves in one packet with the first request."""
    real, held = Transport.send, []

    def send(transport, data):
        held.append(b"".join(data))
        if b"hello" not in held[-1]:
            real(transport, [b"".join(held)])
            held.clear()

    monkeypatch.setattr(Transport, "send", send)
    assert yuma.push(build.simple())


def test_a_port_that_does_not_speak_ssh():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=lambda: listener.accept()[0].close()).start()
        done = cli("pull", f"netconf://u@127.0.0.1:{listener.getsockname()[1]}", "--timeout", 5)
    assert done.returncode == 2 and "no NETCONF session" in done.err

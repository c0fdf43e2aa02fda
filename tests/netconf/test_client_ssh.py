"""Logins, host keys, algorithms and config files, mostly against OpenSSH."""

import asyncio
import os
import socket
import subprocess
import sys
from dataclasses import replace

import asyncssh
import pytest
from support import build, lab
from support.peers import cli, eventually, free_port, need, running
from support.ssh_servers import new_key, scripted, sshd

import srpolicy_yang as sp
from srpolicy_yang.netconf.client.route import route
from srpolicy_yang.remote import parse_url


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".ssh").mkdir()
    return tmp_path / ".ssh"


@pytest.fixture(scope="module")
def router():
    with sshd() as found:
        yield found


@pytest.fixture(scope="module")
def bastion():
    with sshd() as found:
        yield found


def attempt(url, options=None, **changed):
    try:
        sp.pull(url, options=replace(options or sp.ConnectOptions(), **changed))
    except sp.SrPolicyError as error:
        return str(error)
    return "ok"


def configured(home, text):
    need("ssh")
    (home / "config").write_text(text)
    return sp.ConnectOptions(ssh_config=home / "config")


def entry(name, server, more=""):
    return f"Host {name}\n HostName 127.0.0.1\n Port {server.port}\n User lab\n IdentityFile {server.key}\n{more}\n"


@pytest.fixture
def agent(home, monkeypatch):
    need("ssh-agent", "ssh-add")
    monkeypatch.setenv("SSH_AUTH_SOCK", str(home / "a"))
    with running(["ssh-agent", "-D", "-a", home / "a"], stdout=subprocess.DEVNULL):
        eventually((home / "a").exists)
        yield lambda file: subprocess.run(
            ["ssh-add", "-q", "-"], input=file.read_bytes(), check=True
        )


def test_the_second_key_is_right(router, device, home):
    new_key(home / "id_ecdsa", "ecdsa-sha2-nistp256")
    (home / "id_rsa").write_text("not a key")
    for url, key in ((router.url, router.key), (device.url, device.options.key)):
        assert "log in with" in attempt(url, verify=False)
        (home / "id_ed25519").write_bytes(key.read_bytes())
        assert attempt(url, verify=False) == attempt(url, verify=False, password="wrong") == "ok"


def test_an_agent(router, device, home, agent):
    new_key(home / "other")
    agent(home / "other")
    assert attempt(device.url, verify=False, password=lambda: lab.PASSWORD) == "ok"
    assert attempt(device.url, verify=False, key=home / "other", password=lab.PASSWORD) == "ok"
    assert "with the agent's keys" in attempt(router.url, verify=False)
    agent(router.key)
    assert attempt(router.url, verify=False) == "ok"


def test_an_agent_that_is_gone(device, home, monkeypatch):
    monkeypatch.setenv("SSH_AUTH_SOCK", str(home / "gone"))
    assert attempt(device.url, device.options) == "ok"


def interactive(*rounds):
    class Server(asyncssh.SSHServer):
        def kbdint_auth_supported(self):
            return True

        def get_kbdint_challenge(self, username, lang, submethods):
            self.rounds = list(rounds)
            return "", "", "", self.rounds[0][0]

        def validate_kbdint_response(self, username, responses):
            if list(responses) != self.rounds.pop(0)[1]:
                return False
            return ("", "", "", self.rounds[0][0]) if self.rounds else True

    return Server


ASK = ([("Kennwort: ", False)], ["secret"])


@pytest.mark.parametrize(
    ("rounds", "outcome"),
    [
        ([ASK], "ok"),
        ([([], []), ASK, ([], [])], "ok"),
        ([([("Username:", True), ("Password:", False)], ["lab", "secret"])], "ok"),
        ([([("Password:", False)], ["another"])], "did not let lab log in with the password"),
        ([ASK, ([("Token:", False)], ["secret"])], "it also asks 'Token:'"),
    ],
)
def test_keyboard_interactive(rounds, outcome):
    with scripted(server=interactive(*rounds)) as (url, options):
        assert outcome in attempt(url, options, password="secret")
        assert outcome in attempt(url, options, password=lambda: "secret")


def test_a_passphrase_is_not_sent_as_a_password(home):
    new_key(home / "key", passphrase="secret")
    with scripted(server=interactive(ASK)) as (url, options):
        assert "did not let" in attempt(url, options, key=home / "key", password="secret")


def test_the_timeout_governs_the_greeting_and_the_login():
    class Slow(asyncssh.SSHServer):
        async def begin_auth(self, username):
            await asyncio.sleep(600)

    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"netconf://u@127.0.0.1:{silent.getsockname()[1]}"
        assert "greeting did not end within 0.3 s" in attempt(url, timeout=0.3)
    with scripted(server=Slow) as (url, options):
        assert "login did not end within 2 s" in attempt(url, options, timeout=2)


def test_a_caller_with_an_event_loop(device):
    async def main():
        return attempt(device.url, device.options)

    assert asyncio.run(main()) == "ok"


def test_a_host_certificate(home):
    authority, stranger = new_key(home / "ca"), new_key(home / "stranger")
    with sshd(authority=authority) as server:
        for line, outcome in (
            (f"@cert-authority * {authority.export_public_key().decode()}", "ok"),
            (f"@cert-authority * {stranger.export_public_key().decode()}", "is not trusted"),
            (server.known, "ok"),
        ):
            (home / "known_hosts").write_text(line)
            assert outcome in attempt(server.url, key=server.key)


@pytest.mark.parametrize(
    "settings",
    [
        "KexAlgorithms diffie-hellman-group14-sha1\nHostKeyAlgorithms ssh-rsa\nMACs hmac-sha1\nCiphers aes128-ctr\nPubkeyAcceptedAlgorithms ssh-rsa",
        "KexAlgorithms diffie-hellman-group1-sha1",
        "HostKeyAlgorithms ssh-rsa",
    ],
)
def test_the_advice_for_a_server_with_only_sha_1_works(home, settings):
    with sshd(settings, kind="ssh-rsa") as server:
        (home / "known_hosts").write_text(server.known)
        cause, _, lines = attempt(server.url, key=server.key).partition("\n")
        assert "SHA-1" in cause and "the option ssh_config" in cause
        assert attempt(server.url, configured(home, lines), key=server.key) == "ok"


def test_old_ciphers_need_no_request():
    with sshd("Ciphers aes128-cbc\nMACs hmac-sha1-96") as server:
        assert attempt(server.url, key=server.key, verify=False) == "ok"


def test_a_config_file_is_read_only_on_request(router, home):
    (home / "known_hosts").write_text(router.known)
    configured(home, entry("R1", router) + "Host 127.0.0.1\n ProxyCommand false\n")
    assert cli("pull", "netconf://R1", "--ssh-config", home / "config").returncode == 0
    assert attempt(router.url, key=router.key) == "ok"


def test_precedence_include_and_match(home):
    (home / "b.conf").write_text("Host r*\n User late\n")
    (home / "a.conf").write_text("Host r1 # the first\n HostName=%h.lab\n User early\n")
    options = configured(
        home, "Include *.conf\nMatch host *.lab\n Port 22\n IdentityFile ~/%r@%h\n"
    )

    def last(url):
        hop = route(parse_url(url), options)[-1]
        return hop.user, hop.host, hop.port, *map(os.path.basename, hop.identity_files)

    assert last("netconf://r1") == ("early", "r1.lab", 22, "early@r1.lab")
    assert last("netconf://me@r1:830") == ("me", "r1.lab", 830, "me@r1.lab")
    assert last("netconf://r2") == ("late", "r2", 830)


def test_jump_hosts(router, bastion, home):
    options = configured(
        home,
        entry("one", router, " ProxyJump near")
        + entry("listed", router, f" ProxyJump near,lab@127.0.0.1:{bastion.port}")
        + entry("nested", router, " ProxyJump far")
        + entry("far", bastion, " ProxyJump near")
        + entry("near", bastion)
        + f"Host 127.0.0.1\n IdentityFile {bastion.key}\n",
    )
    (home / "known_hosts").write_text(router.known)
    assert f"of the jump host 127.0.0.1:{bastion.port}" in attempt("netconf://one", options)
    (home / "known_hosts").write_text(bastion.known)
    assert f"host key of 127.0.0.1:{router.port}" in attempt("netconf://one", options)
    (home / "known_hosts").write_text(router.known + bastion.known)
    for name, length in (("one", 2), ("listed", 3), ("nested", 3)):
        assert len(route(parse_url(f"netconf://{name}"), options)) == length
        assert attempt(f"netconf://{name}", options) == "ok"
    assert "from the jump host" in attempt(f"netconf://one:{free_port()}", options)


def test_a_jump_host_does_not_get_the_password(router, home):
    with scripted(server=interactive(ASK)) as (url, _):
        options = configured(home, entry("r", router, f" ProxyJump {url.partition('//')[2]}"))
        said = attempt("netconf://r", options, verify=False, password="secret")
    assert said.startswith("the jump host") and "did not let lab log in;" in said


def test_a_proxy_command_and_a_host_key_alias(router, bastion, home):
    (home / "hosts").write_text(f"core {router.host_key}{bastion.known}")
    options = configured(
        home,
        entry("r", router, f" HostKeyAlias core\n ProxyCommand ssh -F {home}/config -W %h:%p near")
        + entry("broken", router, " ProxyCommand sh -c 'echo no route >&2'")
        + entry("near", bastion)
        + f"Host *\n UserKnownHostsFile {home}/hosts\n",
    )
    assert attempt("netconf://r", options) == "ok"
    assert "the ProxyCommand says: no route" in attempt("netconf://broken", options)


@pytest.mark.parametrize(
    ("text", "url", "words"),
    [
        ("Prot 22", "netconf://127.0.0.1", "config: line 1: Bad configuration option: prot"),
        ("Host a\n ProxyJump b\nHost b\n ProxyJump a", "netconf://a", "circle"),
        ("ProxyCommand echo %r", "netconf://a%3Bb@127.0.0.1", "cannot be a host or user"),
    ],
)
def test_a_bad_config_file(home, text, url, words):
    assert words in attempt(url, configured(home, text))
    assert "cannot read" in attempt(url, ssh_config=home / "missing")


QUIET = """
import sys, srpolicy_yang as sp
settings, key, old, old_key = sys.argv[1:]
with sp.Server(settings) as server:
    url = f"netconf://nms@{server.addresses['netconf']}"
    for handler in (None, "csr"):
        options = sp.ConnectOptions(key=key, verify=False, device_handler=handler)
        sp.push(sp.load("examples/policy.json"), url, options=options)
        sp.pull(url, options=options)
sp.pull(old, options=sp.ConnectOptions(key=old_key, verify=False))
"""


def test_no_python_warning(tmp_path):
    settings = lab.write_settings(tmp_path / "g")
    with sshd("KexAlgorithms diffie-hellman-group14-sha256") as old:
        command = [
            sys.executable,
            "-W",
            "error",
            "-c",
            QUIET,
            settings,
            tmp_path / "g/key",
            old.url,
            old.key,
        ]
        done = subprocess.run(command, capture_output=True, text=True, cwd=build.ROOT)
    assert (done.returncode, done.stderr) == (0, "")

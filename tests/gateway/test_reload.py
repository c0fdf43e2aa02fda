"""New settings for a running gateway, and trying them beforehand."""

import ipaddress
import os
import re
import shlex
import signal
import socket
import subprocess

import asyncssh
import bcrypt
import grpc
import paramiko
import pytest
from cryptography import x509
from pygnmi.spec.v080 import gnmi_pb2 as pb
from pygnmi.spec.v080.gnmi_pb2_grpc import gNMIStub
from support import bgp, build, lab, tls
from support.peers import BIN, cli, eventually, need, running
from support.process import hang_up, serving

import srpolicy_yang as sp

GUEST = '[[user]]\nname = "guest"\nauthorized-keys = "key.pub"\n'
PLAIN_GNMI = '[gnmi]\nlisten = "127.0.0.1:0"\nplaintext = true\n'
LOOPBACK = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
OLD_PROFILE = bgp.passive(more='profile = "rfc9830"')


def edit(folder, old, new):
    text = (folder / "server.toml").read_text()
    assert old in text
    (folder / "server.toml").write_text(text.replace(old, new, 1))


def logs_in(device, user):
    try:
        with lab.RawSession(device, user=user) as session:
            return "<data" in session.config()
    except paramiko.AuthenticationException:
        return False


def status(device):
    return sp.status(device.url, options=device.options)


class Caller:
    """One gNMI connection."""

    def __init__(self, device, user="nms", password=lab.PASSWORD, ca="ca", cert=None):
        folder = device.options.ca.parent
        names = [f"{ca}.crt", f"{cert}.key", f"{cert}.crt"] if cert else [f"{ca}.crt"]
        credentials = grpc.ssl_channel_credentials(*((folder / n).read_bytes() for n in names))
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
        self.stub = gNMIStub(grpc.secure_channel(f"127.0.0.1:{device.port}", credentials, options))
        self.given = {"metadata": [("username", user), ("password", password)], "timeout": 60}

    def outcome(self, method="Capabilities", request=pb.CapabilityRequest):
        try:
            getattr(self.stub, method)(request(), **self.given)
        except grpc.RpcError as error:
            return error.code().name
        return "OK"

    def stream(self, mode):
        wanted = pb.SubscriptionList(
            mode=mode, encoding="JSON_IETF", subscription=[pb.Subscription(mode="ON_CHANGE")]
        )

        def requests():
            yield pb.SubscribeRequest(subscribe=wanted)
            eventually(lambda: opened and opened[0].done(), 60)

        opened = []
        opened.append(self.stub.Subscribe(requests(), **self.given))
        while not next(opened[0]).sync_response:
            pass
        return opened[0]


def test_a_user_comes_and_goes(tmp_path):
    with lab.gateway(tmp_path) as (server, device), lab.RawSession(device) as other:
        assert not logs_in(device, "guest")
        lab.write_settings(tmp_path, GUEST)
        assert server.reload() == ()
        with lab.RawSession(device, user="guest") as guest:
            assert guest.lock("running") == "ok"
            guest.edit(sp.loads(build.simple()).dumps("xml"))
            assert guest.outcome("<commit><confirmed/></commit>") == "ok"
            lab.write_settings(tmp_path)
            server.reload()
            assert other.lock("running") == "ok" and "<policy>" not in other.config()
            assert guest.receive() is None
            eventually(lambda: not guest.transport.is_active())
        assert not logs_in(device, "guest")
    with pytest.raises(sp.UsageError, match="not running"):
        server.reload()


def test_roles_change_in_open_sessions(tmp_path):
    with (
        tls.target(tmp_path) as (gnmi, device, server),
        lab.RawSession(device) as admin,
        lab.RawSession(device, user="viewer") as viewer,
    ):
        caller = Caller(gnmi)
        assert caller.outcome("Set", pb.SetRequest) == "OK"
        assert (admin.lock("running"), viewer.lock("running")) == ("ok", "access-denied")
        edit(tmp_path, 'role = "read-only"', "")
        edit(tmp_path, 'name = "nms"', 'name = "nms"\nrole = "read-only"')
        server.reload()
        assert (admin.lock("candidate"), viewer.lock("running")) == ("access-denied", "ok")
        assert caller.outcome("Set", pb.SetRequest) == "PERMISSION_DENIED"


@pytest.mark.parametrize("mode", ["STREAM", "POLL"])
def test_the_streams_of_a_removed_user_end(tmp_path, mode):
    with tls.target(tmp_path) as (gnmi, device, server):
        staying, leaving = Caller(gnmi), Caller(gnmi, "viewer")
        kept, ended = staying.stream("STREAM"), leaving.stream(mode)
        edit(tmp_path, 'name = "viewer"', 'name = "another"')
        server.reload()
        with pytest.raises(grpc.RpcError, match="user viewer was removed"):
            next(ended)
        assert ended.code().name == leaving.outcome() == "UNAUTHENTICATED"
        device.push(build.simple())
        assert next(kept).update.update
        kept.cancel()


def test_a_new_hash_shuts_out_a_password_that_was_right(tmp_path):
    with tls.target(tmp_path) as (gnmi, _, server):
        caller = Caller(gnmi)
        assert caller.outcome() == "OK"
        edit(tmp_path, lab._HASH, bcrypt.hashpw(b"new", bcrypt.gensalt(4)).decode())
        server.reload()
        assert caller.outcome() == "UNAUTHENTICATED"
        assert Caller(gnmi, password="new").outcome() == "OK"


def test_certificates_change_and_a_bad_pair_does_not(tmp_path):
    with tls.target(tmp_path, f'{tls.TLS}\nclient-ca = "ca.crt"') as (gnmi, _, server):
        before = Caller(gnmi, cert="nms")
        assert before.outcome() == "OK"
        authority = tls.issue(tmp_path, "next")
        tls.issue(tmp_path, "server", authority, LOOPBACK)
        tls.issue(tmp_path, "viewer", authority)
        edit(tmp_path, '"ca.crt"', '"next.crt"')
        assert server.reload() == ()
        assert before.outcome() == Caller(gnmi, ca="next", cert="viewer").outcome() == "OK"
        assert Caller(gnmi, cert="viewer").outcome() == "UNAVAILABLE"
        assert Caller(gnmi, ca="next", cert="nms").outcome() == "UNAVAILABLE"
        edit(tmp_path, '"server.key"', '"nms.key"')
        for attempt in (server.reload, lambda: sp.check_settings(tmp_path / "server.toml")):
            with pytest.raises(sp.UsageError, match="KEY_VALUES_MISMATCH"):
                attempt()
        assert Caller(gnmi, ca="next", cert="viewer").outcome() == "OK"


@pytest.mark.parametrize("algorithm", ["ssh-ed25519", "ssh-rsa", "ecdsa-sha2-nistp256"])
def test_ssh_keys_change(tmp_path, algorithm):
    with lab.gateway(tmp_path) as (server, device):
        asyncssh.generate_private_key(algorithm).write_private_key(tmp_path / "state/host-key")
        server.reload()
        with pytest.raises(sp.DeviceError, match="host key"):
            device.pull()
        (tmp_path / "known_hosts").write_text(server.known_hosts)
        assert not sp.commits(device.url, options=device.options)
        asyncssh.generate_private_key("ssh-ed25519").write_public_key(tmp_path / "key.pub")
        assert logs_in(device, "nms")
        server.reload()
        assert not logs_in(device, "nms")


def test_a_damaged_host_key_leaves_the_one_in_use(tmp_path):
    with lab.gateway(tmp_path) as (server, device):
        (tmp_path / "state/host-key").write_text("")
        for attempt in (server.reload, lambda: sp.check_settings(tmp_path / "server.toml")):
            with pytest.raises(sp.UsageError, match="cannot use the host key"):
                attempt()
        assert not sp.commits(device.url, options=device.options)


def test_limits_change(tmp_path):
    with lab.gateway(tmp_path) as (server, device), lab.RawSession(device):
        lab.write_settings(tmp_path, "[limits]\nsessions = 1")
        assert server.reload() == ()
        with pytest.raises(sp.DeviceError):
            device.pull()


def test_a_new_profile_reaches_the_peer_and_the_digest(tmp_path):
    with lab.gateway(tmp_path, bgp.settings(bgp.passive())) as (server, device):
        device.push(build.simple())
        before = status(device)
        with bgp.Script.dial(lab.port_of(server, "bgp")) as peer:
            peer.establish()
            lab.write_settings(tmp_path, bgp.settings(OLD_PROFILE))
            server.reload()
            (path,) = sp.decode_update(peer.next()).advertised
        after = status(device)
    assert path.tunnel.segment_lists[0].id is None
    assert before.last_reload is None and after.last_reload.fault is None
    with lab.gateway(tmp_path, bgp.settings(OLD_PROFILE)) as (_, device):
        assert before.digest != after.digest == status(device).digest


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[bgp", "not well-formed"),
        ("[limits]\nsession = 3", "limits.session"),
        ('[[user]]\nname = "x"\nauthorized-keys = "absent"', "cannot use the authorized keys"),
        ('[gnmi]\ncert = "absent"\nkey = "absent"', "cannot read"),
        (bgp.settings(OLD_PROFILE), "running does not fit the settings"),
    ],
    ids=["toml", "key", "authorized keys", "certificate", "profile"],
)
def test_settings_that_are_refused_change_nothing(tmp_path, caplog, more, words):
    with lab.gateway(tmp_path, bgp.settings(bgp.passive())) as (server, device):
        device.push(build.many(1))
        before = status(device)
        settings = lab.write_settings(tmp_path, GUEST + more)
        edit(tmp_path, 'name = "viewer"', 'name = "another"')
        for attempt in (server.reload, lambda: sp.check_settings(settings)):
            with pytest.raises(sp.UsageError, match=words):
                attempt()
        assert logs_in(device, "viewer") and not logs_in(device, "guest")
        after = status(device)
    assert (after.digest, after.peers) == (before.digest, before.peers)
    assert words in after.last_reload.fault and words in caplog.text


def test_what_an_unconfirmed_commit_replaced_has_to_fit_too(tmp_path):
    with lab.gateway(tmp_path, bgp.settings(bgp.passive())) as (server, device):
        device.push(build.many(1))
        with lab.RawSession(device) as session:
            empty = "<target><candidate/></target><source><config/></source>"
            assert session.outcome(f"<copy-config>{empty}</copy-config>") == "ok"
            assert session.outcome("<commit><confirmed/></commit>") == "ok"
            settings = lab.write_settings(tmp_path, bgp.settings(OLD_PROFILE))
            for attempt in (server.reload, lambda: sp.check_settings(settings)):
                with pytest.raises(sp.UsageError, match="before the unconfirmed commit"):
                    attempt()
            assert session.outcome("<commit/>") == "ok"
            assert server.reload() == ()


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ('state-dir = "state"', 'state-dir = "state"\nyang-path = ["state"]', "yang-path"),
        ('[netconf]\nlisten = "127.0.0.1:0"', "[netconf]", "netconf.listen"),
        ('[netconf]\nlisten = "127.0.0.1:0"', "", "[netconf]"),
        ("[netconf]", '[netconf]\nhost-key = "absent"', "netconf.host-key"),
        (PLAIN_GNMI, "", "[gnmi]"),
        (PLAIN_GNMI, "[gnmi]\nplaintext = true\n", "gnmi.listen"),
        ("[gnmi]", "[limits]\nmessage-size = 99999\n[gnmi]", "limits.message-size"),
        ("[gnmi]", '[metrics]\nlisten = "127.0.0.1:0"\n[gnmi]', "[metrics]"),
        (bgp.settings(), "", "[bgp]"),
        ("[bgp]", "[bgp]\ncodepoints = { L = 120 }", "bgp.codepoints"),
        ('192.0.2.1"\nlisten = "127.0.0.1:0"', '192.0.2.1"', "bgp.listen"),
    ],
)
def test_what_needs_a_restart_is_named_and_the_rest_is_taken(tmp_path, caplog, old, new, name):
    with lab.gateway(tmp_path, PLAIN_GNMI + bgp.settings()) as (server, device):
        settings = lab.write_settings(tmp_path, GUEST + PLAIN_GNMI + bgp.settings())
        edit(tmp_path, old, new)
        assert sp.check_settings(settings) == sp.SettingsCheck(0, True, (name,))
        assert server.reload() == server.reload() == (name,)
        assert status(device).last_reload.needs_restart == (name,)
        assert logs_in(device, "guest") and f"a restart is needed for {name}" in caplog.text
    assert sp.check_settings(settings) == sp.SettingsCheck(0, False, ())


def test_another_state_folder_is_named_and_not_made(tmp_path):
    with lab.gateway(tmp_path) as (server, device):
        edit(tmp_path, '"state"', '"other"')
        assert server.reload()[0] == "state-dir"
        device.push(build.simple())
    assert not (tmp_path / "other").exists()


def test_a_check_creates_nothing_and_listens_on_nothing(tmp_path):
    def check():
        before = {f: f.is_file() and f.read_bytes() for f in tmp_path.rglob("*")}
        done = cli("serve", "--check", settings, env={"XDG_CACHE_HOME": str(tmp_path / "cache")})
        assert {f: f.is_file() and f.read_bytes() for f in tmp_path.rglob("*")} == before
        return done.returncode, done.err

    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = lab.write_settings(tmp_path, port=taken.getsockname()[1])
        code, said = check()
    assert code == 0 and "a start would begin empty" in said
    with lab.gateway(tmp_path) as (_, device):
        device.push(build.many(1))
    lab.write_settings(tmp_path, bgp.settings(OLD_PROFILE))
    code, said = check()
    assert code == 2 and "running does not fit" in said


def test_a_hang_up_during_the_start_is_kept(tmp_path):
    settings = lab.write_settings(tmp_path)
    text, log = settings.read_text(), tmp_path / "log"
    settings.unlink()
    os.mkfifo(settings)  # which holds the start until the signal is sent
    command = [BIN / "srpolicy", "serve", settings]
    with log.open("w") as stream, running(command, stderr=stream) as process:
        with settings.open("w") as pipe:
            settings.unlink()
            settings.write_text(text + GUEST)
            process.send_signal(signal.SIGHUP)
            pipe.write(text)
        eventually(lambda: "are reloaded" in log.read_text() or process.poll() is not None)
        port = int(re.search(r"listens on .*:(\d+)", log.read_text())[1])
        assert logs_in(lab.device_at(tmp_path, port), "guest")
        process.log = log
        settings.write_text("[")
        assert not hang_up(process)
    assert process.returncode == 0


def test_the_systemd_unit(tmp_path):
    need("systemd-analyze", "kill")
    settings = lab.write_settings(tmp_path)
    text = (build.ROOT / "examples/srpolicy.service").read_text()
    text = text.replace("/opt/srpolicy/bin", str(BIN))
    text = text.replace("/etc/srpolicy/gateway.toml", str(settings))
    (tmp_path / "srpolicy.service").write_text(text)
    command = ["systemd-analyze", "verify", tmp_path / "srpolicy.service"]
    verdict = subprocess.run(command, capture_output=True, text=True)
    assert verdict.returncode == 0 and "srpolicy.service" not in verdict.stderr, verdict.stderr

    def reloads():
        lines = re.findall(r"(?m)^ExecReload=(.*)", text.replace("$MAINPID", str(process.pid)))
        return all(subprocess.run(shlex.split(line)).returncode == 0 for line in lines)

    with serving(settings) as (process, device):
        lab.write_settings(tmp_path, "[")
        assert not reloads()
        lab.write_settings(tmp_path, GUEST)
        assert reloads()
        eventually(lambda: logs_in(device, "guest"))

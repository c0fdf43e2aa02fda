"""The product's own server, set up in a folder."""

import re
import select
from contextlib import contextmanager
from functools import cache

import asyncssh
import bcrypt
import paramiko

import srpolicy_yang as sp

from .build import NC
from .peers import Device

PASSWORD = "correct horse"
_HASH = bcrypt.hashpw(PASSWORD.encode(), bcrypt.gensalt(4)).decode()


def write_settings(folder, more="", port=0, top=""):
    folder.mkdir(exist_ok=True)
    if not (folder / "key").exists():
        key = asyncssh.generate_private_key("ssh-ed25519")
        key.write_private_key(folder / "key")
        key.write_public_key(folder / "key.pub")
    (folder / "server.toml").write_text(f"""
state-dir = "state"
{top}
[netconf]
listen = "127.0.0.1:{port}"
[[user]]
name = "nms"
authorized-keys = "key.pub"
password-hash = "{_HASH}"
[[user]]
name = "viewer"
authorized-keys = "key.pub"
password-hash = "{_HASH}"
role = "read-only"
{more}
""")
    return folder / "server.toml"


def device_at(folder, port):
    host_key = (folder / "state" / "host-key.pub").read_text()
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {host_key}")
    options = sp.ConnectOptions(key=folder / "key", known_hosts=folder / "known_hosts")
    return Device(f"netconf://nms@127.0.0.1:{port}", options, port, "nms")


def port_of(server, protocol):
    return int(server.addresses[protocol].rpartition(":")[2])


@cache
def _rsa_key():
    """Each new gateway would take a third of a second to make its own."""
    return asyncssh.generate_private_key("ssh-rsa").export_private_key()


@contextmanager
def gateway(folder, more="", top=""):
    settings = write_settings(folder, more, top=top)
    if not (folder / "state").exists():
        (folder / "state").mkdir(0o700)
        (folder / "state" / "host-key-rsa").write_bytes(_rsa_key())
    with sp.Server(settings) as server:
        yield server, device_at(folder, port_of(server, "netconf"))


class RawSession:
    """NETCONF over paramiko, with framing of its own, for what ncclient will not send."""

    def __init__(self, device, base="1.1", user=None, pty=False):
        self.transport = paramiko.Transport(("127.0.0.1", device.port))
        self.transport.connect(
            username=user or device.user, pkey=paramiko.PKey.from_path(device.options.key)
        )
        self.channel = self.transport.open_session()
        self.channel.settimeout(60)
        if pty:
            self.channel.get_pty()
        self.channel.invoke_subsystem("netconf")
        self.buffer, self.chunked = b"", False
        self.hello = self.receive()
        if base:
            offer = f"<capability>urn:ietf:params:netconf:base:{base}</capability>"
            self.send(f'<hello xmlns="{NC}"><capabilities>{offer}</capabilities></hello>')
        self.chunked = base == "1.1"
        if base and device.user == "lab":
            self._wake()

    def _wake(self):
        """netconfd sits on a request that it reads together with the hello until more comes."""
        sent = 0
        while not self.channel.recv_ready():
            self.send(f'<rpc xmlns="{NC}" message-id="0"><get><filter/></get></rpc>')
            sent += 1
            select.select([self.channel], [], [], 0.3)
        for _ in range(sent):
            self.receive()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.transport.close()

    @property
    def id(self):
        return re.search(r"<session-id>(\d+)", self.hello)[1]

    def send(self, text, chunk=2**20):
        data = text.encode()
        if self.chunked:
            pieces = (data[at : at + chunk] for at in range(0, len(data), chunk))
            data = b"".join(b"\n#%d\n%b" % (len(piece), piece) for piece in pieces)
        self.channel.sendall(data + (b"\n##\n" if self.chunked else b"]]>]]>"))

    def receive(self):
        """None when the server has closed the session."""
        end = b"\n##\n" if self.chunked else b"]]>]]>"
        while end not in self.buffer:
            if not (data := self.channel.recv(2**20)):
                return None
            self.buffer += data
        text, _, self.buffer = self.buffer.partition(end)
        return (re.sub(rb"\n#\d+\n", b"", text) if self.chunked else text).decode()

    def rpc(self, body, **options):
        self.send(f'<rpc xmlns="{NC}" xmlns:nc="{NC}" message-id="1">{body}</rpc>', **options)
        return self.receive()

    def outcome(self, body):
        """The first error-tag, or "ok"."""
        found = re.search(r"<error-tag>(.*?)<", self.rpc(body))
        return found[1] if found else "ok"

    def edit(self, config, target="candidate", options=""):
        head = f"<edit-config><target><{target}/></target>{options}"
        return self.outcome(f"{head}<config>{config}</config></edit-config>")

    def lock(self, target, verb="lock"):
        return self.outcome(f"<{verb}><target><{target}/></target></{verb}>")

    def config(self, source="running", more=""):
        return self.rpc(f"<get-config><source><{source}/></source>{more}</get-config>")

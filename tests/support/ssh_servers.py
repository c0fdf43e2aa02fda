"""SSH servers for the client's tests: OpenSSH's, and one whose NETCONF follows a script."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import asyncssh

import srpolicy_yang as sp

from .build import NC
from .peers import PATH, eventually, free_port, listens, need, running

HELLO = (
    f'<hello xmlns="{NC}"><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability>'
    "<capability>urn:ietf:params:xml:ns:yang:ietf-sr-policy?module=ietf-sr-policy</capability>"
    "</capabilities><session-id>7</session-id></hello>]]>]]>"
).encode()
_EMPTY_SERVER = f"""
import os, re
os.write(1, {HELLO!r})
buffer = b""
while data := os.read(0, 65536):
    *requests, buffer = (buffer + data).split(b"]]>]]>")
    for found in filter(None, (re.search(b'message-id=".*?"', r) for r in requests)):
        os.write(1, b"<rpc-reply %b><data/></rpc-reply>]]>]]>" % found[0])
"""


def new_key(file, kind="ssh-ed25519", passphrase=None):
    key = asyncssh.generate_private_key(kind)
    key.write_private_key(
        file,
        passphrase=passphrase,
        **({"rounds": 1, "ignore_few_rounds": True} if passphrase else {}),
    )
    os.chmod(file, 0o600)
    key.write_public_key(f"{file}.pub")
    return key


class Sshd(NamedTuple):
    port: int
    user: str
    key: Path
    host_key: str

    @property
    def known(self):
        return f"[127.0.0.1]:{self.port} {self.host_key}"

    @property
    def url(self):
        return f"netconf://{self.user}@127.0.0.1:{self.port}"


@contextmanager
def sshd(settings="", kind="ssh-ed25519", authority=None):
    """Unprivileged, with a user of its own and an empty datastore."""
    need("sshd")
    with tempfile.TemporaryDirectory(prefix="sshd-") as name:
        folder, port = Path(name), free_port()
        host = new_key(folder / "host", kind)
        new_key(folder / "client", kind)
        if authority:
            certificate = authority.generate_host_certificate(host, "r", principals=["127.0.0.1"])
            certificate.write_certificate(folder / "host-cert.pub")
            settings += f"\nHostCertificate {folder}/host-cert.pub"
        python = shutil.which("python3", path="/usr/bin") or sys.executable
        (folder / "server.py").write_text(_EMPTY_SERVER)
        (folder / "config").write_text(
            f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nPidFile none\nUsePAM no\n"
            f"AuthorizedKeysFile {folder}/client.pub\nStrictModes no\nPasswordAuthentication no\n"
            f"Subsystem netconf {python} -S {folder}/server.py\n{settings}\n"
        )
        uid, gid, command = os.getuid(), os.getgid(), []
        if uid == 0:
            uid = gid = 65534
            command = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
        (folder / "passwd").write_text(f"lab:x:{uid}:{gid}:lab:{folder}:/bin/sh\n")
        (folder / "group").write_text(f"lab:x:{gid}:\n")
        for file in (folder, *folder.iterdir()):
            os.chown(file, uid, gid)
        command += ["env", "LD_PRELOAD=libnss_wrapper.so", f"NSS_WRAPPER_PASSWD={folder}/passwd"]
        command += [f"NSS_WRAPPER_GROUP={folder}/group", shutil.which("sshd", path=PATH)]
        with running(
            [*command, "-D", "-e", "-f", folder / "config"], stderr=subprocess.DEVNULL
        ) as process:
            eventually(lambda: listens(port) or process.poll() is not None)
            assert process.poll() is None
            yield Sshd(port, "lab", folder / "client", (folder / "host.pub").read_text())


def reply(request, body):
    message_id = re.search(rb'message-id=".*?"', request)[0]
    return b'<rpc-reply xmlns="%b" %b>%b</rpc-reply>]]>]]>' % (NC.encode(), message_id, body)


class Open(asyncssh.SSHServer):
    def begin_auth(self, username):
        return False


@contextmanager
def scripted(
    answer=lambda request: reply(request, b"<data/>"),
    hello=HELLO,
    server=Open,
    process_factory=None,
):
    """Yields a URL and options. `answer` gives the octets for a request, or None to hang up.

    A `process_factory` takes the place of `answer` and `hello`.
    """

    async def serve(process):
        process.stdout.write(hello)
        try:
            await process.stdin.readuntil(b"]]>]]>")
            while True:
                request = await process.stdin.readuntil(b"]]>]]>")
                is_last = b"<close-session" in request
                data = (
                    reply(request, b"<ok/>")
                    if is_last
                    else await asyncio.to_thread(answer, request)
                )
                if data is None:
                    break
                process.stdout.write(data)
        except (asyncio.IncompleteReadError, asyncssh.Error, OSError):
            pass
        process.exit(0)

    async def main():
        key = asyncssh.generate_private_key("ssh-ed25519")
        listener = await asyncssh.listen(
            "127.0.0.1",
            0,
            server_factory=server,
            server_host_keys=[key],
            process_factory=process_factory or serve,
            encoding=None,
        )
        started.append((listener.get_port(), asyncio.get_running_loop()))
        await is_over.wait()
        listener.close()

    started, is_over = [], asyncio.Event()
    thread = threading.Thread(target=lambda: asyncio.run(main()), daemon=True)
    thread.start()
    port, loop = eventually(lambda: started)[0]
    try:
        yield f"netconf://lab@127.0.0.1:{port}", sp.ConnectOptions(verify=False, timeout=20)
    finally:
        loop.call_soon_threadsafe(is_over.set)
        thread.join(30)

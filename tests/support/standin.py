"""A small NETCONF server that fails on request. Its datastores and locks are plain attributes."""

import asyncio
import os
import signal
import threading
import time
from contextlib import contextmanager, suppress
from itertools import count

import asyncssh
from lxml import etree

import srpolicy_yang as sp
from srpolicy_yang.model.edit import EditError, edited
from srpolicy_yang.model.formats.xml_writer import to_xml
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.server.edit_reader import read_changes

from .build import NC
from .peers import Device

END = b"]]>]]>"
OK = "<ok/>"


def rpc_error(tag, severity="error", info=""):
    return (
        f"<rpc-error><error-type>protocol</error-type><error-tag>{tag}</error-tag>"
        f"<error-severity>{severity}</error-severity>"
        f"<error-message>the stand-in says {tag}</error-message>{info}</rpc-error>"
    )


def name_of(element):
    return etree.QName(element).localname


class StandIn:
    """`faults` maps the number of a request, counted from 0, or its name, to one of FAULTS."""

    FAULTS = (
        "drop before",
        "drop after",
        "silent before",
        "silent after",
        "refuse",
        "refuse after",
        "pretend",
        "expire",
        "interrupt",
        "warn",
    )

    def __init__(self, *capabilities):
        self.schema = load_schema()
        self.sessions, self.ids = set(), count(1)
        self.reset({}, *capabilities)

    def reset(self, held, *capabilities):
        self.capabilities = capabilities
        self.stores = {"running": held, "candidate": held, "startup": held}
        self.locks, self.faults, self.requests = {}, {}, []
        self.one_lock = False  # the lock on either datastore covers both
        self.unconfirmed = None  # the session, and running before its commit

    def modules(self):
        return [
            f"{m.namespace}?module={m.name}&amp;features={','.join(m.features)}"
            for m in self.schema.modules.values()
        ]

    def hello(self, session):
        uris = ["urn:ietf:params:netconf:base:1.0", *self.modules()]
        uris += (f"urn:ietf:params:netconf:capability:{name}" for name in self.capabilities)
        listed = "".join(f"<capability>{uri}</capability>" for uri in uris)
        return f'<hello xmlns="{NC}"><capabilities>{listed}</capabilities><session-id>{session}</session-id></hello>'

    def expire(self):
        if self.unconfirmed:
            _, earlier = self.unconfirmed
            self.stores["running"] = self.stores["candidate"] = earlier
            self.unconfirmed = None

    def end(self, session):
        for name in [name for name, holder in self.locks.items() if holder == session]:
            self.unlock(name)
        if self.unconfirmed and self.unconfirmed[0] == session:
            self.expire()
        self.sessions.discard(session)

    def unlock(self, name):
        if self.locks.pop(name, None) and name == "candidate":
            self.stores["candidate"] = self.stores["running"]

    def data(self, tree, request):
        return to_xml(self.schema.root, tree, pretty=False)

    def edited(self, tree, config):
        return edited(self.schema.root, tree, read_changes(self.schema, config, "merge"))

    def carry_out(self, session, request):
        stores = self.stores
        target, source = (request.find(f"{{*}}{end}/*") for end in ("target", "source"))
        target, source = (None if end is None else name_of(end) for end in (target, source))
        match name_of(request):
            case "get" | "get-config":
                return f"<data>{self.data(stores[source or 'running'], request)}</data>"
            case "lock":
                holders = list(self.locks.values()) if self.one_lock else [self.locks.get(target)]
                if any(holders):
                    info = f"<error-info><session-id>{holders[0]}</session-id></error-info>"
                    return rpc_error("lock-denied", info=info)
                self.locks[target] = session
            case "unlock":
                self.unlock(target)
            case "edit-config":
                try:
                    stores[target] = self.edited(stores[target], request.find("{*}config"))
                except EditError as error:
                    return rpc_error(error.violations[0].tag)
            case "commit":
                is_confirmed = request.find("{*}confirmed") is not None
                earlier = self.unconfirmed or (session, stores["running"])
                self.unconfirmed = earlier if is_confirmed else None
                stores["running"] = stores["candidate"]
            case "cancel-commit":
                if not self.unconfirmed:
                    return rpc_error("operation-failed")
                self.expire()
            case "discard-changes":
                stores["candidate"] = stores["running"]
            case "copy-config":
                stores[target] = stores[source]
            case "close-session":
                pass
            case _:
                return rpc_error("operation-not-supported")
        return OK

    def answer(self, session, request):
        """None is no answer. Raises ConnectionError to hang up."""
        fault = self.faults.get(len(self.requests)) or self.faults.get(name_of(request))
        self.requests.append(name_of(request))
        if fault == "expire":
            self.expire()
        if fault == "interrupt":
            time.sleep(0.02)  # so that the client is most likely waiting for the answer
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        content = OK
        is_write = not name_of(request).startswith("get")
        if fault not in ("drop before", "silent before", "refuse") and not (
            fault == "pretend" and is_write
        ):
            content = self.carry_out(session, request)
        if fault in ("drop before", "drop after"):
            raise ConnectionError
        if fault in ("silent before", "silent after"):
            return None
        if fault in ("refuse", "refuse after"):
            return rpc_error("operation-failed")
        if fault == "warn":
            return rpc_error("operation-failed", "warning") + content
        return content

    async def serve(self, process):
        session = next(self.ids)
        self.sessions.add(session)
        try:
            with suppress(asyncio.IncompleteReadError, asyncssh.Error, OSError):
                process.stdout.write(self.hello(session).encode() + END)
                await process.stdin.readuntil(END)
                while True:
                    rpc = etree.fromstring((await process.stdin.readuntil(END))[:-6].strip())
                    if (content := self.answer(session, rpc[0])) is not None:
                        head = f'<rpc-reply xmlns="{NC}" message-id="{rpc.get("message-id")}">'
                        process.stdout.write(f"{head}{content}</rpc-reply>".encode() + END)
        finally:
            self.end(session)
            process.close()


@contextmanager
def serving(folder, *standins):
    """Yields a Device for each. All have the same keys."""
    folder.mkdir(exist_ok=True)
    host, key = (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))
    key.write_private_key(folder / "key")
    os.chmod(folder / "key", 0o600)
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    async def listen(standin):
        return await asyncssh.listen(
            "127.0.0.1",
            0,
            server_host_keys=[host],
            authorized_client_keys=asyncssh.import_authorized_keys(
                key.export_public_key().decode()
            ),
            process_factory=standin.serve,
            encoding=None,
        )

    listeners = [asyncio.run_coroutine_threadsafe(listen(s), loop).result() for s in standins]
    ports = [listener.get_port() for listener in listeners]
    public = host.export_public_key().decode()
    (folder / "known_hosts").write_text("".join(f"[127.0.0.1]:{port} {public}" for port in ports))
    options = sp.ConnectOptions(key=folder / "key", known_hosts=folder / "known_hosts")
    try:
        yield [Device(f"netconf://nms@127.0.0.1:{port}", options, port, "nms") for port in ports]
    finally:
        for listener in listeners:
            loop.call_soon_threadsafe(listener.close)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()

"""Running the gateway, and going back in its history."""

import asyncio
import getpass
import signal
import threading
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from typing import Self

from ..datastore.storage import Commit
from ..datastore.store import Actor
from ..errors import DeviceError, RejectedError, UsageError
from ..files import StrPath
from ..gateway.gateway import Gateway, open_store
from ..gateway.settings import Settings, read_settings
from ..model.edit import EditError
from ..netconf.client.session import RpcError, RpcSession
from ..netconf.names import SERVER
from ..remote import ConnectOptions, endpoint_text, is_url, parse_url
from .documents import Model, schema_of


def _settings(file: StrPath, model: Model | None) -> Settings:
    settings = read_settings(file)
    extra = schema_of(model).yang_path if model and model.yang_path else ()
    return replace(settings, yang_path=(*extra, *settings.yang_path))


def serve(settings: StrPath, *, model: Model | None = None) -> None:
    """Run the gateway that a settings file describes, until SIGTERM or SIGINT."""
    gateway = Gateway(_settings(settings, model))

    async def run() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await gateway.run(lambda: None, stop)

    asyncio.run(run())


class Server:
    """The gateway on a thread of this process, for the length of a `with` block.

    Attributes:
        addresses: "host:port" of each listener by protocol, which tells what port 0 became.
        known_hosts: A line for an SSH known_hosts file that trusts this server.
    """

    def __init__(self, settings: StrPath, *, model: Model | None = None) -> None:
        self._gateway = Gateway(_settings(settings, model))
        self.addresses: dict[str, str] = {}
        self.known_hosts = ""

    def __enter__(self) -> Self:
        self._stop = asyncio.Event()
        started: Future[None] = Future()

        def run() -> None:
            try:
                asyncio.run(self._gateway.run(lambda: started.set_result(None), self._stop))
            except BaseException as error:
                if started.done():
                    raise
                started.set_exception(error)

        self._thread = threading.Thread(target=run, name="srpolicy-server", daemon=True)
        self._thread.start()
        started.result()
        bound = self._gateway.addresses
        self.addresses = {name: endpoint_text(*address) for name, address in bound.items()}
        if netconf := bound.get("netconf"):
            self.known_hosts = f"[{netconf.host}]:{netconf.port} {self._gateway.host_key}\n"
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()  # the gateway polls it, so this is safe from another thread
        self._thread.join()


def _client(url: str, options: ConnectOptions | None) -> RpcSession:
    if (parsed := parse_url(url)).scheme != "netconf":
        raise UsageError("the commit log is offered over NETCONF only")
    client = RpcSession(parsed, options or ConnectOptions(), schema_of(None))
    if not any(uri.startswith(SERVER) for uri in client.capabilities):
        with client:
            raise UsageError(f"{parsed} is not `srpolicy serve`, so it has no such commit log")
    return client


def commits(server: StrPath, *, options: ConnectOptions | None = None) -> list[Commit]:
    """The commit log of a running gateway (a URL), or of a stopped one (its settings file)."""
    if not is_url(server):
        with closing(open_store(read_settings(server))[0].storage) as storage:
            return storage.log()
    with _client(str(server), options) as client:
        entries = client.get(f'<commits xmlns="{SERVER}"/>').iter(f"{{{SERVER}}}commit")
        rows = (
            [e.findtext(f"{{*}}{n}") for n in ("id", "time", "user", "summary")] for e in entries
        )
        return [Commit(int(number), time, user, summary) for number, time, user, summary in rows]


def rollback(server: StrPath, commit: int, *, options: ConnectOptions | None = None) -> None:
    """Make running what it was just after `commit`. `server` is as for `commits`."""
    if is_url(server):
        with _client(str(server), options) as client:
            try:
                client.call(f'<rollback xmlns="{SERVER}"><commit>{int(commit)}</commit></rollback>')
            except RpcError as error:
                raise (
                    DeviceError(error.problems[0].message) if "in-use" in error.tags else error
                ) from None
        return
    store, _ = open_store(read_settings(server))
    with closing(store.storage):
        try:
            store.rollback(commit, Actor(getpass.getuser()))
        except EditError as error:
            raise RejectedError(violation.problem() for violation in error.violations) from None

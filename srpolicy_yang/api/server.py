"""Running the gateway, and keeping its store."""

import asyncio
import os
import signal
import threading
from concurrent.futures import Future
from dataclasses import replace
from typing import Self

from ..datastore.backups import Backup, restore_backup, write_backup
from ..errors import UsageError
from ..files import StrPath
from ..gateway.checking import SettingsCheck, check
from ..gateway.gateway import Gateway
from ..gateway.settings import Settings, read_settings
from ..model.schema.loading import load_schema
from ..model.tree import bulk_work
from ..netconf.server.library import SERVER_MODULES
from ..remote import endpoint_text
from .documents import Model, schema_of


def _settings(file: StrPath, model: Model | None) -> Settings:
    settings = read_settings(file)
    extra = schema_of(model).yang_path if model and model.yang_path else ()
    return replace(settings, yang_path=(*extra, *settings.yang_path))


def _gateway(file: StrPath, model: Model | None) -> Gateway:
    absolute = os.path.abspath(file)
    return Gateway(_settings(file, model), lambda: _settings(absolute, model))


def serve(settings: StrPath, *, model: Model | None = None) -> None:
    """Run the gateway that a settings file describes, until SIGTERM or SIGINT. SIGHUP reloads."""
    wants_reload = asyncio.Event()

    async def run(gateway: Gateway) -> None:
        stop = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await gateway.run(lambda: None, stop, wants_reload)

    # Before the settings are read, so that a change during a long start is not missed.
    previous = signal.signal(signal.SIGHUP, lambda *_: wants_reload.set())
    try:
        asyncio.run(run(_gateway(settings, model)))
    finally:
        signal.signal(signal.SIGHUP, previous or signal.SIG_DFL)


@bulk_work()
def check_settings(settings: StrPath, *, model: Model | None = None) -> SettingsCheck:
    """Try settings, their keys and certificates, and whether running fits them.

    It listens on nothing and writes nothing, so the gateway may be running. Raises UsageError.
    """
    return check(_settings(settings, model))


@bulk_work()
def backup(settings: StrPath, output: StrPath, *, model: Model | None = None) -> Backup:
    """Copy a gateway's store, with its history, to one file. The gateway may be running.

    The file appears whole or not at all, and only after it was read back.
    """
    if output == "-":
        raise UsageError("a backup is read back, so the option output must name a file")
    found = _settings(settings, model)
    schema = load_schema(found.yang_path, extra=SERVER_MODULES)
    return write_backup(schema, found.state_dir, os.fspath(output))


@bulk_work()
def restore(settings: StrPath, file: StrPath, *, model: Model | None = None) -> Backup:
    """Replace the store of a stopped gateway with a backup. The old store is kept beside it."""
    found = _settings(settings, model)
    schema = load_schema(found.yang_path, extra=SERVER_MODULES)
    return restore_backup(schema, found.state_dir, os.fspath(file))


class Server:
    """The gateway on a thread of this process, for the length of a `with` block.

    Attributes:
        addresses: "host:port" of each listener by protocol, which tells what port 0 became.
        known_hosts: A line for an SSH known_hosts file that trusts this server.
    """

    def __init__(self, settings: StrPath, *, model: Model | None = None) -> None:
        self._gateway = _gateway(settings, model)
        self._loop: asyncio.AbstractEventLoop | None = None
        self.addresses: dict[str, str] = {}
        self.known_hosts = ""

    def __enter__(self) -> Self:
        self._stop = asyncio.Event()
        started: Future[None] = Future()

        def ready() -> None:
            self._loop = asyncio.get_running_loop()
            started.set_result(None)

        def run() -> None:
            try:
                asyncio.run(self._gateway.run(ready, self._stop, asyncio.Event()))
            except BaseException as error:
                if started.done():
                    raise
                started.set_exception(error)

        self._thread = threading.Thread(target=run, name="srpolicy-server", daemon=True)
        self._thread.start()
        started.result()
        bound = self._gateway.addresses
        self.addresses = {name: endpoint_text(*address) for name, address in bound.items()}
        self._note_host_key()
        return self

    def reload(self) -> tuple[str, ...]:
        """Read the settings, keys and certificates again, as SIGHUP makes `serve` do.

        Returns the names of the changed settings that need a restart; the rest is in effect.
        Raises UsageError if the settings are refused, and then nothing has changed.
        """
        if self._loop is None:
            raise UsageError("the server is not running")
        reload = self._gateway.reloader.reload()
        waiting = asyncio.run_coroutine_threadsafe(reload, self._loop).result()
        self._note_host_key()
        return waiting

    def _note_host_key(self) -> None:
        if netconf := self._gateway.addresses.get("netconf"):
            self.known_hosts = f"[{netconf.host}]:{netconf.port} {self._gateway.host_key}\n"

    def __exit__(self, *_: object) -> None:
        self._loop = None
        self._stop.set()  # the gateway polls it, so this is safe from another thread
        self._thread.join()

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


def serve(settings: StrPath, *, model: Model | None = None) -> None:
    """Run the gateway that a settings file describes, until SIGTERM or SIGINT."""
    gateway = Gateway(_settings(settings, model))

    async def run() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await gateway.run(lambda: None, stop)

    asyncio.run(run())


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

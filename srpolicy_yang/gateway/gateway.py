"""Puts the datastore and its protocols together, and runs them until told to stop."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress

from ..bgp.speaker import Speaker
from ..datastore.service import Service
from ..datastore.storage import Storage
from ..datastore.store import Consumer, Datastore
from ..datastore.users import Users
from ..errors import UsageError
from ..model.edit import EditError
from ..model.schema.loading import load_schema
from ..model.tree import bulk_work
from ..netconf.server.host_keys import load_host_keys
from ..netconf.server.library import SERVER_MODULES
from ..netconf.server.listener import NetconfServer
from ..remote import endpoint_text
from .key_files import certificate_of
from .monitor import Monitor
from .operational import Operational
from .reloading import Reloader
from .restart import fixed_at_start, recorded
from .settings import Settings
from .tables import Address

log = logging.getLogger(__name__)
logging.getLogger("srpolicy_yang").addHandler(logging.NullHandler())  # silent unless asked
_TICK = 0.1  # seconds between looks at signals and at the deadline of a confirmed commit


@bulk_work()
def open_store(settings: Settings) -> tuple[Datastore, Speaker | None]:
    """The speaker is not started, and already refuses what it could not send."""
    schema = load_schema(settings.yang_path, extra=SERVER_MODULES)
    speaker = Speaker(settings.bgp, schema) if settings.bgp else None
    storage = Storage(schema, settings.state_dir)
    return datastore_on(storage, [speaker.prepare] if speaker else []), speaker


def datastore_on(storage: Storage, consumers: list[Consumer]) -> Datastore:
    try:
        return Datastore(storage.schema, storage, consumers)
    except EditError as error:
        storage.close()
        found = "\n".join(str(violation.problem()) for violation in error.violations)
        raise UsageError(f"{storage.file} does not fit the loaded modules:\n{found}") from None


class Gateway:
    reloader: Reloader  # from the time that it is ready

    def __init__(self, settings: Settings, read_again: Callable[[], Settings]) -> None:
        self.settings, self._read_again = settings, read_again  # those of the start
        self.addresses: dict[str, Address] = {}

    @property
    def host_key(self) -> str | None:
        """The public one, as a line of OpenSSH's."""
        if netconf := self.reloader.netconf:
            return " ".join(netconf.host_keys[0].export_public_key().decode().split()[:2])
        return None

    async def run(
        self, ready: Callable[[], None], stop: asyncio.Event, wants_reload: asyncio.Event
    ) -> None:
        """The events are polled, so a signal handler or another thread may set them."""
        settings = self.settings
        async with AsyncExitStack() as stack:
            store, speaker = open_store(settings)
            stack.callback(store.storage.close)
            state = Operational(store, speaker)
            monitor = Monitor(store, speaker)
            users = Users(settings.users)
            service = Service(store, users, settings.limits, state.tree, state.version, monitor)
            stack.callback(service.worker.shutdown)
            monitor.keep_up(service)
            started = fixed_at_start(settings)
            stack.enter_context(recorded(started, settings.state_dir))
            reloader = self.reloader = Reloader(
                self._read_again, started, service, monitor, speaker
            )
            if speaker:
                stack.push_async_callback(speaker.stop)
                if speaker.settings.listen:
                    await self._listen("bgp", speaker.listen, Address(*speaker.settings.listen))
                speaker.start()
            if settings.netconf:
                keys = load_host_keys(settings.netconf.host_key, settings.state_dir)
                netconf = reloader.netconf = NetconfServer(service, keys)
                await self._listen("netconf", netconf.start, settings.netconf.listen)
                stack.push_async_callback(netconf.stop)
                log.info("the SSH host key is %s", keys[0].get_fingerprint())
                for key in keys[1:]:
                    log.info("for clients that need RSA, it is %s", key.get_fingerprint())
            if gnmi := settings.gnmi:
                from ..gnmi.target.listener import Target

                target = reloader.target = Target(service, certificate_of(settings))
                await self._listen("gnmi", target.start, gnmi.listen)
                stack.push_async_callback(target.stop)
            if settings.metrics:
                from .metrics import Metrics

                metrics = Metrics(monitor, service)
                await self._listen("metrics", metrics.start, settings.metrics)
                stack.push_async_callback(metrics.stop)
            log.info("ready")
            ready()
            while not stop.is_set():
                await asyncio.sleep(_TICK)
                monitor.keep_up(service)
                if store.is_overdue:
                    await service.run(store.expire)
                if wants_reload.is_set():
                    wants_reload.clear()
                    with suppress(UsageError):  # it is logged
                        await reloader.reload()
            log.info("stopping")

    async def _listen(
        self, name: str, start: Callable[[str, int], Awaitable[int]], address: Address
    ) -> None:
        try:
            self.addresses[name] = Address(address.host, await start(*address))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise UsageError(
                f"{name} cannot listen on {endpoint_text(*address)}: {cause}"
            ) from None
        log.info("%s listens on %s", name, endpoint_text(*self.addresses[name]))

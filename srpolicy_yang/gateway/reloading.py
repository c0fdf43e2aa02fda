"""New settings for a running gateway, whole or not at all.

All that can fail comes first: reading the files, and encoding running for the new peers. The
settings then take effect between two requests, on the datastore's thread.
"""

import asyncio
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..bgp.settings import BgpSettings
from ..bgp.speaker import Speaker
from ..datastore.service import Service
from ..datastore.storage import now
from ..errors import SrPolicyError, UsageError, printable
from ..model.edit import EditError
from ..netconf.server.listener import NetconfServer
from ..policy.values import Nlri
from ..translate.to_routes import Route
from .key_files import KeyFiles, read_key_files
from .monitor import Monitor, Reload
from .restart import Fixed, needing_restart
from .settings import Settings

if TYPE_CHECKING:
    from ..gnmi.target.listener import Target

log = logging.getLogger(__name__)
_MAX_SHOWN = 10  # paths that do not fit


def fitted(
    speaker: Speaker, new: BgpSettings, routes: Mapping[Nlri, list[Route]], what: str = "running"
) -> Callable[[], None]:
    """Raises UsageError. What it returns puts the settings into effect."""
    try:
        return speaker.prepare_settings(new, routes)
    except EditError as error:
        lines = [str(violation.problem()) for violation in error.violations[:_MAX_SHOWN]]
        if len(error.violations) > _MAX_SHOWN:
            lines.append(f"and {len(error.violations) - _MAX_SHOWN} more")
        raise UsageError("\n".join([f"{what} does not fit the settings:", *lines])) from None


@dataclass(slots=True)
class Reloader:
    read: Callable[[], Settings]
    started: Fixed
    service: Service
    monitor: Monitor
    speaker: Speaker | None
    netconf: NetconfServer | None = None
    target: "Target | None" = None
    _one_at_a_time: asyncio.Lock = field(default_factory=asyncio.Lock)

    async def reload(self) -> tuple[str, ...]:
        """Returns the settings that wait for a restart. Raises UsageError; logs either way."""
        async with self._one_at_a_time:
            try:
                new = await asyncio.to_thread(self.read)
                has_ssh = bool(new.netconf or self.netconf)
                files = await asyncio.to_thread(read_key_files, new, has_ssh)
                waiting = needing_restart(self.started, new)
                await self.service.run(self._take_settings, new)
            except Exception as error:  # whatever is in those files, the gateway goes on
                raise self._refusal(error) from None
            self._take_files(files, waiting)
            self.monitor.last_reload = Reload(now(), None, waiting)
            if waiting:
                log.warning("a restart is needed for %s", ", ".join(waiting))
            log.info("the settings are reloaded")
            return waiting

    def _refusal(self, error: Exception) -> UsageError:
        fault = str(error)
        if not isinstance(error, SrPolicyError):
            log.exception("a reload failed")
            fault = f"internal error: {error!r}"
        last = self.monitor.last_reload
        self.monitor.last_reload = Reload(now(), fault, last.needs_restart if last else ())
        lines = "\n".join(map(printable, fault.split("\n")))
        log.error("the settings are not reloaded, and nothing has changed: %s", lines)
        return UsageError(fault)

    def _take_settings(self, new: Settings) -> None:
        if self.speaker and new.bgp:
            self._take_bgp(self.speaker, new.bgp)
        self.service.limits = new.limits
        self.service.users.replace(new.users)
        if self.netconf:
            self.netconf.review_sessions()

    def _take_bgp(self, speaker: Speaker, new: BgpSettings) -> None:
        store, old = self.service.store, speaker.settings
        publish = fitted(speaker, new, store.routes.advertised)
        if pending := store.unconfirmed:  # taking it back cannot be refused later
            returning = store.routes.changes_for(pending.previous).advertised
            fitted(speaker, new, returning, "the state before the unconfirmed commit")
        publish()
        if speaker.settings is not old:
            self.monitor.digest.rebuild(speaker.settings)

    def _take_files(self, files: KeyFiles, waiting: tuple[str, ...]) -> None:
        if self.netconf:
            # The host keys of another state folder belong to another gateway.
            host_keys = [] if "state-dir" in waiting else files.host_keys
            self.netconf.reconfigure(files.authorized, host_keys)
        if self.target:
            is_same_kind = "gnmi.client-ca" not in waiting
            self.target.reconfigure(files.certificate if is_same_kind else None)

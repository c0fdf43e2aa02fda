"""What a start or a reload would do with settings, short of listening. It writes nothing."""

import os
from contextlib import closing
from dataclasses import dataclass

from ..bgp.speaker import Speaker
from ..datastore.storage import Storage, store_file
from ..model.schema.loading import load_schema
from ..netconf.server.library import SERVER_MODULES
from .gateway import datastore_on
from .key_files import read_key_files
from .reloading import fitted
from .restart import needing_restart, record_of_running
from .settings import Settings


@dataclass(frozen=True, slots=True)
class SettingsCheck:
    """What settings that passed were tried against.

    Attributes:
        commit: The last one in the store, or None if the state folder has no store.
        is_running: Whether a gateway runs on that folder.
        needs_restart: The settings that it would not take in a reload.
    """

    commit: int | None
    is_running: bool
    needs_restart: tuple[str, ...]


def check(settings: Settings) -> SettingsCheck:
    """Raises UsageError."""
    read_key_files(settings, has_ssh=settings.netconf is not None)
    schema = load_schema(settings.yang_path, extra=SERVER_MODULES, keep=False)
    with closing(Storage.detached(schema, store_file(settings.state_dir))) as storage:
        store = datastore_on(storage, [])
        if settings.bgp:
            speaker = Speaker(settings.bgp, schema)
            fitted(speaker, settings.bgp, store.routes.advertised)
            if (earlier := storage.returns_to()) is not None:
                returning = store.routes.changes_for(store.tree_at(earlier)).advertised
                fitted(speaker, settings.bgp, returning, "the state before the unconfirmed commit")
        last = storage.last()
    commit = None
    if os.path.exists(storage.file):
        commit = last.id if last else 0
    started = record_of_running(settings.state_dir)
    if started is None:
        return SettingsCheck(commit, False, ())
    return SettingsCheck(commit, True, needing_restart(started, settings))

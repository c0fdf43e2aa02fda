"""A gNMI target as a device. Its edit and its commit are one Set, and it has no other step."""

from collections.abc import Sequence
from typing import NoReturn

from ..errors import UsageError
from ..gnmi.client.session import GnmiSession
from ..model.edit import Change
from ..model.tree import Tree
from ..remote import Modules
from .device import Abilities


class GnmiDevice:
    abilities = Abilities()

    def __init__(self, session: GnmiSession) -> None:
        self.session, self.name, self.schema = session, str(session.url), session.schema
        self._prepared: tuple[Sequence[Change], Tree] = (), {}

    def modules(self) -> Modules:
        return self.session.modules()

    def read(self, datastore: str | None) -> Tree:
        return self.session.read(datastore)

    def edit(self, changes: Sequence[Change], after: Tree) -> None:
        self._prepared = changes, after

    def discard(self) -> None:
        self._prepared = (), {}

    def commit(self, confirm_timeout: int | None) -> None:
        self.session.set(*self._prepared)

    def _lacking(self) -> NoReturn:
        raise UsageError("gNMI has no lock, no confirmed commit and no startup")

    lock = unlock = confirm = cancel = save = _lacking

"""A gNMI target as a device. Its edit and its commit are one Set, and it has no other step."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

from ..errors import InvalidError, Problem, UsageError
from ..gnmi.client.session import GnmiSession
from ..model.edit import Change
from ..model.formats.paths import ANY
from ..model.schema.sources import BASE
from ..model.tree import Tree, path_text
from ..remote import Modules
from .device import NO_REMARKS, Abilities, Remarks

if TYPE_CHECKING:
    from ..routers.observed import Observed


class GnmiDevice:
    abilities = Abilities()

    def __init__(self, session: GnmiSession) -> None:
        self.session, self.name, self.schema = session, str(session.url), session.schema
        self._prepared: tuple[Sequence[Change], Tree] = (), {}

    def modules(self) -> Modules:
        return self.session.modules()

    def warnings(self) -> Sequence[Problem]:
        return self.session.warnings

    def hurry(self, seconds: float) -> None:
        self.session.timeout = min(self.session.timeout, seconds)

    def vet(self, changes: Sequence[Change]) -> None:
        for change in changes:
            if any(ANY in key for node, key in change.path if key and node.keys):
                text = f"a key is {ANY!r}, which gNMI takes for every entry; push this over NETCONF"
                raise InvalidError([Problem("error", text, path=path_text(change.path))])

    def read(self, datastore: str | None) -> Tree:
        return self.session.read(datastore)

    def observed(self) -> "Observed | None":
        """By OpenConfig, if the target has that and not the standard model."""
        if BASE in (modules := self.modules()):
            return None
        from ..routers import openconfig

        if openconfig.MODULE not in modules:
            return None
        return openconfig.from_updates(self.session.state_at(openconfig.PATH), self.name)

    def edit(self, changes: Sequence[Change], after: Tree) -> None:
        self._prepared = changes, after

    def discard(self) -> None:
        self._prepared = (), {}

    def commit(self, confirm_timeout: int | None, remarks: Remarks = NO_REMARKS) -> None:
        self.session.set(*self._prepared)

    def _lacking(self, *_: object) -> NoReturn:
        raise UsageError("gNMI has no lock, no confirmed commit, no startup, log or filters")

    lock = unlock = confirm = cancel = save = last_commit = read_matching = _lacking

"""What push, pull and diff need of a device, whatever protocol reaches it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..errors import Problem
from ..model.edit import Change
from ..model.schema.nodes import Schema
from ..model.tree import Query, Tree
from ..remote import Modules


class Abilities(NamedTuple):
    """Which steps of a push a device has. A push calls no method for a step that it lacks."""

    locks: bool = False
    candidate: bool = False
    confirmed_commit: bool = False
    startup: bool = False
    shows_startup: bool = True  # as far as is known before a read
    commit_log: bool = False  # numbers its commits, and takes Remarks
    explicit_defaults: bool = False  # a read shows a default if, and only if, it was set
    exact_filters: bool = False  # a filter is known to miss nothing, however a key is spelt
    guards_candidate: bool = False  # it is known to lock only a candidate that equals running


class Remarks(NamedTuple):
    """What a commit tells a device that has a commit log."""

    comment: str | None = None
    if_commit: int | None = None  # the commit that has to be the last


NO_REMARKS = Remarks()


class Device(Protocol):
    """A method raises InvalidError if the device refuses, and ContactLost if it is silent."""

    name: str  # for messages
    schema: Schema
    abilities: Abilities

    def modules(self) -> Modules: ...

    def warnings(self) -> Sequence[Problem]:
        """All that the device has warned of so far."""

    def hurry(self, seconds: float) -> None:
        """From now on, wait no longer than this for an answer."""

    def vet(self, changes: Sequence[Change]) -> None:
        """Raises InvalidError if the protocol cannot say these changes. Sends nothing."""

    def read(self, datastore: str | None) -> Tree:
        """The SR Policy tree of a datastore, or with None that of running with its state."""

    def read_matching(self, datastore: str | None, queries: Sequence[Query]) -> Tree:
        """As `read`, with only what the queries select, and the keys that lead there."""

    def last_commit(self) -> int:
        """The number of the newest entry of the commit log, or 0."""

    def lock(self) -> None:
        """All that a push needs, or nothing. Raises Busy."""

    def unlock(self) -> None:
        """Never fails: the end of the session frees what is left."""

    def edit(self, changes: Sequence[Change], after: Tree) -> None:
        """Prepare the changes, which lead to `after`. Running stays as it is."""

    def discard(self) -> None:
        """Drop what was prepared. Never fails."""

    def commit(self, confirm_timeout: int | None, remarks: Remarks = NO_REMARKS) -> None:
        """Put what was prepared into effect. With a timeout, only until then unless confirmed."""

    def confirm(self) -> None: ...

    def cancel(self) -> None:
        """Take back a commit that awaits confirmation."""

    def save(self) -> None:
        """Copy running to startup."""

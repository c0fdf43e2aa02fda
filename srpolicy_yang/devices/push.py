"""A push over NETCONF: lock, read, plan, one edit, commit, read back, unlock.

`validate` is never sent between the edit and the commit, since netconfd then loses the edit.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import (
    DeviceError,
    InvalidError,
    OutcomeUnknownError,
    Problem,
    RejectedError,
    SrPolicyError,
    UsageError,
)
from ..model.edit import Change, changes_between
from ..model.tree import Tree, path_text
from ..netconf.client.edit_writer import edit_config
from ..netconf.client.session import ContactLost, RpcError, RpcSession
from ..reconcile.plan import Plan, comparable

LOCK_WAIT = 10.0  # seconds
_LOCK_RETRY = 0.25
Planner = Callable[[Tree], Plan]


class Push:
    def __init__(self, client: RpcSession, planner: Planner, confirm_timeout: int | None):
        self.client, self.planner, self.confirm_timeout = client, planner, confirm_timeout
        self.server = str(client.url)
        self.target = "candidate" if client.offers("candidate") else "running"
        if self.target == "running" and not client.offers("writable-running"):
            raise DeviceError(f"{self.server} offers neither candidate nor writable-running")
        if confirm_timeout and not (
            self.target == "candidate" and client.offers("confirmed-commit")
        ):
            raise UsageError(f"{self.server} has no confirmed commit; leave out --confirm-timeout")

    def run(self) -> Plan:
        client = self.client
        with self._locked():
            device = client.read("running")
            plan = self.planner(device)
            if not plan.changes:
                return plan
            # A server should not grant the lock then, but some do.
            if self.target == "candidate" and not self._same(client.read("candidate"), plan.before):
                raise DeviceError(
                    f"the candidate of {self.server} holds someone's uncommitted changes"
                )
            try:
                self._send(plan.changes, self.confirm_timeout)
            except RpcError as error:
                raise RejectedError([*error.problems, self._undo(plan, committed=False)]) from None
            with self._outcome_in_doubt():
                self._read_back(plan)
                if self.confirm_timeout:
                    client.call("<commit/>")
                if client.offers("startup"):
                    self._save()
        return plan

    def _same(self, tree: Tree, expected: Tree) -> bool:
        return not self._changes(tree, expected)

    def _changes(self, tree: Tree, expected: Tree) -> tuple[Change, ...]:
        schema = self.client.schema
        return tuple(changes_between(schema.root, comparable(schema, tree), expected))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Both locks or neither, so that two who wait cannot block each other."""
        deadline = time.monotonic() + LOCK_WAIT
        names = list(dict.fromkeys((self.target, "running")))
        held: list[str] = []

        def release() -> None:
            while held:
                self.client.try_to(f"<unlock><target><{held.pop()}/></target></unlock>")

        try:
            while len(held) < len(names):
                name = names[len(held)]
                try:
                    self.client.call(f"<lock><target><{name}/></target></lock>")
                    held.append(name)
                except RpcError as error:
                    is_busy = error.tags & {"lock-denied", "in-use", "resource-denied"}
                    if held and not is_busy:
                        break  # where only commits write running, it may have no lock
                    if not is_busy:
                        raise
                    release()
                    if time.monotonic() + _LOCK_RETRY > deadline:
                        raise DeviceError(
                            f"{name} on {self.server} could not be locked within {LOCK_WAIT:g} s, "
                            f"and nothing was changed; {error.problems[0].message}"
                        ) from None
                    time.sleep(_LOCK_RETRY)
            yield
        finally:
            release()

    @contextmanager
    def _outcome_in_doubt(self) -> Iterator[None]:
        try:
            yield
        except ContactLost as error:
            undone = "; the server undoes a commit that was not confirmed" * bool(
                self.confirm_timeout
            )
            raise OutcomeUnknownError(f"{error}{undone}") from None

    def _send(self, changes: tuple[Change, ...], confirm_timeout: int | None) -> None:
        client = self.client
        edit = edit_config(changes, self.target, client.offers("rollback-on-error"))
        if self.target == "running":
            with self._outcome_in_doubt():
                client.call(edit)
            return
        confirmed = f"<confirmed/><confirm-timeout>{confirm_timeout}</confirm-timeout>"
        try:
            client.call(edit)
            with self._outcome_in_doubt():
                client.call(f"<commit>{confirmed if confirm_timeout else ''}</commit>")
        except BaseException:
            client.try_to("<discard-changes/>")
            raise

    def _read_back(self, plan: Plan) -> None:
        try:
            missing = self.planner(self.client.read("running")).changes
        except InvalidError as error:
            raise ContactLost(f"the result cannot be read back: {error}") from None
        if missing:
            text = f"the server took the edit, but {len(missing)} of its changes did not last"
            problem = Problem("error", text, self.server, path=path_text(missing[0].path))
            raise RejectedError([problem, self._undo(plan, committed=True)])

    def _undo(self, plan: Plan, committed: bool) -> Problem:
        """Bring running back to what it was, and say whether that worked."""
        client = self.client
        try:
            if committed and self.confirm_timeout and not client.try_to("<cancel-commit/>"):
                return Problem(
                    "note", "the commit is not confirmed, so the server undoes it", self.server
                )
            if changes := self._changes(client.read("running"), plan.before):
                self._send(changes, None)
                changes = self._changes(client.read("running"), plan.before)
            if not changes:
                return Problem("note", "the configuration is as it was before", self.server)
        except SrPolicyError:
            pass
        text = "the earlier configuration could not be restored or checked; see `srpolicy diff`"
        return Problem("error", text, self.server)

    def _save(self) -> None:
        copy = "<copy-config><target><startup/></target><source><running/></source></copy-config>"
        try:
            self.client.call(copy)
        except RpcError as error:
            text = "the change is in running, but could not be saved to startup"
            raise RejectedError([*error.problems, Problem("error", text, self.server)]) from None

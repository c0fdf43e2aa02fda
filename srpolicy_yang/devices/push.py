"""The push transaction, written once for every kind of device.

A push is the steps in `STEPS`, in order. A caller with several devices takes each step on all of
them before the next, calls `undo` on the others when one fails, and ends with `unlock`.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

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
from ..model.tree import Tree, errors_in, path_text, warning
from ..model.validator import validate
from ..reconcile.plan import Plan, Scope, comparable, make_plan
from ..reconcile.support import require_support
from ..remote import Busy, ContactLost
from .device import Device

LOCK_WAIT = 10.0  # seconds
_LOCK_RETRY = 0.25


class Push:
    """`plan` is what the push does, once `make_plan` has run."""

    def __init__(
        self, device: Device, intent: Tree, scope: Scope, confirm_timeout: int | None = None
    ) -> None:
        self.device, self.intent, self.scope = device, intent, scope
        self.confirm_timeout = confirm_timeout
        self.plan = Plan({}, {}, (), ())
        self._is_edited = self._awaits_confirmation = False

    def run(self) -> Plan:
        try:
            for step in STEPS:
                step(self)
        finally:
            self.unlock()
        return self.plan

    def dry_run(self) -> Plan:
        self.check_support()
        self.make_plan()
        return self.plan

    def check_support(self) -> None:
        device = self.device
        require_support(device.schema, self.intent, device.modules(), device.name)

    def lock(self) -> None:
        device = self.device
        if self.confirm_timeout and not device.abilities.confirmed_commit:
            raise UsageError(
                f"{device.name} has no confirmed commit; leave out the option confirm_timeout"
            )
        deadline = time.monotonic() + LOCK_WAIT
        while device.abilities.locks:
            try:
                return device.lock()
            except Busy as error:
                if time.monotonic() + _LOCK_RETRY > deadline:
                    raise DeviceError(
                        f"{device.name} could not be locked within {LOCK_WAIT:g} s, and nothing "
                        f"was changed; {error}"
                    ) from None
                time.sleep(_LOCK_RETRY)
        return None

    def make_plan(self) -> None:
        """A valid intent can clash with what the device holds, and not every server notices."""
        device = self.device
        self.plan = self._planned()
        if errors := errors_in(validate(device.schema, self.plan.after, self.plan.before)):
            text = "that is with what the device holds already; nothing was sent"
            problems = [error.problem(device.name) for error in errors]
            raise RejectedError([*problems, Problem("note", text, device.name)])

    def edit(self) -> None:
        device = self.device
        if not self.plan.changes:
            return
        # A server should not grant the lock then, but some do.
        if device.abilities.candidate and self._way_back("candidate"):
            raise DeviceError(f"the candidate of {device.name} holds someone's uncommitted changes")
        self._is_edited = True
        with self._undone_if_refused():
            device.edit(self.plan.changes, self.plan.after)

    def commit(self) -> None:
        if self.plan.changes:
            with self._undone_if_refused(), self._outcome_in_doubt():
                self.device.commit(self.confirm_timeout)
            self._is_edited, self._awaits_confirmation = False, bool(self.confirm_timeout)

    def read_back(self) -> None:
        device, plan = self.device, self.plan
        if not plan.changes:
            return
        with self._outcome_in_doubt():
            try:
                check = self._planned()
            except InvalidError as error:
                raise ContactLost(f"the result cannot be read back: {error}") from None
            except DeviceError as error:
                raise ContactLost(error) from None
        if check.changes:
            raise self._did_not_last(check.changes)
        others = changes_between(device.schema.root, plan.after, check.before)
        if not device.abilities.locks and (other := next(others, None)):
            text = "the intent holds, but something else changed during the push"
            self.plan = replace(plan, warnings=(*plan.warnings, warning(other.path, text)))

    def confirm(self) -> None:
        if self._awaits_confirmation:
            with self._outcome_in_doubt():
                self.device.confirm()
            self._awaits_confirmation = False

    def save(self) -> None:
        if not (self.plan.changes and self.device.abilities.startup):
            return
        try:
            with self._outcome_in_doubt():
                self.device.save()
        except RejectedError as error:
            text = "the change is in running, but could not be saved to startup"
            problem = Problem("error", text, self.device.name)
            raise RejectedError([*error.problems, problem]) from None

    def unlock(self) -> None:
        self._discard()
        if self.device.abilities.locks:
            self.device.unlock()

    def undo(self) -> Problem:
        """Bring running back to what it was, and say whether that worked."""
        device = self.device
        self._discard()
        if self._awaits_confirmation:
            try:
                device.cancel()
            except SrPolicyError:
                text = "the commit is not confirmed, so the server undoes it"
                return Problem("note", text, device.name)
        try:
            if changes := self._way_back("running"):
                self._is_edited = True
                device.edit(changes, self.plan.before)
                device.commit(None)
                self._is_edited = False
                changes = self._way_back("running")
            if not changes:
                return Problem("note", "the configuration is as it was before", device.name)
        except SrPolicyError:
            pass
        text = "the earlier configuration could not be restored or checked; see `srpolicy diff`"
        return Problem("error", text, device.name)

    def _discard(self) -> None:
        if self._is_edited:
            self._is_edited = False
            self.device.discard()

    def _planned(self) -> Plan:
        return make_plan(self.device.schema, self.device.read("running"), self.intent, self.scope)

    def _way_back(self, datastore: str) -> tuple[Change, ...]:
        """The changes from what a datastore holds to what running held at the start."""
        schema = self.device.schema
        held = comparable(schema, self.device.read(datastore))
        return tuple(changes_between(schema.root, held, self.plan.before))

    def _did_not_last(self, missing: Sequence[Change]) -> RejectedError:
        """Without a lock the difference may be another writer's, so it is not undone."""
        name, where = self.device.name, path_text(missing[0].path)
        if self.device.abilities.locks:
            text = f"the server took the edit, but {len(missing)} of its changes did not last"
            return RejectedError([Problem("error", text, name, path=where), self.undo()])
        text = (
            f"the Set was accepted, but {len(missing)} things differ from the intent on "
            "reading back: someone else changed them, or the target did not keep them"
        )
        return RejectedError([Problem("error", text, name, path=where)])

    @contextmanager
    def _undone_if_refused(self) -> Iterator[None]:
        try:
            yield
        except RejectedError as error:
            if not self.device.abilities.locks:
                raise
            raise RejectedError([*error.problems, self.undo()]) from None

    @contextmanager
    def _outcome_in_doubt(self) -> Iterator[None]:
        try:
            yield
        except ContactLost as error:
            text = str(error)
            if self.confirm_timeout:
                text += "; the server undoes a commit that was not confirmed"
            raise OutcomeUnknownError(text) from None


STEPS: Sequence[Callable[[Push], None]] = (
    Push.check_support,
    Push.lock,
    Push.make_plan,
    Push.edit,
    Push.commit,
    Push.read_back,
    Push.confirm,
    Push.save,
)

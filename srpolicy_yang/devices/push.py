"""The push transaction, written once for every kind of device.

A push is the steps in `STEPS`, in order. `outcome` says at every moment what is known of running:
it is unknown from just before the commit until a read shows the intent, or the earlier state,
after the last request that could change either.

With several devices, `fleet.py` takes each step on all of them before the next.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import (
    DeviceError,
    InvalidError,
    Problem,
    RejectedError,
    SrPolicyError,
    UsageError,
    counted,
)
from ..model.edit import Change, changes_between
from ..model.tree import path_text
from ..reconcile.counts import counts_of
from ..reconcile.plan import Plan
from ..remote import Busy, ContactLost
from .device import NO_REMARKS, Device
from .outcomes import Outcome, Standing, with_standing
from .planners import HasOwnModel, Order, Planner, StandardPlanner
from .watch import Watch

__all__ = ["DRY_RUN", "STEPS", "Order", "Push", "Step"]

LOCK_WAIT = 10.0  # seconds
_LOCK_RETRY = 0.25
ROUTER_CONFIRM_TIMEOUT = 300  # seconds
_TIME_TO_CONFIRM = 2.0  # seconds
_PATIENCE = 5.0  # seconds for each answer, after an interrupt


class Push:
    """`plan` is what the push does, once `make_plan` has run.

    `last_commit` is the newest entry of the device's commit log, if that is known.
    """

    def __init__(
        self,
        device: Device,
        order: Order,
        standing: Standing | None = None,
        pause: Callable[[float], None] = time.sleep,  # it may raise, to end a long wait
    ) -> None:
        self._pause = pause
        self.planner: Planner = StandardPlanner(device, order)
        if isinstance(device, HasOwnModel):
            self.planner = device.planner(order)
            if device.abilities.confirmed_commit and not order.confirm_timeout:
                order = replace(order, confirm_timeout=ROUTER_CONFIRM_TIMEOUT)
        self.device, self.order = device, order
        self.plan = Plan({}, {}, (), ())
        self.standing = standing or Standing()
        self.last_commit: int | None = None
        self.watch: Watch | None = None
        self._noticed: list[Problem] = []
        self._is_edited = False

    @property
    def warnings(self) -> list[Problem]:
        """And notes."""
        planned = self.planner.problems(self.plan)
        return list(dict.fromkeys([*planned, *self.device.warnings(), *self._noticed]))

    def run(self, steps: "Sequence[Step]") -> None:
        try:
            for step in steps:
                self.take(step)
        except SrPolicyError as error:
            raise self.failure(error) from None
        except KeyboardInterrupt:
            self.stop()
            raise
        finally:
            self.unlock()

    def take(self, step: "Step") -> None:
        step(self)
        self._heed_warnings()

    def notice(self, warning: Problem) -> None:
        self._noticed.append(warning)
        self._heed_warnings()

    def _heed_warnings(self) -> None:
        if self.order.strict and any(p.severity != "note" for p in self.warnings):
            text = "under the option strict, a warning ends the push"
            raise RejectedError([Problem("error", text, self.device.name)])

    def check_support(self) -> None:
        device = self.device
        self.planner.check_support()
        if self.order.confirm_timeout and not device.abilities.confirmed_commit:
            raise UsageError(
                f"{device.name} has no confirmed commit; leave out the option confirm_timeout"
            )
        if self.order.remarks != NO_REMARKS and not device.abilities.commit_log:
            has_comment = self.order.remarks.comment is not None
            option = "the option comment" if has_comment else "the option if_commit"
            raise UsageError(
                f"{option} needs the commit log that a current `srpolicy serve` offers over "
                f"NETCONF, and {device.name} has none"
            )

    def lock(self) -> None:
        deadline = time.monotonic() + LOCK_WAIT
        while self.device.abilities.locks:
            try:
                self.device.lock()
                return
            except Busy as error:
                if time.monotonic() + _LOCK_RETRY > deadline:
                    text = f"{self.device.name} could not be locked within {LOCK_WAIT:g} s"
                    raise DeviceError(f"{text}: {error}") from None
                self._pause(_LOCK_RETRY)

    def make_plan(self) -> None:
        abilities = self.device.abilities
        self.plan = plan = self._planned("running")
        self._check_last_commit()
        self._check_removals()
        self.planner.check(plan)
        if not plan.changes and abilities.startup and abilities.shows_startup:
            # An earlier push may have failed at its last step.
            self.standing.is_unsaved = not self._startup_holds_intent()

    def start_watch(self) -> None:
        if self.order.wait:
            self.watch = Watch(self.device, self.plan, self.order)
            self._noticed += self.watch.earlier_failures()

    def edit(self) -> None:
        device = self.device
        if not self.plan.changes:
            return
        # A server should not grant the lock then, but some do.
        may_be_in_use = device.abilities.candidate and not device.abilities.guards_candidate
        if may_be_in_use and self.planner.way_back("candidate", self.plan):
            raise DeviceError(
                f"the candidate of {device.name} holds someone's uncommitted changes, which a "
                "commit or discard-changes has to end first"
            )
        self._is_edited = self.standing.is_sent = True
        self.planner.send(self.plan)

    def commit(self) -> None:
        if self.plan.changes:
            self.standing.awaits_confirmation = bool(self.order.confirm_timeout)
            self.standing.outcome = Outcome.UNKNOWN
            self.last_commit = None
            self.device.commit(self.order.confirm_timeout, self.order.remarks)
            self._is_edited = False

    def read_back(self) -> None:
        if self.standing.outcome is not Outcome.UNKNOWN:
            return
        has_lock = self.device.abilities.locks
        try:
            is_seen = has_lock and self.planner.is_seen_done(self.plan)
            check = None if is_seen else self._planned("running")
        except SrPolicyError as error:
            raise ContactLost(f"the result cannot be read back: {error}") from None
        if check and check.changes:
            raise self._did_not_last(check.changes)
        if check and not has_lock:
            others = changes_between(self.device.schema.root, self.plan.after, check.before)
            if other := next(others, None):
                text = "the intent holds, but something else changed during the push"
                self._noticed.append(Problem("warning", text, path=path_text(other.path)))
        if not self.standing.awaits_confirmation:
            self._is_done()

    def wait(self) -> None:
        """It ends in time for the confirmation."""
        if not self.watch or not (seconds := self.order.wait):
            return
        if timeout := self.order.confirm_timeout:
            seconds = min(seconds, max(timeout - _TIME_TO_CONFIRM, timeout / 2))
        self._noticed += self.watch.wait(seconds, self._pause)
        if not self.device.abilities.locks and (missing := self._planned("running").changes):
            self.standing.outcome = Outcome.MIXED  # so the reports were of another's content
            raise self._did_not_last(missing)

    def confirm(self) -> None:
        """A server takes a confirmation that comes too late as an empty commit, and answers ok."""
        if self.standing.awaits_confirmation:
            self.device.confirm()
            self.standing.awaits_confirmation = False

    def save(self) -> None:
        if not self.standing.is_unsaved:
            return
        self.device.save()
        if self.device.abilities.shows_startup and self._startup_holds_intent() is False:
            text = "the server took the copy to startup, but startup lacks the intent"
            raise RejectedError([Problem("error", text, self.device.name)])
        self.standing.is_unsaved, self.standing.is_saved = False, True

    def read_commit(self) -> None:
        """Under the lock, the last commit is this push's. The push stands without its number."""
        if self.plan.changes and self.device.abilities.commit_log:
            with suppress(SrPolicyError):
                self.last_commit = self.device.last_commit()

    def unlock(self) -> None:
        self._discard()
        if self.device.abilities.locks:
            self.device.unlock()

    def failure(self, error: SrPolicyError) -> SrPolicyError:
        """Clean up after a step that failed, and return the error with what the device holds."""
        if self.standing.outcome is Outcome.UNKNOWN:
            is_answered = not isinstance(error, ContactLost)
            if self.standing.awaits_confirmation or (is_answered and self.device.abilities.locks):
                self.undo()
            elif is_answered:  # without a lock, an undo could hit another writer's change
                self.look(is_settled=True)
        return with_standing(error, self.standing, self.warnings, self.device.name)

    def stop(self) -> None:
        """After an interrupt: take back what is not confirmed, and find out about the rest."""
        self.device.hurry(_PATIENCE)
        if self.standing.awaits_confirmation:
            self.undo()
        elif self.standing.outcome is Outcome.UNKNOWN:
            # Only a server with sessions answers in order. A Set may still be on its way.
            self.look(is_settled=self.device.abilities.locks)

    def undo(self) -> None:
        """Bring running back to what it was. The outcome says whether that was seen to work."""
        device, standing = self.device, self.standing
        self._discard()
        if standing.outcome is Outcome.UNCHANGED:
            return
        standing.outcome, standing.is_unsaved = Outcome.UNKNOWN, False
        if standing.awaits_confirmation:
            with suppress(SrPolicyError):  # it may have expired, or been confirmed
                device.cancel()
        with suppress(SrPolicyError):
            if back := self.planner.way_back("running", self.plan):
                self._is_edited = True
                self.planner.send(back)
                device.commit(None)
                self._is_edited = False
                back = self.planner.way_back("running", self.plan)
            if not back:
                standing.outcome, standing.awaits_confirmation = Outcome.UNCHANGED, False

    def _check_last_commit(self) -> None:
        """It follows the read of running, so it also vouches for a dry run, which has no lock."""
        if not self.device.abilities.commit_log:
            return
        self.last_commit = last = self.device.last_commit()
        expected = self.order.remarks.if_commit
        if expected is not None and expected != last:
            text = f"the last commit is {last}, not {expected} as the option if_commit demands"
            raise RejectedError([Problem("error", text, self.device.name)])

    def _check_removals(self) -> None:
        limit = self.order.max_removals
        if limit is None:
            return
        removed = counts_of(self.device.schema, self.plan).removed
        if removed > limit:
            text = (
                f"this would remove {counted(removed, 'candidate path')}, and "
                f"the option max_removals allows {limit}"
            )
            raise RejectedError([Problem("error", text, self.device.name)])

    def look(self, is_settled: bool) -> None:
        """Find the outcome without an edit. `is_settled` says that no request is under way."""
        with suppress(SrPolicyError):
            left = self._planned("running").changes
            if not left:
                self._is_done()
            elif is_settled and left == self.plan.changes:
                self.standing.outcome = Outcome.UNCHANGED
            elif is_settled:
                self.standing.outcome = Outcome.MIXED

    def _is_done(self) -> None:
        self.standing.is_unsaved = self.device.abilities.startup
        self.standing.outcome = Outcome.DONE

    def _discard(self) -> None:
        if self._is_edited:
            self.device.discard()
            self._is_edited = False

    def _planned(self, datastore: str) -> Plan:
        return self.planner.plan(datastore, self.plan)

    def _startup_holds_intent(self) -> bool | None:
        """None if the server does not show its startup."""
        try:
            return not self._planned("startup").changes
        except InvalidError:
            return None

    def _did_not_last(self, missing: Sequence[Change]) -> RejectedError:
        text = f"the server took the edit, but {counted(len(missing), 'change')} did not last"
        if not self.device.abilities.locks:
            text += ": someone else changed them, or the target did not keep them"
        elif timeout := self.order.confirm_timeout:
            text += f"; it undoes a commit that is not confirmed within {timeout} s"
        where = path_text(missing[0].path)
        return RejectedError([Problem("error", text, self.device.name, path=where)])


Step = Callable[[Push], None]
DRY_RUN: Sequence[Step] = (Push.check_support, Push.make_plan, Push.start_watch)
STEPS: Sequence[Step] = (
    Push.check_support,
    Push.lock,
    Push.make_plan,
    Push.start_watch,
    Push.edit,
    Push.commit,
    Push.read_back,
    Push.wait,
    Push.confirm,
    Push.read_back,
    Push.save,
    Push.read_commit,
)

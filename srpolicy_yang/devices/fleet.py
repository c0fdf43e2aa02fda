"""One push to many devices, all or none.

Each device has its own `Push`, and every step is taken on all of them before the next. Up to the
first confirmation, a failure or an interrupt undoes them all. From then on there is no safe way
back, so the others go on to the end, and each member's standing says what became of it.
"""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace

from ..errors import DeviceError, Problem, RejectedError, SrPolicyError, counted
from ..model.schema.nodes import Schema
from ..model.tree import Key, Tree
from ..remote import Busy, ConnectOptions, ContactLost, parse_url
from ..translate.names import PATHS, POLICIES, at
from .connect import connect
from .outcomes import Outcome, Standing
from .push import DRY_RUN, STEPS, Order, Push, Step
from .reversal import reverse
from .side_by_side import FanOut

_CONFIRM_TIMEOUT = 300  # seconds
_TIME_TO_CONFIRM = 2.0  # seconds, at least
_WEAKER = (
    "the device has no confirmed commit, so a failure is undone there by the reverse edit. That is "
    "weaker: the change stays if contact is lost or this program is killed"
)
_NAMED_TWICE = "a device that is given under two names waits for its own lock"


class _CalledOff(Exception):
    """Ends a member's waiting, since the push has failed elsewhere."""


@dataclass(slots=True, eq=False)
class Member:
    """A device in the push. `push` is None until it is reached."""

    name: str
    url: str
    options: ConnectOptions
    order: Order
    headend: str | None = None  # None if it takes the whole intent
    standing: Standing = field(default_factory=Standing)
    push: Push | None = None
    error: Exception | None = None
    notes: list[Problem] = field(default_factory=list)  # on the error
    is_planned: bool = False
    was_committed: bool = False  # a commit has left, whatever became of it
    session: ExitStack = field(default_factory=ExitStack)

    @property
    def reached(self) -> Push:
        assert self.push
        return self.push


class Fleet:
    """`terms` has the guards and times for the whole. After `run`, the members tell the result.

    `refusal` is a failure that is no one device's.
    """

    def __init__(
        self, members: Iterable[Member], terms: Order, schema: Schema, fan_out: FanOut
    ) -> None:
        self.members = list(members)
        self.refusal: SrPolicyError | None = None
        self.is_decided = False  # the confirmations have begun
        self.is_over = False
        self._is_dry_and_done = False
        self._terms, self._schema, self._fan_out = terms, schema, fan_out
        self._timeout = terms.confirm_timeout or min(
            _CONFIRM_TIMEOUT + int(terms.wait or 0), 2**32 - 1
        )
        self._halt = threading.Event()
        self._is_interrupted = False
        self._confirm_by = self._margin = 0.0

    def interrupt(self) -> None:
        """From any thread. A request that is under way is still awaited."""
        self._is_interrupted = True
        self._halt.set()

    def run(self, dry_run: bool) -> None:
        decision = STEPS.index(Push.confirm)
        try:
            self._prepare(DRY_RUN if dry_run else STEPS[:decision])
            if dry_run:
                self._is_dry_and_done = not self._halt.is_set()
            elif not self._halt.is_set():
                self._check_time()
                self.is_decided = not self._halt.is_set()
            if self.is_decided:
                self._complete(STEPS[decision:])
        finally:
            self._end()

    def has_succeeded(self, member: Member) -> bool:
        return self.is_over and (self.is_decided or self._is_dry_and_done) and not member.error

    def _prepare(self, steps: Sequence[Step]) -> None:
        self._unless_interrupted(self._connect, self.members)
        special: dict[Step, Callable[[], None]] = {
            Push.lock: self._lock,
            Push.make_plan: self._plan,
            Push.commit: self._commit,
            Push.wait: self._wait,
        }
        for step in steps:
            if self._halt.is_set():
                return
            if step in special:
                special[step]()
            else:
                self._take(step, self.members)

    def _complete(self, steps: Sequence[Step]) -> None:
        """Not even under `strict` does a warning end it now: that would split the devices."""
        confirm, *rest = steps

        def finish(member: Member) -> None:
            for step in rest:
                step(member.reached)

        self._each(lambda member: confirm(member.reached), self.members)
        self._each(finish, [member for member in self.members if not member.error])

    def _connect(self, member: Member) -> None:
        device = member.session.enter_context(connect(member.url, member.options, self._schema))
        timeout = self._timeout if device.abilities.confirmed_commit else None
        order = replace(member.order, confirm_timeout=timeout, max_removals=None)
        member.push = Push(device, order, member.standing, self._pause)

    def _lock(self) -> None:
        """All at once, as long as that works.

        Whoever has to wait for a device first frees those that come after it in one fixed order.
        So two pushes never wait for each other.
        """
        wanted = [member for member in self.members if member.reached.device.abilities.locks]
        wanted.sort(key=lambda member: parse_url(member.url).endpoint)
        busy: set[Member] = set()

        def attempt(member: Member) -> None:
            try:
                member.reached.device.lock()
            except Busy:
                busy.add(member)

        while wanted and not self._halt.is_set():
            busy.clear()
            self._unless_interrupted(attempt, wanted)
            if not busy or self._halt.is_set():
                return
            first, *wanted = wanted[min(map(wanted.index, busy)) :]
            self._each(lambda member: member.reached.unlock(), wanted)
            self._take(Push.lock, [first])
            if type(first.error) is DeviceError:
                first.notes.append(Problem("note", _NAMED_TWICE, first.name))

    def _plan(self) -> None:
        def plan(member: Member) -> None:
            push = member.reached
            push.take(Push.make_plan)
            member.is_planned = True
            if push.plan.changes and not push.order.confirm_timeout:
                push.notice(Problem("warning", _WEAKER, push.device.name))

        self._unless_interrupted(plan, self.members)
        limit = self._terms.max_removals
        if limit is None or self._halt.is_set():
            return
        removed: set[tuple[str | None, Key, Key]] = set()  # a router's keys may lack its headend
        for member in self.members:
            gone = _paths(member.reached.plan.before) - _paths(member.reached.plan.after)
            removed |= {(member.headend, policy, path) for policy, path in gone}
        if len(removed) > limit:
            self._refuse(
                f"this would remove {counted(len(removed), 'candidate path')} in all, and "
                f"the option max_removals allows {limit}"
            )

    def _commit(self) -> None:
        """Devices without a confirmed commit go last, so that they seldom need the reverse edit."""

        def commit(member: Member) -> None:
            if not self._halt.is_set():
                member.was_committed = True
                member.reached.take(Push.commit)

        changing = [member for member in self.members if member.reached.plan.changes]
        safe = [member for member in changing if member.reached.order.confirm_timeout]
        weak = [member for member in changing if not member.reached.order.confirm_timeout]
        started = time.monotonic()
        self._each(commit, safe)
        # The confirmations may take as long as the commits did.
        self._margin = max(time.monotonic() - started, min(_TIME_TO_CONFIRM, self._timeout / 4))
        self._confirm_by = started + self._timeout - self._margin if safe else float("inf")
        if weak and not self._halt.is_set():
            self._take(Push.read_back, safe)
            self._each(commit, weak)

    def _wait(self) -> None:
        """All share one end, however few of them the runner takes at a time."""
        if not self._terms.wait:
            return
        end = min(time.monotonic() + self._terms.wait, self._confirm_by - self._margin)

        def wait(member: Member) -> None:
            push = member.reached
            push.order = replace(push.order, wait=max(round(end - time.monotonic(), 1), 0.1))
            push.take(Push.wait)

        self._unless_interrupted(wait, self.members)

    def _check_time(self) -> None:
        if time.monotonic() > self._confirm_by:
            self._refuse(
                f"too little of {self._timeout} s is left to confirm on every device; "
                "raise the option confirm_timeout"
            )

    def _end(self) -> None:
        try:
            self._each(self._settle, self.members)
        finally:  # only now, so that the next push finds every device in its last state
            self._each(self._leave, self.members)
        self.is_over = True

    def _settle(self, member: Member) -> None:
        """Undo what has to be undone, and find out what the device holds."""
        push, standing = member.push, member.standing
        if not push or standing.outcome is Outcome.UNCHANGED:
            return
        if self.is_decided and not member.error:
            return
        if not push.device.abilities.locks:
            if not self.is_decided:
                reverse(push, is_settled=not isinstance(member.error, ContactLost))
            return
        if not self.is_decided:
            push.undo()
        elif isinstance(member.error, SrPolicyError):
            push.failure(member.error)
        if standing.outcome is Outcome.UNKNOWN:
            with suppress(SrPolicyError):
                self._settle_anew(member)

    def _settle_anew(self, member: Member) -> None:
        """In a new session. Its lock shows that the old one has ended, with all that it began."""
        member.session.close()
        device = member.session.enter_context(connect(member.url, member.options, self._schema))
        again = Push(device, member.reached.order, member.standing)
        again.plan = member.reached.plan
        again.lock()
        member.session.callback(again.unlock)
        member.standing.awaits_confirmation = False
        if self.is_decided:
            again.look(is_settled=True)
        else:
            reverse(again, is_settled=True)

    def _leave(self, member: Member) -> None:
        with member.session:
            if member.push:
                member.push.unlock()

    def _refuse(self, text: str) -> None:
        self.refusal = RejectedError([Problem("error", text)])
        self._halt.set()

    def _pause(self, seconds: float) -> None:
        if self._halt.wait(seconds):
            raise _CalledOff

    def _take(self, step: Step, members: Sequence[Member]) -> None:
        self._unless_interrupted(lambda member: member.reached.take(step), members)

    def _unless_interrupted(
        self, action: Callable[[Member], None], members: Sequence[Member]
    ) -> None:
        """A failure does not end the step, so that one run names every device at fault."""
        self._each(lambda member: None if self._is_interrupted else action(member), members)

    def _each(self, action: Callable[[Member], None], members: Sequence[Member]) -> None:
        by_name = {member.name: member for member in members}

        def task(name: str) -> None:
            member = by_name[name]
            try:
                action(member)
            except _CalledOff:
                pass
            except Exception as error:
                member.error = member.error or error
                self._halt.set()

        if by_name:
            self._fan_out(task, list(by_name))


def _paths(tree: Tree) -> set[tuple[Key, Key]]:
    return {(key, path) for key, policy in at(tree, POLICIES).items() for path in at(policy, PATHS)}

"""The wait of a push: it reads a gateway's state until the reports decide, or the time is up."""

import time
from collections.abc import Callable

from ..errors import Problem, RejectedError, Severity, counted
from ..model.tree import Tree
from ..reconcile.plan import Plan
from ..translate.names import PEERS, Places, at
from .device import Device
from .expectation import Expectation, has_link_state
from .planners import Order

_PAUSE = 0.2  # seconds between reads, or as long as a read takes
_MAX_SHOWN = 20


class Watch:
    """Make it before the commit. `summary` says, after `wait`, what the reports have shown."""

    def __init__(self, device: Device, plan: Plan, order: Order) -> None:
        self.device, self.order = device, order
        self._queries = plan.part.queries(Places(device.schema)) if plan.part else None
        state = self._state()
        if not has_link_state(state):
            silent = [p["address"] for p in at(state, PEERS).values() if "link-state" in p]
            why = f"none is up with {', '.join(silent)}" if silent else "no peer has link-state"
            text = f"the option wait needs a gateway with a BGP-LS session, and {why}"
            raise RejectedError([Problem("error", text, device.name)])
        self._expected = Expectation(device.schema, plan, state)
        self.summary = "no advertised path changed, so no report was awaited"

    def wait(self, seconds: float, pause: Callable[[float], None]) -> list[Problem]:
        """Returns warnings. Raises RejectedError."""
        deadline = time.monotonic() + seconds
        while self._expected:
            started = time.monotonic()
            found = self._expected.judge(self._state())
            left = deadline - time.monotonic()
            if found.failures:
                raise self._failure(found.failures, seconds)
            if found.pending and left <= 0:
                late = (f"after {seconds:g} s, {text}" for text in found.pending)
                raise self._failure(list(late), seconds)
            if not found.pending and (left <= 0 or not found.undecided):
                total = counted(len(self._expected), "change")
                self.summary = f"the headends' reports bear out {found.proven} of {total}"
                return self._problems("warning", [*found.undecided, *found.doubts])
            pause(min(left, max(_PAUSE, time.monotonic() - started)))
        return []

    def _state(self) -> Tree:
        """As much of it as the plan saw of the configuration."""
        if self._queries:
            return self.device.read_matching(None, self._queries)
        return self.device.read(None)

    def _problems(self, severity: Severity, texts: list[str]) -> list[Problem]:
        if len(texts) > _MAX_SHOWN:
            texts = [*texts[:_MAX_SHOWN], f"and {len(texts) - _MAX_SHOWN} more"]
        return [Problem(severity, text, self.device.name) for text in texts]

    def earlier_failures(self) -> list[Problem]:
        """Of the intent's paths that stay as they are. A retry is not to pass in silence, and a
        repair is not to be held up.
        """
        texts = self._expected.earlier_failures(self.order.intent)
        return self._problems("note" if self._expected else "warning", texts)

    def _failure(self, texts: list[str], seconds: float) -> RejectedError:
        note = "the change stays until a rollback; see the option confirm_timeout"
        if self.order.confirm_timeout:
            note = "the change was in effect during the wait, and is not confirmed"
            if seconds != self.order.wait:
                note += f"; the option confirm_timeout left {seconds:g} s for the wait"
        return RejectedError([*self._problems("error", texts), *self._problems("note", [note])])

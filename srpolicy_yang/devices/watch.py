"""The wait of a push: it reads a gateway's state until the reports decide, or the time is up."""

import time
from typing import Literal

from ..errors import Problem, RejectedError, counted
from ..reconcile.plan import Plan
from .device import Device
from .expectation import Expectation, has_link_state

_PAUSE = 0.2  # seconds between reads, or as long as a read takes
_MAX_SHOWN = 20


class Watch:
    """Make it before the commit. `summary` says, after `wait`, what the reports have shown."""

    def __init__(self, device: Device, plan: Plan) -> None:
        self.device = device
        state = device.read(None)
        if not has_link_state(state):
            text = (
                "the option wait needs a gateway with a BGP-LS session, and there is none; "
                "see link-state in a peer's settings"
            )
            raise RejectedError([Problem("error", text, device.name)])
        self._expected = Expectation(device.schema, plan, state)
        self.summary = "no advertised path changed, so no report was awaited"

    def wait(self, seconds: float) -> list[Problem]:
        """Returns warnings. Raises RejectedError."""
        deadline = time.monotonic() + seconds
        while self._expected:
            started = time.monotonic()
            found = self._expected.judge(self.device.read(None))
            left = deadline - time.monotonic()
            if found.failures:
                raise RejectedError(self._problems("error", found.failures))
            if found.pending and left <= 0:
                late = (f"after {seconds:g} s, {text}" for text in found.pending)
                raise RejectedError(self._problems("error", list(late)))
            if not found.pending and (left <= 0 or not found.undecided):
                total = counted(len(self._expected), "change")
                self.summary = f"the headends' reports bear out {found.proven} of {total}"
                return self._problems("warning", [*found.undecided, *found.doubts])
            time.sleep(min(left, max(_PAUSE, time.monotonic() - started)))
        return []

    def _problems(self, severity: Literal["error", "warning"], texts: list[str]) -> list[Problem]:
        if more := len(texts[_MAX_SHOWN:]):
            texts = [*texts[:_MAX_SHOWN], f"and {more} more"]
        return [Problem(severity, text, self.device.name) for text in texts]

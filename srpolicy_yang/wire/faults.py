"""RFC 7606's outcomes, as values."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from ..errors import Problem


class Outcome(IntEnum):
    """What a receiver does. Of several, the greatest applies (RFC 7606 3h)."""

    ACCEPT = 0
    ATTRIBUTE_DISCARD = 1
    TREAT_AS_WITHDRAW = 2
    AFI_SAFI_DISABLE = 3
    SESSION_RESET = 4

    def __str__(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True, slots=True)
class Fault:
    """Something wrong at `offset`. With the outcome ACCEPT it is only a warning."""

    offset: int
    message: str
    rule: str
    outcome: Outcome = Outcome.ACCEPT

    def __str__(self) -> str:
        return f"{self.message} ({self.rule})" + (f": {self.outcome!s}" if self.outcome else "")

    def problem(
        self, source: str | None = None, number: int | None = None, line: int | None = None
    ) -> Problem:
        fatal = self.outcome >= Outcome.TREAT_AS_WITHDRAW
        return Problem(
            "error" if fatal else "warning",
            str(self),
            source,
            line,
            number=number,
            offset=self.offset,
        )


def withdraw(offset: int, message: str, rule: str) -> Fault:
    return Fault(offset, message, rule, Outcome.TREAT_AS_WITHDRAW)


def outcome_of(faults: list[Fault]) -> Outcome:
    return max(fault.outcome for fault in faults) if faults else Outcome.ACCEPT


def merged(*groups: Iterable[Fault]) -> list[Fault]:
    """In the order of offsets. What two decoders both found comes once, with the graver outcome."""
    faults = sorted((fault for group in groups for fault in group), key=lambda f: f.outcome)
    once = {(fault.offset, fault.message): fault for fault in faults}
    return sorted(once.values(), key=lambda fault: fault.offset)


class EncodeError(Exception):
    """A value has no encoding. The caller knows which path it is in, and says so."""

"""What is known of a device during a push, and the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from ..errors import (
    DeviceError,
    InvalidError,
    OutcomeUnknownError,
    Problem,
    RejectedError,
    SrPolicyError,
    UsageError,
)

Raised = TypeVar("Raised", bound=BaseException)


class Outcome(StrEnum):
    UNCHANGED = "unchanged"
    DONE = "done"
    MIXED = "mixed"  # seen to be neither, on a device where another writer may be the cause
    UNKNOWN = "unknown"


@dataclass(slots=True)
class Standing:
    outcome: Outcome = Outcome.UNCHANGED  # of running
    is_sent: bool = False  # an edit has left, whatever became of it
    awaits_confirmation: bool = False
    is_unsaved: bool = False  # running holds the intent, and startup may not
    is_saved: bool = False  # this push has copied running to startup

    def __str__(self) -> str:
        match self.outcome:
            case Outcome.UNKNOWN:
                text = "the outcome is unknown: the change may or may not be in effect"
                return f"{text}{self.pending}; the same push with the option dry_run finds out"
            case Outcome.MIXED:
                return "nothing is undone: the device holds neither the intent nor what it held"
            case Outcome.DONE:
                text = "the change is committed, and read back from running"
            case Outcome.UNCHANGED if self.is_sent:
                text = "the device is unchanged: the configuration is as it was before"
            case Outcome.UNCHANGED:
                text = "the device is unchanged: nothing was sent"
        if self.is_unsaved:
            return f"{text}, but startup may lack the intent; the same push again saves it"
        return text

    @property
    def pending(self) -> str:
        if self.awaits_confirmation:
            return "; the server undoes a commit that was not confirmed"
        return ""


def mark(error: Raised, standing: Standing) -> Raised:
    """Let whatever ends a push, an interrupt included, carry the standing as a value."""
    vars(error)["standing"] = standing
    return error


def standing_of(error: BaseException) -> Standing:
    """An error without a mark came before the push."""
    standing: Standing = vars(error).get("standing", Standing())
    return standing


def with_standing(
    error: SrPolicyError, standing: Standing, warnings: Sequence[Problem], name: str
) -> SrPolicyError:
    """The error of a step as the error of the push."""
    if isinstance(error, InvalidError) and standing.outcome is not Outcome.UNKNOWN:
        kind = RejectedError if isinstance(error, RejectedError) else InvalidError
        return kind([*warnings, *error.problems, Problem("note", str(standing), name)])
    text = "\n".join([str(error), *map(str, warnings)])
    if standing.outcome is Outcome.UNKNOWN:
        return OutcomeUnknownError(text + standing.pending)
    if isinstance(error, UsageError):
        return UsageError(f"{text}; {standing}")
    return DeviceError(f"{text}; {standing}")

"""What became of each device in a push to many, as a result or as an error."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ..devices.fleet import Fleet, Member
from ..devices.outcomes import Outcome, Raised, Standing, mark
from ..errors import (
    DeviceError,
    InvalidError,
    OutcomeUnknownError,
    Problem,
    RejectedError,
    SrPolicyError,
    UsageError,
    some,
)
from .diffs import Diff

Word = Literal["changed", "unchanged", "undone", "unknown"]
_WORDS: tuple[Word, ...] = ("changed", "unchanged", "undone", "unknown")


@dataclass(frozen=True, slots=True)
class DeviceResult:
    """One device after `push_many`.

    Attributes:
        name: The host's name in the inventory, or the URL.
        outcome: "undone" if a commit was sent, and the earlier state was then read back.
        detail: The same in a few words.
        diff: What was planned for it, whether or not that stands. None if it was not read.
        unsaved: True if running holds the intent and startup may not.
        problems: Its errors, warnings and notes.
    """

    name: str
    url: str
    outcome: Word
    detail: str
    diff: Diff | None = None
    unsaved: bool = False
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, slots=True)
class Rollout:
    """The result of `push_many`. As text, it counts the devices by outcome.

    Attributes:
        devices: In the order given.
        problems: Warnings and notes about the intent and the inventory.
    """

    devices: tuple[DeviceResult, ...] = ()
    problems: tuple[Problem, ...] = ()

    @staticmethod
    def of(error: BaseException) -> "Rollout":
        """What an error or an interrupt of `push_many` left. It has no devices if it came early."""
        found: Rollout = vars(error).get("rollout", Rollout())
        return found

    def __str__(self) -> str:
        outcomes = [device.outcome for device in self.devices]
        counts = (f"{outcomes.count(word)} {word}" for word in _WORDS if word in outcomes)
        return f"devices: {', '.join(counts) or 'none was contacted'}"


def word_for(member: Member) -> Word:
    match member.standing.outcome:
        case Outcome.DONE:
            return "changed"
        case Outcome.UNCHANGED:
            return "undone" if member.was_committed else "unchanged"
        case _:
            return "unknown"


def problems_in(error: Exception, name: str) -> list[Problem]:
    if isinstance(error, InvalidError):
        return named(error.problems, name)
    return [Problem("error", str(error) or type(error).__name__, name)]


def named(problems: Iterable[Problem], name: str) -> list[Problem]:
    return [replace(problem, source=name) for problem in problems]


def one_error(errors: Sequence[Exception], problems: Sequence[Problem]) -> Exception:
    """Of the kind that the gravest of `errors` has."""
    for error in errors:
        if not isinstance(error, SrPolicyError):
            return error
    if all(isinstance(error, InvalidError) for error in errors):
        is_rejected = any(isinstance(error, RejectedError) for error in errors)
        return RejectedError(problems) if is_rejected else InvalidError(problems)
    is_device = any(isinstance(error, DeviceError) for error in errors)
    return DeviceError(_text(problems)) if is_device else UsageError(_text(problems))


def failure_of(fleet: Fleet, rollout: Rollout) -> Exception | None:
    errors = [error for error in (fleet.refusal, *(m.error for m in fleet.members)) if error]
    if not errors:
        return None
    problems = problems_in(fleet.refusal, "") if fleet.refusal else []
    problems += (problem for device in rollout.devices for problem in device.problems)
    problems.append(Problem("note", summary(rollout)))
    error = one_error(errors, problems)
    if isinstance(error, SrPolicyError) and _having(rollout, "unknown"):
        error = OutcomeUnknownError(_text(problems))
    return carrying(error, rollout)


def summary(rollout: Rollout) -> str:
    """For a push that did not end well."""
    changed, unknown = _having(rollout, "changed"), _having(rollout, "unknown")
    if not changed and not unknown:
        return "every device is as it was"
    if _standing(rollout).outcome is Outcome.DONE:
        return "every device holds the intent in running"
    found = (("changed", changed), ("undone", _having(rollout, "undone")), ("unknown", unknown))
    listed = "; ".join(f"{word}: {some(names)}" for word, names in found if names)
    return f"the devices {'may ' if unknown else ''}now differ ({listed})"


def carrying(error: Raised, rollout: Rollout) -> Raised:
    vars(error)["rollout"] = rollout
    return mark(error, _standing(rollout))


def _standing(rollout: Rollout) -> Standing:
    """Of the devices as a whole."""
    if _having(rollout, "unknown"):
        outcome = Outcome.UNKNOWN
    elif not _having(rollout, "changed"):
        outcome = Outcome.UNCHANGED
    elif any(device.diff and device.outcome != "changed" for device in rollout.devices):
        outcome = Outcome.MIXED
    else:
        outcome = Outcome.DONE
    return Standing(outcome, is_unsaved=any(device.unsaved for device in rollout.devices))


def _having(rollout: Rollout, word: Word) -> list[str]:
    return [device.name for device in rollout.devices if device.outcome == word]


def _text(problems: Sequence[Problem]) -> str:
    """For an error that has only a message, and is itself shown as an error."""
    first = next(problem for problem in problems if problem.severity == "error")
    head = str(first).replace("error: ", "", 1)
    return "\n".join([head, *(str(problem) for problem in problems if problem is not first)])

"""What goes wrong, and where.

SrPolicyError
├── InvalidError         the data is at fault (exit status 1)
│   └── RejectedError    a server refused an edit, or did not keep it
├── UsageError           arguments, settings or files that cannot be used (exit status 2)
└── DeviceError          a server is unreachable, not trusted, or busy (exit status 2)
    └── OutcomeUnknownError

A message names an argument in Python's spelling, as "the option dry_run". The command line shows
that as its flag (cli/flags.py).
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

T = TypeVar("T")
Severity = Literal["error", "warning", "note"]


def printable(text: str) -> str:
    """Escape what a terminal would act on, so that text from a file or a peer stays text."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def some(items: Sequence[T], most: int = 5, words: Callable[[T], str] = str) -> str:
    """The first few by name, and the number of the rest."""
    shown = ", ".join(map(words, items[:most]))
    return f"{shown}, and {len(items) - most} more" if len(items) > most else shown


def quoted(value: object) -> str:
    """A value as an error message shows it: quoted if it is text, and never very long."""
    shown = repr(value)
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


@dataclass(frozen=True, slots=True)
class Problem:
    """One finding. A document's has `path` and maybe `line`; a BGP message's has `number`."""

    severity: Severity
    message: str
    source: str | None = None
    line: int | None = None
    path: str | None = None
    number: int | None = None
    offset: int | None = None
    place: str | None = None  # `path` for people, in the words of `show`

    def __str__(self) -> str:
        parts = [
            ":".join(str(part) for part in (self.source, self.line) if part is not None),
            ", ".join(
                f"{label} {value}"
                for label, value in (("message", self.number), ("offset", self.offset))
                if value is not None
            ),
            self.severity,
            self.message,
        ]
        text = printable(": ".join(part for part in parts if part))
        where = self.place or self.path
        return f"{text}\n    at {printable(where)}" if where else text


class SrPolicyError(Exception):
    """The base of every error that this package raises on purpose."""


class InvalidError(SrPolicyError):
    """The data is at fault. `problems` holds every finding, warnings included."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class RejectedError(InvalidError):
    """A server refused an edit, or did not keep it."""


class UsageError(SrPolicyError):
    """An argument, a setting or a file cannot be used."""


class DeviceError(SrPolicyError):
    """A server is unreachable, not trusted, busy, or does not speak the protocol."""


class OutcomeUnknownError(DeviceError):
    """Contact was lost around a commit, which may or may not have taken effect."""

    def __str__(self) -> str:
        return (
            f"{super().__str__()}. The outcome is unknown: the change may or may not be in effect. "
            "To find out, run the same push with the option dry_run: it lists what is left to do"
        )


def invalid(message: str, source: str | None = None, line: int | None = None) -> InvalidError:
    return InvalidError([Problem("error", message, source, line)])


def unusable(error: InvalidError) -> UsageError:
    """The same fault in a file that is not data, such as settings or a YANG module."""
    (problem,) = error.problems
    place = f"{problem.source}:{problem.line}" if problem.line else problem.source
    return UsageError(f"{place}: {problem.message}")


def has_errors(problems: Iterable[Problem]) -> bool:
    return any(problem.severity == "error" for problem in problems)

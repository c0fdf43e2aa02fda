"""Problems and failures as JSON. docs/pipelines.md gives the shapes."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any

from ..devices.outcomes import standing_of
from ..errors import DeviceError, InvalidError, Problem, RejectedError, SrPolicyError, UsageError
from .flags import with_flags
from .output import emit

_KINDS = (
    (KeyboardInterrupt, "interrupted"),
    (RejectedError, "rejected"),
    (InvalidError, "invalid"),
    (DeviceError, "device"),
    (UsageError, "usage"),
    (BaseException, "system"),
)


def problems_json(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    return [asdict(replace(problem, message=with_flags(problem.message))) for problem in problems]


def json_text(value: object) -> str:
    """Escaped to ASCII, since a file's name need not be UTF-8."""
    return json.dumps(value, indent=2) + "\n"


@contextmanager
def failure_as_json(
    format: str,
    output: str | None,
    has_outcome: bool,
    more: Callable[[BaseException], dict[str, Any]] = lambda _: {},
) -> Iterator[None]:
    """Write a failure where the result would have gone. It then takes its usual course."""
    try:
        yield
    except (SrPolicyError, OSError, MemoryError, KeyboardInterrupt) as error:
        if format == "json":
            text = json_text(_failure(error, has_outcome) | more(error))
            try:
                emit(text, output)
            except (UsageError, OSError):
                with suppress(OSError):
                    emit(text, None)
        raise


def _failure(error: BaseException, has_outcome: bool) -> dict[str, Any]:
    kind = next(word for family, word in _KINDS if isinstance(error, family))
    message = str(error) or kind
    problems = error.problems if isinstance(error, InvalidError) else [Problem("error", message)]
    failure: dict[str, Any] = {"error": kind}
    if has_outcome:
        standing = standing_of(error)
        failure |= {"outcome": standing.outcome, "unsaved": standing.is_unsaved}
    return failure | {"problems": problems_json(problems)}

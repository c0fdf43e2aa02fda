"""Results go to standard output or a file, and everything else to standard error."""

import os
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import TextIO, TypeVar

import srpolicy_yang as sp

from ..errors import Problem, UsageError, printable
from ..files import write_file
from ..progress import stage
from ..text import in_parts
from .flags import with_flags

_COLORS = {"error": 31, "warning": 33, "note": 36}
_FORMATS = {".xml": "xml", ".yaml": "yaml", ".yml": "yaml"}
_MAX_ALIKE = 20  # warnings or notes with the same words; errors are all shown
_reported: set[Problem] = set()
_spared: list[object] = []
T = TypeVar("T")


def spare(result: T) -> T:
    """Keep it to the end of the process, which is quicker than freeing a large tree."""
    _spared.append(result)
    return result


def has_color(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def is_file(output: str | None) -> bool:
    return output not in (None, "-")


def require_writable(output: str | None) -> None:
    """Before a push."""
    target = os.path.abspath(output or "")
    if is_file(output) and (
        os.path.isdir(target) or not os.access(os.path.dirname(target), os.W_OK)
    ):
        raise UsageError(f"cannot write {output}; nothing was pushed")


def result_has_color(output: str | None) -> bool:
    return not is_file(output) and has_color(sys.stdout)


def say(text: str) -> None:
    print("\n".join(map(printable, with_flags(text).split("\n"))), file=sys.stderr)


def report(found: Iterable[Problem]) -> None:
    """What an earlier call has shown is not shown again."""
    problems = list(found)
    seen: Counter[str] = Counter()
    color = has_color(sys.stderr)
    for problem in problems:
        if problem in _reported:
            continue
        if problem.severity != "error":
            seen[problem.message] += 1
            if seen[problem.message] > _MAX_ALIKE:
                continue
        text = str(replace(problem, message=with_flags(problem.message)))
        word = f"{problem.severity}:"
        if color:
            text = text.replace(word, f"\x1b[1;{_COLORS[problem.severity]}m{word}\x1b[0m", 1)
        print(text, file=sys.stderr)
    _reported.update(problems)
    for message, count in seen.items():
        if count > _MAX_ALIKE:
            say(f"and {count - _MAX_ALIKE} more times: {message}")


def emit(result: str | bytes | list[bytes], output: str | None) -> None:
    data = result.encode() if isinstance(result, str) else result
    parts = data if isinstance(data, list) else [data]
    if not is_file(output):
        sys.stdout.buffer.writelines(parts)
        sys.stdout.buffer.flush()
    else:
        write_file(output or "", parts)


def emit_document(document: "sp.Document", format: str | None, output: str | None) -> None:
    """Without a `format`, the name of the file says it."""
    from ..api.documents import pieces_of

    suffix = os.path.splitext(output or "")[1].lower()
    with stage("Writing"):
        parts = list(in_parts(pieces_of(spare(document), format or _FORMATS.get(suffix, "json"))))
    if format == "short" and suffix == ".json":
        import json

        import yaml

        raw = yaml.safe_load(b"".join(parts))
        parts = [json.dumps(raw, indent=2, ensure_ascii=False).encode(), b"\n"]
    emit(parts, output)

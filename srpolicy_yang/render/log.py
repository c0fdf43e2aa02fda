"""What `log` prints."""

import json
from collections.abc import Iterable
from dataclasses import asdict

from ..datastore.log import Commit
from ..errors import printable
from ..reconcile.report import Difference


def heading(commit: Commit) -> str:
    return printable(f"{commit.id:>6}  {commit.time}  {commit.user}  {commit.summary}")


def log_text(commits: Iterable[Commit]) -> str:
    """Each line of a comment is marked, so that it cannot pass for a commit or a difference."""
    lines = []
    for commit in commits:
        lines.append(heading(commit) + _outcome(commit))
        if commit.comment:
            lines += (f"        | {printable(line)}" for line in commit.comment.split("\n"))
    return "".join(f"{line}\n" for line in lines)


def log_json(commits: Iterable[Commit]) -> str:
    return _json([asdict(commit) for commit in commits])


def commit_json(commit: Commit, differences: Iterable[Difference]) -> str:
    return _json(asdict(commit) | {"differences": [asdict(found) for found in differences]})


def _outcome(commit: Commit) -> str:
    if commit.undone_by is not None:
        return f"  [undone by commit {commit.undone_by}]"
    return "  [awaits confirmation]" if commit.unconfirmed else ""


def _json(value: object) -> str:
    return json.dumps(value, indent=2) + "\n"  # ASCII, so that a terminal acts on none of it

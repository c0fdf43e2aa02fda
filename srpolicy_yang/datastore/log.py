"""The lines of the commit log, and what became of each."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

_MAX_COMMENT = 4096  # characters
# How a summary starts. Stores hold these words, so they cannot change.
COMMIT, CONFIRMED, CONFIRMATION = "commit", "confirmed commit", "confirmation"
TAKEN_BACK = "rollback:"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Commit:
    """One line of the server's commit log. `time` is UTC, in RFC 3339 form.

    Attributes:
        comment: Its author's words, if there are any.
        unconfirmed: It is in effect, and will be taken back unless it is confirmed.
        undone_by: The commit that took it back, because it was not confirmed.
    """

    id: int
    time: str
    user: str
    summary: str
    comment: str | None = None
    unconfirmed: bool = False
    undone_by: int | None = None


def with_outcomes(log: Iterable[Commit]) -> list[Commit]:
    """All that follows a confirmed commit shares its fate (RFC 6241 8.4.1)."""
    settled: list[Commit] = []
    pending: list[Commit] = []
    for commit in log:
        if commit.summary.startswith(TAKEN_BACK):
            settled += [*(replace(earlier, undone_by=commit.id) for earlier in pending), commit]
            pending = []
        elif commit.summary.startswith((COMMIT, CONFIRMATION)):
            settled += [*pending, commit]
            pending = []
        elif pending or commit.summary.startswith(CONFIRMED):
            pending.append(commit)
        else:
            settled.append(commit)
    return settled + [replace(commit, unconfirmed=True) for commit in pending]


def comment_fault(comment: str) -> str | None:
    """Why the log could not hold it, or not serve it again."""
    if len(comment) > _MAX_COMMENT:
        return f"the comment has {len(comment)} characters; the most is {_MAX_COMMENT}"
    if found := _NOT_IN_XML.search(comment):
        return f"the comment holds U+{ord(found[0]):04X}, which XML cannot carry"
    return None

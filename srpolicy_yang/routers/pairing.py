"""Finds, for each path of an intent, the router's path that stands for it."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

New = TypeVar("New")
Old = TypeVar("Old")


def paired(
    wanted: Sequence[New], held: Iterable[Old], tests: Iterable[Callable[[New, Old], bool]]
) -> tuple[dict[New, Old], list[Old]]:
    """The pairs, and what is left of `held`. Each test is tried on all before the next one."""
    pairs: dict[New, Old] = {}
    free = list(held)
    for test in tests:
        for new in wanted:
            if new not in pairs and (old := next((p for p in free if test(new, p)), None)):
                pairs[new] = old
                free.remove(old)
    return pairs, free

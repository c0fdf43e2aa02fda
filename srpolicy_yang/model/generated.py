"""Code that is made at run time for each shape of instance, and the memos that it uses.

A shape is the names of an instance's members. A large document has few shapes, and a function that
is written for one needs no loop and no table. Its source holds only names that we make up: all
that comes from a schema or a document reaches it as a value.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeVar

K = TypeVar("K", bound=str | bytes | Collection[str])
V = TypeVar("V")
Function = Callable[..., Any]
_MOST_KEPT = 4096
_LONGEST_KEY = 2048  # characters
_TEXT = (str, bytes)


class Memo(dict[K, V]):
    """`memo[key]` is `compute(key)`. A key is a text, or some names.

    No input can swell it: it keeps no long key, and forgets all when it is full.
    """

    __slots__ = ("_compute",)

    def __init__(self, compute: Callable[[K], V]) -> None:
        self._compute = compute

    def __missing__(self, key: K) -> V:
        value = self._compute(key)
        if len(self) >= _MOST_KEPT:
            self.clear()
        if (len(key) if isinstance(key, _TEXT) else sum(map(len, key))) <= _LONGEST_KEY:
            self[key] = value
        return value


def by_shape(make: Callable[[frozenset[str]], V]) -> Memo[tuple[str, ...], V]:
    """Look it up with `tuple(instance)`. Shapes that differ only in their order are made once."""
    made = Memo(make)
    return Memo(lambda members: made[frozenset(members)])


class Source:
    """One function in the making."""

    def __init__(self, parameters: str) -> None:
        self._lines = [f"def function({parameters}):"]
        self._values: dict[str, Any] = {}

    def name(self, value: object) -> str:
        """What the source calls this value."""
        name = f"_{len(self._values)}"
        self._values[name] = value
        return name

    def add(self, *lines: str) -> None:
        self._lines += (f"    {line}" for line in lines)

    def compiled(self) -> Function:
        exec(compile("\n".join(self._lines), "<generated>", "exec"), self._values)
        function: Function = self._values.pop("function")
        return function


def joined(names: Iterable[str]) -> str:
    """The source of an expression that puts the texts of these variables together."""
    return 'f"' + "".join(f"{{{name}}}" for name in names) + '"'

"""Frozen values that are quick to make."""

from dataclasses import MISSING, fields
from typing import Any, TypeVar

T = TypeVar("T")


def quick_to_make(cls: type[T]) -> type[T]:
    """Give a frozen, slotted dataclass an equal `__init__` that takes less than half the time.

    That of `dataclass` calls `object.__setattr__` for each field. This one lends the instance a
    class with the same slots and no guard while it is filled. A subclass may have other slots, so
    it keeps the usual way.
    """
    frozen: Any = cls
    names = [field.name for field in fields(frozen)]
    lines = [
        f"def __init__(self, {', '.join(names)}):",
        "    if self.__class__ is not frozen:",
        f"        return usual(self, {', '.join(names)})",
        "    assign(self, '__class__', unguarded)",
        *(f"    self.{name} = {name}" for name in names),
        "    self.__class__ = frozen",
    ]
    known = {
        "frozen": frozen,
        "usual": frozen.__init__,
        "assign": object.__setattr__,
        "unguarded": type(frozen.__name__, (), {"__slots__": frozen.__slots__}),
    }
    exec("\n".join(lines), known)
    init = known["__init__"]
    init.__defaults__ = tuple(f.default for f in fields(frozen) if f.default is not MISSING)
    init.__annotations__ = frozen.__init__.__annotations__
    init.__qualname__ = frozen.__init__.__qualname__
    frozen.__init__ = init
    return cls

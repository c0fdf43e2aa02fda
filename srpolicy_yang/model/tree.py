"""Instance trees, and paths into them.

A tree is RFC 7951 JSON with one difference: a list is a dict from key tuples to entries. A
leaf-list is a tuple, and an empty non-presence container is left out. Trees are never changed in
place, so an edit shares what it does not touch, and `is` finds what it did.
"""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, compress, islice
from operator import is_not
from typing import Any, Literal, NamedTuple

from ..errors import InvalidError, Problem, Severity
from .schema.nodes import Node
from .schema.types import text_of

Tree = dict[str, Any]
Key = tuple[Any, ...]
Entries = dict[Key, Tree]
# A step has a key for a list entry, and (value,) for a leaf-list entry.
Step = tuple[Node, Key | None]
Path = tuple[Step, ...]

# The member that holds, as a tuple of Opaque, unfit data and nodes of modules that are not loaded.
FOREIGN = "@foreign"
_MANY_OBJECTS = 100_000


class Invalid(str):
    """A value that its type does not allow, as it was written.

    From a file it has been reported, and is here so that it is not also reported as missing. From a
    device or a store it is data to keep, such as a vendor's identity.
    """

    namespace: str | None = None  # that XML bound to its prefix


def number_or(value: Any, otherwise: int) -> int:
    """For ordering by a leaf that a device may have left out, or given an Invalid."""
    return value if isinstance(value, int) else otherwise


@dataclass(frozen=True, slots=True)
class Opaque:
    """Data whose schema is not loaded, kept as it was written."""

    format: Literal["xml", "json", "name"]  # with "name", only the name is known
    text: str = field(compare=False)
    meaning: Any  # the same without layout
    fault: str | None = None  # why the gateway found it unfit in its store


UNFIT_MEMBER = "srpolicy-server:unfit"  # in JSON


def unfit_in(tree: Tree) -> list[Opaque]:
    return [opaque for opaque in tree.get(FOREIGN, ()) if opaque.fault]


class Query(NamedTuple):
    """Every instance of a node whose leaves, given by their member names, have these values."""

    node: Node
    leaves: tuple[tuple[str, Any], ...] = ()


class Violation(NamedTuple):
    """A finding about a tree, with what an rpc-error needs (RFC 6241 appendix A, RFC 7950 15)."""

    path: Path
    message: str
    tag: str = "invalid-value"
    app_tag: str | None = None
    severity: Severity = "error"
    line: int | None = None
    element: str | None = None  # the name that is unknown or missing
    attribute: str | None = None
    namespace: str | None = None

    def problem(self, source: str | None = None) -> Problem:
        return Problem(self.severity, self.message, source, self.line, path_text(self.path) or None)


@contextmanager
def bulk_work() -> Iterator[None]:
    """Trees have no cycles, and the collector would walk them again and again as they grow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                gc.freeze()  # this pair makes them old without a walk through each generation
                gc.unfreeze()
            gc.enable()


def warning(path: Path, message: str) -> Violation:
    return Violation(path, message, severity="warning")


def note(path: Path, message: str) -> Violation:
    return Violation(path, message, severity="note")


def errors_in(violations: Iterable[Violation]) -> list[Violation]:
    return [violation for violation in violations if violation.severity == "error"]


def path_to(node: Node, *keys: Key) -> Path:
    """The path to a node, given the keys of the lists on the way."""
    remaining = iter(keys)
    return tuple((step, next(remaining, None) if step.keys else None) for step in node.lineage())


def key_of(node: Node, entry: Tree) -> Key:
    return tuple([entry.get(name) for name in node.keys])


def lookup(tree: Tree, path: Path) -> Any:
    """The value at a path, or None."""
    value: Any = tree
    for node, key in path:
        value = value.get(node.member)
        if key is not None and value is not None:
            if isinstance(value, tuple):
                return key[0] if key[0] in value else None
            value = value.get(key)
        if value is None:
            return None
    return value


class Revised(dict[Key, Tree]):
    """A copy of a list's entries that knows which keys were touched since its last few ancestors.

    Whoever makes one adds each key that it sets or deletes to `touched`.
    """

    __slots__ = ("ancestors", "token", "touched")

    def __init__(self, entries: Entries) -> None:
        super().__init__(entries)
        self.token = object()  # stands for this dict, without keeping it alive
        self.touched: dict[Key, None] = {}
        self.ancestors: tuple[tuple[object, dict[Key, None]], ...] = ()
        if isinstance(entries, Revised):
            self.ancestors = ((entries.token, self.touched), *entries.ancestors[:15])


def changed_keys(old: Entries, new: Entries) -> list[Key]:
    """The keys whose entry is not the same object in both."""
    if old is new:
        return []
    return [key for key in dict.fromkeys(_suspects(old, new)) if old.get(key) is not new.get(key)]


def _suspects(old: Entries, new: Entries) -> Iterable[Key]:
    if isinstance(old, Revised) and isinstance(new, Revised):
        for count, (token, _) in enumerate(new.ancestors, 1):
            if token is old.token:
                return chain.from_iterable(keys for _, keys in reversed(new.ancestors[:count]))
    # Edits keep the order of entries, so a comparison by position settles most at C speed.
    moved = list(map(is_not, old.values(), new.values()))
    return chain.from_iterable(
        chain(compress(side, moved), islice(side, len(moved), None)) for side in (old, new)
    )


def literal(text: str) -> str:
    """An XPath 1.0 expression for a string. The language has no escapes."""
    if "'" not in text:
        return f"'{text}'"
    if '"' not in text:
        return f'"{text}"'
    return "concat('" + "', \"'\", '".join(text.split("'")) + "')"


def opaque_text(node: Node, value: Opaque, format: str) -> str:
    """Raises InvalidError if it was written in another format."""
    if value.format != format:
        message = (
            f"{node.name} is opaque anydata, so writing it as {format.upper()} would mean "
            "guessing its types"
        )
        raise InvalidError([Problem("error", message, path=path_text(path_to(node)))])
    return value.text


def path_text(path: Path) -> str:
    """As an RFC 7951 instance identifier."""
    parts = []
    for node, key in path:
        parts.append(f"/{node.member}")
        for name, value in zip(node.keys or (".",), key or (), strict=False):
            if value is not None:
                parts.append(f"[{name}={literal(text_of(value))}]")
    return "".join(parts)

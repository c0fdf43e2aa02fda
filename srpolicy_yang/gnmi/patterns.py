"""Paths with wildcards: "*" for a name or a key, "..." for any depth, and keys left out."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..files import MAX_DEPTH
from ..model.edit import EditError
from ..model.formats.paths import ANY, Elem, child_named, parse_key, path_error
from ..model.schema.nodes import LIST, Node
from ..model.tree import Path, Tree
from ..model.xpath import implicit_value
from ..model.xpath_functions import Cursor

_ANY_DEPTH = "..."


class Pattern:
    """Wildcards in names are expanded against the schema once; those in keys, at each match."""

    def __init__(self, root: Node, elems: Sequence[Elem]) -> None:
        """Raises EditError if the path can match nothing."""
        if len(elems) > MAX_DEPTH:
            raise path_error((), f"the path is over the limit of {MAX_DEPTH} elements")
        while elems and elems[-1][0] == _ANY_DEPTH:
            elems = elems[:-1]
        self.root = root
        self.paths: list[Path] = [()]
        for elem in elems:
            found: dict[Path, None] = {}
            errors = []
            for path in self.paths:
                try:
                    found |= dict.fromkeys(self._extended(path, elem))
                except EditError as error:
                    errors.append(error)
            if not found:
                if errors:
                    raise errors[0]
                raise path_error(self.paths[0], "there is nothing below", "unknown-element")
            self.paths = list(found)

    def _extended(self, path: Path, elem: Elem) -> Iterator[Path]:
        name, keys = elem
        node = path[-1][0] if path else self.root
        if name == _ANY_DEPTH:
            yield from (
                (*path, *((n, None) for n in below.lineage()[len(path) :])) for below in node.walk()
            )
        elif name == ANY:
            children = (c for c in node.children.values() if keys.keys() <= set(c.keys))
            yield from ((*path, (c, parse_key(c, keys, path, wildcards=True))) for c in children)
        else:
            child = child_named(node, name, path)
            yield (*path, (child, parse_key(child, keys, path, wildcards=True)))

    def matches(self, tree: Tree, defaults: bool = False) -> dict[Path, Any]:
        """Each node that matches, with its value.

        With `defaults`, so does configuration whose default is in use (gNMI 3.3.4, 3.5.2.3).
        """
        found: dict[Path, Any] = {}
        for path in self.paths:
            is_config = not path or path[-1][0].config
            found.update(_matches((self.root, tree, None), (), path, defaults and is_config))
        return found


def _matches(cursor: Cursor, done: Path, rest: Path, defaults: bool) -> Iterator[tuple[Path, Any]]:
    if not rest:
        if cursor[1] != {} or cursor[0].presence or not done:
            yield done, cursor[1]
        return
    node, wanted = rest[0]
    value = cursor[1].get(node.member)
    if value is None and (not defaults or (value := implicit_value(node, cursor)) is None):
        return
    if node.kind is not LIST:
        yield from _matches((node, value, cursor), (*done, (node, None)), rest[1:], defaults)
        return
    if wanted and None not in wanted:
        value = {wanted: value[wanted]} if wanted in value else {}
    for key, entry in value.items():
        if not wanted or all(
            part is None or part == own for part, own in zip(wanted, key, strict=True)
        ):
            yield from _matches((node, entry, cursor), (*done, (node, key)), rest[1:], defaults)

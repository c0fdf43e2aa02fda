"""The content of a named list, and how to change it with the fewest edits."""

from difflib import SequenceMatcher
from typing import Any

from ..model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ..model.tree import FOREIGN, Tree, number_or
from ..translate.names import SEGMENTS, Places, at, replaced
from .conform import Conformer

_MAX_INDEX = 2**32 - 1
_STEP = 10


def _frozen(node: Node, tree: Tree, ignored: tuple[str, ...] = ()) -> frozenset[Any]:
    items = []
    for member, value in tree.items():
        if member == FOREIGN or member in ignored:
            continue
        child = node.children[member]
        if child.kind is CONTAINER:
            value = _frozen(child, value)
            if not value and not child.presence:
                continue
        elif child.kind is LIST:
            value = frozenset(_frozen(child, entry) for entry in value.values())
        elif child.kind is LEAF_LIST:
            value = frozenset(value)
        items.append((member, value))
    return frozenset(items)


def ordered(entry: Tree) -> list[Tree]:
    segments = at(entry, SEGMENTS)
    return sorted(segments.values(), key=lambda segment: number_or(segment["index"], _MAX_INDEX))


def meanings(places: Places, entry: Tree) -> list[frozenset[Any]]:
    return [_frozen(places.segment, segment, ("index",)) for segment in ordered(entry)]


def same_content(places: Places, a: Tree, b: Tree) -> bool:
    """Whether two named lists differ at most in name, indexes and other modules' nodes."""
    if a == b:
        return True
    rest_a, rest_b = (_frozen(places.list, replaced(e, SEGMENTS, None), ("name",)) for e in (a, b))
    return rest_a == rest_b and meanings(places, a) == meanings(places, b)


def edited_list(places: Places, conformer: Conformer, old: Tree, new: Tree) -> Tree:
    """`old` with the content of `new`. Segments that stay keep their indexes."""
    have, want = ordered(old), ordered(new)
    if not all(isinstance(segment["index"], int) for segment in have):
        return conformer.entry(places.list, old, new | {"name": old["name"]}, (old["name"],))
    indexes: list[int | None] = []
    matcher = SequenceMatcher(None, meanings(places, old), meanings(places, new), autojunk=False)
    for _, start, end, first, last in matcher.get_opcodes():
        kept = [segment["index"] for segment in have[start:end]][: last - first]
        indexes += kept + [None] * (last - first - len(kept))
    numbers = _filled(indexes)
    if numbers is None:  # no room between neighbours: shift along the device's indexes
        kept = [segment["index"] for segment in have][: len(want)]
        numbers = _filled([*kept, *[None] * (len(want) - len(kept))])
    segments = {
        (index,): segment | {"index": index}
        for index, segment in zip(numbers or [s["index"] for s in want], want, strict=True)
    }
    target = replaced(new | {"name": old["name"]}, SEGMENTS, segments)
    return conformer.entry(places.list, old, target, (old["name"],))


def _filled(indexes: list[int | None]) -> list[int] | None:
    """Rising numbers for the gaps, or None if one is too narrow."""
    out: list[int] = []
    waiting = 0
    for index in [*indexes, _MAX_INDEX + 1]:
        if index is None:
            waiting += 1
            continue
        low = out[-1] if out else 0
        step = min(_STEP, (index - low) // (waiting + 1))
        if waiting and not step:
            return None
        out += [*(low + step * n for n in range(1, waiting + 1)), index]
        waiting = 0
    return out[:-1]

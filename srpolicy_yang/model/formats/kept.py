"""The faults that a reader kept in a tree from a device or a store."""

import re
from collections.abc import Iterator

from ...errors import quoted
from ..schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ..tree import Invalid, Opaque, Path, Tree, Violation, unfit_in

_OUR_MARKUP = re.compile(r' (?:xmlns(?::[\w.-]+)?|[\w.-]+:unfit)="[^"]*"')
_SHOWN = 300  # characters


def unfit_words(unfit: Opaque) -> str:
    text = " ".join(_OUR_MARKUP.sub("", unfit.text).split())
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."


def kept_faults(node: Node, tree: Tree, path: Path = ()) -> Iterator[Violation]:
    """An error for each value that its type does not allow, and for all unfit data."""
    for unfit in unfit_in(tree):
        text = f"{unfit_words(unfit)} does not fit the model: {unfit.fault}"
        yield Violation(path, text, "bad-element")
    for member, value in tree.items():
        child = node.children.get(member)
        if child is None:
            continue
        if child.kind is LIST:
            for key, entry in value.items():
                yield from kept_faults(child, entry, (*path, (child, key)))
        elif child.kind is CONTAINER:
            yield from kept_faults(child, value, (*path, (child, None)))
        else:
            for item in value if child.kind is LEAF_LIST else (value,):
                if type(item) is Invalid:
                    text = f"{child.name} is {quoted(item)}; expected {child.type.expected}"
                    yield Violation((*path, (child, None)), text)

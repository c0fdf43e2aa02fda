"""The faults that a reader kept in a tree from a device or a store."""

import re
from collections.abc import Iterator
from functools import cache, partial

from ...errors import quoted
from ..generated import Function, Memo, Source, by_shape
from ..schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ..tree import FOREIGN, Invalid, Opaque, Path, Tree, Violation, unfit_in

_OUR_MARKUP = re.compile(r' (?:xmlns(?::[\w.-]+)?|[\w.-]+:unfit)="[^"]*"')
_SHOWN = 300  # characters


def unfit_words(unfit: Opaque) -> str:
    text = " ".join(_OUR_MARKUP.sub("", unfit.text).split())
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."


def holds_kept(node: Node, tree: Tree) -> bool:
    """Whether there is an invalid value, unfit data or a node of another module. It is quick."""
    return bool(_tests(node)[tuple(tree)](tree))


@cache
def _tests(node: Node) -> Memo[tuple[str, ...], Function]:
    return by_shape(partial(_test, node))


def _test(node: Node, members: frozenset[str]) -> Function:
    if FOREIGN in members:
        return lambda tree: True
    source = Source("tree")
    invalid = source.name(Invalid)
    for child in node.in_order(members):
        value, tests = f"tree[{source.name(child.member)}]", source.name(_tests(child))
        if child.kind is CONTAINER:
            source.add(f"v = {value}", f"if {tests}[tuple(v)](v): return True")
        elif child.kind is LIST:
            source.add(f"for v in {value}.values():", f"    if {tests}[tuple(v)](v): return True")
        elif child.kind is LEAF_LIST:
            source.add(f"if {invalid} in map(type, {value}): return True")
        else:
            source.add(f"if type({value}) is {invalid}: return True")
    source.add("return False")
    return source.compiled()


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

"""Data for report-all-tagged (RFC 6243 3.4).

The basic mode is explicit, so a value that a client set is not default data, even if it equals
the default (2.3). State that has its default value is.
"""

from collections.abc import Iterator

from ...model.formats.xml_writer import DEFAULT_NAMESPACE, element_xml, foreign_xml, opening
from ...model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ...model.tree import FOREIGN, Tree, key_of

_TAG = f' xmlns:wd="{DEFAULT_NAMESPACE}" wd:default="true"'


def tagged_pieces(node: Node, tree: Tree, stored: Tree) -> Iterator[str]:
    """The content of an instance. `stored` is the same before its defaults were filled in."""
    for child in node.in_order(tree):
        value, held = tree[child.member], stored.get(child.member, {})
        if child.kind is CONTAINER:
            yield from _whole(child, value, held)
        elif child.kind is LIST:
            for entry in value.values():
                yield from _whole(child, entry, held.get(key_of(child, entry), {}))
        else:
            for item in value if child.kind is LEAF_LIST else (value,):
                is_default = child.member not in stored if child.config else item == child.default
                yield element_xml(child, item, "", _TAG if is_default else "")
    yield foreign_xml("", tree.get(FOREIGN, ()))


def _whole(node: Node, tree: Tree, stored: Tree) -> Iterator[str]:
    yield f"{opening(node)}>"
    yield from tagged_pieces(node, tree, stored)
    yield f"</{node.name}>"

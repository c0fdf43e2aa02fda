"""Data for report-all-tagged (RFC 6243 3.4).

The basic mode is explicit, so a value that a client set is not default data, even if it equals
the default (2.3). State that has its default value is.
"""

from typing import Any

from ...model.formats.writers import DEFAULT_NAMESPACE, XmlWriter
from ...model.schema.nodes import CONTAINER, LIST, Node
from ...model.tree import Tree, key_of

_TAG = f' xmlns:wd="{DEFAULT_NAMESPACE}" wd:default="true"'


def to_tagged_xml(root: Node, tree: Tree, stored: Tree) -> str:
    """`stored` is the tree before its defaults were filled in."""
    writer = _TaggingWriter(stored)
    writer.members(root, tree, "")
    return writer.text()


class _TaggingWriter(XmlWriter):
    def __init__(self, stored: Tree) -> None:
        super().__init__()
        self.stored = stored  # of the instance that is being written

    def element(self, node: Node, value: Any, pad: str, attributes: str = "") -> None:
        above = self.stored
        if node.kind is CONTAINER:
            self.stored = above.get(node.member, {})
        elif node.kind is LIST:
            self.stored = above.get(node.member, {}).get(key_of(node, value), {})
        super().element(node, value, pad, attributes)
        self.stored = above

    def leaf(self, node: Node, value: Any, pad: str, attributes: str = "") -> None:
        is_default = node.member not in self.stored if node.config else value == node.default
        super().leaf(node, value, pad, attributes + _TAG if is_default else attributes)

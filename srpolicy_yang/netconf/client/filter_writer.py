"""Queries as the content of a subtree filter (RFC 6241 6)."""

from collections.abc import Iterable

from ...model.formats.xml_writer import element_xml, opening
from ...model.schema.nodes import CONTAINER, Node
from ...model.tree import Query


def subtree_filter(queries: Iterable[Query], depth: int = 0) -> str:
    """Queries share the containers above them. Each has its own entries of lists."""
    parts = []
    groups: dict[Node, list[Query]] = {}
    for query in queries:
        node = query.node.lineage()[depth]
        if node is query.node:
            leaves = (element_xml(node.children[name], value) for name, value in query.leaves)
            parts.append(_element(node, "".join(leaves)))
        elif node.kind is CONTAINER:
            groups.setdefault(node, []).append(query)
        else:
            parts.append(_element(node, subtree_filter([query], depth + 1)))
    parts += (_element(node, subtree_filter(group, depth + 1)) for node, group in groups.items())
    return "".join(parts)


def _element(node: Node, content: str) -> str:
    return f"{opening(node)}>{content}</{node.name}>"

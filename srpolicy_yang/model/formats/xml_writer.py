"""Trees to XML (RFC 7950): keys first, then the order of the schema.

`pad` is the line break and indentation before an element, or "" for none.
"""

from collections.abc import Collection, Iterator
from functools import cache, partial
from typing import Any

from ..generated import Function, Memo, Source, by_shape, joined
from ..schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ..schema.types import text_of
from ..tree import FOREIGN, Invalid, Opaque, Tree, opaque_text

DEFAULT_NAMESPACE = "urn:ietf:params:xml:ns:netconf:default:1.0"  # RFC 6243 6


def escape(text: str) -> str:
    """For content. A bare carriage return would be read back as a line feed."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace("\r", "&#13;")


def escape_attribute(text: str) -> str:
    return escape(text).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;")


def opening(node: Node) -> str:
    """The start tag without its ">". Where the module changes, so does the namespace."""
    if node.member == node.name:
        return f"<{node.name}"
    return f'<{node.name} xmlns="{escape_attribute(node.namespace)}"'


def to_xml(root: Node, tree: Tree, pretty: bool = True) -> str:
    """The top-level elements, one after another."""
    return "".join(xml_pieces(root, tree, "\n" if pretty else "")).lstrip()


def xml_pieces(node: Node, tree: Tree, pad: str = "") -> Iterator[str]:
    """The content of an instance, in pieces that are no larger than one entry of a list."""
    for child in node.in_order(tree):
        value = tree[child.member]
        if child.kind is CONTAINER:
            yield f"{pad}{opening(child)}>"
            yield from xml_pieces(child, value, deeper(pad))
            yield f"{pad if value else ''}</{child.name}>"
        else:
            yield from _elements(child, pad, value)
    yield foreign_xml(pad, tree.get(FOREIGN, ()))


def element_xml(node: Node, value: Any, pad: str = "", attributes: str = "") -> str:
    """One instance: for a list or a leaf-list, one entry."""
    if node.kind is CONTAINER or node.kind is LIST:
        return str(_writers(node, pad)[tuple(value)](value, attributes))
    if isinstance(value, Opaque):
        return pad + opaque_text(node, value, "xml")
    if type(value) is Invalid:
        if value.namespace:
            prefix = value.strip().partition(":")[0]
            attributes += f' xmlns:{prefix}="{escape_attribute(value.namespace)}"'
        text = escape(value)
    elif node.type.has_identity and node.type.is_identity(value):
        # The module's own prefix, bound on the leaf: some servers match no other.
        module, _, name = value.partition(":")
        owner = node.schema.modules[module]
        attributes += f' xmlns:{owner.prefix}="{escape_attribute(owner.namespace)}"'
        text = f"{owner.prefix}:{name}"
    else:
        text = escape(text_of(value))
    return f"{pad}{opening(node)}{attributes}>{text}</{node.name}>"


def foreign_xml(pad: str, foreign: Collection[Opaque]) -> str:
    return "".join(pad + opaque.text for opaque in foreign if opaque.format == "xml")


def deeper(pad: str) -> str:
    return pad and pad + "  "


def _elements(node: Node, pad: str, value: Any) -> Iterator[str]:
    """Every instance of one member."""
    if node.kind is LIST:
        writers = _writers(node, pad)
        return (writers[tuple(entry)](entry) for entry in value.values())
    items = value if node.kind is LEAF_LIST else (value,)
    return (element_xml(node, item, pad) for item in items)


@cache
def _writers(node: Node, pad: str) -> Memo[tuple[str, ...], Function]:
    return by_shape(partial(_writer, node, pad))


@cache
def _leaves(node: Node, pad: str) -> Memo[str, str]:
    return Memo(lambda value: element_xml(node, value, pad))


def _writer(node: Node, pad: str, members: frozenset[str]) -> Function:
    source = Source("tree, attributes=''")
    name, inner = source.name, deeper(pad)
    parts = [name(pad + opening(node)), "attributes", name(">")]
    for number, child in enumerate(node.in_order(members)):
        v = f"v{number}"
        parts.append(v)
        source.add(f"{v} = tree[{name(child.member)}]")
        anything = f"''.join({name(partial(_elements, child, inner))}({v}))"
        if child.kind is LEAF:
            tagged = joined([name(f"{inner}{opening(child)}>"), v, name(f"</{child.name}>")])
            source.add(
                f"if type({v}) is int: {v} = {tagged}",
                f"elif type({v}) is str: {v} = {name(_leaves(child, inner))}[{v}]",
                f"else: {v} = {anything}",
            )
        elif child.kind is CONTAINER:
            source.add(f"{v} = {name(_writers(child, inner))}[tuple({v})]({v})")
        elif child.kind is LIST:
            each = f"{name(_writers(child, inner))}[tuple(entry)](entry)"
            source.add(f"{v} = ''.join([{each} for entry in {v}.values()])")
        else:
            source.add(f"{v} = {anything}")
    if FOREIGN in members:
        source.add(f"foreign = {name(partial(foreign_xml, inner))}(tree[{name(FOREIGN)}])")
        parts.append("foreign")
    parts.append(name(f"{pad if members else ''}</{node.name}>"))
    source.add(f"return {joined(parts)}")
    return source.compiled()

"""Trees to XML (RFC 7950) and JSON (RFC 7951): keys first, then the order of the schema."""

import json
from functools import lru_cache
from json.encoder import encode_basestring
from typing import Any

from ...errors import InvalidError, Problem
from ..schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ..schema.types import text_of
from ..tree import FOREIGN, UNFIT_MEMBER, Invalid, Opaque, Tree, path_text, path_to, unfit_in

DEFAULT_NAMESPACE = "urn:ietf:params:xml:ns:netconf:default:1.0"  # RFC 6243 6


@lru_cache(maxsize=4096)
def in_order(node: Node, members: tuple[str, ...]) -> list[Node]:
    return [child for member, child in node.children.items() if member in members]


def escape(text: str) -> str:
    """For content. A bare carriage return would be read back as a line feed."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace("\r", "&#13;")


def escape_attribute(text: str) -> str:
    return escape(text).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;")


def _opaque_text(node: Node, value: Opaque, wanted: str) -> str:
    if value.format != wanted:
        message = (
            f"{node.name} is opaque anydata, so writing it as {wanted.upper()} would mean "
            "guessing its types"
        )
        raise InvalidError([Problem("error", message, path=path_text(path_to(node)))])
    return value.text


class XmlWriter:
    """Collects text in `parts`. `pad` is the line break and indentation, or "" for none."""

    def __init__(self) -> None:
        self.parts: list[str] = []

    def text(self) -> str:
        return "".join(self.parts)

    @staticmethod
    def opening(node: Node) -> str:
        """The start tag without its ">". Where the module changes, so does the namespace."""
        if node.member == node.name:
            return f"<{node.name}"
        return f'<{node.name} xmlns="{escape_attribute(node.namespace)}"'

    def members(self, node: Node, tree: Tree, pad: str) -> None:
        for child in in_order(node, tuple(tree)):
            kind, value = child.kind, tree[child.member]
            if kind is LEAF:
                self.leaf(child, value, pad)
            elif kind is LIST or kind is LEAF_LIST:
                for item in value.values() if kind is LIST else value:
                    self.element(child, item, pad)
            else:
                self.element(child, value, pad)
        if FOREIGN in tree:
            self.parts += (pad + o.text for o in tree[FOREIGN] if o.format == "xml")

    def element(self, node: Node, value: Any, pad: str, attributes: str = "") -> None:
        """One instance: for a list or a leaf-list, one entry."""
        if node.kind is CONTAINER or node.kind is LIST:
            self.parts.append(f"{pad}{self.opening(node)}{attributes}>")
            self.members(node, value, pad and pad + "  ")
            self.parts.append(f"{pad if value else ''}</{node.name}>")
        elif isinstance(value, Opaque):
            self.parts.append(pad + _opaque_text(node, value, "xml"))
        else:
            self.leaf(node, value, pad, attributes)

    def leaf(self, node: Node, value: Any, pad: str, attributes: str = "") -> None:
        if type(value) is int:
            text = str(value)
        elif type(value) is Invalid:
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
        self.parts.append(f"{pad}{self.opening(node)}{attributes}>{text}</{node.name}>")


def to_xml(root: Node, tree: Tree, pretty: bool = True) -> str:
    """The top-level elements, one after another."""
    writer = XmlWriter()
    writer.members(root, tree, "\n" if pretty else "")
    return writer.text().lstrip()


def to_json(node: Node, tree: Tree, pretty: bool = True, qualify: bool = False) -> str:
    """An object. With `qualify`, its own members all carry their module's name."""
    parts: list[str] = []
    _json_object(node, tree, "\n" if pretty else "", parts.append, qualify)
    return "".join(parts)


def json_value(node: Node, value: Any, is_entry: bool, qualify: bool = False) -> str:
    """The JSON of any node's value, or of one entry of a list, on one line."""
    if node.kind is CONTAINER or (node.kind is LIST and is_entry):
        return to_json(node, value, False, qualify)
    if node.kind is LIST:
        return f"[{','.join(to_json(node, e, False, qualify) for e in value.values())}]"
    if isinstance(value, Opaque):
        return _opaque_text(node, value, "json")
    return json.dumps(value, ensure_ascii=False)


@lru_cache(maxsize=4096)
def _json_heads(
    node: Node, members: tuple[str, ...], pad: str, qualify: bool
) -> list[tuple[str, str, Node]]:
    """For each member in turn, the text that comes before its value."""
    return [
        (
            child.member,
            f'{"," if at else "{"}{pad}"{child.qualified if qualify else child.member}": ',
            child,
        )
        for at, child in enumerate(in_order(node, members))
    ]


def _json_object(node: Node, tree: Tree, pad: str, write: Any, qualify: bool = False) -> None:
    inner = pad and pad + "  "
    heads = _json_heads(node, tuple(tree), inner, qualify)
    for member, head, child in heads:
        value = tree[member]
        write(head)
        if type(value) is int:
            write(str(value))
        elif child.kind is CONTAINER:
            _json_object(child, value, inner, write)
        elif isinstance(value, str):
            write(encode_basestring(value))
        elif child.kind is LIST:
            deeper = inner and inner + "  "
            lead, comma = f"[{deeper}", f",{deeper}"
            for entry in value.values():
                write(lead)
                _json_object(child, entry, deeper, write)
                lead = comma
            write(f"{inner}]")
        else:
            write(json_value(child, value, False))
    if heads and FOREIGN not in tree:
        write(pad + "}")
        return
    lead = "," if heads else "{"
    for opaque in tree.get(FOREIGN, ()):
        if opaque.format == "json":
            write(lead + inner + opaque.text[1:-1])
            lead = ","
    if unfit := unfit_in(tree):
        write(f'{lead}{inner}"{UNFIT_MEMBER}": {json.dumps([opaque.text for opaque in unfit])}')
        lead = ","
    write("{}" if lead == "{" else pad + "}")

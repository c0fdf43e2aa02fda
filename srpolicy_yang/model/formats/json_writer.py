"""Trees to JSON (RFC 7951): keys first, then the order of the schema."""

import json
from functools import cache, partial
from json.encoder import encode_basestring
from typing import Any

from ..generated import Function, Memo, Source, by_shape, joined
from ..schema.nodes import CONTAINER, LIST, Node
from ..tree import FOREIGN, UNFIT_MEMBER, Opaque, Tree, opaque_text, unfit_in


def to_json(node: Node, tree: Tree, pretty: bool = True, qualify: bool = False) -> str:
    """An object. With `qualify`, its own members all carry their module's name."""
    return str(_writers(node, "\n" if pretty else "", qualify)[tuple(tree)](tree))


def json_value(node: Node, value: Any, is_entry: bool, qualify: bool = False) -> str:
    """The JSON of any node's value, or of one entry of a list, on one line."""
    if node.kind is CONTAINER or (node.kind is LIST and is_entry):
        return to_json(node, value, False, qualify)
    if node.kind is LIST:
        return f"[{','.join(to_json(node, e, False, qualify) for e in value.values())}]"
    if isinstance(value, Opaque):
        return opaque_text(node, value, "json")
    return json.dumps(value, ensure_ascii=False)


@cache
def _writers(node: Node, pad: str, qualify: bool = False) -> Memo[tuple[str, ...], Function]:
    """`pad` is the line break and indentation before the closing brace, or "" for none."""
    return by_shape(partial(_writer, node, pad, qualify))


def _writer(node: Node, pad: str, qualify: bool, members: frozenset[str]) -> Function:
    source = Source("tree")
    name, inner = source.name, pad and pad + "  "
    parts: list[str] = []
    for number, child in enumerate(node.in_order(members)):
        v = f"v{number}"
        label = child.qualified if qualify else child.member
        parts += name(f'{"," if parts else "{"}{inner}"{label}": '), v
        source.add(f"{v} = tree[{name(child.member)}]")
        if child.kind is CONTAINER:
            source.add(f"{v} = {name(_writers(child, inner))}[tuple({v})]({v})")
        elif child.kind is LIST:
            deeper = inner and inner + "  "
            each = f"{name(_writers(child, deeper))}[tuple(entry)](entry)"
            source.add(f"{v} = {name(f',{deeper}')}.join([{each} for entry in {v}.values()])")
            parts[-1:] = name(f"[{deeper}"), v, name(f"{inner}]")
        else:
            source.add(
                f"if type({v}) is str: {v} = {name(encode_basestring)}({v})",
                f"elif type({v}) is not int: {v} = {name(partial(json_value, child))}({v}, False)",
            )
    if FOREIGN in members:
        source.add(f"end = {name(partial(_foreign_end, pad, bool(parts)))}(tree)")
        parts.append("end")
    else:
        parts.append(name(pad + "}" if parts else "{}"))
    source.add(f"return {joined(parts)}")
    return source.compiled()


def _foreign_end(pad: str, has_members: bool, tree: Tree) -> str:
    """The members that the schema lacks, and the end of the object."""
    items = [opaque.text[1:-1] for opaque in tree[FOREIGN] if opaque.format == "json"]
    if unfit := unfit_in(tree):
        items.append(f'"{UNFIT_MEMBER}": {json.dumps([opaque.text for opaque in unfit])}')
    text = ",".join(f"{pad and pad + '  '}{item}" for item in items)
    if has_members:
        return f"{text and ','}{text}{pad}}}"
    return f"{{{text}{pad}}}" if text else "{}"

"""Trees to JSON (RFC 7951): keys first, then the order of the schema."""

import json
from functools import cache, partial
from json.encoder import encode_basestring
from typing import Any

from ..generated import Function, Memo, Source, by_shape, joined
from ..schema.nodes import CONTAINER, LIST, Node
from ..tree import FOREIGN, UNFIT_MEMBER, Opaque, Tree, opaque_text, unfit_in


def to_json(
    node: Node, tree: Tree, pretty: bool = True, qualify: bool = False, end: str = ""
) -> str:
    """An object. With `qualify`, its own members all carry their module's name."""
    parts: list[str] = []
    _writers(node, "\n" if pretty else "", qualify)[tuple(tree)](tree, parts.append)
    parts.append(end)
    return "".join(parts)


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
    source = Source("tree, write")
    name, inner = source.name, pad and pad + "  "
    children = node.in_order(members)
    pending: list[str] = []  # what has yet to be written
    for number, child in enumerate(children):
        v = f"v{number}"
        label = child.qualified if qualify else child.member
        pending.append(name(f'{"," if number else "{"}{inner}"{label}": '))
        source.add(f"{v} = tree[{name(child.member)}]")
        if child.kind is CONTAINER:
            source.add(
                f"write({joined(pending)})",
                f"{name(_writers(child, inner))}[tuple({v})]({v}, write)",
            )
            pending = []
        elif child.kind is LIST:
            deeper = inner and inner + "  "
            source.add(
                f"lead = {joined([*pending, name(f'[{deeper}')])}",
                f"for entry in {v}.values():",
                "    write(lead)",
                f"    {name(_writers(child, deeper))}[tuple(entry)](entry, write)",
                f"    lead = {name(f',{deeper}')}",
                f"if not {v}: write(lead)",
            )
            pending = [name(f"{inner}]")]
        else:
            source.add(
                f"if type({v}) is str: {v} = {name(encode_basestring)}({v})",
                f"elif type({v}) is not int: {v} = {name(partial(json_value, child))}({v}, False)",
            )
            pending.append(v)
    if FOREIGN in members:
        source.add(f"end = {name(partial(_foreign_end, pad, bool(children)))}(tree)")
        pending.append("end")
    else:
        pending.append(name(pad + "}" if children else "{}"))
    source.add(f"write({joined(pending)})")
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

"""Trees to JSON (RFC 7951): keys first, then the order of the schema."""

import json
from collections.abc import Iterator
from functools import cache, partial
from json.encoder import encode_basestring
from typing import Any

from ..generated import Function, Memo, Source, by_shape, joined
from ..schema.nodes import CONTAINER, LIST, Node
from ..tree import FOREIGN, UNFIT_MEMBER, Opaque, Tree, opaque_text, unfit_in
from .xml_writer import deeper


def to_json(node: Node, tree: Tree, pretty: bool = True, qualify: bool = False) -> str:
    """An object. With `qualify`, its own members all carry their module's name."""
    return "".join(json_pieces(node, tree, "\n" if pretty else "", qualify))


def json_pieces(node: Node, tree: Tree, pad: str, qualify: bool = False) -> Iterator[str]:
    """An object, in pieces that are no larger than one entry of a list.

    `pad` is the line break and indentation before its closing brace, or "" for none.
    """
    inner, children = deeper(pad), node.in_order(tree)
    for number, child in enumerate(children):
        value = tree[child.member]
        yield _label(child.qualified if qualify else child.member, inner, is_first=not number)
        if child.kind is CONTAINER:
            yield from json_pieces(child, value, inner)
        elif child.kind is LIST:
            writers, lead = _writers(child, deeper(inner)), deeper(inner)
            yield "["
            for entry in value.values():
                yield lead
                yield writers[tuple(entry)](entry)
                lead = f",{deeper(inner)}"
            yield f"{inner}]"
        else:
            yield json_value(child, value, False)
    yield _end(pad, bool(children), tree)


def json_value(node: Node, value: Any, is_entry: bool, qualify: bool = False) -> str:
    """The JSON of any node's value, or of one entry of a list, on one line."""
    if node.kind is CONTAINER or (node.kind is LIST and is_entry):
        return to_json(node, value, False, qualify)
    if node.kind is LIST:
        return f"[{','.join(to_json(node, e, False, qualify) for e in value.values())}]"
    if isinstance(value, Opaque):
        return opaque_text(node, value, "json")
    return json.dumps(value, ensure_ascii=False)


def _label(name: str, pad: str, is_first: bool) -> str:
    return f'{"{" if is_first else ","}{pad}"{name}": '


def _end(pad: str, has_members: bool, tree: Tree) -> str:
    """The members that the schema lacks, and the end of the object."""
    items = [opaque.text[1:-1] for opaque in tree.get(FOREIGN, ()) if opaque.format == "json"]
    if unfit := unfit_in(tree):
        items.append(f'"{UNFIT_MEMBER}": {json.dumps([opaque.text for opaque in unfit])}')
    if not items:
        return pad + "}" if has_members else "{}"
    text = ",".join(deeper(pad) + item for item in items)
    return ("," if has_members else "{") + text + pad + "}"


@cache
def _writers(node: Node, pad: str) -> Memo[tuple[str, ...], Function]:
    return by_shape(partial(_writer, node, pad))


def _writer(node: Node, pad: str, members: frozenset[str]) -> Function:
    """It returns what `json_pieces` would give."""
    if FOREIGN in members:
        return lambda tree: "".join(json_pieces(node, tree, pad))
    source = Source("tree")
    name, inner = source.name, deeper(pad)
    parts: list[str] = []
    for number, child in enumerate(node.in_order(members)):
        v = f"v{number}"
        parts += name(_label(child.member, inner, is_first=not number)), v
        source.add(f"{v} = tree[{name(child.member)}]")
        if child.kind is CONTAINER:
            source.add(f"{v} = {name(_writers(child, inner))}[tuple({v})]({v})")
        elif child.kind is LIST:
            each = f"{name(_writers(child, deeper(inner)))}[tuple(entry)](entry)"
            comma = name(f",{deeper(inner)}")
            source.add(f"{v} = {comma}.join([{each} for entry in {v}.values()])")
            parts[-1:] = name(f"[{deeper(inner)}"), v, name(f"{inner}]")
        else:
            source.add(
                f"if type({v}) is str: {v} = {name(encode_basestring)}({v})",
                f"elif type({v}) is not int: {v} = {name(partial(json_value, child))}({v}, False)",
            )
    source.add(f"return {joined([*parts, name(_end(pad, bool(parts), {}))])}")
    return source.compiled()

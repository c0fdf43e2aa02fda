"""A quick way through list entries of parsed JSON that are plain and have no fault.

At anything else it gives up on the entry, and `JsonReader` reads that, so all findings come from
there. Plain means no state, anydata or metadata, nothing empty, and members under their own names.
"""

from functools import cache, partial
from typing import Any

from ..generated import Function, Memo, Source, by_shape
from ..schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ..tree import Tree
from .json_values import Text, parse_value, resolver


class _NotPlain(Exception):
    pass


class Tally:
    """How many strings, names included, the readers are sure to have met."""

    __slots__ = ("strings",)

    def __init__(self) -> None:
        self.strings = 0


def plain_entry(node: Node, raw: Any, tally: Tally) -> Tree | None:
    if type(raw) is not dict:
        return None
    try:
        entry: Tree = _readers(node)[tuple(raw)](raw, tally)
    except _NotPlain:
        return None
    return entry


@cache
def _readers(node: Node) -> Memo[tuple[str, ...], Function]:
    return by_shape(partial(_reader, node))


def _give_up(raw: Any, tally: Tally) -> None:
    raise _NotPlain


def _reader(node: Node, members: frozenset[str]) -> Function:
    children = node.in_order(members)
    is_known = len(children) == len(members) and all(child.config for child in children)
    if not (is_known and members.issuperset(node.keys) and (members or node.presence)):
        return _give_up
    source = Source("raw, tally")
    name, give_up = source.name, f"raise {source.name(_NotPlain)}"
    items = []
    source.add("is_same = True")  # if so, the parser's own object is the tree
    source.add(f"strings = {len(members)}")
    for number, child in enumerate(children):
        v, given = f"v{number}", f"given{number}"
        items.append(f"{name(child.member)}: {v}")
        source.add(f"{v} = {given} = raw[{name(child.member)}]")
        if child.kind is LEAF:
            numbers, (strings, texts) = child.type.usual_numbers, _values(child)
            source.add(
                f"if type({v}) is int and {numbers.start:d} <= {v} < {numbers.stop:d}: pass",
                f"elif type({v}) is str:",
                f"    {v}, strings = {name(strings)}[{v}], strings + 1",
                f"    if {v} != {given}: is_same = False",
                f"elif isinstance({v}, {name(Text)}): {v}, is_same = {name(texts)}[{v}], False",
                f"else: {v}, is_same = {name(partial(_value, child))}({v}), False",
            )
        elif child.kind is CONTAINER:
            source.add(
                f"if type({v}) is not dict: {give_up}",
                f"{v} = {name(_readers(child))}[tuple({v})]({v}, tally)",
                f"if {v} is not {given}: is_same = False",
            )
        elif child.kind is LIST and child.keys:
            key = "".join(f"entry[{name(part)}], " for part in child.keys)
            source.add(
                f"if type({v}) is not list or not {v}: {give_up}",
                f"{v}, is_same = {{}}, False",
                f"for item in {given}:",
                f"    if type(item) is not dict: {give_up}",
                f"    entry = {name(_readers(child))}[tuple(item)](item, tally)",
                f"    {v}[{key}] = entry",
                f"if len({v}) < len({given}): {give_up}",
            )
        elif child.kind is LEAF_LIST:
            source.add(f"{v}, is_same = {name(partial(_leaf_list, child))}({v}), False")
        else:
            return _give_up
    source.add("tally.strings += strings")
    source.add(f"return raw if is_same else {{{', '.join(items)}}}")
    return source.compiled()


@cache
def _values(node: Node) -> tuple[Memo[str, Any], Memo[Text, Any]]:
    """Two memos, since a JSON string and a YAML scalar can be equal and mean different things."""
    from_json, from_text, resolve = node.type.from_json, node.type.from_text, resolver(node)

    def of_string(text: str) -> Any:
        if (value := from_json(text, resolve)) is None:
            raise _NotPlain
        return value

    def of_text(text: Text) -> Any:
        value = from_text(str(text), resolve)
        return _value(node, text) if value is None else value

    return Memo(of_string), Memo(of_text)


def _value(node: Node, raw: Any) -> Any:
    if (value := parse_value(node, raw)) is None:
        raise _NotPlain
    return value


def _leaf_list(node: Node, raw: Any) -> tuple[Any, ...]:
    values = tuple([_value(node, item) for item in raw]) if type(raw) is list else ()
    if not values or len(set(values)) < len(values):
        raise _NotPlain
    return values

"""A quick way through XML that is plain and has no fault. At anything else it gives up, and
`XmlReader` reads the document from its start, so all findings come from there.

An object for each element costs more than all the checks. So the text is only split at the values
of leaves. The markup between two values is one of few that recur, such as `</index><type>`, and
each is worked out once for each place, as a move. libxml2 still parses each distinct start tag,
which settles names and namespaces, and all that surrounds the top-level element.

Plain means no attribute, CDATA, processing instruction or anydata, no bare ">" in a value, and no
node outside the schema.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from ...errors import InvalidError
from ...progress import stage
from ..generated import Memo
from ..schema.nodes import ANYDATA, CONTAINER, LEAF, LEAF_LIST, LIST, Node, Schema
from ..tree import Key, Tree
from .xml_parser import OPERATION, Element, parse_xml
from .xml_writer import escape_attribute

_VALUE = re.compile(rb">([ \t\r\n]*+[^<>]++)</")
_MARKUP = re.compile(
    rb"(?P<space>[ \t\r\n]+)|(?P<comment><!--.*?-->)|</(?P<end>[\w.:-]+)[ \t\r\n]*>"
    rb"|(?P<start><(?P<name>[\w.:-]++)[^<>]*+>)|.",
    re.DOTALL,
)
_CUT = b"<srpolicy-cut/>"
_BITE = 2**16  # octets that are split at a time
_MOST_VALUES = 1000
_MOST_TAGS = 5000  # distinct ones; with more, as when each has a prefix of its own, little recurs


class _NotPlain(Exception):
    pass


class Scanned(NamedTuple):
    """`operations` has the operation attributes of entries of outer lists, in an edit."""

    content: Tree
    operations: dict[tuple[Node, Key], str]


class Envelope:
    """A document, parsed without the content of the top-level element that holds the policies."""

    def __init__(self, data: bytes, span: range, node: Node, element: Element) -> None:
        self._data, self._span = data, span
        self.node, self.element = node, element
        self.root: Element = element.getroottree().getroot()

    def scan(self, *, with_state: bool = False, is_edit: bool = False) -> Scanned | None:
        """The content that was left out, if it is plain and has no fault."""
        scanner = _Scanner(self.node.schema, with_state, is_edit)
        try:
            with stage("Reading", len(self._span), lambda: scanner.done):
                content = scanner.read(self.node, self.element, self._bites())
        except (_NotPlain, InvalidError, UnicodeDecodeError):
            return None
        return Scanned(content, scanner.operations)

    def _bites(self) -> Iterator[bytes]:
        """Each but the last ends with a value and the `</` after it."""
        at, stop = self._span.start, self._span.stop
        while value := _VALUE.search(self._data, min(at + _BITE, stop), stop):
            yield self._data[at : value.end()]
            at = value.end()
        yield self._data[at:stop]


def envelope_of(schema: Schema, data: bytes) -> Envelope | None:
    """`data` is UTF-8. Lines keep their numbers."""
    node = next(node for node in schema.outer_lists if node.config).lineage()[0]
    start = re.search(rb"<((?:[\w.-]+:)?%b)(?:\s[^<>]*)?>" % node.name.encode(), data)
    if not start or (stop := data.rfind(b"</" + start[1])) < start.end():
        return None
    before, after = data[: start.end()], data[stop:]
    if _CUT[1:-2] in before + after:
        return None
    try:
        root = parse_xml(before + _CUT + b"\n" * data.count(b"\n", start.end(), stop) + after)
    except InvalidError:
        return None
    # The mark is no element if what looked like the start tag stands in a comment, say.
    mark = next(root.iter("{*}" + _CUT[1:-2].decode()), None)
    if mark is None or (element := mark.getparent()).tag != node.tag:
        return None
    if len(element) > 1 or element.text or (mark.tail or "").strip("\n"):
        return None
    element.remove(mark)
    return Envelope(data, range(start.end(), stop), node, element)


# The steps of a move. They are plain names, since the members of an Enum are slow to reach.
_OPEN, _CLOSE_CONTAINER, _CLOSE_ENTRY = "open", "close container", "close entry"
_CLOSE_VALUE = "close value"  # an entry of a leaf-list is read as a container of one leaf
_BLANK_LEAF = "blank leaf"  # it has no value to split at
_NOTE_OPERATION = "note operation"
_Steps = list[tuple[str, str, Any]]  # with the member, and what else the step needs


class _Place:
    """An element as one chain of start tags leads to it, so with the same namespaces each time."""

    def __init__(
        self, scanner: "_Scanner", node: Node, element: Element, name: bytes, above: "_Place | None"
    ) -> None:
        self.node, self.name, self.above = node, name, above
        self.operation: str | None = element.get(OPERATION)
        self.namespaces: dict[str | None, str] = element.nsmap
        self.is_leaf = node.kind is LEAF or node.kind is LEAF_LIST
        self.below: dict[bytes, _Place] = {}
        self.moves = Memo(partial(scanner.move, self))
        self.values: dict[bytes, Any] = {}  # of a leaf: the first ones, as they tend to recur

    def value(self, octets: bytes) -> Any:
        kind = self.node.type
        if octets.isdigit() and len(octets) <= 10 and (value := int(octets)) in kind.usual_numbers:
            pass
        elif (value := kind.from_text(_text(octets), self._module)) is None:
            raise _NotPlain
        if len(self.values) < _MOST_VALUES:
            self.values[octets] = value
        return value

    def _module(self, prefix: str) -> str | None:
        namespace = self.namespaces.get(prefix or None)
        if namespace is None:
            raise _NotPlain  # what an unbound prefix means depends on who wrote it
        return self.node.schema.module_of.get(namespace)


def _text(octets: bytes) -> str:
    text = octets.decode()
    if "&" in text or not text.isprintable():
        return str(parse_xml(b"<v>%b</v>" % octets).text)
    return text


class _Scanner:
    def __init__(self, schema: Schema, with_state: bool, is_edit: bool) -> None:
        self.with_state = with_state
        outer = schema.outer_lists if is_edit else []
        self.may_have_operation = {
            node for node in outer if not any(above.presence for above in node.lineage())
        }
        self.operations: dict[tuple[Node, Key], str] = {}
        self.done = 0  # octets
        self._tags = 0
        self._open: list[Tree] = []

    def read(self, node: Node, element: Element, bites: Iterator[bytes]) -> Tree:
        top = place = _Place(self, node, element, b"", None)
        out: Tree = {}
        rest = b""
        for bite in bites:
            parts = _VALUE.split(bite)
            rest = parts.pop()
            moves = place.moves
            for markup, octets in zip(parts[::2], parts[1::2], strict=True):
                steps, member, values, moves, place = moves[markup]
                if steps:
                    out = self._take(steps, out)
                if member in out:
                    raise _NotPlain
                value = values.get(octets)
                out[member] = place.value(octets) if value is None else value
            self.done += len(bite)
        steps, place = self._steps(place, rest)
        if place is not top:
            raise _NotPlain
        return self._take(steps, out)

    def _take(self, steps: _Steps, out: Tree) -> Tree:
        """Returns the instance that is open after the steps."""
        above = self._open
        for step, member, detail in steps:
            if step is _OPEN:
                above.append(out)
                out = {}
            elif step is _CLOSE_CONTAINER:
                value, out = out, above.pop()
                if member in out:
                    raise _NotPlain
                if value or detail:
                    out[member] = value
            elif step is _CLOSE_ENTRY:
                entry, out = out, above.pop()
                entries = out.get(member)
                if entries is None:
                    entries = out[member] = {}
                if len(detail) == 1:
                    key: Key = (entry.get(detail[0]),)
                else:
                    key = tuple(map(entry.get, detail)) or (len(entries),)
                if None in key or entries.setdefault(key, entry) is not entry:
                    raise _NotPlain
            elif step is _CLOSE_VALUE:
                value, out = out[member], above.pop()
                if detail and value in out.get(member, ()):
                    raise _NotPlain
                out[member] = (*out.get(member, ()), value)
            elif step is _BLANK_LEAF:
                if member in out:
                    raise _NotPlain
                out[member] = detail
            else:
                node, operation = detail
                self.operations[node, next(reversed(out[member]))] = operation
        return out

    def move(self, place: _Place, markup: bytes) -> tuple[Any, ...]:
        """What the markup up to the next value does, and all about the leaf that it ends in."""
        steps, leaf = self._steps(place, markup + b">")
        if not leaf.is_leaf:
            raise _NotPlain
        return steps, leaf.node.member, leaf.values, leaf.moves, leaf

    def _steps(self, place: _Place, markup: bytes) -> tuple[_Steps, _Place]:
        steps: _Steps = []
        blank: bytes | None = None  # the content of the open leaf, unless it had a value
        for token in _MARKUP.finditer(b"</" + markup if place.is_leaf else markup):
            is_end = token["end"] == place.name
            if token["start"] and not place.is_leaf:
                place, blank = self._below(place, token["start"], token["name"]), b""
                if place.node.kind is not LEAF:
                    steps.append((_OPEN, "", None))
                is_end = token["start"].endswith(b"/>")
            elif token["space"] and place.is_leaf:
                blank = token["space"]
            elif token["comment"] and not place.is_leaf:
                parse_xml(b"<v>%b</v>" % token["comment"])
            elif not (is_end or token["space"]):
                raise _NotPlain
            if is_end and place.above:
                if place.is_leaf and blank is not None:
                    steps.append((_BLANK_LEAF, place.node.member, place.value(blank)))
                steps += _closing(place)
                place = place.above
        return steps, place

    def _below(self, place: _Place, tag: bytes, name: bytes) -> _Place:
        if tag in place.below:
            return place.below[tag]
        self._tags += 1
        bound = "".join(
            f' xmlns{f":{prefix}" if prefix else ""}="{escape_attribute(uri)}"'
            for prefix, uri in place.namespaces.items()
        )
        closed = tag if tag.endswith(b"/>") else b"%b</%b>" % (tag, name)
        (element,) = parse_xml(b"<above%b>%b</above>" % (bound.encode(), closed))
        node = place.node.by_tag.get(element.tag)
        if node is None or node.kind is ANYDATA or self._tags > _MOST_TAGS:
            raise _NotPlain
        allowed = [OPERATION] if node in self.may_have_operation else []
        if element.keys() not in ([], allowed) or not (node.config or self.with_state):
            raise _NotPlain
        place.below[tag] = _Place(self, node, element, name, place)
        return place.below[tag]


def _closing(place: _Place) -> _Steps:
    node = place.node
    if node.kind is CONTAINER:
        return [(_CLOSE_CONTAINER, node.member, node.presence)]
    if node.kind is LEAF_LIST:
        return [(_CLOSE_VALUE, node.member, node.config)]
    if node.kind is not LIST:
        return []
    steps: _Steps = [(_CLOSE_ENTRY, node.member, node.keys)]
    if place.operation is not None:
        steps.append((_NOTE_OPERATION, node.member, (node, place.operation)))
    return steps

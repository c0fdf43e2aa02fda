"""Documents in any of the three formats, told apart by their content."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ...errors import InvalidError, UsageError, invalid
from ...progress import stage
from ...text import as_utf8
from ..schema.nodes import Schema
from ..schema.types import Spelled
from ..tree import Path, Tree, Violation, errors_in, warning
from .slips import explained, odd_spaces

if TYPE_CHECKING:
    from .json_reader import JsonReader

Format = Literal["json", "xml", "yaml", "short"]
# Turns parsed JSON of another shape into that of RFC 7951, and says what is wrong with it.
Dialect = Callable[[Any, "JsonReader"], tuple[Any, list[Violation]]]

_LEAD = rb"(?>\s+|<!--.*?-->)*+"
_DECLARATION = re.compile(_LEAD + rb"(<\?xml\s.*?\?>)", re.DOTALL)
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.:-]+)""")
_FIRST = re.compile(rb"(?>\s+|(?://|#)[^\n]*|/\*.*?\*/)*+(.)", re.DOTALL)
_END_OF_MESSAGE = b"]]>]]>"
_MOST_STRAYS = 20  # that are looked for in the text


class Reading(NamedTuple):
    tree: Tree
    violations: list[Violation]
    state: Path | None  # of the first node that is not configuration
    add_lines: Callable[[list[Violation]], list[Violation]]


def xml_in(data: bytes, source: str | None) -> bytes | None:
    """As UTF-8 with no declaration, if it is XML."""
    data = _plain(data, source)
    first = _FIRST.match(data)
    return _undeclared(data) if first and first[1] == b"<" else None


def _plain(data: bytes, source: str | None) -> bytes:
    declaration = _DECLARATION.match(data)
    encoding = declaration and _ENCODING.search(declaration[1])
    data = as_utf8(data, source, encoding[1].decode() if encoding else None)
    if data[-4096:].rstrip().endswith(_END_OF_MESSAGE):
        data = data[: data.rindex(_END_OF_MESSAGE)]
    return data


def _undeclared(data: bytes) -> bytes:
    """The text is UTF-8 by now, and a parser takes a declaration only at the very start."""
    if declaration := _DECLARATION.match(data):
        start, end = declaration.span(1)
        return b"".join([data[:start], b"\n" * declaration[1].count(b"\n"), memoryview(data)[end:]])
    return data


def read_document(
    schema: Schema, data: bytes, source: str | None, dialect: Dialect = lambda raw, _: (raw, [])
) -> Reading:
    """Raises InvalidError if the text cannot be parsed at all."""
    data = _plain(data, source)
    first = _FIRST.match(data)
    if first is None:
        raise invalid("the document is empty", source)
    if first[1] == b"<":
        return _read_xml(schema, data, source)

    is_json = first[1] in b"{["
    try:
        reading = _read_json(schema, data, source, is_json, dialect)
    except InvalidError as error:
        raise InvalidError(explained(error.problems, data, is_json)) from None
    if errors_in(reading.violations) and (odd := odd_spaces(data, source, is_json)):
        raise InvalidError(odd)
    return reading


def _read_json(
    schema: Schema, data: bytes, source: str | None, is_json: bool, dialect: Dialect
) -> Reading:
    from .json_document import read_json, unwrapped, without_comments
    from .json_reader import JsonReader
    from .json_scanner import scan_json

    reader = JsonReader(schema, source)
    own: list[Violation] = []
    tree = scan_json(schema, data) if is_json else None
    if tree is None:
        raw, own = dialect(_parsed(data, source, is_json), reader)
        tree = read_json(raw, reader)

    def add_lines(violations: list[Violation]) -> list[Violation]:
        from .located import Lines, located_json, located_yaml

        text = without_comments(data) if is_json else data
        located = located_json(text.decode()) if is_json else located_yaml(text)
        located, again = dialect(located, JsonReader(schema))
        lined = dict(zip(own, again, strict=True)) if len(own) == len(again) else {}
        lines = Lines(unwrapped(located))
        return [lined.get(found) or found._replace(line=lines.of(found)) for found in violations]

    return Reading(tree, [*own, *reader.violations], reader.state, add_lines)


def _parsed(data: bytes, source: str | None, is_json: bool) -> Any:
    if is_json:
        from .json_document import parse_commented

        return parse_commented(data, source)
    from .yaml_reader import parse_yaml

    with stage("Parsing"):
        return parse_yaml(data, source)


def _read_xml(schema: Schema, data: bytes, source: str | None) -> Reading:
    from .xml_document import add_lines, read_xml
    from .xml_reader import XmlReader

    data = _undeclared(data)
    reader = XmlReader(schema, source)
    try:
        tree = read_xml(data, reader)
    except InvalidError as error:
        if "Extra content" not in str(error):
            raise
        data = b"<data>%b</data>" % data  # several top-level nodes, as yanglint prints them
        reader = XmlReader(schema, source)
        tree = read_xml(data, reader)
    # Text, such as a prompt after the document, has no line of its own.
    for number, text in islice(reader.strays_at_top.items(), _MOST_STRAYS):
        if found := re.search(rb">\s*(%b)" % re.escape(text.split()[0].encode()), data):
            line = data.count(b"\n", 0, found.start(1)) + 1
            reader.violations[number] = reader.violations[number]._replace(line=line)
    for holder in reader.read_ahead:  # entries that were read, and that the tree did not take
        text = "SR Policy data outside the first <config> or <data> is passed over"
        reader.violations.append(warning((), text)._replace(line=holder.sourceline))
    return Reading(
        tree, reader.violations, reader.state, lambda found: add_lines(found, data, reader)
    )


def document_pieces(schema: Schema, tree: Tree, format: str) -> Iterator[str]:
    from .json_writer import json_pieces, to_json
    from .xml_writer import xml_pieces

    tree = tree or {"ietf-routing:routing": {}}
    if format == "json":
        return chain(json_pieces(schema.root, tree, "\n"), ["\n"])
    if format == "xml":
        pieces = xml_pieces(schema.root, tree, "\n")
        if len(tree) == 1:
            return chain([next(pieces).lstrip()], pieces, ["\n"])
        return chain(["<data>"], pieces, ["\n</data>\n"])
    if format != "yaml":
        raise UsageError(f"the format must be json, xml, yaml or short, not {format!r}")
    return iter([yaml_text(json.loads(to_json(schema.root, tree, pretty=False)))])


def yaml_text(raw: Any) -> str:
    import yaml

    dumper: Any = type("Dumper", (getattr(yaml, "CSafeDumper", yaml.SafeDumper),), {})
    dumper.add_representer(Spelled, lambda own, value: own.represent_str(str(value)))
    return str(yaml.dump(raw, Dumper=dumper, sort_keys=False, allow_unicode=True, width=2**30))

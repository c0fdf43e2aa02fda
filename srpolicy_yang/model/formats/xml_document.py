"""XML documents, bare or in a NETCONF or RESTCONF wrapper.

What `xml_scanner` does not take is read here. Entries of the outer lists are read and freed while
the parser runs, so the elements of a large
document are never in memory together. Lines are not kept either: `add_lines` finds them again
when there is something to report.
"""

from io import BytesIO

from lxml import etree

from ...errors import invalid
from ...progress import stage
from ..schema.nodes import LIST, Node
from ..tree import Key, Tree, Violation, warning
from .xml_parser import OPTIONS, Element, local_name, parse_xml, refuse_dtd, split_tag, syntax_error
from .xml_reader import XmlReader
from .xml_scanner import envelope_of

_WRAPPERS = ("rpc", "rpc-reply", "edit-config", "copy-config", "source", "config", "data")


def read_xml(data: bytes, reader: XmlReader) -> Tree:
    """`data` is UTF-8."""
    refuse_dtd(data, reader.source)
    root = _scanned(data, reader)
    if root is None:
        stream = BytesIO(data)
        with stage("Reading", len(data), stream.tell):
            root = _streamed(stream, reader)
    holder, elements = _content(root, reader.source)
    for caution in filter(_is_warning, root.iterfind("{*}rpc-error")):
        said = warning((), f"the server says: {_words(caution)}")
        reader.violations.append(said._replace(line=caution.sourceline))
    return reader.members(reader.schema.root, holder, elements)


def _scanned(data: bytes, reader: XmlReader) -> Element | None:
    """The root, with what is left once the bulk has been read ahead."""
    envelope = envelope_of(reader.schema, data)
    if envelope is None or not _is_at(envelope.node, envelope.element):
        return None
    # Of a device's data, nobody asks where its state begins.
    if (scanned := envelope.scan(with_state=reader.keep_foreign)) is None:
        return None
    if scanned.content:
        reader.read_ahead[envelope.element] = scanned.content
    return envelope.root


def _streamed(stream: BytesIO, reader: XmlReader) -> Element:
    """As `_scanned`, for any document."""
    outer: dict[str, list[Node]] = {}
    for node in reader.schema.outer_lists:
        if node.config:
            outer.setdefault(node.tag, []).append(node)
    events = etree.iterparse(stream, tag=list(outer), **OPTIONS)
    parent = last = current = None
    try:
        for _, element in events:
            if element.getparent() is not parent:
                found = next((n for n in outer[element.tag] if _is_at(n, element)), None)
                if found is None:
                    continue
                parent, current, last = element.getparent(), found, None
            if current is None or element.tag != current.tag:
                continue
            if element.keys():
                reader.attributes(current, element)
            entries = reader.read_ahead.setdefault(parent, {}).setdefault(current.member, {})
            reader.add_entry(current, element, entries)
            element.clear(keep_tail=True)
            reader.consumed.add(element)
            if last is not None and not (last.tail or "").strip():
                reader.consumed.remove(last)
                last.getparent().remove(last)
            last = element
    except etree.XMLSyntaxError as error:
        if not error.lineno:  # this parser does not say what stopped it at an undefined entity
            parse_xml(stream.getvalue(), reader.source)
        raise syntax_error(error, reader.source) from None
    return events.root


def _is_at(node: Node, element: Element) -> bool:
    while node.parent is not None:
        if element is None or element.tag != node.tag:
            return False
        node, element = node.parent, element.getparent()
    return element is None or local_name(element) in _WRAPPERS


def _is_wrapper(element: Element) -> bool:
    namespace, name = split_tag(element.tag)
    protocols = ("netconf", "restconf", "tail-f.com/ns/config")
    return name in _WRAPPERS and (not namespace or any(p in namespace for p in protocols))


def _content(root: Element, source: str | None) -> tuple[Element, list[Element]]:
    """The top-level data elements, and an element to stand for their parent."""
    if not _is_wrapper(root):
        return etree.Element("data"), [root]
    while local_name(root) not in ("config", "data"):
        has_data = root.find("{*}data") is not None
        for child in root:
            if local_name(child) == "rpc-error" and not (has_data and _is_warning(child)):
                text = f"this is an rpc-error, not data: {_words(child)}"
                raise invalid(text, source, child.sourceline)
            if local_name(child) == "default-operation" and (child.text or "").strip() == "none":
                text = "this edit has default-operation none, so it is not a whole document"
                raise invalid(text, source, child.sourceline)
        inner, *others = [c for c in root if _is_wrapper(c) or _is_config(c)] or [None]
        if others:
            raise invalid("this file holds several messages; give one at a time", source)
        if inner is None:
            text = f"this {local_name(root)} holds neither <config> nor <data>"
            raise invalid(text, source, root.sourceline)
        root = inner
    if any(map(_is_wrapper, root)):
        raise invalid("this file holds several messages; give one at a time", source)
    return root, list(root)


def _is_warning(error: Element) -> bool:
    return str(error.findtext("{*}error-severity")).strip() == "warning"


def _words(error: Element) -> str:
    return str(error.findtext("{*}error-message") or error.findtext("{*}error-tag")).strip()


def _is_config(element: Element) -> bool:
    return local_name(element) == "config"


def add_lines(violations: list[Violation], data: bytes, reader: XmlReader) -> list[Violation]:
    """Give each violation the line of its node, or of the nearest ancestor that is there."""
    if all(violation.line or not violation.path for violation in violations):
        return violations
    tops = _content(parse_xml(data), None)[1]
    indexes: dict[tuple[Element, Node], dict[Key | None, Element]] = {}

    def line(violation: Violation) -> int | None:
        found = None
        for node, key in violation.path:
            index = indexes.get((found, node))
            if index is None:
                index = indexes[found, node] = {}
                for element in tops if found is None else found:
                    if element.tag == node.tag:
                        index.setdefault(None, element)
                        if node.kind is LIST:
                            index.setdefault(reader.key(node, element), element)
            step = index.get(key if node.kind is LIST else None)
            if step is None:
                break
            found = step
        return None if found is None else int(found.sourceline)

    return [v if v.line else v._replace(line=line(v)) for v in violations]

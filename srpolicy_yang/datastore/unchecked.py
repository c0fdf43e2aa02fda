"""The four containers in which a store of format 1 may hold any XML at all.

A wrong value stays in its leaf. What a tree has no place for, or an edit could not name, is marked
as unfit, and is kept beside the members of its parent until that parent is replaced or deleted.
"""

import logging
from typing import Any

from lxml import etree

from ..errors import printable
from ..model.formats.unfit import NAMESPACE, UNFIT
from ..model.formats.xml_parser import Element, local_name, parse_xml, split_tag
from ..model.formats.xml_reader import XmlReader
from ..model.formats.xml_writer import DEFAULT_NAMESPACE
from ..model.schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from ..model.tree import Invalid, Path, Violation, path_text

log = logging.getLogger(__name__)
_CONTAINERS = {
    "ietf-sr-policy:optimization-templates",
    "ietf-sr-policy:bandwidth",
    "ietf-sr-policy:optimization-objectives",
    "ietf-sr-policy:constraints",
}


def may_be_unchecked(path: Path) -> bool:
    return any(node.qualified in _CONTAINERS for node, _ in path)


def warn_of_stored(fault: Violation) -> None:
    text = printable(f"{fault.message}, at {path_text(fault.path)}")
    log.warning("stored data is not valid, and is kept until it is corrected: %s", text)


def with_unfit_marked(data: bytes, reader: XmlReader) -> Element:
    """`data` is one element around top-level nodes."""
    root = parse_xml(data, reader.source)
    _find(reader.schema.root, root, reader)
    return root


def _find(node: Node, parent: Element, reader: XmlReader) -> None:
    for element in parent:
        child = node.by_tag[element.tag]
        if child.qualified in _CONTAINERS:
            _mark_content(child, element, reader)
        elif child.kind is CONTAINER or child.kind is LIST:
            _find(child, element, reader)


def _mark_content(node: Node, parent: Element, reader: XmlReader) -> None:
    _wrap_stray_text(parent)
    seen: set[tuple[Node, Any]] = set()
    for element in parent:
        if UNFIT in element.attrib:
            continue
        child = node.by_tag.get(element.tag)
        if child is None:
            element.set(UNFIT, f"{node.name} has no node {local_name(element)}")
        elif fault := _fault(child, element, reader):
            element.set(UNFIT, fault)
        elif (instance := (child, _instance_name(child, element, reader))) in seen:
            element.set(UNFIT, f"{child.name} appears twice")
        else:
            seen.add(instance)
            if child.kind is CONTAINER or child.kind is LIST:
                _mark_content(child, element, reader)


def _wrap_stray_text(parent: Element) -> None:
    texts = [parent.text, *(element.tail for element in parent)]
    if stray := " ".join(text.strip() for text in texts if text and not text.isspace()):
        parent.text = None
        for element in parent:
            element.tail = None
        holder = etree.SubElement(parent, f"{{{NAMESPACE}}}text", nsmap={None: NAMESPACE})
        holder.text = stray
        holder.set(UNFIT, f"{local_name(parent)} cannot hold text")


def _fault(node: Node, element: Element, reader: XmlReader) -> str | None:
    if not node.config:
        return f"{node.name} is state"
    for attribute in element.attrib:
        namespace, name = split_tag(attribute)
        if namespace != DEFAULT_NAMESPACE:
            return f"{node.name} has the attribute {name}"
    if node.kind in (LEAF, LEAF_LIST) and len(element):
        return f"{node.name} is a leaf, and cannot hold elements"
    if node.kind is LEAF_LIST and reader.parse(node, element) is None:
        return f"expected {node.type.expected}"
    for name, part in zip(node.keys, reader.key(node, element), strict=True):
        leaf = node.children[name]
        if part is None:
            return f"the key {name} is missing"
        if type(part) is Invalid:
            return f"expected {leaf.type.expected} for the key {name}"
        if fault := _fault(leaf, element.find(leaf.tag), reader):
            return fault
    return None


def _instance_name(node: Node, element: Element, reader: XmlReader) -> Any:
    """What tells an instance from the others of its node."""
    return reader.parse(node, element) if node.kind is LEAF_LIST else reader.key(node, element)

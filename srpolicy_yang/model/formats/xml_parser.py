"""XML to lxml elements, within the limits: no DTD, no entities, bounded nesting."""

import re
from typing import Any

from lxml import etree

from ...errors import InvalidError, invalid
from ...files import MAX_DEPTH, too_deep

Element = Any
NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"
OPERATION = f"{{{NETCONF}}}operation"
OPTIONS = {
    "encoding": "utf-8",
    "resolve_entities": False,
    "no_network": True,
    "remove_comments": True,
    "remove_pis": True,
    "collect_ids": False,
    "huge_tree": True,  # libxml2 would refuse a text of 10 MB; size and depth have our own limits
}
_DOCTYPE = re.compile(rb"(?>\xef\xbb\xbf|\s+|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)


def refuse_dtd(data: bytes, source: str | None) -> None:
    if match := _DOCTYPE.match(data):
        line = data.count(b"\n", 0, match.end()) + 1
        raise invalid("a DTD is not allowed, nor are entities", source, line)


def refuse_depth(element: Element, source: str | None) -> None:
    room = MAX_DEPTH - sum(1 for _ in element.iterancestors())
    if room < 1 or (len(element) and element.xpath(f"boolean(.{'/*' * room})")):
        raise too_deep(source, element.sourceline)


def syntax_error(error: etree.XMLSyntaxError, source: str | None) -> InvalidError:
    if "Excessive depth" in error.msg:
        return too_deep(source, error.lineno)
    return invalid(f"the XML is not well-formed: {error.msg}", source, error.lineno or None)


def parse_xml(data: bytes, source: str | None = None) -> Element:
    """Parse UTF-8 whole."""
    refuse_dtd(data, source)
    try:
        root = etree.fromstring(data, etree.XMLParser(**OPTIONS))
    except etree.XMLSyntaxError as error:
        raise syntax_error(error, source) from None
    refuse_depth(root, source)
    return root


def split_tag(tag: str) -> tuple[str | None, str]:
    """The namespace and the local name."""
    namespace, _, name = tag.rpartition("}")
    return namespace[1:] or None, name


def local_name(element: Element) -> str:
    return split_tag(element.tag)[1]

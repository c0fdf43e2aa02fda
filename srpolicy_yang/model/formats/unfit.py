"""Stored data that has no place in a tree, as the gateway gives it to clients.

In XML it is the element as it was stored, with an attribute that says what is wrong. JSON cannot
hold a repeated leaf or tell an unknown element's type, so there one member lists that same XML.
"""

from typing import Any

from lxml import etree

from ..tree import Opaque
from .xml_parser import Element, parse_xml

NAMESPACE = "urn:srpolicy-yang:server"
UNFIT = f"{{{NAMESPACE}}}unfit"


def meaning(element: Element) -> Any:
    """What an element says, without its layout."""
    texts = (element.text, *(child.tail for child in element))
    words = tuple(text.strip() for text in texts if text and not text.isspace())
    return element.tag, words, frozenset(element.items()), tuple(map(meaning, element))


def unfit_of(element: Element) -> Opaque:
    text = etree.tostring(element, encoding="unicode", with_tail=False)
    return Opaque("xml", text, meaning(element), element.get(UNFIT) or "it does not fit the model")


def unfit_of_json(texts: list[Any], source: str | None) -> list[Opaque]:
    return [unfit_of(parse_xml(str(text).encode(errors="replace"), source)) for text in texts]

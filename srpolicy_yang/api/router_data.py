"""A router's own data as a document, from a file or from the router."""

from ..errors import InvalidError, Problem, Severity
from ..model.formats.xml_parser import Element, parse_xml
from ..model.schema.nodes import Schema
from ..routers.known import data_in_file
from ..routers.planning import RouterData
from ..routers.trees import document_tree
from ..translate.content import Content, Judgement
from ..translate.to_tree import NO_HEADEND


def parse_reply(xml: bytes, source: str | None) -> Element:
    """It may have several top-level elements."""
    try:
        return parse_xml(xml, source)
    except InvalidError as error:
        if "Extra content" not in str(error):
            raise
        return parse_xml(b"<data>%b</data>" % xml, source)


def router_in(xml: bytes, source: str | None) -> RouterData | None:
    return data_in_file(parse_reply(xml, source), source)


def headend_notes(content: Content, headend: str | None) -> list[Problem]:
    if headend or not content.tree:
        return []
    text = f"a router's data does not name its headend, so {NO_HEADEND} stands for it"
    return [
        Problem("note", f"{text}; convert, show and diff take the option headend", content.source)
    ]


def router_content(
    schema: Schema, held: RouterData, headend: str | None, source: str | None, faults: Severity
) -> Content:
    config = held.config()
    problems = config.problems(source, faults)
    content = Content(
        schema, document_tree(schema, config, headend or NO_HEADEND), source, router=held
    )
    problems += headend_notes(content, headend)
    routes, own = content.judgement
    content.known = Judgement(routes, [*problems, *own])
    return content

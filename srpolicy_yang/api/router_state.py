"""A router's state: found in a file, made a document, or joined to an intent."""

import re

from ..errors import Problem, invalid, some
from ..files import unpacked
from ..model.formats.documents import xml_in
from ..model.formats.json_reader import parse_json
from ..model.schema.nodes import Schema
from ..routers import openconfig
from ..routers.joining import joined_tree
from ..routers.known import PLATFORMS, data_in_file, data_of, top_elements
from ..routers.observed import Observed, Picture, is_state, observed_in
from ..routers.platform import Hello
from ..text import as_utf8
from ..translate.content import Content, Judgement
from ..translate.to_tree import NO_HEADEND
from .router_data import headend_notes, parse_reply

_OPENCONFIG_JSON = re.compile(rb'"(openconfig-network-instance:)?network-instances"\s*:')
_SHOWN = 3


def observed_in_file(data: bytes, source: str) -> Observed | None:
    """None if the file has no router's state."""
    data = unpacked(data, source)
    if (xml := xml_in(data, source)) is None:
        data = as_utf8(data, source)
        return _in_json(data, source) if _OPENCONFIG_JSON.search(data) else None
    if b"ietf-sr-policy" in xml:
        return None
    root = parse_reply(xml, source)
    tops, held = top_elements(root), data_in_file(root, source)
    for platform in PLATFORMS.values():
        if any(is_state(platform, top) for top in tops):
            if held and not isinstance(held.platform, platform):
                titles = f"{held.platform.title} and {platform.title}"
                raise invalid(f"the file has data of both {titles}", source)
            found = observed_in(held or data_of(platform(Hello()), []), tops, source)
            has_state = found.state.policies or found.state.problems
            return found if has_state or not held else None
    if instances := [top for top in tops if top.tag == openconfig.TAG]:
        found = openconfig.from_xml(instances, source)
        return found if found.state.policies or not held else None
    return None


def _in_json(data: bytes, source: str) -> Observed:
    raw = parse_json(data, source)
    if not isinstance(raw, dict) or not any(name.endswith("network-instances") for name in raw):
        raise invalid("OpenConfig data has to begin with network-instances", source)
    return openconfig.from_updates([((), raw)], source)


def state_content(schema: Schema, observed: Observed, headend: str | None) -> Content:
    """A document of the standard model."""
    picture, source = Picture(observed), observed.state.source
    problems = [*picture.problems, *picture.left_out]
    if paths := picture.only_state():
        text = "this is no intent, since it has paths that are only state"
        problems.append(Problem("warning", f"{text}: {some(paths, _SHOWN)}", source))
    tree = picture.tree(schema, headend or NO_HEADEND, with_marks=False)
    content = Content(schema, tree, source, router=observed.held, observed=observed)
    routes, own = content.judgement
    content.known = Judgement(routes, [*problems, *headend_notes(content, headend), *own])
    return content


def shown_alone(schema: Schema, observed: Observed, headend: str | None) -> Content:
    """It has no routes, so nothing that is worked out here can pass for the router's word."""
    picture = Picture(observed)
    tree = picture.tree(schema, headend or NO_HEADEND, with_marks=True)
    content = Content(schema, tree, observed.state.source, observed=observed)
    content.known = Judgement((), picture.problems + headend_notes(content, headend))
    return content


def shown_beside(intent: Content, observed: Observed, headend: str) -> Content:
    picture = Picture(observed)
    known = Judgement((), picture.problems)
    tree = joined_tree(intent, picture, headend)
    return Content(intent.schema, tree, observed.state.source, known, observed=observed)

"""JSON documents, bare or as RESTCONF or gnmic wrap them."""

import re
from typing import Any

from ...errors import InvalidError, invalid
from ..tree import Tree
from .gnmic import is_gnmic, read_gnmic
from .json_reader import JsonReader, Repeated, parse_json

_WRAPPERS = ("ietf-restconf:data", "data", "config")
_STRING_OR_COMMENT = re.compile(rb'"(?:[^"\\\n]|\\.)*+"?|(?://|#)[^\n]*|/\*(?s:.*?)(?:\*/|\Z)')


def parse_commented(data: bytes, source: str | None) -> Any:
    try:
        return parse_json(data, source)
    except InvalidError:
        bare = without_comments(data)
        if bare == data:
            raise
        return parse_json(bare, source)


def without_comments(data: bytes) -> bytes:
    return _STRING_OR_COMMENT.sub(_blanked, data)


def unwrapped(raw: Any) -> Any:
    while isinstance(raw, dict) and len(raw) == 1 and next(iter(raw)) in _WRAPPERS:
        if isinstance(raw, Repeated):
            break
        (raw,) = raw.values()
    return raw


def _blanked(match: re.Match[bytes]) -> bytes:
    return match[0] if match[0].startswith(b'"') else re.sub(rb"[^\n]", b" ", match[0])


def read_json(raw: Any, reader: JsonReader) -> Tree:
    if is_gnmic(raw):
        return read_gnmic(raw, reader)
    raw = unwrapped(raw)
    if not isinstance(raw, dict):
        raise invalid(
            "this is no XML, JSON or YAML document with policies or ietf-routing:routing in it",
            reader.source,
        )
    if "ietf-restconf:errors" in raw:
        raise invalid("this is a RESTCONF error reply, not data", reader.source)
    return reader.members(reader.schema.root, raw)

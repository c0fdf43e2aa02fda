"""JSON documents, bare or as RESTCONF or gnmic wrap them."""

import re
from typing import Any

from ...errors import InvalidError, invalid
from ..edit import Change, EditError, Editor
from ..tree import Tree, note
from .json_reader import JsonReader, parse_json
from .paths import parse_path, read_at, resolve

_WRAPPERS = ("ietf-restconf:data", "data", "config")
_STRING_OR_COMMENT = re.compile(rb'"(?:[^"\\\n]|\\.)*+"?|(?://|#)[^\n]*|/\*(?s:.*?)(?:\*/|\Z)')


def parse_commented(data: bytes, source: str | None) -> Any:
    try:
        return parse_json(data, source)
    except InvalidError:
        bare = _STRING_OR_COMMENT.sub(_blanked, data)
        if bare == data:
            raise
        return parse_json(bare, source)


def _blanked(match: re.Match[bytes]) -> bytes:
    return match[0] if match[0].startswith(b'"') else re.sub(rb"[^\n]", b" ", match[0])


def read_json(raw: Any, reader: JsonReader) -> Tree:
    if isinstance(raw, list) and raw and all(map(_is_notification, raw)):
        return _read_gnmic(raw, reader)
    while type(raw) is dict and len(raw) == 1 and next(iter(raw)) in _WRAPPERS:
        (raw,) = raw.values()
    if not isinstance(raw, dict):
        raise invalid(
            "this is no XML, JSON or YAML document with ietf-routing:routing in it", reader.source
        )
    if "ietf-restconf:errors" in raw:
        raise invalid("this is a RESTCONF error reply, not data", reader.source)
    return reader.members(reader.schema.root, raw)


def _is_notification(raw: Any) -> bool:
    return isinstance(raw, dict) and bool(raw.keys() & {"updates", "timestamp", "deletes"})


def _read_gnmic(notifications: list[Any], reader: JsonReader) -> Tree:
    editor = Editor(reader.schema.root, {})
    if len({str(notification.get("source")) for notification in notifications}) > 1:
        raise invalid("this gnmic output holds several targets; give one at a time", reader.source)
    for notification in notifications:
        updates = notification.get("updates", [])
        if notification.get("deletes"):
            raise invalid("this gnmic output holds deletes, so it is not a document", reader.source)
        if not isinstance(updates, list) or not all(map(_is_update, updates)):
            raise invalid("each update of gnmic's output has a Path and one value", reader.source)
        for update in updates:
            text = f"{notification.get('prefix', '')}/{update.get('Path', '')}"
            text = re.sub(r"^/*(?:openconfig:|rfc7951:)?/*", "", text)
            try:
                elems = parse_path(re.sub(r"^([\w.-]+):/+(?:\1:)?", r"\1:", text))
                path = resolve(reader.schema.root, elems)
            except EditError as error:
                found = error.violations[0]
                is_ours = found.tag != "unknown-element" or len(found.path) > 1
                reader.violations.append(found if is_ours else note((), f"{text} is passed over"))
                continue
            (raw,) = update["values"].values()
            editor.apply(Change("merge", path, read_at(reader, path, raw)))
    return editor.tree


def _is_update(raw: Any) -> bool:
    return isinstance(raw, dict) and isinstance(raw.get("values"), dict) and len(raw["values"]) == 1

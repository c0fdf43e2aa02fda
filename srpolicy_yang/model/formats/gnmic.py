"""The JSON that gnmic prints for a Get: notifications, each with values at paths."""

import re
from collections.abc import Iterator
from typing import Any

from ...errors import invalid
from ..edit import Change, EditError, Editor, edited
from ..schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ..tree import Path, Tree, Violation, warning
from . import advice
from .json_reader import JsonReader, Repeated
from .paths import Elem, parse_path, read_at, resolve

_OF_NOTIFICATION = {"updates", "deletes", "prefix", "timestamp", "time", "source", "target"}
_OF_NOTIFICATION |= {"system-name", "subscription-name", "meta", "extensions", "sync-response"}
_OF_UPDATE = {"Path", "values"}


def is_gnmic(raw: Any) -> bool:
    return isinstance(raw, list) and bool(raw) and all(map(_is_notification, raw))


def _is_notification(raw: Any) -> bool:
    return isinstance(raw, dict) and bool(raw.keys() & {"updates", "timestamp", "deletes"})


def _is_update(raw: Any) -> bool:
    return isinstance(raw, dict) and isinstance(raw.get("values"), dict) and len(raw["values"]) == 1


def read_gnmic(notifications: list[Any], reader: JsonReader) -> Tree:
    editor = Editor(reader.schema.root, {})
    if len({str(notification.get("source")) for notification in notifications}) > 1:
        raise invalid("this gnmic output holds several targets; give one at a time", reader.source)
    for notification in notifications:
        updates = notification.get("updates", [])
        if notification.get("deletes"):
            raise invalid("this gnmic output holds deletes, so it is not a document", reader.source)
        if not isinstance(updates, list) or not all(map(_is_update, updates)):
            raise invalid("each update of gnmic's output has a Path and one value", reader.source)
        _check_members(notification, _OF_NOTIFICATION, reader)
        for update in updates:
            _check_members(update, _OF_UPDATE, reader)
            _check_members(update["values"], set(update["values"]), reader)
            (raw,) = update["values"].values()
            text = f"{notification.get('prefix', '')}/{update.get('Path', '')}"
            if (path := _path(text, raw, reader)) is not None:
                _merge(editor, path, read_at(reader, path, raw), reader)
    return editor.tree


def _check_members(raw: dict[str, Any], known: set[str], reader: JsonReader) -> None:
    if isinstance(raw, Repeated):
        raise invalid(f"the member {raw.name!r} appears twice", reader.source)
    for name, value in raw.items():
        if name not in known and isinstance(value, dict | list):
            text = f"{name!r} is not part of gnmic's usual output, and is passed over"
            reader.violations.append(warning((), text + advice.suggestion(name, known)))


def _path(text: str, raw: Any, reader: JsonReader) -> Path | None:
    text = re.sub(r"^/*(?:openconfig:|rfc7951:)?/*", "", text)
    elems: list[Elem] = []
    try:
        elems = parse_path(re.sub(r"^([\w.-]+):/+(?:\1:)?", r"\1:", text))
        return resolve(reader.schema.root, elems)
    except EditError as error:
        found = error.violations[0]
    if found.tag == "unknown-element":
        found = _stranger(found.path, elems[len(found.path) :], raw, reader)
    reader.violations.append(found)
    return None


def _stranger(above: Path, rest: list[Elem], raw: Any, reader: JsonReader) -> Violation:
    parent = above[-1][0] if above else reader.schema.root
    member = rest[0][0]
    content = {rest[1][0]: raw} if len(rest) > 1 else raw
    names = [child.name for child in parent.children.values()]
    # A path need not name modules, so outside the SR Policy tree a bare name may be any module's.
    if ":" not in member and not advice.in_policy_tree(parent):
        inner = {n.rpartition(":")[2] for n in content} if isinstance(content, dict) else set()
        meant = parent.named(advice.closest(member, names) or "")
        if not any(node.named(name) for node in meant for name in inner):
            return advice.passed_over(above, f"{member} is passed over")
    return advice.json_stranger(parent, above, member, content)


def _merge(editor: Editor, path: Path, value: Any, reader: JsonReader) -> None:
    if value is None:
        return
    for lost in _displaced(editor.root, editor.tree, path, value):
        text = "a later update takes the place of this, which is passed over"
        reader.violations.append(warning(lost, text))
    editor.apply(Change("merge", path, value))


def _displaced(root: Node, tree: Tree, path: Path, value: Any) -> Iterator[Path]:
    """What a merge of `value` at `path` would overwrite, or remove as another case's."""
    update = edited(root, {}, [Change("merge", path, value)])
    return _overwritten(root, tree, update, ())


def _overwritten(node: Node, old: Tree, new: Tree, path: Path) -> Iterator[Path]:
    for member, value in new.items():
        child, before = node.children[member], old.get(member)
        rivals = (node.children[m] for m in old if m not in new) if child.cases else ()
        yield from ((*path, (rival, None)) for rival in rivals if child.rivals(rival))
        if before is None or child.kind is LEAF_LIST:
            continue
        if child.kind is CONTAINER:
            yield from _overwritten(child, before, value, (*path, (child, None)))
        elif child.kind is LIST:
            for key in (key for key in value if key in before):
                yield from _overwritten(child, before[key], value[key], (*path, (child, key)))
        elif before != value:
            yield (*path, (child, None))

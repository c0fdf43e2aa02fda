"""A target's notifications, laid onto a tree: whole subtrees, single leaves, or any mix."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import InvalidError, Problem
from ...model.edit import Change, EditError, Editor
from ...model.formats.json_reader import JsonReader
from ...model.formats.paths import Elem, path_error, read_at, resolve
from ...model.schema.nodes import CONTAINER, LEAF, LIST, Schema
from ...model.tree import FOREIGN, Opaque, Path, Tree, errors_in, lookup
from ...remote import as_utf8
from ..messages import JSON_FIELDS, elems_of, raw_value
from ..patterns import Pattern


def with_notifications(
    schema: Schema,
    tree: Tree,
    notifications: Iterable[Any],
    source: str,
    warnings: list[Problem],
) -> Tree:
    """Nodes of other modules are kept, so that no edit deletes what holds them."""
    editor, reader = Editor(schema.root, tree), JsonReader(schema, source, keep_foreign=True)
    for notification in notifications:
        try:
            prefix = elems_of(notification.prefix)
            if notification.atomic:  # it holds all that is below its prefix (gNMI 2.1.1)
                _delete(editor, prefix)
            for path in notification.delete:
                _delete(editor, prefix + elems_of(path))
            for update in notification.update:
                if (remark := _repair(update.val)) and not warnings:  # one example is enough
                    warnings.append(Problem("warning", remark, source))
                _update(editor, reader, prefix + elems_of(update.path), update)
        except EditError as error:
            reader.violations += error.violations
    if errors := errors_in(reader.violations):
        raise InvalidError(error.problem(source) for error in errors)
    return editor.tree


def plain_updates(notifications: Iterable[Any], source: str) -> Iterator[tuple[list[Elem], Any]]:
    """Each whole path with its value as parsed JSON, for which no schema is needed."""
    try:
        for notification in notifications:
            prefix = elems_of(notification.prefix)
            for update in notification.update:
                _repair(update.val)
                if (raw := _content(update, ())) is not None:
                    yield prefix + elems_of(update.path), raw
    except EditError as error:
        raise InvalidError(found.problem(source) for found in error.violations) from None


def _repair(value: Any) -> str | None:
    if (kind := value.WhichOneof("value")) not in JSON_FIELDS:
        return None
    text, remark = as_utf8(getattr(value, kind))
    if remark:
        setattr(value, kind, text)
    return remark


def _is_foreign(error: EditError) -> bool:
    return error.violations[0].tag == "unknown-element"


def _addressed(editor: Editor, elems: list[Elem]) -> Iterable[Path]:
    try:
        return Pattern(editor.root, elems).matches(editor.tree)
    except EditError:  # a pattern takes no key of a vendor's own
        return [resolve(editor.root, elems, keep_foreign=True)]


def _delete(editor: Editor, elems: list[Elem]) -> None:
    try:
        found = _addressed(editor, elems)
    except EditError as error:
        if not _is_foreign(error):
            raise
        return
    for path in found:
        is_key = len(path) > 1 and path[-1][0].member in path[-2][0].keys
        editor.apply(Change("remove", path[:-1] if is_key else path))


def _update(editor: Editor, reader: JsonReader, elems: list[Elem], update: Any) -> None:
    try:
        path = resolve(editor.root, elems, keep_foreign=True)
    except EditError as error:
        if not _is_foreign(error):
            raise
        _mark_foreign(editor, error.violations[0].path, elems)
        return
    if (raw := _content(update, path)) is None:
        return
    if (content := read_at(reader, path, raw)) is not None:
        is_interior = not path or path[-1][0].kind in (CONTAINER, LIST)
        editor.apply(Change("merge" if is_interior else "replace", path, content))


def _content(update: Any, path: Path) -> Any:
    """The value as parsed JSON, or None for any of the ways in which targets say "no data"."""
    if update.value.value:
        raise path_error(path, "the deprecated field `value` is not supported; use `val`")
    value, kind = update.val, update.val.WhichOneof("value")
    is_leaf = bool(path) and path[-1][0].kind is LEAF
    if not value.ByteSize() or (kind in JSON_FIELDS and not getattr(value, kind).strip()):
        return None
    if kind in ("string_val", "ascii_val", "bytes_val") and not (is_leaf or getattr(value, kind)):
        return None
    raw = raw_value(value, path)
    if kind in JSON_FIELDS and b"null" in getattr(value, kind):
        _drop_nulls(raw)
    # An empty object does say that a list entry or a presence container is there.
    is_instance = bool(path) and (path[-1][1] is not None or path[-1][0].presence)
    if raw == [] or (raw == {} and not is_instance) or (raw == "" and not is_leaf):
        return None
    return raw


def _drop_nulls(raw: Any) -> None:
    """A member that is null is absent. [null], the value of an empty leaf, stays."""
    pending = [raw]
    while pending:
        if isinstance(item := pending.pop(), dict):
            for name in [name for name, member in item.items() if member is None]:
                del item[name]
            pending += item.values()
        elif isinstance(item, list):
            pending += item


def _mark_foreign(editor: Editor, parent: Path, elems: list[Elem]) -> None:
    if parent and parent[-1][0].kind not in (CONTAINER, LIST):
        return  # below an opaque node
    name = elems[len(parent)][0]
    mark = Opaque("name", json.dumps(name), name)
    known = (lookup(editor.tree, parent) or {}).get(FOREIGN, ())
    keys = dict(zip(parent[-1][0].keys, parent[-1][1] or (), strict=True)) if parent else {}
    if mark not in known:
        editor.apply(Change("merge", parent, keys | {FOREIGN: (*known, mark)}))

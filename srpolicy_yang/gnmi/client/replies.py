"""A target's notifications, laid onto a tree: whole subtrees, single leaves, or any mix."""

import json
from collections.abc import Iterable
from typing import Any

from ...errors import InvalidError
from ...model.edit import Change, EditError, Editor
from ...model.formats.json_reader import JsonReader
from ...model.formats.paths import Elem, read_at, resolve
from ...model.schema.nodes import CONTAINER, LIST, Schema
from ...model.tree import FOREIGN, Opaque, Path, Tree, errors_in, lookup
from ..messages import elems_of, raw_value
from ..patterns import Pattern


def with_notifications(
    schema: Schema, tree: Tree, notifications: Iterable[Any], source: str
) -> Tree:
    """Nodes of other modules are kept, so that no edit deletes what holds them."""
    editor, reader = Editor(schema.root, tree), JsonReader(schema, source, keep_foreign=True)
    for notification in notifications:
        try:
            prefix = elems_of(notification.prefix)
            for path in notification.delete:
                _delete(editor, prefix + elems_of(path))
            for update in notification.update:
                _update(editor, reader, prefix + elems_of(update.path), update.val)
        except EditError as error:
            reader.violations += error.violations
    if errors := errors_in(reader.violations):
        raise InvalidError(error.problem(source) for error in errors)
    return editor.tree


def _is_foreign(error: EditError) -> bool:
    return error.violations[0].tag == "unknown-element"


def _delete(editor: Editor, elems: list[Elem]) -> None:
    try:
        found = Pattern(editor.root, elems).matches(editor.tree)
    except EditError as error:
        if not _is_foreign(error):
            raise
        return
    for path in found:
        is_key = len(path) > 1 and path[-1][0].member in path[-2][0].keys
        editor.apply(Change("remove", path[:-1] if is_key else path))


def _update(editor: Editor, reader: JsonReader, elems: list[Elem], value: Any) -> None:
    try:
        path = resolve(editor.root, elems)
    except EditError as error:
        if not _is_foreign(error):
            raise
        _mark_foreign(editor, error.violations[0].path, elems)
        return
    if (content := read_at(reader, path, raw_value(value, path))) is not None:
        is_interior = not path or path[-1][0].kind in (CONTAINER, LIST)
        editor.apply(Change("merge" if is_interior else "replace", path, content))


def _mark_foreign(editor: Editor, parent: Path, elems: list[Elem]) -> None:
    if parent and parent[-1][0].kind not in (CONTAINER, LIST):
        return  # below an opaque node
    name = elems[len(parent)][0]
    mark = Opaque("name", json.dumps(name), name)
    known = (lookup(editor.tree, parent) or {}).get(FOREIGN, ())
    keys = dict(zip(parent[-1][0].keys, parent[-1][1] or (), strict=True)) if parent else {}
    if mark not in known:
        editor.apply(Change("merge", parent, keys | {FOREIGN: (*known, mark)}))

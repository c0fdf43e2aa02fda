"""An edit-config whose content `xml_scanner` takes, so that it never exists as elements.

It is one with no fault, and with operation attributes only on whole policies, named lists and the
like. Any other request is parsed whole, and `edit_reader` reads its content.
"""

from collections.abc import Iterator
from typing import NamedTuple, cast

from ...model.edit import Change, Operation
from ...model.formats.xml_parser import Element, local_name
from ...model.formats.xml_scanner import Scanned, envelope_of
from ...model.schema.nodes import CONTAINER, LIST, Node, Schema
from ...model.tree import Path, Tree
from .edit_reader import OPERATIONS


class PlainEdit(NamedTuple):
    request: Element  # without the content
    changes: list[Change]


def plain_edit(schema: Schema, message: bytes) -> PlainEdit | None:
    envelope = envelope_of(schema, message)
    if envelope is None or not _is_whole_config(envelope.element):
        return None
    edit = envelope.element.getparent().getparent()
    default = (edit.findtext("{*}default-operation") or "merge").strip()
    if default not in ("merge", "replace") or "continue" in edit.findtext("{*}error-option", ""):
        return None
    if (scanned := envelope.scan(is_edit=True)) is None or not scanned.content:
        return None
    tree = {envelope.node.member: scanned.content}
    if not scanned.operations:
        return PlainEdit(envelope.root, [Change(cast(Operation, default), (), tree)])
    if default != "merge" or not set(scanned.operations.values()).issubset(OPERATIONS):
        return None
    return PlainEdit(envelope.root, list(_changes(schema.root, tree, (), scanned)))


def _is_whole_config(top: Element) -> bool:
    above = list(top.iterancestors())
    if [local_name(element) for element in above] != ["config", "edit-config", "rpc"]:
        return False
    config = above[0]
    has_text = f"{config.text or ''}{top.tail or ''}".strip()
    return len(config) == 1 and not top.keys() and not has_text


def _changes(node: Node, tree: Tree, path: Path, scanned: Scanned) -> Iterator[Change]:
    for member, value in tree.items():
        child = node.children[member]
        if child.kind is LIST:
            for key, entry in value.items():
                operation = cast(Operation, scanned.operations.get((child, key), "merge"))
                is_removal = operation in ("delete", "remove")
                yield Change(operation, (*path, (child, key)), None if is_removal else entry)
        elif child.kind is CONTAINER and not child.presence:
            yield from _changes(child, value, (*path, (child, None)), scanned)
        else:
            yield Change("merge", (*path, (child, None)), value)

"""The content of an edit-config as a flat list of changes (RFC 6241 7.2)."""

from typing import Any, cast

from ...model.edit import Change, EditError, Operation, as_refusal, state_refusal
from ...model.formats.xml_parser import NETCONF, OPERATION, Element, split_tag
from ...model.formats.xml_reader import XmlReader
from ...model.formats.xml_writer import DEFAULT_NAMESPACE
from ...model.schema.nodes import ANYDATA, CONTAINER, LEAF_LIST, LIST, Node, Schema
from ...model.schema.types import text_of
from ...model.tree import Invalid, Path, Tree, Violation, lookup

OPERATIONS = ("merge", "replace", "create", "delete", "remove")
_DEFAULT = f"{{{DEFAULT_NAMESPACE}}}default"
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_PREFIXES = {"nc": NETCONF, "wd": DEFAULT_NAMESPACE}


def read_changes(schema: Schema, config: Element, default: Operation) -> list[Change]:
    """Raises EditError with every fault."""
    reader = _EditReader(schema, config)
    if default != "none" and config not in reader.above_operation:
        reader.changes.append(Change(default, (), reader.members(schema.root, config)))
    else:
        reader.descend(schema.root, config, (), default, fresh=False)
    violations = [as_refusal(violation) for violation in reader.violations]
    if reader.state:
        violations.append(state_refusal(reader.state))
    if violations:
        raise EditError(*violations)
    return reader.changes


def read_sound_changes(
    schema: Schema, config: Element, default: Operation, held: Tree
) -> tuple[list[Change], list[Violation]]:
    """A change for each node that has no fault, and the faults. `held` is what is being edited."""
    reader = _EditReader(schema, config, held)
    reader.descend(schema.root, config, (), default, fresh=False)
    return reader.changes, [as_refusal(violation) for violation in reader.violations]


class _EditReader(XmlReader):
    def __init__(self, schema: Schema, config: Element, held: Tree | None = None) -> None:
        """With `held`, every node becomes a change of its own, so that it can fail alone."""
        super().__init__(schema)
        self.held = held
        self.changes: list[Change] = []
        self.above_operation: set[Element] = set()
        marked = "descendant::*[@nc:operation or @wd:default]"
        for element in config.xpath(marked, namespaces=_PREFIXES):
            while (
                element is not config
                and (element := element.getparent()) not in self.above_operation
            ):
                self.above_operation.add(element)

    def attributes(self, node: Node, element: Element) -> None:
        for attribute, value in element.items():
            if attribute == OPERATION and value not in OPERATIONS:
                text, tag = f"{value!r} is not one of {', '.join(OPERATIONS)}", "bad-attribute"
            elif attribute == _DEFAULT and value.strip() not in _BOOLEANS:
                text, tag = f"{value!r} is neither true nor false", "bad-attribute"
            elif attribute == "operation":
                text = f"the operation attribute must be in the namespace {NETCONF}"
                tag = "unknown-attribute"
            elif attribute not in (OPERATION, _DEFAULT):
                text = f"the attribute {split_tag(attribute)[1]!r} is not supported"
                tag = "unknown-attribute"
            else:
                continue
            self.report(node, element, text, tag)
            self.violations[-1] = self.violations[-1]._replace(attribute=split_tag(attribute)[1])

    def descend(
        self, node: Node, parent: Element, path: Path, operation: Operation, fresh: bool
    ) -> None:
        """`fresh` says that an ancestor was just replaced, so there is nothing left to delete."""
        key = path[-1][1] if path else None
        skeleton: Tree = dict(zip(node.keys, key or (), strict=True))
        if operation != "merge" or node.kind is LIST or node.presence:
            self.changes.append(Change(operation, path, skeleton))
        for text in (parent.text, *(element.tail for element in parent)):
            if text and not text.isspace():
                self.report(node, parent, f"there is stray text here: {text.strip()[:40]!r}")
        fresh = fresh or operation in ("replace", "create")
        inherited: Operation = "none" if operation == "none" else "merge"
        for element in parent:
            child = node.by_tag.get(element.tag)
            if child is None:
                self.stranger(node, element, {})
                continue
            faults = len(self.violations)
            self.attributes(child, element)
            own = element.get(OPERATION, inherited)
            if _is_tagged(element):
                self._check_tagged(child, element, own)
            if len(self.violations) > faults:
                self._keep(child, element, fresh)
            elif child.member not in node.keys or own in ("delete", "remove"):
                own = "remove" if fresh and own == "delete" else own
                self._element_change(child, element, path, cast(Operation, own), fresh)

    def _keep(self, node: Node, element: Element, fresh: bool) -> None:
        """A node with a fault stays as it was, even below one that is replaced."""
        if fresh and self.held and node.kind is not LEAF_LIST:
            path = self.path(node, element)
            if (value := lookup(self.held, path)) is not None:
                self.changes.append(Change("merge", path, value))

    def _check_tagged(self, node: Node, element: Element, operation: str) -> None:
        """RFC 6243 4.5.2."""
        if node.default is None:
            text = "it has no default"
        elif operation not in ("create", "merge", "replace"):
            text = f"the operation is {operation}, not create, merge or replace"
        elif self.parse(node, element) not in _defaults(node):
            text = f"its default is {', '.join(map(text_of, _defaults(node)))}"
        else:
            return
        self.report(node, element, f"{node.name} is tagged as default, but {text}")

    def _element_change(
        self, node: Node, element: Element, above: Path, operation: Operation, fresh: bool
    ) -> None:
        key, faults = None, len(self.violations)
        if node.kind is LIST:
            key = self.key(node, element)
            if None in key:
                self.report_keyless(node, element)
                return
            for name, part in zip(node.keys, key, strict=True):
                if type(part) is Invalid:
                    self.value(node.children[name], element.find(node.children[name].tag))
        elif node.kind is LEAF_LIST:
            key = (self.value(node, element),)
        path = (*above, (node, key))
        if not node.config:
            self.violations.append(state_refusal(path))
        if len(self.violations) > faults:
            return
        value: Any = None
        if operation in ("delete", "remove"):
            pass
        elif node.kind is CONTAINER or node.kind is LIST:
            if operation == "none" or self.held is not None or element in self.above_operation:
                self.descend(node, element, path, operation, fresh)
                return
            value = self.members(node, element)
        elif node.kind is ANYDATA:
            value = self.opaque(element)
        elif operation != "none":
            value = key[0] if key else self.value(node, element)
        if len(self.violations) > faults:
            self._keep(node, element, fresh)
            return
        self.changes.append(Change(operation, path, value))
        if _is_tagged(element):
            self.changes.append(Change("remove", path))  # which returns it to its default


def _is_tagged(element: Element) -> bool:
    return _BOOLEANS.get(element.get(_DEFAULT, "").strip(), False)


def _defaults(node: Node) -> tuple[Any, ...]:
    return tuple(node.default) if node.kind is LEAF_LIST else (node.default,)

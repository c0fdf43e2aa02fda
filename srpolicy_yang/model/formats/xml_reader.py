"""XML elements to a tree (RFC 7950), with names and types checked on the way.

Reading goes on after a fault, so that all are reported at once.
"""

from typing import Any

from lxml import etree

from ..schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node, Schema
from ..tree import FOREIGN, Entries, Invalid, Key, Opaque, Path, Tree, Violation, key_of
from . import advice
from .unfit import UNFIT, meaning, unfit_of
from .xml_parser import OPERATION, Element, local_name, refuse_depth, split_tag
from .xml_writer import DEFAULT_NAMESPACE

_MEMO_SIZE = 50_000


class XmlReader:
    """With `keep_foreign`, for a device, unknown nodes and values are kept and not reported."""

    def __init__(self, schema: Schema, source: str | None = None, keep_foreign: bool = False):
        self.schema, self.source, self.keep_foreign = schema, source, keep_foreign
        self.violations: list[Violation] = []
        self.state: Path | None = None  # of the first node that is not configuration
        self.read_ahead: dict[Element, Tree] = {}  # members of an element, read while parsing
        self.strays_at_top: dict[int, str] = {}  # by the number of the violation
        self.consumed: set[Element] = set()
        self._tables: dict[Node, dict[str, Any]] = {}
        self._element: Element = None
        self._attributes_seen: set[str] = set()

    def _table(self, node: Node) -> dict[str, Any]:
        """What the inner loop needs of each child, with a memo of the values seen so far."""
        table = self._tables[node] = {
            tag: (child.kind, child.member, child, {}, child.config)
            for tag, child in node.by_tag.items()
        }
        return table

    def members(self, node: Node, parent: Element, only: Any = None) -> Tree:
        """The content of `parent`, which is an instance of `node`; or `only` these children."""
        table = self._tables.get(node) or self._table(node)
        out: Tree = {}
        if (text := parent.text) and not text.isspace():
            self._stray(node, parent, text)
        for element in parent if only is None else only:
            if (text := element.tail) and not text.isspace():
                self._stray(node, parent, text)
            try:
                kind, member, child, memo, config = table[element.tag]
            except KeyError:
                self.stranger(node, element, out)
                continue
            if element.keys():
                if self.keep_foreign and UNFIT in element.attrib:
                    self.stranger(node, element, out)
                    continue
                self.attributes(child, element)
            if not config and self.state is None:
                self.state = self.path(child, element)
            if kind is LEAF:
                text = element.text or ""
                if len(element):
                    value = self.value(child, element)
                elif (value := memo.get(text)) is None:
                    value = self._new_value(child, element, text, memo)
                elif type(value) is list:  # an identity, which holds only under the same binding
                    prefix, namespace, value = value
                    if element.nsmap.get(prefix) != namespace:
                        value = self.value(child, element)
            elif kind is CONTAINER:
                value = self.members(child, element)
                if self.read_ahead and element in self.read_ahead:
                    self._add_read_ahead(child, element, value)
                if not value and not child.presence:
                    continue
            elif kind is LIST:
                if element not in self.consumed:
                    self.add_entry(child, element, out.setdefault(member, {}))
                continue
            elif kind is LEAF_LIST:
                self._add_value(child, element, out)
                continue
            elif (value := self.opaque(element)) is None:
                continue
            if member in out:
                self.report(child, element, f"{child.name} appears twice", "bad-element")
            else:
                out[member] = value
        return out

    def _add_read_ahead(self, node: Node, element: Element, out: Tree) -> None:
        for member, value in self.read_ahead.pop(element).items():
            if member == FOREIGN:
                out[FOREIGN] = (*out.get(FOREIGN, ()), *value)
            elif value or node.children[member].kind is not LIST:
                out[member] = value

    def add_entry(self, node: Node, element: Element, entries: Entries) -> None:
        if self.keep_foreign and UNFIT in element.attrib:  # only one that is read ahead gets here
            self.stranger(node, element, self.read_ahead[element.getparent()])
            return
        entry = self.members(node, element)
        keys = node.keys
        key = (entry.get(keys[0]),) if len(keys) == 1 else key_of(node, entry)
        if not key:
            key = (len(entries),)
        elif None in key:
            self.report_keyless(node, element)
            entries.setdefault(key, entry)  # so that its other faults are found too
            return
        if entries.setdefault(key, entry) is not entry:
            self.report(node, element, f"another {node.name} has the same key", "bad-element")

    def report_keyless(self, node: Node, element: Element) -> None:
        missing = advice.missing_keys(self.path(node, element))
        self.violations += (found._replace(line=element.sourceline) for found in missing)

    def _add_value(self, node: Node, element: Element, out: Tree) -> None:
        value = self.value(node, element)
        values = out.get(node.member, ())
        if node.config and value in values:
            self.report(node, element, f"{node.name} holds {value!r} twice", "bad-element")
        else:
            out[node.member] = (*values, value)

    def _resolve(self, prefix: str) -> str | None:
        namespace = self._element.nsmap.get(prefix or None)
        if namespace is None and self.keep_foreign:
            # netconfd returns an identity in a union without binding its prefix.
            modules = self.schema.modules.values()
            return next((m.name for m in modules if prefix in (m.prefix, m.name)), None)
        return self.schema.module_of.get(namespace)

    def parse(self, node: Node, element: Element) -> Any:
        """The value of a leaf, or None. Reports nothing."""
        self._element = element
        return node.type.from_text(element.text or "", self._resolve)

    def _new_value(self, node: Node, element: Element, text: str, memo: dict[str, Any]) -> Any:
        value = self.value(node, element)
        if len(memo) < _MEMO_SIZE and type(value) is not Invalid:
            memo[text] = value
            if node.type.has_identity and isinstance(value, str):
                prefix = text.strip().rpartition(":")[0] or None
                memo[text] = [prefix, element.nsmap.get(prefix), value]
        return value

    def value(self, node: Node, element: Element) -> Any:
        text = element.text or ""
        if len(element):
            self.report(node, element, f"{node.name} is a leaf, and cannot hold elements")
        elif (value := self.parse(node, element)) is not None:
            return value
        elif not self.keep_foreign:
            self.report(node, element, advice.bad_value(node, text, self._resolve, True))
        return _invalid(element)

    def opaque(self, element: Element) -> Opaque | None:
        refuse_depth(element, self.source)
        for part in element.iterdescendants():
            if part.get(OPERATION) in ("delete", "remove"):
                text = "anydata is one value, and cannot be edited in part"
                self.violations.append(Violation((), text, "bad-attribute", line=part.sourceline))
        etree.strip_attributes(element, OPERATION)
        if not len(element) and not (element.text or "").strip() and not self.keep_foreign:
            return None
        text = etree.tostring(element, encoding="unicode", with_tail=False)
        return Opaque("xml", text, meaning(element))

    def stranger(self, parent: Node, element: Element, out: Tree) -> None:
        refuse_depth(element, self.source)
        if self.keep_foreign:
            kept = unfit_of(element) if UNFIT in element.attrib else self.opaque(element)
            out[FOREIGN] = (*out.get(FOREIGN, ()), kept)
            return
        namespace, name = split_tag(element.tag)
        module = self.schema.module_of.get(namespace or "")
        path = self.path(parent, element.getparent())
        inner = [local_name(child) for child in element]
        found = advice.stranger(parent, path, name, module, namespace, inner, True)
        self.violations.append(
            found._replace(line=element.sourceline, element=name, namespace=namespace)
        )

    def attributes(self, node: Node, element: Element) -> None:
        """An attribute that is passed over is reported where it first appears."""
        for attribute, value in element.items():
            name = split_tag(attribute)[1]
            if name == "operation" and value not in ("merge", "replace", "create"):
                text = f"this is an edit with operation={value!r}, not a document; "
                self.report(node, element, text + "it cannot be read as data", "bad-attribute")
            elif not self.keep_foreign and not self._adds_nothing(node, element, attribute):
                seen = attribute if advice.in_policy_tree(node) else f"outside {attribute}"
                if seen not in self._attributes_seen:
                    self._attributes_seen.add(seen)
                    text = f"the attribute {name!r} is passed over, here and wherever else it is"
                    found = advice.passed_over(self.path(node, element), text)
                    self.violations.append(found._replace(line=element.sourceline))

    def _adds_nothing(self, node: Node, element: Element, attribute: str) -> bool:
        """Whether the data says the same without this attribute."""
        if attribute == f"{{{DEFAULT_NAMESPACE}}}default" and node.default is not None:
            defaults = node.default if node.kind is LEAF_LIST else (node.default,)
            return self.parse(node, element) in defaults
        return split_tag(attribute)[1] == "operation" and element.get(attribute) == "merge"

    def _stray(self, node: Node, element: Element, text: str) -> None:
        self.report(node, element, f"there is stray text here: {text.strip()[:40]!r}")
        if node.parent is None:
            self.strays_at_top[len(self.violations) - 1] = text.strip()

    def report(self, node: Node, element: Element, text: str, tag: str = "invalid-value") -> None:
        path = self.path(node, element)
        self.violations.append(
            Violation(path, text, tag, line=element.sourceline, element=node.name)
        )

    def key(self, node: Node, element: Element) -> Key:
        """Of a list entry. A missing part is None, and a wrong one is Invalid."""
        key = []
        for name in node.keys:
            leaf = element.find(node.children[name].tag)
            value = None if leaf is None else self.parse(node.children[name], leaf)
            key.append(_invalid(leaf) if value is None and leaf is not None else value)
        return tuple(key)

    def path(self, node: Node, element: Element) -> Path:
        if node.parent is None:
            return ()
        key = self.key(node, element) if node.keys else None
        return (*self.path(node.parent, element.getparent()), (node, key))


def _invalid(element: Element) -> Invalid:
    value = Invalid(element.text or "")
    prefix, colon, _ = value.strip().partition(":")
    if colon:
        value.namespace = element.nsmap.get(prefix)
    return value

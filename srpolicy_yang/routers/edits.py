"""The edit-config that leads from one state of a router's data to another."""

from collections.abc import Iterator

from lxml import etree

from ..model.formats.xml_parser import NETCONF, Element
from .nodes import Node
from .platform import Platform

_OPERATION = f"{{{NETCONF}}}operation"


class Editor:
    """Only list entries and what is in them are ever deleted, and only below the platform's tops.

    A read is filtered, so a node above them may hold much that was not read.
    """

    def __init__(self, platform: Platform) -> None:
        self.platform = platform

    def text(self, old: Node, new: Node) -> str:
        """The content of <config>, or "" if there is no difference."""
        return "".join(map(_text, self._differences(old, new, may_delete=False)))

    def whole(self, data: Node) -> str:
        return "".join(_text(self._whole(node)) for node in data.children)

    def _differences(self, old: Node, new: Node, may_delete: bool) -> Iterator[Element]:
        """Deletions come first, so that a name or a Binding SID is free for what follows."""
        before, after = self._by_identity(old), self._by_identity(new)
        for identity, node in before.items():
            if identity not in after:
                yield from self._deletion(node, may_delete)
        for identity, node in after.items():
            if identity not in before:
                yield self._whole(node)
            elif (element := self._difference(before[identity], node, may_delete)) is not None:
                yield element

    def _by_identity(self, parent: Node) -> dict[object, Node]:
        """The entries of a list that is not mapped go by position: they never differ."""
        found: dict[object, Node] = {}
        repeats: dict[object, int] = {}
        for node in parent.children:
            identity = node.name, self.platform.key_of(node)
            repeats[identity] = repeats.get(identity, 0) + 1
            found[identity, repeats[identity]] = node
        return found

    def _is_ours(self, node: Node) -> bool:
        """An entry below a top."""
        tops = {path.rpartition("/")[2] for path in self.platform.tops}
        return bool(self.platform.key_of(node)) and any(n.name in tops for n in node.lineage())

    def _deletion(self, node: Node, may_delete: bool) -> Iterator[Element]:
        element = self._opening(node)
        if may_delete or self._is_ours(node):
            element.set(_OPERATION, "delete")
            if not node.children:  # some servers check the value of a leaf that is to go
                element.text = node.text or None
            yield element
        elif inner := [e for child in node.children for e in self._deletion(child, False)]:
            element.extend(inner)
            yield element

    def _difference(self, old: Node, new: Node, may_delete: bool) -> Element | None:
        if not old.children and not new.children and old.is_active == new.is_active:
            return None if old.text == new.text else self._whole(new)
        if any(
            self._content(old, name) != self._content(new, name) for name in self.platform.ordered
        ):
            element = self._whole(new)
            element.set(_OPERATION, "replace")
            return element
        inner = list(self._differences(old, new, may_delete or self._is_ours(new)))
        if not inner and old.is_active == new.is_active:
            return None
        element = self._opening(new)
        element.extend(inner)
        if old.is_active != new.is_active:
            element.attrib.update(self.platform.activity(new))
        return element

    @staticmethod
    def _content(parent: Node, name: str) -> list[list[tuple[str, str]]]:
        return [sorted((n.name, n.text) for n in entry.walk()) for entry in parent.peek(name)]

    def _opening(self, node: Node) -> Element:
        """With its keys, which come first."""
        element = _element(node)
        for name in self.platform.key_names(node):
            element.extend(map(self._whole, node.peek(name)))
        return element

    def _whole(self, node: Node) -> Element:
        element, keys = self._opening(node), self.platform.key_names(node)
        element.text = node.text or None
        element.extend(self._whole(child) for child in node.children if child.name not in keys)
        if not node.is_active:
            element.attrib.update(self.platform.activity(node))
        return element


def _element(node: Node) -> Element:
    if node.namespace is None:
        return etree.Element(node.name, nsmap={None: ""})
    return etree.Element(f"{{{node.namespace}}}{node.name}", nsmap={None: node.namespace})


def _text(element: Element) -> str:
    if any(_OPERATION in inner.attrib for inner in element.iter()):
        etree.cleanup_namespaces(element, top_nsmap={"nc": NETCONF})
    return str(etree.tostring(element, encoding="unicode", pretty_print=True))


def edit_request(content: str, target: str, rollback: bool) -> str:
    option = "<error-option>rollback-on-error</error-option>" if rollback else ""
    config = f"<config>\n{content}</config>"
    return f"<edit-config><target><{target}/></target>{option}{config}</edit-config>"

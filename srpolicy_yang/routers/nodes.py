"""A router's XML as a plain tree, matched by local names, that knows which nodes were understood.

Whatever a platform reads is marked as mapped. So all else can be named, and has to survive an edit.
"""

from collections.abc import Iterator, MutableSet
from dataclasses import dataclass, field

from ..errors import quoted
from ..model.formats.xml_parser import Element, split_tag
from ..policy.addresses import address_text, packed

MAX_UINT32, MAX_LABEL = 2**32 - 1, 2**20 - 1


class Unmapped(Exception):
    """Why a list or a path has no counterpart. It is left alone."""


class Unreadable(Unmapped):
    """It is not what the router's model allows."""

    def __init__(self, node: "Node", text: str) -> None:
        super().__init__(text)
        self.line = node.line


@dataclass(eq=False, slots=True)
class Node:
    """A path is local names joined by "/". A step NAME=KEY is the entry whose key has that text."""

    name: str
    namespace: str | None = None
    text: str = ""
    children: list["Node"] = field(default_factory=list)
    parent: "Node | None" = field(default=None, repr=False)
    is_active: bool = True  # Junos keeps deactivated nodes
    is_mapped: bool = False
    line: int | None = None
    by_name: dict[str, list["Node"]] = field(default_factory=dict, repr=False)
    _names: set[str] | None = None

    @classmethod
    def of(cls, element: Element) -> "Node":
        namespace, name = split_tag(element.tag)
        marks = {split_tag(key)[1]: value for key, value in element.attrib.items()}
        node = cls(name, namespace, line=element.sourceline)
        node.is_active = "inactive" not in marks and marks.get("active") not in ("false", "0")
        node.adopt(*map(cls.of, element))
        if not node.children:
            node.text = (element.text or "").strip()
        return node

    def copy(self) -> "Node":
        """Without marks."""
        node = Node(self.name, self.namespace, self.text, is_active=self.is_active, line=self.line)
        node.adopt(*(child.copy() for child in self.children))
        return node

    def adopt(self, *children: "Node") -> None:
        for child in children:
            child.parent = self
            self.by_name.setdefault(child.name, []).append(child)
        self.children += children

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def lineage(self) -> list["Node"]:
        return [*self.parent.lineage(), self] if self.parent else [self]

    def peek(self, path: str) -> list["Node"]:
        """As `all`, and marks nothing."""
        found = [self]
        for step in path.split("/"):
            name, _, key = step.partition("=")
            found = [child for node in found for child in node.by_name.get(name, ())]
            if key:
                found = [node for node in found if node.key == key]
        return found

    @property
    def key(self) -> str | None:
        """Of an entry whose key is its name."""
        return next((child.text for child in self.children if child.name.endswith("name")), None)

    def all(self, path: str) -> list["Node"]:
        found = [self]
        for step in path.split("/"):
            found = [child for node in found for child in node.peek(step)]
            for node in found:
                node.is_mapped = True
        return found

    def find(self, path: str) -> "Node | None":
        found = self.all(path)
        if len(found) > 1:
            raise Unreadable(found[-1], f"{path} is given twice")
        return found[0] if found else None

    def value(self, path: str) -> str | None:
        node = self.find(path)
        return node.text if node else None

    def required(self, path: str) -> "Node":
        if node := self.find(path):
            return node
        raise Unreadable(self, f"{self.name} has no {path}")

    def number(self, path: str, default: int | None = None, high: int = MAX_UINT32) -> int:
        node = self.required(path) if default is None else self.find(path)
        if node is None:
            return default or 0
        text = node.text.removeprefix("+")
        if not (text.isascii() and text.isdigit() and len(text) < 21 and int(text) <= high):
            raise Unreadable(node, f"{node.name} is {quoted(node.text)}, not a number up to {high}")
        return int(text)

    def address(self, path: str, only_ipv6: bool = False) -> str:
        node = self.required(path)
        try:
            if ":" in node.text or not only_ipv6:
                return address_text(packed(node.text))
        except (OSError, ValueError):
            pass
        kind = "IPv6" if only_ipv6 else "IP"
        raise Unreadable(node, f"{node.name} is {quoted(node.text)}, not an {kind} address")

    def forget(self) -> None:
        for node in self.walk():
            node.is_mapped = False

    def unmapped(self) -> Iterator["Node"]:
        """The outermost, below this one."""
        for child in self.children:
            if child.is_mapped:
                yield from child.unmapped()
            else:
                yield child

    def add(self, name: str, leaves: dict[str, object] | None = None) -> "Node":
        node = Node(name, self.namespace, is_mapped=True)
        self.adopt(node)
        for path, value in (leaves or {}).items():
            node.set(path, value)
        return node

    def ensure(self, path: str, namespace: str | None = None) -> "Node":
        """`namespace` is for the nodes that this makes, and is otherwise the parent's."""
        node = self
        for name in path.split("/"):
            if found := node.peek(name):
                node = found[0]
            else:
                node = node.add(name)
                node.namespace = namespace or node.namespace
        return node

    def set(self, path: str, value: object) -> None:
        """None and False remove the node, and True makes an empty one."""
        if value is None or value is False:
            for node in self.peek(path):
                node.remove()
        else:
            self.ensure(path).text = "" if value is True else str(value)

    def taken_names(self, path: str) -> MutableSet[str]:
        """The leaves at `path` when first asked, and those given out since. It has one path."""
        if self._names is None:
            self._names = {leaf.text for leaf in self.peek(path)}
        return self._names

    def free_name(self, path: str, options: Iterator[str]) -> str:
        """Takes the first that is not taken."""
        taken = self.taken_names(path)
        name = next(option for option in options if option not in taken)
        taken.add(name)
        return name

    def remove(self) -> None:
        assert self.parent
        self.parent.children.remove(self)
        self.parent.by_name[self.name].remove(self)
        self.parent = None

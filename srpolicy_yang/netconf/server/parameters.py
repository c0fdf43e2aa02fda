"""The parameters of one RPC, checked as they are read."""

from collections.abc import Collection

from ...model.edit import Change, EditError
from ...model.formats.xml_parser import Element, local_name
from ...model.tree import Violation


def bad(name: str, message: str, tag: str = "invalid-value") -> EditError:
    return EditError(Violation((), message, tag, element=name))


class Parameters:
    """Found by local name: clients are careless about the namespace of <config> and <filter>.

    `changes` are those of <config>, if they were read ahead.
    """

    def __init__(
        self, operation: Element, allowed: Collection[str], changes: list[Change] | None = None
    ) -> None:
        self.changes = changes
        self.operation = local_name(operation)
        self.elements: dict[str, Element] = {}
        for element in operation:
            name = local_name(element)
            if name == "url":
                raise bad(name, "this server does not take URLs", "operation-not-supported")
            if name not in allowed:
                raise bad(name, f"{self.operation} has no parameter {name!r}", "unknown-element")
            if self.elements.setdefault(name, element) is not element:
                raise bad(name, f"{name} is given twice", "bad-element")

    def required(self, name: str) -> Element:
        if name not in self.elements:
            raise bad(name, f"{self.operation} needs <{name}>", "missing-element")
        return self.elements[name]

    def text(self, name: str) -> str | None:
        return (self.elements[name].text or "").strip() if name in self.elements else None

    def verbatim(self, name: str) -> str | None:
        """A user's text, with its white space."""
        if name not in self.elements:
            return None
        if len(self.elements[name]):
            raise bad(name, f"{name} is text, and cannot hold elements")
        return self.elements[name].text or ""

    def flag(self, name: str) -> bool:
        """A leaf of type empty. <force>false</force> must not count as <force/>."""
        if name in self.elements and (self.text(name) or len(self.elements[name])):
            raise bad(name, f"{name} takes no value")
        return name in self.elements

    def optional_number(self, name: str) -> int | None:
        return self.number(name, 0) if name in self.elements else None

    def word(self, name: str, *options: str) -> str:
        """The first option is the default."""
        word = self.text(name)
        if word is not None and word not in options:
            raise bad(name, f"{name} is {word!r}; expected one of {', '.join(options)}")
        return word or options[0]

    def number(self, name: str, lowest: int, default: int | None = None) -> int:
        if default is not None and name not in self.elements:
            return default
        text = (self.required(name).text or "").strip()
        if not (
            text.isascii() and text.isdigit() and len(text) <= 10 and lowest <= int(text) < 2**32
        ):
            raise bad(name, f"{name} is {text!r}; expected a number from {lowest}")
        return int(text)

    def datastore(self, name: str, inline: bool = False) -> Element:
        """The one child of <source> or <target>. With `inline`, that may be <config>."""
        options = ["running", "candidate", *(["config"] if inline else [])]
        children = list(self.required(name))
        if len(children) != 1 or local_name(children[0]) not in options:
            raise bad(name, f"{name} must hold one of {', '.join(options)}")
        return children[0]

    def datastore_name(self, name: str) -> str:
        return local_name(self.datastore(name))

"""JSON and YAML parsed again with lines, which is done only when there is something to report."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..schema.nodes import LEAF_LIST, LIST, Node
from ..tree import Key, Violation
from .json_reader import key_in
from .json_values import Text

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[\[\]{}\n]|[^\s,:\[\]{}]++')


class Located(dict[str, Any]):
    """An object, with its own line and that of each member."""

    def __init__(self, line: int) -> None:
        super().__init__()
        self.line = line
        self.lines: dict[str, int] = {}
        self.name: str | None = None  # of a member that appears twice


class LocatedList(list[Any]):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[int] = []


def located_json(text: str) -> Any:
    """`text` is well-formed, and has no comments."""

    def scan() -> Iterator[tuple[str, int]]:
        line = 1
        for token in _TOKEN.findall(text):
            if token == "\n":
                line += 1
            else:
                yield token, line

    tokens = scan()

    def value(token: str, line: int) -> Any:
        if token == "{":
            members = Located(line)
            for token, line in tokens:
                if token == "}":
                    break
                name = json.loads(token)
                if name in members:
                    members.name = members.name or name
                members[name], members.lines[name] = value(*next(tokens)), line
            return members
        if token == "[":
            items = LocatedList()
            for token, line in tokens:
                if token == "]":
                    break
                items.append(value(token, line))
                items.lines.append(line)
            return items
        return json.loads(token)

    return value(*next(tokens))


def located_yaml(data: bytes) -> Any:
    """`data` has passed `parse_yaml`, and its limits. An alias has its anchor's lines."""
    import yaml

    from .yaml_reader import LOADER, scalar

    done: dict[int, Any] = {}

    def value(node: Any) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return scalar(node.value, is_plain=not node.style)
        if id(node) not in done:
            done[id(node)] = mapping(node) if isinstance(node, yaml.MappingNode) else items(node)
        return done[id(node)]

    def items(node: Any) -> LocatedList:
        out = LocatedList()
        out += map(value, node.value)
        out.lines += (item.start_mark.line + 1 for item in node.value)
        return out

    def mapping(node: Any) -> Located:
        out = Located(node.start_mark.line + 1)
        inherited: list[Located] = []
        for key, inner in node.value:
            found = value(inner)
            if key.value == "<<" and not key.style:
                inherited += found if isinstance(found, list) else [found]
            else:
                out[key.value], out.lines[key.value] = found, key.start_mark.line + 1
        for other in inherited:
            for name in [name for name in other if name not in out]:
                out[name], out.lines[name] = other[name], other.lines[name]
        return out

    documents = list(yaml.compose_all(data, LOADER))
    return next((found for found in map(value, documents) if not isinstance(found, Text)), None)


class Lines:
    """Finds the line of a violation's node, or of the nearest ancestor that has one."""

    def __init__(self, root: Any) -> None:
        self.root = root
        self._indexes: dict[int, dict[Key, list[Any]]] = {}

    def of(self, violation: Violation) -> int | None:
        raw, line = self.root, None
        for position, (node, key) in enumerate(violation.path, 1):
            if not isinstance(raw, dict):
                return line
            name = node.member if node.member in raw else node.qualified
            line = getattr(raw, "lines", {}).get(name, line)
            raw = raw.get(name)
            if key is None or not isinstance(raw, list) or node.kind is LEAF_LIST:
                continue
            twins = self._index(node, raw).get(key, [None])
            is_repeat = position == len(violation.path) and violation.tag == "bad-element"
            raw = twins[-1] if is_repeat else twins[0]
            line = getattr(raw, "line", line)
        for name, own in getattr(raw, "lines", {}).items() if isinstance(raw, dict) else ():
            if violation.element in (name, name.rpartition(":")[2]):
                return int(own)
        return line

    def _index(self, node: Node, entries: list[Any]) -> dict[Key, list[Any]]:
        if id(entries) not in self._indexes:
            index = self._indexes[id(entries)] = {}
            for entry in entries:
                if node.kind is LIST and isinstance(entry, dict):
                    index.setdefault(key_in(node, entry), []).append(entry)
        return self._indexes[id(entries)]

"""YAML to the shape of parsed JSON, with every scalar left as text for the schema to type.

YAML's own typing would make `on` true, `010` eight and `2001:1:2:3:4:5:6:7` a number in base 60.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml
from yaml import MappingEndEvent, ScalarEvent, SequenceEndEvent

from ...errors import InvalidError, invalid
from ...files import MAX_DEPTH, too_deep
from .json_values import Plain, Text

MAX_ALIASED = 1_000_000  # nodes that aliases may add, in all
MAX_ALIASED_TEXT = 16 * 2**20  # and characters
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def parse_yaml(data: bytes, source: str | None) -> Any:
    try:
        return _Builder(iter(LOADER(data).get_event, None), source).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and has a higher limit
            raise too_deep(source, line) from None
        raise invalid(f"the YAML is not well-formed: {error.problem}", source, line) from None
    except yaml.YAMLError as error:
        raise invalid(
            f"the YAML is not well-formed: {' '.join(str(error).split())}", source
        ) from None


def scalar(text: str, is_plain: bool) -> Text:
    return Plain(text) if is_plain else Text(text)


class _Anchor(NamedTuple):
    value: Any
    nodes: int
    text: int
    levels: int


class _Builder:
    def __init__(self, events: Iterator[Any], source: str | None) -> None:
        self.events, self.source = events, source
        self.anchors: dict[str, _Anchor] = {}
        self.nodes = self.aliased = self.deepest = 0
        self.text = self.aliased_text = 0

    def error(self, event: Any, message: str) -> InvalidError:
        return invalid(message, self.source, event.start_mark.line + 1)

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.node(event, 1)) != "":
                if found is not None:
                    raise self.error(event, "there is a second YAML document; give one at a time")
                found = value
        return found

    def node(self, event: Any, depth: int) -> Any:
        if type(event) is ScalarEvent and not (event.anchor or event.tag or event.style):
            self.nodes += 1  # what follows comes to the same for these, and they are most
            self.text += len(event.value)
            return Plain(event.value)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        nodes, text, outer = self.nodes, self.text, self.deepest
        self.nodes += 1
        self.deepest = depth - 1
        value: Any
        if event.tag and not event.tag.startswith("tag:yaml.org,2002:") and event.tag != "!":
            raise self.error(event, f"the YAML tag {event.tag} has no meaning here")
        if isinstance(event, ScalarEvent):
            value = scalar(event.value, is_plain=not (event.style or event.tag))
            self.text += len(value)
        elif depth > MAX_DEPTH:
            raise too_deep(self.source, event.start_mark.line + 1)
        else:
            self.deepest = depth
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            value = self.mapping(depth) if is_mapping else self.sequence(depth)
        if event.anchor:
            self.anchors[event.anchor] = _Anchor(
                value, self.nodes - nodes, self.text - text, self.deepest - depth
            )
        self.deepest = max(outer, self.deepest)
        return value

    def sequence(self, depth: int) -> list[Any]:
        items = []
        for event in self.events:
            if type(event) is SequenceEndEvent:
                break
            items.append(self.node(event, depth + 1))
        return items

    def alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self.error(event, f"the alias *{event.anchor} has no finished anchor before it")
        value, nodes, text, levels = self.anchors[event.anchor]
        self.nodes += nodes
        self.aliased += nodes
        self.text += text
        self.aliased_text += text
        self.deepest = max(self.deepest, depth + levels)
        if self.aliased > MAX_ALIASED:
            raise self.error(event, f"aliases expand to over the limit of {MAX_ALIASED:,} nodes")
        if self.aliased_text > MAX_ALIASED_TEXT:
            limit = f"the size limit of {MAX_ALIASED_TEXT >> 20} MiB"
            raise self.error(event, f"aliases expand to over {limit} of text")
        if self.deepest > MAX_DEPTH:
            raise too_deep(self.source, event.start_mark.line + 1)
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for event in self.events:
            if type(event) is MappingEndEvent:
                break
            key, value = self.node(event, depth + 1), self.node(next(self.events), depth + 1)
            if not isinstance(key, str):
                raise self.error(event, "a key must be a name")
            if key == "<<" and type(key) is Plain:
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self.error(event, "<< takes a mapping, or a list of mappings")
                    inherited = other | inherited
            elif key in own:
                raise self.error(event, f"the key {str(key)!r} appears twice")
            else:
                own[str(key)] = value
        return inherited | own if inherited else own

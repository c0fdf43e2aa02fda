"""What the XML and JSON readers say about names and values that they cannot place."""

from collections.abc import Iterable
from typing import Any

from ...errors import quoted
from ..schema.nodes import Node, feature_names
from ..schema.types import Resolver, text_of
from ..tree import Path, Violation, note


def suggestion(word: str, options: Iterable[str]) -> str:
    from difflib import get_close_matches

    folded = {option.lower(): option for option in options}
    close = get_close_matches(word.lower(), folded, n=1)
    return f"; did you mean {folded[close[0]]!r}?" if close else ""


def stranger(
    parent: Node,
    path: Path,
    name: str,
    module: str | None,
    origin: str | None,
    inner_names: list[str],
    is_xml: bool,
) -> Violation:
    """Judge a member that `parent` does not have. A note means that it is another module's.

    `origin` is its namespace or module as written, and `module` the loaded module of that name.
    """
    if f"{module}:{name}" in parent.passed_over:
        return note(path, f"{module}:{name} is not SR Policy data, and is passed over")

    def error(message: str, tag: str = "unknown-element") -> Violation:
        return Violation(path, message, tag, element=name)

    for node in parent.disabled:
        if node.name == name:
            needs = " ".join(feature_names(node.features))
            return error(f"{name!r} needs the feature {needs}, which is turned off")
    is_ours = module is not None and parent.schema.modules[module].implemented
    for node in parent.named(name):
        # Other modules reuse names (RFC 9020 has a segment-routing too); the content tells.
        if is_ours or not origin or not inner_names or any(map(node.named, inner_names)):
            if is_xml:
                wrong = f"namespace {origin}" if origin else "no namespace"
                text = f"{name!r} belongs in namespace {node.namespace}, and is in {wrong}"
                return error(text, "unknown-namespace")
            return error(f"{name!r} belongs to another module: write {node.member!r}")
    if origin and not is_ours:
        return note(path, f"{name!r} of {origin} is not in a loaded module, and is passed over")
    options = [node.name if is_xml else node.member for node in parent.children.values()]
    advice = suggestion(name, options)
    if not advice and not is_xml:
        advice = suggestion(name, (node.name for node in parent.children.values()))
    if not advice and options:
        advice = f"; here go {', '.join(options)}"
    return error(f"there is no node {name!r} here{advice}")


def bad_value(node: Node, value: Any, resolve: Resolver, is_xml: bool) -> str:
    kind = node.type
    message = f"{node.name} is {quoted(value)}; expected {kind.expected}"
    if not is_xml and isinstance(value, str | int):
        usable = kind.from_text(text_of(value), resolve)
        if usable is not None:
            return f"{message}; write it {'with' if isinstance(usable, str) else 'without'} quotes"
    if isinstance(value, str) and "." in value and kind.from_text(f"::{value}", resolve):
        return (
            f"{message}; an IPv4 originator is written ::{value}"
            if "originator" in node.name
            else message
        )
    if kind.has_identity and kind.usual_numbers and text_of(value) in map(str, range(16)):
        return f"{message}, such as ietf-routing-types:implicit-null-label for 3"
    if not (kind.has_identity and isinstance(value, str)):
        return message
    prefix, _, name = value.strip().rpartition(":")
    schema = node.schema
    allowed = {i.partition(":")[2]: i for i in schema.identities if kind.is_identity(i)}
    if name in allowed:
        if not is_xml:
            return f"{node.name} is {quoted(value)}; write {allowed[name]!r}"
        namespace = schema.modules[allowed[name].partition(":")[0]].namespace
        return f"{node.name} is {quoted(value)}; {name} needs a prefix bound to {namespace}"
    known = schema.identities.get(f"{resolve(prefix)}:{name}")
    if known and not schema.enabled(known["features"]):
        needs = " ".join(feature_names(known["features"]))
        return f"{name!r} needs the feature {needs}, which is turned off"
    return message + suggestion(name, allowed)

"""What the XML and JSON readers say about names and values that they cannot place."""

import re
from collections.abc import Iterable
from typing import Any

from ...errors import quoted
from ..schema.nodes import Module, Node, Schema, feature_names
from ..schema.types import Resolver, Type, text_of
from ..tree import Path, Violation, note, warning

_POLICY_TREE = "ietf-sr-policy:segment-routing"
_FEW = 20  # identities that a message lists
_IDENTIFIER = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)


def closest(word: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches

    folded = {option.lower(): option for option in options}
    close = get_close_matches(word.lower(), folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def suggestion(word: str, options: Iterable[str]) -> str:
    close = closest(word, options)
    return f"; did you mean {close!r}?" if close else ""


def in_policy_tree(node: Node) -> bool:
    return any(step.qualified == _POLICY_TREE for step in node.lineage())


def passed_over(path: Path, message: str) -> Violation:
    """A dump of a whole device has much around the SR Policy tree. Inside it, all counts."""
    is_inside = bool(path) and in_policy_tree(path[-1][0])
    return warning(path, message) if is_inside else note(path, message)


def json_stranger(parent: Node, path: Path, member: str, raw: Any) -> Violation:
    """As `stranger`, for a member of a JSON object or a YAML mapping."""
    origin, colon, name = member.partition(":")
    if not colon:
        origin, name = parent.module, member
    elif slip := _missing_space(parent, member, raw):
        return Violation(path, slip, "unknown-element", element=member)
    module = origin if origin in parent.schema.modules else None
    first = raw[0] if isinstance(raw, list) and raw else raw
    inner = [n.rpartition(":")[2] for n in first] if isinstance(first, dict) else []
    return stranger(parent, path, name, module, origin, inner, False)._replace(element=name)


def _missing_space(parent: Node, member: str, raw: Any) -> str | None:
    """In a YAML flow mapping, `algorithm:128` is a key with no value."""
    name, _, value = member.partition(":")
    if name in parent.schema.modules and ":" in value:
        local, _, value = value.partition(":")
        name = f"{name}:{local}"
    elif _IDENTIFIER.fullmatch(value) and (raw not in ("", None) or name in parent.schema.modules):
        return None
    bare = name.rpartition(":")[2]
    members = {child.name: child.member for child in parent.children.values()}
    if meant := closest(bare, members, cutoff=0.75):
        return f"there is no node {member!r} here; did you mean '{members[meant]}: {value}'?"
    if in_policy_tree(parent) and not _IDENTIFIER.fullmatch(value):
        return f"{member!r} is not the name of a node; is a space missing after the colon?"
    return None


def _module_meant(schema: Schema, origin: str, is_xml: bool) -> tuple[Module | None, bool]:
    """The loaded module that an unknown name or namespace resembles, and whether that is sure."""
    for module in schema.modules.values():
        if origin.lower() in (module.prefix, module.name, module.namespace.lower()):
            return module, True
    # What namespaces begin with says nothing, so the last parts are compared.
    ends = {_last_part(m.namespace) if is_xml else m.name: m for m in schema.modules.values()}
    close = closest(_last_part(origin), ends, cutoff=0.85)
    return (ends[close], False) if close else (None, False)


def _last_part(namespace: str) -> str:
    return re.split("[:/]", namespace.strip(":/ "))[-1]


def _wrong_module(parent: Node, name: str, origin: str, is_xml: bool) -> str | None:
    """For a node of no loaded module: what was meant, if it looks like a slip."""
    module, is_sure = _module_meant(parent.schema, origin, is_xml)
    if module is None:
        return None
    nodes = {child.name: child for child in parent.children.values() if child.module == module.name}
    meant = closest(name, nodes, cutoff=0.8)
    is_inside = in_policy_tree(parent)
    if not (meant and (is_sure or is_inside)) and not (is_sure and is_inside):
        return None
    if is_xml:
        text = f"no loaded module has the namespace {origin}"
        return f"{text}; did you mean {meant or name!r} in {module.namespace}?"
    member = nodes[meant].member if meant else f"{module.name}:{name}"
    kind = "a prefix, not a module's name" if origin == module.prefix else "not a loaded module"
    return f"{origin!r} is {kind}; did you mean {member!r}?"


def stranger(
    parent: Node,
    path: Path,
    name: str,
    module: str | None,
    origin: str | None,
    inner_names: list[str],
    is_xml: bool,
) -> Violation:
    """Judge a member that `parent` does not have. All but another module's is an error.

    `origin` is its namespace or module as written, and `module` the loaded module of that name.
    """
    if f"{module}:{name}" in parent.passed_over:
        return passed_over(path, f"{module}:{name} is not SR Policy data, and is passed over")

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
        if module is None and (slip := _wrong_module(parent, name, origin, is_xml)):
            return error(slip, "unknown-namespace")
        text = f"{name!r} of {origin} is not in a loaded module, and is passed over"
        return passed_over(path, text)
    if parent.parent is None and (inner := _further_down(parent, name, module)):
        above = "/".join(node.name if is_xml else node.member for node in inner.lineage()[:-1])
        return error(f"{name!r} cannot stand at the top; put it inside {above}")
    options = [node.name if is_xml else node.member for node in parent.children.values()]
    advice = suggestion(name, options)
    if not advice and not is_xml:
        advice = suggestion(name, (node.name for node in parent.children.values()))
    if not advice and options:
        advice = f"; here go {', '.join(options)}"
    return error(f"there is no node {name!r} here{advice}")


def _further_down(root: Node, name: str, module: str | None) -> Node | None:
    """A RESTCONF reply starts at the node that was asked for."""
    found = [node for node in root.walk() if (node.name, node.module) == (name, module)]
    return found[0] if len(found) == 1 else None


def bad_value(node: Node, value: Any, resolve: Resolver, is_xml: bool) -> str:
    kind = node.type
    shown = "null" if value is None else quoted(value)
    message = f"{node.name} is {shown}; expected {kind.expected}"
    if isinstance(value, str) and value != value.strip() and kind.from_json(value.strip(), resolve):
        return f"{message}; take away the white space around it"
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
    if kind.usual_numbers and name.lstrip("-").isdigit():  # a number out of range
        return message
    spelt = {own: own if is_xml else identity for own, identity in allowed.items()}
    endings = [own for own in allowed if own.lower().endswith(f"-{name.lower()}")]
    # Identities share long beginnings, so only a very near one is a better answer than all.
    if len(endings) != 1 and len(allowed) <= _FEW and not closest(name, allowed, cutoff=0.95):
        return f"{node.name} is {shown}; expected {_expected(kind, spelt.values())}"
    if close := endings[0] if len(endings) == 1 else closest(name, allowed, cutoff=0):
        return f"{message}; did you mean {spelt[close]!r}?"
    return message


def _expected(kind: Type, identities: Iterable[str]) -> str:
    listed = f"one of {', '.join(identities)}"
    return f"{kind.expected}: {listed}" if kind.usual_numbers else listed


def missing_keys(entry: Path) -> list[Violation]:
    node, key = entry[-1]
    absent = [name for name, part in zip(node.keys, key or (), strict=True) if part is None]
    return [
        Violation(entry, f"the key {name} is missing", "missing-element", element=name)
        for name in absent
    ]

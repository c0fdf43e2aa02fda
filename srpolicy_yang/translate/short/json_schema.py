"""A JSON Schema of the short form, for editors. Its keys are the tables', its types the model's."""

from typing import Any

from ...model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Node, Schema
from ...model.schema.types import Boolean, Enumeration, Integer, Type, Union
from ...policy.segment_types import SEGMENT_TYPES, SegmentType
from ..names import Places
from . import keys
from .keys import Words
from .segments import usage

Json = dict[str, Any]
_LABEL = {"type": "integer", "minimum": 0, "maximum": 2**20 - 1}
_NUMBER, _ADDRESS = "[0-9]+", "[0-9a-fA-F]*[.:][^ ]*"
_SID = f"[0-9a-fA-F]*:[^ ]*( +([eE][nN][dD][^ ]*|opaque|behavior +{_NUMBER})( +[0-9/]+)?)?"


def short_form_schema(schema: Schema) -> Json:
    places = Places(schema)
    origin = {"enum": list(keys.ORIGINS)}
    segments = _array({"$ref": "#/definitions/segment"})
    settings = _object(places.setting, keys.OWN_SETTINGS, {})
    own = {"name": {"type": "string"}, "settings": settings, "segments": segments}
    reference = _object(places.reference, keys.LIST, own) | {
        "anyOf": [{"required": ["name"]}, {"required": ["segments"]}],
        "dependencies": {"settings": ["id"]},
    }
    own = {
        "origin": origin,
        "originator": {"type": "string"},
        "binding-sid": _binding_sid(places.path),
    }
    path = _object(places.path, keys.PATH, own | {"lists": _array(reference)}, "discriminator")
    own = {
        "shutdown": {"type": "boolean"},
        "binding-sid": _binding_sid(places.policy),
        "paths": _array(path),
    }
    policy = _object(places.policy, keys.POLICY, own, *places.policy.keys)
    named = _object(places.list, keys.NAMED_LIST, {"segments": segments}, *keys.NAMED_LIST)
    required = (*places.policy.keys, "discriminator", "id")
    setting = _object(places.setting, keys.SETTING, {"origin": origin}, *required)
    own = {"policies": _array(policy), "lists": _array(named), "settings": _array(setting)}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "SR Policies, in the short form of srpolicy-yang",
        **_object(places.root, keys.TOP, own | {"$schema": {"type": "string"}}),
        "definitions": {"segment": _segment()},
    }


def _array(item: Json) -> Json:
    return {"type": "array", "items": item}


def _closed(properties: Json, required: tuple[str, ...]) -> Json:
    found = {"type": "object", "properties": properties, "additionalProperties": False}
    return found | {"required": list(required)} if required else found


def _object(node: Node, words: Words, own: Json, *required: str) -> Json:
    properties = {
        key: {"description": word.about} | (_node(node.find(word.leaf)) if word.leaf else own[key])
        for key, word in words.items()
    }
    return _closed(properties, required)


def _node(node: Node) -> Json:
    if node.kind is CONTAINER or node.kind is LIST:
        inner = {member: _node(child) for member, child in node.children.items() if child.config}
        entry = _closed(inner, node.keys)
        return _array(entry) if node.kind is LIST else entry
    value = _type(node.type) if hasattr(node, "type") else {}
    return _array(value) if node.kind is LEAF_LIST else value


def _type(kind: Type) -> Json:
    if isinstance(kind, Integer) and not kind.is_wide:
        (lowest, _), (_, highest) = kind.intervals[0], kind.intervals[-1]
        return {"type": "integer", "minimum": lowest, "maximum": highest}
    if isinstance(kind, Enumeration):
        return {"enum": list(kind.numbers)}
    if isinstance(kind, Union):
        members = [_type(member) for member in kind.members]
        return members[0] if all(member == members[0] for member in members) else {"anyOf": members}
    return {"type": "boolean" if isinstance(kind, Boolean) else "string"}


def _pattern(row: SegmentType) -> str:
    attributes = {field.attribute for field in row.fields}
    interface = f" +interface +{_NUMBER}"
    pattern = f"({row.name} +)?" if row.name in ("A", "B") else f"{row.name} +"
    if row.fields:
        pattern += _ADDRESS + (interface if "local_interface" in attributes else "")
    if "remote_interface" in attributes:
        pattern += f"( +to +{_ADDRESS}({interface})?)?"
    elif "remote_address" in attributes:
        pattern += f" +to +{_ADDRESS}"
    sid = _SID if row.plane == "srv6" else f"{_NUMBER}( +tc +{_NUMBER})?( +ttl +{_NUMBER})?"
    if row.fields:
        pattern += f"( +algorithm +{_NUMBER})?" if row.has_algorithm else ""
        pattern += f"( +sid +{sid})?"
    else:
        pattern += f"(algorithm +{_NUMBER} +)?{sid}" if row.has_algorithm else sid
    return f"^ *{pattern}( +verify)? *$"


def _segment() -> Json:
    rows = SEGMENT_TYPES.values()
    worded = [{"description": usage(row), "pattern": _pattern(row)} for row in rows]
    worded.append({"pattern": f"^unknown +sub-TLV +{_NUMBER}( +[0-9a-fA-F]+)?$"})
    return {"anyOf": [_LABEL, {"type": "string", "anyOf": worded}]}


def _binding_sid(owner: Node) -> Json:
    if "binding-sid" not in owner.children:  # its feature is turned off
        return {"not": {}}
    sid = {"type": "string", "pattern": f"^ *{_SID} *$"}
    node = owner.find("binding-sid/srv6-sids/srv6-sid")
    label = {"type": "string", "pattern": f"^{_NUMBER}$"}
    words = {k: w for k, w in keys.BINDING_SID.items() if w.leaf in (None, *node.children)}
    one = [_LABEL, label, sid, _object(node, words, {"sid": sid})]
    return {"anyOf": [*one, _array({"anyOf": one})]}

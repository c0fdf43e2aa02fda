"""NLRIs and TLVs as named fields, from the codec's own tables.

What is malformed is shown as far as it can be read. The faults are the decoder's to find.
"""

import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ...policy.addresses import address_text
from ...policy.behaviors import BEHAVIOR_NAMES
from ..decoder import Receiver
from ..fields import Field, filled, group
from ..framing import Item
from . import layouts as ls
from .layouts import Layout, Shape
from .messages import is_candidate_path, nlri_items
from .tlvs import Malformed, Table, decode_tlv, fields_at, fitting_shapes, items

# For a field that holds a code, the name of each
_CODES: dict[str, Mapping[int, str]] = {
    "origin": ls.ORIGIN_NAMES,
    "metric-type": ls.METRIC_NAMES,
    "type": {code: name for code, (name, _, _) in ls.SEGMENTS.items()},
    "behavior": BEHAVIOR_NAMES,
}
_NAMES = {"sid": "SID", "mtid": "topology", "id": "ID", "originator-asn": "originator AS"}
_MASKS = ("exclude-any", "include-any", "include-all")


def _whole(found: Iterator[Item]) -> Iterator[Item]:
    with suppress(Malformed):
        yield from found


def nlris(data: bytes, start: int, end: int, receiver: Receiver) -> list[Field]:
    return [_nlri(data, item) for item in _whole(nlri_items(data, start, end, receiver))]


def _nlri(data: bytes, item: Item) -> Field:
    kind, offset, start, end = item
    path_id = data[offset : start - 4]
    suffix = f", path ID {int.from_bytes(path_id)}" if path_id else ""
    if not is_candidate_path(data, item):
        name = ls.NLRI_NAMES.get(kind, "unknown")
        if kind == ls.CANDIDATE_PATH:
            name, suffix = "other", f", Protocol-ID is not {ls.SEGMENT_ROUTING}{suffix}"
        return group(item, f"{name} NLRI ({kind}){suffix}", [], "stepped over")
    parts = [Field(start, start + 1, f"protocol: {ls.SEGMENT_ROUTING} (Segment Routing)")]
    if (at := start + 9) <= end:
        parts.append(Field(start + 1, at, f"identifier: {int.from_bytes(data[start + 1 : at])}"))
        parts += tlvs(data, at, end, ls.NLRI)
    return group(item, f"candidate path NLRI ({kind}){suffix}", parts)


def tlvs(data: bytes, start: int, end: int, table: Table) -> list[Field]:
    fields, seen = [], set()
    for item in _whole(items(data, start, end)):
        kind, *_ = item
        if layout := table.get(kind):
            remark = ", a repeat that does not count" if kind in seen and not layout.repeats else ""
            fields.append(group(item, f"{layout.name} ({kind}){remark}", _value(data, item, table)))
            seen.add(kind)
        else:
            fields.append(group(item, f"other TLV ({kind})", [], "value"))
    return filled(fields, start, end)


def _value(data: bytes, item: Item, table: Table) -> list[Field]:
    kind, _, at, end = item
    layout = table[kind]
    try:
        _, shape = decode_tlv(data, item, table)
    except Malformed:
        shape = next(fitting_shapes(data, at, end, layout), None)
    if shape is None:
        return []
    values, fields = fields_at(data, at, shape), []
    for name, form in shape.fields:
        size = struct.calcsize(f"!{ls.KINDS[form]}")
        text = _field_text(layout, name, values[name], size) if name else "reserved"
        fields.append(Field(at, at + size, text))
        at += size
    if shape.rest == "parts":
        return fields + tlvs(data, at, end, layout.parts)
    return fields + _rest(data, (kind, at, at, end), shape, values)


def _field_text(layout: Layout, name: str, value: Any, size: int) -> str:
    words = str(value)
    if name in layout.flags:
        found = []
        for letter, meaning in layout.flags[name]:
            if value & layout.mask(letter, name):
                found.append(f"{letter} ({meaning})")
                value &= ~layout.mask(letter, name)
        if value:
            found.append(f"unassigned {value:#0{2 + 2 * size}x}")
        words = ", ".join(found) or "none"
    elif name in _CODES:
        words = f"{value} ({_CODES[name].get(value, 'unknown')})"
    elif name == "bandwidth":
        words = f"{value:g} octets per second"
    elif name in _MASKS:
        return f"{name} words: {value}"
    return f"{_NAMES.get(name, name.replace('_', ' '))}: {words}"


def _rest(data: bytes, item: Item, shape: Shape, values: Mapping[str, Any]) -> list[Field]:
    """What follows the fixed fields."""
    kind, _, start, end = item
    octets = data[start:end]
    if shape.rest == "words":
        words = [octets[at : at + 4] for at in range(0, len(octets), 4)]
        if kind == ls.AFFINITY:
            names = [name for name in _MASKS for _ in range(values[name])]
            texts = [f"{name}: 0x{word.hex()}" for name, word in zip(names, words, strict=True)]
        else:
            texts = [f"SRLG: {int.from_bytes(word)}" for word in words]
        return [Field(start + 4 * n, start + 4 * n + 4, text) for n, text in enumerate(texts)]
    if shape.rest == "text":
        text = f"name: {repr(octets)[1:]}"
    elif kind == ls.IGP_ID and len(octets) == 4:
        text = f"OSPF router ID: {address_text(octets)}"
    elif kind == ls.IGP_ID:
        text = f"IS-IS system ID: {octets.hex('.', 2)}"
    elif kind in (ls.DISJOINT, ls.BIDIRECTIONAL):
        text = f"group: {int.from_bytes(octets)}" if len(octets) == 4 else "PCEP ASSOCIATION object"
    else:
        text = "SID and descriptor of an unknown type"
    return [Field(start, end, text)] if octets else []

"""One codec over the tables: octets to TLVs with named fields, and back."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ...errors import counted
from ...policy.addresses import address_text, packed
from ..faults import EncodeError, Fault, Outcome
from ..framing import Item
from .layouts import Layout, Shape

_HEAD = struct.Struct("!HH")
Table = Mapping[int, Layout]


class Tlv(NamedTuple):
    """An unknown one has only `rest`. `offset` is where it was read."""

    type: int
    fields: Mapping[str, Any] = {}
    parts: "tuple[Tlv, ...]" = ()
    rest: bytes = b""
    offset: int = 0


class Malformed(Exception):
    def __init__(self, offset: int, message: str, rule: str = "RFC 9552 8.2.2") -> None:
        super().__init__(message)
        self.offset, self.rule = offset, rule

    def fault(self, outcome: Outcome) -> Fault:
        return Fault(self.offset, str(self), self.rule, outcome)


def items(data: bytes, at: int, end: int, what: str = "a TLV", lead: int = 0) -> Iterator[Item]:
    """`lead` octets come before each type. Raises Malformed at the first that overruns."""
    while at < end:
        start = at + lead + _HEAD.size
        kind, size = _HEAD.unpack_from(data, at + lead) if start <= end else (0, 0)
        stop = start + size
        if stop > end:
            excess = counted(stop - end, "octet")
            raise Malformed(at, f"{what} runs {excess} past the end of what holds it")
        yield kind, at, start, stop
        at = stop


def decode_tlvs(data: bytes, at: int, end: int, table: Table) -> tuple[Tlv, ...]:
    """Raises Malformed."""
    return tuple([decode_tlv(data, item, table)[0] for item in items(data, at, end)])


def decode_tlv(data: bytes, item: Item, table: Table) -> tuple[Tlv, Shape | None]:
    """With the shape that it was read by, if it is known. Raises Malformed."""
    kind, offset, start, end = item
    layout = table.get(kind)
    if layout is None:
        return Tlv(kind, rest=data[start:end], offset=offset), None
    inner = None
    for shape in fitting_shapes(data, start, end, layout):
        rest, fields = start + shape.packer.size, fields_at(data, start, shape)
        if shape.rest != "parts":
            return Tlv(kind, fields, (), data[rest:end], offset), shape
        try:
            return Tlv(kind, fields, decode_tlvs(data, rest, end, layout.parts), b"", offset), shape
        except Malformed as error:
            inner = inner or error
    text = f"the TLV {kind}, {layout.name}, cannot have a length of {end - start}"
    raise inner or Malformed(offset, text, layout.rule)


def fitting_shapes(data: bytes, start: int, end: int, layout: Layout) -> Iterator[Shape]:
    """Those that a value of this length may have."""
    head = data[start : min(start + 4, end)]
    for shape in layout.shapes(head):
        rest = end - start - shape.packer.size
        if rest < 0 or (shape.rest == "nothing" and rest):
            continue
        if not shape.rest_sizes or shape.rest_sizes(head, rest):
            yield shape


def fields_at(data: bytes, start: int, shape: Shape) -> dict[str, Any]:
    fields = {}
    for (name, kind), value in zip(shape.named, shape.packer.unpack_from(data, start), strict=True):
        if kind == "label":
            value >>= 12
        elif type(value) is bytes:
            value = address_text(value)
        fields[name] = value
    return fields


def encode_tlvs(tlvs: Iterable[Tlv], table: Table) -> bytes:
    """A field that is not given is zero. Raises EncodeError."""
    try:
        return b"".join(_encode_tlv(tlv, table) for tlv in tlvs)
    except struct.error as error:
        raise EncodeError(f"a number does not fit its field: {error}") from None


def _encode_tlv(tlv: Tlv, table: Table) -> bytes:
    value = tlv.rest
    if layout := table.get(tlv.type):
        shape, *_ = layout.shapes(_octets(layout.shape, tlv.fields))
        value = _octets(shape, tlv.fields) + tlv.rest + encode_tlvs(tlv.parts, layout.parts)
    if len(value) > 0xFFFF:
        raise EncodeError(f"the TLV {tlv.type} takes {len(value)} octets, over its length field")
    return _HEAD.pack(tlv.type, len(value)) + value


def _octets(shape: Shape, fields: Mapping[str, Any]) -> bytes:
    raw: list[bytes | float] = []
    for name, kind in shape.named:
        value = fields.get(name)
        if kind in ("ipv4", "ipv6"):
            if value and (":" in value) != (kind == "ipv6"):
                raise EncodeError(f"the {name} {value} is of the wrong address family")
            raw.append(packed(value) if value else b"")
        else:
            raw.append((value or 0) << 12 if kind == "label" else value or 0)
    return shape.packer.pack(*raw)

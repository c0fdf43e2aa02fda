"""Parts of an UPDATE on their own, as logs and other tools print them.

Nothing marks such a part, so it is known by its framing, which must fill the data exactly.
"""

import re
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from . import framing, iana
from .decoder import Receiver, attribute_faults
from .dissector import Dissector
from .faults import Fault, Outcome, merged
from .fields import Field, filled
from .framing import Item
from .layouts import ATTRIBUTES, SUB_TLVS
from .linkstate import dissector as link_state
from .linkstate import layouts as ls
from .linkstate import messages, tlvs
from .tunnel import decode_policy, decode_tunnel


class Kind(StrEnum):
    ATTRIBUTES = "path attributes"
    TUNNEL = "the value of a Tunnel Encapsulation attribute"
    SUB_TLVS = "sub-TLVs of an SR Policy"
    NLRIS = "SR Policy NLRIs"
    LINK_STATE_NLRIS = "BGP-LS NLRIs"
    STATE = "the value of a BGP-LS attribute"


class Fragment(NamedTuple):
    kind: Kind
    data: bytes

    @property
    def is_link_state(self) -> bool:
        if self.kind is Kind.ATTRIBUTES:
            first = framing.attributes(self.data, 0, len(self.data), [])[:1]
            has_nlris = any(messages.is_family(self.data, item) for item in first)
            return has_nlris or self.data[1] == ls.ATTRIBUTE
        return self.kind in (Kind.LINK_STATE_NLRIS, Kind.STATE)


# Beginnings that tell the kind even if the lengths are wrong
_BEGINNINGS = {
    Kind.ATTRIBUTES: re.compile(
        rb"(?:[\xc0\xe0]\x17.|[\xd0\xf0]\x17..)\0\x0f|(?:\x80\x1d.|\x90\x1d..)\x04[\xb1-\xbd]",
        re.DOTALL,
    ),
    Kind.LINK_STATE_NLRIS: re.compile(rb"\0\x05..\x09.{8}\x01\0", re.DOTALL),
    Kind.TUNNEL: re.compile(rb"\0\x0f..(?:\x0c\x06|\x0d[\x02\x06\x12]|\x80..\0)", re.DOTALL),
}


def _items(kind: Kind, data: bytes, faults: list[Fault]) -> list[Item]:
    if kind is Kind.ATTRIBUTES:
        return framing.attributes(data, 0, len(data), faults)
    if kind is Kind.TUNNEL:
        return framing.tunnels(data, 0, len(data), faults)
    if kind is Kind.SUB_TLVS:
        return framing.sub_tlvs(data, 0, len(data), faults)
    if kind is Kind.NLRIS:
        return framing.nlris(data, 0, len(data), faults, add_path=False)
    try:
        return list(tlvs.items(data, 0, len(data)))
    except tlvs.Malformed as error:
        faults.append(error.fault(Outcome.AFI_SAFI_DISABLE))
        return []


def _fits(kind: Kind, data: bytes) -> bool:
    faults: list[Fault] = []
    types = [item[0] for item in _items(kind, data, faults)]
    if faults or not types:
        return False
    if kind is Kind.ATTRIBUTES:
        flags = data[0] & ~(iana.PARTIAL | iana.EXTENDED_LENGTH)
        if types[0] == ls.ATTRIBUTE:
            return flags == iana.OPTIONAL
        return types[0] in ATTRIBUTES and flags == ATTRIBUTES[types[0]].flags
    if kind is Kind.TUNNEL:
        return types[0] == iana.TUNNEL_SR_POLICY
    if kind is Kind.SUB_TLVS:
        return all(code in SUB_TLVS for code in types)
    if kind is Kind.LINK_STATE_NLRIS:
        return types[0] in (ls.CANDIDATE_PATH, *ls.NLRI_NAMES)
    if kind is Kind.STATE:
        return types[0] in ls.STATE_ATTRIBUTE
    return all(bits in iana.NLRI_BITS.values() for bits in types)


def exact_kinds(data: bytes) -> list[Kind]:
    """Each kind whose framing fills the data."""
    return [kind for kind in Kind if _fits(kind, data)]


def possible_kinds(data: bytes) -> list[Kind]:
    """Also each kind that the data may be a damaged one of."""
    exact = exact_kinds(data)
    begun = [kind for kind, beginning in _BEGINNINGS.items() if beginning.match(data)]
    return exact + [kind for kind in begun if kind not in exact]


def faults_of(fragment: Fragment, receiver: Receiver) -> list[Fault]:
    """In the order of their offsets. What only a whole UPDATE must have is not asked for."""
    kind, data = fragment
    faults: list[Fault] = []
    if kind is Kind.ATTRIBUTES:
        own = messages.bare_attribute_faults(data, receiver)
        faults = merged(attribute_faults(data, receiver), own)
    elif kind is Kind.LINK_STATE_NLRIS:
        faults = messages.bare_nlri_faults(data)
    elif kind is Kind.STATE:
        try:
            tlvs.decode_tlvs(data, 0, len(data), ls.STATE_ATTRIBUTE)
        except tlvs.Malformed as error:
            faults = [error.fault(Outcome.ATTRIBUTE_DISCARD)]
    elif kind is Kind.TUNNEL:
        decode_tunnel(data, 0, len(data), receiver.codepoints, faults)
    elif kind is Kind.SUB_TLVS:
        decode_policy(data, 0, len(data), receiver.codepoints, faults)
    return sorted(faults, key=lambda fault: fault.offset)


def fields_of(fragment: Fragment, receiver: Receiver) -> list[Field]:
    kind, data = fragment
    if kind is Kind.LINK_STATE_NLRIS:
        return filled(link_state.nlris(data, 0, len(data), receiver), 0, len(data))
    if kind is Kind.STATE:
        return link_state.tlvs(data, 0, len(data), ls.STATE_ATTRIBUTE)
    dissector = Dissector(data, receiver)
    readers: dict[Kind, Callable[[Item], Field]] = {
        Kind.ATTRIBUTES: dissector.attribute,
        Kind.TUNNEL: dissector.tunnel,
        Kind.SUB_TLVS: lambda item: dissector.sub_tlv(item, SUB_TLVS.get(item[0])),
        Kind.NLRIS: dissector.nlri,
    }
    fields = [readers[kind](item) for item in _items(kind, data, [])]
    return filled(fields, 0, len(data))

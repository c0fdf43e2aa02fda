"""Segments and SIDs from the words that `show` prints, by the table of segment types.

Only the grammar is checked here. Addresses and ranges are left to the reader of the long form.
"""

import re

from ...errors import quoted
from ...model.formats.advice import suggestion
from ...model.formats.json_values import Text
from ...model.formats.slips import space_name
from ...model.tree import Tree
from ...policy.behaviors import BEHAVIOR_NAMES, OPAQUE
from ...policy.segment_types import SEGMENT_TYPES, SegmentType
from ...policy.values import Segment, SidBehavior, UnknownSubTlv
from ..segments import SegmentTranslator
from ..sids import Unfit, add_behavior

_BEHAVIORS = {name.lower(): code for code, name in BEHAVIOR_NAMES.items()} | {"opaque": OPAQUE}
_STRUCTURE = re.compile(r"([0-9]{1,9})/([0-9]{1,9})/([0-9]{1,9})/([0-9]{1,9})")
_UNKNOWN = re.compile(r"unknown +sub-TLV +([0-9]{1,9})(?: +((?:[0-9a-fA-F]{2})+))?")
_NOT_PRINTABLE = re.compile(r"[^ -~]")
_ATTRIBUTES = {name: {f.attribute for f in row.fields} for name, row in SEGMENT_TYPES.items()}
_KEYWORDS = ("interface", "to", "algorithm", "sid", "tc", "ttl", "verify")


def usage(row: SegmentType) -> str:
    attributes = _ATTRIBUTES[row.name]
    words = [row.name]
    if row.fields:
        words.append("ADDRESS interface N" if "local_interface" in attributes else "ADDRESS")
    if "remote_interface" in attributes:
        words.append("[to ADDRESS [interface N]]")
    elif "remote_address" in attributes:
        words.append("to ADDRESS")
    if row.has_algorithm:
        words.append("[algorithm N]")
    sid = "LABEL [tc N] [ttl N]" if row.plane == "sr-mpls" else "SID [BEHAVIOR [B/N/F/A]]"
    return " ".join([*words, f"[sid {sid}]" if row.fields else sid, "[verify]"])


class _Words:
    def __init__(self, text: str) -> None:
        if odd := _NOT_PRINTABLE.search(text):
            raise Unfit(f"it holds a {space_name(odd[0])}")
        self.rest = text.split()[::-1]

    @property
    def next(self) -> str:
        return self.rest[-1] if self.rest else ""

    def take(self, what: str) -> str:
        if not self.rest or self.rest[-1] in _KEYWORDS:
            raise Unfit(f"{what} is missing")
        return self.rest.pop()

    def number(self, what: str) -> int:
        word = self.take(f"the number of {what}")
        if not (word.isdigit() and len(word) <= 20):
            raise Unfit(f"{what} is {quoted(word)}, and must be a number")
        return int(word)

    def skip(self, keyword: str) -> bool:
        if self.rest and self.rest[-1] == keyword:
            self.rest.pop()
            return True
        return False

    def after(self, keyword: str) -> int | None:
        return self.number(keyword) if self.skip(keyword) else None

    def behavior(self) -> SidBehavior | None:
        if not self.rest or self.next in _KEYWORDS:
            return None
        name = self.take("the behavior")
        if name == "behavior":
            code = self.number("behavior")
        elif name.lower() in _BEHAVIORS:
            code = _BEHAVIORS[name.lower()]
        else:
            advice = suggestion(name, [*BEHAVIOR_NAMES.values(), *_KEYWORDS])
            raise Unfit(f"{quoted(name)} is no endpoint behavior{advice}")
        if found := _STRUCTURE.fullmatch(self.next):
            self.rest.pop()
        block, node, function, argument = map(int, found.groups()) if found else (0, 0, 0, 0)
        return SidBehavior(code, (block, node, function, argument))

    def end(self) -> None:
        if self.rest:
            advice = "" if self.next in _KEYWORDS else suggestion(self.next, _KEYWORDS)
            raise Unfit(f"{quoted(self.next)} does not belong here{advice}")


def segment_entry(translator: SegmentTranslator, text: str, index: int) -> Tree:
    """The segment in the long form. Raises Unfit."""
    if text.isascii() and text.isdigit() and len(text) <= 20:
        return translator.label_entry(int(text), index)
    if unknown := _UNKNOWN.fullmatch(text.strip()):
        value = UnknownSubTlv(int(unknown[1]), bytes.fromhex(unknown[2] or ""))
        return translator.entry(value, index)
    words = _Words(text)
    if words.next.isdigit() or ":" in words.next:
        name = "B" if ":" in words.next else "A"
    else:
        name = words.take("the type")
    if name not in SEGMENT_TYPES:
        advice = suggestion(name, SEGMENT_TYPES)
        raise Unfit(f"it must be a label, an SRv6 SID, or start with a type from A to O{advice}")
    if name not in translator.by_name:
        raise Unfit(f"the type {name} needs a feature that is turned off")
    row = SEGMENT_TYPES[name]
    try:
        segment = _segment(row, words)
    except Unfit as error:
        raise Unfit(f"{error}; write {usage(row)}") from None
    return translator.entry(segment, index)


def _segment(row: SegmentType, words: _Words) -> Segment:
    attributes = _ATTRIBUTES[row.name]
    local = Text(words.take("the address")) if row.fields else None
    local_interface = words.after("interface") if "local_interface" in attributes else None
    remote = remote_interface = None
    if "remote_address" in attributes and words.skip("to"):
        remote = Text(words.take("the address after 'to'"))
        if "remote_interface" in attributes:
            remote_interface = words.after("interface")
            remote = None if remote == "::" else remote
    algorithm = words.after("algorithm") if row.has_algorithm else None
    sid: int | str | None = None
    behavior = traffic_class = ttl = None
    if not row.fields or words.skip("sid"):
        if row.plane == "srv6":
            sid, behavior = words.take("the SID"), words.behavior()
        else:
            sid = words.number("the label")
            traffic_class, ttl = words.after("tc"), words.after("ttl")
    verify = words.skip("verify")
    words.end()
    segment = Segment(
        row.name,
        sid,
        algorithm,
        verify,
        traffic_class or 0,
        255 if ttl is None else ttl,
        behavior,
        local,
        local_interface,
        remote,
        remote_interface,
    )
    for field in row.fields:
        if not field.optional and getattr(segment, field.attribute) is None:
            raise Unfit(f"the {field.attribute.replace('_', ' ')} is missing")
    return segment


def srv6_sid_entry(text: str) -> Tree:
    """The leaves of an SRv6 Binding SID. Raises Unfit."""
    words = _Words(text)
    sid = words.take("the SID")
    entry: Tree = {"value": sid if "/" in sid else f"{sid}/128"}
    if behavior := words.behavior():
        add_behavior(behavior, entry, entry)
    words.end()
    return entry

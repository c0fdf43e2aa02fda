"""Segments and leaves in a few words, for `show` and `diff`."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..model.formats.kept import holds_kept, kept_faults, unfit_words
from ..model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Node
from ..model.schema.types import text_of
from ..model.tree import Invalid, Opaque, Tree, unfit_in
from ..policy.behaviors import behavior_words
from ..policy.segment_types import SEGMENT_TYPES
from ..policy.values import Segment, UnknownSubTlv
from .segments import SegmentTranslator
from .sids import Unfit


def segment_words(segment: Segment | UnknownSubTlv) -> str:
    if isinstance(segment, UnknownSubTlv):
        return f"unknown sub-TLV {segment.type} {segment.value.hex()}".rstrip()
    row = SEGMENT_TYPES.get(segment.type)
    words = [segment.type]
    if segment.local_address:
        words.append(segment.local_address)
    if segment.local_interface is not None:
        words.append(f"interface {segment.local_interface}")
    if segment.remote_address or segment.remote_interface:
        words.append(f"to {segment.remote_address or '::'}")
    if segment.remote_interface:
        words.append(f"interface {segment.remote_interface}")
    if segment.algorithm is not None:
        words.append(f"algorithm {segment.algorithm}")
    if segment.sid is not None:
        words.append(f"sid {segment.sid}" if row and row.fields else f"{segment.sid}")
    if segment.behavior:
        words.append(behavior_words(segment.behavior))
    if segment.traffic_class:
        words.append(f"tc {segment.traffic_class}")
    if segment.ttl != 255:
        words.append(f"ttl {segment.ttl}")
    if segment.verify:
        words.append("verify")
    return " ".join(words)


def entry_words(translator: SegmentTranslator, entry: Tree) -> str:
    """A device may hold a segment that makes no sense, and it still has to be shown."""
    if not (holds_kept(translator.node, entry) and any(kept_faults(translator.node, entry))):
        with suppress(Unfit, KeyError, ValueError, OSError):
            return segment_words(translator.value(entry, []))
    shown = leaves(translator.node, entry, ("index",))
    return "incomplete: " + ", ".join(f"{name} {value}" for name, value in shown)


def value_words(node: Node, value: Any) -> str:
    if isinstance(value, Opaque):
        return " ".join(value.text.split())
    if type(value) is Invalid:
        return f"{value} (not valid)"
    if node.kind is LEAF_LIST:
        return " ".join(sorted(map(text_of, value)))
    return str(value.partition(":")[2]) if node.type.is_identity(value) else text_of(value)


def leaves(node: Node, tree: Tree, skip: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """Each leaf below an entry, as a short path and a value. `skip` holds such paths."""
    if unfit := unfit_in(tree):
        yield "(unfit)", " ".join(map(unfit_words, unfit))
    for child in node.in_order(tree):
        member = child.member
        if member in node.keys or child.name in skip:
            continue
        value = tree[member]
        if child.kind is CONTAINER or child.kind is LIST:
            below = tuple(s.partition("/")[2] for s in skip if s.startswith(f"{child.name}/"))
            entries = value.items() if child.kind is LIST else [((), value)]
            for key, entry in entries:
                head = child.name + "".join(f"[{text_of(part)}]" for part in key)
                found = [(f"{head}/{name}", text) for name, text in leaves(child, entry, below)]
                yield from found or ([(head, "present")] if key or child.presence else [])
        else:
            yield child.name, value_words(child, value)

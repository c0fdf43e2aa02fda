"""A headend's report beside the path that was sent. No RFC describes this join.

A report says less than an UPDATE: BGP-LS has no code for types L to O, a headend may number lists
itself, and it may name and prioritise paths as it likes. So only what both can say is compared.
"""

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from .behaviors import OPAQUE
from .reports import PathState, ReportedList, ReportedSegment, ReportedSid
from .segment_types import SEGMENT_TYPES
from .values import Segment, SegmentList, Tunnel, UnknownSubTlv

_FAR_END = ("remote_address", "remote_interface")


class Status(StrEnum):
    AS_SENT = "as-sent"
    OTHER_CONTENT = "other-content"
    FAILED = "failed"
    STATE_UNKNOWN = "state-unknown"  # the report lost its attribute
    NOT_REPORTED = "not-reported"


class Match(NamedTuple):
    found: ReportedList
    how: str  # "id", "content", or "ambiguous" if another list of the report would do as well


class Comparison(NamedTuple):
    status: Status
    matches: list[Match | None]  # for each list that was sent
    reasons: list[str]  # why the content is another, or why the path failed as a whole


def segments_agree(
    sent: Segment | UnknownSubTlv, found: Segment | UnknownSubTlv, algorithm: int | None
) -> bool:
    """`algorithm` is the one that the report gives for the whole list."""
    if isinstance(sent, UnknownSubTlv) or isinstance(found, UnknownSubTlv):
        return False
    ours, theirs = SEGMENT_TYPES.get(sent.type), SEGMENT_TYPES[found.type]
    algorithm = algorithm if found.algorithm is None else found.algorithm
    sid = None if sent.sid == "::" else sent.sid
    pairs: list[tuple[object, object]] = [(sent.algorithm, algorithm), (sid, found.sid)]
    if sent.behavior and found.behavior and sent.behavior.code != OPAQUE:
        pairs.append((sent.behavior.code, found.behavior.code))
    if ours is None or ours.plane != theirs.plane:
        return False
    if any(a is not None and b is not None and a != b for a, b in pairs):
        return False
    if ours.fields and ours.fields == theirs.fields:  # so L to O may come back as E to H
        return all(
            getattr(sent, name) == getattr(found, name)
            or (name in _FAR_END and None in (getattr(sent, name), getattr(found, name)))
            for name in (field.attribute for field in ours.fields)
        )
    if ours.fields and theirs.fields:
        return False
    # One of the two is a bare SID. A type with no code may come back as the label it resolves to.
    return found.sid is not None and (sid is not None or sent.type in ("L", "M", "N", "O"))


def lists_agree(sent: SegmentList, found: ReportedList) -> bool:
    return (
        sent.weight == found.weight
        and len(sent.segments) == len(found.segments)
        and all(
            segments_agree(ours, theirs.segment, found.algorithm)
            for ours, theirs in zip(sent.segments, found.segments, strict=True)
        )
    )


def match_lists(
    sent: tuple[SegmentList, ...], found: tuple[ReportedList, ...], ids_were_sent: bool
) -> list[Match | None]:
    """An ID counts only where it was sent and the content agrees. Order never counts."""
    options = [[n for n, theirs in enumerate(found) if lists_agree(ours, theirs)] for ours in sent]
    by_id: dict[int, int] = {}  # from a position in `sent` to one in `found`
    for position, ours in enumerate(sent if ids_were_sent else ()):
        for n in options[position]:
            if ours.id and found[n].id == ours.id and n not in by_id.values():
                by_id[position] = n
                break
    options = [[n for n in own if n not in by_id.values()] for own in options]
    owners: dict[int, int] = {}

    def place(position: int, tried: set[int]) -> bool:
        """One reported list may suit several, so an earlier choice gives way if it can."""
        for n in options[position]:
            if n in tried:
                continue
            tried.add(n)
            if n not in owners or place(owners[n], tried):
                owners[n] = position
                return True
        return False

    for position in range(len(sent)):
        if position not in by_id:
            place(position, set())
    matches: list[Match | None] = [None] * len(sent)
    for position, n in by_id.items():
        matches[position] = Match(found[n], "id")
    for n, position in owners.items():
        matches[position] = Match(found[n], "ambiguous" if options[position][1:] else "content")
    return matches


def compare(sent: Tunnel, state: PathState | None, ids_were_sent: bool) -> Comparison:
    if state is None or state == PathState():
        return Comparison(Status.STATE_UNKNOWN, [None] * len(sent.segment_lists), [])
    matches = match_lists(sent.segment_lists, state.lists, ids_were_sent)
    if differences := _differences(sent, state, matches):
        return Comparison(Status.OTHER_CONTENT, matches, differences)
    failures = _failures(state)
    has_failed = failures or not all(entry.is_usable for entry in state.lists)
    return Comparison(Status.FAILED if has_failed else Status.AS_SENT, matches, failures)


def look_alike(old: Tunnel, new: Tunnel) -> bool:
    """Whether the least that a headend may report of `old` would pass for `new`."""
    lists = tuple(
        ReportedList(tuple(map(_barest, entry.segments)), entry.weight)
        for entry in old.segment_lists
    )
    sids = tuple(ReportedSid(None, binding.sid) for binding in old.binding_sids)
    state = PathState(lists, sids, old.preference)
    return compare(new, state, ids_were_sent=False).status is not Status.OTHER_CONTENT


def _barest(segment: Segment | UnknownSubTlv) -> ReportedSegment:
    if isinstance(segment, Segment):
        segment = replace(segment, algorithm=None, behavior=None)
    return ReportedSegment(segment)


def _differences(sent: Tunnel, state: PathState, matches: list[Match | None]) -> list[str]:
    found = []
    if state.preference not in (None, sent.preference):
        found.append(f"its preference is {state.preference}")
    asked = {binding.sid for binding in sent.binding_sids} - {None}
    specified = {sid.specified for sid in state.binding_sids} - {None}
    if specified - asked:
        found.append(f"it was asked for the Binding SID {min(map(str, specified - asked))}")
    elif state.binding_sids and asked - specified - {sid.allocated for sid in state.binding_sids}:
        found.append("it was not asked for our Binding SID")
    is_bare_failure = not state.lists and state.is_valid is False  # it need not show the lists
    if not is_bare_failure and (None in matches or len(state.lists) != len(matches)):
        found.append("its segment lists are not those that were sent")
    return found


def _failures(state: PathState) -> list[str]:
    found = [
        f"the Binding SID {sid.specified} is not available"
        for sid in state.binding_sids
        if sid.is_unavailable
    ]
    if state.is_shut_down:
        found.append("it is shut down on the headend")
    if state.is_valid is False:
        found.append("it is invalid")
    if state.is_dropping:
        found.append("it drops the traffic")
    return found

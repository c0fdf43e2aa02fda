"""A stand-in for a headend, for labs: it reports the paths that it has learned. No I/O.

It forwards nothing and knows no topology, so every label resolves but those that it is told not to.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..policy import rules
from ..policy.reports import (
    ORIGIN_BGP,
    PathState,
    Report,
    ReportedList,
    ReportedSegment,
    ReportedSid,
    Subject,
)
from ..policy.segment_types import SEGMENT_TYPES
from ..policy.selection import Contender, Verdict, select
from ..policy.values import Segment, SegmentList, Tunnel, UnknownSubTlv
from ..translate.to_tree import Learned
from ..wire.encoder import Sender
from ..wire.faults import EncodeError
from ..wire.linkstate.messages import encode_key, encode_report, encode_retraction
from .inbound import why_unusable
from .settings import BgpSettings

log = logging.getLogger(__name__)
_NEAREST = {"L": "E", "M": "F", "N": "G", "O": "H"}  # BGP-LS has no code for the first
_REPORTED_TYPES = frozenset("ABCDEFGHIJK")


class StandIn:
    def __init__(self) -> None:
        self.reports: dict[bytes, Report] = {}
        self._own: BgpSettings | None = None
        self._policies: dict[tuple[int, str], list[Learned]] = {}
        self._keys: dict[tuple[int, str], list[bytes]] = {}

    def learn(self, own: BgpSettings, routes: Iterable[Learned]) -> list[bytes]:
        """`routes` are all that stand. Returns the keys whose report may have changed."""
        policies: dict[tuple[int, str], list[Learned]] = {}
        for route in routes:
            if not why_unusable(route.path, own.router_id, own.router_id):
                policies.setdefault((route.path.nlri.color, route.path.nlri.endpoint), []).append(
                    route
                )
        before = self._policies if own is self._own else {}
        changed: list[bytes] = []
        for key in policies | self._policies:
            if key in policies and policies[key] == before.get(key):
                continue
            for old in self._keys.pop(key, ()):
                del self.reports[old]
                changed.append(old)
            for report in _reports(own, policies.get(key, [])):
                self.reports[report.key] = report
                self._keys.setdefault(key, []).append(report.key)
                changed.append(report.key)
        self._own, self._policies = own, policies
        return changed


def _reports(own: BgpSettings, routes: list[Learned]) -> Iterator[Report]:
    """Of the paths of one policy."""
    subjects = [_subject(own, route) for route in routes]
    tunnels = [route.path.tunnel for route in routes]
    lists = [[_list(entry, own) for entry in tunnel.segment_lists] for tunnel in tunnels]
    verdicts = select(list(map(_contender, subjects, tunnels, lists)))
    for subject, state in zip(subjects, map(_state, tunnels, lists, verdicts), strict=True):
        yield Report(encode_key(subject), subject, state)


def _subject(own: BgpSettings, route: Learned) -> Subject:
    path = route.path
    return Subject(
        own.router_id,
        (own.router_id,),
        path.nlri.color,
        path.nlri.endpoint,
        ORIGIN_BGP,
        path.origin_as or route.local_as or 0,
        path.originator or route.peer_id or "0.0.0.0",
        path.nlri.distinguisher,
        own.local_as,
    )


def _contender(subject: Subject, tunnel: Tunnel, lists: list[ReportedList]) -> Contender:
    pairs = zip(tunnel.segment_lists, lists, strict=True)
    usable = tuple(entry for entry, reported in pairs if reported.is_usable)
    return Contender(
        str(subject.discriminator),
        tunnel.preference,
        "bgp",
        subject.asn,
        subject.originator,
        subject.discriminator,
        replace(tunnel, segment_lists=usable),
    )


def _state(tunnel: Tunnel, lists: list[ReportedList], verdict: Verdict) -> PathState:
    """Only the active path holds its Binding SID (RFC 9256 6.2)."""
    asked = [binding.sid for binding in tunnel.binding_sids if binding.sid is not None]
    return PathState(
        tuple(lists),
        tuple(ReportedSid(sid if verdict.is_active else None, sid) for sid in asked),
        tunnel.preference,
        tunnel.priority,
        verdict.is_active,
        verdict.is_valid,
        is_dropping=bool(verdict.is_active and not verdict.is_valid),
        name=tunnel.name,
        policy_name=tunnel.policy_name,
    )


def _list(entry: SegmentList, own: BgpSettings) -> ReportedList:
    segments = tuple(_segment(segment, own) for segment in entry.segments)
    algorithms = {s.algorithm if isinstance(s, Segment) else None for s in entry.segments}
    return ReportedList(
        segments,
        entry.weight,
        entry.id,
        algorithms.pop() if len(algorithms) == 1 else None,
        is_verified=not rules.list_fault(entry) and all(s.is_resolved for s in segments),
        is_resolved=all(first.is_resolved for first in segments[:1]),
    )


def _segment(segment: Segment | UnknownSubTlv, own: BgpSettings) -> ReportedSegment:
    assert isinstance(segment, Segment)  # a path with an unknown one is not used
    kind = _NEAREST.get(segment.type, segment.type)
    if kind not in _REPORTED_TYPES:  # a type that carries only its SID
        kind = "A" if SEGMENT_TYPES[kind].plane == "sr-mpls" else "B"
    algorithm = segment.algorithm if kind in "ABCDI" else None
    is_resolved = segment.sid not in own.unresolvable_labels
    reported = replace(segment, type=kind, algorithm=algorithm)
    return ReportedSegment(reported, segment.sid is not None, is_resolved, is_resolved)


class ReportOutbox:
    """What one session still has to be told of the stand-in's reports."""

    def __init__(self, reports: dict[bytes, Report], sender: Sender, peer: str) -> None:
        self.reports, self.sender, self.peer = reports, sender, peer
        self._sent: dict[bytes, bytes] = {}
        self._stale = dict.fromkeys(reports)

    def mark(self, keys: Iterable[bytes]) -> None:
        for key in keys:
            if key in self.reports or key in self._sent:
                self._stale[key] = None
            else:
                self._stale.pop(key, None)

    def refresh(self) -> None:
        self._sent = dict.fromkeys(self._sent, b"")
        self.mark(self._sent)

    def messages(self) -> Iterator[bytes]:
        """Each counts as sent once it is taken. An empty one means "nothing for this key"."""
        while self._stale:
            key, _ = self._stale.popitem()
            before = self._sent.pop(key, None)
            if key in self.reports:
                message = self._sent[key] = self._encoded(self.reports[key])
                yield b"" if message == before else message
            else:
                yield b"" if before is None else encode_retraction(key)

    def _encoded(self, report: Report) -> bytes:
        try:
            return encode_report(report, self.sender)
        except EncodeError as error:
            log.warning("%s gets a report without its state: %s", self.peer, error)
            return encode_report(replace(report, state=None), self.sender)

"""Reports as state: beside the path that we sent, or on their own as paths from elsewhere."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..model.tree import Entries, Key, Tree
from ..policy.addresses import node_address
from ..policy.matching import Comparison, Match, Status, compare
from ..policy.reports import PathState, Report, ReportedList, ReportedSegment, Subject
from ..policy.values import CandidatePath, Segment
from .names import BGP, PATHS, REFERENCES, PolicyKey, at, present, replaced
from .state import DETAIL
from .to_routes import Route
from .to_tree import nearest_text
from .wording import segment_words

PATH_REPORT = f"{BGP}/report"
REPORT = "srpolicy-bgp:report"  # on a path's reference to a list
OF_OUR_CONTENT = (Status.AS_SENT, Status.FAILED)


class Heard(NamedTuple):
    """A report, with who passed it on and when. `serial` rises with each that arrives."""

    report: Report
    peer: str | None = None
    time: str | None = None
    serial: int = 0


class Origin(NamedTuple):
    """What a headend knows us by. With no `router_id`, any originator may be ours."""

    router_id: str | None
    sends_ids: Callable[[str], bool]  # to this headend


# The reports of a headend, by one of its names, for a color and an endpoint
Lookup = Callable[[PolicyKey], Sequence[Heard]]


def is_sent(route: Route) -> bool:
    return route.value is not None and not route.left_out and not route.is_learned


def targets(route: Route) -> list[PolicyKey]:
    """Where reports of a route come from: its Route Targets' headends, else its policy's."""
    own = PolicyKey(*route.policy)
    headends = route.value.headends if route.value else []
    return [own._replace(headend=headend) for headend in headends] or [own]


def _is_about(subject: Subject, path: CandidatePath, origin: Origin) -> bool:
    """Only one route for an NLRI wins, so another originator means that another's did."""
    if subject.origin_name != "bgp" or subject.discriminator != path.nlri.distinguisher:
        return False
    ours = (origin.router_id, path.originator, "0.0.0.0", "::")
    return origin.router_id is None or _plain(subject.originator) in ours


def _plain(address: str) -> str:
    """An IPv4 originator may be reported in 128 bits."""
    return address.rpartition(":")[2] if "." in address else address


def best(heard: Iterable[Heard]) -> Heard | None:
    """Of several for one path: the headend's own, then one that has state, then the latest."""

    def rank(one: Heard) -> tuple[bool, bool, int]:
        return not one.report.subject.is_hearsay, one.report.state is not None, one.serial

    return max(heard, key=rank, default=None)


def with_reports(policy: Tree, routes: Sequence[Route], lookup: Lookup, origin: Origin) -> Tree:
    """What the one headend of a path says of our content replaces our own opinion of it."""
    paths = dict(at(policy, PATHS))
    for route in filter(is_sent, routes):
        assert route.value
        path, sent = paths[route.path], route.value
        references, entries = dict(at(path, REFERENCES)), {}
        for target in (places := targets(route)):
            everything = lookup(target)
            heard = best(one for one in everything if _is_about(one.report.subject, sent, origin))
            entry: Tree = {"headend": target.headend, "status": str(Status.NOT_REPORTED)}
            entries[(target.headend,)] = entry
            if rival := _rival(everything, routes, origin):
                entry["beaten-by"] = rival
            if heard:
                state = heard.report.state
                found = compare(sent.tunnel, state, origin.sends_ids(target.headend))
                entry |= _path_entry(heard) | _verdict(found)
                for name, match in zip(route.list_names, found.matches, strict=True):
                    references[(name,)] = _with_match(references[(name,)], target, found, match)
            if len(places) == 1:
                path = path | _opinion(entry)
        path = replaced(path, REFERENCES, references)
        paths[route.path] = path | {BGP: path.get(BGP, {}) | {"report": entries}}
    out = replaced(policy, PATHS, paths)
    if paths and all(path.get("is-valid") is False for path in paths.values()):
        out["oper-state"] = "DOWN"
    return out


def _verdict(found: Comparison) -> Tree:
    return present({"status": str(found.status), "detail": "; ".join(found.reasons) or None})


def _opinion(entry: Tree) -> Tree:
    if entry["status"] in OF_OUR_CONTENT:
        is_active = entry.get("active")
        state = {"is-valid": entry.get("valid"), "is-active": is_active}
        return present(state | {"is-best-candidate-path": is_active})
    if "beaten-by" in entry:
        detail = f"the headend uses {entry['beaten-by']}"
        return {"is-active": False, "is-best-candidate-path": False, DETAIL: detail}
    return {}


def _with_match(reference: Tree, target: PolicyKey, found: Comparison, match: Match | None) -> Tree:
    entry: Tree = {"headend": target.headend, "status": str(found.status)}
    if match:
        status = Status.AS_SENT if match.found.is_usable else Status.FAILED
        entry |= {"status": str(status), "matched-by": match.how} | _list_entry(match.found)
        reference = reference | {
            "is-valid": match.found.is_usable and reference.get("is-valid", True)
        }
    return reference | {REPORT: reference.get(REPORT, {}) | {(target.headend,): entry}}


def _rival(heard: Sequence[Heard], routes: Sequence[Route], origin: Origin) -> str | None:
    """The path from elsewhere that the headend has made active."""
    for one in heard:
        subject, state = one.report.subject, one.report.state
        if state and state.is_active and not is_claimed(subject, routes, origin):
            source = subject.origin_name or f"origin {subject.origin}"
            return (
                f"path {source} {subject.discriminator} from AS{subject.asn} {subject.originator}"
            )
    return None


def is_claimed(subject: Subject, routes: Iterable[Route], origin: Origin) -> bool:
    return any(
        route.value
        and _is_about(subject, route.value, origin)
        and any(target.headend in subject.names for target in targets(route))
        for route in filter(is_sent, routes)
    )


def other_key(subject: Subject) -> Key:
    originator = (
        subject.originator if ":" in subject.originator else node_address(subject.originator)
    )
    origin = subject.origin_name or str(subject.origin)
    headend, *_ = subject.names
    return (
        headend,
        subject.color,
        subject.endpoint,
        origin,
        subject.asn,
        originator,
        subject.discriminator,
    )


def other_entry(keys: Sequence[str], heard: Heard, routes: Sequence[Route], origin: Origin) -> Tree:
    """A path that we do not advertise. `routes` are ours for the same policy of that headend."""
    subject, state = heard.report.subject, heard.report.state or PathState()
    lists = {
        (position,): {"index": position, "weight": entry.weight, "explicit": entry.is_explicit}
        | _list_entry(entry)
        | present({"segment": _segments(entry)})
        for position, entry in enumerate(state.lists, 1)
    }
    is_ours = subject.origin_name == "bgp" and _plain(subject.originator) == origin.router_id
    own = {
        "bgp-identifier": subject.bgp_id,
        "name": _text(state.name),
        "policy-name": _text(state.policy_name),
        "state-unknown": heard.report.state is None or None,
        "beats-ours": bool(state.is_active and any(map(is_sent, routes))) or None,
        "withdrawn-by-us": is_ours or None,
        "segment-list": lists or None,
    }
    return dict(zip(keys, other_key(subject), strict=True)) | _path_entry(heard) | present(own)


def _segments(entry: ReportedList) -> Entries | None:
    return {
        (position,): {
            "index": position,
            "words": segment_words(found.segment),
            "resolved": found.is_resolved,
            "verified": found.is_verified,
        }
        for position, found in enumerate(entry.segments, 1)
    } or None


def _path_entry(heard: Heard) -> Tree:
    entry: Tree = {"reported-by": heard.peer, "time": heard.time, "serial": str(heard.serial)}
    if state := heard.report.state:
        sids = (sid.allocated for sid in state.binding_sids if sid.allocated is not None)
        entry |= {
            "active": state.is_active,
            "valid": state.is_valid,
            "dropping": state.is_dropping if state.preference is not None else None,
            "preference": state.preference,
            "binding-sid": tuple(dict.fromkeys(sids)) or None,
            "content-digest": _content_digest(state),
        }
    return present(entry)


def _content_digest(state: PathState) -> int:
    """Of what the path is, and not of how it fares."""
    lists = sorted(
        repr((entry.weight, entry.id, entry.algorithm, [_given(found) for found in entry.segments]))
        for entry in state.lists
    )
    sids = [sid.specified for sid in state.binding_sids if sid.specified]
    content = state.preference, state.priority, state.name, state.policy_name, sids, lists
    return zlib.crc32(repr(content).encode())


def _given(found: ReportedSegment) -> object:
    segment = found.segment
    if isinstance(segment, Segment) and segment.local_address and not found.is_given:
        return replace(segment, sid=None)
    return segment


def _list_entry(entry: ReportedList) -> Tree:
    return present(
        {
            "reported-id": entry.id,
            "resolved": entry.is_resolved,
            "verified": entry.is_verified,
            "down-by-bfd": entry.is_down,
            "failed-segment": entry.failed_segment,
        }
    )


def _text(octets: bytes | None) -> str | None:
    return None if octets is None else nearest_text(octets)

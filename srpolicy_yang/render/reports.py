"""The headends' reports in words, for `show` and `watch`. A device may leave out any leaf."""

import json
from typing import Any

from ..model.tree import FOREIGN, Entries, Key, Tree, number_or
from ..policy.matching import Status
from ..translate.names import PATHS, POLICIES, REPORTED, PolicyKey, at, list_label, path_label
from ..translate.reported import OF_OUR_CONTENT, PATH_REPORT
from .outline import Item, Span

OPINION = "(the gateway's own opinion)"
_CASES: dict[str, Span] = {
    Status.AS_SENT: ("reported as sent", "green"),
    Status.OTHER_CONTENT: ("reported with other content", "yellow"),
    Status.FAILED: ("reported as failed", "red"),
    Status.STATE_UNKNOWN: ("reported, state unknown", "yellow"),
    Status.NOT_REPORTED: ("not reported, which proves nothing", "yellow"),
}
# A leaf, and the words for true and for false
_FLAGS: tuple[tuple[str, Span, Span | None], ...] = (
    ("active", ("active", "green"), ("not active", "")),
    ("valid", ("valid", "green"), ("invalid", "red")),
    ("dropping", ("dropping traffic", "red"), None),
    ("resolved", ("resolved", "green"), ("not resolved", "red")),
    ("verified", ("verified", "green"), ("not verified", "red")),
    ("down-by-bfd", ("down by BFD", "red"), None),
)
_MATCHES = {"content": "matched by content", "ambiguous": "matched by content, as another is"}


def reports_of(path: Tree) -> Entries:
    return at(path, PATH_REPORT)


def is_opinion(path: Tree) -> bool:
    """Whether reports are taken, and yet the path's standing is not that of its one headend."""
    reports = list(reports_of(path).values())
    if len(reports) != 1:
        return bool(reports)
    return not _is_of_our_content(reports[0]) and "beaten-by" not in reports[0]


def is_up_by_opinion(policy: Tree) -> bool:
    """Whether it is UP though some headend has not reported one of its paths as usable."""
    reports = [one for path in at(policy, PATHS).values() for one in reports_of(path).values()]
    unproven = {one.get("headend") for one in reports}
    unproven -= {one.get("headend") for one in reports if _is_usable(one)}
    return policy.get("oper-state") == "UP" and bool(unproven)


def _is_of_our_content(report: Tree) -> bool:
    return report.get("status") in OF_OUR_CONTENT


def _is_usable(report: Tree) -> bool:
    is_valid = report.get("valid", report.get("active"))
    return _is_of_our_content(report) and is_valid is True and not report.get("dropping")


def report_spans(report: Tree) -> list[Span]:
    """Of one of our paths or lists, without who said so and when."""
    status = report.get("status", Status.STATE_UNKNOWN)
    spans = [_CASES.get(status, (str(status), "yellow")), *_state(report)]
    if rival := report.get("beaten-by"):
        spans.append((f"beaten by {rival}", "red"))
    if detail := report.get("detail"):
        spans.append((f"({detail})", "dim"))
    if how := _MATCHES.get(report.get("matched-by", "")):
        spans.append((how, "dim"))
    return spans


def report_items(reports: Entries) -> list[Item]:
    return [
        Item([(f"headend {headend}:", ""), *report_spans(report), *source_spans(report)])
        for (headend,), report in reports.items()
    ]


def source_spans(report: Tree) -> list[Span]:
    words = [
        f"{word} {report[leaf]}"
        for word, leaf in (("by", "reported-by"), ("at", "time"))
        if leaf in report
    ]
    return [(" ".join(words), "dim")] if words else []


def _state(report: Tree) -> list[Span]:
    flags = (yes if report[leaf] is True else no for leaf, yes, no in _FLAGS if leaf in report)
    spans = [span for span in flags if span]
    spans += [(f"Binding SID {sid}", "") for sid in report.get("binding-sid", ())]
    if "failed-segment" in report:
        spans.append((f"segment {report['failed-segment']} failed", "red"))
    return spans


def failure_marks(reports: Entries, position: int) -> list[Span]:
    """For the segment at this position of a list, from 1."""
    return [
        (f"failed at {headend}", "red")
        for (headend,), report in reports.items()
        if report.get("failed-segment") == position
    ]


def other_policy(key: Key) -> PolicyKey:
    headend, color, endpoint, *_ = key
    return PolicyKey(headend, color, endpoint)


def other_label(key: Key) -> str:
    _, _, _, *path = key
    return path_label(tuple(path))


def others_by_policy(tree: Tree) -> dict[Key, list[tuple[Key, Tree]]]:
    """The paths that we do not advertise, each under our policy for its headend if there is one."""
    others = at(tree, REPORTED)
    ours: dict[Key, Key] = {}
    for key, policy in at(tree, POLICIES).items() if others else ():
        ours[key] = key
        for path in at(policy, PATHS).values():
            for (headend,) in reports_of(path):
                ours.setdefault(PolicyKey(*key)._replace(headend=headend), key)
    found: dict[Key, list[tuple[Key, Tree]]] = {}
    for key, entry in others.items():
        place = other_policy(key)
        alias = place._replace(headend=entry.get("bgp-identifier", place.headend))
        found.setdefault(ours.get(place) or ours.get(alias) or place, []).append((key, entry))
    return found


def other_spans(entry: Tree) -> list[Span]:
    """Of a path that we do not advertise. Its names are a stranger's text, so they are quoted."""
    is_withdrawn = entry.get("withdrawn-by-us")
    spans = [("withdrawn by us, still reported" if is_withdrawn else "from elsewhere", "yellow")]
    if entry.get("beats-ours"):
        spans.append(("beats ours", "red"))
    if entry.get("state-unknown"):
        spans.append(("state unknown", "yellow"))
    if "preference" in entry:
        spans.append((f"preference {entry['preference']}", ""))
    names = (leaf for leaf in ("name", "policy-name") if leaf in entry)
    quoted = [(f"{leaf} {json.dumps(entry[leaf], ensure_ascii=False)}", "dim") for leaf in names]
    return spans + _state(entry) + quoted


def other_list_spans(entry: Tree) -> list[Span]:
    spans = [(list_label(entry.get("reported-id"), None), "cyan")]
    spans.append((f"weight {entry.get('weight', 1)}", ""))
    if entry.get("explicit") is False:
        spans.append(("dynamic", "dim"))
    return spans + _state(entry)


def other_segment_spans(segment: Tree) -> list[Span]:
    faults = [
        (f"not {leaf}", "red") for leaf in ("resolved", "verified") if segment.get(leaf) is False
    ]
    return [(segment.get("words", "unknown"), ""), *faults]


def other_item(key: Key, entry: Tree) -> Item:
    lists = [
        Item(
            other_list_spans(found),
            [Item(other_segment_spans(segment)) for segment in in_order(found, "segment")],
        )
        for found in in_order(entry, "segment-list")
    ]
    head = (f"path {other_label(key)}", "bold")
    return Item([head, *other_spans(entry), *source_spans(entry)], lists)


def in_order(entry: Tree, member: str) -> list[Tree]:
    return sorted(at(entry, member).values(), key=lambda one: number_or(one.get("index"), 0))


def as_json(entry: Tree) -> dict[str, Any]:
    """The leaves of a report under their YANG names, with underscores."""
    return {
        name.replace("-", "_"): list(map(as_json, in_order(entry, name)))
        if isinstance(value, dict)
        else value
        for name, value in entry.items()
        if name != FOREIGN
    }

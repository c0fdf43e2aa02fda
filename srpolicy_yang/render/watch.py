"""What `watch` prints: a diff, with each report as one line that changes only when its words do."""

from collections.abc import Iterator
from dataclasses import replace

from ..model.schema.nodes import Schema
from ..model.tree import Entries, Key, Tree, changed_keys
from ..reconcile.plan import Plan
from ..reconcile.report import Action, Difference, Place, differences
from ..translate import names
from ..translate.names import ID, PATHS, POLICIES, REFERENCES, REPORTED, at, replaced
from ..translate.reported import REPORT
from . import reports
from .outline import Span

_REPORT_LEAVES = ("bgp/report[", "report[")


def watched(schema: Schema, plan: Plan) -> list[Difference]:
    before, after = (replaced(tree, REPORTED, {}) for tree in (plan.before, plan.after))
    found = [
        difference
        for difference in differences(schema, Plan(before, after, plan.changes, ()))
        if not difference.item.startswith(_REPORT_LEAVES)
    ]
    unproven = set()
    for key, old, new in _changed(at(before, POLICIES), at(after, POLICIES)):
        found += _of_policy(key, old, new)
        if reports.is_up_by_opinion(new):
            unproven.add(names.policy_label(key))
    for key, old, new in _changed(at(plan.before, REPORTED), at(plan.after, REPORTED)):
        found += _of_other(key, old, new)
    return [
        replace(one, new=f"{one.new} {reports.OPINION}")
        if one.item == "oper-state" and one.policy in unproven
        else one
        for one in found
    ]


def _changed(old: Entries, new: Entries) -> Iterator[tuple[Key, Tree, Tree]]:
    return ((key, old.get(key, {}), new.get(key, {})) for key in changed_keys(old, new))


def _of_policy(policy: Key, old: Tree, new: Tree) -> Iterator[Difference]:
    for key, was, now in _changed(at(old, PATHS), at(new, PATHS)):
        place = Place(names.policy_label(policy), names.path_label(key))
        yield from _of_reports(place, reports.reports_of(was), reports.reports_of(now))
        for (name,), a, b in _changed(at(was, REFERENCES), at(now, REFERENCES)):
            if b:  # of a list that is gone, that is said already
                where = place._replace(segment_list=name, segment_list_id=b.get(ID))
                yield from _of_reports(where, at(a, REPORT), at(b, REPORT))


def _of_reports(place: Place, old: Entries, new: Entries) -> Iterator[Difference]:
    for (headend,), a, b in _changed(old, new):
        was, now = (reports.report_spans(report) if report else [] for report in (a, b))
        yield from _line(place, f"headend {headend}", was, now, reports.source_spans(b))


def _of_other(key: Key, old: Tree, new: Tree) -> Iterator[Difference]:
    place = Place(names.policy_label(reports.other_policy(key)), reports.other_label(key))
    was, now = (reports.other_spans(entry) if entry else [] for entry in (old, new))
    yield from _line(place, "report", was, now, reports.source_spans(new))
    for (index,), a, b in _changed(at(old, "segment-list"), at(new, "segment-list")):
        yield from _line(place, f"reported list {index}", _list_spans(a), _list_spans(b), [])


def _list_spans(entry: Tree) -> list[Span]:
    spans = reports.other_list_spans(entry) if entry else []
    for segment in reports.in_order(entry, "segment"):
        spans += reports.other_segment_spans(segment)
    return spans


def _line(
    place: Place, item: str, old: list[Span], new: list[Span], source: list[Span]
) -> Iterator[Difference]:
    if old == new:
        return
    action: Action = "change"
    if not old or not new:
        action = "add" if new else "remove"
    was, now = ("; ".join(text for text, _ in spans) or None for spans in (old, new + source))
    yield Difference(*place, action, item, was, now)

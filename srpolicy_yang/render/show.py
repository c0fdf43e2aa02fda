"""What `show` prints."""

from collections.abc import Iterable, Iterator
from typing import Any

from ..model.tree import Entries, Key, Tree, number_or
from ..policy.selection import Verdict
from ..reconcile.segments import meanings, ordered
from ..remote import endpoint_text
from ..routers.marks import INFERRED, REMARKS, SAME_SIDS
from ..translate import names
from ..translate.content import Content
from ..translate.names import ID, LISTS, PATHS, POLICIES, REFERENCES, SETTINGS, at
from ..translate.reported import REPORT
from ..translate.segments import SegmentTranslator
from ..translate.state import DETAIL, verdicts
from ..translate.to_routes import Route
from ..translate.wording import entry_words, leaves
from . import reports
from .outline import Item, Span, tree_lines

TEMPLATES = "optimization-templates"
_OTHER_SEGMENTS = ("other segments", "yellow")
SHOWN_APART = (  # from the other leaves of a path
    "preference",
    "bgp/preference",
    "bgp/report",
    REFERENCES,
    "is-active",
    "is-valid",
    "is-best-candidate-path",
    "non-selection-reason",
    "selection-detail",
)


def show_text(content: Content, device: Content | None, only_id: int | None, color: bool) -> str:
    items = list(_Show(content, device, only_id).items())
    if only_id is None:
        items += (item for side in (content, device) if side for item in _faults(side))
    return "".join(f"{line}\n" for item in items for line in tree_lines(item, color))


def _faults(content: Content) -> Iterator[Item]:
    """Only a device's data can have errors and still be shown."""
    for problem in content.judgement.problems:
        is_left_out = content.router and problem.path is None
        if (content.observed or is_left_out) and problem.severity != "error":
            line = f" (line {problem.line})" if problem.line else ""
            style = "dim" if problem.severity == "note" else "yellow"
            yield Item([(f"{problem.severity}:", style), (problem.message + line, "")])
        elif problem.severity == "error":
            place = [Item([(f"at {problem.path}", "dim")])] if problem.path else []
            yield Item([("warning:", "yellow"), (problem.message, "")], place)


def _pairs(found: Iterable[tuple[str, str]], style: str = "dim") -> list[Span]:
    return [(f"{name} {value}", style) for name, value in found]


def _remarks(entry: Tree) -> list[Span]:
    return [(f"({text})", "dim") for text in entry.get(REMARKS, ())]


def unmarked(path: Tree) -> Tree:
    return {member: value for member, value in path.items() if member != REMARKS}


def has_same_segments(places: names.Places, entry: Tree, device: Tree, twin: Tree) -> bool | None:
    """Of a router, only the SIDs are compared. None if it does not give them."""
    if SAME_SIDS in twin:
        is_same: bool | None = twin[SAME_SIDS]
        return is_same
    theirs = at(device, LISTS).get((twin["name-ref"],), {})
    return meanings(places, entry) == meanings(places, theirs)


class View:
    """What the text and the JSON are made from. A settings entry is unplaced until it is shown."""

    def __init__(self, content: Content, device: Content | None, only_id: int | None) -> None:
        self.tree, self.only_id = content.tree, only_id
        self.device = device.tree if device else None
        self.places = names.Places(content.schema)
        self.translator = SegmentTranslator(self.places.segment)
        self.settings = at(self.tree, SETTINGS)
        self.unplaced = dict(self.settings)
        self.routes: dict[Key, list[Route]] = {}
        for route in content.judgement.routes:
            self.routes.setdefault(route.policy, []).append(route)


class _Show(View):
    def items(self) -> Iterator[Item]:
        others = others_shown(self.tree, self.device, self.only_id)
        for key, policy in at(self.tree, POLICIES).items():
            judged = verdicts(policy, self.routes.get(key, []))
            paths = by_preference(policy)
            children = [self._path(key, k, path, judged.get(k)) for k, path in paths]
            if self.only_id is None or any(children):
                children += (reports.other_item(*other) for other in others.pop(key, ()))
                spans = [(f"policy {names.policy_label(key)}", "bold")]
                spans += self._policy_leaves(policy)
                twin = at(self.device or {}, POLICIES).get(key, {})
                if REMARKS in twin:
                    spans += _policy_state(twin)
                    children += (Item([("device:", "dim"), (t, "yellow")]) for t in twin[REMARKS])
                yield Item(spans, [c for c in children if c])
        for key, found in others.items():
            yield Item(
                [(f"policy {names.policy_label(key)}", "bold"), ("only reported", "yellow")],
                [reports.other_item(*other) for other in found],
            )
        for key, entry in self.unplaced.items():
            setting = names.SettingKey(*key)
            if self.only_id in (None, setting.id):
                yield Item(
                    [
                        (setting.label, "bold"),
                        ("unbound", "yellow"),
                        *_pairs(leaves(self.places.setting, entry, ("bound",))),
                    ]
                )
        if self.only_id is None:
            yield from self._others()

    def _policy_leaves(self, policy: Tree) -> list[Span]:
        spans = []
        for name, value in leaves(self.places.policy, policy, (PATHS,)):
            spans.append((f"{name} {value}", "dim"))
            if name == "oper-state" and reports.is_up_by_opinion(policy):
                spans.append((reports.OPINION, "yellow"))
        return spans

    def _others(self) -> Iterator[Item]:
        for (address, port), peer in at(self.tree, names.PEERS).items():
            state = peer.get("session-state", "")
            spans = [
                (f"peer {endpoint_text(address, port)}", "bold"),
                (state, "green" if state == "established" else "red"),
            ]
            skip = ("session-state", *(("last-error",) if state == "established" else ()))
            yield Item(spans + _pairs(leaves(self.places.root.find(names.PEERS), peer, skip)))
        held: Any = at(self.tree, f"{names.TE}/{TEMPLATES}")
        if held:
            found = leaves(self.places.te.children[TEMPLATES], held)
            yield Item([(TEMPLATES, "bold")], [Item(_pairs([pair])) for pair in found])
        used = names.used_names(self.tree)
        for (name,), entry in at(self.tree, LISTS).items():
            if name not in used:
                yield Item(
                    [(names.list_label(None, name), "cyan"), ("in no path", "dim")],
                    self._segments(entry),
                )

    def _path(self, policy: Key, key: Key, path: Tree, verdict: Verdict | None) -> Item | None:
        twin = twin_path(self.device or {}, policy, key)
        heard = reports.reports_of(path if self.device is None else twin)
        children = [
            self._list(policy, key, reference, at(twin, REFERENCES), bool(heard))
            for reference in by_id(path)
            if self.only_id is None or reference.get(ID) == self.only_id
        ]
        if self.only_id is not None and not children:
            return None
        preference = preference_of(path)
        spans = [(f"path {names.path_label(key)}", "bold"), (f"preference {preference}", "")]
        if self.device is None:
            spans += _standing(path, verdict) + _remarks(path)
        elif not twin:
            spans.append(("device: missing", "red"))
        else:
            state = _standing(twin, None)
            if preference_of(twin) != preference:
                state.append((f"preference {preference_of(twin)}", "yellow"))
            spans += [("device:", "dim"), *(state or [("present", "")]), *_remarks(twin)]
        spans += _pairs(leaves(self.places.path, unmarked(path), SHOWN_APART))
        return Item(spans, reports.report_items(heard) + children)

    def _list(
        self, policy: Key, path: Key, reference: Tree, twins: Entries, has_reports: bool
    ) -> Item:
        number, name = reference.get(ID), reference["name-ref"]
        entry = at(self.tree, LISTS).get((name,), {})
        spans = [
            (names.list_label(number, name), "cyan"),
            (f"weight {reference.get('weight', 1)}", ""),
        ]
        spans += _list_state(reference, has_reports) + _remarks(reference)
        heard, is_same = at(reference, REPORT), True
        if self.device is not None:
            twin = twin_list(reference, twins)
            beside = self._beside(reference, entry, twin, has_reports)
            heard, is_same = at(twin or {}, REPORT), _OTHER_SEGMENTS not in beside
            spans += beside
        key = names.SettingKey.of(policy, path, number or 0)
        self.unplaced.pop(key, None)
        children = self._segments(entry)
        for position, segment in enumerate(children if is_same else (), 1):
            segment.spans += reports.failure_marks(heard, position)
        if key in self.settings:
            found = leaves(self.places.setting, self.settings[key], ("bound",))
            children.insert(0, Item([("settings", "dim"), *_pairs(found)]))
        return Item(spans, reports.report_items(heard) + children)

    def _beside(
        self, reference: Tree, entry: Tree, twin: Tree | None, has_reports: bool
    ) -> list[Span]:
        if twin is None:
            return [("device: missing", "red")]
        state = _list_state(twin, has_reports)
        if has_same_segments(self.places, entry, self.device or {}, twin) is False:
            state.append(_OTHER_SEGMENTS)
        if (weight := twin.get("weight", 1)) != reference.get("weight", 1):
            state.append((f"weight {weight}", "yellow"))
        return [("device:", "dim"), *(state or [("present", "")]), *_remarks(twin)]

    def _segments(self, entry: Tree) -> list[Item]:
        return [Item([(entry_words(self.translator, segment), "")]) for segment in ordered(entry)]


def others_shown(
    tree: Tree, device: Tree | None, only_id: int | None
) -> dict[Key, list[tuple[Key, Tree]]]:
    """Paths from elsewhere, by policy. Their lists have none of our IDs."""
    if only_id is not None:
        return {}
    return reports.others_by_policy(tree if device is None else device)


def twin_path(device: Tree, policy: Key, key: Key) -> Tree:
    """The device's path. One that came over BGP has another origin and originator."""
    paths = at(at(device, POLICIES).get(policy, {}), PATHS)
    if key in paths:
        return paths[key]
    discriminator = names.PathKey(*key).discriminator
    for other in map(names.PathKey._make, paths):
        if other.origin == names.ORIGIN_BGP and other.discriminator == discriminator:
            return paths[other]
    return {}


def twin_list(reference: Tree, twins: Entries) -> Tree | None:
    """The device's reference with the same ID, or for one without an ID, the same name."""
    if number := reference.get(ID):
        return next((twin for twin in twins.values() if twin.get(ID) == number), None)
    return twins.get((reference["name-ref"],))


def by_preference(policy: Tree) -> list[tuple[Key, Tree]]:
    return sorted(at(policy, PATHS).items(), key=lambda pair: -preference_of(pair[1]))


def by_id(path: Tree) -> list[Tree]:
    return sorted(at(path, REFERENCES).values(), key=lambda ref: number_or(ref.get(ID), 1 << 32))


def preference_of(path: Tree) -> int:
    """The one that counts. A device may hold a path with none."""
    base = number_or(path.get("preference"), 0)
    return number_or(path.get(names.BGP, {}).get("preference"), base)


def _list_state(reference: Tree, has_reports: bool) -> list[Span]:
    """Where reports are taken, only they say that a list is good."""
    spans = []
    if reference.get("is-valid") is False:
        spans.append(("invalid", "red"))
    elif "is-valid" in reference and not has_reports:
        spans.append(("valid", "green"))
    if reference.get(INFERRED):
        spans.append(("(inferred)", "yellow"))
    return spans + _counted(reference)


def counters_of(entry: Tree) -> dict[str, int]:
    counters = entry.get("counters", {})
    shown = (name for name in ("pkts", "octets") if counters.get(name, "").isdecimal())
    return {name: int(counters[name]) for name in shown}


def _counted(entry: Tree) -> list[Span]:
    return [(f"{number:,} {name}", "") for name, number in counters_of(entry).items()]


def _policy_state(twin: Tree) -> list[Span]:
    word = twin.get("oper-state")
    spans = [(word, "green" if word == "UP" else "red")] if word else []
    spans += _counted(twin)
    return [("device:", "dim"), *spans] if spans else []


def standing_of(path: Tree, verdict: Verdict | None) -> tuple[bool | None, bool | None, str]:
    """Whether a path is valid and active, and why not. A server's report wins over the verdict."""
    if "is-active" in path or "is-valid" in path or DETAIL in path:
        reason = path.get("non-selection-reason", "").rpartition("not-selected-")[2]
        return path.get("is-valid"), path.get("is-active"), path.get(DETAIL, reason)
    if verdict:
        return verdict.is_valid, verdict.is_active, verdict.flaw.text if verdict.flaw else ""
    return None, None, ""


def _standing(path: Tree, verdict: Verdict | None) -> list[Span]:
    is_valid, is_active, why = standing_of(path, verdict)
    spans = []
    if is_active:
        spans.append(("active", "" if reports.is_opinion(path) else "green"))
    if is_valid is False:
        spans.append(("invalid", "red"))
    if why:
        spans.append((f"({why})", "dim"))
    if spans and reports.is_opinion(path):
        spans.append((reports.OPINION, "yellow"))
    return spans

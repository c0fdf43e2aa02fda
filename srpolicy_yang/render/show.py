"""What `show` and `diff` print."""

from collections.abc import Iterable, Iterator

from ..api.documents import Document
from ..model.tree import Entries, Key, Tree
from ..policy.selection import Verdict
from ..reconcile.report import Difference
from ..reconcile.segments import meanings, ordered
from ..remote import endpoint_text
from ..translate import names
from ..translate.names import ID, LISTS, PATHS, POLICIES, REFERENCES, SETTINGS, at
from ..translate.segments import SegmentTranslator
from ..translate.state import DETAIL, verdicts
from ..translate.to_routes import Route, exact_preference
from ..translate.wording import entry_words, leaves
from .outline import Item, Span, styled, tree_lines

_SIGNS = {"add": ("+", "green"), "remove": ("-", "red"), "change": ("~", "yellow")}
_SELECTION = (
    "is-active",
    "is-valid",
    "is-best-candidate-path",
    "non-selection-reason",
    "selection-detail",
)


def diff_text(differences: Iterable[Difference], color: bool) -> str:
    lines = []
    shown: list[str] = []
    for d in differences:
        has_list = d.segment_list is not None or d.segment_list_id is not None
        levels = [
            ("policy", d.policy and f"policy {d.policy}"),
            ("path", d.path and f"path {d.path}"),
            ("list", has_list and _list_label(d.segment_list_id, d.segment_list)),
        ]
        heads = [(kind, label) for kind, label in levels if label]
        sign, style = _SIGNS[d.action]
        is_head = d.old is None and d.new is None
        labels = [label for _, label in heads]
        for depth, (kind, label) in enumerate(heads):
            if is_head and kind == d.item:
                lines.append(styled([(f"{sign} {'  ' * depth}{label}", style)], color))
            elif shown[: depth + 1] != labels[: depth + 1]:
                lines.append(styled([(f"  {'  ' * depth}{label}", "bold")], color))
        shown = labels
        if not is_head or d.item == "settings":
            values = " -> ".join(value or '""' for value in (d.old, d.new) if value is not None)
            text = f"{d.item}: {values}" if values else d.item
            lines.append(styled([(f"{sign} {'  ' * len(heads)}{text}", style)], color))
    return "".join(f"{line}\n" for line in lines)


def _list_label(number: int | None, name: str | None) -> str:
    return " ".join(
        ["list", *([f"ID {number}"] if number else []), *([f'"{name}"'] if name else [])]
    )


def show_text(document: Document, device: Document | None, only_id: int | None, color: bool) -> str:
    items = _Show(document, device, only_id).items()
    return "".join(f"{line}\n" for item in items for line in tree_lines(item, color))


def _pairs(found: Iterable[tuple[str, str]], style: str = "dim") -> list[Span]:
    return [(f"{name} {value}", style) for name, value in found]


class _Show:
    def __init__(self, document: Document, device: Document | None, only_id: int | None) -> None:
        self.tree, self.only_id = document._tree, only_id
        self.device = device._tree if device else None
        self.places = names.Places(document._schema)
        self.translator = SegmentTranslator(self.places.segment)
        self.settings = dict(at(self.tree, SETTINGS))
        self.unplaced = dict(self.settings)
        self.routes: dict[Key, list[Route]] = {}
        for route in document._checked[0]:
            self.routes.setdefault(route.policy, []).append(route)

    def items(self) -> Iterator[Item]:
        for key, policy in at(self.tree, POLICIES).items():
            judged = verdicts(policy, self.routes.get(key, []))
            paths = sorted(at(policy, PATHS).items(), key=lambda pair: -_preference(pair[1]))
            children = [self._path(key, k, path, judged.get(k)) for k, path in paths]
            if self.only_id is None or any(children):
                rest = _pairs(leaves(self.places.policy, policy, (PATHS,)))
                yield Item(
                    [(f"policy {names.policy_label(key)}", "bold"), *rest],
                    [c for c in children if c],
                )
        for key, entry in self.unplaced.items():
            if self.only_id in (None, key[5]):
                where = f"{names.policy_label(key)} path {names.settings_path_label(key)}"
                head = (f"settings for list ID {key[5]} of {where}", "bold")
                yield Item(
                    [
                        head,
                        ("unbound", "yellow"),
                        *_pairs(leaves(self.places.setting, entry, ("bound",))),
                    ]
                )
        if self.only_id is None:
            yield from self._others()

    def _others(self) -> Iterator[Item]:
        for (address, port), peer in at(self.tree, names.PEERS).items():
            state = peer.get("session-state", "")
            spans = [
                (f"peer {endpoint_text(address, port)}", "bold"),
                (state, "green" if state == "established" else "red"),
            ]
            skip = ("session-state", *(("last-error",) if state == "established" else ()))
            yield Item(spans + _pairs(leaves(self.places.root.find(names.PEERS), peer, skip)))
        used = names.used_names(self.tree)
        for (name,), entry in at(self.tree, LISTS).items():
            if name not in used:
                yield Item(
                    [(_list_label(None, name), "cyan"), ("in no path", "dim")],
                    self._segments(entry),
                )

    def _twin(self, policy: Key, key: Key) -> Tree:
        """The device's path. One that came over BGP has another origin and originator."""
        paths = at(at(self.device or {}, POLICIES).get(policy, {}), PATHS)
        learned = (p for k, p in paths.items() if k[0] == names.ORIGIN_BGP and k[3] == key[3])
        return paths.get(key) or next(learned, {})

    def _path(self, policy: Key, key: Key, path: Tree, verdict: Verdict | None) -> Item | None:
        twin = self._twin(policy, key)
        references = sorted(at(path, REFERENCES).values(), key=lambda ref: ref.get(ID, 1 << 32))
        children = [
            self._list(policy, key, reference, at(twin, REFERENCES))
            for reference in references
            if self.only_id is None or reference.get(ID) == self.only_id
        ]
        if self.only_id is not None and not children:
            return None
        preference = _preference(path)
        spans = [(f"path {names.path_label(key)}", "bold"), (f"preference {preference}", "")]
        if self.device is None:
            spans += _standing(path, verdict)
        elif not twin:
            spans.append(("device: missing", "red"))
        else:
            other = [(f"preference {_preference(twin)}", "yellow")] * (
                _preference(twin) != preference
            )
            spans += [("device:", "dim"), *(_standing(twin, None) + other or [("present", "")])]
        skip = ("preference", "bgp/preference", REFERENCES, *_SELECTION)
        return Item(spans + _pairs(leaves(self.places.path, path, skip)), children)

    def _list(self, policy: Key, path: Key, reference: Tree, twins: Entries) -> Item:
        number, name = reference.get(ID), reference["name-ref"]
        entry = at(self.tree, LISTS).get((name,), {})
        spans = [(_list_label(number, name), "cyan"), (f"weight {reference.get('weight', 1)}", "")]
        spans += _list_state(reference)
        if self.device is not None:
            same = (ref for ref in twins.values() if number and ref.get(ID) == number)
            twin = next(same, None) if number else twins.get((name,))
            spans += self._beside(reference, entry, twin)
        key = (*policy, path[0], path[3], number)
        self.unplaced.pop(key, None)
        children = self._segments(entry)
        if key in self.settings:
            found = leaves(self.places.setting, self.settings[key], ("bound",))
            children.insert(0, Item([("settings", "dim"), *_pairs(found)]))
        return Item(spans, children)

    def _beside(self, reference: Tree, entry: Tree, twin: Tree | None) -> list[Span]:
        if twin is None:
            return [("device: missing", "red")]
        theirs = at(self.device or {}, LISTS).get((twin["name-ref"],), {})
        differs = meanings(self.places, entry) != meanings(self.places, theirs)
        state = _list_state(twin) + [("other segments", "yellow")] * differs
        if (weight := twin.get("weight", 1)) != reference.get("weight", 1):
            state.append((f"weight {weight}", "yellow"))
        return [("device:", "dim"), *(state or [("present", "")])]

    def _segments(self, entry: Tree) -> list[Item]:
        return [Item([(entry_words(self.translator, segment), "")]) for segment in ordered(entry)]


def _preference(path: Tree) -> int:
    """The one that counts. A device may hold a path with none."""
    return exact_preference(path) if "preference" in path else 0


def _list_state(reference: Tree) -> list[Span]:
    spans = []
    if "is-valid" in reference:
        spans.append(("valid", "green") if reference["is-valid"] else ("invalid", "red"))
    counters = reference.get("counters", {})
    return spans + [(f"{int(counters[n]):,} {n}", "") for n in ("pkts", "octets") if n in counters]


def _standing(path: Tree, verdict: Verdict | None) -> list[Span]:
    """What a server reports wins over what the data implies."""
    if "is-active" in path or "is-valid" in path:
        is_valid, is_active = path.get("is-valid"), path.get("is-active")
        reason = path.get("non-selection-reason", "").rpartition("not-selected-")[2]
        why = path.get(DETAIL, reason)
    elif verdict:
        is_valid, is_active, why = *verdict[:2], verdict.flaw.text if verdict.flaw else ""
    else:
        return []
    spans = [("active", "green")] * bool(is_active) + [("invalid", "red")] * (is_valid is False)
    return spans + [(f"({why})", "dim")] * bool(why)

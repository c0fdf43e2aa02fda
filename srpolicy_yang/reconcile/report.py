"""A plan in the operator's terms: policies, paths, and lists by their ID."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any, Literal, NamedTuple

from ..model.schema.nodes import Node, Schema
from ..model.tree import Entries, Key, Tree, changed_keys
from ..policy.frozen import quick_to_make
from ..translate import names
from ..translate.names import ID, LISTS, PATHS, POLICIES, REFERENCES, SEGMENTS, SETTINGS, at
from ..translate.segments import SegmentTranslator
from ..translate.wording import entry_words, leaves
from .counts import unused_lists
from .plan import Plan
from .segments import meanings, ordered

Action = Literal["add", "remove", "change"]


@quick_to_make
@dataclass(frozen=True, slots=True)
class Difference:
    """One thing that differs. The first four fields say where, as far as they apply."""

    policy: str | None
    path: str | None
    segment_list: str | None
    segment_list_id: int | None
    action: Action
    item: str
    old: str | None = None
    new: str | None = None


class Place(NamedTuple):
    policy: str | None = None
    path: str | None = None
    segment_list: str | None = None
    segment_list_id: int | None = None


def differences(schema: Schema, plan: Plan) -> list[Difference]:
    return list(_Report(schema, plan).all()) if plan.changes else []


def _action(old: Any, new: Any) -> Action:
    return "add" if old is None else "remove" if new is None else "change"


def _pairs(old: Entries, new: Entries) -> Iterator[tuple[Key, Tree | None, Tree | None]]:
    return ((key, old.get(key), new.get(key)) for key in old | new)


class _Report:
    def __init__(self, schema: Schema, plan: Plan) -> None:
        self.places, self.plan = names.Places(schema), plan
        self.translator = SegmentTranslator(self.places.segment)
        self.old_lists, self.new_lists = at(plan.before, LISTS), at(plan.after, LISTS)
        self.changed_lists = set(changed_keys(self.old_lists, self.new_lists))

    def all(self) -> Iterator[Difference]:
        before, after = self.plan.before, self.plan.after
        for key, old, new in _pairs(at(before, POLICIES), at(after, POLICIES)):
            if old is not new or self._uses_changed_list(old or {}):
                yield from self._policy(key, old, new)
        used_before, used_after = names.used_names(before), names.used_names(after)
        # An exact plan can also change a list as it comes into use, or falls out of it.
        loose = unused_lists(before) | unused_lists(after) if self.plan.is_exact else set()
        for (name,) in sorted(self.changed_lists):
            if (name,) in loose or (name not in used_before and name not in used_after):
                old, new = self.old_lists.get((name,)), self.new_lists.get((name,))
                place = Place(segment_list=name)
                yield from self._existence(place, "list", old, new)
                yield from self._list(place, old or {}, new or {})
        for key, old, new in _pairs(at(before, SETTINGS), at(after, SETTINGS)):
            setting = names.SettingKey(*key)
            where = Place(names.policy_label(setting.policy), setting.path_label, None, setting.id)
            yield from self._existence(where, "settings", old, new)
            yield from self._leaves(where, self.places.setting, old, new, (), "settings/")
        skip = ("attributes/segment-lists", "policies/policy", "segment-list-settings/segment-list")
        old, new = (at(tree, names.TE) for tree in (before, after))  # type: ignore[assignment]
        yield from self._leaves(Place(), self.places.te, old, new, skip)

    def _uses_changed_list(self, policy: Tree) -> bool:
        paths = at(policy, PATHS).values()
        return any(not self.changed_lists.isdisjoint(at(path, REFERENCES)) for path in paths)

    @staticmethod
    def _existence(place: Place, item: str, old: Any, new: Any) -> Iterator[Difference]:
        if old is None or new is None:
            yield Difference(*place, _action(old, new), item)

    @staticmethod
    def _leaves(
        place: Place, node: Node, old: Any, new: Any, skip: tuple[str, ...], prefix: str = ""
    ) -> Iterator[Difference]:
        before = dict(leaves(node, old, skip)) if old else {}
        after = dict(leaves(node, new, skip)) if new else {}
        for name in before | after:
            a, b = before.get(name), after.get(name)
            if a != b:
                yield Difference(*place, _action(a, b), prefix + name, a, b)

    def _policy(self, key: Key, old: Tree | None, new: Tree | None) -> Iterator[Difference]:
        label = names.policy_label(key)
        place = Place(label)
        yield from self._existence(place, "policy", old, new)
        yield from self._leaves(place, self.places.policy, old, new, (PATHS,))
        for path_key, a, b in _pairs(at(old or {}, PATHS), at(new or {}, PATHS)):
            place = Place(label, names.path_label(path_key))
            yield from self._existence(place, "path", a, b)
            yield from self._leaves(place, self.places.path, a, b, (REFERENCES,))
            yield from self._references(place, at(a or {}, REFERENCES), at(b or {}, REFERENCES))

    def _references(self, path: Place, old: Entries, new: Entries) -> Iterator[Difference]:
        by_id = {ref[ID]: key for key, ref in old.items() if ID in ref}
        partners = {key: by_id[ref[ID]] for key, ref in new.items() if ref.get(ID) in by_id}
        for key, ref in new.items():
            is_free = key in old and key not in partners and key not in partners.values()
            if is_free and (ID not in ref or ID not in old[key]):
                partners[key] = key
        gone = [(key, None) for key in old if key not in partners.values()]
        for old_key, new_key in [*gone, *((partners.get(key), key) for key in new)]:
            a, b = old.get(old_key or ()), new.get(new_key or ())
            shown = b or a or {}
            place = Place(path.policy, path.path, shown["name-ref"], shown.get(ID))
            yield from self._existence(place, "list", a, b)
            if a and b and old_key != new_key:
                yield Difference(*place, "change", "name", a["name-ref"], b["name-ref"])
            skip = () if a and b else ("segment-list-id",)
            yield from self._leaves(place, self.places.reference, a, b, skip)
            lists = self.old_lists.get(old_key or (), {}), self.new_lists.get(new_key or (), {})
            yield from self._list(place, *lists)

    def _list(self, place: Place, old: Tree, new: Tree) -> Iterator[Difference]:
        if old is new:
            return
        yield from self._leaves(place, self.places.list, old, new, (SEGMENTS,))
        have, want = ordered(old), ordered(new)
        if self.plan.is_exact and len(have) == len(want):
            was, now = (" ".join(str(s["index"]) for s in side) for side in (have, want))
            if was != now:
                yield Difference(*place, "change", "indexes", was, now)
        runs: Sequence[tuple[str, int, int, int, int]] = [("replace", 0, len(have), 0, len(want))]
        if have and want:
            both = meanings(self.places, old), meanings(self.places, new)
            runs = SequenceMatcher(None, *both, False).get_opcodes()
        for tag, start, end, first, last in runs:
            for step in range(max(end - start, last - first) if tag != "equal" else 0):
                a = have[start + step] if start + step < end else None
                b = want[first + step] if first + step < last else None
                item = f"segment {(first if b else start) + step + 1}"
                x = entry_words(self.translator, a) if a else None
                y = entry_words(self.translator, b) if b else None
                if x == y:  # the difference is in leaves that the short form does not show
                    yield from self._leaves(place, self.places.segment, a, b, (), f"{item}/")
                else:
                    yield Difference(*place, _action(a, b), item, x, y)

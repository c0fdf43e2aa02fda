"""A router's state under an intent's keys, so that `show` can put it beside the intent.

A list is joined by the ID that the router keeps for us, then by name, then by SIDs and weight, and
last by SIDs alone. It is valid only if the router says so of a list with the intent's SIDs.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..errors import quoted
from ..model.tree import Entries, Key, Tree
from ..policy.values import Segment
from ..translate.content import Content
from ..translate.names import ID, ORIGIN_PREFIX, PATHS, POLICIES, REFERENCES, PathKey, at, replaced
from ..translate.to_routes import Route, exact_preference
from .marks import REMARKS, SAME_SIDS
from .observed import Picture, list_leaves, list_marks, path_leaves, path_words, policy_leaves
from .pairing import paired
from .state import BGP, LOCAL, ListState, PathState, PolicyState, Sids


class _Path(NamedTuple):
    key: PathKey
    preference: int

    @property
    def origin(self) -> str:
        return self.key.origin.removeprefix(ORIGIN_PREFIX)


class _List(NamedTuple):
    name: str
    id: int | None
    weight: int
    sids: Sids  # None where the headend finds the SID


def joined_tree(intent: Content, picture: Picture, headend: str) -> Tree:
    routes = {(route.policy, route.path): route for route in intent.judgement.routes}
    entries: Entries = {}
    for (color, endpoint), running in picture.policies.items():
        key = headend, color, endpoint
        if wanted := at(intent.tree, POLICIES).get(key):
            entries[key] = _policy(key, wanted, running, routes)
    return replaced({}, POLICIES, entries)


def _policy(
    key: Key, wanted: Tree, running: PolicyState, routes: dict[tuple[Key, Key], Route]
) -> Tree:
    own = at(wanted, PATHS)
    paths = [_Path(PathKey(*k), exact_preference(path)) for k, path in own.items()]
    pairs, others = _path_pairs(paths, running.paths)
    entries: Entries = {
        tuple(path.key): _path(list(_lists(own[path.key], routes.get((key, path.key)))), twin)
        for path, twin in pairs.items()
    }
    remarks = tuple(
        f"{path_words(path)} is {'active, and ' if path.is_active else ''}not in the intent"
        for path in others
    )
    return replaced(policy_leaves(running), PATHS, entries) | {REMARKS: remarks}


def _path_pairs(
    wanted: Sequence[_Path], running: Sequence[PathState]
) -> tuple[dict[_Path, PathState], list[PathState]]:
    """Whatever its origin in the intent, a path may have been configured, or sent over BGP."""

    def has_number(new: _Path, old: PathState) -> bool:
        return old.discriminator == new.key.discriminator

    def is_alike(new: _Path, old: PathState) -> bool:
        return has_number(new, old) and old.preference == new.preference

    def has_key(new: _Path, old: PathState) -> bool:
        return (old.origin, old.asn, old.address) == (new.origin, new.key.asn, new.key.address)

    tests: list[Callable[[_Path, PathState], bool]] = [
        lambda new, old: is_alike(new, old) and has_key(new, old),
        lambda new, old: is_alike(new, old) and old.origin == new.origin,
        lambda new, old: is_alike(new, old) and old.origin in (LOCAL, BGP),
        lambda new, old: old.origin == LOCAL and old.preference == new.preference,
        lambda new, old: has_number(new, old) and old.origin in (new.origin, LOCAL, BGP),
    ]
    return paired(wanted, sorted(running, key=lambda path: not path.is_active), tests)


def _lists(path: Tree, route: Route | None) -> Iterator[_List]:
    if not route or not route.value:
        return
    for name, value in zip(route.list_names, route.value.tunnel.segment_lists, strict=True):
        hops = (hop.sid if isinstance(hop, Segment) else None for hop in value.segments)
        sids = tuple(None if sid == "::" else sid for sid in hops)
        yield _List(name, at(path, REFERENCES)[(name,)].get(ID), value.weight, sids)


def _path(wanted: list[_List], twin: PathState) -> Tree:
    free = dict(enumerate(twin.lists))
    references: dict[_List, Tree] = {}
    for is_named in (_has_id, _has_name):
        for new in (new for new in wanted if new not in references):
            found = [position for position, old in free.items() if is_named(new, old)]
            if len(found) == 1:
                references[new] = _reference(new, free.pop(found[0]))
    for with_weight in (True, False):
        rest = [new for new in wanted if new not in references]
        references |= _by_content(rest, free, with_weight)
    remarks = [f"learned as {path_words(twin)}"] if twin.origin != LOCAL else []
    remarks += (f"it also has {_list_words(old)}" for old in free.values())
    entry = path_leaves(twin) | {"preference": twin.preference, REMARKS: tuple(remarks)}
    return replaced(entry, REFERENCES, {(new.name,): found for new, found in references.items()})


def _has_id(new: _List, old: ListState) -> bool:
    return new.id is not None and new.id == old.id


def _has_name(new: _List, old: ListState) -> bool:
    return new.name == old.name and None in (new.id, old.id)


def _has_sids(new: _List, old: ListState) -> bool:
    if len(new.sids) != len(old.sids):
        return False
    return all(ours in (None, theirs) for ours, theirs in zip(new.sids, old.sids, strict=True))


def _by_content(
    wanted: list[_List], free: dict[int, ListState], with_weight: bool
) -> dict[_List, Tree]:
    """What it joins leaves `free`."""

    def fits(new: _List, old: ListState) -> bool:
        has_weight = old.weight == new.weight or not with_weight
        return None in (new.id, old.id) and old.has_sids and _has_sids(new, old) and has_weight

    choices = {new: {n for n, old in free.items() if fits(new, old)} for new in wanted}
    found = {}
    for new, positions in choices.items():
        rivals = [other for other in wanted if choices[other] & positions]
        alike = [free[position] for position in sorted(positions)]
        if len(alike) == len(rivals) == 1:
            found[new] = _reference(new, alike[0], "joined by its SIDs")
        elif alike:
            found[new] = _one_of(new, alike, len(rivals))
    for position in set().union(*choices.values()):
        del free[position]
    return found


def _one_of(new: _List, alike: list[ListState], claimants: int) -> Tree:
    """Only what holds for each of them is said."""
    verdicts, weights = {old.is_valid for old in alike}, {old.weight for old in alike}
    is_certain = len(verdicts) == 1 and len(alike) >= claimants
    common = ListState(
        sids=alike[0].sids,
        weight=weights.pop() if len(weights) == 1 else None,
        is_valid=verdicts.pop() if is_certain else None,
        is_inferred=any(old.is_inferred for old in alike),
    )
    counts = f"the router has {len(alike)} with these SIDs and the intent {claimants}"
    return _reference(new, common, f"cannot be told apart: {counts}")


def _reference(new: _List, old: ListState, *said: str) -> Tree:
    remarks = list(said)
    is_same = _has_sids(new, old) if old.has_sids else None
    if is_same is None:
        remarks.append("its SIDs are not reported")
    elif not is_same:
        remarks.append(f"its SIDs are {_sid_words(old)}")
    elif None in new.sids:
        remarks.append("the SIDs that the intent leaves to the router are not compared")
        old = replace(old, is_inferred=True)
    if old.is_valid and not is_same:
        old = replace(old, is_valid=None)
    weight = new.weight if old.weight is None else old.weight
    keys = {"name-ref": new.name, ID: new.id, "weight": weight, SAME_SIDS: is_same}
    return keys | list_leaves(old) | list_marks(old, *remarks)


def _sid_words(one: ListState) -> str:
    return " ".join(map(str, one.sids))


def _list_words(one: ListState) -> str:
    words = f"the list {quoted(one.name)}" if one.name else "a list"
    if one.id and not one.name:
        words = f"the list {one.id}"
    return f"{words} with the SIDs {_sid_words(one)}" if one.has_sids else words

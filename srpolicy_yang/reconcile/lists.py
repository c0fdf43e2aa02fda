"""Decides which named list on the device serves each segment list of the intent.

A named list may be shared, so it is changed in place only when nobody still needs it as it is.
Otherwise the path that changes gets a list of its own.
"""

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, NamedTuple

from ..model.tree import FOREIGN, Entries, Tree, path_to, warning
from ..translate.names import ID, LISTS, Places, at, used_names
from .conform import Conformer
from .segments import edited_list, same_content


def _numbered(name: str) -> Iterator[str]:
    return (name if number == 1 else f"{name}-{number}" for number in count(1))


def later_names(name: str) -> set[str]:
    """A numbered name, and enough of those that are tried after it to get past a long run soon."""
    own, _, number = name.rpartition("-")
    return set(islice(_numbered(own), int(number) - 1, 4 * int(number)))


class ListNames(NamedTuple):
    """A device's rules for the names of lists."""

    options: Callable[[str], Iterator[str]] = _numbered  # for a list of the intent, without end
    pinned: Set[str] = frozenset()  # these stay as they are, for what the tree does not show


ANY_NAMES = ListNames()


@dataclass(slots=True)
class _Demand:
    """One reference of the intent."""

    wanted: Tree
    content: Tree  # the intent's named list
    matched: Tree | None  # the device's reference
    siblings: "list[_Demand]"
    name: str | None = None  # on the device, once decided


class ListPlanner:
    def __init__(
        self, places: Places, conformer: Conformer, device: Tree, intent: Tree, names: ListNames
    ) -> None:
        self.places, self.conformer, self.names = places, conformer, names
        self.have, self.wanted = at(device, LISTS), at(intent, LISTS)
        self.were_used = used_names(device)
        self.loose = sorted({name for (name,) in self.wanted} - used_names(intent))
        self.in_use = set(names.pinned)
        self.demands: dict[Any, list[_Demand]] = {}
        self.lists = dict(self.have)

    def same(self, a: Tree, b: Tree) -> bool:
        return same_content(self.places, a, b)

    def keep(self, references: Entries) -> None:
        """These belong to a path that stays as it is."""
        self.in_use.update(name for (name,) in references)

    def are_equal(self, references: Entries) -> bool:
        """Whether the lists of these names are the same on the device and in the intent."""
        return all(
            key in self.have and self.have[key] == self.wanted.get(key) for key in references
        )

    def want(self, owner: Any, have: Entries, want: Entries) -> None:
        demands: list[_Demand] = []
        demands += (_Demand(ref, self.wanted[key], None, demands) for key, ref in want.items())
        self.demands[owner] = demands
        free = {key: ref for key, ref in have.items() if key in self.have}

        def same_list(demand: _Demand, ref: Tree) -> bool:
            return self.same(demand.content, self.have[(ref["name-ref"],)])

        def lacks_id(demand: _Demand, ref: Tree) -> bool:
            return ID not in ref or ID not in demand.wanted

        tests: list[Callable[[_Demand, Tree], bool]] = [
            lambda d, ref: ID in ref and ref[ID] == d.wanted.get(ID),
            lambda d, ref: lacks_id(d, ref) and ref["name-ref"] == d.wanted["name-ref"],
            lambda d, ref: (
                lacks_id(d, ref)
                and ref.get("weight") == d.wanted.get("weight")
                and same_list(d, ref)
            ),
            lambda d, ref: lacks_id(d, ref) and same_list(d, ref),
        ]
        for test in tests:
            for demand in demands if free else ():
                if demand.matched is None:
                    key = next((k for k, ref in free.items() if test(demand, ref)), None)
                    demand.matched = None if key is None else free.pop(key)

    def resolve(self, drop_unused: bool) -> tuple[Entries, dict[Any, Entries]]:
        """The device's named lists, and the references of each path that the intent names."""
        demands = [demand for group in self.demands.values() for demand in group]
        matched = [(d, d.matched["name-ref"]) for d in demands if d.matched]
        for demand, name in matched:  # first those that need no change, to pin their lists
            if self.same(demand.content, self.have[(name,)]):
                self._assign(demand, name)
        for demand, name in matched:
            if demand.name is None and self._claim(name, demand.content):
                self._assign(demand, name)
        for demand in demands:
            if demand.name is None:
                origin = demand.matched and self.have[(demand.matched["name-ref"],)]
                taken = {sibling.name for sibling in demand.siblings}
                self._assign(demand, self._place(demand.content, origin, taken))
        for name in self.loose:
            self._place_loose(self.wanted[(name,)])

        doomed = {name for (name,) in self.have} if drop_unused else self.were_used
        for name in doomed - self.in_use:
            self.lists.pop((name,), None)
        references = {
            owner: {(d.name,): _reference(d) for d in group}
            for owner, group in self.demands.items()
        }
        return self.lists, references

    def _assign(self, demand: _Demand, name: str) -> None:
        demand.name = name
        self.in_use.add(name)

    def _claim(self, name: str, content: Tree) -> bool:
        """Make an existing list hold `content`, unless someone needs it to hold something else."""
        if self.same(content, self.lists[(name,)]):
            return True
        if name in self.in_use:
            return False
        self.lists[(name,)] = edited_list(self.places, self.conformer, self.lists[(name,)], content)
        return True

    def _place(self, content: Tree, origin: Tree | None, taken: set[str | None]) -> str:
        """Find or make a list with this content. `origin` is the one that it is split from."""
        own = content["name"]
        for name in self.names.options(own):
            existing = self.lists.get((name,))
            if name in taken or (name != own and (name,) in self.wanted):
                continue
            if existing is None:
                entry = (
                    edited_list(self.places, self.conformer, origin, content) if origin else content
                )
                self.lists[(name,)] = entry | {"name": name}
            elif not (
                self.same(content, existing)
                or (name in self.were_used and self._claim(name, content))
            ):
                continue
            return name
        raise AssertionError

    def _place_loose(self, content: Tree) -> None:
        """A list that no path of the intent uses is known by its name alone."""
        name = content["name"]
        if (name,) not in self.lists or not self._claim(name, content):
            name = self._place(content, None, set())
        self.in_use.add(name)
        if name != content["name"]:
            text = (
                f"paths use the device's list {content['name']!r} as it is, so the intent's is "
                f"{name!r} there; to change what a path uses, name the path in the intent"
            )
            self.conformer.warnings.append(
                warning(path_to(self.places.list, (content["name"],)), text)
            )


def _reference(demand: _Demand) -> Tree:
    reference = demand.wanted
    if reference["name-ref"] != demand.name:
        reference = reference | {"name-ref": demand.name}
    if demand.matched and FOREIGN in demand.matched:
        reference = reference | {FOREIGN: demand.matched[FOREIGN]}
    return reference

"""Pairs a router's paths with an intent's, so that what the router does not store is no difference.

The router's paths take the intent's keys, and the intent's lists take names that the router can
hold. Both are changed in place.
"""

from collections.abc import Callable, Iterator, Sequence

from ..errors import Problem, quoted
from ..translate.names import PathKey
from .config import Config
from .pairing import paired
from .static import Path, Policies, Policy, Segments, Use
from .trees import give_keys


class Alignment:
    def __init__(self, config: Config, wanted: Policies, source: str | None) -> None:
        self.config, self.source = config, source
        self.limits = config.platform.limits
        self.problems: list[Problem] = []
        self._named: dict[str, Segments] = {}
        self._nameless: list[Use] = []
        for key, policy in config.policies.items():
            if key not in wanted:
                give_keys(policy)
        for key, policy in wanted.items():
            self._align(config.policies.get(key) or Policy(*key), policy)
        for use in self._nameless:
            self._name(use)

    def list_names(self, name: str, number: int | None) -> Iterator[str]:
        options = self.limits.list_name.for_list(name, number)
        return (option for option in options if option not in self.config.other_lists)

    def _refuse(self, policy: Policy, why: str) -> None:
        self.problems.append(Problem("error", f"the policy with {policy}: {why}", self.source))

    def _align(self, held: Policy, wanted: Policy) -> None:
        if held.barred:
            self._refuse(held, f"it is left alone, since {held.barred}")
        if held.node or held.paths:  # its name is a key, or part of one
            held.own_name, held.name = held.name, wanted.name
        pairs = _pairs(held.paths, wanted.paths)
        for path in wanted.paths:
            if why := held.other_paths.get(path.preference):
                text = f"the router's path with preference {path.preference} is left alone"
                self._refuse(held, f"{text}, since {why}; choose another preference")
            old = pairs.get(path)
            if old:
                old.key = path.key
            self._align_lists(wanted, old.lists if old else [], path.lists)
            if self.limits.lists_are_inline:
                self._give_indexes(wanted, old, path)
        # Those of the intent count as taken.
        give_keys(Policy(held.color, held.endpoint, paths=[*held.paths, *wanted.paths]))

    def _align_lists(self, policy: Policy, held: Sequence[Use], wanted: Sequence[Use]) -> None:
        """A list that equals the intent's is not touched to add or drop an ID."""
        held_ids, wanted_ids = {use.id for use in held}, {use.id for use in wanted}
        free = [use for use in held if use.id is None or use.id not in wanted_ids]
        open_uses = [use for use in wanted if use.id is None or use.id not in held_ids]
        taken: list[Use] = []
        for with_weight in (True, False):
            for use in (use for use in open_uses if use not in taken):
                twin = next((old for old in free if _is_twin(old, use, with_weight)), None)
                if twin is None:
                    continue
                if use.id:
                    text = f"the list {quoted(twin.name)} of {policy} equals the intent's"
                    note = f"{text} and keeps its name, so its ID {use.id} is not stored"
                    self.problems.append(Problem("note", note, self.source))
                use.name, use.id = twin.name, twin.id
                self._named[use.name] = use.segments
                free.remove(twin)
                taken.append(use)
        self._nameless += (use for use in wanted if use not in taken)

    def _give_indexes(self, policy: Policy, old: Path | None, path: Path) -> None:
        left_alone = old.other_ids if old else set()
        for use in path.lists:
            if use.id in left_alone:
                self._refuse(policy, f"the router's list {use.id} is disabled, and is left alone")
        taken = left_alone | {use.id for use in path.lists}
        free = (index for index in self.limits.ids if index not in taken)
        for use in path.lists:
            use.id = use.id or next(free, None)
            if use.id is None:
                self._refuse(policy, f"no index is free for the list {quoted(use.name)}")

    def _name(self, use: Use) -> None:
        options = self.list_names(use.name, use.id)
        use.name = next(
            n for n in options if self._named.setdefault(n, use.segments) == use.segments
        )


def _is_twin(held: Use, wanted: Use, with_weight: bool) -> bool:
    return (
        None in (held.id, wanted.id)
        and held.segments == wanted.segments
        and (held.weight == wanted.weight or not with_weight)
    )


def _pairs(held: Sequence[Path], wanted: Sequence[Path]) -> dict[Path, Path]:
    """For a path of the intent, the router's."""

    def was_pulled_from(new: Path, old: Path) -> bool:
        is_local = PathKey(*new.key).origin.endswith("-local")
        return is_local and old.discriminator is None and old.preference == new.discriminator

    tests: list[Callable[[Path, Path], bool]] = [
        lambda new, old: (old.discriminator, old.preference) == (new.discriminator, new.preference),
        lambda new, old: old.discriminator == new.discriminator,
        lambda new, old: old.preference == new.preference,
        was_pulled_from,
    ]
    pairs, _ = paired(wanted, held, tests)
    return pairs

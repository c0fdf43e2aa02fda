"""A router's configuration and its state as one picture, and that picture in the standard model.

Where both speak, the state wins. What only the configuration has is there with no state.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from ..errors import Problem
from ..model.formats.xml_parser import Element, split_tag
from ..model.schema.nodes import Schema
from ..model.tree import Key, Tree
from ..policy.addresses import originator_address
from ..policy.values import DEFAULT_WEIGHT, Segment
from ..translate import names
from ..translate.names import (
    ORIGIN_PREFIX,
    PATHS,
    POLICIES,
    REFERENCES,
    PathKey,
    at,
    present,
    replaced,
)
from ..translate.state import DETAIL
from .marks import INFERRED, REMARKS
from .naming import split_id
from .nodes import Node
from .planning import RouterData
from .platform import Platform
from .state import BGP, LOCAL, PCEP, Counters, ListState, PathState, PolicyState, Sids, State
from .static import Path, Policies, Policy, Segments, Use
from .trees import readable_tree

_NO_STATE = "no state"


class Observed(NamedTuple):
    """`held` is None where the configuration is not read. It is never changed."""

    held: RouterData | None
    state: State


def is_state(platform: type[Platform], element: Element) -> bool:
    """Whether a top-level element is one that holds the platform's state."""
    if not platform.state:
        return False
    namespace, name = split_tag(element.tag)
    roots = {top.partition("/")[0] for top in platform.state.tops}
    return name in roots and namespace == platform.state.namespace


def observed_in(held: RouterData, tops: list[Element], source: str | None) -> Observed:
    """`tops` are the top-level elements of a reply to `get`."""
    platform, config, data = held.platform, held.data.copy(), Node("data")
    data.adopt(*(Node.of(top) for top in tops if is_state(type(platform), top)))
    for path in platform.state.tops if platform.state else ():
        for node in config.peek(path):
            node.remove()
    state = State(source)
    platform.read_state(data, state)
    return Observed(RouterData(platform, config), state)


class Picture:
    """`problems` are what a reader of `policies` has to know, and `left_out` what is not mapped."""

    def __init__(self, observed: Observed) -> None:
        held, state = observed
        config = held.config() if held else None
        self.configured: Policies = config.policies if config else {}
        self.has_state = bool(state.policies)
        self._sid_is_the_policys = not held or held.platform.limits.sid_is_the_policys
        self._lists_are_inline = bool(held and held.platform.limits.lists_are_inline)
        self.policies: dict[tuple[int, str], PolicyState] = {}
        for key in dict.fromkeys([*self.configured, *state.policies]):
            running, policy = state.policies.get(key, PolicyState()), self.configured.get(key)
            if key in state.policies or (policy and policy.paths):
                paths = self._paths(running.paths, policy or Policy(*key))
                self.policies[key] = replace(running, paths=tuple(paths))
        found = config.problems(state.source, "warning") if config else []
        self.problems: list[Problem] = [p for p in found if p.severity != "note"] + state.problems
        self.left_out = [p for p in found if p.severity == "note"]

    def _paths(self, running: tuple[PathState, ...], policy: Policy) -> Iterator[PathState]:
        free = list(policy.paths)
        for path in running:
            twin = None
            if path.origin == LOCAL:
                policy.other_paths.pop(path.preference, None)  # it is not left out after all
                rivals = [own for own in free if own.preference == path.preference]
                exact = [own for own in rivals if own.discriminator == path.discriminator]
                twin = next(iter(exact or rivals), None)
            if twin:
                free.remove(twin)
            yield replace(path, lists=tuple(self._lists(path, twin)), configured=twin)
        for own in free:
            path = PathState(
                origin=LOCAL, preference=own.preference, discriminator=own.discriminator, lists=()
            )
            reason = _NO_STATE if self.has_state else None
            if own.is_down or policy.is_down:
                reason = "it is administratively down"
            yield replace(path, lists=tuple(self._lists(path, own)), configured=own, reason=reason)

    def _lists(self, path: PathState, configured: Path | None) -> Iterator[ListState]:
        free = list(configured.lists) if configured else []
        for one in path.lists:
            if path.origin == LOCAL and one.name:
                one = replace(one, id=split_id(one.name)[1])
            if use := next((use for use in free if self._is_same(one, use)), None):
                free.remove(use)
                sids = one.sids if one.has_sids else _sids_of(use)
                weight = use.weight if one.weight is None else one.weight
                one = replace(one, id=use.id, sids=sids, weight=weight, configured=use)
            yield one
        for use in free:
            yield ListState(
                name=None if self._lists_are_inline else use.name,
                id=use.id,
                sids=_sids_of(use),
                weight=use.weight,
                reason=_NO_STATE if path.lists else None,
                configured=use,
            )

    def _is_same(self, one: ListState, use: Use) -> bool:
        return one.id == use.id if self._lists_are_inline else one.name == use.name

    def only_state(self) -> list[str]:
        """The paths that nobody configured as explicit ones, for people."""
        return [
            f"{path_words(path)} of color {color} endpoint {endpoint}"
            for (color, endpoint), policy in self.policies.items()
            for path in policy.paths
            if not path.configured
        ]

    def tree(self, schema: Schema, headend: str, with_marks: bool) -> Tree:
        """It renames what it holds, so ask once."""
        named: dict[str, Segments] = {
            use.name: use.segments
            for policy in self.configured.values()
            for path in policy.paths
            for use in path.lists
        }
        policies = {key: self._static(key, named) for key in self.policies}
        tree = readable_tree(schema, list(policies.values()), headend, self._sid_is_the_policys)
        entries = {}
        for (_, color, endpoint), entry in at(tree, POLICIES).items():
            running, paths = self.policies[color, endpoint], dict(at(entry, PATHS))
            for path, state in zip(policies[color, endpoint].paths, running.paths, strict=True):
                paths[path.key] = _with_state(paths[path.key], path, state, with_marks)
            entry = replaced(entry, PATHS, paths) | policy_leaves(running)
            entries[headend, color, endpoint] = entry
        return replaced(tree, POLICIES, entries)

    def _static(self, key: tuple[int, str], named: dict[str, Segments]) -> Policy:
        running = self.policies[key]
        policy = replace(self.configured.get(key) or Policy(*key), paths=[])
        policy.name = policy.name or running.name
        for state in running.paths:
            path = state.configured or Path(state.preference, [], state.discriminator)
            path.lists = []
            for position, one in enumerate(state.lists, 1):
                stem = one.name or f"c{policy.color}-{state.origin}-{state.preference}-{position}"
                path.lists.append(_use(one, stem, named, path.lists))
            if state.origin in (BGP, PCEP):
                path.key = _learned_key(state, {other.key for other in policy.paths})
            policy.paths.append(path)
        return policy


def _sids_of(use: Use) -> Sids:
    return tuple(segment.sid for segment in use.segments)


def _use(one: ListState, stem: str, named: dict[str, Segments], siblings: list[Use]) -> Use:
    """Its name has one content in the whole tree, and comes once in the path."""
    sids = one.sids if one.has_sids else ()
    segments = tuple(Segment("B" if isinstance(sid, str) else "A", sid) for sid in sids)
    if one.configured:
        stem = one.configured.name
        if _sids_of(one.configured) == sids:
            segments = one.configured.segments
    taken = {use.name for use in siblings}
    options = chain([stem], (f"{stem}-{number}" for number in count(2)))
    name = next(n for n in options if n not in taken and named.setdefault(n, segments) == segments)
    number = None if one.id in {use.id for use in siblings} else one.id
    return Use(name, segments, DEFAULT_WEIGHT if one.weight is None else one.weight, number)


def _learned_key(path: PathState, taken: set[Key]) -> Key:
    origin, first = ORIGIN_PREFIX + path.origin, path.discriminator or 0
    keys = (tuple(PathKey(origin, path.asn, path.address, n % 2**32)) for n in count(first))
    return next(key for key in keys if key not in taken)


def _with_state(entry: Tree, path: Path, state: PathState, with_marks: bool) -> Tree:
    references = dict(at(entry, REFERENCES))
    for use, one in zip(path.lists, state.lists, strict=True):
        reference = references[(use.name,)] | list_leaves(one)
        if with_marks:
            reference |= list_marks(one, *([] if one.has_sids else ["its SIDs are not reported"]))
        references[(use.name,)] = reference
    entry = replaced(entry, REFERENCES, references) | path_leaves(state)
    if state.origin not in (LOCAL, BGP, PCEP):
        entry["description"] = f"the router gives its origin as {state.origin}"
    elif with_marks and state.origin != LOCAL:
        entry[REMARKS] = (f"learned from {state.origin.upper()}",)
    elif state.origin == BGP:  # this keeps a push from making it static
        peer = originator_address(state.address) or "0.0.0.0"
        entry[names.BGP] = entry.get(names.BGP, {}) | {"learned-from": peer}
    return entry


def _counters(counters: Counters) -> Tree | None:
    return {name: str(value) for name, value in counters.items()} or None


def policy_leaves(policy: PolicyState) -> Tree:
    word = {True: "UP", False: "DOWN", None: None}[policy.is_up]
    return present({"oper-state": word, "counters": _counters(policy.counters)})


def path_leaves(path: PathState) -> Tree:
    return present({"is-active": path.is_active, "is-valid": path.is_valid, DETAIL: path.reason})


def list_leaves(one: ListState) -> Tree:
    return present({"is-valid": one.is_valid, "counters": _counters(one.counters)})


def list_marks(one: ListState, *more: str) -> Tree:
    number = None if one.number is None else f"the router's number {one.number}"
    remarks = tuple(text for text in (one.reason, *more, number) if text)
    return {REMARKS: remarks, INFERRED: one.is_inferred and one.is_valid is not None}


def path_words(path: PathState) -> str:
    address = originator_address(path.address)
    sender = f" from AS{path.asn} {address}" if address and path.origin != LOCAL else ""
    return f"the {path.origin} path with preference {path.preference}{sender}"

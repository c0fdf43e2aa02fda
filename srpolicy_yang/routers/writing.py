"""Makes a router's data hold the planned policies, and touches nothing else."""

from collections.abc import Callable, Iterator

from ..policy.values import Segment
from ..translate.to_tree import INDEX_STEP
from .config import Config, in_order
from .nodes import Node
from .platform import Change
from .static import Path, Policies, Policy, Segments, Use, is_srv6


class Refused(Exception):
    """Raised by a platform, for what only the router's present configuration rules out."""


class Writer:
    """It changes `config.data`. The policies of `config` are aligned with the wanted ones."""

    def __init__(self, config: Config) -> None:
        self.config, self.platform, self.data = config, config.platform, config.data
        self.changes: list[Change] = []
        self.warnings: list[str] = []

    def write(self, wanted: Policies) -> None:
        """Raises Refused."""
        config, pinned = self.config, self.config.pinned()
        others = {node: config.place(node) for node in config.unmapped()}
        stays = {
            key: self._drop_paths(held, wanted.get(key)) for key, held in config.policies.items()
        }
        if not self.platform.limits.lists_are_inline:
            self._write_lists(wanted, pinned)
        for key, policy in wanted.items():
            held = config.policies.get(key)
            if held and held.own_name:  # also for what has to be made again
                policy.name = held.own_name
            self.platform.put_policy(
                self.data, held if held and _is_in(held.node, self.data) else None, policy
            )
            for path in policy.paths:
                old = stays.get(key, {}).get(path.key)
                if old is None or _content(old) != _content(path):
                    self.changes.append(Change(policy, old, path))
                    self.platform.put_path(self.data, self.changes[-1])
                elif any(self._has_changed(use) for use in path.lists):
                    self.changes.append(Change(policy, old, path))
        if lost := [place for node, place in others.items() if not _is_in(node, self.data)]:
            raise Refused(
                f"this would also remove what is not mapped: {', '.join(lost[:5])}; "
                "remove that on the router first"
            )
        self.platform.check(self.data)
        self.warnings += self.platform.cautions(self.data, self.changes)

    def _has_changed(self, use: Use) -> bool:
        old = self.config.lists.get(use.name)
        return old is not None and old.segments != use.segments

    def _drop_paths(self, held: Policy, wanted: Policy | None) -> dict[object, Path]:
        """Returns the paths that can be changed in place, by key."""
        new_paths = {path.key: path for path in wanted.paths} if wanted else {}
        stay: dict[object, Path] = {}
        for old in held.paths:
            new = new_paths.get(old.key)
            is_keyed = self.platform.limits.preference_is_the_key
            if (
                new
                and new.is_srv6 == old.is_srv6
                and not (is_keyed and new.preference != old.preference)
            ):
                stay[old.key] = old
            elif old.node:
                old.node.remove()
        if held.node and held.paths and not stay:
            other = next(held.node.unmapped(), None)
            if other is None and (
                wanted is None or wanted.paths[0].is_srv6 != held.paths[0].is_srv6
            ):
                held.node.remove()
            elif other and wanted is None:
                self.warnings.append(
                    f"the policy with {held} loses its explicit paths, and stays for the sake of "
                    f"what is not mapped: {self.config.place(other)}"
                )
        return stay

    def _write_lists(self, wanted: Policies, pinned: set[str]) -> None:
        paths = [path for policy in wanted.values() for path in policy.paths]
        lists = {use.name: use.segments for path in paths for use in path.lists}
        for name in self.config.used - lists.keys() - pinned:
            node = self.config.lists[name].node
            if node and not any(node.unmapped()):
                node.remove()
        for name, segments in lists.items():
            old = self.config.lists.get(name)
            if old and old.node and is_srv6(old.segments) != is_srv6(segments):
                old.node.remove()
                old = None
            if old is None or old.segments != segments:
                self.platform.put_list(self.data, name, old, segments)


def _is_in(node: Node | None, data: Node) -> bool:
    return node is not None and node.lineage()[0] is data


def _content(path: Path) -> object:
    lists = {(use.name, use.id, use.weight, use.segments) for use in path.lists}
    return path.preference, path.binding_sid, path.is_down, lists


def put_hops(
    holder: Node,
    name: str,
    index: str,
    old: Segments,
    new: Segments,
    leaves: Callable[[Segment], dict[str, object]],
    step: int = INDEX_STEP,
    highest: int = 65535,
) -> None:
    """Hops keep their indexes by position, unless that leaves no room for more."""
    hops = in_order(holder.peek(name), index)
    last = hops[-1].number(index) if hops else 0
    is_full = last + step * (len(new) - len(hops)) > highest
    for hop in hops if is_full else hops[len(new) :]:
        hop.remove()
    if is_full:
        hops, last, step = [], 0, 1
    for hop, before, after in zip(hops, old, new, strict=False):
        for leaf, value in leaves(after).items() if before != after else ():
            hop.set(leaf, value)
    for number, segment in enumerate(new[len(hops) :], 1):
        holder.add(name, {index: last + number * step} | leaves(segment))


def paired_uses(change: Change, by_id: bool = False) -> Iterator[tuple[Use | None, Use]]:
    """Each list of the new path, with the old one's. It removes the nodes of the others."""

    def key(use: Use) -> object:
        return use.id if by_id else use.name

    held = {key(use): use for use in change.old.lists} if change.old else {}
    for gone in held.keys() - set(map(key, change.new.lists)):
        if node := held[gone].node:
            node.remove()
    for use in change.new.lists:
        yield held.get(key(use)), use


def put_references(change: Change, add: Callable[[Use], Node]) -> None:
    for old, use in paired_uses(change):
        if old is None or old.node is None:
            add(use).set("weight", use.weight)
        elif old.weight != use.weight:
            old.node.set("weight", use.weight)


def default_name(policy: Policy) -> str:
    return policy.name or f"srte_c_{policy.color}_ep_{policy.endpoint}"

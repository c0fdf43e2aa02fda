"""What one Subscribe stream has to send, without I/O.

A stream holds the tree that it last sent, not a queue. Whatever happens while its reader is busy
comes out as one difference afterwards, so its memory does not grow with the number of commits.
"""

import math
from collections.abc import Iterator
from typing import Any

from ...model.edit import changes_between
from ...model.formats.paths import path_error
from ...model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Schema
from ...model.tree import Path, Tree, lookup
from ..messages import fill_path, leaves_below, pb
from ..patterns import Pattern
from .operations import add_update, check_view, full_path, notification

_SHORTEST_INTERVAL = 0.1  # seconds
_DEFAULT_INTERVAL = 1.0
_BATCH = 1000  # leaves in one notification, which keeps it well under clients' usual 4 MB

Item = tuple[Path, Any]  # a leaf and its value, or with None a deleted node


def _seconds(nanoseconds: int, name: str) -> float | None:
    if 0 < nanoseconds < _SHORTEST_INTERVAL * 1e9:
        raise path_error(
            (), f"{name} is in nanoseconds, and must be at least {_SHORTEST_INTERVAL} s"
        )
    return nanoseconds / 1e9 or None


class _Subscription:
    def __init__(self, schema: Schema, prefix: Any, given: Any) -> None:
        self.root = schema.root
        self.pattern = Pattern(schema.root, full_path(schema, prefix, given.path))
        self.is_sampled = given.mode == pb.SAMPLE
        self.interval = math.inf
        if self.is_sampled:
            self.interval = _seconds(given.sample_interval, "sample_interval") or _DEFAULT_INTERVAL
        self.heartbeat = _seconds(given.heartbeat_interval, "heartbeat_interval") or math.inf
        self.repeats = self.is_sampled and not given.suppress_redundant
        self.sent: dict[Path, Any] = {}
        self.next_sample = self.next_heartbeat = 0.0

    def items(self, tree: Tree, now: float, everything: bool) -> Iterator[Item]:
        everything = everything or self.repeats or now >= self.next_heartbeat
        self.next_sample = now + self.interval
        if everything:
            self.next_heartbeat = now + self.heartbeat
        old, self.sent = self.sent, self.pattern.matches(tree, defaults=True)
        return self._items(old, self.sent, tree, everything)

    def _items(
        self, old: dict[Path, Any], new: dict[Path, Any], tree: Tree, everything: bool
    ) -> Iterator[Item]:
        yield from ((path, None) for path in old if path not in new)
        for path, value in new.items():
            node = path[-1][0] if path else self.root
            if path in old and (node.kind is CONTAINER or node.kind is LIST):
                changed = self._changes(path, old[path], value, tree)
                yield from (item for item in changed if item[1] is None or not everything)
                is_whole = everything
            else:
                is_whole = everything or old.get(path) != value
            if is_whole:
                yield from leaves_below(node, path, value)

    def _changes(self, path: Path, old: Tree, new: Tree, tree: Tree) -> Iterator[Item]:
        for operation, where, value in changes_between(
            path[-1][0] if path else self.root, old, new, path
        ):
            node = where[-1][0]
            if node.kind is LEAF_LIST:  # it has no path for one entry
                where = (*where[:-1], (node, None))
                yield where, lookup(tree, where)
            elif operation == "delete":
                yield where, None
            else:
                yield from leaves_below(node, where, value)


class Stream:
    def __init__(self, schema: Schema, request: Any) -> None:
        """`request` is a SubscriptionList. Raises EditError."""
        check_view(schema, request)
        if not request.subscription:
            raise path_error((), "the SubscriptionList has no subscription")
        self.schema, self.request = schema, request
        self.subscriptions = [
            _Subscription(schema, request.prefix, s) for s in request.subscription
        ]

    def snapshot(self, tree: Tree, now: float) -> Iterator[Any]:
        """The first answer, or that to a poll. It ends with sync_response."""
        items = [subscription.items(tree, now, True) for subscription in self.subscriptions]
        if not self.request.updates_only:
            yield from self._responses(items)
        yield pb.SubscribeResponse(sync_response=True)

    def due(self, now: float, has_changed: bool) -> list[_Subscription]:
        return [
            s
            for s in self.subscriptions
            if now >= min(s.next_sample, s.next_heartbeat) or (has_changed and not s.is_sampled)
        ]

    def news(self, tree: Tree, now: float, has_changed: bool) -> Iterator[Any]:
        return self._responses([s.items(tree, now, False) for s in self.due(now, has_changed)])

    def _responses(self, groups: list[Iterator[Item]]) -> Iterator[Any]:
        message, count = notification(self.request.prefix), 0
        for path, value in (item for group in groups for item in group):
            if value is None:
                fill_path(message.delete.add(), path)
            else:
                add_update(message, self.schema, path, value, self.request.encoding)
            if (count := count + 1) == _BATCH:
                yield pb.SubscribeResponse(update=message)
                del message.update[:], message.delete[:]
                count = 0
        if count:
            yield pb.SubscribeResponse(update=message)

"""A tree with the headends' reports laid over it. Only what has changed is joined again."""

from collections.abc import Iterable, Mapping, Sequence

from ..model.schema.nodes import Schema
from ..model.tree import Entries, Key, Revised, Tree, changed_keys
from .names import POLICIES, REPORTED, PolicyKey, at, replaced
from .reported import (
    Heard,
    Lookup,
    Origin,
    best,
    is_claimed,
    is_sent,
    other_entry,
    other_key,
    targets,
    with_reports,
)
from .to_routes import Route


def places_of(heard: Heard) -> list[PolicyKey]:
    """Where a lookup finds a report. It belongs to the first."""
    subject = heard.report.subject
    return [PolicyKey(name, subject.color, subject.endpoint) for name in subject.names]


class ReportView:
    def __init__(self, schema: Schema, lookup: Lookup, origin: Origin) -> None:
        self.keys, self.lookup, self.origin = schema.root.find(REPORTED).keys, lookup, origin
        self._given: Entries = {}
        self._policies: Entries = {}
        self._others: Entries = {}
        self._others_at: dict[PolicyKey, list[Key]] = {}
        self._targets: dict[Key, set[PolicyKey]] = {}  # of each policy
        self._senders: dict[PolicyKey, set[Key]] = {}  # the inverse

    def over(
        self, tree: Tree, routes: Mapping[Key, list[Route]], news: Iterable[PolicyKey]
    ) -> Tree:
        """`news` are the places whose reports have changed since the last call."""
        given = at(tree, POLICIES)
        changed, places = changed_keys(self._given, given), set(news)
        self._given = given
        for key in changed:
            places |= self._retarget(key, routes.get(key, []) if key in given else [])
        places |= {place for own in places for one in self.lookup(own) for place in places_of(one)}
        affected = [*changed, *(key for place in places for key in self._senders.get(place, ()))]
        if affected:
            policies = self._policies = Revised(self._policies)
            for key in dict.fromkeys(affected):
                policies.touched[key] = None
                if key in given:
                    own = routes.get(key, [])
                    policies[key] = with_reports(given[key], own, self.lookup, self.origin)
                else:
                    policies.pop(key, None)
        self._update_others(places, routes)
        return replaced(replaced(tree, POLICIES, self._policies), REPORTED, self._others)

    def _retarget(self, key: Key, routes: Sequence[Route]) -> set[PolicyKey]:
        """Returns the places that the policy was or is sent to."""
        old = self._targets.pop(key, set())
        new = {target for route in filter(is_sent, routes) for target in targets(route)}
        for place in old - new:
            self._senders[place].discard(key)
            if not self._senders[place]:
                del self._senders[place]
        for place in new:
            self._senders.setdefault(place, set()).add(key)
        if new:
            self._targets[key] = new
        return old | new

    def _update_others(self, places: set[PolicyKey], routes: Mapping[Key, list[Route]]) -> None:
        updates: dict[Key, Tree | None] = {}
        for place in sorted(places):
            updates |= dict.fromkeys(self._others_at.pop(place, ()))
            groups: dict[Key, list[Heard]] = {}
            for one in self.lookup(place):
                if places_of(one)[0] == place:
                    groups.setdefault(other_key(one.report.subject), []).append(one)
            for key, group in groups.items():
                heard = best(group)
                assert heard
                senders = {k for own in places_of(heard) for k in self._senders.get(own, ())}
                ours = [route for sender in senders for route in routes.get(sender, ())]
                if not is_claimed(heard.report.subject, ours, self.origin):
                    updates[key] = other_entry(self.keys, heard, ours, self.origin)
                    self._others_at.setdefault(place, []).append(key)
        if updates:
            others = self._others = Revised(self._others)
            for key, entry in updates.items():
                others.touched[key] = None
                if entry:
                    others[key] = entry
                else:
                    others.pop(key, None)

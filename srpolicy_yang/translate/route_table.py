"""The routes of a tree that keeps changing. Only what a change touches is translated again."""

from typing import NamedTuple

from ..model.edit import EditError
from ..model.schema.nodes import Schema
from ..model.tree import Key, Tree, changed_keys, errors_in
from ..policy.values import Nlri
from .names import LISTS, POLICIES, at
from .to_routes import Route, Translator


class RouteChanges(NamedTuple):
    tree: Tree
    policies: dict[Key, list[Route]]  # the new routes of each policy that is affected
    advertised: dict[Nlri, list[Route]]  # the same by NLRI, without those that are left out


class RouteTable:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.tree: Tree = {}
        self.policies: dict[Key, list[Route]] = {}
        self.advertised: dict[Nlri, list[Route]] = {}
        self._users: dict[str, set[Key]] = {}  # the policies that use each named list

    def changes_for(self, tree: Tree) -> RouteChanges:
        """What `apply` would do. `tree` is valid YANG; raises EditError if it is unfit."""
        translator = Translator(self.schema, tree)
        affected = dict.fromkeys(changed_keys(at(self.tree, POLICIES), translator.policies))
        for (name,) in changed_keys(at(self.tree, LISTS), translator.lists):
            translator.segments(name)
            affected |= dict.fromkeys(self._users.get(name, ()))
        policies = {
            key: list(translator.routes(key)) if key in translator.policies else []
            for key in affected
        }
        if errors := errors_in(translator.violations):
            raise EditError(*errors)

        advertised: dict[Nlri, list[Route]] = {}
        for key, routes in policies.items():
            for is_new, group in ((False, self.policies.get(key, [])), (True, routes)):
                for route in group:
                    if route.value is None or route.left_out:
                        continue
                    nlri = route.value.nlri
                    if nlri not in advertised:
                        others = self.advertised.get(nlri, ())
                        advertised[nlri] = [r for r in others if r.policy not in policies]
                    if is_new:
                        advertised[nlri].append(route)
        return RouteChanges(tree, policies, advertised)

    def apply(self, changes: RouteChanges) -> None:
        self.tree = changes.tree
        for key, routes in changes.policies.items():
            for name in {n for route in self.policies.pop(key, ()) for n in route.list_names}:
                self._users[name].discard(key)
                if not self._users[name]:
                    del self._users[name]
            if routes:
                self.policies[key] = routes
            for name in {n for route in routes for n in route.list_names}:
                self._users.setdefault(name, set()).add(key)
        for nlri, routes in changes.advertised.items():
            if routes:
                self.advertised[nlri] = routes
            else:
                self.advertised.pop(nlri, None)

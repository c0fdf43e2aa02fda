"""The trees of several headends as one.

A list's name is its device's own, so two devices may use one name for different segments. The
later list is then renamed, which changes nothing for a push: lists are matched by ID.
"""

from typing import Any

from ..errors import InvalidError, Problem
from ..model.schema.nodes import Schema
from ..model.tree import Tree
from ..model.views import config_only
from ..translate.names import LISTS, PATHS, POLICIES, REFERENCES, SETTINGS, at, replaced


def joined(schema: Schema, parts: dict[str, Tree]) -> tuple[Tree, list[Problem]]:
    """`parts` are by the name of their device, and no two have the same headend.

    State outside policies, lists and settings is about one device, and is left out.
    """
    shared: Tree = {}
    found: dict[str, dict[Any, Tree]] = {LISTS: {}, POLICIES: {}, SETTINGS: {}}
    taken = {name for part in parts.values() for (name,) in at(part, LISTS)}
    notes = []
    for device, part in parts.items():
        names = {}
        for (name,), entry in at(part, LISTS).items():
            if found[LISTS].setdefault((name,), entry) != entry:
                new = f"{name}-{device}"
                while new in taken:
                    new += "+"
                taken.add(new)
                names[name] = new
                found[LISTS][(new,)] = entry | {"name": new}
                text = f"the list {name!r} is called {new!r} here, since another host's differs"
                notes.append(Problem("note", text, device))
        found[POLICIES] |= {key: _renamed(p, names) for key, p in at(part, POLICIES).items()}
        found[SETTINGS] |= at(part, SETTINGS)
        for place in found:
            part = replaced(part, place, None)
        shared = _merged(shared, config_only(schema.root, part), device, "")
    for place, entries in found.items():
        shared = replaced(shared, place, entries)
    return shared, notes


def _renamed(policy: Tree, names: dict[str, str]) -> Tree:
    if not names:
        return policy
    paths = {}
    for key, path in at(policy, PATHS).items():
        references = {}
        for (name,), reference in at(path, REFERENCES).items():
            new = names.get(name, name)
            references[(new,)] = reference | {"name-ref": new}
        paths[key] = replaced(path, REFERENCES, references)
    return replaced(policy, PATHS, paths)


def _merged(old: Any, new: Any, device: str, where: str) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        both = {k: _merged(old[k], new[k], device, f"{where}/{k}") for k in new if k in old}
        return old | new | both
    if old != new:
        text = "this differs from an earlier host's, and one document cannot hold both"
        raise InvalidError([Problem("error", text, device, path=where)])
    return old

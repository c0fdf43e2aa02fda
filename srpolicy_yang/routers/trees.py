"""Static policies as a tree of the standard model, and a planned tree as static policies."""

from collections.abc import Iterable, Mapping
from typing import cast

from ..model.schema.nodes import Schema
from ..model.tree import Entries, Tree
from ..policy.values import DEFAULT_WEIGHT
from ..translate.names import (
    BGP,
    ID,
    LISTS,
    ORIGIN_PREFIX,
    PATHS,
    POLICIES,
    REFERENCES,
    SEGMENTS,
    PathKey,
    Places,
    at,
    present,
    replaced,
)
from ..translate.segments import SegmentTranslator
from ..translate.sids import label_leaf, label_value
from ..translate.to_routes import MAX_BASE_PREFERENCE, exact_preference
from ..translate.to_tree import INDEX_STEP, MAX_POLICY_NAME, free_name
from .config import Config
from .naming import split_id
from .static import Path, Policies, Policy, Segments, Use


def give_keys(policy: Policy) -> None:
    """To each path that has none. Without a discriminator, the preference stands for it."""
    taken = {path.key for path in policy.paths}
    for path in policy.paths:
        number = path.preference if path.discriminator is None else path.discriminator
        while not path.key:
            if (key := tuple(PathKey(f"{ORIGIN_PREFIX}local", 0, "::", number))) not in taken:
                path.key = key
                taken.add(key)
            number = (number + 1) % 2**32


def tree_of(
    schema: Schema, headend: str, policies: Iterable[Policy], loose: Mapping[str, Segments]
) -> Tree:
    """`loose` are lists to add, whether or not a path uses them."""
    places = Places(schema)
    entries: Entries = {}
    lists = dict(loose)
    for policy in policies:
        key = headend, policy.color, policy.endpoint
        entry: Tree = dict(zip(places.policy.keys, key, strict=True))
        entry |= present(
            {
                "name": policy.name,
                "admin-state": "DOWN" if policy.is_down else None,
                "binding-sid": _binding_sid(policy.binding_sid),
            }
        )
        paths = {path.key: _path(places, path) for path in policy.paths}
        entries[key] = replaced(entry, PATHS, paths)
        lists |= {use.name: use.segments for path in policy.paths for use in path.lists}
    translator = SegmentTranslator(places.segment)
    named = {(name,): _list(translator, name, segments) for name, segments in lists.items()}
    return replaced(replaced({}, LISTS, named), POLICIES, entries)


def _binding_sid(sid: int | str | None) -> Tree | None:
    if isinstance(sid, str):
        return {"srv6-sids": {"srv6-sid": {(1,): {"index": 1, "value": f"{sid}/128"}}}}
    return None if sid is None else {"mpls-sid": {"value": label_leaf(sid)}}


def _path(places: Places, path: Path) -> Tree:
    entry: Tree = dict(zip(places.path.keys, path.key, strict=True))
    entry |= {"preference": path.preference, "binding-sid": _binding_sid(path.binding_sid)}
    entry[BGP] = {"shutdown": True} if path.is_down else None
    references = {
        (use.name,): present(
            {
                "name-ref": use.name,
                "weight": None if use.weight == DEFAULT_WEIGHT else use.weight,
                ID: use.id,
            }
        )
        for use in path.lists
    }
    return replaced(present(entry), REFERENCES, references)


def _list(translator: SegmentTranslator, name: str, segments: Segments) -> Tree:
    indexed = ((number * INDEX_STEP, segment) for number, segment in enumerate(segments, 1))
    entries = {(index,): translator.entry(segment, index) for index, segment in indexed}
    return replaced({"name": name}, SEGMENTS, entries)


def policies_of(schema: Schema, tree: Tree) -> Policies:
    """The inverse of `tree_of`."""
    translator = SegmentTranslator(Places(schema).segment)
    lists = {}
    for (name,), entry in at(tree, LISTS).items():
        hops = sorted(at(entry, SEGMENTS).items())
        lists[name] = cast(Segments, tuple(translator.value(hop, []) for _, hop in hops))
    found: Policies = {}
    for (_, color, endpoint), entry in at(tree, POLICIES).items():
        policy = found[color, endpoint] = Policy(color, endpoint, entry.get("name"))
        policy.binding_sid, policy.is_down = _sid_in(entry), entry.get("admin-state") == "DOWN"
        for key, path in at(entry, PATHS).items():
            uses = [
                Use(name, lists[name], reference.get("weight", DEFAULT_WEIGHT), reference.get(ID))
                for (name,), reference in at(path, REFERENCES).items()
            ]
            discriminator = PathKey(*key).discriminator
            policy.paths.append(
                Path(
                    exact_preference(path), uses, discriminator, _sid_in(path), BGP in path, key=key
                )
            )
    return found


def _sid_in(entry: Tree) -> int | str | None:
    for sid in at(entry, "binding-sid/srv6-sids/srv6-sid").values():
        return str(sid["value"]).partition("/")[0]
    label = entry.get("binding-sid", {}).get("mpls-sid", {}).get("value")
    return None if label is None else label_value(label)


def document_tree(schema: Schema, config: Config, headend: str) -> Tree:
    """For people, and valid. It renames what `config` holds."""
    policies = [policy for policy in config.policies.values() if policy.paths]
    return readable_tree(schema, policies, headend, config.platform.limits.sid_is_the_policys)


def readable_tree(
    schema: Schema, policies: list[Policy], headend: str, sid_is_the_policys: bool
) -> Tree:
    """It gives keys to the paths, and renames the policies and their lists."""
    _strip_ids([path for policy in policies for path in policy.paths])
    names: set[str] = set()
    for policy in policies:
        give_keys(policy)
        if policy.name:
            policy.name = free_name(policy.name[:MAX_POLICY_NAME], names, limit=MAX_POLICY_NAME)
            names.add(policy.name)
        if policy.paths and not sid_is_the_policys:
            _lift_to_policy(policy)
    tree = tree_of(schema, headend, policies, {})
    for entry in at(tree, POLICIES).values():
        _fit_preferences(list(at(entry, PATHS).values()))
    return tree


def _strip_ids(paths: list[Path]) -> None:
    """Where that leaves each name with one content, and once in a path."""
    contents: dict[str, set[Segments]] = {}
    clashing = set()
    for path in paths:
        stems = [split_id(use.name)[0] for use in path.lists]
        clashing |= {stem for stem in stems if stems.count(stem) > 1}
        for stem, use in zip(stems, path.lists, strict=True):
            contents.setdefault(stem, set()).add(use.segments)
    names = {use.name for path in paths for use in path.lists}
    for use in (use for path in paths for use in path.lists):
        stem, _ = split_id(use.name)
        if stem and stem not in clashing and stem not in names and len(contents[stem]) == 1:
            use.name = stem


def _lift_to_policy(policy: Policy) -> None:
    policy.is_down = all(path.is_down for path in policy.paths)
    sids = {path.binding_sid for path in policy.paths}
    for path in policy.paths:
        path.is_down = path.is_down and not policy.is_down
        if len(sids) == 1:
            policy.binding_sid, path.binding_sid = path.binding_sid, None


def _fit_preferences(paths: list[Tree]) -> None:
    """The base model wants them distinct, and from 1 to 65535. The exact one has its own leaf."""
    paths.sort(key=lambda path: (path["preference"], path["discriminator"]))
    last = 0
    for position, path in enumerate(paths):
        highest = MAX_BASE_PREFERENCE - (len(paths) - 1 - position)
        last = min(max(path["preference"], last + 1), highest)
        if last != path["preference"]:
            path[BGP] = path.get(BGP, {}) | {"preference": path["preference"]}
            path["preference"] = last

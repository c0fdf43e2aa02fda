"""From a tree to the short form.

The result is expanded again and compared with the tree. Whatever would be lost or changed is
refused by name, so this file needs no list of what the short form lacks.
"""

import json
from collections import Counter
from typing import Any

from ...errors import InvalidError
from ...model.edit import Change, changes_between
from ...model.formats.json_reader import JsonReader
from ...model.formats.json_writer import json_value
from ...model.schema.nodes import CONTAINER, LEAF, Node, Schema
from ...model.tree import Key, Path, Tree, Violation, lookup
from ...model.views import without_defaults
from ...policy.addresses import originator_address
from ...policy.behaviors import behavior_words
from ...policy.values import DEFAULT_PREFERENCE
from .. import names
from ..content import Content
from ..names import BGP, ID, LISTS, ORIGIN_PREFIX, PATHS, POLICIES, REFERENCES, SEGMENTS, at
from ..segments import SegmentTranslator
from ..sids import BEHAVIOR_CODE, Unfit, behavior_value, label_value
from ..wording import entry_words
from . import keys
from .expand import expand
from .keys import Words


def shorten(content: Content) -> Tree:
    """As parsed JSON. Raises InvalidError."""
    schema, tree = content.schema, content.tree
    lists = {key: _renumbered(entry) for key, entry in at(tree, LISTS).items()}
    tree = without_defaults(schema.root, names.replaced(tree, LISTS, lists))
    raw = _Shortener(schema, tree).document()
    reader = JsonReader(schema)
    again = without_defaults(schema.root, reader.members(schema.root, expand(raw, reader)[0]))
    lost: dict[Node, Path] = {}
    for change in changes_between(schema.root, again, tree):
        where = _first_leaf(change, tree)
        lost.setdefault(where[-1][0], where)
    if lost:
        raise InvalidError(content.problems_of(map(_refusal, lost.values())))
    return raw


def _refusal(where: Path) -> Violation:
    node, _ = where[-1]
    what = node.name if node.config else f"the state {node.name}"
    text = f"the short form cannot hold {what} as it is here; use the format yaml, json or xml"
    return Violation(where, text)


def _first_leaf(change: Change, tree: Tree) -> Path:
    """A container that is lost whole says less than the first thing in it."""
    where = change.path
    while where[-1][0].kind is CONTAINER and (inner := lookup(tree, where)):
        where = (*where, (where[-1][0].children[next(iter(inner))], None))
    return where


def _renumbered(entry: Tree) -> Tree:
    segments = at(entry, SEGMENTS)
    indexes = range(keys.INDEX_STEP, keys.INDEX_STEP * len(segments) + 1, keys.INDEX_STEP)
    pairs = zip(indexes, sorted(segments), strict=True)
    return names.replaced(entry, SEGMENTS, {(i,): segments[key] | {"index": i} for i, key in pairs})


def _plain(node: Node, tree: Tree, words: Words, own: Tree) -> Tree:
    """The keys in the order of the table. `own` has the values that are not plain copies."""
    out = {}
    for key, word in words.items():
        value = own.get(key)
        if key not in own and word.leaf:
            container, _, member = word.leaf.rpartition("/")
            value = (tree.get(container, {}) if container else tree).get(member)
            if value is not None and (child := node.find(word.leaf)).kind is not LEAF:
                value = json.loads(json_value(child, value, False))
        if value is not None:
            out[key] = value
    return out


class _Shortener:
    def __init__(self, schema: Schema, tree: Tree) -> None:
        self.places, self.tree = names.Places(schema), tree
        self.translator = SegmentTranslator(self.places.segment)
        self.lists, self.settings = at(tree, LISTS), dict(at(tree, names.SETTINGS))
        self.uses = Counter(
            name
            for policy in at(tree, POLICIES).values()
            for path in at(policy, PATHS).values()
            for (name,) in at(path, REFERENCES)
        )

    def document(self) -> Tree:
        policies = [self.policy(key, policy) for key, policy in at(self.tree, POLICIES).items()]
        lists = [
            {"name": name, "segments": self.segments(entry)}
            for (name,), entry in self.lists.items()
            if self.uses[name] != 1
        ]
        settings = [
            _plain(self.places.setting, entry, keys.SETTING, {"origin": _origin(entry)})
            for entry in self.settings.values()
        ]
        optional = {"lists": lists, "settings": settings}
        return {"policies": policies} | {key: value for key, value in optional.items() if value}

    def policy(self, key: Key, policy: Tree) -> Tree:
        own = {
            "shutdown": True if policy.get("admin-state") == "DOWN" else None,
            "binding-sid": self.binding_sids(self.places.policy, policy),
            "paths": [self.path(key, policy, k, path) for k, path in at(policy, PATHS).items()],
        }
        return _plain(self.places.policy, policy, keys.POLICY, own)

    def path(self, policy_key: Key, policy: Tree, key: Key, path: Tree) -> Tree:
        lifted = {word.leaf for word in keys.PATH.values()}
        node = self.places.path.children[BGP]
        bgp = {
            member: value
            for member, value in path.get(BGP, {}).items()
            if f"{BGP}/{member}" not in lifted and node.children[member].config
        }
        lists = []
        for position, reference in enumerate(at(path, REFERENCES).values(), 1):
            name, number = reference["name-ref"], reference.get(ID)
            made = keys.list_name(policy, path, f"id{number}" if number else str(position))
            is_inline = self.uses[name] == 1 and (name,) in self.lists
            own = {"name": None if is_inline and name == made else name}
            if is_inline:
                own["segments"] = self.segments(self.lists[(name,)])
            if setting := self.settings.pop(
                names.SettingKey.of(policy_key, key, number or 0), None
            ):
                own["settings"] = _plain(self.places.setting, setting, keys.OWN_SETTINGS, {})
            lists.append(_plain(self.places.reference, reference, keys.LIST, own))
        preference = path.get("preference")
        own = {
            "origin": _origin(path),
            "originator-asn": path["originator-asn"] or None,
            "originator": _originator(path["originator-node-address"]),
            "preference": None if preference == DEFAULT_PREFERENCE else preference,
            "binding-sid": self.binding_sids(self.places.path, path),
            "bgp": json.loads(json_value(node, bgp, False)) or None,
            "lists": lists or None,
        }
        return _plain(self.places.path, path, keys.PATH, own)

    def segments(self, entry: Tree) -> list[int | str]:
        out: list[int | str] = []
        for segment in at(entry, SEGMENTS).values():
            words = entry_words(self.translator, segment)
            for holder in segment.get("srv6", {}).values():
                for leaf in holder.values() if isinstance(holder, dict) else ():
                    if isinstance(leaf, str) and "/" in leaf and not leaf.endswith("/128"):
                        words = _with_prefix(words, leaf)
            label = words.removeprefix("A ")
            out.append(int(label) if label.isdigit() else words)
        return out

    def binding_sids(self, node: Node, tree: Tree) -> Any:
        holder = tree.get("binding-sid", {})
        out: list[Any] = []
        try:
            if (label := holder.get("mpls-sid", {}).get("value")) is not None:
                out.append(label_value(label))
            entries = sorted(at(holder, "srv6-sids/srv6-sid").items())
            for position, ((index,), entry) in enumerate(entries, 1):
                own = {"sid": _sid_words(entry), "index": None if index == position else index}
                found = node.find("binding-sid/srv6-sids/srv6-sid")
                sid = _plain(found, entry, keys.BINDING_SID, own)
                out.append(sid["sid"] if sid.keys() == {"sid"} else sid)
        except Unfit:  # the comparison names it
            pass
        return out[0] if len(out) == 1 else out or None


def _with_prefix(words: str, prefix: str) -> str:
    """`show` pads a SID that is shorter than 128 bits. The SID is the last address in the words."""
    before, _, after = words.rpartition(f" {prefix.partition('/')[0]}")
    return f"{before} {prefix}{after}"


def _sid_words(entry: Tree) -> str | None:
    if "value" not in entry:
        return None
    sid = str(entry["value"]).removesuffix("/128")
    behavior = behavior_value(entry, entry.get(BEHAVIOR_CODE))
    return f"{sid} {behavior_words(behavior)}" if behavior else sid


def _origin(entry: Tree) -> str | None:
    origin = str(entry["protocol-origin"]).removeprefix(ORIGIN_PREFIX)
    return None if origin == "bgp" else origin


def _originator(address: str) -> str | None:
    return address if "%" in address else originator_address(address)

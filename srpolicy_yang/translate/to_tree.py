"""From routes to a valid tree that encodes back to the same routes.

Where a base leaf cannot hold what the wire says, it gets the nearest legal value, a leaf of
srpolicy-bgp gets the exact one, and the user gets a warning.
"""

from collections.abc import Collection, Iterable
from itertools import count
from typing import NamedTuple

from ..model.schema.nodes import Schema
from ..model.schema.types import base64_text
from ..model.tree import Entries, Key, Path, Tree, Violation, path_to, warning
from ..policy.addresses import node_address, packed
from ..policy.values import DEFAULT_PRIORITY, DEFAULT_WEIGHT, BindingSid, CandidatePath, Tunnel
from ..progress import track
from ..wire.iana import ENLP_NAMES
from . import names
from .names import BGP, DUPLICATE_ID, ID, LISTS, PATHS, POLICIES, at, replaced
from .segments import SegmentTranslator, unknown_entry
from .sids import add_behavior, label_leaf
from .to_routes import LEGACY, MAX_BASE_PREFERENCE, OWN_I, OWN_S, default_targets

NO_HEADEND = "0.0.0.0"
MAX_POLICY_NAME = 59
INDEX_STEP = 10  # leaves room to insert a segment


class Learned(NamedTuple):
    """A route, with what its UPDATE may lack."""

    path: CandidatePath
    headend: str | None = None
    local_as: int | None = None
    peer_id: str | None = None

    @property
    def policy_keys(self) -> list[Key]:
        headends = self.path.headends or [self.headend or NO_HEADEND]
        return [(headend, self.path.nlri.color, self.path.nlri.endpoint) for headend in headends]

    @property
    def path_key(self) -> Key:
        path = self.path
        originator = node_address(path.originator or self.peer_id)
        asn = path.origin_as or self.local_as or 0
        return names.ORIGIN_BGP, asn, originator, path.nlri.distinguisher


def free_name(name: str, *taken: Collection[str], limit: int | None = None) -> str:
    """`name`, or the first of name-2, name-3 and so on that is free."""
    suffixes = (f"-{number}" if number > 1 else "" for number in count(1))
    options = (name[: limit - len(suffix) if limit else None] + suffix for suffix in suffixes)
    return next(option for option in options if not any(option in group for group in taken))


def to_tree(
    schema: Schema, routes: Iterable[Learned], base: Tree | None = None
) -> tuple[Tree, list[Violation]]:
    """The routes, added to `base`. What `base` holds stays as it is."""
    builder = _Builder(schema, base or {})
    groups: dict[Key, dict[Key, CandidatePath]] = {}
    for route in routes:
        for key in route.policy_keys:
            groups.setdefault(key, {})[route.path_key] = route.path
    for key, paths in track(groups.items(), "Translating"):
        builder.add_policy(key, paths)
    tree = replaced(replaced(base or {}, LISTS, builder.lists), POLICIES, builder.policies)
    return tree, builder.violations


class _Builder:
    def __init__(self, schema: Schema, base: Tree) -> None:
        self.places = names.Places(schema)
        self.segments = SegmentTranslator(self.places.segment)
        self.lists, self.policies = dict(at(base, LISTS)), dict(at(base, POLICIES))
        self.list_names = {name for (name,) in self.lists}
        self.policy_names = {policy.get("name", "") for policy in self.policies.values()}
        self.name_counts: dict[str, int] = {}
        self.references: dict[int, Entries] = {}  # by route: its headends share the lists
        self.violations: list[Violation] = []

    def warn(self, where: Path, what: str, leaf: str) -> None:
        self.violations.append(warning(where, f"{what}; the exact value is in {leaf}"))

    def add_policy(self, key: Key, paths: dict[Key, CandidatePath]) -> None:
        policy = self.policies.get(key) or self._new_policy(key, [p.tunnel for p in paths.values()])
        entries, taken = dict(at(policy, PATHS)), set()
        if entries:
            paths = {k: path for k, path in paths.items() if k not in entries}
            taken = {entry["preference"] for entry in entries.values()}
        for path_key, preference in _preferences(paths, taken).items():
            entry = self._path(key, policy, path_key, paths[path_key], preference)
            entries[path_key] = entry
        self.policies[key] = replaced(policy, PATHS, entries)

    def _new_policy(self, key: Key, tunnels: list[Tunnel]) -> Tree:
        policy: Tree = dict(zip(self.places.policy.keys, key, strict=True))
        # A path with no name of its own takes the policy's, so all need one.
        if tunnels[0].policy_name and all(tunnel.policy_name for tunnel in tunnels):
            best = max(tunnels, key=lambda tunnel: tunnel.preference)
            name = nearest_text(best.policy_name or b"")[:MAX_POLICY_NAME]
            seen = self.name_counts[name] = self.name_counts.get(name, 0) + 1
            if seen > 1:  # counting keeps this linear when every route has the same name
                name = f"{name[: MAX_POLICY_NAME - 1 - len(str(seen))]}-{seen}"
            policy["name"] = free_name(name, self.policy_names, limit=MAX_POLICY_NAME)
            self.policy_names.add(policy["name"])
        if signalled := {tunnel.priority for tunnel in tunnels} - {DEFAULT_PRIORITY}:
            policy["priority"] = min(signalled)  # RFC 9256 2.12
        return policy

    def _path(self, key: Key, policy: Tree, path_key: Key, path: CandidatePath, rank: int) -> Tree:
        tunnel = path.tunnel
        entry: Tree = dict(zip(self.places.path.keys, path_key, strict=True))
        entry["preference"] = rank
        bgp = _attributes(names.headend_of(key), path)
        inexact = []
        if rank != tunnel.preference:
            bgp["preference"] = tunnel.preference
            inexact.append((f"preference {tunnel.preference} is written as {rank}", "preference"))
        if tunnel.priority != policy.get("priority", DEFAULT_PRIORITY):
            bgp["priority"] = tunnel.priority
            inexact.append((f"priority {tunnel.priority} is not the policy's", "priority"))
        if tunnel.name is not None:
            entry["name"] = nearest_text(tunnel.name)
            if entry["name"].encode() != tunnel.name:
                bgp["name-octets"] = base64_text(tunnel.name)
                inexact.append(("the path name is not text", "name-octets"))
        if (octets := tunnel.policy_name) is not None:
            text = nearest_text(octets)
            if text.encode() != octets:
                bgp["policy-name-octets"] = base64_text(octets)
                inexact.append(("the policy name is not text", "policy-name-octets"))
            elif text != policy.get("name"):
                bgp["policy-name"] = text
                inexact.append((f"the policy cannot be named {text!r}", "policy-name"))
        for what, leaf in inexact:
            self.warn(self.places.path_of(key, path_key), what, f"bgp/{leaf}")
        _add_binding_sids(tunnel, entry, bgp)
        if id(path) not in self.references:
            self.references[id(path)] = self._references(key, path_key, path)
        if references := self.references[id(path)]:
            entry["segment-lists"] = {"segment-list": references}
        if bgp:
            entry[BGP] = bgp
        return entry

    def _references(self, key: Key, path_key: Key, path: CandidatePath) -> Entries:
        references: Entries = {}
        nlri, ids = path.nlri, set()
        for position, value in enumerate(path.tunnel.segment_lists, 1):
            is_first = value.id is not None and value.id not in ids
            ids.add(value.id)
            own = f"id{value.id}" if is_first else position
            name = f"c{nlri.color}-{nlri.endpoint}-d{nlri.distinguisher}-{own}"
            if name in self.list_names:
                name = free_name(name, self.list_names)
            self.list_names.add(name)
            segments, index = {}, 0
            for segment in value.segments:
                index += INDEX_STEP
                segments[(index,)] = self.segments.entry(segment, index)
            self.lists[(name,)] = (
                {"name": name, "segments": {"segment": segments}} if segments else {"name": name}
            )
            reference: Tree = {"name-ref": name}
            references[(name,)] = reference
            if value.weight != DEFAULT_WEIGHT:
                reference["weight"] = value.weight
            if is_first:
                reference[ID] = value.id
            elif value.id:
                reference[DUPLICATE_ID] = value.id
                where = path_to(self.places.reference, key, path_key, (name,))
                self.warn(where, f"another list of the path has the ID {value.id}", "duplicate-id")
        return references


def _preferences(paths: dict[Key, CandidatePath], taken: set[int]) -> dict[Key, int]:
    """Distinct base preferences, near the real ones, in the order of RFC 9256 2.9."""

    if len(paths) == 1 and not taken:
        ((key, path),) = paths.items()
        return {key: min(max(path.tunnel.preference, 1), MAX_BASE_PREFERENCE)}

    def rank(key: Key) -> tuple[int, int, int, int]:
        _, asn, address, discriminator = key
        return paths[key].tunnel.preference, -asn, -int.from_bytes(packed(address)), discriminator

    order = sorted(paths, key=rank)
    values = {}
    bound = MAX_BASE_PREFERENCE + 1
    for key in reversed(order):
        bound = min(paths[key].tunnel.preference, bound - 1)
        while bound in taken:
            bound -= 1
        values[key] = bound
    bound = 0
    for key in order:
        bound = max(values[key], bound + 1)
        while bound in taken:
            bound += 1
        values[key] = bound
    return {key: values[key] for key in paths}


def nearest_text(octets: bytes) -> str:
    text = octets.decode(errors="replace")
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def _attributes(headend: str, path: CandidatePath) -> Tree:
    bgp: Tree = {}
    targets = tuple([t for t in path.route_targets if "." not in t or t.startswith(f"{headend}:")])
    if targets != default_targets(headend):
        bgp |= {"route-target": targets} if targets else {}
        if not targets and path.no_advertise:
            bgp["omit-route-target"] = True
    if path.no_advertise:
        bgp["no-advertise"] = True
    if path.communities:
        bgp["community"] = tuple([f"{c >> 16}:{c & 0xFFFF}" for c in path.communities])
    if path.extended_communities:
        bgp["extended-community"] = tuple([c.hex() for c in path.extended_communities])
    if path.next_hop:
        bgp["next-hop"] = path.next_hop
    if path.next_hop_link_local:
        bgp["next-hop-link-local"] = path.next_hop_link_local
    if path.origin_as is not None:
        bgp["originator-in-as-path"] = True
    if path.tunnel.enlp in ENLP_NAMES:
        bgp["enlp"] = ENLP_NAMES[path.tunnel.enlp]
    if path.tunnel.unknown:
        bgp["unknown-sub-tlv"] = {
            (index,): {"index": index} | unknown_entry(unknown)
            for index, unknown in enumerate(path.tunnel.unknown, 1)
        }
    return bgp


def _add_binding_sids(tunnel: Tunnel, entry: Tree, bgp: Tree) -> None:
    """Always on the path, as BGP has them. The first sub-TLV gives the path its flags."""
    if not (sids := tunnel.binding_sids):
        return
    lead, first = sids[0], tunnel.binding_sid
    if lead.specified_only:
        bgp["specified-bsid-only"] = True
    if lead.drop_upon_invalid:
        entry["drop-upon-invalid"] = True
    holder: Tree = {}
    srv6 = [_srv6_binding_sid(binding, lead) for binding in tunnel.srv6_binding_sids]
    if first is None:
        pass
    elif isinstance(first.sid, int):
        holder["mpls-sid"] = {"value": label_leaf(first.sid)}
    elif first.sid:
        srv6.insert(0, _srv6_binding_sid(first, lead) | {LEGACY: True})
    elif srv6 or not (first.specified_only or first.drop_upon_invalid):
        bgp["empty-binding-sid"] = True
    if srv6:
        indexed = {(index,): {"index": index} | sid for index, sid in enumerate(srv6, 1)}
        holder["srv6-sids"] = {"srv6-sid": indexed}
    if holder:
        entry["binding-sid"] = holder


def _srv6_binding_sid(binding: BindingSid, lead: BindingSid) -> Tree:
    entry: Tree = {"value": f"{binding.sid}/128"} if binding.sid else {}
    if binding.behavior:
        add_behavior(binding.behavior, entry, entry)
    if binding.specified_only != lead.specified_only:
        entry[OWN_S] = binding.specified_only
    if binding.drop_upon_invalid != lead.drop_upon_invalid:
        entry[OWN_I] = binding.drop_upon_invalid
    return entry

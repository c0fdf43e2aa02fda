"""From a tree to the routes that its explicit candidate paths stand for.

This is also where the rules outside the model are checked: an error for what cannot mean one
thing, and a warning for what is legal but unusable under RFC 9256.
"""

from binascii import a2b_base64
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from ..model.schema.nodes import Schema
from ..model.tree import Entries, Key, Path, Tree, Violation, path_to, warning
from ..policy import rules
from ..policy.addresses import originator_address
from ..policy.values import (
    DEFAULT_PRIORITY,
    DEFAULT_WEIGHT,
    BindingSid,
    CandidatePath,
    Nlri,
    Segment,
    SegmentList,
    Tunnel,
    UnknownSubTlv,
)
from ..progress import track
from ..wire.iana import ENLP_NAMES, NO_ADVERTISE
from . import names
from .names import BGP, DUPLICATE_ID, ID, PATHS, REFERENCES, SEGMENTS, at
from .segments import SegmentTranslator, unknown_value
from .sids import BEHAVIOR_CODE, Unfit, behavior_value, label_value, srv6_value

Segments = tuple[Segment | UnknownSubTlv, ...]
MAX_BASE_PREFERENCE = 65535
LEGACY = "srpolicy-bgp:legacy-sub-tlv"
OWN_S, OWN_I = "srpolicy-bgp:specified-bsid-only", "srpolicy-bgp:drop-upon-invalid"
_BINDING_MEMBERS = {"binding-sid", "drop-upon-invalid"}
_ENLP = {name: number for number, name in ENLP_NAMES.items()}


class Route(NamedTuple):
    """A candidate path of the tree. `value` is None for a dynamic or composite one."""

    policy: Key
    path: Key
    value: CandidatePath | None
    list_names: tuple[str, ...]  # of the value's segment lists, in their order
    left_out: str | None  # why it is not advertised
    is_learned: bool = False  # BGP delivered it, so it is state

    @property
    def headend(self) -> str:
        return names.headend_of(self.policy)

    @property
    def originator(self) -> str:
        """As the key has it, in 128 bits."""
        _, _, address, _ = self.path
        return str(address)


class Translator:
    """Reads one tree. Each named list is translated once, however many paths use it."""

    def __init__(self, schema: Schema, tree: Tree) -> None:
        self.places = names.Places(schema)
        self.lists, self.policies = at(tree, names.LISTS), at(tree, names.POLICIES)
        self.violations: list[Violation] = []
        self._segments = SegmentTranslator(self.places.segment)
        self._translated: dict[str, Segments | None] = {}

    def all_routes(self, faulty: Collection[Path] = ()) -> list[Route]:
        """Check everything. `faulty` are paths that have errors already, with their ancestors."""
        for (name,) in track(self.lists, "Checking lists"):
            self.segments(name, faulty)
        routes = [
            route
            for key in track(self.policies, "Checking policies")
            for route in self.routes(key, faulty)
        ]
        self._check_binding_sids(routes)
        return routes

    def segments(self, name: str, faulty: Collection[Path] = ()) -> Segments | None:
        """None if the list is missing or has an error."""
        if name in self._translated:
            return self._translated[name]
        named = self.lists.get((name,))
        entries = at(named or {}, SEGMENTS)
        found = []
        doubts: list[str] = []
        for key in sorted([key for key in entries if type(key[0]) is int]):
            if faulty and path_to(self.places.segment, (name,), key) in faulty:
                continue
            try:
                found.append(self._segments.value(entries[key], doubts))
            except Unfit as error:
                where = path_to(self.places.segment, (name,), key)
                self.violations.append(Violation(where, str(error)))
            if doubts:
                self._warn(path_to(self.places.segment, (name,), key), doubts)
        is_whole = len(found) == len(entries) and named is not None
        is_whole = is_whole and not (faulty and path_to(self.places.list, (name,)) in faulty)
        result = self._translated[name] = tuple(found) if is_whole else None
        return result

    def routes(self, key: Key, faulty: Collection[Path] = ()) -> Iterator[Route]:
        policy = self.policies[key]
        if faulty and path_to(self.places.policy, key) in faulty:
            return
        paths = at(policy, PATHS)
        if not paths:
            text = "the policy has no candidate path, so it carries no traffic; is the file whole?"
            self._warn(path_to(self.places.policy, key), [text])
        for path_key, path in paths.items():
            doubts: list[str] = []
            if "admin-state" in path:
                doubts.append(_admin_state_doubt(path["admin-state"]))
            try:
                route = self._route(key, policy, path_key, path, doubts)
            except Unfit as error:
                self.violations.append(Violation(self.places.path_of(key, path_key), str(error)))
                continue
            if "preference" in path.get(BGP, ()):
                doubts += _stale_preference(path, paths)
            if doubts:
                self._warn(self.places.path_of(key, path_key), doubts)
            if route:
                yield route

    def _warn(self, where: Path, doubts: list[str]) -> None:
        self.violations += (warning(where, doubt) for doubt in dict.fromkeys(doubts))
        doubts.clear()

    def _route(
        self, key: Key, policy: Tree, path_key: Key, path: Tree, doubts: list[str]
    ) -> Route | None:
        if "segment-list" in path or "constituent-policies" in path:
            kind = "dynamic" if "segment-list" in path else "composite"
            return Route(key, path_key, None, (), f"it is {kind}, and BGP carries explicit paths")
        lists = []
        references = sorted(at(path, REFERENCES).values(), key=_list_order)
        for reference in references:
            name = reference["name-ref"]
            segments = self.segments(name)
            if segments is None:
                return None
            weight = reference.get("weight", DEFAULT_WEIGHT)
            lists.append(
                SegmentList(segments, weight, reference.get(ID, reference.get(DUPLICATE_ID)))
            )
            if fault := rules.list_fault(lists[-1]):
                where = path_to(self.places.reference, key, path_key, (name,))
                text = f"a headend treats the list {name!r} as invalid: {fault}"
                self.violations.append(warning(where, f"{text} (RFC 9256 5.1)"))

        value = _candidate_path(key, path_key, path, _tunnel(policy, path, lists, doubts))
        doubts += rules.doubts(value.tunnel)
        if fault := rules.endpoint_fault(value.nlri.endpoint):
            doubts.append(fault)
        list_names = tuple([reference["name-ref"] for reference in references])
        is_learned = "learned-from" in path.get(BGP, ())
        return Route(key, path_key, value, list_names, why_down(policy, path), is_learned)

    def _check_binding_sids(self, routes: list[Route]) -> None:
        owners: dict[tuple[str, int | str], Key] = {}
        for route in routes:
            for binding in route.value.tunnel.binding_sids if route.value else ():
                if binding.sid is None:
                    continue
                owner = owners.setdefault((route.headend, binding.sid), route.policy)
                if owner != route.policy:
                    text = (
                        f"the Binding SID {binding.sid} is also that of the policy with "
                        f"{names.policy_label(owner)} (RFC 9256 6.1)"
                    )
                    self._warn(self.places.path_of(route.policy, route.path), [text])


def _list_order(reference: Tree) -> tuple[int, int, str]:
    """By ID, then by name: the order in a file or on a server must not change the bytes."""
    name = reference["name-ref"]
    return reference.get(ID, 1 << 32), len(name), name


def why_down(policy: Tree, path: Tree) -> str | None:
    if policy.get("admin-state") == "DOWN":
        return "its policy is administratively down"
    if path.get("admin-state") is False or path.get(BGP, {}).get("shutdown"):
        return "it is administratively down"
    return None


def _admin_state_doubt(value: bool) -> str:
    reading = "true is read as up" if value else "false is read as down"
    return (
        f"admin-state {reading} here, but the IETF's text leaves its sense open, and another "
        "server may do the opposite; use bgp/shutdown, which is unambiguous"
    )


def exact_preference(path: Tree) -> int:
    return int(path.get(BGP, {}).get("preference", path["preference"]))


def _stale_preference(path: Tree, paths: Entries) -> list[str]:
    """Someone who edits `preference` may not see that another leaf is the one sent."""
    base, exact = path["preference"], exact_preference(path)
    is_near = abs(base - min(max(exact, 1), MAX_BASE_PREFERENCE)) < len(paths)
    if is_near and not any(
        (base - other["preference"]) * (exact - exact_preference(other)) < 0
        for other in paths.values()
    ):
        return []
    return [f"preference is {base}, but bgp/preference is {exact}, and that is what is sent"]


def _octets(bgp: Tree, member: str, text: str | None) -> bytes | None:
    if member in bgp:
        return a2b_base64(bgp[member])
    return None if text is None else text.encode()


def _tunnel(policy: Tree, path: Tree, lists: list[SegmentList], doubts: list[str]) -> Tunnel:
    bgp = path.get(BGP, {})
    binding_sid, srv6_binding_sids = _binding_sids(policy, path, doubts)
    unknown = bgp.get("unknown-sub-tlv", {})
    return Tunnel(
        tuple(lists),
        exact_preference(path),
        bgp.get("priority", policy.get("priority", DEFAULT_PRIORITY)),
        _ENLP.get(bgp.get("enlp")),
        binding_sid,
        srv6_binding_sids,
        _octets(bgp, "name-octets", path.get("name")),
        _octets(bgp, "policy-name-octets", bgp.get("policy-name", policy.get("name"))),
        tuple([unknown_value(unknown[key]) for key in sorted(unknown)]) if unknown else (),
    )


def _binding_sids(
    policy: Tree, path: Tree, doubts: list[str]
) -> tuple[BindingSid | None, tuple[BindingSid, ...]]:
    if BGP not in path and _BINDING_MEMBERS.isdisjoint(path) and "binding-sid" not in policy:
        return None, ()
    bgp = path.get(BGP, {})
    flags = bgp.get("specified-bsid-only", False), path.get("drop-upon-invalid", False)
    holder = path.get("binding-sid") or policy.get("binding-sid", {})
    label = holder.get("mpls-sid", {}).get("value")
    first = None if label is None else BindingSid(label_value(label), *flags)
    others = []
    for _, entry in sorted(at(holder, "srv6-sids/srv6-sid").items()):
        sid = srv6_value(entry["value"], doubts) if "value" in entry else None
        own = bool(entry.get(OWN_S, flags[0])), bool(entry.get(OWN_I, flags[1]))
        binding = BindingSid(sid, *own, behavior_value(entry, entry.get(BEHAVIOR_CODE)))
        if not entry.get(LEGACY):
            others.append(replace(binding, sid=None) if sid == "::" else binding)
        elif first or binding.behavior or sid is None:
            raise Unfit("legacy-sub-tlv takes one SID, with no behavior and no label beside it")
        else:
            first = binding
    if first is None and (bgp.get("empty-binding-sid") or (any(flags) and not others)):
        first = BindingSid(None, *flags)
    return first, tuple(others)


def default_targets(headend: str) -> tuple[str, ...]:
    return () if ":" in headend or headend == "0.0.0.0" else (f"{headend}:0",)


def _community(text: str) -> int:
    high, low = text.split(":")
    return int(high) << 16 | int(low)


def _candidate_path(policy: Key, key: Key, path: Tree, tunnel: Tunnel) -> CandidatePath:
    headend, color, endpoint = policy
    _, asn, address, discriminator = key
    nlri, originator = Nlri(discriminator, color, endpoint), originator_address(address)
    if originator and ":" in originator:
        originator = None
    if (bgp := path.get(BGP)) is None:  # as on most paths
        own = default_targets(headend)
        return CandidatePath(nlri, tunnel, None, None, own, not own, None, originator)
    targets = tuple(sorted(bgp.get("route-target", ())))
    if not targets and not bgp.get("omit-route-target"):
        targets = default_targets(headend)
    communities = set(map(_community, bgp.get("community", ())))
    no_advertise = bgp.get("no-advertise") or NO_ADVERTISE in communities
    return CandidatePath(
        nlri,
        tunnel,
        bgp.get("next-hop"),
        bgp.get("next-hop-link-local"),
        targets,
        bool(no_advertise) or "." not in "".join(targets),
        (asn or None) if bgp.get("originator-in-as-path") else None,
        originator,
        tuple(sorted(communities - {NO_ADVERTISE})),
        tuple(sorted(map(bytes.fromhex, bgp.get("extended-community", ())))),
    )

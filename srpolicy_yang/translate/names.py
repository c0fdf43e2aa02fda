"""Where things are in the SR Policy tree."""

from functools import cache
from typing import NamedTuple

from ..model.schema.nodes import Node, Schema
from ..model.tree import Entries, Key, Path, Tree, path_to

TE = "ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering"
LISTS = f"{TE}/attributes/segment-lists/segment-list"
POLICIES = f"{TE}/policies/policy"
SETTINGS = f"{TE}/srpolicy-segment-list-id:segment-list-settings/segment-list"
PEERS = f"{TE}/srpolicy-bgp:bgp-peers/peer"
REPORTED = f"{TE}/srpolicy-bgp:reported-paths/path"
# Below a named list, a policy and a candidate path
SEGMENTS = "segments/segment"
PATHS = "candidate-paths/candidate-path"
REFERENCES = "segment-lists/segment-list"

ID = "srpolicy-segment-list-id:segment-list-id"
BGP = "srpolicy-bgp:bgp"
DUPLICATE_ID = "srpolicy-bgp:duplicate-id"
ORIGIN_PREFIX = "ietf-sr-policy-types:protocol-origin-type-"
ORIGIN_BGP = f"{ORIGIN_PREFIX}bgp"


def at(tree: Tree, path: str) -> Entries:
    """The entries of the list at a path of member names."""
    found: dict = tree  # type: ignore[type-arg]
    for member in _members(path):
        found = found.get(member) or {}
    return found


@cache
def _members(path: str) -> list[str]:
    return path.split("/")


def replaced(tree: Tree, path: str, value: object) -> Tree:
    """A copy with `value` at the path. An empty value goes, with the containers that it empties."""
    member, _, rest = path.partition("/")
    inner = replaced(tree.get(member, {}), rest, value) if rest else value
    return {**tree, member: inner} if inner else {m: v for m, v in tree.items() if m != member}


def present(entry: Tree) -> Tree:
    """Without the members that are None."""
    return {name: value for name, value in entry.items() if value is not None}


class Places:
    """The schema nodes of the lists above, and the paths to their entries."""

    def __init__(self, schema: Schema) -> None:
        self.root = schema.root
        self.te: Node = schema.root.find(TE)
        self.list, self.policy = schema.root.find(LISTS), schema.root.find(POLICIES)
        self.setting = schema.root.find(SETTINGS)
        self.segment, self.path = self.list.find(SEGMENTS), self.policy.find(PATHS)
        self.reference = self.path.find(REFERENCES)

    def path_of(self, policy: Key, path: Key) -> Path:
        return path_to(self.path, policy, path)


class PolicyKey(NamedTuple):
    """Trees hold keys as plain tuples. These classes name the parts, and equal those tuples."""

    headend: str
    color: int
    endpoint: str


class PathKey(NamedTuple):
    origin: str
    asn: int
    address: str
    discriminator: int


class SettingKey(NamedTuple):
    """It names a path without its originator."""

    headend: str
    color: int
    endpoint: str
    origin: str
    discriminator: int
    id: int

    @classmethod
    def of(cls, policy: Key, path: Key, number: int) -> "SettingKey":
        headend, color, endpoint = policy
        origin, _, _, discriminator = path
        return cls(headend, color, endpoint, origin, discriminator, number)

    @property
    def policy(self) -> PolicyKey:
        return PolicyKey(self.headend, self.color, self.endpoint)

    @property
    def path_label(self) -> str:
        return path_label(PathKey(self.origin, 0, "::", self.discriminator))

    @property
    def label(self) -> str:
        where = f"{policy_label(self.policy)} path {self.path_label}"
        return f"settings for list ID {self.id} of {where}"


def headend_of(key: Key) -> str:
    """Of a policy or of a settings entry."""
    headend, *_ = key
    return str(headend)


def policy_label(key: Key) -> str:
    headend, color, endpoint = key
    return f"headend {headend} color {color} endpoint {endpoint}"


def path_label(key: Key) -> str:
    origin, asn, address, discriminator = key
    originator = f" from AS{asn} {address}" if asn or address != "::" else ""
    return f"{origin.removeprefix(ORIGIN_PREFIX)} {discriminator}{originator}"


def list_label(number: int | None, name: str | None) -> str:
    words = ["list"]
    if number:
        words.append(f"ID {number}")
    if name:
        words.append(f'"{name}"')
    return " ".join(words)


def used_names(tree: Tree) -> set[str]:
    """The named lists that some path refers to."""
    return {
        name
        for policy in at(tree, POLICIES).values()
        for path in at(policy, PATHS).values()
        for (name,) in at(path, REFERENCES)
    }

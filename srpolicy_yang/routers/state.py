"""What a router says of its policies as they run. None stands for what it does not say."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import Problem
from ..policy.addresses import node_address, packed
from .nodes import MAX_LABEL, Node, Unreadable
from .static import Path, Use

LOCAL, BGP, PCEP = "local", "bgp", "pcep"
Sid = int | str
Sids = tuple[Sid | None, ...]
Counters = Mapping[str, int]  # pkts and octets
_MAX_UINT64 = 2**64 - 1
_MAPPED = bytes(10) + b"\xff\xff"


class StateTree(NamedTuple):
    """Where a platform has its state."""

    namespace: str  # of the top-level element
    tops: tuple[str, ...]
    filter: str


@dataclass(frozen=True, slots=True, kw_only=True)
class ListState:
    sids: Sids
    weight: int | None
    name: str | None = None
    id: int | None = None  # the Segment List ID, where the router keeps it for us
    number: int | None = None  # the router's own, which is never taken for the ID
    is_valid: bool | None = None
    is_inferred: bool = False  # its validity
    reason: str | None = None
    counters: Counters = field(default_factory=dict)
    configured: Use | None = None

    @property
    def has_sids(self) -> bool:
        return bool(self.sids) and None not in self.sids


@dataclass(frozen=True, slots=True, kw_only=True)
class PathState:
    origin: str  # LOCAL, BGP, PCEP, or the router's word for another
    preference: int
    discriminator: int | None
    lists: tuple[ListState, ...]
    asn: int = 0
    address: str = "::"  # in 128 bits
    is_active: bool | None = None
    is_valid: bool | None = None
    reason: str | None = None
    configured: Path | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class PolicyState:
    paths: tuple[PathState, ...] = ()
    name: str | None = None
    is_up: bool | None = None
    counters: Counters = field(default_factory=dict)


class State:
    """A platform's reader fills it."""

    def __init__(self, source: str | None) -> None:
        self.source = source
        self.policies: dict[tuple[int, str], PolicyState] = {}
        self.problems: list[Problem] = []

    def add(self, color: int, endpoint: str, policy: PolicyState) -> None:
        """A policy that comes again adds its paths."""
        if first := self.policies.get((color, endpoint)):
            shown = first if first.is_up else policy
            paths = first.paths + policy.paths
            policy = PolicyState(
                paths=paths, name=shown.name, is_up=shown.is_up, counters=shown.counters
            )
        self.policies[color, endpoint] = policy

    def note(self, text: str) -> None:
        if (problem := Problem("note", text, self.source)) not in self.problems:
            self.problems.append(problem)

    @contextmanager
    def reading(self, node: Node) -> Iterator[None]:
        """One entry that cannot be read does not hide the others."""
        try:
            yield
        except Unreadable as error:
            text = f"the state in one {node.name} is left out: {error}"
            self.problems.append(Problem("warning", text, self.source, error.line))


def flag(node: Node, path: str) -> bool | None:
    return {"true": True, "false": False}.get(node.value(path) or "")


def given_number(node: Node, path: str) -> int | None:
    return node.number(path) if node.peek(path) else None


def counters_in(node: Node, packets: str, octets: str) -> Counters:
    leaves = {"pkts": packets, "octets": octets}
    return {
        name: node.number(path, high=_MAX_UINT64)
        for name, path in leaves.items()
        if node.peek(path)
    }


def sid_in(node: Node, *paths: str) -> Sid | None:
    """The label or the SRv6 SID in the first of these leaves that is there."""
    for path in paths:
        if text := node.value(path):
            return node.address(path) if ":" in text else node.number(path, high=MAX_LABEL)
    return None


def originator_in(node: Node, *paths: str) -> str:
    """An IPv4 address may come plain, or in either of its 128-bit forms."""
    address = next((node.address(path) for path in paths if node.value(path)), "::")
    if ":" in address and packed(address).startswith(_MAPPED):
        address = address.rpartition(":")[2]
    return address if ":" in address else node_address(address)

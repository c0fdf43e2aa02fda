"""What a platform tells the shared core. A new platform is one subclass, listed in `known`."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ..policy.values import Segment
from .naming import NameRule
from .nodes import MAX_LABEL, MAX_UINT32, Node
from .state import State, StateTree
from .static import Listed, Path, Policies, Policy, Segments

if TYPE_CHECKING:
    from .config import Config

_MANY = 2**16 - 1


class Hello(NamedTuple):
    """Empty for a file."""

    capabilities: Sequence[str] = ()
    modules: Collection[str] = ()


class Limits(NamedTuple):
    list_name: NameRule
    sid_is_the_policys: bool  # and so is the admin state; else both are each path's
    preference_is_the_key: bool = False
    lists_are_inline: bool = False  # and have the ID as their index
    preferences: range = range(MAX_UINT32 + 1)
    labels: range = range(MAX_LABEL + 1)
    binding_labels: range = range(16, MAX_LABEL + 1)
    has_srv6_binding_sid: bool = False
    weights: range = range(MAX_UINT32 + 1)
    ids: range = range(1, MAX_UINT32 + 1)
    segments: int = _MANY  # in a list
    lists: int = _MANY  # in a path
    paths: int = _MANY  # in a policy


class Habits(NamedTuple):
    """Of its NETCONF server."""

    locks: tuple[str, ...] = ("candidate", "running")
    rolls_back: bool = True  # it has the error-option rollback-on-error
    shows_startup: bool = True
    reads_empty_after_commit: bool = False
    empty_commit_error: str | None = None  # the words of a commit that had nothing to do


class Change(NamedTuple):
    """A path that is written. `old` is None for a new one."""

    policy: Policy
    old: Path | None
    new: Path


class Platform(ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    root: ClassVar[str]  # the local name of its top-level element
    tops: ClassVar[tuple[str, ...]]  # the paths of the subtrees that hold the policies
    keys: ClassVar[Mapping[str, tuple[str, ...]]]  # of each list, as "parent/name"
    ordered: ClassVar[Collection[str]] = ()  # lists whose order counts; the parent is replaced
    defaults: ClassVar[Collection[str]] = ()  # values that say nothing, in leaves not mapped
    weighty: ClassVar[Collection[str]] = ()  # not mapped, yet part of where the traffic goes
    filter: ClassVar[str]
    limits: ClassVar[Limits]
    habits: ClassVar[Habits] = Habits()
    state: ClassVar[StateTree | None] = None

    def __init__(self, hello: Hello) -> None:
        self.hello = hello

    def key_names(self, node: Node) -> tuple[str, ...]:
        return self.keys.get(f"{node.parent.name}/{node.name}", ()) if node.parent else ()

    def key_of(self, node: Node) -> tuple[str | None, ...]:
        names = self.key_names(node)
        return tuple(next((leaf.text for leaf in node.peek(name)), None) for name in names)

    @classmethod
    @abstractmethod
    def is_in(cls, hello: Hello) -> bool: ...

    @classmethod
    @abstractmethod
    def owns(cls, namespace: str) -> bool:
        """Whether a `root` element with this namespace is the platform's."""

    @abstractmethod
    def read(self, config: "Config") -> None:
        """From `config.data`, with the methods that `Config` has for it."""

    def read_state(self, data: Node, state: State) -> None:
        """`data` holds the top-level elements of a reply to `get`."""
        state.note(
            f"{self.title} has no state tree for SR policies over NETCONF, so this is only its "
            "configuration; for validity and counters, use a gnmi:// URL"
        )

    def segment_fault(self, segment: Segment) -> str | None:
        """Why it cannot hold what a segment of type A or B has beside its SID."""
        if segment.verify:
            return "it cannot be asked to validate a segment"
        return "it has no SID behavior or structure" if segment.behavior else None

    def put_list(self, data: Node, name: str, old: Listed | None, segments: Segments) -> None:
        """`old` has the same data plane."""
        raise NotImplementedError

    def put_policy(self, data: Node, old: Policy | None, new: Policy) -> None:
        """Sets `new.node`, where the platform has a node for a policy."""
        return

    @abstractmethod
    def put_path(self, data: Node, change: Change) -> None:
        """Changes only what differs. An old path has the same data plane and the same key."""

    def check(self, data: Node) -> None:
        """Raises Refused for a clash between policies in `data` after the edit."""
        return

    def cautions(self, data: Node, changes: Sequence[Change]) -> Iterator[str]:
        """Of `data` after the edit: what it lacks, is only inferred, or disturbs traffic."""
        return iter(())

    @abstractmethod
    def stand_alone(self, data: Node, policies: Policies) -> None:
        """Starts a file with what the model needs around these policies."""

    def activity(self, node: Node) -> Mapping[str, str]:
        """The attributes that make a node active or inactive, as it is."""
        return {}

"""What every router's static configuration can say. `node` is where the router has it."""

from dataclasses import dataclass, field

from ..model.tree import Key
from ..policy.values import DEFAULT_WEIGHT, Segment
from .nodes import Node

Segments = tuple[Segment, ...]  # of type A or of type B


def is_srv6(segments: Segments) -> bool:
    return segments[0].type == "B"


@dataclass(eq=False, slots=True)
class Listed:
    """A named list."""

    segments: Segments
    node: Node | None = None


@dataclass(eq=False, slots=True)
class Use:
    """A path's use of a list."""

    name: str
    segments: Segments
    weight: int = DEFAULT_WEIGHT
    id: int | None = None
    node: Node | None = None


@dataclass(eq=False, slots=True)
class Path:
    preference: int
    lists: list[Use]
    discriminator: int | None = None  # None if the router does not say
    binding_sid: int | str | None = None
    is_down: bool = False
    node: Node | None = None
    key: Key = ()  # in the standard model
    other_ids: set[int] = field(default_factory=set)  # of inline lists that are left alone

    @property
    def is_srv6(self) -> bool:
        return is_srv6(self.lists[0].segments)


@dataclass(eq=False, slots=True)
class Policy:
    """A platform has the Binding SID and the admin state either here or on each path."""

    color: int
    endpoint: str
    name: str | None = None
    paths: list[Path] = field(default_factory=list)
    binding_sid: int | str | None = None
    is_down: bool = False
    node: Node | None = None
    other_paths: dict[int, str] = field(default_factory=dict)  # why not mapped, by preference
    is_shut: bool = False  # the intent takes the policy itself down, and not each of its paths
    own_name: str | None = None  # on the router, once `name` is the intent's
    barred: str | None = None  # why all of it is left alone

    def __str__(self) -> str:
        return f"color {self.color} endpoint {self.endpoint}"


Policies = dict[tuple[int, str], Policy]

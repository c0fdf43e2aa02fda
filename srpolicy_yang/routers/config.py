"""A router's configuration, read: the policies that are mapped, and what is left out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import Problem, Severity, quoted, some
from .naming import split_id
from .nodes import Node, Unmapped, Unreadable
from .platform import Platform
from .static import Listed, Path, Policies, Policy, Segments, Use

_SHOWN = 3


class Config:
    """`data` holds the top-level elements. The marks on it are this reading's."""

    def __init__(self, platform: Platform, data: Node) -> None:
        self.platform, self.data = platform, data
        self.policies: Policies = {}
        self.lists: dict[str, Listed] = {}
        self.other_lists: dict[str, str] = {}  # why each is not mapped
        self.faults: list[Unreadable] = []
        for top in self.tops:
            for node in reversed(list(top.walk())):
                self._mark_if_default(node)
        platform.read(self)
        self.used = {use.name for path in self.paths for use in path.lists}
        for name in self.lists.keys() - self.used:
            if unused := self.lists[name].node:
                unused.forget()

    @property
    def tops(self) -> list[Node]:
        return [node for path in self.platform.tops for node in self.data.peek(path)]

    @property
    def paths(self) -> list[Path]:
        return [path for policy in self.policies.values() for path in policy.paths]

    def _mark_if_default(self, node: Node) -> None:
        if node.children:
            node.is_mapped = all(child.is_mapped for child in node.children)
        else:
            node.is_mapped = node.text in self.platform.defaults

    @contextmanager
    def reading(self, node: Node, note: Callable[[str], object] = str) -> Iterator[None]:
        """If the block raises Unmapped, all of `node` is left alone, and `note` is told why."""
        try:
            yield
        except Unmapped as error:
            node.forget()
            note(str(error))
            if isinstance(error, Unreadable):
                self.faults.append(error)

    def take_list(self, node: Node, key: str, read: Callable[[Node], Segments]) -> None:
        name = next((leaf.text for leaf in node.peek(key)), "")
        with self.reading(node, lambda why: self.other_lists.setdefault(name, why)):
            node.required(key)
            if name in self.lists or name in self.other_lists:
                self.other_lists[name] = "two lists have that name"
                raise Unmapped
            self.lists[name] = Listed(checked(read(node)), node)

    def use(self, node: Node, key: str) -> Use:
        """Raises Unmapped."""
        name = node.required(key).text
        if name in self.other_lists:
            raise Unmapped(f"its list {quoted(name)} is not mapped: {self.other_lists[name]}")
        if name not in self.lists:
            raise Unmapped(f"its list {quoted(name)} is not defined")
        _, number = split_id(name)
        return Use(name, self.lists[name].segments, node.number("weight", 1), number, node)

    def policy(self, color: int, endpoint: str, node: Node | None = None) -> Policy:
        """Raises Unmapped."""
        if not color:
            raise Unmapped("its color is 0")
        policy = self.policies.setdefault((color, endpoint), Policy(color, endpoint, node=node))
        if policy.node is not node and policy.node:
            policy.barred, policy.paths = "the router has it twice", []
            policy.node.forget()
            raise Unmapped(policy.barred)
        return policy

    def take_path(
        self, policy: Policy, node: Node, preference: int, read: Callable[[], Path]
    ) -> None:
        with self.reading(node, lambda why: policy.other_paths.setdefault(preference, why)):
            path = read()
            if not path.lists:
                raise Unmapped("it has no explicit list")
            if len({use.segments[0].type for use in path.lists}) > 1:
                raise Unmapped("it has lists of both data planes")
            ids = set()
            for use in sorted(path.lists, key=lambda use: use.name):
                use.id = None if use.id in ids else use.id
                ids.add(use.id)
            path.node = node
            policy.paths.append(path)

    def unmapped(self) -> list[Node]:
        return [node for top in self.tops for node in top.unmapped()]

    def pinned(self) -> set[str]:
        """The lists that something unmapped may need as they are."""
        words = {node.text for outer in self.unmapped() for node in outer.walk()}
        return words & self.lists.keys()

    def place(self, node: Node) -> str:
        """The entries that hold a node, and the node itself, for people."""
        words: list[str] = []
        for step in node.lineage():
            keys = self.platform.key_of(step)
            if step in self.tops:
                words = []
            elif keys:
                words.append(f"{step.name} {' '.join(text for text in keys if text)}")
            elif step is node:
                words.append(step.name)
        return " / ".join(words)

    def problems(self, source: str | None, faults: Severity) -> list[Problem]:
        """All that the standard model does not show."""
        found = [Problem(faults, str(fault), source, fault.line) for fault in self.faults]
        for policy in self.policies.values():
            texts = (
                [f"the policy with {policy} is left out: {policy.barred}"] if policy.barred else []
            )
            texts += (
                f"the path with preference {preference} of {policy} is left out: {why}"
                for preference, why in policy.other_paths.items()
            )
            found += (Problem("warning", text, source) for text in texts)
        shells = [
            p.node for p in self.policies.values() if p.node and p.node.is_mapped and not p.paths
        ]
        by_kind: dict[str, list[Node]] = {}
        for node in (*shells, *self.unmapped()):
            by_kind.setdefault(node.name, []).append(node)
        for name, nodes in by_kind.items():
            text = some(nodes, _SHOWN, self.place)
            severity: Severity = "warning" if name in self.platform.weighty else "note"
            found.append(Problem(severity, f"left out, since it is not mapped: {text}", source))
        return found


def checked(segments: Segments) -> Segments:
    """Raises Unmapped."""
    if not segments:
        raise Unmapped("it has no segments")
    if len({segment.type for segment in segments}) > 1:
        raise Unmapped("it mixes labels and SRv6 SIDs")
    return segments


def in_order(hops: list[Node], index: str) -> list[Node]:
    return sorted(hops, key=lambda hop: hop.number(index))


def require_plain(hop: Node) -> None:
    """What else a hop has may change where it leads. Raises Unmapped."""
    if other := next(hop.unmapped(), None):
        raise Unmapped(f"a hop has {other.name}")

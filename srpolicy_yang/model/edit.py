"""Changes to trees: finding them, and making them (RFC 6241 7.2, RFC 7950 7)."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

from .schema.nodes import CONTAINER, LEAF, LEAF_LIST, LIST, Node
from .tree import (
    FOREIGN,
    Key,
    Path,
    Revised,
    Tree,
    Violation,
    changed_keys,
    key_of,
    lookup,
    unfit_in,
)

Operation = Literal["merge", "replace", "create", "delete", "remove", "none"]


class Change(NamedTuple):
    """With an empty path, `value` is a whole tree. "none" only requires that the node exists.

    The deletion of a leaf may carry its old value, for servers that cannot parse an empty one.
    """

    operation: Operation
    path: Path
    value: Any = None


class EditError(Exception):
    def __init__(self, *violations: Violation) -> None:
        super().__init__(violations[0].message)
        self.violations = violations


def as_refusal(violation: Violation) -> Violation:
    """What a file may hold and have passed over, a server must refuse: it would not keep it."""
    if violation.severity == "error":
        return violation
    text = violation.message.replace("is passed over", "this server does not take it")
    return violation._replace(message=text, tag="unknown-namespace", severity="error")


def state_refusal(path: Path) -> Violation:
    name = path[-1][0].name
    return Violation(path, f"{name} is state, and cannot be set", "unknown-element", element=name)


def changes_between(node: Node, old: Tree, new: Tree, path: Path = ()) -> Iterator[Change]:
    """The smallest changes that turn `old` into `new`. Keys are spelt as `old` spells them."""
    if path and (FOREIGN in old or FOREIGN in new) and unfit_in(old) != unfit_in(new):
        yield Change("delete", path)  # unfit data has no path of its own
        if new:
            yield Change("merge", path, new)
        return
    members = [m for m in node.children if old.get(m) is not new.get(m)]
    # What goes comes first, because creating a node of one case removes the other cases.
    for member in sorted(members, key=new.__contains__):
        child, before, after = node.children[member], old.get(member), new.get(member)
        here = (*path, (child, None))
        if child.kind is CONTAINER and after is None and _has_rival(child, new):
            yield Change("delete", here)  # an emptied container would still be data of its case
        elif child.kind is LIST:
            before, after = before or {}, after or {}
            for key in changed_keys(before, after):
                if key not in before:
                    yield Change("create", (*path, (child, key)), after[key])
                elif before[key] != after.get(key):
                    here = (*path, (child, key_of(child, before[key]) or key))
                    if key in after:
                        yield from changes_between(child, before[key], after[key], here)
                    else:
                        yield Change("delete", here)
        elif child.kind is LEAF_LIST:
            before, after = before or (), after or ()
            yield from (Change("delete", (*path, (child, (v,)))) for v in before if v not in after)
            yield from (
                Change("merge", (*path, (child, (v,))), v) for v in after if v not in before
            )
        elif child.kind is CONTAINER and not (child.presence and None in (before, after)):
            if after is None and not any(c.kind is LIST for c in child.walk()):
                yield Change("delete", here)
            elif before is None and not any(c.kind is LIST for c in child.walk()):
                yield Change("merge", here, after)
            else:
                yield from changes_between(child, before or {}, after or {}, here)
        elif after is None:
            yield Change("delete", here, before if child.kind is LEAF else None)
        elif before != after:
            yield Change("merge", here, after)


def _has_rival(node: Node, holder: Tree) -> bool:
    siblings = node.parent.children if node.cases and node.parent else {}
    return any(member in holder and node.rivals(other) for member, other in siblings.items())


def merged(node: Node, old: Tree, new: Tree) -> Tree:
    """`new` laid over `old`. A node of one case displaces those of the others (RFC 7950 7.9)."""
    out = dict(old)
    for member, value in new.items():
        child, before = node.children.get(member), old.get(member)
        if child is not None:
            _drop_rivals(child, out, keep=new)
            if FOREIGN not in new:
                _drop_unfit(child, out)
            if before is not None:
                value = _merged_value(child, before, value, is_entry=False)
        out[member] = value
    return out


def _merged_value(node: Node, old: Any, new: Any, is_entry: bool) -> Any:
    if node.kind is CONTAINER or (node.kind is LIST and is_entry):
        return merged(node, old, new)
    if node.kind is LIST:
        entries = Revised(old)
        entries.update((k, merged(node, old[k], e) if k in old else e) for k, e in new.items())
        entries.touched.update(dict.fromkeys(new))
        return entries
    if node.kind is LEAF_LIST and not is_entry:
        return tuple(dict.fromkeys((*old, *new)))
    return new


def _drop_rivals(node: Node, holder: Tree, keep: Iterable[str] = ()) -> None:
    if node.cases and node.parent:
        for member, sibling in node.parent.children.items():
            if member in holder and member not in keep and node.rivals(sibling):
                del holder[member]


def _drop_unfit(node: Node, holder: Tree) -> None:
    """A leaf that is written takes the place of unfit elements of its name."""
    if FOREIGN in holder and node.kind is LEAF:
        others = holder.pop(FOREIGN)
        if kept := tuple(o for o in others if not (o.fault and o.meaning[0] == node.tag)):
            holder[FOREIGN] = kept


class Editor:
    """Makes changes to a copy of a tree. Each dict on the way is copied once, however many."""

    def __init__(self, root: Node, tree: Tree) -> None:
        self.root, self.tree = root, tree
        self._owned: dict[int, Any] = {}

    def _own(self, value: Any, touching: Key | None = None) -> Any:
        """`touching` is the key that is about to change, if `value` is a list's entries."""
        if id(value) not in self._owned:
            value = dict(value) if touching is None else Revised(value)
            self._owned[id(value)] = value
        if touching is not None:
            value.touched[touching] = None
        return value

    def apply(self, change: Change) -> None:
        operation, path, value = change
        if not path:
            if operation != "none":
                is_merge = operation == "merge"
                self.tree = merged(self.root, self.tree, value) if is_merge else value or {}
            return
        node, key = path[-1]
        old = lookup(self.tree, path)
        if operation == "create" and old is not None:
            raise EditError(Violation(path, f"{node.name} exists already", "data-exists"))
        if old is None and (
            operation == "delete" or (operation == "none" and (key or node.presence))
        ):
            raise EditError(Violation(path, f"{node.name} does not exist", "data-missing"))
        if operation in ("delete", "remove"):
            if node.parent and node.member in node.parent.keys:
                raise EditError(Violation(path, "a key cannot be deleted alone", "bad-element"))
            if old is not None:
                self._put(path, None)
        elif operation != "none":
            if operation == "merge" and old is not None:
                value = _merged_value(node, old, value, key is not None)
            if value != old or (node.kind is LEAF and unfit_in(lookup(self.tree, path[:-1]) or {})):
                self._put(path, value)

    def _put(self, path: Path, value: Any) -> None:
        """Set, or with None delete. Ancestors come into being, and go when they are empty."""
        holder = self.tree = self._own(self.tree)
        holders = []
        for node, key in path[:-1]:
            holders.append(holder)
            _drop_rivals(node, holder)
            inner = holder[node.member] = self._own(holder.get(node.member) or {}, key)
            if key is not None:
                inner[key] = self._own(inner.get(key) or dict(zip(node.keys, key, strict=True)))
            holder = inner if key is None else inner[key]

        node, key = path[-1]
        _drop_unfit(node, holder)
        if key is not None and node.kind is LEAF_LIST:
            others = tuple(item for item in holder.get(node.member, ()) if item != key[0])
            value = others if value is None else (*others, value)
        elif key is not None:
            entries = self._own(holder.get(node.member) or {}, key)
            if value is None:
                del entries[key]
            else:
                entries[key] = value
            value = entries
        if value is None or (value in ({}, ()) and not node.presence):
            holder.pop(node.member, None)
        else:
            _drop_rivals(node, holder)
            holder[node.member] = value
        for (node, key), above in zip(path[-2::-1], holders[::-1], strict=True):
            if key is not None or node.presence or above[node.member]:
                break
            del above[node.member]


def edited(root: Node, tree: Tree, changes: Iterable[Change]) -> Tree:
    editor = Editor(root, tree)
    for change in changes:
        editor.apply(change)
    return editor.tree

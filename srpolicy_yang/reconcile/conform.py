"""Makes an entry that the intent names equal to the intent, apart from what is never touched."""

from collections.abc import Iterable

from ..model.edit import Change
from ..model.schema.nodes import ANYDATA, CONTAINER, LEAF_LIST, LIST, Node
from ..model.tree import FOREIGN, Key, Path, Tree, Violation, lookup, path_to, warning
from ..model.views import without_foreign


class Conformer:
    def __init__(self) -> None:
        self.warnings: list[Violation] = []

    def entry(self, node: Node, old: Tree | None, new: Tree, *keys: Key) -> Tree:
        if old is None:
            return new
        return old if old == new else self._content(node, old, new, path_to(node, *keys))

    def whole(self, root: Node, old: Tree, new: Tree) -> Tree:
        return self._content(root, old, new, ())

    def warn_of_losses(self, old: Tree, changes: Iterable[Change]) -> None:
        """Nodes of other modules cannot outlive the entry that holds them."""
        for change in changes:
            last, _ = change.path[-1]
            if change.operation != "delete" or last.kind not in (CONTAINER, LIST):
                continue
            found: set[str] = set()
            without_foreign(last, lookup(old, change.path) or {}, found)
            for name in sorted(found):
                text = f"{name} is not in a loaded module, and goes with the entry that holds it"
                self.warnings.append(warning(change.path, text))

    def _content(self, node: Node, old: Tree, new: Tree, path: Path) -> Tree:
        foreign = tuple(opaque for opaque in old.get(FOREIGN, ()) if not opaque.fault)
        out: Tree = {FOREIGN: foreign} if foreign else {}
        for member, child in node.children.items():
            before, after = old.get(member), new.get(member)
            value = after
            if before == after:
                value = before
            elif after is None and any(child.rivals(node.children[m]) for m in new if m != FOREIGN):
                value = None
            elif child.kind is ANYDATA and before and after and before.format != after.format:
                text = f"{child.name} is anydata, as XML on one side and as JSON on the other"
                where = (*path, (child, None))
                self.warnings.append(warning(where, f"{text}; it is neither compared nor edited"))
                value = before
            elif before is None or (after is None and child.presence):
                pass
            elif child.kind is CONTAINER:
                value = self._content(child, before, after or {}, (*path, (child, None)))
                value = value if value or child.presence else None
            elif child.kind is LIST and after:
                value = {
                    key: self._content(child, before[key], entry, (*path, (child, key)))
                    if key in before
                    else entry
                    for key, entry in after.items()
                }
            elif child.kind is LEAF_LIST and after and set(before) == set(after):
                value = before
            if value is not None:
                out[member] = value
        return out

"""Makes an entry that the intent names equal to the intent, apart from what is never touched."""

from typing import Any

from ..model.schema.nodes import ANYDATA, CONTAINER, LEAF_LIST, LIST, Node
from ..model.tree import FOREIGN, Key, Path, Tree, Violation, path_to, warning

# The built-in base has no schema for these. With the IETF's files they have a schema, and an intent
# can set them; one that is silent about them still leaves them alone.
_OPAQUE = {"optimization-templates", "bandwidth", "optimization-objectives", "constraints"}


class Conformer:
    def __init__(self) -> None:
        self.warnings: list[Violation] = []

    @staticmethod
    def is_opaque(node: Node) -> bool:
        return node.kind is ANYDATA or (node.module == "ietf-sr-policy" and node.name in _OPAQUE)

    def opaque(self, node: Node, old: Any, new: Any, parent: Path) -> Any:
        if new is None or new == old:
            return old
        if node.kind is not ANYDATA:
            return self._content(node, old or {}, new, (*parent, (node, None)))
        if old is None:
            return new
        text = f"{node.name} differs, but is opaque and is not edited; see the option yang_path"
        self.warnings.append(warning((*parent, (node, None)), text))
        return old

    def entry(self, node: Node, old: Tree | None, new: Tree, *keys: Key) -> Tree:
        if old is None:
            return new
        return old if old == new else self._content(node, old, new, path_to(node, *keys))

    def _content(self, node: Node, old: Tree, new: Tree, path: Path) -> Tree:
        out: Tree = {FOREIGN: old[FOREIGN]} if FOREIGN in old else {}
        for member, child in node.children.items():
            before, after = old.get(member), new.get(member)
            value = after
            if before == after:
                value = before
            elif after is None and any(child.rivals(node.children[m]) for m in new if m != FOREIGN):
                value = None
            elif self.is_opaque(child):
                value = self.opaque(child, before, after, path)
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

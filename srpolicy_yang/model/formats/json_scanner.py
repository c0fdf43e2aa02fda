"""A quick way through a JSON document whose list entries are all plain, as `json_shapes` has it.

Each entry is parsed and read before the next, so what the parser makes is soon reused, and the tree
lies close together in memory. At anything else it gives up, and the document is parsed whole.
"""

import json
import re

from ...progress import stage
from ..schema.nodes import CONTAINER, LIST, Node, Schema
from ..tree import Entries, Tree, key_of
from .json_reader import json_object
from .json_shapes import Tally, plain_entry

_MARK = re.compile(r"[ \t\r\n]*+(.?)[ \t\r\n]*+", re.DOTALL)


class _NotPlain(Exception):
    pass


def scan_json(schema: Schema, data: bytes) -> Tree | None:
    """`data` is UTF-8."""
    scanner = _Scanner(data.decode())
    try:
        with stage("Reading", len(scanner.text), lambda: scanner.at):
            tree = scanner.container(schema.root)
        scanner.expect("")
    except (_NotPlain, ValueError, RecursionError):
        return None
    return tree


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self._decode = json.JSONDecoder().raw_decode
        self._decode_with_care = json.JSONDecoder(object_pairs_hook=json_object).raw_decode

    def expect(self, *marks: str) -> str:
        """One of these characters, with any white space around it."""
        found = _MARK.match(self.text, self.at)
        if not found or found[1] not in marks:
            raise _NotPlain
        self.at = found.end()
        return found[1]

    def container(self, node: Node) -> Tree:
        out: Tree = {}
        mark = self.expect("{")
        while mark != "}":
            name, self.at = self._decode(self.text, self.at)
            child = node.children.get(name) if type(name) is str else None
            self.expect(":")
            if child is None or name in out or not child.config:
                raise _NotPlain
            if child.kind is CONTAINER:
                out[child.member] = self.container(child)
            elif child.kind is LIST:
                out[child.member] = self.entries(child)
            else:
                raise _NotPlain
            mark = self.expect(",", "}")
        return out

    def entries(self, node: Node) -> Entries:
        out: Entries = {}
        mark = self.expect("[")
        while mark != "]":
            entry = self.entry(node)
            if entry is None or out.setdefault(key_of(node, entry), entry) is not entry:
                raise _NotPlain
            mark = self.expect(",", "]")
        return out

    def entry(self, node: Node) -> Tree | None:
        """The parser drops a repeated member in silence, and watching it for that is slow.

        But if the strings that were read account for every quote, none was dropped.
        """
        start, tally = self.at, Tally()
        raw, self.at = self._decode(self.text, start)
        entry = plain_entry(node, raw, tally)
        if self.text.count('"', start, self.at) == 2 * tally.strings:
            return entry
        raw, _ = self._decode_with_care(self.text, start)
        return plain_entry(node, raw, tally)

"""An intent from one file or many: read, joined into one tree, and judged once."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..errors import InvalidError, Problem, UsageError
from ..files import unpacked
from ..model.formats.advice import closest
from ..model.formats.documents import Reading, read_document, xml_in
from ..model.schema.nodes import CONTAINER, LEAF_LIST, LIST, Node, Schema
from ..model.tree import Path, Tree, Violation, errors_in, lookup, note, warning
from ..translate.causes import by_cause
from ..translate.checks import check
from ..translate.content import Content, Judgement
from ..translate.names import SEGMENTS, Places, at
from ..translate.placing import Placer

_STANDARD = re.compile(rb"ietf-sr-policy")
_SUFFIXES = (".xml", ".json", ".yaml", ".yml")
_ADDED = (".txt", ".gz", ".bz2")  # by editors and packers, to a file that is still meant


class _Part(NamedTuple):
    name: str | None
    reading: Reading


def files_below(folder: str) -> tuple[list[str], list[Problem]]:
    """Links are followed, and what cannot be listed is an error: a file left out is a deletion."""
    found, doubts = [], []
    for file in _walk(folder, set()):
        stem, suffix = os.path.splitext(file.lower())
        if suffix in _SUFFIXES:
            found.append(file)
        elif closest(suffix, _SUFFIXES, 0.8) or (suffix in _ADDED and stem.endswith(_SUFFIXES)):
            text = f"the file is passed over, since it ends in none of {', '.join(_SUFFIXES)}"
            doubts.append(Problem("warning", text, file))
    if not found:
        raise UsageError(f"the folder {folder} holds no file that ends in {', '.join(_SUFFIXES)}")
    return found, doubts


def _walk(folder: str, seen: set[str]) -> Iterator[str]:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        raise UsageError(f"cannot read {folder}: {error.strerror}") from None
    seen.add(os.path.realpath(folder))
    for name in names:
        file = os.path.join(folder, name)
        if os.path.isdir(file):
            if os.path.realpath(file) not in seen:
                yield from _walk(file, seen)
        elif os.path.exists(file):
            yield file
        else:
            raise UsageError(f"cannot read {file}: it is a link that leads nowhere")


def read_intent(
    schema: Schema,
    files: Iterable[tuple[str | None, bytes]],
    source: str | None,
    doubts: Iterable[Problem] = (),
    headend: str | None = None,
) -> Content:
    """`files` are names and contents. Raises InvalidError if one cannot be parsed at all.

    `headend` is for a router's own data.
    """
    routers: list[Content] = []
    parts: list[_Part] = []
    unreadable: list[Problem] = []
    for name, data in files:
        try:
            data = unpacked(data, name)
            if router := _router_content(schema, data, name, headend):
                routers.append(router)
            else:
                parts.append(_Part(name, read_document(schema, data, name, _expand)))
        except InvalidError as error:
            unreadable += error.problems
    if routers and not routers[1:] and not parts and not unreadable:
        return routers[0]
    text = "a router's own data cannot be joined with other files; convert it first"
    unreadable += (Problem("error", text, router.source) for router in routers)
    if unreadable and not parts:
        raise InvalidError(unreadable)
    places = Places(schema)
    joiner = _Joiner(places, parts)
    own = [found for part in parts for found in part.reading.violations]
    routes, violations = check(schema, joiner.tree, own)
    if unreadable:  # the lists may be in those files
        violations = [found for found in violations if found.app_tag != "instance-required"]
    if learned := next((route for route in routes if route.is_learned), None):
        text = "BGP delivered this path, so it is state, and a push refuses the document"
        violations.append(warning(places.path_of(learned.policy, learned.path), text))

    readers = {id(found): n for n, part in enumerate(parts) for found in part.reading.violations}
    groups: list[list[Violation]] = [[] for _ in parts]
    for found in violations:
        groups[readers[id(found)] if id(found) in readers else joiner.owner(found.path)].append(
            found
        )
    placer = Placer(schema, joiner.tree)
    problems = [*doubts, *unreadable]
    for (name, reading), group, clashes in zip(parts, groups, joiner.clashes(), strict=True):
        group = by_cause(places, group) + _remarks(reading)
        lined = _with_lines(reading, group) + clashes
        problems += (placer.problem(v, name) for v in sorted(lined, key=lambda v: v.line or 0))
    return Content(schema, joiner.tree, source, Judgement(routes, problems))


def _router_content(
    schema: Schema, data: bytes, name: str | None, headend: str | None
) -> Content | None:
    """None for a document of the standard model, which is not parsed here."""
    if _STANDARD.search(data) or not (xml := xml_in(data, name)) or _STANDARD.search(xml):
        return None
    from .router_data import router_content, router_in

    held = router_in(xml, name)
    return router_content(schema, held, headend, name, "error") if held else None


def _expand(raw: Any, reader: Any) -> tuple[Any, list[Violation]]:
    from ..translate.short.expand import expand

    return expand(raw, reader)


def _with_lines(reading: Reading, violations: list[Violation]) -> list[Violation]:
    """An entry that repeats a key also names the line of the first."""
    repeats = [found for found in violations if found.message.endswith("has the same key")]
    asked = [*violations, *(Violation(found.path, "") for found in repeats)]
    lined = reading.add_lines(asked) if asked else []
    firsts = {found.path: found.line for found in lined[len(violations) :]}
    out = []
    for found in lined[: len(violations)]:
        if found.message.endswith("has the same key") and firsts[found.path] not in (
            None,
            found.line,
        ):
            found = found._replace(message=f"{found.message}, on line {firsts[found.path]}")
        out.append(found)
    return out


def _remarks(reading: Reading) -> list[Violation]:
    if reading.state:
        return [note(reading.state, "the document holds state, which is never sent")]
    if not reading.tree and reading.violations and not errors_in(reading.violations):
        return [warning((), "the document holds no SR Policy data")]
    return []


class _Joiner:
    """An entry of an outer list is whole in one file. Another file may only repeat it."""

    def __init__(self, places: Places, parts: list[_Part]) -> None:
        self.places, self.parts = places, parts
        self.tree: Tree = parts[0].reading.tree if len(parts) == 1 else {}
        self._owners: dict[Path, int] = {}
        self._clashes: list[tuple[Path, int]] = []  # with the later of the two files
        for number, part in enumerate(parts if len(parts) > 1 else ()):
            self._add(places.root, self.tree, part.reading.tree, (), number)

    def _add(self, node: Node, out: Tree, tree: Tree, path: Path, number: int) -> None:
        for member, value in tree.items():
            child = node.children[member]
            if child.kind is CONTAINER:
                self._add(child, out.setdefault(member, {}), value, (*path, (child, None)), number)
            elif child.kind is LIST:
                entries = out.setdefault(member, {})
                for key, entry in value.items():
                    self._take(entries.setdefault(key, entry), entry, (*path, (child, key)), number)
            else:
                self._take(out.setdefault(member, value), value, (*path, (child, None)), number)

    def _take(self, first: Any, new: Any, where: Path, number: int) -> None:
        self._owners.setdefault(where, number)
        if not self._same(first, new, where):
            self._clashes.append((where, number))

    def _same(self, old: Any, new: Any, where: Path) -> bool:
        node, key = where[-1]
        if old == new or None in (key or ()):
            return True
        if node.kind is not LIST:
            return node.kind is LEAF_LIST and set(old) == set(new)
        from ..reconcile.plan import comparable
        from ..reconcile.segments import same_content

        schema = node.schema
        old, new = (lookup(comparable(schema, _alone(where, entry)), where) for entry in (old, new))
        if node is self.places.list and not any(
            type(index) is not int for entry in (old, new) for (index,) in at(entry, SEGMENTS)
        ):
            return same_content(self.places, old, new)
        return bool(old == new)

    def owner(self, path: Path) -> int:
        known = (self._owners.get(path[:end]) for end in range(len(path) + 1))
        return next((number for number in known if number is not None), 0)

    def clashes(self) -> list[list[Violation]]:
        """For each file, with their lines."""
        asked: list[list[Path]] = [[] for _ in self.parts]
        for where, number in self._clashes:
            asked[number].append(where)
            asked[self._owners[where]].append(where)
        lines: dict[tuple[Path, int], int | None] = {}
        for number, (part, paths) in enumerate(zip(self.parts, asked, strict=True)):
            found = part.reading.add_lines([Violation(p, "") for p in paths]) if paths else []
            lines |= {(violation.path, number): violation.line for violation in found}
        out: list[list[Violation]] = [[] for _ in self.parts]
        for where, number in self._clashes:
            first = self._owners[where]
            other = ":".join(str(p) for p in (self.parts[first].name, lines[where, first]) if p)
            text = f"this {where[-1][0].name} is also defined in {other}, with different content"
            out[number].append(Violation(where, text, line=lines[where, number]))
        return out


def _alone(where: Path, entry: Tree) -> Tree:
    """A tree with only this entry."""
    value: Any = entry
    for node, key in reversed(where):
        value = {node.member: value if key is None else {key: value}}
    return dict(value)

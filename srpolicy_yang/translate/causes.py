"""One message for one cause: findings that follow from another are dropped, and kin are joined."""

import re

from ..model.formats.slips import space_name
from ..model.schema.nodes import LIST
from ..model.tree import Invalid, Path, Violation
from ..model.validator import WHEN_VIOLATION
from .names import LISTS, Places

_MEANT = re.compile(r"(?:did you mean|write) '(?:[\w.-]+:(?! ))?([\w.-]+)")
_SPACE = re.compile(r"\\(t|xa0|u20[0-6][0-9a-f])")  # as `repr` shows it
_SHORT_KEYS = {"id": "segment-list-id"}


def by_cause(places: Places, violations: list[Violation]) -> list[Violation]:
    meant = {
        (found.path, _SHORT_KEYS.get(match[1], match[1]))
        for found in violations
        if found.tag.startswith("unknown-") and (match := _MEANT.search(found.message))
    }
    lists_are_lost = any(_loses_lists(places, found) for found in violations)
    missing: dict[Path, list[Violation]] = {}
    for found in violations:
        if found.tag == "missing-element" and found.element:
            missing.setdefault(_holder(found), []).append(found)
    out = []
    for found in violations:
        if found.tag == "missing-element" and found.element:
            holder = _holder(found)
            kin = [v for v in missing[holder] if (holder, v.element) not in meant]
            if kin and found is kin[0]:
                out.append(_joined(holder, kin))
        elif found.app_tag == WHEN_VIOLATION and found.path[:-2] in missing:
            continue  # a segment's container, where the segment has no type
        elif not (found.app_tag == "instance-required" and lists_are_lost):
            out.append(_with_space_named(found))
    return out


def _holder(found: Violation) -> Path:
    """A mandatory leaf is reported at its own path, and a key at its entry's."""
    node, _ = found.path[-1]
    return found.path if node.kind is LIST else found.path[:-1]


def _joined(holder: Path, kin: list[Violation]) -> Violation:
    *others, last = dict.fromkeys(str(found.element) for found in kin)
    if not others:
        return kin[0]
    text = f"the keys {', '.join(others)} and {last} are missing"
    return kin[0]._replace(path=holder, message=text)


def _loses_lists(places: Places, found: Violation) -> bool:
    """Whether named lists were not read, so that references to them cannot be judged."""
    if found.severity != "error":
        return False
    for node, key in found.path:
        if node is places.list and key and (None in key or type(key[0]) is Invalid):
            return True
    lineage = places.list.lineage()
    if any(node not in lineage or key for node, key in found.path):
        return False
    match = _MEANT.search(found.message)
    return bool(match and match[1] in (*LISTS.split("/"), "lists"))


def _with_space_named(found: Violation) -> Violation:
    match = _SPACE.search(found.message)
    if not match or found.severity != "error" or "U+" in found.message:
        return found
    character = match[0].encode().decode("unicode_escape")
    return found._replace(message=f"{found.message}; {match[0]} is a {space_name(character)}")

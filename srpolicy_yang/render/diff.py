"""What `diff` prints."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from itertools import groupby
from operator import attrgetter

from ..reconcile.report import Difference
from ..translate.names import list_label
from .outline import painted

_SIGNS = {"add": ("+", "green"), "remove": ("-", "red"), "change": ("~", "yellow")}
_PLACE = attrgetter("policy", "path", "segment_list", "segment_list_id")


def diff_json(differences: Iterable[Difference]) -> str:
    return json.dumps(list(map(asdict, differences)), indent=2, ensure_ascii=False) + "\n"


def diff_text(differences: Iterable[Difference], color: bool) -> str:
    lines = []
    shown: list[str] = []
    for place, group in groupby(differences, _PLACE):
        heads = _heads(*place)
        labels = [label for _, label in heads]
        for d in group:
            sign, style = _SIGNS[d.action]
            is_head = d.old is None and d.new is None
            for depth, (kind, label) in enumerate(heads if is_head or shown != labels else ()):
                if is_head and kind == d.item:
                    lines.append(painted(f"{sign} {'  ' * depth}{label}", style, color))
                elif shown[: depth + 1] != labels[: depth + 1]:
                    lines.append(painted(f"  {'  ' * depth}{label}", "bold", color))
            shown = labels
            if not is_head or d.item == "settings":
                values = [value or '""' for value in (d.old, d.new) if value is not None]
                text = f"{d.item}: {' -> '.join(values)}" if values else d.item
                lines.append(painted(f"{sign} {'  ' * len(heads)}{text}", style, color))
    return "".join([f"{line}\n" for line in lines])


def _heads(
    policy: str | None, path: str | None, name: str | None, number: int | None
) -> list[tuple[str, str]]:
    """The kind and the label of each level of a place."""
    heads = [
        (kind, f"{kind} {text}") for kind, text in (("policy", policy), ("path", path)) if text
    ]
    if name is not None or number is not None:
        heads.append(("list", list_label(number, name)))
    return heads

"""What `diff` prints."""

import json
from collections.abc import Iterable
from dataclasses import asdict

from ..reconcile.report import Difference
from ..translate.names import list_label
from .outline import styled

_SIGNS = {"add": ("+", "green"), "remove": ("-", "red"), "change": ("~", "yellow")}


def diff_json(differences: Iterable[Difference]) -> str:
    return json.dumps(list(map(asdict, differences)), indent=2, ensure_ascii=False) + "\n"


def diff_text(differences: Iterable[Difference], color: bool) -> str:
    lines = []
    shown: list[str] = []
    for d in differences:
        has_list = d.segment_list is not None or d.segment_list_id is not None
        levels = [
            ("policy", d.policy and f"policy {d.policy}"),
            ("path", d.path and f"path {d.path}"),
            ("list", has_list and list_label(d.segment_list_id, d.segment_list)),
        ]
        heads = [(kind, label) for kind, label in levels if label]
        sign, style = _SIGNS[d.action]
        is_head = d.old is None and d.new is None
        labels = [label for _, label in heads]
        for depth, (kind, label) in enumerate(heads):
            if is_head and kind == d.item:
                lines.append(styled([(f"{sign} {'  ' * depth}{label}", style)], color))
            elif shown[: depth + 1] != labels[: depth + 1]:
                lines.append(styled([(f"  {'  ' * depth}{label}", "bold")], color))
        shown = labels
        if not is_head or d.item == "settings":
            values = " -> ".join(value or '""' for value in (d.old, d.new) if value is not None)
            text = f"{d.item}: {values}" if values else d.item
            lines.append(styled([(f"{sign} {'  ' * len(heads)}{text}", style)], color))
    return "".join(f"{line}\n" for line in lines)

"""Labels, SRv6 SIDs and endpoint behaviours, between their leaves and their values."""

from typing import Any

from ..model.schema.types import Spelled
from ..model.tree import Tree
from ..policy.addresses import packed
from ..policy.behaviors import BEHAVIOR_NAMES, OPAQUE
from ..policy.rules import FIRST_ORDINARY_LABEL
from ..policy.values import SidBehavior

BEHAVIOR_CODE = "srpolicy-bgp:behavior-code"
_STRUCTURE = ("locator-block-length", "locator-node-length", "function-length", "argument-length")

_NAMED_LABELS = {
    0: "ipv4-explicit-null-label",
    1: "router-alert-label",
    2: "ipv6-explicit-null-label",
    3: "implicit-null-label",
    7: "entropy-label-indicator",
    13: "gal-label",
    14: "oam-alert-label",
    15: "extension-label",
}
_LABEL_IDENTITIES = [
    f"ietf-routing-types:{_NAMED_LABELS[n]}" if n in _NAMED_LABELS else f"srpolicy-bgp:label-{n}"
    for n in range(FIRST_ORDINARY_LABEL)
]
_BEHAVIOR_CODES = {f"ietf-srv6-types:{name}": code for code, name in BEHAVIOR_NAMES.items()}


class Unfit(Exception):
    """The data is valid YANG, but breaks a rule that the model cannot state."""


def label_value(leaf: Any) -> int:
    if type(leaf) is int:
        return leaf
    if leaf not in _LABEL_IDENTITIES:
        raise Unfit(f"no label number is known for {leaf}")
    return _LABEL_IDENTITIES.index(leaf)


def label_leaf(label: int) -> int | str:
    return label if label >= FIRST_ORDINARY_LABEL else _LABEL_IDENTITIES[label]


def srv6_value(leaf: str, doubts: list[str]) -> str:
    """A shorter prefix is padded with zeros."""
    sid = leaf.partition("/")[0]
    if isinstance(leaf, Spelled) and packed(leaf.original.partition("/")[0]) != packed(sid):
        doubts.append(f"the SID {leaf.original} has bits beyond its length, so it is read as {sid}")
    return sid


def behavior_value(holder: Tree, code: int | None, prefix: str = "") -> SidBehavior | None:
    """The wire has behaviour and structure only together, so the missing one is filled in."""
    identity, structure = holder.get(f"{prefix}sid-behavior"), holder.get(f"{prefix}sid-structure")
    if identity is not None:
        if code is not None:
            raise Unfit("sid-behavior and behavior-code exclude each other")
        if (code := _BEHAVIOR_CODES.get(identity)) is None:
            raise Unfit(f"no number is known for {identity}; give behavior-code instead")
    if code is None and structure is None:
        return None
    a, b, c, d = ((structure or {}).get(name, 0) for name in _STRUCTURE)
    return SidBehavior(OPAQUE if code is None else code, (a, b, c, d))


def add_behavior(behavior: SidBehavior, holder: Tree, code_holder: Tree, prefix: str = "") -> None:
    if behavior.code in BEHAVIOR_NAMES:
        holder[f"{prefix}sid-behavior"] = f"ietf-srv6-types:{BEHAVIOR_NAMES[behavior.code]}"
    elif behavior.code != OPAQUE:
        code_holder[BEHAVIOR_CODE] = behavior.code
    if behavior.code == OPAQUE or any(behavior.structure):
        holder[f"{prefix}sid-structure"] = dict(zip(_STRUCTURE, behavior.structure, strict=True))

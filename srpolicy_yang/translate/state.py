"""Validity and the active path, worked out from a policy's routes and written as state."""

from collections.abc import Mapping, Sequence

from ..model.tree import Key, Tree
from ..policy.rules import list_fault
from ..policy.selection import Contender, Verdict, select
from .names import ORIGIN_PREFIX, PATHS, REFERENCES, at, path_label, present, replaced
from .to_routes import Route, exact_preference, why_down

DETAIL = "srpolicy-bgp:selection-detail"
_REASON = "ietf-sr-policy-types:candidate-path-not-selected-"


def verdicts(
    policy: Tree, routes: Sequence[Route], unusable: Mapping[Key, str] | None = None
) -> dict[Key, Verdict]:
    """By path. `unusable` says why BGP keeps a path from the policy."""
    paths = at(policy, PATHS)
    contenders = []
    for route in routes:
        path = paths[route.path]
        is_down = why_down(policy, path) is not None
        barred = "it is administratively down" if is_down else (unusable or {}).get(route.path)
        origin, asn, address, discriminator = route.path
        tunnel = route.value.tunnel if route.value else None
        rank = (
            exact_preference(path),
            origin.removeprefix(ORIGIN_PREFIX),
            asn,
            address,
            discriminator,
        )
        contenders.append(Contender(path_label(route.path), *rank, tunnel, barred))
    return dict(zip((route.path for route in routes), select(contenders), strict=True))


def with_state(policy: Tree, routes: Sequence[Route], unusable: Mapping[Key, str]) -> Tree:
    """There are no counters: nothing here forwards a packet."""
    judged = verdicts(policy, routes, unusable)
    paths = dict(at(policy, PATHS))
    for route in routes:
        is_valid, is_active, flaw = judged[route.path]
        reason = flaw.reason if flaw else None
        state = {
            "is-valid": is_valid,
            "is-active": is_active,
            "is-best-candidate-path": is_active,
            "non-selection-reason": _REASON + reason if reason and not is_active else None,
            DETAIL: flaw.text if flaw else None,
        }
        path = paths[route.path] | present(state)
        references = dict(at(path, REFERENCES))
        lists = route.value.tunnel.segment_lists if route.value else ()
        for name, value in zip(route.list_names, lists, strict=True):
            references[(name,)] = references[(name,)] | {"is-valid": list_fault(value) is None}
        paths[route.path] = replaced(path, REFERENCES, references)
    validities = {verdict.is_valid for verdict in judged.values()}
    out = replaced(policy, PATHS, paths)
    if True in validities or None not in validities:
        out["oper-state"] = "UP" if True in validities else "DOWN"
    return out

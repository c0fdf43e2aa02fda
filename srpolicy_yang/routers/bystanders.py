"""What a plan does to the paths and policies that the intent lacks, and that stay."""

from collections.abc import Iterator

from ..errors import Severity
from .config import Config
from .static import Policies, Policy

Finding = tuple[Severity, str]
_WAY_OUT = "name them in the intent, or remove them with the option prune"


def findings(config: Config, wanted: Policies, after: Policies) -> Iterator[Finding]:
    for key, policy in wanted.items():
        held = config.policies.get(key) or Policy(*key)
        own = {path.key for path in policy.paths}
        staying = [path for path in after[key].paths if path.key not in own]
        live = [path.preference for path in staying if not path.is_down]
        others = [*live, *held.other_paths]
        if policy.is_down and not policy.is_shut and others and not held.is_down:
            text = f"only the whole policy with {policy} can be shut down, and it has other paths"
            yield (
                "error",
                f"{text}; set the policy's admin-state, or remove the paths that are down",
            )
        elif policy.is_shut and not policy.is_down and live:
            yield "error", f"the policy with {policy} is down, but paths stay up; {_WAY_OUT}"
        best = max((path.preference for path in policy.paths if not path.is_down), default=-1)
        if others and max(others) >= best and not policy.is_down:
            text = f"the router keeps a path with preference {max(others)} for {policy}"
            yield "warning", f"{text}, which may win over the intent's"
        if {path.binding_sid for path in staying} - {path.binding_sid for path in policy.paths}:
            yield "warning", f"a path that stays for {policy} has another binding-sid; {_WAY_OUT}"
    yield from _taken_sids(config, wanted, after)


def _sids(policy: Policy) -> set[int | str | None]:
    return {policy.binding_sid, *(path.binding_sid for path in policy.paths)} - {None}


def _taken_sids(config: Config, wanted: Policies, after: Policies) -> Iterator[Finding]:
    """A policy that stays for what is not mapped keeps its Binding SID."""
    shells = {key: p for key, p in config.policies.items() if p.node and any(p.node.unmapped())}
    pathless = {key: p for key, p in config.policies.items() if not p.paths}
    staying = (p for key, p in (shells | pathless | after).items() if key not in wanted)
    owners = {sid: policy for policy in staying for sid in _sids(policy)}
    for key, policy in wanted.items():
        had = _sids(config.policies[key]) if key in config.policies else set()
        for sid in (_sids(policy) - had) & owners.keys():
            yield (
                "error",
                f"the binding-sid {sid} of {policy} is that of {owners[sid]} on the router",
            )

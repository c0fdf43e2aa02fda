"""Whether the headends' reports, as a gateway's state shows them, bear out a push. No I/O."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.schema.nodes import Schema
from ..model.tree import Tree
from ..policy.addresses import node_address
from ..policy.matching import Status, look_alike
from ..policy.values import CandidatePath
from ..reconcile.plan import Plan
from ..translate.names import (
    PATHS,
    PEERS,
    POLICIES,
    REFERENCES,
    REPORTED,
    PolicyKey,
    at,
    list_label,
    path_label,
    policy_label,
)
from ..translate.reported import OF_OUR_CONTENT, PATH_REPORT, REPORT, is_sent, targets
from ..translate.to_routes import Route, Translator
from ..translate.wording import segment_words

_SILENCE = {
    Status.NOT_REPORTED: "it is not reported",
    Status.STATE_UNKNOWN: "it is reported without its state",
    Status.OTHER_CONTENT: "it is reported with other content",
}


class Delivery(NamedTuple):
    """One path at one headend."""

    target: PolicyKey
    distinguisher: int


class Sent(NamedTuple):
    route: Route
    path: CandidatePath


@dataclass(slots=True)
class Findings:
    """`undecided` could yet fail, but do not stand in the way once the time is up."""

    failures: list[str] = field(default_factory=list)
    pending: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    proven: int = 0


def has_link_state(state: Tree) -> bool:
    return any(peer.get("link-state") for peer in at(state, PEERS).values())


class Expectation:
    """`earlier` is the gateway's state before the commit."""

    def __init__(self, schema: Schema, plan: Plan, earlier: Tree) -> None:
        self.earlier = earlier
        self.before, after = _deliveries(schema, plan.before), _deliveries(schema, plan.after)
        self.removed = {key: sent for key, sent in self.before.items() if key not in after}
        self.changed = {
            key: sent
            for key, sent in after.items()
            if key not in self.before or self.before[key].path != sent.path
        }

    def __len__(self) -> int:
        return len(self.changed) + len(self.removed)

    def earlier_failures(self, intent: Tree) -> list[str]:
        return [
            f"{_name(key, sent)} is not changed, and stands as failed: {text}"
            for key, sent in self.before.items()
            if key not in self.changed and key not in self.removed and _path(intent, sent.route)
            if _report(self.earlier, key, sent).get("status") == Status.FAILED
            for text in _failures(self.earlier, key, sent)
        ]

    def judge(self, state: Tree) -> Findings:
        found = Findings()
        for key, sent in self.changed.items():
            self._judge_changed(key, sent, state, found)
        unclaimed = _unclaimed(state)
        for key, sent in self.removed.items():
            self._judge_removed(key, sent, state, unclaimed.get(key, []), found)
        return found

    def _judge_changed(self, key: Delivery, sent: Sent, state: Tree, found: Findings) -> None:
        name, report = _name(key, sent), _report(state, key, sent)
        status = report.get("status", Status.NOT_REPORTED)
        if status not in OF_OUR_CONTENT:
            detail = f": {report['detail']}" if "detail" in report else ""
            found.pending.append(f"{name}: {_SILENCE[status]}{detail}")
            return
        old = self.before.get(key)
        earlier = _report(self.earlier, key, old) if old else {}
        is_blind = False
        if earlier.get("status") in OF_OUR_CONTENT:
            is_blind = earlier.get("content-digest") == report.get("content-digest")
        elif old:  # the report of the earlier content may only now have come
            is_blind = look_alike(old.path.tunnel, sent.path.tunnel)
        is_old_news = is_blind and earlier.get("serial") == report.get("serial")
        doubt = f"{name}: its report cannot tell the old content from the new"
        if status == Status.FAILED:
            failures = [f"{name}: {text}" for text in _failures(state, key, sent)]
            if is_old_news:
                found.pending += (f"{text}; that was reported before the push" for text in failures)
            else:
                found.failures += failures
        elif is_old_news:
            found.undecided.append(f"{doubt}, and no new one came")
        elif is_blind:
            found.doubts.append(doubt)
        else:
            found.proven += 1
        if rival := report.get("beaten-by"):
            found.doubts.append(f"{name}: the headend uses {rival} in its place")

    def _judge_removed(
        self, key: Delivery, sent: Sent, state: Tree, reports: list[Tree], found: Findings
    ) -> None:
        name, peer = _name(key, sent), _report(self.earlier, key, sent).get("reported-by")
        ours = (node_address(sent.path.originator), "::")
        if any(
            one.get("withdrawn-by-us") or one["originator-node-address"] in ours for one in reports
        ):
            found.pending.append(f"{name}: it is removed, and still reported")
        elif peer is None:
            found.doubts.append(
                f"{name}: it was not reported before, so its absence proves nothing"
            )
        elif not _sessions(self.earlier, peer) <= _sessions(state, peer):
            found.pending.append(f"{name}: its report went with the session of {peer}")
        else:
            found.proven += 1


def _deliveries(schema: Schema, tree: Tree) -> dict[Delivery, Sent]:
    return {
        Delivery(target, route.value.nlri.distinguisher): Sent(route, route.value)
        for route in Translator(schema, tree).all_routes()
        if route.value and is_sent(route)
        for target in targets(route)
    }


def _name(key: Delivery, sent: Sent) -> str:
    return f"{policy_label(key.target)}, path {path_label(sent.route.path)}"


def _path(state: Tree, route: Route) -> Tree:
    return at(at(state, POLICIES).get(route.policy, {}), PATHS).get(route.path, {})


def _report(state: Tree, key: Delivery, sent: Sent) -> Tree:
    return at(_path(state, sent.route), PATH_REPORT).get((key.target.headend,), {})


def _failures(state: Tree, key: Delivery, sent: Sent) -> list[str]:
    references, found = at(_path(state, sent.route), REFERENCES), []
    for name, entry in zip(sent.route.list_names, sent.path.tunnel.segment_lists, strict=True):
        report = at(references.get((name,), {}), REPORT).get((key.target.headend,), {})
        if report.get("status") != Status.FAILED or "resolved" not in report:
            continue
        why = "it is down by BFD" if report.get("down-by-bfd") else "it is not verified"
        why = why if report["resolved"] else "it is not resolved"
        if (position := report.get("failed-segment", 0)) in range(1, len(entry.segments) + 1):
            why = f"segment {position}, {segment_words(entry.segments[position - 1])}, has failed"
        found.append(f"{list_label(entry.id, name)}: {why}")
    return found or [_report(state, key, sent).get("detail", "it has failed")]


def _unclaimed(state: Tree) -> dict[Delivery, list[Tree]]:
    found: dict[Delivery, list[Tree]] = {}
    for one in at(state, REPORTED).values():
        if one["protocol-origin"] == "bgp":
            for headend in filter(None, {one["headend"], one.get("bgp-identifier")}):
                target = PolicyKey(headend, one["color"], one["endpoint"])
                found.setdefault(Delivery(target, one["discriminator"]), []).append(one)
    return found


def _sessions(state: Tree, address: str) -> set[tuple[int, str]]:
    return {
        (peer["port"], peer["established-time"])
        for peer in at(state, PEERS).values()
        if peer["address"] == address and peer.get("link-state")
    }

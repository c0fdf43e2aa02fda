"""Running and what BGP has delivered, together, with the state that follows from them."""

from typing import NamedTuple

from ..bgp.inbound import Received, why_unusable
from ..bgp.reports import PeerReport
from ..bgp.settings import BgpSettings
from ..bgp.speaker import Speaker
from ..datastore.store import Datastore
from ..model.tree import Entries, Key, Tree
from ..translate.names import (
    BGP,
    ID,
    PATHS,
    PEERS,
    POLICIES,
    REFERENCES,
    SETTINGS,
    SettingKey,
    at,
    headend_of,
    replaced,
)
from ..translate.report_view import ReportView
from ..translate.reported import Origin
from ..translate.state import with_state
from ..translate.to_routes import Route, Translator
from ..translate.to_tree import to_tree


class _Judged(NamedTuple):
    policy: Tree
    routes: list[Route] | None
    with_state: Tree


class Operational:
    """Call it on the datastore's thread. It works only when asked, and only on what changed."""

    def __init__(self, store: Datastore, speaker: Speaker | None) -> None:
        self.store, self.speaker = store, speaker
        self._tree: Tree = {}
        self._running: Tree | None = None
        self._version = 0
        self._learned: list[Received] = []
        self._paths: Tree = {}  # the tree without the peers
        self._judged: dict[Key, _Judged] = {}
        self._view: ReportView | None = None
        self._view_settings: BgpSettings | None = None

    def version(self) -> tuple[int, int]:
        """Differs whenever the tree may. Any thread may ask."""
        return self.store.version, self.speaker.version if self.speaker else 0

    def tree(self) -> Tree:
        running = self.store.running
        version = self.speaker.version if self.speaker else 0
        if running is self._running and version == self._version:
            return self._tree
        learned = self.speaker.best_routes() if self.speaker else []
        if running is not self._running or learned != self._learned:
            self._paths = self._with_paths(running, learned)
        self._running, self._version, self._learned = running, version, learned
        tree = self._with_reports(self._paths, self.speaker) if self.speaker else self._paths
        # After the reports, so that a session whose reports are gone is not shown as up.
        peers = map(_peer_entry, self.speaker.reports() if self.speaker else ())
        self._tree = replaced(tree, PEERS, {(p["address"], p["port"]): p for p in peers})
        return self._tree

    def _with_reports(self, tree: Tree, speaker: Speaker) -> Tree:
        own, news = speaker.settings, speaker.heard.catch_up()
        if own is not self._view_settings:
            self._view, self._view_settings, news = None, own, speaker.heard.places()
            if any(peer.link_state for peer in own.peers):
                origin = Origin(own.router_id, own.sends_ids_to)
                self._view = ReportView(self.store.schema, speaker.heard.lookup, origin)
        return self._view.over(tree, self.store.routes.policies, news) if self._view else tree

    def _with_paths(self, running: Tree, learned: list[Received]) -> Tree:
        schema, configured = self.store.schema, at(running, POLICIES)
        tree = running
        if learned:
            tree, _ = to_tree(schema, (found.route for found in learned), running)
        sources: dict[Key, dict[Key, Received]] = {}
        for found in learned:
            for key in found.route.policy_keys:
                if found.route.path_key not in at(configured.get(key, {}), PATHS):
                    sources.setdefault(key, {})[found.route.path_key] = found

        translator = Translator(schema, tree)
        judged, self._judged = self._judged, {}
        policies: Entries = {}
        for key, policy in translator.policies.items():
            if key in sources:
                policies[key] = self._with_learned(
                    key, policy, list(translator.routes(key)), sources[key]
                )
                continue
            routes, known = self.store.routes.policies.get(key), judged.get(key)
            if known is None or known.policy is not policy or known.routes is not routes:
                known = _Judged(policy, routes, with_state(policy, routes or [], {}))
            self._judged[key], policies[key] = known, known.with_state
        settings = {
            key: entry | {"bound": _is_bound(SettingKey(*key), policies)}
            for key, entry in at(tree, SETTINGS).items()
        }
        return replaced(replaced(tree, POLICIES, policies), SETTINGS, settings)

    def _with_learned(
        self, key: Key, policy: Tree, routes: list[Route], sources: dict[Key, Received]
    ) -> Tree:
        paths, unusable = dict(at(policy, PATHS)), {}
        for path_key, found in sources.items():
            why = why_unusable(found.route.path, headend_of(key), found.route.headend or "")
            if why:
                unusable[path_key] = why
            state = {"learned-from": found.peer, "usable": not why}
            if found.is_stale:
                state["stale"] = True
            paths[path_key] = paths[path_key] | {BGP: paths[path_key].get(BGP, {}) | state}
        return with_state(replaced(policy, PATHS, paths), routes, unusable)


def _is_bound(key: SettingKey, policies: Entries) -> bool:
    return any(
        reference.get(ID) == key.id
        for path_key, path in at(policies.get(key.policy, {}), PATHS).items()
        if SettingKey.of(key.policy, path_key, key.id) == key
        for reference in at(path, REFERENCES).values()
    )


def _peer_entry(report: PeerReport) -> Tree:
    entry: Tree = {
        "address": report.address,
        "port": report.port,
        "peer-as": report.peer_as,
        "profile": report.profile,
        "session-state": report.state,
        "established-time": report.since,
        "last-error": report.last_error,
        "stale-paths": report.stale or None,
        "link-state": report.link_state,
        "received-reports": report.reports if report.link_state else None,
    }
    if report.since:
        entry |= {
            "router-id": report.router_id,
            "hold-time": report.hold_time,
            "family": report.families,
            "received-paths": report.received,
            "advertised-paths": report.advertised,
            "withheld-paths": report.withheld,
            "malformed-updates": report.malformed,
            "keeps-paths": report.keeps_paths or None,
        }
    return {name: value for name, value in entry.items() if value not in (None, ())}

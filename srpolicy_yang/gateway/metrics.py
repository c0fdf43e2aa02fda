"""Prometheus metrics. A scrape runs on a thread of its own, and reads only what is published.

A new figure for each peer is one row of `_PER_PEER`. No label has a value per policy.
"""

import asyncio
import logging
import socket
import threading
from collections.abc import Callable, Iterator
from datetime import datetime
from socketserver import ThreadingTCPServer
from typing import Any, NamedTuple

from prometheus_client import CollectorRegistry, Histogram, MetricsHandler, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ..bgp.reports import PeerReport
from ..datastore.service import Service
from ..policy.matching import Status
from ..remote import endpoint_text
from .monitor import Monitor
from .tally import BEATEN

log = logging.getLogger(__name__)
_PROTOCOLS = ("netconf", "gnmi")
_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)  # seconds
_PATIENCE = 10  # seconds, for a client that sends or reads nothing


class _Row(NamedTuple):
    name: str
    help: str
    value: Callable[[PeerReport], float | None]  # None where it does not apply
    kind: type[GaugeMetricFamily | CounterMetricFamily] = GaugeMetricFamily


_PER_PEER = (
    _Row("bgp_session_up", "1 if the session is established.", lambda p: p.state == "established"),
    _Row(
        "bgp_session_established_timestamp_seconds",
        "When the session came up, or 0 while it is down.",
        lambda p: _timestamp(p.since) if p.since and p.state == "established" else 0,
    ),
    _Row(
        "bgp_keeps_paths", "1 if it would keep our paths over a restart.", lambda p: p.keeps_paths
    ),
    _Row("paths_advertised", "Paths that stand at the peer.", lambda p: p.advertised),
    _Row("paths_withheld", "Paths that cannot be sent to the peer.", lambda p: p.withheld),
    _Row("paths_learned", "Paths learned from the peer.", lambda p: p.received),
    _Row("paths_stale", "Learned paths that are kept while the peer restarts.", lambda p: p.stale),
    _Row(
        "malformed_updates",
        "Malformed UPDATEs from the peer.",
        lambda p: p.malformed_total,
        CounterMetricFamily,
    ),
    _Row("bgp_link_state_up", "1 if the session takes reports.", lambda p: p.link_state),
    _Row(
        "reports",
        "The headends' reports that stand from the peer.",
        lambda p: None if p.link_state is None else p.reports,
    ),
)


def _timestamp(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()


def _gauge(name: str, help: str, value: float) -> Metric:
    return GaugeMetricFamily(f"srpolicy_{name}", help, value)


class Metrics(Collector):
    def __init__(self, monitor: Monitor, service: Service) -> None:
        self.monitor, self.service = monitor, service
        self.registry = CollectorRegistry()
        self._commits = 0
        self._durations = Histogram(
            "srpolicy_commit_duration_seconds",
            "The time to validate, encode, store and publish a commit.",
            buckets=_BUCKETS,
            registry=self.registry,
        )
        ProcessCollector(namespace="srpolicy", registry=self.registry)
        self.registry.register(self)
        service.store.on_commit = self._committed

    def _committed(self, seconds: float) -> None:
        self._commits += 1
        self._durations.observe(seconds)

    def collect(self) -> Iterator[Metric]:
        yield from self._of_peers()
        yield from self._of_reports()
        yield from self._of_store()
        yield from self._of_clients()

    def _of_peers(self) -> Iterator[Metric]:
        peers = self.monitor.peers()
        for row in _PER_PEER:
            family = row.kind(f"srpolicy_{row.name}", row.help, labels=["peer"])
            for peer in peers:
                if (value := row.value(peer)) is not None:
                    family.add_metric([endpoint_text(peer.address, peer.port)], value)
            yield family

    def _of_reports(self) -> Iterator[Metric]:
        if not (totals := self.monitor.reported()):
            return
        paths = GaugeMetricFamily(
            "srpolicy_paths_reported", "Our paths, by their headend's report.", labels=["status"]
        )
        for status in Status:
            paths.add_metric([status.value], totals[status])
        yield paths
        yield _gauge("paths_beaten", "Our paths that one from elsewhere beats.", totals[BEATEN])
        yield _gauge(
            "paths_reported_current", "1 if nothing has changed since the count.", totals["current"]
        )

    def _of_store(self) -> Iterator[Metric]:
        monitor, store = self.monitor, self.service.store
        last, reload = store.last_commit, monitor.last_reload
        yield CounterMetricFamily("srpolicy_commits", "Commits and rollbacks.", self._commits)
        yield _gauge("last_commit_id", "The number of the last commit.", last.id if last else 0)
        yield _gauge(
            "commit_pending", "1 if a commit awaits confirmation.", bool(store.unconfirmed)
        )
        yield _gauge(
            "candidate_abandoned",
            "1 if the candidate holds edits, and their sessions have ended.",
            bool((candidate := store.candidate) and not candidate.open_edits),
        )
        # As a label, each commit would start a new series. A float holds 48 bits exactly.
        yield _gauge(
            "digest", "The first 48 bits of the digest.", int(monitor.digest.text[:12], 16)
        )
        yield _gauge(
            "last_reload_failed", "1 if the last reload failed.", bool(reload and reload.fault)
        )
        yield _gauge(
            "restart_needed",
            "1 if changed settings wait for a restart.",
            bool(reload and reload.needs_restart),
        )

    def _of_clients(self) -> Iterator[Metric]:
        sessions = GaugeMetricFamily(
            "srpolicy_sessions", "Open NETCONF sessions and gNMI calls.", labels=["protocol"]
        )
        failures = CounterMetricFamily(
            "srpolicy_failed_logins",
            "SSH connections and gNMI calls whose credentials were all refused.",
            labels=["protocol"],
        )
        for protocol in _PROTOCOLS:
            sessions.add_metric([protocol], self.service.open_sessions[protocol])
            failures.add_metric([protocol], self.service.failed_logins[protocol])
        yield sessions
        yield failures

    async def start(self, host: str, port: int) -> int:
        """Returns the port."""
        self._server = _Server(host, port, self.registry)
        serve = self._server.serve_forever
        threading.Thread(target=serve, args=(0.1,), name="metrics", daemon=True).start()
        return self._server.server_address[1]

    async def stop(self) -> None:
        await asyncio.to_thread(self._server.shutdown)
        self._server.server_close()


class _Handler(MetricsHandler):
    timeout = _PATIENCE

    def do_GET(self) -> None:
        if self.path.partition("?")[0] == "/metrics":
            super().do_GET()
        else:
            self.send_error(404, "The metrics are at /metrics")


class _Server(ThreadingTCPServer):
    """prometheus-client's own server would keep a thread for ever for each silent client."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, host: str, port: int, registry: CollectorRegistry) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler.factory(registry))

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.warning("a scrape from %s failed", client_address[0], exc_info=True)

"""Our paths by what their headends report, counted ahead so that the status never waits.

Reports are joined to paths on the datastore's thread, and only when the state is read. So this
reads it after each change, and publishes the totals whole.
"""

import logging
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future

from ..datastore.service import Service
from ..model.tree import Entries, Tree, bulk_work, changed_keys
from ..policy.matching import Status
from ..translate.names import PATHS, POLICIES, at
from ..translate.reported import PATH_REPORT

log = logging.getLogger(__name__)
BEATEN = "beaten"
_REST = 3  # times as long as a count took, so commits keep most of their thread
_MAX_REST = 10  # seconds


class Tally:
    def __init__(self) -> None:
        self._service: Service | None = None
        self._policies: Entries = {}
        self._published: tuple[object, Counter[str]] = None, Counter()  # a version, its totals
        self._job: Future[None] | None = None
        self._not_before = 0.0

    def totals(self) -> Tree:
        """The content of /status/reported. Any thread may ask."""
        version, counts = self._published
        is_current = self._service is not None and version == self._service.version()
        return {str(name): counts[name] for name in (*Status, BEATEN)} | {"current": is_current}

    def keep_up(self, service: Service) -> None:
        """Starts a count if one is due, and does not wait for it."""
        self._service = service
        version, _ = self._published
        is_free = self._job is None or self._job.done()
        if is_free and version != service.version() and time.monotonic() >= self._not_before:
            self._job = service.worker.submit(self._count, service)
            self._job.add_done_callback(_log_failure)

    @bulk_work()
    def _count(self, service: Service) -> None:
        started, version = time.monotonic(), service.version()
        self._not_before = started + _MAX_REST  # should it fail
        _, earlier = self._published
        policies, counts = at(service.operational(), POLICIES), earlier.copy()
        for key in changed_keys(self._policies, policies):
            counts.subtract(_cases(self._policies.get(key, {})))
            counts.update(_cases(policies.get(key, {})))
        self._policies, self._published = policies, (version, counts)
        now = time.monotonic()
        self._not_before = now + min(_REST * (now - started), _MAX_REST)


def _cases(policy: Tree) -> Iterator[str]:
    for path in at(policy, PATHS).values():
        for report in at(path, PATH_REPORT).values():
            yield report["status"]
            if "beaten-by" in report:
                yield BEATEN


def _log_failure(job: Future[None]) -> None:
    if error := job.exception():
        log.error("the reports could not be counted", exc_info=error)

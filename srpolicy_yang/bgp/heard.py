"""The reports that stand, from all peers. The event loop writes, and one other thread reads."""

import threading
from collections.abc import Sequence

from ..datastore.storage import now
from ..policy.reports import Report
from ..translate.names import PolicyKey
from ..translate.report_view import places_of
from ..translate.reported import Heard


class ReportTable:
    """The reader sees it as it was at the last `catch_up`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._places: dict[PolicyKey, dict[int, Heard]] = {}  # by serial
        self._seen: dict[PolicyKey, tuple[Heard, ...]] = {}
        self._news: set[PolicyKey] = set()
        self._serial = 0

    def add(self, report: Report, peer: str) -> Heard:
        self._serial += 1
        heard = Heard(report, peer, now(), self._serial)
        with self._lock:
            for place in places_of(heard):
                self._places.setdefault(place, {})[heard.serial] = heard
                self._news.add(place)
        return heard

    def remove(self, heard: Heard) -> None:
        with self._lock:
            for place in places_of(heard):
                del self._places[place][heard.serial]
                self._news.add(place)
                if not self._places[place]:
                    del self._places[place]
                    if place not in self._seen:  # so news stay bounded while nobody reads
                        self._news.remove(place)

    def catch_up(self) -> set[PolicyKey]:
        """Returns the places that have changed."""
        with self._lock:
            news, self._news = self._news, set()
            for place in news:
                if place in self._places:
                    self._seen[place] = tuple(self._places[place].values())
                else:
                    del self._seen[place]
        return news

    def places(self) -> set[PolicyKey]:
        return set(self._seen)

    def lookup(self, place: PolicyKey) -> Sequence[Heard]:
        return self._seen.get(place, ())


class SessionReports:
    """Those of one session, by the octets of their NLRI."""

    def __init__(self, table: ReportTable, peer: str) -> None:
        self._table, self._peer = table, peer
        self._heard: dict[bytes, Heard] = {}

    def __len__(self) -> int:
        return len(self._heard)

    def put(self, report: Report) -> None:
        """The new one is in before the old one is out, so that a reader never finds neither."""
        old = self._heard.get(report.key)
        self._heard[report.key] = self._table.add(report, self._peer)
        if old:
            self._table.remove(old)

    def remove(self, key: bytes) -> None:
        if heard := self._heard.pop(key, None):
            self._table.remove(heard)

    def clear(self) -> None:
        while self._heard:
            _, heard = self._heard.popitem()
            self._table.remove(heard)

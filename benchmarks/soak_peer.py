"""A BGP peer that keeps dialling a gateway, and holds the table that a router would."""

import socket
import threading
import time
from contextlib import suppress
from struct import pack

import workload  # noqa: F401 (it puts the tests' support package on the path)
from support import bgp

import srpolicy_yang as sp

OPEN, UPDATE, NOTIFICATION, KEEPALIVE = 1, 2, 3, 4
GRACEFUL_RESTART, FORWARDING_KEPT = 64, 0x80
OFFER = pack("!BBHHBBHBB", GRACEFUL_RESTART, 10, 120, 1, 73, 0x80, 2, 73, 0x80)


def items(data):
    """Those with one octet of type and one of length."""
    while data:
        yield data[0], data[2 : 2 + data[1]]
        data = data[2 + data[1] :]


def kept_families(message):
    """The AFIs whose paths outlive a session, by the sender's OPEN (RFC 4724 3)."""
    offered = {code: value for _, listed in items(message[29:]) for code, value in items(listed)}
    families = offered.get(GRACEFUL_RESTART, b"")[2:]
    return {
        families[n + 1] for n in range(0, len(families), 4) if families[n + 3] & FORWARDING_KEPT
    }


def afi_of(nlri):
    return 2 if ":" in str(nlri.endpoint) else 1


class Peer(threading.Thread):
    """With `graceful`, it keeps the paths of a lost session until End-of-RIB."""

    def __init__(self, address, graceful):
        super().__init__(daemon=True)
        self.address, self.graceful = address, graceful
        self.port = None  # None while there is no gateway to dial
        self.table, self.stale = {}, set()
        self.complete = set()  # the AFIs whose End-of-RIB came in this session
        self.dropped = set()  # every color that has left the table
        self.sessions = self.updates = 0
        self.faults = []
        self._link, self._away_until, self._is_done = None, 0, False

    def flap(self, seconds):
        self._away_until = time.monotonic() + seconds
        self.complete = set()
        if link := self._link:
            with suppress(OSError):
                link.sock.shutdown(socket.SHUT_RDWR)

    def finish(self):
        self._is_done = True
        self.flap(0)

    def run(self):
        while not self._is_done:
            time.sleep(0.2)
            if (port := self.port) and time.monotonic() >= self._away_until:
                try:
                    self._session(port)
                except Exception as error:
                    self.faults.append(repr(error))

    def _session(self, port):
        kept = None
        with suppress(OSError), bgp.Script.dial(port, self.address) as link:
            self._link = link
            link.sock.settimeout(None)
            link.send(bgp.open_message(more=OFFER if self.graceful else b""), bgp.KEEPALIVE)
            while (message := link.read()) and len(message) == int.from_bytes(message[16:18]) > 18:
                kind = message[18]
                if kind == OPEN:
                    kept = kept_families(message) if self.graceful else set()
                    self._drop(nlri for nlri in self.stale if afi_of(nlri) not in kept)
                    self.sessions += 1
                elif kind == UPDATE:
                    self._take(sp.decode_update(message))
                elif kind == KEEPALIVE:
                    link.send(bgp.KEEPALIVE)
                elif kind == NOTIFICATION and self.complete:
                    kept = set()
        self._link, self.complete = None, set()
        if kept is not None:
            self._drop(nlri for nlri in self.table if afi_of(nlri) not in kept)
            self.stale = set(self.table)

    def _take(self, update):
        self.updates += 1
        if update.outcome is not sp.Outcome.ACCEPT:
            self.faults.append(str(update.faults))
        if update.end_of_rib:
            self._drop(nlri for nlri in self.stale if afi_of(nlri) in update.afis)
            self.complete = self.complete | set(update.afis)
        self._drop(update.withdrawn)
        for path in update.advertised:
            self.table[path.nlri] = path
            self.stale.discard(path.nlri)

    def _drop(self, nlris):
        for nlri in list(nlris):
            self.table.pop(nlri, None)
            self.stale.discard(nlri)
            self.dropped.add(nlri.color)

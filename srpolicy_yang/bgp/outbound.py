"""What we advertise, and what each session still has to be told. No I/O.

A session remembers which NLRIs are out of date, not the messages that it missed. So a slow peer
costs memory in proportion to the table, however many commits pass, and gets only the last state.
"""

import logging
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..errors import printable
from ..model.edit import EditError
from ..policy.values import CandidatePath, Nlri
from ..translate.names import Places
from ..translate.to_routes import Route
from ..translate.to_updates import advertisement
from ..wire.encoder import Sender, encode_end_of_rib, encode_withdrawal

log = logging.getLogger(__name__)
_MAX_LOGGED = 10  # withheld paths, for one peer and one commit


@dataclass(slots=True)
class Advert:
    """One NLRI's path. Peers of the same kind share its bytes."""

    places: Places
    route: Route
    path: CandidatePath
    messages: dict[Sender, bytes] = field(default_factory=dict)

    def message(self, sender: Sender, remarks: set[str]) -> bytes:
        """Raises EditError."""
        message = self.messages.get(sender)
        if message is None:
            message = advertisement(self.places, self.route, self.path, sender, remarks)
            self.messages[sender] = message
        return message

    def fits(self, sender: Sender) -> bool:
        try:
            advertisement(self.places, self.route, self.path, sender, set())
        except EditError:
            return False
        return True


# Why no peer gets it stands in the place of an NLRI's path if its routes contradict each other.
Table = dict[Nlri, Advert | str]


class Outbox:
    """Once it has nothing to send, each NLRI of the table is in `sent` or in `withheld`."""

    def __init__(self, table: Table, sender: Sender, afis: frozenset[int], peer: str):
        self.table, self.sender, self.afis, self.peer = table, sender, afis, peer
        self.sent: dict[Nlri, bytes] = {}
        self.withheld: set[Nlri] = set()
        self._stale: OrderedDict[Nlri, None] = OrderedDict()
        self._unfinished = sorted(afis)  # the families whose End-of-RIB is still to come
        self._newly_withheld = 0
        self._asked_for: set[Nlri] = set()  # by a ROUTE-REFRESH
        self.mark(table)

    def mark(self, nlris: Iterable[Nlri]) -> None:
        self._newly_withheld = 0
        for nlri in nlris if self.afis else ():  # a session of BGP-LS alone is owed no paths
            self.withheld.discard(nlri)
            if nlri in self.table and nlri.afi not in self.afis:
                self._withhold(nlri, f"it did not negotiate the address family {nlri.afi}/73")
            elif nlri in self.sent or nlri in self.table:
                self._stale[nlri] = None
            else:
                self._stale.pop(nlri, None)

    def refresh(self, afi: int) -> None:
        for nlri in self.sent:
            if nlri.afi == afi:
                self._asked_for.add(nlri)
                self._stale[nlri] = None

    def messages(self) -> Iterator[bytes]:
        """Each counts as sent once it is taken. An empty one means "nothing for this NLRI"."""
        while self._stale:
            nlri, _ = self._stale.popitem(last=False)
            message, is_asked_for = self._current(nlri), nlri in self._asked_for
            self._asked_for.discard(nlri)
            if message is None:
                yield b"" if self.sent.pop(nlri, None) is None else encode_withdrawal(nlri)
            else:
                is_news = is_asked_for or self.sent.get(nlri) != message
                self.sent[nlri] = message
                yield message if is_news else b""
        while self._unfinished:
            yield encode_end_of_rib(self._unfinished.pop(0))

    def _current(self, nlri: Nlri) -> bytes | None:
        advert = self.table.get(nlri)
        if isinstance(advert, str):
            self._withhold(nlri, advert)
        elif advert:
            try:
                return advert.message(self.sender, set())
            except EditError as error:  # the settings or the peer changed after the commit
                self._withhold(nlri, str(error))
        return None

    def _withhold(self, nlri: Nlri, why: str) -> None:
        self.withheld.add(nlri)
        self._newly_withheld += 1
        if self._newly_withheld <= _MAX_LOGGED:
            log.error("%s does not get %s: %s", self.peer, nlri, printable(why))
        elif self._newly_withheld == _MAX_LOGGED + 1:
            log.error("%s does not get further paths; withheld-paths counts them", self.peer)

"""Routes to the table of what is advertised, encoded once for each kind of peer. No I/O."""

import logging
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from ..model.edit import EditError
from ..model.tree import Violation
from ..policy.values import Nlri
from ..translate.names import Places
from ..translate.to_routes import Route
from ..translate.to_updates import sending_doubts, shared_path
from ..wire.encoder import Sender
from .outbound import Advert, Table
from .settings import PeerSettings

log = logging.getLogger(__name__)
MAX_LOGGED = 10  # of each kind, for one commit


class Misfit(NamedTuple):
    nlri: Nlri
    sender: Sender | None  # None if no peer could get it
    violation: Violation


class Encoding:
    """`kinds` has one peer for each sender, for the messages."""

    def __init__(
        self,
        places: Places,
        routes: Mapping[Nlri, list[Route]],
        kinds: Mapping[Sender, PeerSettings],
    ) -> None:
        self.table: Table = {}
        self.misfits: list[Misfit] = []
        self._remarks: set[str] = set()
        self._doubts: dict[str, Nlri] = {}  # each with one path that it is about
        for nlri, group in routes.items() if kinds else ():
            if not group:
                continue
            try:
                advert = Advert(places, group[0], shared_path(places, group))
            except EditError as error:
                self.misfits += (Misfit(nlri, None, found) for found in error.violations)
                self.table[nlri] = str(error)
                continue
            self.table[nlri] = advert
            for sender, peer in kinds.items():
                if not sender.withholds(advert.path):
                    self._encode(nlri, advert, sender, peer)

    def _encode(self, nlri: Nlri, advert: Advert, sender: Sender, peer: PeerSettings) -> None:
        try:
            advert.message(sender, self._remarks)
            self._doubts |= dict.fromkeys(sending_doubts(advert.route, advert.path, sender), nlri)
        except EditError as error:
            for found in error.violations:
                text = found.message.replace("the option bare_sids", "the setting bare-sids")
                named = found._replace(message=f"for {peer}: {text}")
                self.misfits.append(Misfit(nlri, sender, named))

    def log(self) -> None:
        for misfit in self.misfits[:MAX_LOGGED]:
            text = " ".join(str(misfit.violation.problem()).split())
            log.error("%d paths are withheld; %s", len(self.misfits), text)
        for doubt, nlri in islice(self._doubts.items(), MAX_LOGGED):
            log.warning("%s: %s", nlri, doubt)
        for remark in sorted(self._remarks):
            log.info("%s", remark)

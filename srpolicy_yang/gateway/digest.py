"""One value that is equal on two gateways exactly when they would advertise the same.

Each NLRI has a hash over the distinct UPDATEs that the kinds of peer would get for it, encoded
without the gateway's own router ID and next hop. The digest comes from the sum of those hashes,
so it knows no order, and a commit costs only as much as it changes.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from hashlib import sha256

from ..bgp.kinds import neutral_senders
from ..bgp.settings import BgpSettings
from ..datastore.store import Datastore, Stage
from ..model.edit import EditError
from ..policy.values import CandidatePath, Nlri
from ..translate.names import Places
from ..translate.route_table import RouteChanges
from ..translate.to_routes import Route
from ..translate.to_updates import advertisement, shared_path

_WITHHELD = b"withheld"  # no UPDATE starts like this


class Digest:
    """It follows the store from now on. Any thread may read `text`."""

    def __init__(self, store: Datastore, settings: BgpSettings | None) -> None:
        self._store, self._places = store, Places(store.schema)
        self.text = ""
        self.rebuild(settings)
        store.consumers.append(self._prepare)

    def rebuild(self, settings: BgpSettings | None) -> None:
        """For new settings. Call it on the datastore's thread."""
        self._senders = tuple(neutral_senders(settings))
        self._hashes: dict[Nlri, int] = {}
        self._sum = 0
        self._update(self._store.routes.advertised)

    def _prepare(self, changes: RouteChanges, stage: Stage) -> Callable[[], None]:
        """It refuses nothing, so its work can wait until the UPDATEs are on their way."""
        return lambda: self._update(changes.advertised)

    def _update(self, advertised: Mapping[Nlri, list[Route]]) -> None:
        for nlri, routes in advertised.items():
            self._sum -= self._hashes.pop(nlri, 0)
            messages = self._messages(routes) if routes else set()
            if messages - {_WITHHELD}:
                self._hashes[nlri] = int.from_bytes(sha256(b"".join(sorted(messages))).digest())
                self._sum += self._hashes[nlri]
        self.text = sha256(b"%x" % self._sum).hexdigest()

    def _messages(self, routes: list[Route]) -> set[bytes]:
        try:
            path = _without_order_of_names(shared_path(self._places, routes))
        except EditError:
            return {_WITHHELD}
        # A path's own next hop may happen to be the one that the neutral senders fill in.
        mark = b"own next hop" if path.next_hop else b""
        messages = set()
        for sender in self._senders:
            try:
                messages.add(mark + advertisement(self._places, routes[0], path, sender, set()))
            except EditError:
                messages.add(_WITHHELD)
        return messages


def _without_order_of_names(path: CandidatePath) -> CandidatePath:
    """Lists that no ID tells apart are sent in the order of their names, which means nothing."""
    lists = path.tunnel.segment_lists
    if len({entry.id for entry in lists}) == len(lists):
        return path
    ordered = sorted(lists, key=lambda entry: (entry.id is None, entry.id or 0, repr(entry)))
    return replace(path, tunnel=replace(path.tunnel, segment_lists=tuple(ordered)))

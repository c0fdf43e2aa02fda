"""What the gateway says of itself. It reads only values that are replaced whole, so it never waits.

A new figure for each peer is a line of `_peer`, a leaf of /status/peer, and a field of the client's
`PeerStatus`.
"""

import math
import time
from dataclasses import dataclass

from ..bgp.reports import PeerReport
from ..bgp.speaker import Speaker
from ..datastore.service import Service
from ..datastore.store import Datastore, refusal
from ..errors import printable
from ..model.tree import Tree
from ..netconf.server.history import last_edit_leaves
from ..remote import endpoint_text
from ..wire.layouts import DEFAULT_CODEPOINTS
from .digest import Digest
from .tally import Tally


@dataclass(frozen=True, slots=True)
class Reload:
    time: str  # as `datastore.storage.now` gives it
    fault: str | None = None  # why it changed nothing
    needs_restart: tuple[str, ...] = ()  # the names of settings


class Monitor:
    """Make it before the datastore's thread starts. Then any thread may use it."""

    def __init__(self, store: Datastore, speaker: Speaker | None) -> None:
        self.store, self.speaker = store, speaker
        self.digest = Digest(store, speaker.settings if speaker else None)
        self.last_reload: Reload | None = None
        self._tally: Tally | None = None

    def keep_up(self, service: Service) -> None:
        """The event loop calls it often. Without link-state it does nothing."""
        if self.speaker and any(peer.link_state for peer in self.speaker.settings.peers):
            self._tally = self._tally or Tally()
            self._tally.keep_up(service)
        else:
            self._tally = None

    def reported(self) -> Tree | None:
        tally = self._tally
        return tally.totals() if tally else None

    def peers(self) -> list[PeerReport]:
        return self.speaker.reports() if self.speaker else []

    def status(self) -> Tree:
        tree: Tree = {}
        if commit := self.store.last_commit:
            tree["last-commit"] = _given(
                {
                    "id": commit.id,
                    "time": commit.time,
                    "user": commit.user,
                    "summary": commit.summary,
                    "comment": commit.comment,
                }
            )
        tree["digest"] = self.digest.text  # read after the commit, so it is never the older one
        if pending := self.store.unconfirmed:
            tree["pending-commit"] = {
                "user": pending.owner.user,
                "seconds-left": max(0, math.ceil(pending.deadline - time.monotonic())),
                "persistent": pending.persist is not None,
            }
        if candidate := self.store.candidate:
            tree["candidate"] = {
                "abandoned": not candidate.open_edits,
                "last-edit": last_edit_leaves(candidate.last_edit),
            }
        if reload := self.last_reload:
            tree["last-reload"] = _given(
                {
                    "time": reload.time,
                    "fault": _fit_for_xml(reload.fault),
                    "needs-restart": tuple(reload.needs_restart),
                }
            )
        if reported := self.reported():
            tree["reported"] = reported
        if peers := self.peers():
            tree["peer"] = {(peer.address, peer.port): _peer(peer) for peer in peers}
        return tree

    def advertised(self, address: str, port: int | None) -> Tree:
        speaker, peers = self.speaker, self.peers()
        found = [peer for peer in peers if peer.address == address and port in (None, peer.port)]
        if not (speaker and found):
            asked = address if port is None else endpoint_text(address, port)
            others = f"the peers are {_names(peers)}" if peers else "the gateway has none"
            raise refusal(f"there is no peer {asked}; {others}", "invalid-value")
        if len(found) > 1:
            raise refusal(f"name the peer's port too: there are {_names(found)}", "invalid-value")
        peer, own = found[0], speaker.settings
        updates = speaker.advertised(peer.address, peer.port)
        if updates is None:
            raise refusal(f"there is no session with the peer {_names(found)}: it is {peer.state}")
        return _given(
            {
                "local-as": own.local_as,
                "router-id": own.router_id,
                "peer-router-id": peer.router_id,
                "codepoint": [
                    {"name": name, "value": code}
                    for name, code in own.codepoints.codes.items()
                    if code != DEFAULT_CODEPOINTS.codes.get(name)
                ],
                "update": updates,
            }
        )


def _peer(peer: PeerReport) -> Tree:
    return _given(
        {
            "address": peer.address,
            "port": peer.port,
            "peer-as": peer.peer_as,
            "profile": peer.profile,
            "state": str(peer.state),
            "since": peer.since,
            "last-error": _fit_for_xml(peer.last_error),
            "router-id": peer.router_id,
            "hold-time": peer.hold_time,
            "family": tuple(peer.families),
            "advertised": peer.advertised,
            "withheld": peer.withheld,
            "received": peer.received,
            "stale": peer.stale,
            "malformed": peer.malformed_total,
            "keeps-paths": peer.keeps_paths,
            "link-state": peer.link_state,
            "reports": peer.reports,
        }
    )


def _names(peers: list[PeerReport]) -> str:
    return ", ".join(endpoint_text(peer.address, peer.port) for peer in peers)


def _fit_for_xml(text: str | None) -> str | None:
    return None if text is None else "\n".join(map(printable, text.split("\n")))


def _given(leaves: Tree) -> Tree:
    return {name: value for name, value in leaves.items() if value not in (None, ())}

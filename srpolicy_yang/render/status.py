"""A gateway's status, and what `status` prints. docs/monitoring.md gives the JSON."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from ..errors import counted, printable
from ..remote import endpoint_text


@dataclass(frozen=True, slots=True)
class PeerStatus:
    """One BGP peer of a gateway. Times are UTC, in RFC 3339 form.

    Attributes:
        state: RFC 4271's, in lower case. Only "established" is up.
        withheld: The paths that cannot be sent to it.
        stale: The received paths that are kept while it restarts.
        malformed: Its malformed UPDATEs, over all its sessions.
        keeps_paths: Whether it would keep its paths over a restart of the gateway.
        link_state: Whether its session takes reports over BGP-LS. None unless the settings ask.
        reports: The reports that stand from it.
    """

    address: str
    port: int
    peer_as: int
    profile: str
    state: str
    since: str | None
    last_error: str | None
    router_id: str | None
    hold_time: int | None
    families: tuple[str, ...]
    advertised: int
    withheld: int
    received: int
    stale: int
    malformed: int
    keeps_paths: bool
    link_state: bool | None
    reports: int


@dataclass(frozen=True, slots=True)
class LastCommit:
    id: int
    time: str
    user: str
    summary: str
    comment: str | None


@dataclass(frozen=True, slots=True)
class PendingCommit:
    user: str
    seconds_left: int
    persistent: bool


@dataclass(frozen=True, slots=True)
class CandidateStatus:
    abandoned: bool
    user: str
    session_id: int
    time: str


@dataclass(frozen=True, slots=True)
class ReloadStatus:
    time: str
    fault: str | None
    needs_restart: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class ReportTotals:
    as_sent: int
    other_content: int
    failed: int
    state_unknown: int
    not_reported: int
    beaten: int
    current: bool


@dataclass(frozen=True, slots=True)
class Status:
    """How a gateway stands. The parts have the members that its JSON has.

    Attributes:
        digest: Equal on two gateways exactly when they would advertise the same.
        pending_commit: A confirmed commit that awaits its confirmation.
        candidate: The last edit of a candidate that differs from running.
        reported: Our paths by what their headends report, if some peer has link-state.
    """

    peers: tuple[PeerStatus, ...]
    digest: str
    last_commit: LastCommit | None
    pending_commit: PendingCommit | None
    candidate: CandidateStatus | None
    last_reload: ReloadStatus | None
    reported: ReportTotals | None

    @property
    def findings(self) -> tuple[str, ...]:
        """What needs attention: a lost session, withheld or failed paths, abandoned edits."""
        found = []
        for peer in self.peers:
            if peer.state != "established":
                found.append(f"peer {_name(peer)} is down")
            elif peer.link_state is False:
                found.append(f"peer {_name(peer)} is up without BGP-LS")
            if peer.withheld:
                found.append(f"peer {_name(peer)} does not get {counted(peer.withheld, 'path')}")
        if self.reported and self.reported.failed:
            found.append(f"the headends report {counted(self.reported.failed, 'path')} as failed")
        if self.candidate and self.candidate.abandoned:
            found.append(f"the candidate holds abandoned edits of user {self.candidate.user}")
        return tuple(found)

    @property
    def ok(self) -> bool:
        """Whether there are no findings."""
        return not self.findings

    def text(self) -> str:
        """What `srpolicy status` prints."""
        lines = [*_peer_lines(self.peers), ""]
        lines += (f"{label:<13}{words}" for label, words in _facts(self))
        return "".join(f"{printable(line).rstrip()}\n" for line in lines)

    def json(self) -> str:
        """One object with these members, and with `ok` and `findings`."""
        whole = {"ok": self.ok, "findings": self.findings} | asdict(self)
        return json.dumps(whole, indent=2) + "\n"


def _name(peer: PeerStatus) -> str:
    return peer.address if peer.port == 179 else endpoint_text(peer.address, peer.port)


def _columns(peer: PeerStatus, has_link_state: bool) -> dict[str, object]:
    columns: dict[str, object] = {
        "peer": _name(peer),
        "AS": peer.peer_as,
        "profile": peer.profile,
        "state": peer.state,
        "since": peer.since or "-",
        "advertised": peer.advertised,
        "withheld": peer.withheld,
        "learned": f"{peer.received} ({peer.stale} stale)" if peer.stale else peer.received,
        "malformed": peer.malformed,
        "on restart": _on_restart(peer),
    }
    if has_link_state:
        columns["BGP-LS"] = {True: "up", False: "down", None: "-"}[peer.link_state]
        columns["reports"] = peer.reports if peer.link_state else "-"
    return columns


def _on_restart(peer: PeerStatus) -> str:
    if peer.keeps_paths:
        return "keeps paths"
    return "loses paths" if peer.state == "established" else "-"


def _peer_lines(peers: tuple[PeerStatus, ...]) -> Iterator[str]:
    if not peers:
        yield "no BGP peers"
        return
    has_link_state = any(peer.link_state is not None for peer in peers)
    rows = [list(_columns(peers[0], has_link_state))]
    rows += (list(map(str, _columns(peer, has_link_state).values())) for peer in peers)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
    for peer in peers:
        if peer.last_error:
            when = ", before this session" if peer.state == "established" else ""
            yield f"last error of {_name(peer)}{when}: {peer.last_error}"


def _facts(status: Status) -> Iterator[tuple[str, str]]:
    if totals := status.reported:
        yield "our paths", _totals(totals)
    if commit := status.last_commit:
        yield "last commit", f"{commit.id} by {commit.user} at {commit.time}: {commit.summary}"
        yield from _quoted(commit.comment)
    else:
        yield "last commit", "none"
    if pending := status.pending_commit:
        fate = f"is taken back in {pending.seconds_left} s unless it is confirmed"
        yield "pending", f"a commit of {pending.user} {fate}"
    if edit := status.candidate:
        state = "abandoned" if edit.abandoned else "in use"
        yield "candidate", f"{state}; last edited by {edit.user} at {edit.time}"
    yield "digest", status.digest
    if reload := status.last_reload:
        outcome = "failed, and changed nothing" if reload.fault else "ok"
        yield "last reload", f"at {reload.time}: {outcome}"
        yield from _quoted(reload.fault)
        if reload.needs_restart:
            yield "restart for", ", ".join(reload.needs_restart)
    else:
        yield "last reload", "none"


def _totals(totals: ReportTotals) -> str:
    words = (
        f"{totals.as_sent} reported as sent, {totals.other_content} with other content, "
        f"{totals.failed} failed, {totals.state_unknown} with state unknown, "
        f"{totals.not_reported} not reported; {totals.beaten} beaten"
    )
    return words if totals.current else f"{words} (before the latest changes)"


def _quoted(text: str | None) -> Iterator[tuple[str, str]]:
    for line in text.split("\n") if text else ():
        yield "", f"| {line}"

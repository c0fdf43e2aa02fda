"""The reports that stand at the end of a file. Unlike routes, they go with their session."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..errors import counted
from ..policy.reports import Report
from ..wire import iana
from ..wire.decoder import Receiver, header_fault
from ..wire.faults import Outcome
from ..wire.linkstate.messages import ReportUpdate, decode_reports
from .stream import Connection, Message


class Standing(NamedTuple):
    report: Report
    sender: str | None
    number: int  # of its message


def decode_reports_in(message: Message, receiver: Receiver) -> ReportUpdate:
    """Where no other family is left to go on, disabling is a reset (RFC 9552 8.2.2)."""
    update = decode_reports(message.data, receiver)
    if not (message.only_link_state and update.outcome is Outcome.AFI_SAFI_DISABLE):
        return update
    faults = (
        replace(fault, outcome=Outcome.SESSION_RESET) if fault.outcome is update.outcome else fault
        for fault in update.faults
    )
    return replace(update, faults=tuple(faults))


@dataclass(slots=True)
class _Table:
    """What one sender has told one receiver."""

    connection: Connection | None
    reports: dict[bytes, Standing] = field(default_factory=dict)
    is_disabled: bool = False

    @property
    def has_ended(self) -> bool:
        return self.connection is not None and self.connection.has_ended


class Replay:
    """Takes the messages of a file that has been read to its end."""

    def __init__(self) -> None:
        self._tables: dict[Hashable, _Table] = {}
        self._sessions: dict[Connection | None, set[Hashable]] = {}
        self._ended = self._disabled = 0  # reports lost to each

    def take(self, number: int, message: Message, update: ReportUpdate, general: Outcome) -> None:
        """`general` is the message's outcome by the rules outside BGP-LS."""
        kind = None if header_fault(message.data) else message.data[18]
        if kind == iana.UPDATE:
            self._apply(number, message, update)
        is_reset = Outcome.SESSION_RESET in (general, update.outcome)
        if is_reset or kind in (iana.OPEN, iana.NOTIFICATION):
            for session in list(self._sessions.get(message.connection, ())):
                self._end(session)

    def _apply(self, number: int, message: Message, update: ReportUpdate) -> None:
        table = self._tables.get(message.session)
        if table is None or table.connection is not message.connection:
            self._end(message.session)
            table = self._tables[message.session] = _Table(message.connection)
            self._sessions.setdefault(message.connection, set()).add(message.session)
        for key in update.withdrawn:
            table.reports.pop(key, None)
        for report in update.reports:
            table.reports[report.key] = Standing(report, message.sender, number)
        table.is_disabled |= update.outcome is Outcome.AFI_SAFI_DISABLE
        if table.is_disabled:  # until the session ends (RFC 4760 7)
            self._disabled += len(table.reports)
            table.reports.clear()

    def _end(self, session: Hashable) -> None:
        if table := self._tables.pop(session, None):
            self._ended += len(table.reports)
            self._sessions[table.connection].discard(session)

    def standing(self) -> list[Standing]:
        tables = (table for table in self._tables.values() if not table.has_ended)
        return [one for table in tables for one in table.reports.values()]

    def notes(self) -> Iterator[str]:
        closed = sum(len(table.reports) for table in self._tables.values() if table.has_ended)
        if ended := self._ended + closed:
            yield f"left out, because the session ended: {counted(ended, 'report')}"
        if self._disabled:
            yield f"left out, because a fault disabled BGP-LS: {counted(self._disabled, 'report')}"

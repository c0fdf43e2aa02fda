"""How a running gateway stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from types import NoneType
from typing import Any, TypeVar, get_args, get_origin

from ..errors import DeviceError, UsageError
from ..model.formats.xml_parser import Element
from ..netconf.client.session import RpcSession
from ..netconf.names import SECOND_REVISION, SERVER
from ..remote import ConnectOptions, is_url, parse_url
from ..render.status import (
    CandidateStatus,
    LastCommit,
    PeerStatus,
    PendingCommit,
    ReloadStatus,
    ReportTotals,
    Status,
)
from .documents import schema_of
from .history_client import History

T = TypeVar("T")
_LEAF_NAMES = {"families": "family"}  # where a field is not named as its leaf


@contextmanager
def gateway_session(url: object, options: ConnectOptions | None, what: str) -> Iterator[RpcSession]:
    if not (isinstance(url, str) and is_url(url) and parse_url(url).scheme == "netconf"):
        raise UsageError(f"{what} needs the netconf:// URL of a running gateway")
    with RpcSession(parse_url(url), options or ConnectOptions(), schema_of(None)) as session:
        if not any(uri.partition("?")[0] == SERVER for uri in session.capabilities):
            raise UsageError(f"{what} needs `srpolicy serve`, and {session.url} is something else")
        if History(session).revision < SECOND_REVISION:
            raise UsageError(
                f"{what} needs srpolicy-server {SECOND_REVISION}, "
                f"and {session.url} is an older gateway"
            )
        yield session


def status(url: str, *, options: ConnectOptions | None = None) -> Status:
    """A gateway's peers, commits and digest. It answers at once, even during a long commit."""
    with gateway_session(url, options, "status") as session:
        found = session.get(f'<status xmlns="{SERVER}"/>').find(f".//{{{SERVER}}}status")
        digest = None if found is None else found.findtext(f"{{{SERVER}}}digest")
        if found is None or not digest:
            raise DeviceError(f"the reply of {session.url} holds no status")
    try:
        return Status(
            tuple(_read(PeerStatus, peer) for peer in found.iterfind(f"{{{SERVER}}}peer")),
            digest,
            _optional(LastCommit, found, "last-commit"),
            _optional(PendingCommit, found, "pending-commit"),
            _optional(CandidateStatus, found, "candidate"),
            _optional(ReloadStatus, found, "last-reload"),
            _optional(ReportTotals, found, "reported"),
        )
    except ValueError as error:
        raise DeviceError(f"the status of {session.url} cannot be read: {error}") from None


def _optional(kind: type[T], parent: Element, name: str) -> T | None:
    element = parent.find(f"{{{SERVER}}}{name}")
    return None if element is None else _read(kind, element)


def _read(kind: type[T], element: Element) -> T:
    """Each field of the dataclass from the leaf of that name below the element."""
    values: dict[str, object] = {}
    for field in fields(kind):  # type: ignore[arg-type]
        name = _LEAF_NAMES.get(field.name, field.name.replace("_", "-"))
        texts = [leaf.text or "" for leaf in element.iter(f"{{{SERVER}}}{name}")]
        values[field.name] = _value(name, field.type, texts)
    return kind(**values)


def _value(name: str, annotation: Any, texts: list[str]) -> object:
    if get_origin(annotation) is tuple:
        return tuple(texts)
    types = get_args(annotation) or (annotation,)
    if not texts:
        if NoneType in types:
            return None
        raise ValueError(f"{name} is missing")
    if bool in types:
        return texts[0] == "true"
    return int(texts[0]) if int in types else texts[0]

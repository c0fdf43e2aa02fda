"""The server's TOML settings. Every fault is reported at once, and an unknown key is one."""

import os
import re
import tomllib
from dataclasses import dataclass, fields

from ..bgp.settings import BgpSettings
from ..datastore.service import Limits
from ..datastore.users import User
from ..errors import InvalidError, UsageError, unusable
from ..files import StrPath, read_file
from ..text import as_utf8
from .bgp_settings import read_bgp
from .tables import Address, Table

_BCRYPT = re.compile(r"\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z0-9]{21}[.Oeu][./A-Za-z0-9]{31}")


@dataclass(frozen=True, slots=True)
class NetconfSettings:
    listen: Address
    host_key: str


@dataclass(frozen=True, slots=True)
class GnmiSettings:
    listen: Address
    cert: str | None  # None only where plaintext was asked for
    key: str | None
    client_ca: str | None


@dataclass(frozen=True, slots=True)
class Settings:
    state_dir: str
    yang_path: tuple[str, ...]
    users: tuple[User, ...]
    limits: Limits
    netconf: NetconfSettings | None
    gnmi: GnmiSettings | None
    bgp: BgpSettings | None
    metrics: Address | None


def read_settings(file: StrPath) -> Settings:
    name = os.fspath(file)
    try:
        raw = tomllib.loads(as_utf8(read_file(file), name).decode())
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{name}: the TOML is not well-formed: {error}") from None
    except InvalidError as error:
        raise unusable(error) from None
    faults: list[str] = []
    top = Table(raw, "", os.path.dirname(os.path.abspath(name)), faults)
    state_dir = top.path("state-dir")
    netconf, gnmi, bgp = top.table("netconf"), top.table("gnmi"), top.table("bgp")
    metrics = top.table("metrics")
    settings = Settings(
        state_dir,
        tuple(top.resolved("yang-path", folder) for folder in top.get("yang-path", list, []) or ()),
        _users(top, by_certificate=bool(gnmi and "client-ca" in gnmi.raw)),
        _limits(top.table("limits")),
        _netconf(netconf, state_dir or "") if netconf else None,
        _gnmi(gnmi) if gnmi else None,
        read_bgp(bgp) if bgp else None,
        metrics.listen("127.0.0.1:9340") if metrics else None,
    )
    if not (netconf or gnmi):
        faults.append("there is no listener; add [netconf] or [gnmi]")
    top.refuse_unknown()
    if faults:
        raise UsageError("\n".join(f"{name}: {fault}" for fault in faults))
    return settings


def _netconf(table: Table, state_dir: str) -> NetconfSettings:
    host_key = table.path("host-key", os.path.join(state_dir, "host-key"))
    return NetconfSettings(table.listen("127.0.0.1:8300"), host_key)


def _gnmi(table: Table) -> GnmiSettings:
    cert, key, client_ca = (table.path(name, None) for name in ("cert", "key", "client-ca"))
    if table.get("plaintext", bool, False):
        if cert or key or client_ca:
            table.fault("plaintext", "does not go with cert, key or client-ca")
    elif not (cert and key):
        table.fault("cert", "and key are needed, unless plaintext = true")
    return GnmiSettings(table.listen("127.0.0.1:9339"), cert, key, client_ca)


def _limits(table: Table | None) -> Limits:
    if table is None:
        return Limits()
    given = {}
    for field in fields(Limits):
        highest = Limits().message_size if field.name == "message_size" else 100_000
        if value := table.number(field.name.replace("_", "-"), 1, highest, None):
            given[field.name] = value
    return Limits(**given)


def _users(top: Table, by_certificate: bool) -> tuple[User, ...]:
    users: dict[str, User] = {}
    for table in top.tables("user"):
        role = table.word("role", ("admin", "read-only"), "admin")
        keys, password_hash = (
            table.path("authorized-keys", None),
            table.get("password-hash", str, None),
        )
        user = User(table.get("name", str), role == "admin", keys, password_hash)
        if password_hash is not None and not _BCRYPT.fullmatch(password_hash):
            table.fault(
                "password-hash", "must be a bcrypt hash; `srpolicy hash-password` makes one"
            )
        if not by_certificate and not table.raw.keys() & {"authorized-keys", "password-hash"}:
            table.fault(
                "authorized-keys", "or password-hash is needed; there is no default password"
            )
        if user.name is not None and not (user.name and user.name.isprintable()):
            table.fault("name", "must be printable, and not empty")
        if users.setdefault(user.name, user) is not user:
            table.fault("name", f"another user is named {user.name!r}")
    if not users:
        top.faults.append("there is no user; add a [[user]]")
    return tuple(users.values())

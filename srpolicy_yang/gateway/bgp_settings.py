"""The [bgp] table of the settings."""

from ..bgp.settings import BgpSettings, PeerSettings
from ..errors import UsageError
from ..wire.iana import AS_TRANS
from ..wire.layouts import DEFAULT_CODEPOINTS, Codepoints
from ..wire.profiles import PROFILES, Profile, profile_named
from .tables import Table

_MAX_PASSWORD = 80  # octets; the limit of Linux


def read_bgp(table: Table) -> BgpSettings:
    router_id = table.ip("router-id")
    if router_id and (":" in router_id or router_id == "0.0.0.0"):
        table.fault("router-id", "must be an IPv4 address other than 0.0.0.0")
    listen, hold_time = table.listen(None), _hold_time(table, 90)
    try:
        codepoints = Codepoints(table.get("codepoints", dict, {}))
    except UsageError as error:
        table.fault("codepoints", str(error))
        codepoints = DEFAULT_CODEPOINTS
    peers: dict[tuple[str, int], PeerSettings] = {}
    for entry in table.tables("peer"):
        peer = _peer(entry, hold_time)
        if peer.passive and "listen" not in table.raw:
            entry.fault("passive", "needs bgp.listen")
        if peers.setdefault(peer.key, peer) is not peer:
            entry.fault("address", "another peer has this address and port")
        if listen and any(
            p.address == peer.address and p.password != peer.password for p in peers.values()
        ):
            entry.fault("password", "must be the same for peers at one address")
    next_hop = table.ip("next-hop", router_id)
    return BgpSettings(
        _asn(table, "local-as"),
        router_id,
        next_hop,
        "next-hop" in table.raw,
        listen,
        codepoints,
        tuple(peers.values()),
        _next_hop_ipv6(table),
        table.number("graceful-restart", 1, 4095, None),
        _headends(table),
        _labels(table, "unresolvable-labels"),
    )


def _labels(table: Table, key: str) -> frozenset[int]:
    labels = table.get(key, list, []) or []
    if all(type(label) is int and 0 <= label < 2**20 for label in labels):
        return frozenset(labels)
    table.fault(key, f"must be a list of labels, from 0 to {2**20 - 1}")
    return frozenset()


def _next_hop_ipv6(table: Table) -> str | None:
    address: str | None = table.ip("next-hop-ipv6", None)
    if address and ":" not in address:
        table.fault("next-hop-ipv6", "must be an IPv6 address")
    return address


def _profile(table: Table) -> Profile:
    name = table.word("profile", tuple(PROFILES), "full") or "full"
    return profile_named(name, table.get("bare-sids", bool, False))


def _headends(table: Table) -> frozenset[tuple[str, Profile]]:
    headends: dict[str, Profile] = {}
    for entry in table.tables("headend"):
        address = entry.ip("address")
        if address and ":" in address:
            entry.fault("address", "must be the headend's BGP Identifier, as Route Targets name it")
        if address and address in headends:
            entry.fault("address", "another headend has this address")
        headends[address] = _profile(entry)
    return frozenset(headends.items())


def _asn(table: Table, key: str) -> int:
    asn: int = table.number(key, 1, 2**32 - 1)
    if asn == AS_TRANS:
        table.fault(key, f"{AS_TRANS} is reserved (RFC 6793)")
    return asn


def _hold_time(table: Table, default: int) -> int:
    seconds: int = table.number("hold-time", 0, 65535, default)
    if seconds in (1, 2) and "hold-time" in table.raw:
        table.fault("hold-time", "must be 0, or at least 3")
    return seconds


def _peer(table: Table, hold_time: int) -> PeerSettings:
    address, local = table.ip("address"), table.ip("local-address", None)
    if address and local and (":" in address) != (":" in local):
        table.fault("local-address", "must be of the same family as the address")
    password = table.get("password", str, None)
    if password is not None and not 0 < len(password.encode()) <= _MAX_PASSWORD:
        table.fault("password", f"must have from 1 to {_MAX_PASSWORD} bytes")
    return PeerSettings(
        address,
        table.number("port", 1, 65535, 179),
        _asn(table, "peer-as"),
        table.get("passive", bool, False),
        local,
        _hold_time(table, hold_time),
        table.number("connect-retry", 1, 3600, 30),
        _profile(table),
        table.get("extended-messages", bool, False),
        table.number("max-paths", 1, 2**32 - 1, 1_000_000),
        password,
        table.ip("next-hop", None),
        _next_hop_ipv6(table),
        table.get("reflector", bool, False),
        table.number("ttl-security", 1, 254, None),
        table.get("link-state", bool, False),
        table.get("report-state", bool, False),
    )

"""Route Targets and Route Origin among the extended communities (RFC 4360, RFC 5668)."""

from functools import lru_cache

from ..policy.addresses import address_text, packed
from ..policy.values import CandidatePath
from . import iana
from .faults import EncodeError


@lru_cache(maxsize=1024)
def encode_route_target(target: str) -> bytes:
    left, _, right = target.partition(":")
    number = int(right or 0)
    try:
        if "." in left:
            return iana.ROUTE_TARGET_IPV4 + packed(left) + number.to_bytes(2)
        asn = int(left.removesuffix("L"))
        if left.endswith("L") or asn > 0xFFFF:
            return iana.ROUTE_TARGET_AS4 + asn.to_bytes(4) + number.to_bytes(2)
        return iana.ROUTE_TARGET_AS2 + asn.to_bytes(2) + number.to_bytes(4)
    except OverflowError:
        raise EncodeError(f"the Route Target {target} does not fit in six octets") from None


def route_target_text(community: bytes) -> str | None:
    kind = community[:2]
    if kind == iana.ROUTE_TARGET_IPV4:
        return f"{address_text(community[2:6])}:{int.from_bytes(community[6:])}"
    if kind == iana.ROUTE_TARGET_AS2:
        return f"{int.from_bytes(community[2:4])}:{int.from_bytes(community[4:])}"
    if kind == iana.ROUTE_TARGET_AS4:
        asn = int.from_bytes(community[2:6])
        mark = "L" if asn <= 0xFFFF else ""
        return f"{asn}{mark}:{int.from_bytes(community[6:])}"
    return None


def encode_extended(path: CandidatePath) -> bytes:
    """Receivers take the first Route Origin as the originator, so that one leads."""
    targets = b"".join(map(encode_route_target, path.route_targets))
    if not (path.originator or path.extended_communities):
        return targets
    own = iana.ROUTE_ORIGIN_IPV4 + packed(path.originator or "0.0.0.0")
    others = sorted(path.extended_communities, key=lambda c: (not c.startswith(own), c))
    if path.originator and not (others and others[0].startswith(own)):
        others.insert(0, own + bytes(2))
    return b"".join([targets, *others])


@lru_cache(maxsize=1024)  # the routes of one headend have the same
def decode_extended(value: bytes) -> tuple[tuple[str, ...], str | None, tuple[bytes, ...]]:
    """The Route Targets, the originator, and what those two do not account for."""
    targets, others = [], []
    for community in dict.fromkeys(value[at : at + 8] for at in range(0, len(value), 8)):
        if target := route_target_text(community):
            targets.append(target)
        else:
            others.append(community)
    origins = [c for c in others if c.startswith(iana.ROUTE_ORIGIN_IPV4)]
    originator = address_text(origins[0][2:6]) if origins else None
    if len(origins) == 1 and any(origins[0][2:6]) and not any(origins[0][6:]):
        others.remove(origins[0])
    return tuple(targets), originator, tuple(sorted(others))

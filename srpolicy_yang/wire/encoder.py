"""Candidate paths to UPDATE messages: one route each, and always the same bytes for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ..policy.addresses import packed
from ..policy.rules import endpoint_fault
from ..policy.values import CandidatePath, Nlri
from . import framing, iana
from .communities import encode_extended
from .faults import EncodeError
from .layouts import ATTRIBUTES, DEFAULT_CODEPOINTS, Codepoints
from .profiles import PROFILES, Profile, fitted
from .tunnel import encode_tunnel, length_field

REFLECTION_ROOM = 32  # octets: ORIGINATOR_ID, and a CLUSTER_LIST of five (RFC 4456 8)


@dataclass(frozen=True, slots=True)
class Sender:
    """What an UPDATE depends on besides its path. The default suits any iBGP session."""

    codepoints: Codepoints = DEFAULT_CODEPOINTS
    next_hop: str | None = None  # for a path that has none
    extended_messages: bool = False
    local_as: int | None = None
    external: bool = False
    four_octet_as: bool = True
    profile: Profile = PROFILES["full"]
    next_hop_ipv6: str | None = None  # in place of `next_hop`, for an IPv6 policy
    is_reflector: bool = False  # the receiver passes UPDATEs on, with attributes of its own
    headends: frozenset[tuple[str, Profile]] = frozenset()  # by BGP Identifier

    def next_hop_for(self, path: CandidatePath) -> str | None:
        own = self.next_hop_ipv6 if path.nlri.afi == 2 else None
        return path.next_hop or own or self.next_hop

    def withholds(self, path: CandidatePath) -> bool:
        """A reflector would hand a path that names no headend to all, and each might use it."""
        return self.is_reflector and not path.headends


def encode_nlri(nlri: Nlri) -> bytes:
    if fault := endpoint_fault(nlri.endpoint):
        raise EncodeError(fault)
    return b"%c%b%b%b" % (
        iana.NLRI_BITS[nlri.afi],
        nlri.distinguisher.to_bytes(4),
        nlri.color.to_bytes(4),
        packed(nlri.endpoint),
    )


def encode_advertisement(path: CandidatePath, sender: Sender, remarks: set[str]) -> bytes:
    """Adds to `remarks` what the sender's profile omits or rewrites."""
    if sender.withholds(path):
        raise EncodeError("it names no headend, so every client of the reflector might use it")
    path = _for_headends(path, sender, remarks) if sender.headends else path
    path = _fitted(path, sender.profile, remarks)
    next_hop = sender.next_hop_for(path) or path.originator
    if next_hop is None:
        raise EncodeError(
            "the path has no next hop: set its bgp/next-hop, or give the option next_hop"
        )
    hops = packed(next_hop)
    if path.next_hop_link_local:
        hops += packed(path.next_hop_link_local)
    reach = b"%b%c%b\0%b" % (_family(path.nlri.afi), len(hops), hops, encode_nlri(path.nlri))

    asns = [sender.local_as] if sender.external and sender.local_as else []
    if path.origin_as and path.origin_as != sender.local_as:
        asns.append(path.origin_as)
    communities = {*path.communities}
    if path.no_advertise:
        communities.add(iana.NO_ADVERTISE)

    parts = [
        attribute(iana.MP_REACH_NLRI, reach),  # first (RFC 7606 5.1)
        _well_known(tuple(asns), sender.four_octet_as, sender.external),
    ]
    if communities:
        value = b"".join(community.to_bytes(4) for community in sorted(communities))
        parts.append(attribute(iana.COMMUNITIES, value))
    if extended := encode_extended(path):
        parts.append(attribute(iana.EXTENDED_COMMUNITIES, extended))
    if not sender.four_octet_as and any(asn > 0xFFFF for asn in asns):
        parts.append(attribute(iana.AS4_PATH, _as_path(asns, 4)))
    tunnel = encode_tunnel(path.tunnel, sender.codepoints)
    parts.append(attribute(iana.TUNNEL_ENCAPSULATION, tunnel))
    return update_of(b"".join(parts), sender.extended_messages, sender.is_reflector)


def _fitted(path: CandidatePath, profile: Profile, remarks: set[str]) -> CandidatePath:
    if profile.takes_extensions:
        return path
    own: set[str] = set()
    path = fitted(path, profile, own)
    remarks.update(f"profile {profile.name} {remark}" for remark in own)
    return path


@lru_cache(maxsize=8)
def _by_address(headends: frozenset[tuple[str, Profile]]) -> dict[str, Profile]:
    return dict(headends)


def _for_headends(path: CandidatePath, sender: Sender, remarks: set[str]) -> CandidatePath:
    """An NLRI has one UPDATE, so it must be what each headend that it names would get alone."""
    profiles = _by_address(sender.headends)
    results: dict[CandidatePath, str] = {}
    for headend in path.headends:
        profile = profiles.get(headend, PROFILES["full"])
        profile = replace(profile, bare_sids=profile.bare_sids or sender.profile.bare_sids)
        try:
            result = _fitted(_fitted(path, profile, remarks), sender.profile, remarks)
        except EncodeError as error:
            error.args = (f"for headend {headend}, {error}",)
            raise
        results.setdefault(result, f"{headend} (profile {profile.name})")
    if len(results) > 1:
        one, other, *_ = results.values()
        raise EncodeError(
            f"the headends {one} and {other} share this UPDATE, but would get different ones; "
            "give each a path with a discriminator of its own"
        )
    return next(iter(results), path)


def encode_withdrawal(nlri: Nlri) -> bytes:
    return update_of(attribute(iana.MP_UNREACH_NLRI, _family(nlri.afi) + encode_nlri(nlri)))


def encode_end_of_rib(afi: int) -> bytes:
    return update_of(attribute(iana.MP_UNREACH_NLRI, _family(afi)))


def _family(afi: int) -> bytes:
    return bytes((0, afi, iana.SAFI_SR_POLICY))


def _as_path(asns: Sequence[int], width: int) -> bytes:
    if not asns:
        return b""
    fitted = (iana.AS_TRANS if asn >> 8 * width else asn for asn in asns)
    return bytes((iana.AS_SEQUENCE, len(asns))) + b"".join(asn.to_bytes(width) for asn in fitted)


def session_attributes(sender: Sender) -> bytes:
    """Those of a route that has no origin but the sender."""
    asns = (sender.local_as,) if sender.external and sender.local_as else ()
    return _well_known(asns, sender.four_octet_as, sender.external)


@lru_cache(maxsize=256)
def _well_known(asns: tuple[int, ...], four_octet_as: bool, external: bool) -> bytes:
    """ORIGIN, AS_PATH and LOCAL_PREF."""
    as_path = _as_path(asns, 4 if four_octet_as else 2)
    parts = [attribute(iana.ORIGIN, b"\0"), attribute(iana.AS_PATH, as_path)]
    if not external:
        parts.append(attribute(iana.LOCAL_PREF, iana.DEFAULT_LOCAL_PREF.to_bytes(4)))
    return b"".join(parts)


def attribute(code: int, value: bytes, flags: int | None = None) -> bytes:
    """`flags` is for one that the table of attributes lacks."""
    flags = flags or ATTRIBUTES[code].flags
    if len(value) < 256:
        return b"%c%c%c%b" % (flags, code, len(value), value)
    name = ATTRIBUTES[code].name if code in ATTRIBUTES else f"attribute {code}"
    length = length_field(value, 2, name)
    return b"%c%c%b%b" % (flags | iana.EXTENDED_LENGTH, code, length, value)


def update_of(attributes: bytes, extended: bool = False, is_reflected: bool = False) -> bytes:
    size = iana.HEADER_SIZE + 4 + len(attributes)
    limit = iana.MAX_EXTENDED_MESSAGE if extended else iana.MAX_MESSAGE
    if is_reflected:
        limit -= REFLECTION_ROOM
    if size > limit:
        advice = "" if extended else " without the option extended_messages"
        if is_reflected:
            advice += f", which leaves the reflector {REFLECTION_ROOM} octets"
        raise EncodeError(f"the UPDATE takes {size} octets, and the limit is {limit}{advice}")
    return framing.message(iana.UPDATE, b"\0\0" + len(attributes).to_bytes(2) + attributes)

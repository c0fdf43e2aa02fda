"""How UPDATEs are encoded for a peer. Peers with equal senders are of one kind, and share bytes."""

from ..wire.control import Open
from ..wire.encoder import Sender
from .settings import BgpSettings, PeerSettings

_ANY_HOP = "192.0.2.1"


def sender_for(
    own: BgpSettings, peer: PeerSettings, remote: Open | None = None, local: str | None = None
) -> Sender:
    """With the peer's OPEN and our address in a session; without, as it is expected to be."""
    extended = peer.extended_messages
    if remote:  # what a reflector takes says nothing of its clients
        extended = remote.extended_messages and (extended or not peer.is_reflector)
    return Sender(
        own.codepoints,
        _next_hop(own, peer, local or peer.local_address),
        extended,
        own.local_as,
        peer.peer_as != own.local_as,
        remote.four_octet_as if remote else True,
        peer.profile,
        peer.next_hop_ipv6 or own.next_hop_ipv6,
        peer.is_reflector,
        own.headends,
    )


def _next_hop(own: BgpSettings, peer: PeerSettings, local: str | None) -> str:
    """For paths that have none. Over eBGP it is our end of the session (RFC 4271 5.1.3)."""
    if peer.next_hop:
        return peer.next_hop
    if own.is_next_hop_set or peer.peer_as == own.local_as:
        return own.next_hop
    if local:
        return local
    # Until there is a session only the size counts, for the check of a commit.
    return f"::ffff:{own.router_id}" if ":" in peer.address else own.router_id


def neutral_senders(own: BgpSettings | None) -> frozenset[Sender]:
    """One for each kind of peer, without what is the gateway's own: next hop, AS and session."""
    if own is None or not own.peers:
        return frozenset([Sender(next_hop=_ANY_HOP, extended_messages=True)])
    return frozenset(
        Sender(
            own.codepoints,
            _ANY_HOP,
            extended_messages=True,
            profile=peer.profile,
            is_reflector=peer.is_reflector,
            headends=own.headends,
        )
        for peer in own.peers
    )

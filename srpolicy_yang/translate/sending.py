"""What would go wrong once routes are sent over BGP, as far as the document alone tells.

These are warnings: a server that speaks no BGP takes such a document, and the sender's options
may mend it.
"""

from collections.abc import Iterable, Iterator

from ..model.edit import EditError
from ..model.tree import Violation, warning
from ..policy.values import CandidatePath, Nlri, Segment
from ..wire.encoder import Sender
from .names import Places
from .to_routes import Route
from .to_updates import advertisement, sending_doubts, shared_path

# Starts each warning that an attempt to encode settles, one way or the other.
UNSENDABLE = "BGP cannot carry this as it is: "
_SENDER = Sender(next_hop="192.0.2.1")
_FEW = 40  # segments, lists and communities; at 70 octets each, they fit any UPDATE
_SHORT = 200  # octets of a name


def sending_warnings(places: Places, routes: Iterable[Route]) -> Iterator[Violation]:
    groups: dict[Nlri, list[Route]] = {}
    for route in routes:
        if route.value and not route.left_out and not route.is_learned:
            groups.setdefault(route.value.nlri, []).append(route)
            for doubt in sending_doubts(route, route.value, _SENDER):
                yield warning(places.path_of(route.policy, route.path), doubt)
    for group in groups.values():
        try:
            path = shared_path(places, group)
            if not _is_ordinary(path):
                advertisement(places, group[0], path, _SENDER, set())
        except EditError as error:
            yield from (warning(v.path, UNSENDABLE + v.message) for v in error.violations)


def _is_ordinary(path: CandidatePath) -> bool:
    """True only if the path is sure to encode, which spares most paths the attempt."""
    tunnel = path.tunnel
    parts = len(path.route_targets) + len(path.communities) + len(path.extended_communities)
    parts += len(tunnel.srv6_binding_sids) + len(tunnel.segment_lists)
    addresses = [path.nlri.endpoint, path.next_hop, path.next_hop_link_local]
    for entry in tunnel.segment_lists:
        parts += len(entry.segments)
        for segment in entry.segments:
            if type(segment) is not Segment or len(segment.type) > 1:
                return False
            if segment.local_address:
                addresses += segment.local_address, segment.remote_address
    if tunnel.unknown or not all(target.endswith(":0") for target in path.route_targets):
        return False
    has_zone = "%" in "".join(filter(None, (*addresses, *path.route_targets)))
    longest = max(len(tunnel.name or b""), len(tunnel.policy_name or b""))
    return parts <= _FEW and longest <= _SHORT and not has_zone

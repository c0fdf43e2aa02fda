"""From routes to UPDATEs: one for each NLRI, shared by the headends whose paths are equal."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..model.edit import EditError
from ..model.tree import Violation, note, warning
from ..policy.addresses import is_multicast, originator_address, packed
from ..policy.values import CandidatePath, Nlri
from ..progress import track
from ..wire.encoder import Sender, encode_advertisement, encode_withdrawal
from ..wire.faults import EncodeError
from ..wire.profiles import SegmentRefused
from .names import Places, path_label, policy_label
from .to_routes import Route
from .wording import segment_words

_ZONE = "an address has a zone (as in %eth0), and BGP cannot carry that"


def route_error(places: Places, route: Route, message: str) -> EditError:
    where = places.path_of(route.policy, route.path)
    return EditError(Violation(where, message, "operation-failed"))


def shared_path(places: Places, routes: Sequence[Route]) -> CandidatePath:
    """The one path that all these routes, which have the same NLRI, stand for."""
    paths = [route.value for route in routes if route.value]
    if len(paths) == 1:
        return paths[0]

    def meaning(path: CandidatePath) -> object:
        tunnel = replace(path.tunnel, segment_lists=())
        rest = replace(path, route_targets=(), tunnel=tunnel)
        return rest, Counter(path.tunnel.segment_lists), bool(path.route_targets)

    for route, path in zip(routes, paths, strict=True):
        if meaning(path) != meaning(paths[0]):
            one, other = (
                f"{path_label(r.path)} of {policy_label(r.policy)}" for r in (routes[0], route)
            )
            text = f"path {one} and path {other} differ, but have the same NLRI"
            raise route_error(places, route, f"{text}; give one another discriminator")
    keys = [(route.policy, route.path) for route in routes]
    first = paths[keys.index(min(keys))]
    return replace(first, route_targets=tuple(sorted({t for p in paths for t in p.route_targets})))


def advertisement(
    places: Places, route: Route, path: CandidatePath, sender: Sender, remarks: set[str]
) -> bytes:
    """`route` is the one that an error names."""
    if not (sender.next_hop_for(path) or path.originator):
        path = replace(path, next_hop=originator_address(route.originator))
    try:
        return encode_advertisement(path, sender, remarks)
    except SegmentRefused as error:
        entry = path.tunnel.segment_lists[error.list_position]
        words = segment_words(entry.segments[error.position])
        # Routes that share an UPDATE have equal lists, but maybe in another order.
        own = route.value.tunnel.segment_lists if route.value else ()
        name = route.list_names[own.index(entry)]
        text = f"segment {error.position + 1} of the list {name!r} ({words}) is refused: {error}"
        raise route_error(places, route, text) from None
    except EncodeError as error:
        raise route_error(places, route, str(error)) from None
    except OSError:
        raise route_error(places, route, _ZONE) from None


def _withdrawal(places: Places, route: Route, nlri: Nlri) -> bytes:
    try:
        return encode_withdrawal(nlri)
    except (EncodeError, OSError) as error:
        raise route_error(
            places, route, _ZONE if isinstance(error, OSError) else str(error)
        ) from None


def sending_doubts(route: Route, path: CandidatePath, sender: Sender) -> Iterator[str]:
    if path.originator is None and route.originator != "::":
        yield "BGP cannot carry an IPv6 originator, so receivers take the sender's router ID"
    if not path.headends:
        yield (
            "no Route Target aims the path at a headend, so every router that receives it may use "
            "it, behind a reflector too; set bgp/route-target to the headend's BGP Identifier"
        )
    yield from _next_hop_doubts(sender.next_hop_for(path))


def _next_hop_doubts(hop: str | None) -> list[str]:
    if hop and (hop in ("0.0.0.0", "::") or is_multicast(hop)):
        return [f"the next hop {hop} is not a unicast address"]
    return []


def nlri_order(nlri: Nlri) -> tuple[int, int, bytes, int]:
    return nlri.afi, nlri.color, packed(nlri.endpoint.partition("%")[0]), nlri.distinguisher


def updates(
    places: Places, routes: Iterable[Route], sender: Sender, withdraw: bool = False
) -> tuple[list[bytes], list[Violation]]:
    """The messages in the order of their NLRIs, and what the sender adds to the judgement."""
    violations = [warning((), doubt) for doubt in _next_hop_doubts(sender.next_hop) if not withdraw]
    groups: dict[Nlri, list[Route]] = {}
    for route in routes:
        if route.left_out or route.value is None:
            where = places.path_of(route.policy, route.path)
            violations.append(note(where, f"the path is left out: {route.left_out}"))
            continue
        groups.setdefault(route.value.nlri, []).append(route)
    messages = []
    remarks: set[str] = set()
    for nlri in track(sorted(groups, key=nlri_order), "Encoding"):
        group = groups[nlri]
        try:
            if withdraw:
                messages.append(_withdrawal(places, group[0], nlri))
            else:
                messages.append(
                    advertisement(places, group[0], shared_path(places, group), sender, remarks)
                )
        except EditError as error:
            violations += error.violations
    violations += (note((), remark) for remark in sorted(remarks))
    return messages, violations

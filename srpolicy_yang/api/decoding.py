"""BGP messages to documents, and to values."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from ..capture.detect import messages_in
from ..capture.stream import Message
from ..errors import InvalidError, Problem, UsageError
from ..model.tree import bulk_work
from ..policy import rules
from ..policy.values import Nlri, Tunnel
from ..progress import stage, track
from ..translate.content import Content
from ..translate.to_tree import Learned, to_tree
from ..wire import decoder
from ..wire.decoder import Receiver, Update, decode_message
from ..wire.faults import Fault, Outcome, merged, outcome_of
from ..wire.layouts import Codepoints
from ..wire.tunnel import decode_tunnel
from .arguments import address_option
from .documents import Document, Model, schema_of, settled

if TYPE_CHECKING:
    from ..wire.fragments import Fragment


def _octets(message: bytes) -> bytes:
    if isinstance(message, str):
        raise UsageError("a message must be bytes; for hex, use bytes.fromhex")
    return bytes(message)


def _content(data: bytes | str | memoryview) -> bytes:
    return data.encode(errors="replace") if isinstance(data, str) else bytes(data)


def read_fragments(data: bytes | str | Iterable[bytes], name: str | None) -> "list[Fragment]":
    """The bare parts of an UPDATE that a file without messages holds, if any."""
    if not isinstance(data, str | bytes | bytearray | memoryview):
        return []
    from ..capture.bare import fragments_in

    return fragments_in(_content(data), name)


def read_messages(
    data: bytes | str | Iterable[bytes], name: str | None
) -> tuple[list[Message], list[Problem]]:
    """The messages, and the problems of the file that holds them."""
    if not isinstance(data, str | bytes | bytearray | memoryview):
        return [Message(_octets(message)) for message in data], []
    with stage("Reading"):
        found = list(messages_in(_content(data), name))
    messages = [item for item in found if isinstance(item, Message)]
    problems = [item for item in found if isinstance(item, Problem)]
    if not messages:
        raise InvalidError(
            [
                *problems,
                Problem(
                    "error",
                    "there is no BGP message in the input; each starts with 16 octets of ff",
                    name,
                ),
            ]
        )
    return messages, problems


_receiver = lru_cache(maxsize=16)(Receiver)  # a file has few kinds of session


def receiver_for(message: Message, codepoints: Codepoints, lenient: bool) -> Receiver:
    return _receiver(
        codepoints,
        lenient,
        message.four_octet_as,
        message.external,
        message.add_path,
        message.only_sr_policy,
    )


class _Say(NamedTuple):
    """What a session last said of an NLRI, and in which message."""

    number: int
    route: Learned


_NUMBER = attrgetter("number")


@bulk_work()
def decode(
    data: bytes | str | Iterable[bytes],
    *,
    name: str | None = None,
    headend: str | None = None,
    local_as: int | None = None,
    peer_id: str | None = None,
    codepoints: Mapping[str, int] | None = None,
    lenient: bool = False,
    strict: bool = False,
    state: bool = False,
    model: Model | None = None,
) -> Document:
    """Replay BGP messages in order, and return the table that they leave.

    A malformed message has its RFC 7606 outcome, and is an error in the document's `problems`.
    Input that cannot be read at all raises InvalidError.

    Args:
        data: The content of a file in any format that `srpolicy decode` takes, or whole messages.
        name: Stands for the file in problems.
        headend: For routes that have no Route Target.
        local_as: The originator's AS, for routes with an empty AS_PATH.
        peer_id: The originator, for routes with neither Route Origin nor ORIGINATOR_ID.
        lenient: Also take routes that lack both Route Target and NO_ADVERTISE.
        strict: Raise InvalidError if there is an error or a warning.
        state: Add the headends' reports (BGP-LS) that stand at the end, as state data.
    """
    headend, peer_id = (
        address_option("the headend", headend),
        address_option("the peer ID", peer_id, True),
    )
    if local_as is not None and not 0 <= local_as < 2**32:
        raise UsageError(f"the local AS must be from 0 to {2**32 - 1}, not {local_as}")
    schema, codes = schema_of(model), Codepoints(codepoints)
    try:
        messages, problems = read_messages(data, name)
    except InvalidError as error:
        fragments = read_fragments(data, name)
        if fragments and (state or not fragments[0].is_link_state):
            text = f"the input holds only {fragments[0].kind}, which explain can show"
            raise InvalidError([*error.problems, Problem("note", text, name)]) from None
        raise
    # Each session has its own say on an NLRI. The latest one that stands is shown.
    table: dict[Nlri, dict[Hashable, _Say]] = {}
    if state:
        from ..capture.replay import Replay, decode_reports_in

        replay = Replay()
    for number, message in enumerate(track(messages, "Decoding"), 1):
        receiver = receiver_for(message, codes, lenient)
        update = decode_message(message.data, receiver)
        faults = update.faults
        if state:
            reports = decode_reports_in(message, receiver)
            replay.take(number, message, reports, update.outcome)
            faults = tuple(merged(faults, reports.faults))
        for fault in faults:
            problems.append(fault.problem(name, number, message.line))
        for nlri in update.withdrawn:
            table.get(_without_id(nlri), {}).pop((message.session, nlri.path_id), None)
        known = (
            headend or message.receiver_id,
            local_as or message.local_as,
            peer_id or message.peer_id,
        )
        for path in update.advertised:
            says = table.setdefault(_without_id(path.nlri), {})
            says[message.session, path.nlri.path_id] = _Say(number, Learned(path, *known))

    standing = [max(says.values(), key=_NUMBER) for says in table.values() if says]
    problems += (p for number, route in standing for p in _route_problems(route, name, number))
    routes = [route for _, route in standing if route.path.nlri.color]
    tree, violations = to_tree(schema, routes)
    problems += Content(schema, tree, name).problems_of(violations)
    problems += (Problem("note", text, name) for text in _gaps(routes))
    if state:
        from .reported import with_reports

        tree = with_reports(schema, tree, routes, replay.standing())
        problems += (Problem("note", text, name) for text in replay.notes())
    return Document(schema, tree, name, settled(problems, strict) if strict else problems)


def _without_id(nlri: Nlri) -> Nlri:
    return nlri if nlri.path_id is None else replace(nlri, path_id=None)


def _route_problems(route: Learned, name: str | None, number: int) -> Iterator[Problem]:
    nlri, tunnel = route.path.nlri, route.path.tunnel
    if not nlri.color:
        yield Problem(
            "error",
            f"{nlri} is left out: color 0 names no policy (RFC 9256 2.1)",
            name,
            number=number,
        )
        return
    doubts = [*rules.doubts(tunnel), rules.endpoint_fault(nlri.endpoint)]
    for position, entry in enumerate(tunnel.segment_lists, 1):
        if fault := rules.list_fault(entry):
            doubts.append(
                f"a headend treats segment list {position} as invalid: {fault} (RFC 9256 5.1)"
            )
    for doubt in filter(None, doubts):
        yield Problem("warning", f"{nlri}: {doubt}", name, number=number)


def _gaps(routes: list[Learned]) -> Iterator[str]:
    if any(not (route.headend or route.path.headends) for route in routes):
        yield "a route has no Route Target, so its headend is 0.0.0.0; see the option headend"
    if any(not (route.path.origin_as or route.local_as) for route in routes):
        yield "a route has an empty AS_PATH, so its originator-asn is 0; see the option local_as"
    if any(not (route.path.originator or route.peer_id) for route in routes):
        yield (
            "a route names no originator, so its originator-node-address is ::; "
            "see the option peer_id"
        )


def decode_update(
    message: bytes, *, codepoints: Mapping[str, int] | None = None, lenient: bool = False
) -> Update:
    """One whole BGP message as values. Bad bytes raise nothing: see `outcome` and `faults`."""
    return decode_message(_octets(message), Receiver(Codepoints(codepoints), lenient))


@dataclass(frozen=True, slots=True)
class TunnelAttribute:
    """`tunnel` is None if the outcome is treat-as-withdraw."""

    tunnel: Tunnel | None
    outcome: Outcome
    faults: tuple[Fault, ...]


def decode_tunnel_attribute(
    value: bytes, *, codepoints: Mapping[str, int] | None = None
) -> TunnelAttribute:
    """The value of a Tunnel Encapsulation attribute, without its flags, type and length."""
    faults: list[Fault] = []
    tunnel = decode_tunnel(bytes(value), 0, len(value), Codepoints(codepoints), faults)
    outcome = outcome_of(faults)
    return TunnelAttribute(None if outcome else tunnel, outcome, tuple(faults))


def decode_nlri(data: bytes) -> list[Nlri]:
    """SR Policy NLRIs of either family, back to back. Raises InvalidError."""
    faults: list[Fault] = []
    found = decoder.decode_nlris(bytes(data), 0, len(data), None, faults)
    settled((fault.problem() for fault in faults), strict=False)
    return found

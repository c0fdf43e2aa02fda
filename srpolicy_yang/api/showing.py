"""Showing policies, once or as it changes."""

import os
import re
from collections.abc import Generator
from typing import Literal

from ..errors import UsageError
from ..files import read_file, source_name
from ..model.edit import changes_between
from ..model.tree import bulk_work
from ..reconcile.plan import Plan
from ..reconcile.support import require_base
from ..remote import ConnectOptions, is_url, parse_url
from ..render.show import show_text
from ..render.show_json import show_json
from ..render.watch import watched
from ..translate.content import Content
from ..translate.to_tree import NO_HEADEND
from .diffs import Diff
from .documents import Document, Model, content_of, document_of, loads, schema_of
from .sources import Source, Sources

_MAY_HAVE_STATE = re.compile(rb"<|network-instances")
_STANDARD = b"ietf-sr-policy"


@bulk_work()
def show(
    source: Source,
    device: Source | None = None,
    *,
    segment_list_id: int | None = None,
    advertised: str | None = None,
    headend: str | None = None,
    color: bool = False,
    format: Literal["text", "json"] = "text",
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> str:
    """Policies as a tree, with the active path, lists by ID, and any state and counters.

    With `device`, its validity and counters stand beside the list that has the same ID. With
    `segment_list_id`, only such lists are shown, and the text is empty if there is none. The
    format "json" gives the same as one object.

    With `advertised`, the address or "address:port" of a BGP peer, `source` is the netconf:// URL
    of a gateway, and what is shown is read from the UPDATEs that stand at that peer.

    With `headend`, only that headend's policies are shown. A router, or a file with its state, is
    taken as that headend; without it, as the intent's only one.
    """
    if format not in ("text", "json"):
        raise UsageError(f"the format must be text or json, not {format!r}")
    sources = Sources(model, options, source, device, headend=headend)
    if advertised is None:
        document = _document(sources, source)
    else:
        from .advertised import advertised_to

        document = advertised_to(source, advertised, options, sources.model)
    content, beside = content_of(sources.narrowed(document)), None
    if device is not None:
        other = content_of(sources.narrowed(_document(sources, device)))
        content, beside = _side_by_side(sources, content, other)
    elif content.observed:
        from .router_state import shown_alone

        content = shown_alone(sources.schema, content.observed, _known_headend(sources, content))
    if format == "json":
        return show_json(content, beside, segment_list_id)
    return show_text(content, beside, segment_list_id, color)


def _document(sources: Sources, source: Source) -> Document:
    """Unlike other commands, `show` also reads a file that has a router's state."""
    if isinstance(source, Document) and content_of(source).observed:
        return source
    if isinstance(source, Document) or is_url(source) or (source != "-" and os.path.isdir(source)):
        return sources.document(source, state=True)
    data, name = read_file(os.fspath(source)), source_name(source)
    if _STANDARD not in data and (_MAY_HAVE_STATE.search(data) or not data.isascii()):
        from .router_state import observed_in_file, state_content

        if observed := observed_in_file(data, name):
            return document_of(state_content(sources.schema, observed, sources.headend), ())
    return loads(data, name=name, model=sources.model, headend=sources.headend)


def _side_by_side(sources: Sources, intent: Content, device: Content) -> tuple[Content, Content]:
    is_router = device.router or device.observed
    if intent.router or intent.observed:
        known = _known_headend(sources, intent if is_router else device)
        intent = _as_headend(sources, intent, known) if known else intent
    if not is_router:
        return intent, device
    from ..routers.observed import Observed
    from ..routers.state import State
    from .router_state import shown_beside

    sources.own_part(intent.tree)
    observed = device.observed or Observed(device.router, State(device.source))
    return intent, shown_beside(intent, observed, _known_headend(sources, intent) or NO_HEADEND)


def _known_headend(sources: Sources, content: Content) -> str | None:
    from ..routers.planning import only_headend

    found = sources.headend or only_headend(content.tree)
    return None if found == NO_HEADEND else found


def _as_headend(sources: Sources, router: Content, headend: str) -> Content:
    from .router_state import state_content

    if router.observed:
        return state_content(sources.schema, router.observed, headend)
    return content_of(sources.of_router(router, headend))


def watch(
    url: str, *, options: ConnectOptions | None = None, model: Model | None = None
) -> Generator[Diff, None, None]:
    """Subscribe to a gNMI target, and yield each later change of configuration or state.

    It returns once the subscription is in sync. Closing the generator ends the subscription. A
    headend's report that only says the same again is no change.
    """
    from ..gnmi.client.session import GnmiSession

    schema, parsed = schema_of(model), parse_url(url)
    if parsed.scheme != "gnmi":
        raise UsageError("watch needs a gnmi:// URL")

    def no_edit() -> Plan:
        raise UsageError("a watched change includes state, so it has no edit-config")

    def changes() -> Generator[Diff, None, None]:
        with GnmiSession(parsed, options or ConnectOptions(), schema) as client:
            require_base(client.modules(), str(parsed))
            before = None
            for tree in client.trees():
                old = tree if before is None else before
                plan = Plan(old, tree, tuple(changes_between(schema.root, old, tree)), ())
                change = Diff(schema, plan, no_edit, [])
                change.differences = tuple(watched(schema, plan))
                if before is None or change.differences:
                    yield change
                before = tree

    generator = changes()
    next(generator)
    return generator

"""Showing policies, once or as it changes."""

from collections.abc import Generator
from typing import Literal

from ..errors import UsageError
from ..model.edit import changes_between
from ..model.tree import bulk_work
from ..reconcile.plan import Plan
from ..reconcile.support import require_base
from ..remote import ConnectOptions, parse_url
from ..render.show import show_text
from ..render.show_json import show_json
from ..render.watch import watched
from .diffs import Diff
from .documents import Model, content_of, schema_of
from .sources import Source, Sources


@bulk_work()
def show(
    source: Source,
    device: Source | None = None,
    *,
    segment_list_id: int | None = None,
    advertised: str | None = None,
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
    """
    if format not in ("text", "json"):
        raise UsageError(f"the format must be text or json, not {format!r}")
    sources = Sources(model, options, source, device)
    if advertised is None:
        document = sources.document(source, state=True)
    else:
        from .advertised import advertised_to

        document = advertised_to(source, advertised, options, sources.model)
    other = None if device is None else sources.document(device, state=True)
    beside = content_of(other) if other else None
    if format == "json":
        return show_json(content_of(document), beside, segment_list_id)
    return show_text(content_of(document), beside, segment_list_id, color)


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
                found = tuple(
                    changes_between(schema.root, tree if before is None else before, tree)
                )
                plan = Plan(tree if before is None else before, tree, found, ())
                change = Diff(schema, plan, no_edit, [])
                change.differences = tuple(watched(schema, plan))
                if before is None or change.differences:
                    yield change
                before = tree

    generator = changes()
    next(generator)
    return generator

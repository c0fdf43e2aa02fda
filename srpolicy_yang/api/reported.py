"""The reports of a file, joined to its routes as their sender would join them."""

from collections.abc import Sequence

from ..capture.replay import Standing
from ..model.schema.nodes import Schema
from ..model.tree import Key, Tree
from ..translate.names import PolicyKey
from ..translate.report_view import ReportView, places_of
from ..translate.reported import Heard, Origin
from ..translate.to_routes import Route, Translator
from ..translate.to_tree import Learned


def with_reports(
    schema: Schema, tree: Tree, learned: Sequence[Learned], reports: Sequence[Standing]
) -> Tree:
    """`tree` is what the `learned` routes have become."""
    heard: dict[PolicyKey, list[Heard]] = {}
    for report, sender, number in reports:
        one = Heard(report, sender, None, number)
        for place in places_of(one):
            heard.setdefault(place, []).append(one)
    routes: dict[Key, list[Route]] = {}
    for route in Translator(schema, tree).all_routes():
        routes.setdefault(route.policy, []).append(route)
    # The routes are as they were on the wire, so each ID in them was sent.
    origin = Origin(_sender(learned), sends_ids=lambda headend: True)
    return ReportView(schema, lambda place: heard.get(place, ()), origin).over(tree, routes, heard)


def _sender(learned: Sequence[Learned]) -> str | None:
    """What headends know the sender of the routes by, if the file shows that there is one."""
    senders = {route.peer_id or route.path.originator for route in learned}
    return senders.pop() if len(senders) == 1 else None

"""A router: a NETCONF device with a platform between its XML and the standard model."""

import re
import time
from collections.abc import Sequence
from urllib.parse import parse_qs

from ..errors import DeviceError, Problem, UsageError
from ..model.formats.xml_parser import Element, local_name, parse_xml
from ..netconf.client.session import RpcError, RpcSession
from ..reconcile.plan import Plan
from ..routers.edits import edit_request
from ..routers.known import data_of, top_elements
from ..routers.observed import Observed, observed_in
from ..routers.planning import RouterData, RouterPlan, Sides, removal, way_back
from ..routers.platform import Platform
from .device import NO_REMARKS, Remarks
from .netconf import NetconfDevice
from .planners import Order

_WITH_DEFAULTS = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults"
_REREADS, _PAUSE = 3, 0.5  # seconds


class RouterDevice(NetconfDevice):
    def __init__(self, session: RpcSession, platform: Platform) -> None:
        super().__init__(session)
        self.platform, habits = platform, platform.habits
        self.abilities = self.abilities._replace(shows_startup=habits.shows_startup)
        if self.abilities.candidate:
            self._to_lock = habits.locks
        self._has_committed = False

    def planner(self, order: Order) -> "RouterPlanner":
        return RouterPlanner(self, order)

    def held(self, datastore: str) -> RouterData:
        rereads = _REREADS if self._has_committed else 1  # for a commit of someone else
        for _ in range(rereads if self.platform.habits.reads_empty_after_commit else 0):
            if (found := self._read(datastore)).data.children:
                return found
            time.sleep(_PAUSE)
        return self._read(datastore)

    def observed(self) -> Observed:
        held, tree, tops = self.held("running"), self.platform.state, []
        if tree:
            tops = self._tops(f'<get><filter type="subtree">{tree.filter}</filter></get>')
        found = observed_in(held, tops, self.name)
        if tree and not found.state.policies:
            found.state.note(f"{self.platform.title} reports no state of any policy")
        return found

    def _read(self, datastore: str) -> RouterData:
        body = (
            f'<source><{datastore}/></source><filter type="subtree">{self.platform.filter}</filter>'
        )
        if self._reports_defaults_needlessly:
            body += f'<with-defaults xmlns="{_WITH_DEFAULTS}">trim</with-defaults>'
        tops = self._tops(f"<get-config>{body}</get-config>")
        found = data_of(self.platform, tops)
        if not found.data.children and (odd := [t for t in tops if local_name(t) != "ok"]):
            raise DeviceError(
                f"{self.name} answers with {odd[0].tag}, which is not {self.platform.title}'s"
            )
        return found

    def _tops(self, request: str) -> list[Element]:
        """Some routers answer with an error where a filter selects nothing."""
        try:
            return top_elements(parse_xml(self.session.call(request), self.name))
        except RpcError as error:
            if error.tags != {"data-missing"} or error.is_beside_data:
                raise
            return []

    @property
    def _reports_defaults_needlessly(self) -> bool:
        """They would look like settings that someone made."""
        uris = (uri for uri in self.session.capabilities if ":capability:with-defaults:" in uri)
        query = parse_qs(next(uris, "").partition("?")[2])
        others = ",".join(query.get("also-supported", ())).split(",")
        return query.get("basic-mode") == ["report-all"] and "trim" in others

    def send(self, content: str) -> None:
        rollback = self.session.offers("rollback-on-error")
        self.prepare([edit_request(content, self._target, rollback)])

    def commit(self, confirm_timeout: int | None, remarks: Remarks = NO_REMARKS) -> None:
        self._has_committed = True
        super().commit(confirm_timeout, remarks)

    def confirm(self) -> None:
        """Whether it held is read back."""
        try:
            super().confirm()
        except RpcError as error:
            words = self.platform.habits.empty_commit_error
            if not words or not all(re.search(words, p.message, re.I) for p in error.problems):
                raise

    def cancel(self) -> None:
        if self.session.offers("confirmed-commit:1.1"):
            super().cancel()


class RouterPlanner:
    def __init__(self, device: RouterDevice, order: Order) -> None:
        self.device, self.order = device, order

    def check_support(self) -> None:
        if self.order.wait:
            raise UsageError(f"the option wait needs a gateway, and {self.device.name} is a router")

    def plan(self, datastore: str, first: Plan) -> Plan:
        device, order = self.device, self.order
        held = device.held(datastore)
        if order.removal:
            return removal(device.schema, held, order.removal, device.name)
        return Sides(device.schema, held, order.intent, order.bare_sids, device.name).written(
            order.scope
        )

    def is_seen_done(self, first: Plan) -> bool:
        return False  # a router is read whole

    def check(self, plan: Plan) -> None:
        if plan.changes:
            self.device.vet(plan.changes)

    def problems(self, plan: Plan) -> Sequence[Problem]:
        return plan.problems if isinstance(plan, RouterPlan) else ()

    def way_back(self, datastore: str, first: Plan) -> Plan | None:
        assert isinstance(first, RouterPlan)
        assert first.held
        edit = way_back(self.device.held(datastore), first.held)
        return RouterPlan({}, {}, (), (), edit=edit) if edit else None

    def send(self, plan: Plan) -> None:
        assert isinstance(plan, RouterPlan)
        self.device.send(plan.edit)

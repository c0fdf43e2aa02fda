"""A NETCONF session that can also push, with the same methods as the gNMI client."""

from ..netconf.client.session import RpcSession
from ..reconcile.plan import Plan
from .push import Planner, Push


class NetconfClient(RpcSession):
    def push(self, planner: Planner, confirm_timeout: int | None) -> Plan:
        return Push(self, planner, confirm_timeout).run()

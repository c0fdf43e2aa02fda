"""The stand-in of each platform, by its name."""

from .cisco_xr import CiscoXr
from .huawei import Huawei
from .junos import Junos
from .nokia_sros import NokiaSros

ROUTERS = {router.platform: router for router in (CiscoXr, Junos, NokiaSros, Huawei)}

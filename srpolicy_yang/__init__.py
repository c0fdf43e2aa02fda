"""Segment Routing policies between YANG, BGP and management protocols, by Segment List ID.

This is the whole public interface; every submodule is private. Names are imported on first use,
so that checking a file does not load SSH.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.bindings import bindings_source as bindings_source
    from .api.bindings import from_bindings as from_bindings
    from .api.bindings import new_bindings as new_bindings
    from .api.bindings import to_bindings as to_bindings
    from .api.devices import Diff as Diff
    from .api.devices import diff as diff
    from .api.devices import pull as pull
    from .api.devices import push as push
    from .api.devices import show as show
    from .api.devices import watch as watch
    from .api.documents import Document as Document
    from .api.documents import Model as Model
    from .api.documents import convert as convert
    from .api.documents import load as load
    from .api.documents import loads as loads
    from .api.documents import validate as validate
    from .api.modules import export_schema as export_schema
    from .api.modules import schema_tree as schema_tree
    from .api.server import Server as Server
    from .api.server import commits as commits
    from .api.server import rollback as rollback
    from .api.server import serve as serve
    from .api.wire import Encoded as Encoded
    from .api.wire import TunnelAttribute as TunnelAttribute
    from .api.wire import decode as decode
    from .api.wire import decode_nlri as decode_nlri
    from .api.wire import decode_tunnel_attribute as decode_tunnel_attribute
    from .api.wire import decode_update as decode_update
    from .api.wire import encode as encode
    from .datastore.storage import Commit as Commit
    from .datastore.users import hash_password as hash_password
    from .errors import DeviceError as DeviceError
    from .errors import InvalidError as InvalidError
    from .errors import OutcomeUnknownError as OutcomeUnknownError
    from .errors import Problem as Problem
    from .errors import RejectedError as RejectedError
    from .errors import SrPolicyError as SrPolicyError
    from .errors import UsageError as UsageError
    from .policy.values import BindingSid as BindingSid
    from .policy.values import CandidatePath as CandidatePath
    from .policy.values import Nlri as Nlri
    from .policy.values import Segment as Segment
    from .policy.values import SegmentList as SegmentList
    from .policy.values import SidBehavior as SidBehavior
    from .policy.values import Tunnel as Tunnel
    from .policy.values import UnknownSubTlv as UnknownSubTlv
    from .reconcile.report import Difference as Difference
    from .remote import ConnectOptions as ConnectOptions
    from .render.explain import Explanation as Explanation
    from .render.explain import explain as explain
    from .walkthrough import demo as demo
    from .wire.decoder import Update as Update
    from .wire.faults import Fault as Fault
    from .wire.faults import Outcome as Outcome

_HOMES = {
    "api.bindings": ["bindings_source", "from_bindings", "new_bindings", "to_bindings"],
    "walkthrough": ["demo"],
    "api.devices": ["Diff", "diff", "pull", "push", "show", "watch"],
    "api.documents": ["Document", "Model", "convert", "load", "loads", "validate"],
    "render.explain": ["Explanation", "explain"],
    "api.modules": ["export_schema", "schema_tree"],
    "api.server": ["Server", "commits", "rollback", "serve"],
    "api.wire": [
        "Encoded",
        "TunnelAttribute",
        "decode",
        "decode_nlri",
        "decode_tunnel_attribute",
        "decode_update",
        "encode",
    ],
    "datastore.storage": ["Commit"],
    "datastore.users": ["hash_password"],
    "errors": [
        "DeviceError",
        "InvalidError",
        "OutcomeUnknownError",
        "Problem",
        "RejectedError",
        "SrPolicyError",
        "UsageError",
    ],
    "policy.values": [
        "BindingSid",
        "CandidatePath",
        "Nlri",
        "Segment",
        "SegmentList",
        "SidBehavior",
        "Tunnel",
        "UnknownSubTlv",
    ],
    "reconcile.report": ["Difference"],
    "remote": ["ConnectOptions"],
    "wire.decoder": ["Update"],
    "wire.faults": ["Fault", "Outcome"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(__import__(home, globals(), fromlist=[name], level=1), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__

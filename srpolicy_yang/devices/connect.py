"""From a URL to a device."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..model.schema.nodes import Schema
from ..remote import ConnectOptions, parse_url
from .device import Device


@contextmanager
def connect(url: str, options: ConnectOptions | None, schema: Schema) -> Iterator[Device]:
    """Each protocol's libraries are loaded only when a URL asks for it."""
    parsed, options = parse_url(url), options or ConnectOptions()
    if parsed.scheme == "gnmi":
        from ..gnmi.client.session import GnmiSession
        from .gnmi import GnmiDevice

        with GnmiSession(parsed, options, schema) as channel:
            yield GnmiDevice(channel)
    else:
        from ..netconf.client.session import RpcSession
        from .netconf import NetconfDevice

        with RpcSession(parsed, options, schema) as session:
            yield NetconfDevice(session)

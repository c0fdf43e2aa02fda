"""From a URL to a device."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import UsageError
from ..model.schema.nodes import Schema
from ..model.schema.sources import BASE
from ..remote import ConnectOptions, parse_url
from .device import Device


@contextmanager
def connect(url: str, options: ConnectOptions | None, schema: Schema) -> Iterator[Device]:
    """Each protocol's libraries are loaded only when a URL asks for it."""
    parsed, options = parse_url(url), options or ConnectOptions()
    if parsed.scheme == "gnmi":
        if options.platform:
            raise UsageError("the option platform needs a netconf:// URL")
        from ..gnmi.client.session import GnmiSession
        from .gnmi import GnmiDevice

        with GnmiSession(parsed, options, schema) as channel:
            yield GnmiDevice(channel)
    else:
        from ..netconf.client.session import RpcSession
        from ..routers.known import platform_in, platform_named
        from ..routers.platform import Hello
        from .netconf import NetconfDevice
        from .router import RouterDevice

        platform = platform_named(options.platform) if options.platform else None
        with RpcSession(parsed, options, schema) as session:
            hello = Hello(session.capabilities, session.modules())
            if not platform and BASE not in hello.modules:
                platform = platform_in(hello)
            yield RouterDevice(session, platform(hello)) if platform else NetconfDevice(session)

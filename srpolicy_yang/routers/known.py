"""The platforms, and how a hello or a file gives one away."""

from ..errors import UsageError, invalid, quoted
from ..model.formats.xml_parser import NETCONF, Element, local_name, split_tag
from .cisco_xr import CiscoXr
from .huawei import Huawei
from .junos import Junos
from .nodes import Node
from .nokia_sros import NokiaSros
from .planning import RouterData
from .platform import Hello, Platform

PLATFORMS: dict[str, type[Platform]] = {p.name: p for p in (CiscoXr, Junos, NokiaSros, Huawei)}
_WRAPPERS = ("rpc-reply", "rpc", "edit-config", "copy-config", "source", "data", "config")


def platform_named(name: str) -> type[Platform]:
    if name not in PLATFORMS:
        raise UsageError(f"the platform must be one of {', '.join(PLATFORMS)}, not {quoted(name)}")
    return PLATFORMS[name]


def platform_in(hello: Hello) -> type[Platform] | None:
    return next((platform for platform in PLATFORMS.values() if platform.is_in(hello)), None)


def top_elements(element: Element) -> list[Element]:
    """Without what NETCONF puts around them."""
    if local_name(element) not in _WRAPPERS:
        return [element]
    return [top for child in element for top in top_elements(child)]


def data_of(platform: Platform, tops: list[Element]) -> RouterData:
    data = Node("data")
    data.adopt(*(Node.of(top) for top in tops if _is_root(type(platform), top)))
    return RouterData(platform, data)


def data_in_file(root: Element, source: str | None) -> RouterData | None:
    """Raises InvalidError for an edit, which does not say what a router holds."""
    tops = top_elements(root)
    found = [p for p in PLATFORMS.values() if any(_is_root(p, top) for top in tops)]
    if not found:
        return None
    if found[1:]:
        raise invalid(f"the file has data of both {found[0].title} and {found[1].title}", source)
    for element in root.iter():
        if element.get(f"{{{NETCONF}}}operation") in ("delete", "remove"):
            text = "this is an edit that deletes, and not a router's configuration"
            raise invalid(text, source, element.sourceline)
    return data_of(found[0](Hello()), tops)


def _is_root(platform: type[Platform], element: Element) -> bool:
    namespace, name = split_tag(element.tag)
    return name == platform.root and platform.owns(namespace or "")

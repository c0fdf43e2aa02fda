"""Which requests ask for the status alone, and the operation get-advertised."""

from base64 import b64encode

from ...datastore.service import Overview
from ...model.formats.xml_parser import Element, local_name
from ...model.formats.xml_writer import escape
from ...model.schema.nodes import Node
from ...policy.addresses import address_text, packed
from ..names import SERVER
from .filters import nodes_named
from .parameters import Parameters, bad

STATUS = "srpolicy-server:status"


def is_all_that_is_asked(root: Node, operation: Element) -> bool:
    return local_name(operation) == "get" and is_all_in(root, operation.find("{*}filter"))


def is_all_in(root: Node, subtree: Element | None) -> bool:
    """Whether a filter can select nothing but the status."""
    if subtree is None:
        return False
    named = [[node.member for node in nodes_named(root, element)] for element in subtree]
    return all(members == [STATUS] for members in named)


def get_advertised(overview: Overview, given: Parameters) -> str:
    text = (given.required("address").text or "").strip()
    try:
        address = address_text(packed(text))
    except (OSError, ValueError):
        raise bad("address", f"{text!r} is not an IP address") from None
    output = overview.advertised(address, given.optional_number("port"))
    return "".join(_elements(name, value) for name, value in output.items())


def _elements(name: str, value: object) -> str:
    if isinstance(value, list):
        return "".join(_elements(name, entry) for entry in value)
    if isinstance(value, dict):
        content = "".join(_elements(member, inner) for member, inner in value.items())
    elif isinstance(value, bytes):
        content = b64encode(value).decode()
    else:
        content = escape(str(value))
    return f'<{name} xmlns="{SERVER}">{content}</{name}>'

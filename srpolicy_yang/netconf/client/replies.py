"""What a server sends: its hello, and replies with their errors and warnings."""

import re
from contextlib import suppress
from typing import NamedTuple

from lxml import etree

from ...errors import Problem, RejectedError, Severity, invalid, quoted
from ...model.formats.xml_parser import OPTIONS, Element, local_name, parse_xml, refuse_dtd
from ...remote import as_utf8

_HELLO = re.compile(rb"<(?:[\w.-]+:)?hello[\s>]")
_ENCODING = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
_NOT_IN_XML = bytes(set(range(32)) - set(b"\t\n\r"))
_CONTROL = re.compile(b"[%b]" % re.escape(_NOT_IN_XML))
_ENOUGH = 2**16  # octets to hold a start tag


class Hello(NamedTuple):
    session_id: str
    capabilities: list[str]


class RpcError(RejectedError):
    """`holders` has the session-ids that the errors name, such as that of a lock's holder."""

    def __init__(self, errors: list[Element], server: str) -> None:
        self.tags = {text_of(error, "error-tag") for error in errors}
        self.holders = {
            (holder.text or "").strip()
            for error in errors
            for holder in error.iterfind("{*}error-info//{*}session-id")
        }
        self.is_beside_data = any(
            error.xpath("boolean(/*/*[local-name() = 'data']/*)") for error in errors
        )
        super().__init__(problem_of(error, server) for error in errors)


def read_hello(message: bytes) -> Hello | None:
    """Text before it, such as a banner or a login script's output, is passed over."""
    starts = [match.start() for match in _HELLO.finditer(message)]
    if not starts:
        return None
    hello = parse_xml(repaired(message[starts[-1] :])[0])
    found = hello.iterfind("{*}capabilities/{*}capability")
    return Hello(text_of(hello, "session-id"), [(uri.text or "").strip() for uri in found])


def repaired(message: bytes) -> tuple[bytes, list[str]]:
    """As UTF-8 that XML allows, and what had to be assumed. Devices pass on what was typed."""
    remarks = []
    if (declared := _ENCODING.match(message)) and declared[1].lower() != b"utf-8":
        with suppress(LookupError, ValueError):
            if b"<?xml".decode(declared[1].decode()) == "<?xml":
                message = message.decode(declared[1].decode()).encode()
    message, remark = as_utf8(message)
    if remark:
        remarks.append(remark)
    slices = (message[at : at + _ENOUGH] for at in range(0, len(message), _ENOUGH))
    if any(len(one.translate(None, _NOT_IN_XML)) < len(one) for one in slices):
        message = _CONTROL.sub("\ufffd".encode(), message)
        remarks.append("a reply holds control characters that XML forbids; each is read as U+FFFD")
    return message, remarks


def first_element(message: bytes) -> Element:
    """The root with its attributes, at a cost that does not grow with the message."""
    refuse_dtd(message, None)
    parser = etree.XMLPullParser(["start"], **OPTIONS)
    with suppress(etree.XMLSyntaxError):  # a fault further on is for whoever reads the rest
        parser.feed(message[:_ENOUGH])
    for _, element in parser.read_events():
        return element
    raise invalid(f"a message is not XML: {quoted(message[:100].decode(errors='replace'))}")


def text_of(element: Element, name: str) -> str:
    return str(element.findtext(f"{{*}}{name}") or "").strip()


def is_warning(error: Element) -> bool:
    return text_of(error, "error-severity").lower() == "warning"


def problem_of(error: Element, server: str, severity: Severity = "error") -> Problem:
    tag = text_of(error, "error-tag")
    message = text_of(error, "error-message") or _details(error)
    said = f"{message} ({tag})" if message and tag else message or tag or words_in(error)
    path = text_of(error, "error-path") or None
    return Problem(severity, f"the server says: {said or 'rpc-error'}", server, path=path)


def _details(error: Element) -> str:
    leaves = (part for part in error.iterfind("{*}error-info//*") if not len(part))
    return ", ".join(f"{local_name(leaf)} {words_in(leaf)}".strip() for leaf in leaves)


def words_in(element: Element) -> str:
    return " ".join(" ".join(element.itertext()).split())

"""What a gateway has sent to one peer, read back from the bytes."""

from base64 import b64decode
from ipaddress import ip_address

from ..errors import DeviceError, InvalidError, UsageError, quoted
from ..model.formats.xml_parser import parse_xml
from ..netconf.client.session import RpcError
from ..netconf.names import SERVER
from ..remote import ConnectOptions
from .decoding import decode
from .documents import Document, Model, loads
from .status import gateway_session

_IN = {"s": SERVER}


def advertised_to(
    url: object, peer: str, options: ConnectOptions | None, model: Model | None
) -> Document:
    request = f'<get-advertised xmlns="{SERVER}">{_peer_leaves(peer)}</get-advertised>'
    with gateway_session(url, options, "the option advertised") as session:
        try:
            reply = parse_xml(session.call(request))
        except RpcError as error:
            raise DeviceError(error.problems[0].message) from None
    name = f"what {session.url} sent to {peer}"
    local_as = reply.findtext("s:local-as", None, _IN)
    if local_as is None:
        raise DeviceError(f"the reply of {session.url} to get-advertised holds no data")
    updates = [b64decode(update.text) for update in reply.iterfind("s:update", _IN)]
    if not updates:
        return loads("{}", name=name, model=model)
    document = decode(
        updates,
        name=name,
        headend=reply.findtext("s:peer-router-id", None, _IN),
        local_as=int(local_as),
        peer_id=reply.findtext("s:router-id", None, _IN),
        codepoints={
            entry.findtext("s:name", "", _IN): int(entry.findtext("s:value", "", _IN))
            for entry in reply.iterfind("s:codepoint", _IN)
        },
        lenient=True,
        model=model,
    )
    if errors := [problem for problem in document.problems if problem.severity == "error"]:
        raise InvalidError(errors)  # a path would be missing from what is shown
    return document


def _peer_leaves(peer: str) -> str:
    address, port = str(peer), None
    if address.count(":") == 1 or "]:" in address:
        address, _, port = address.rpartition(":")
    try:
        leaves = f"<address>{ip_address(ip_address(address.strip('[]')).packed)}</address>"
        if port is not None:
            leaves += f"<port>{int(port)}</port>"
    except ValueError:
        raise UsageError(
            f"the option advertised takes a peer's ADDRESS or ADDRESS:PORT, not {quoted(peer)}"
        ) from None
    return leaves

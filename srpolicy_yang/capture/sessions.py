"""What the OPENs in a file say about the UPDATEs that follow them."""

import struct
from contextlib import suppress
from dataclasses import replace

from ..wire import iana
from ..wire.control import ADD_PATH, Notification, Open, capabilities, decode_open
from ..wire.linkstate import layouts as ls
from .stream import Message


def open_in(message: bytes) -> Open | None:
    if message[18:19] == bytes([iana.OPEN]):
        with suppress(Notification):
            return _with_link_state_path_ids(decode_open(message), message)
    return None


def _with_link_state_path_ids(found: Open, message: bytes) -> Open:
    """Other speakers may agree on ADD-PATH for BGP-LS, which the gateway never does."""
    for code, _, start, end in capabilities(message):
        rows = message[start : end - (end - start) % 4] if code == ADD_PATH else b""
        for afi, safi, mode in struct.iter_unpack("!HBB", rows):
            if (afi, safi) == ls.FAMILY and mode & 2:
                found = replace(found, sends_path_ids=found.sends_path_ids | {afi})
            if (afi, safi) == ls.FAMILY and mode & 1:
                found = replace(found, takes_path_ids=found.takes_path_ids | {afi})
    return found


def with_opens(message: Message, sender: Open | None, receiver: Open | None) -> Message:
    """Either OPEN may be missing, and then only what the other settles alone is filled in."""
    both = [known for known in (sender, receiver) if known]
    if not all(known.four_octet_as for known in both):
        message = message._replace(four_octet_as=False)
    if any(known.afis and not known.other_families for known in both):
        message = message._replace(only_sr_policy=True)
    if both and not frozenset.intersection(*(known.afis for known in both)):
        shared = frozenset.intersection(*(known.other_families for known in both))
        message = message._replace(only_link_state=shared == {ls.FAMILY})
    if sender:
        message = message._replace(peer_id=sender.router_id, local_as=sender.asn)
    if receiver:
        message = message._replace(receiver_id=receiver.router_id)
    if sender and receiver:
        message = message._replace(
            four_octet_as=sender.four_octet_as and receiver.four_octet_as,
            external=sender.asn != receiver.asn,
            add_path=sender.sends_path_ids & receiver.takes_path_ids,
            only_sr_policy=bool(sender.afis & receiver.afis)
            and sender.other_families.isdisjoint(receiver.other_families),
        )
    return message

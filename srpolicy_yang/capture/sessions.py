"""What the OPENs in a file say about the UPDATEs that follow them."""

from contextlib import suppress

from ..wire import iana
from ..wire.control import Notification, Open, decode_open
from .stream import Message


def open_in(message: bytes) -> Open | None:
    if message[18:19] == bytes([iana.OPEN]):
        with suppress(Notification):
            return decode_open(message)
    return None


def with_opens(message: Message, sender: Open | None, receiver: Open | None) -> Message:
    """Either OPEN may be missing, and then only what the other settles alone is filled in."""
    both = [known for known in (sender, receiver) if known]
    if not all(known.four_octet_as for known in both):
        message = message._replace(four_octet_as=False)
    if any(known.afis and not known.other_families for known in both):
        message = message._replace(only_sr_policy=True)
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

"""Documents to BGP messages."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import Problem, UsageError
from ..files import StrPath
from ..model.tree import bulk_work
from ..translate.names import Places
from ..translate.sending import UNSENDABLE
from ..translate.to_updates import updates
from ..wire.encoder import Sender
from ..wire.layouts import Codepoints
from ..wire.profiles import profile_named
from .arguments import address_option
from .documents import Document, content_of, load, settled


@dataclass(frozen=True, slots=True)
class Encoded:
    """Whole BGP messages, and the warnings and notes about them."""

    messages: tuple[bytes, ...]
    problems: tuple[Problem, ...]

    def dumps(self, format: str = "hex") -> bytes:
        """The content of a file: "hex" with a line for each message, "raw", or "pcap"."""
        if format == "hex":
            return "".join(f"{message.hex()}\n" for message in self.messages).encode()
        if format == "pcap":
            from ..capture.pcap import capture_of

            return capture_of(self.messages)
        if format != "raw":
            raise UsageError(f"the format must be hex, raw or pcap, not {format!r}")
        return b"".join(self.messages)


@bulk_work()
def encode(
    document: Document | StrPath,
    *,
    next_hop: str | None = None,
    codepoints: Mapping[str, int] | None = None,
    profile: str = "full",
    bare_sids: bool = False,
    extended_messages: bool = False,
    withdraw: bool = False,
    strict: bool = False,
) -> Encoded:
    """One UPDATE for each explicit candidate path that is administratively up.

    Args:
        next_hop: For paths without a bgp/next-hop leaf.
        codepoints: Overrides such as {"L": 120, "ID": 119}.
        profile: What the receiver understands: "full", "rfc9831", "rfc9830", "gobgp-3" or
            "minimal".
        bare_sids: Send a segment that the profile lacks as its SID alone.
        extended_messages: Allow UPDATEs of over 4096 octets.
        withdraw: Make withdrawals instead of advertisements.
        strict: Treat warnings as errors.

    Raises InvalidError, naming every path that cannot be encoded.
    """
    sender = Sender(
        Codepoints(codepoints),
        address_option("the next hop", next_hop),
        extended_messages,
        profile=profile_named(profile, bare_sids),
    )
    content = content_of(document if isinstance(document, Document) else load(document))
    routes, judged = content.judgement
    problems = [p for p in judged if not p.message.startswith(UNSENDABLE)]  # we are about to see
    settled(problems, strict)
    messages, violations = updates(Places(content.schema), routes, sender, withdraw)
    found = settled([*problems, *content.problems_of(violations)], strict)
    return Encoded(tuple(messages), tuple(found))

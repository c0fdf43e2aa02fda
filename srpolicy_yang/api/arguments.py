"""Arguments that several functions take."""

from ..errors import UsageError
from ..policy.addresses import address_text, packed


def address_option(name: str, text: str | None, ipv4_only: bool = False) -> str | None:
    if text is None:
        return None
    text = str(text)  # it may be an ipaddress object
    try:
        if not (ipv4_only and ":" in text):
            return address_text(packed(text))
    except (OSError, ValueError):
        pass
    family = "IPv4" if ipv4_only else "IP"
    raise UsageError(f"{name} must be an {family} address, not {text!r}")

"""The type of a leaf: a built-in one, or a typedef that has a canonical form of its own."""

import re
from _socket import AF_INET, AF_INET6, inet_ntop, inet_pton
from collections.abc import Callable, Collection, Mapping
from typing import Any

from .types import (
    SPACE,
    Binary,
    Bits,
    Boolean,
    Decimal,
    Empty,
    Enumeration,
    Identityref,
    Integer,
    Resolver,
    Spelled,
    String,
    Type,
    Union,
)

_OCTET = "(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = re.compile(rf"{_OCTET}(?:\.{_OCTET}){{3}}")


class Address(String):
    """An address or prefix of ietf-inet-types, which has a canonical form (RFC 6991 4)."""

    is_exact = True

    def __init__(self, typedefs: list[str], lengths: list[str], patterns: list[Any]) -> None:
        super().__init__(lengths, patterns)
        name = typedefs[-1].partition(":")[2]
        self.is_ipv6, self.is_prefix = name.startswith("ipv6"), name.endswith("prefix")
        self.family = AF_INET6 if self.is_ipv6 else AF_INET
        # The patterns of these typedefs accept every canonical value, so such a value skips them.
        standard = 2 if self.is_ipv6 else 1
        if typedefs[0].endswith("-no-zone"):
            standard += 1
        self.is_plain = len(patterns) == standard and not lengths
        self._is_plain_ipv4 = self.is_plain and not (self.is_ipv6 or self.is_prefix)
        if self.is_plain:
            family = "IPv6" if self.is_ipv6 else "IPv4"
            kind = "prefix, with /LENGTH" if self.is_prefix else "address"
            self.expected = f"an {family} {kind}"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        if self._is_plain_ipv4 and _IPV4.fullmatch(text):  # which is quicker than the C library
            return text
        text = text.strip(SPACE)
        address, mark, rest = text.partition("/" if self.is_prefix else "%")
        try:
            octets = inet_pton(self.family, address)
            if self.is_prefix:
                rest = str(int(rest))
                spare = len(octets) * 8 - int(rest)
                octets = (int.from_bytes(octets) >> spare << spare).to_bytes(len(octets))
        except (OSError, ValueError):
            return None
        canonical = inet_ntop(self.family, octets) + mark + rest
        is_usual = rest.isdigit() if self.is_prefix else not mark
        if self.is_plain and is_usual and canonical == text:
            return text
        return super().from_text(text, resolve) and Spelled.of(canonical, text)


class RouteTarget(String):
    is_exact = True

    def __init__(self, lengths: list[str], patterns: list[Any]) -> None:
        super().__init__(lengths, patterns)
        self.expected = "a Route Target: ADDRESS, ADDRESS:NUMBER or ASN:NUMBER"

    def from_text(self, text: str, resolve: Resolver) -> Any:
        if super().from_text(text := text.strip(SPACE), resolve) is None:
            return None
        left, _, number = text.partition(":")
        if "." not in left:
            asn = int(left.removesuffix("L"))
            left = f"{asn}L" if left.endswith("L") and asn <= 0xFFFF else str(asn)
        return Spelled.of(f"{left}:{int(number or 0)}", text)


class AdminGroups(String):
    """A hex-string, whose canonical form is lower case (RFC 6991 3)."""

    def from_text(self, text: str, resolve: Resolver) -> Any:
        return super().from_text(text.lower(), resolve)


class Bandwidth(String):
    def __init__(self, lengths: list[str], patterns: list[Any]) -> None:
        super().__init__(lengths, patterns)
        self.expected = "a number with no unit, as text: 1000, 0x3e8 or 0x1.f4p9"


_ADMIN_GROUPS = {"ietf-te-types:admin-group", "ietf-te-types:extended-admin-group"}
_ADDRESSES = {f"ietf-inet-types:ipv{v}-{kind}" for v in "46" for kind in ("address", "prefix")}


def build_type(
    spec: Mapping[str, Any],
    derived: Callable[[list[str]], Collection[str]],
    enabled: Callable[[list[Any]], bool],
) -> Type:
    base, ranges, typedefs = spec["base"], spec["ranges"], spec["typedefs"]
    match base:
        case "union":
            return Union([build_type(member, derived, enabled) for member in spec["members"]])
        case "identityref":
            return Identityref(spec["bases"], derived(spec["bases"]))
        case "enumeration" | "bits":
            names = {name: number for name, number, needs in spec["names"] if enabled(needs)}
            return Bits(names) if base == "bits" else Enumeration(names)
        case "string" if typedefs and typedefs[-1] in _ADDRESSES:
            return Address(typedefs, ranges, spec["patterns"])
        case "string" if "srpolicy-bgp:route-target" in typedefs:
            return RouteTarget(ranges, spec["patterns"])
        case "string" if not _ADMIN_GROUPS.isdisjoint(typedefs):
            return AdminGroups(ranges, spec["patterns"])
        case "string" if "ietf-te-types:te-bandwidth" in typedefs and len(spec["patterns"]) == 1:
            return Bandwidth(ranges, spec["patterns"])
        case "string" | "instance-identifier":
            return String(ranges, spec["patterns"])
        case "decimal64":
            return Decimal(spec["digits"], ranges)
        case "binary":
            return Binary(ranges)
        case "boolean":
            return Boolean()
        case "empty":
            return Empty()
    return Integer(base, ranges)

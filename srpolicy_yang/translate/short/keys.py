"""The keys of the short form. Its reader, writer and JSON Schema all follow these tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..names import BGP, DUPLICATE_ID, ID, ORIGIN_PREFIX
from ..to_routes import LEGACY, OWN_I, OWN_S


class Word(NamedTuple):
    """With a `leaf`, the value is that of the node at this path of the long form, as it is."""

    about: str
    leaf: str | None = None


Words = Mapping[str, Word]

TOP: Words = {
    "policies": Word("The SR Policies."),
    "lists": Word("Named segment lists, which paths in any file of the intent may use."),
    "settings": Word("Settings for lists that the intent does not hold, such as learned ones."),
    "$schema": Word("For editors. It has no effect."),
}
POLICY: Words = {
    "headend": Word("The router that holds the policy, by its BGP Identifier.", "headend"),
    "color": Word("The intent of the policy, from 1.", "color"),
    "endpoint": Word("Where the policy leads.", "endpoint"),
    "name": Word("Unique among all policies.", "name"),
    "description": Word("Free text. BGP does not carry it.", "description"),
    "priority": Word("After a topology change, lower values are recomputed first.", "priority"),
    "profile-id": Word("A profile that the headend knows.", "profile-id"),
    "shutdown": Word("True takes the policy down, and withdraws its paths."),
    "binding-sid": Word("A label, an SRv6 SID with an optional behavior, or several."),
    "paths": Word("The candidate paths."),
}
PATH: Words = {
    "discriminator": Word("Tells the path from others; its BGP distinguisher.", "discriminator"),
    "origin": Word("The protocol origin; bgp unless given."),
    "originator-asn": Word("0 unless given.", "originator-asn"),
    "originator": Word("An IPv4 or IPv6 address; :: unless given."),
    "preference": Word("The highest valid path is used; 100 unless given.", "preference"),
    "name": Word("Sent as the Candidate Path Name.", "name"),
    "description": Word("Free text. BGP does not carry it.", "description"),
    "shutdown": Word("True withdraws the path.", f"{BGP}/shutdown"),
    "drop-upon-invalid": Word("Drop traffic while no path is valid.", "drop-upon-invalid"),
    "binding-sid": Word("In place of the policy's."),
    "route-targets": Word("In place of the one made from the headend.", f"{BGP}/route-target"),
    "next-hop": Word("In place of the sender's.", f"{BGP}/next-hop"),
    "bgp": Word("Any other leaf of the path's bgp container.", BGP),
    "lists": Word("The segment lists, which share the traffic by weight."),
}
LIST: Words = {
    "id": Word("The Segment List ID, unique in the path.", ID),
    "name": Word("Needed only to share the list. Without segments, it refers to a named list."),
    "weight": Word("1 unless given.", "weight"),
    "duplicate-id": Word("An ID that another list of the path has too.", DUPLICATE_ID),
    "settings": Word("Bound to the list by its ID."),
    "segments": Word("In order, each as `srpolicy show` prints it."),
}
NAMED_LIST: Words = {
    "name": Word("Unique in the intent.", "name"),
    "segments": LIST["segments"],
}
OWN_SETTINGS: Words = {
    "description": Word("Free text.", "description"),
    "statistics": Word("Count the list's traffic.", "statistics"),
    "bfd": Word("enabled, interval and multiplier.", "bfd"),
}
SETTING: Words = {
    **{key: POLICY[key] for key in ("headend", "color", "endpoint")},
    **{key: PATH[key] for key in ("discriminator", "origin")},
    "id": Word("The Segment List ID.", "segment-list-id"),
    **OWN_SETTINGS,
}
# An SRv6 Binding SID that needs more than its words
BINDING_SID: Words = {
    "sid": Word("The SID, with an optional behavior."),
    "index": Word("Its position unless given.", "index"),
    "locator": Word("The locator that it comes from.", "locator-name"),
    "specified-bsid-only": Word("In place of the path's.", OWN_S),
    "drop-upon-invalid": Word("In place of the path's.", OWN_I),
    "legacy-sub-tlv": Word("Send it in sub-TLV 13.", LEGACY),
}
ORIGINS = ("bgp", "local", "pcep")
INDEX_STEP = 10


def list_name(policy: Mapping[str, Any], path: Mapping[str, Any], own: str) -> str:
    """For a list that has none. `policy` and `path` hold the keys of the long form."""
    parts = [
        policy.get("headend", "?"),
        f"c{policy.get('color', '?')}",
        policy.get("endpoint", "?"),
    ]
    if (origin := str(path["protocol-origin"]).removeprefix(ORIGIN_PREFIX)) != "bgp":
        parts.append(origin)
    if (str(path["originator-asn"]), path["originator-node-address"]) != ("0", "::"):
        parts += f"as{path['originator-asn']}", path["originator-node-address"]
    return "-".join(map(str, [*parts, f"d{path.get('discriminator', '?')}", own]))

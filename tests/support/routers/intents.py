"""Intents for routers in the short form, and how each should forward."""

from .standin import Path

HEADEND, EAST, EAST6 = "192.0.2.1", "192.0.2.9", "2001:db8::9"
SID, OTHER_SID = "2001:db8:3::1", "2001:db8:9::1"


def _given(**leaves):
    return {name.replace("_", "-"): v for name, v in leaves.items() if v is not None}


def hops(*segments, id=1, **leaves):
    return _given(id=id, segments=list(segments), **leaves)


def path(*lists, preference=100, **leaves):
    leaves = {"discriminator": preference} | leaves
    return _given(preference=preference, lists=list(lists) or [hops(16001, 16002)], **leaves)


def policy(*paths, color=100, **leaves):
    """It has a Binding SID, without which SR OS does not run it."""
    usual = {"headend": HEADEND, "endpoint": EAST, "binding_sid": 20000 + color % 1000}
    return _given(color=color, paths=list(paths) or [path()], **(usual | leaves))


def policy6(*paths, **leaves):
    usual = {"color": 600, "endpoint": EAST6, "binding_sid": None}
    return policy(*(paths or [path(hops(SID, OTHER_SID))]), **(usual | leaves))


def of_lists(*lists, **leaves):
    return policy(path(*lists), **leaves)


def _sid(segment):
    word = str(segment).removeprefix("A ").removeprefix("B ").split()[0]
    return int(word) if word.isdecimal() else word


def meaning(short):
    """As a stand-in's `forwarding` gives it."""
    named = {entry["name"]: entry["segments"] for entry in short.get("lists", ())}
    found = []
    for entry in short.get("policies", ()):
        for each in entry.get("paths", ()):
            lists = [
                (
                    tuple(map(_sid, used.get("segments") or named[used["name"]])),
                    used.get("weight", 1),
                )
                for used in each["lists"]
            ]
            binding_sid = each.get("binding-sid", entry.get("binding-sid"))
            is_plain = isinstance(binding_sid, int | str)
            is_up = not (entry.get("shutdown") or each.get("shutdown"))
            preference = each.get("bgp", {}).get("preference", each.get("preference", 100))
            key = entry["color"], entry["endpoint"], preference
            found.append(Path.of(*key, lists, str(_sid(binding_sid)) if is_plain else None, is_up))
    return sorted(found, key=repr)

"""RFC 8776's ietf-te-types, with the identities that the base needs from its later revision."""

import re

_IDENTITY = re.compile(r"\bidentity\s+([\w.-]+)\s*(?:;|\{([^{}]*)\})")
_BASE = re.compile(r"\bbase\s+([\w.-]+);")


def with_identities(older: str, ours: str) -> str:
    """The text of `older` with each identity of `ours` that it lacks, and each base on those."""
    missing = {
        found[1]: found[0]
        for found in _IDENTITY.finditer(ours)
        if not re.search(_opening(found[1]), older)
    }
    for found in _IDENTITY.finditer(ours):
        bases = "".join(f" base {b};" for b in _BASE.findall(found[2] or "") if b in missing)
        if found[1] not in missing:
            older = re.sub(_opening(found[1]), rf"\g<0>{bases}", older, count=1)
    head, brace, tail = older.rpartition("}")
    return "\n".join([head, *missing.values(), brace + tail])


def _opening(name: str) -> str:
    return rf"\bidentity\s+{re.escape(name)}\s*\{{"

"""Who may log in, and what they may do."""

import hmac
import os
from collections.abc import Iterable
from dataclasses import dataclass, field

import bcrypt

from ..errors import UsageError

_MAX_PASSWORD = 72  # octets; bcrypt reads no further


@dataclass(frozen=True, slots=True)
class User:
    name: str
    can_write: bool
    authorized_keys: str | None = None
    password_hash: str | None = field(default=None, repr=False)


def hash_password(password: str) -> str:
    """A bcrypt hash, for the `password-hash` setting."""
    if not 0 < len(password.encode()) <= _MAX_PASSWORD:
        raise UsageError(f"a password must have from 1 to {_MAX_PASSWORD} bytes")
    return bcrypt.hashpw(password.encode(), bcrypt.gensalt()).decode()


class Users:
    def __init__(self, users: Iterable[User]) -> None:
        self.by_name = {user.name: user for user in users}
        self._secret = os.urandom(32)
        self._verified: dict[User, bytes] = {}  # so a new hash knows no password yet

    def replace(self, users: Iterable[User]) -> None:
        """Any thread may be checking a password meanwhile."""
        self.by_name = {user.name: user for user in users}
        known = self._verified.copy().items()
        self._verified = {user: digest for user, digest in known if user in self.by_name.values()}

    def with_password(self, name: str, password: str) -> User | None:
        """Slow on purpose, except for a password that was right before."""
        user = self.by_name.get(name)
        octets = password.encode(errors="replace")
        digest = hmac.digest(self._secret, octets, "sha256")
        if user and hmac.compare_digest(self._verified.get(user, b""), digest):
            return user
        # An unknown name costs the same time as a wrong password.
        hashes = (u.password_hash for u in (user, *self.by_name.values()) if u and u.password_hash)
        stored = next(hashes, None)
        if not stored or len(octets) > _MAX_PASSWORD or not bcrypt.checkpw(octets, stored.encode()):
            return None
        if not user or not user.password_hash:
            return None
        self._verified[user] = digest
        current = self.by_name.get(name)  # the check took long enough for a reload
        return current if current and current.password_hash == user.password_hash else None

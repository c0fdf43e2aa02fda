"""Typed access to the tables of a TOML file, collecting faults instead of stopping at one."""

import os
from typing import Any, NamedTuple

from ..model.formats.advice import suggestion
from ..policy.addresses import address_text, packed

_REQUIRED: Any = object()
_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    list: "an array",
    dict: "a table",
}


class Address(NamedTuple):
    host: str
    port: int


class Table:
    """One table of the file. Reading a key marks it as known."""

    def __init__(self, raw: dict[str, Any], name: str, folder: str, faults: list[str]) -> None:
        self.raw, self.name, self.folder, self.faults = raw, name, folder, faults
        self.known: list[str] = []
        self.children: list[Table] = []

    def fault(self, key: str, text: str) -> None:
        self.faults.append(f"{self.name}{key}: {text}")

    def get(self, key: str, kind: type, default: Any = _REQUIRED) -> Any:
        """None after a fault."""
        self.known.append(key)
        if key not in self.raw:
            if default is not _REQUIRED:
                return default
            self.fault(key, "is missing")
        elif type(self.raw[key]) is kind:
            return self.raw[key]
        else:
            self.fault(key, f"must be {_KINDS[kind]}")
        return None

    def number(self, key: str, low: int, high: int, default: Any = _REQUIRED) -> Any:
        value = self.get(key, int, default)
        if value is not None and not low <= value <= high:
            self.fault(key, f"must be from {low} to {high}, not {value}")
        return value

    def word(self, key: str, options: tuple[str, ...], default: Any = _REQUIRED) -> Any:
        value = self.get(key, str, default)
        if value is not None and value not in options:
            self.fault(key, f"must be one of {', '.join(options)}, not {value!r}")
            return None
        return value

    def path(self, key: str, default: Any = _REQUIRED) -> Any:
        value = self.get(key, str, default)
        return None if value is None else self.resolved(key, value)

    def resolved(self, key: str, value: Any) -> str:
        if not isinstance(value, str) or not value or "\0" in value:
            self.fault(key, "must be a file name")
            return ""
        return os.path.join(self.folder, os.path.expanduser(value))

    def ip(self, key: str, default: Any = _REQUIRED) -> Any:
        value = self.get(key, str, default)
        return None if value is None else self._ip(key, value)

    def _ip(self, key: str, text: str) -> str | None:
        try:
            return address_text(packed(text))
        except (OSError, ValueError):
            self.fault(key, f"{text!r} is not an IP address")
            return None

    def listen(self, default: str | None) -> Any:
        """ADDRESS:PORT, or only a port for loopback."""
        text = self.get("listen", int if type(self.raw.get("listen")) is int else str, default)
        if text is None:
            return None
        host, _, port = str(text).rpartition(":")
        if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
            self.fault("listen", f"must be ADDRESS:PORT, not {text!r}")
            return None
        host = "127.0.0.1" if host in ("", "localhost") else host.strip("[]")
        return Address(self._ip("listen", host) or "", int(port))

    def table(self, key: str) -> "Table | None":
        raw = self.get(key, dict, None)
        return None if raw is None else self._child(raw, f"{self.name}{key}.")

    def tables(self, key: str) -> "list[Table]":
        raws = self.raw.get(key, [])
        self.known.append(key)
        if not isinstance(raws, list) or not all(isinstance(raw, dict) for raw in raws):
            self.fault(key, f"must be written as [[{self.name}{key}]]")
            return []
        return [self._child(raw, f"{self.name}{key}[{n}].") for n, raw in enumerate(raws, 1)]

    def _child(self, raw: dict[str, Any], name: str) -> "Table":
        self.children.append(Table(raw, name, self.folder, self.faults))
        return self.children[-1]

    def refuse_unknown(self) -> None:
        for key in self.raw:
            if key not in self.known:
                self.fault(key, f"there is no such setting{suggestion(key, self.known)}")
        for child in self.children:
            child.refuse_unknown()

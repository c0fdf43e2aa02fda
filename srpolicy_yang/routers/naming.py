"""Names on a router. No router has a leaf for the Segment List ID, so a list's name ends in it."""

import re
import zlib
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

_ID = re.compile(r"(.*)_id([1-9][0-9]{0,9})", re.DOTALL)
_DISCRIMINATOR = re.compile(r"(.+)_d(0|[1-9][0-9]{0,9})", re.DOTALL)


def _split(pattern: re.Pattern[str], name: str) -> tuple[str, int | None]:
    match = pattern.fullmatch(name)
    return (match[1], int(match[2])) if match and int(match[2]) < 2**32 else (name, None)


def split_id(name: str) -> tuple[str, int | None]:
    return _split(_ID, name)


def split_discriminator(name: str) -> tuple[str, int | None]:
    return _split(_DISCRIMINATOR, name)


class NameRule(NamedTuple):
    longest: int
    forbidden: str = r"[^A-Za-z0-9_.:-]"

    def options(self, stem: str, suffix: str = "") -> Iterator[str]:
        """The best name first. One that had to be altered gets a hash of what it was."""
        plain = re.sub(self.forbidden, "-", stem).strip() or "-"
        for number in count(1):
            tail = suffix if number == 1 else f"-{number}{suffix}"
            if plain != stem or len(plain + tail) > self.longest:
                tail = f"-{zlib.crc32(stem.encode()) & 0xFFFF:04x}{tail}"
            yield plain[: self.longest - len(tail)] + tail

    def for_list(self, name: str, number: int | None) -> Iterator[str]:
        stem, own = split_id(name)
        if number is None:
            return self.options(name, "" if own is None else "_")  # or it would be read as an ID
        stem = stem if own == number else name.removesuffix(f"-id{number}")
        return self.options(stem, f"_id{number}")

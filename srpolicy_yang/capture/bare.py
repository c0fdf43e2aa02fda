"""Input that holds parts of an UPDATE, and no message."""

from ..errors import InvalidError, invalid
from ..files import unpacked
from ..wire.fragments import Fragment, exact_kinds, possible_kinds
from .detect import text_in
from .hexdump import read_hex


def fragments_in(data: bytes, source: str | None) -> list[Fragment]:
    """Bare parts of an UPDATE, raw or in hex: one on each line, or one in all. Else nothing.

    Raises InvalidError if they could be of two kinds.
    """
    try:
        data = unpacked(data, source)
        text = text_in(data, source)
        parts = [data] if text is None else [block.octets for block in read_hex(text, source)]
    except InvalidError:
        return []
    if not all(map(exact_kinds, parts)):
        parts = [b"".join(parts)]
    fragments: list[Fragment] = []
    for part in parts:
        kinds = possible_kinds(part)
        if len(kinds) > 1:
            raise invalid(f"this could be {' or '.join(kinds)}; give the whole UPDATE", source)
        fragments += (Fragment(kind, part) for kind in kinds)
    return fragments

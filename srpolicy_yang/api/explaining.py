"""Messages field by field."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..errors import Problem
from ..model.tree import bulk_work
from ..progress import track
from ..render.explain import message_text
from ..wire.decoder import decode_message
from ..wire.layouts import Codepoints
from .wire import read_messages, receiver_for


@dataclass(frozen=True, slots=True)
class Explanation:
    """`problems` holds the faults that `text` marks, and those of the file itself."""

    text: str
    problems: tuple[Problem, ...]


@bulk_work()
def explain(
    data: bytes | str | Iterable[bytes],
    *,
    name: str | None = None,
    codepoints: Mapping[str, int] | None = None,
    lenient: bool = False,
    color: bool = False,
) -> Explanation:
    """Each message as a tree with offsets, octets and meanings. The arguments are `decode`'s."""
    codes = Codepoints(codepoints)
    messages, problems = read_messages(data, name)
    blocks = []
    for number, message in enumerate(track(messages, "Explaining"), 1):
        receiver = receiver_for(message, codes, lenient)
        update = decode_message(message.data, receiver)
        problems += (fault.problem(name, number, message.line) for fault in update.faults)
        blocks.append(message_text(number, message, update, receiver, color))
    return Explanation("\n".join(blocks), tuple(problems))

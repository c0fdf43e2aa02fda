"""Reading what a device holds."""

from ..model.tree import bulk_work
from ..remote import ConnectOptions
from .documents import Document, Model
from .sources import Sources


@bulk_work()
def pull(
    url: str,
    *,
    state: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Document:
    """A server's running configuration; with `state`, its operational data too."""
    return Sources(model, options).document(url, state)

"""Reading what a device holds."""

from ..errors import UsageError
from ..model.tree import bulk_work
from ..remote import ConnectOptions
from .documents import Document, Model
from .sources import Sources


@bulk_work()
def pull(
    url: str,
    *,
    state: bool = False,
    commit: int | None = None,
    headend: str | None = None,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Document:
    """A server's running configuration; with `state`, its operational data too.

    With `commit`, it is what a gateway held just after that commit. `url` may then be the settings
    file of a stopped one.

    With `headend`, it is only that headend's part. A router does not say which headend it is.
    """
    sources = Sources(model, options, headend=headend)
    if commit is not None:
        from .history import document_at

        if state:
            raise UsageError("the option commit excludes the option state: the log keeps no state")
        return sources.narrowed(document_at(url, commit, options, model))
    return sources.narrowed(sources.document(url, state))

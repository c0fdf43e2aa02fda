"""The commands that read what a server holds or held, and that go back to it."""

from typing import Any

import click

import srpolicy_yang as sp

from ..errors import printable
from . import options as o
from .output import emit, report, say

_URL = "A URL is netconf://user@host[:830] or gnmi://user@host[:9339]."


@click.command(epilog=_URL)
@click.argument("url")
@o.as_document
@o.flag("--state", "Include operational state.")
@o.output
@o.model
@o.connection
def pull(format: str | None, output: str | None, **given: Any) -> None:
    """Write a server's configuration as a document."""
    document = sp.pull(**given)
    report(document.problems)
    emit(document.dumps(o.document_format(format, output)), output)


@click.command()
@click.argument("server", metavar="URL|CONFIG", type=o.PATH)
@click.argument("commit", required=False, type=click.IntRange(0))
@o.connection
def rollback(server: str, commit: int | None, options: "sp.ConnectOptions") -> None:
    """Return a gateway to an earlier commit, or list its commits.

    Give the netconf:// URL of a running gateway, or the settings file of a stopped one.
    """
    if commit is not None:
        sp.rollback(server, commit, options=options)
        say(f"running is as commit {commit} left it")
        return
    rows = (
        f"{c.id:>6}  {c.time}  {c.user}  {c.summary}" for c in sp.commits(server, options=options)
    )
    emit("".join(f"{printable(row)}\n" for row in rows), None)

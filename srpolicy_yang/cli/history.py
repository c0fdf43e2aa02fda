"""The commands that read what a server holds or held, and that go back to it."""

from typing import Any

import click

import srpolicy_yang as sp

from ..errors import UsageError
from . import many
from . import options as o
from .failures import failure_as_json
from .interrupts import interrupt_on_termination
from .output import emit, emit_document, report, result_has_color, say

_SERVER = "Give the netconf:// URL of a running gateway, or the settings file of a stopped one."
_server = click.argument("server", metavar="URL|CONFIG", type=o.PATH)
_commit = click.argument("commit", required=False, type=click.IntRange(0))


@click.command(epilog=o.URL_HELP)
@click.argument("url", cls=many.UnlessInventory)
@many.inventory
@o.as_document
@o.flag("--state", "Include operational state.")
@click.option(
    "--commit", type=click.IntRange(0), metavar="N", help="What a gateway held after commit N."
)
@o.headend
@o.output
@o.model
@o.connection
def pull(inventory: str | None, format: str | None, output: str | None, **given: Any) -> None:
    """Write a server's configuration as a document."""
    document = sp.pull(**given) if inventory is None else many.pull(inventory, given)
    report(document.problems)
    emit_document(document, format, output)


@click.command(epilog=_SERVER)
@_server
@_commit
@o.as_report
@o.output
@o.connection
def log(
    server: str, commit: int | None, format: str, output: str | None, options: "sp.ConnectOptions"
) -> None:
    """List a gateway's commits, or show what one of them changed."""
    from ..render.log import commit_json, log_json, log_text

    if commit is None:
        with failure_as_json(format, output, has_outcome=False):
            commits = sp.commits(server, options=options)
        emit(log_json(commits) if format == "json" else log_text(commits), output)
        if not commits:
            say("there are no commits")
        return
    with failure_as_json(format, output, has_outcome=False):
        entry, found = sp.commit_diff(server, commit, options=options)
    if format == "json":
        emit(commit_json(entry, found.differences), output)
    else:
        emit(log_text([entry]) + found.text(color=result_has_color(output)), output)
    if not found:
        say(f"commit {commit} changed nothing")


@click.command(epilog=_SERVER)
@_server
@_commit
@o.flag("--dry-run", "Show what would change, and stop.")
@click.option("--message", "-m", "comment", metavar="TEXT", help="A comment for the log.")
@click.option(
    "--if-commit", type=click.IntRange(0), metavar="N", help="Refuse unless the last commit is N."
)
@o.as_report
@o.connection
def rollback(
    server: str, commit: int | None, format: str, options: "sp.ConnectOptions", **given: Any
) -> None:
    """Return a gateway to an earlier commit, or list its commits."""
    from ..render.log import heading, log_json

    if commit is None:
        if given["dry_run"] or given["comment"] is not None or given["if_commit"] is not None:
            raise UsageError("name the commit to return to; `srpolicy log` lists them")
        commits = sp.commits(server, options=options)
        listing = "".join(f"{heading(entry)}\n" for entry in commits)
        emit(log_json(commits) if format == "json" else listing, None)
        return
    interrupt_on_termination()
    with failure_as_json(format, None, has_outcome=False):
        found = sp.rollback(server, commit, options=options, **given)
    if found is None:
        say(f"running is as commit {commit} left it")
        return
    _emit_differences(found, format)
    if found:
        say("dry run: nothing was changed")
    else:
        say(f"dry run: running is already as commit {commit} left it")


@click.command()
@click.argument("url")
@o.flag("--dry-run", "Show the edits, and keep them.")
@o.flag("--force", "Also drop the edits of a session that is still open.")
@o.as_report
@o.connection
def discard(format: str, **given: Any) -> None:
    """Show and drop the edits that were left in a gateway's candidate.

    URL is netconf://user@host[:830].
    """
    interrupt_on_termination()
    with failure_as_json(format, None, has_outcome=False):
        found = sp.discard(**given)
    try:
        _emit_differences(found, format)
    finally:
        say(found.verdict)


def _emit_differences(found: "sp.Diff", format: str) -> None:
    emit(found.json() if format == "json" else found.text(color=result_has_color(None)), None)

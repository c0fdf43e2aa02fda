"""The commands that change a device, and the one that says what they would change."""

import sys
from collections.abc import Callable
from typing import Any

import click

import srpolicy_yang as sp

from ..devices.outcomes import Outcome, Standing, mark
from ..errors import UsageError
from ..remote import is_url
from . import many
from . import options as o
from .failures import failure_as_json
from .interrupts import interrupt_on_termination
from .output import emit, report, require_writable, result_has_color, say, spare

_prune_all = o.flag("--prune-all", "Leave the intent and nothing else, down to names and indexes.")


def _transaction(command: o.Command) -> o.Command:
    """The options that push and delete share."""
    options = (
        o.flag("--dry-run", "Show what would change, and stop."),
        click.option(
            "--max-removals",
            type=int,
            metavar="N",
            help="Refuse to remove more than N candidate paths.",
        ),
        click.option("--message", "-m", "comment", metavar="TEXT", help="For the gateway's log."),
        click.option(
            "--if-commit",
            type=int,
            metavar="N",
            help="Refuse unless the gateway's last commit is N.",
        ),
        click.option(
            "--confirm-timeout",
            type=int,
            metavar="SECONDS",
            help="Use a confirmed commit, and confirm after the read-back.",
        ),
        click.option(
            "--wait",
            type=float,
            metavar="SECONDS",
            help="Wait for the headends to report the change as usable.",
        ),
        o.as_diff,
        o.output,
        o.strict,
        o.model,
        o.connection,
    )
    for option in reversed(options):
        command = option(command)
    return command


def _diff_text(found: "sp.Diff", format: str, output: str | None, target: Any = "candidate") -> str:
    if format == "edit-config":
        return found.edit_config(target)
    return found.json() if format == "json" else found.text(color=result_has_color(output))


@click.command(epilog=o.URL_HELP)
@click.argument("a", type=o.PATH)
@click.argument("b", type=o.PATH, cls=many.UnlessInventory)
@many.inventory
@o.as_diff
@o.prune
@_prune_all
@o.headend
@o.bare_sids
@click.option(
    "--target",
    type=click.Choice(("candidate", "running")),
    default="candidate",
    help="The datastore that edit-config names.",
)
@o.output
@o.model
@o.connection
def diff(inventory: str | None, format: str, target: str, output: str | None, **given: Any) -> None:
    """Compare by Segment List ID, from A to B.

    Each is a file or a URL. The exit status is 1 if they differ. --prune and --prune-all apply to
    the format edit-config.

    With --inventory, give only the intent: each host is compared with its part.
    """
    if inventory is not None:
        many.diff(inventory, format, target, output, given)
    found = spare(sp.diff(**given))
    report(found.problems)
    text = _diff_text(found, format, output, target)
    emit(text, output)
    is_edit = format == "edit-config"
    removed = (d for d in found.differences if d.action == "remove")
    prunes = given["prune"] or given["prune_all"]
    if is_edit and not prunes and any(d.item in ("policy", "path") for d in removed):
        say("note: the edit leaves the policies and paths that only A has; see --prune")
    if given["prune_all"] and not is_edit:
        say("note: this compares by ID; --prune-all applies to --format edit-config")
    sys.exit(1 if found or (is_edit and text) else 0)


@click.command(epilog=o.URL_HELP)
@o.file
@click.argument("urls", metavar="URL...", nargs=-1, required=True, cls=many.UnlessInventory)
@many.inventory
@o.prune
@_prune_all
@click.option("--headend", metavar="ADDRESS", help="Push only this headend's part.")
@o.bare_sids
@_transaction
def push(
    file: str,
    urls: tuple[str, ...],
    inventory: str | None,
    format: str,
    output: str | None,
    **given: Any,
) -> None:
    """Make a server agree with a document, all or nothing.

    With several URLs or an inventory, all of the devices change, or none.
    """

    def intent() -> "sp.Document | str":
        if is_url(file):
            return file
        document = sp.load(
            file, model=given["model"], strict=given["strict"], headend=given["headend"]
        )
        report(document.problems)  # its warnings come before the harm
        return spare(document)

    if inventory is None and len(urls) == 1:
        _carry_out(lambda: sp.push(intent(), urls[0], **given), format, output, given)
    else:
        many.push(intent, urls if inventory is None else inventory, format, output, given)


@click.command(epilog=o.URL_HELP)
@click.argument("url")
@click.option("--headend", required=True, metavar="ADDRESS", help="Whose policies to remove.")
@click.option("--color", type=int, metavar="N", help="Only those with this color.")
@click.option("--endpoint", metavar="ADDRESS", help="Only those with this endpoint.")
@_transaction
def delete(format: str, output: str | None, **given: Any) -> None:
    """Remove policies, with their settings and orphaned lists.

    The exit status is 1 if nothing matches.
    """
    _carry_out(lambda: sp.delete(**given), format, output, given)


def _carry_out(
    change: Callable[[], "sp.Diff"], format: str, output: str | None, given: dict[str, Any]
) -> None:
    found, dry_run = None, given["dry_run"]
    with failure_as_json(format, output, has_outcome=True):
        interrupt_on_termination()
        require_writable(output)
        try:
            found = spare(change())
            report(found.problems)
            is_committed = bool(found) and not dry_run
            try:
                emit(_diff_text(found, format, output), output)
            except (UsageError, OSError) as error:
                if not is_committed:
                    raise
                # The push stands, so the status must not deny it.
                say(f"warning: the differences were not written: {error}")
            summary = _summary(found, is_committed, bool(given["confirm_timeout"]))
        except (KeyboardInterrupt, OSError, MemoryError) as error:
            is_interrupt = isinstance(error, KeyboardInterrupt)
            if is_interrupt and not str(error):
                error.args = (str(Standing()) if found is None else found.verdict,)
            if found and not dry_run:
                mark(error, Standing(Outcome.DONE))
            raise
    say(summary)


def _summary(found: "sp.Diff", is_committed: bool, is_confirmed: bool) -> str:
    lines = [found.verdict]
    if found.commit is not None and is_committed:
        words = "confirmed by" if is_confirmed else "this is"
        lines.append(f"{words} commit {found.commit}")
    elif found.commit is not None:
        lines.append(f"the last commit is {found.commit}")
    return "\n".join([*lines, str(found.counts)])

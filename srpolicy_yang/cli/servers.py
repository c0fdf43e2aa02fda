"""The commands that may talk to a server, or be one."""

import os
import sys
import time
from contextlib import suppress
from typing import Any

import click

import srpolicy_yang as sp

from ..errors import UsageError
from ..remote import is_url
from . import options as o
from .interrupts import interrupt_on_termination
from .output import emit, has_color, is_file, report, result_has_color, say

_URL = "A URL is netconf://user@host[:830] or gnmi://user@host[:9339]."


def _emit_diff(
    found: "sp.Diff", format: str, output: str | None, target: Any = "candidate"
) -> None:
    report(found.problems)
    if format == "edit-config":
        emit(found.edit_config(target), output)
    else:
        emit(
            found.json() if format == "json" else found.text(color=result_has_color(output)), output
        )


@click.command(epilog=_URL)
@click.argument("source", metavar="FILE|URL", type=o.PATH)
@click.argument("device", required=False, type=o.PATH)
@click.option("--id", "segment_list_id", type=int, metavar="N", help="Only lists with this ID.")
@o.output
@o.model
@o.connection
def show(segment_list_id: int | None, output: str | None, **given: Any) -> None:
    """Show policies as a tree, with the active path and lists by ID.

    With DEVICE, a file or URL, its validity and counters stand beside the list with the same ID.
    """
    text = sp.show(segment_list_id=segment_list_id, color=result_has_color(output), **given)
    if not text and segment_list_id is not None:
        say(f"no segment list has the ID {segment_list_id}")
        sys.exit(1)
    if not text:
        say("there are no policies")
    emit(text, output)


@click.command(epilog=_URL)
@click.argument("a", type=o.PATH)
@click.argument("b", type=o.PATH)
@o.as_diff
@o.prune
@click.option(
    "--target",
    type=click.Choice(("candidate", "running")),
    default="candidate",
    help="The datastore that edit-config names.",
)
@o.output
@o.model
@o.connection
def diff(format: str, target: str, output: str | None, **given: Any) -> None:
    """Compare by Segment List ID, from A to B.

    Each is a file or a URL. The exit status is 1 if they differ.
    """
    found = sp.diff(**given)
    _emit_diff(found, format, output, target)
    removed = (d for d in found.differences if d.action == "remove")
    if (
        format == "edit-config"
        and not given["prune"]
        and any(d.item in ("policy", "path") for d in removed)
    ):
        say("note: the edit leaves the policies and paths that only A has; see --prune")
    sys.exit(int(bool(found)))


@click.command(epilog=_URL)
@o.file
@click.argument("url")
@o.flag("--dry-run", "Show what would change, and stop.")
@o.prune
@o.flag("--prune-all", "Remove all that the intent lacks, whatever its headend.")
@click.option("--headend", metavar="ADDRESS", help="Push only this headend's part.")
@click.option(
    "--confirm-timeout",
    type=int,
    metavar="SECONDS",
    help="Use a confirmed commit, and confirm after the read-back.",
)
@o.as_diff
@o.output
@o.strict
@o.model
@o.connection
def push(file: str, format: str, output: str | None, **given: Any) -> None:
    """Make a server agree with a document, all or nothing."""
    target = os.path.abspath(output or "")
    if is_file(output) and (
        os.path.isdir(target) or not os.access(os.path.dirname(target), os.W_OK)
    ):
        raise UsageError(f"cannot write {output}; nothing was pushed")
    interrupt_on_termination()
    verdict = "the device is unchanged: nothing was sent"
    try:
        intent: sp.Document | str = file
        if not is_url(file):  # its warnings come before the harm
            intent = sp.load(file, model=given["model"], strict=given["strict"])
            report(intent.problems)
        found = sp.push(intent, **given)
        verdict = found.verdict
        try:
            _emit_diff(found, format, output)
        except (UsageError, OSError) as error:  # the push stands, so the status must not deny it
            if given["dry_run"] or not found:
                raise
            say(f"warning: the differences were not written: {error}")
    except KeyboardInterrupt as interrupt:
        raise KeyboardInterrupt(str(interrupt) or verdict) from None
    say(verdict)


@click.command()
@click.argument("url")
@o.model
@o.connection
def watch(**given: Any) -> None:
    """Print changes as they happen, by Segment List ID.

    URL is gnmi://user@host[:9339]. Ctrl-C ends it.
    """
    with suppress(KeyboardInterrupt):
        changes = sp.watch(**given)
        say(f"watching {given['url']}")
        for found in changes:
            text = found.text(color=has_color(sys.stdout))
            emit(f"{time.strftime('%Y-%m-%d %H:%M:%S')}\n{text}", None)


@click.command()
@click.argument("config", type=o.PATH)
@o.model
def serve(config: str, model: "sp.Model") -> None:
    """Run the gateway until SIGTERM or Ctrl-C.

    CONFIG is its TOML settings.
    """
    import logging

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log = logging.getLogger("srpolicy_yang")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    sp.serve(config, model=model)


@click.command("hash-password")
def hash_password() -> None:
    """Make a password-hash setting.

    The password comes from SRPOLICY_PASSWORD, or from a prompt.
    """
    password = os.environ.get("SRPOLICY_PASSWORD") or o.ask_password()
    if not password:
        raise UsageError("there is no password; set SRPOLICY_PASSWORD, or use a terminal")
    emit(f"{sp.hash_password(password)}\n", None)


@click.command()
def demo() -> None:
    """Run the whole job on loopback, with nothing to set up."""
    sp.demo(lambda line: emit(f"{line}\n", None), color=has_color(sys.stdout))

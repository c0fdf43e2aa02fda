"""The command table, and the exit status for each kind of error."""

import gc
import os
import sys
import warnings
from contextlib import ExitStack, suppress

import click

from ..errors import InvalidError, SrPolicyError
from . import changing, files, history, servers, status, viewing
from .interrupts import leave
from .output import report, say

_COMMANDS = (
    servers.demo,
    files.validate,
    files.convert,
    files.encode,
    files.decode,
    files.explain,
    viewing.show,
    changing.diff,
    changing.push,
    changing.delete,
    history.pull,
    viewing.watch,
    servers.serve,
    servers.backup,
    servers.restore,
    status.status,
    history.log,
    history.rollback,
    history.discard,
    servers.hash_password,
    files.schema,
)
_LONG_RUNNING = ("demo", "serve", "watch")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order above

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:  # click would give it the status of a finding
            leave(interrupt)


def _show_completion(context: click.Context, _: object, shell: str | None) -> None:
    if shell:
        from click.shell_completion import shell_complete

        sys.exit(
            shell_complete(context.command, {}, "srpolicy", "_SRPOLICY_COMPLETE", f"{shell}_source")
        )


@click.group(
    cls=_Commands,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 fine, 1 a finding (invalid, differs, rejected), 2 could not run, "
    "130 interrupted.",
)
@click.version_option(package_name="srpolicy-yang", message="srpolicy %(version)s")
@click.option(
    "--show-completion",
    type=click.Choice(("bash", "zsh", "fish")),
    is_eager=True,
    expose_value=False,
    callback=_show_completion,
    help="Print the script for shell completion.",
)
def srpolicy() -> None:
    """Segment Routing policies between YANG, BGP, NETCONF and gNMI, by Segment List ID."""


def _run(is_short: bool) -> int:
    try:
        with ExitStack() as stack:
            if is_short and sys.stderr.isatty():
                from .progress_bar import ProgressBar

                stack.enter_context(ProgressBar())
            srpolicy(prog_name="srpolicy")
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except InvalidError as error:
        report(error.problems)
        return 1
    except (SrPolicyError, OSError) as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: there is not enough memory for this input")
    return 2


def main() -> None:
    warnings.filterwarnings("ignore", module="asyncssh|paramiko")  # nothing a user can act on
    is_short = not set(sys.argv[1:2]) & set(_LONG_RUNNING)
    if is_short:
        gc.disable()
    status = _run(is_short)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    # Every file and session is closed. Taking the interpreter apart would only cost time.
    os._exit(status)

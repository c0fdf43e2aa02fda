"""The commands that run a server, or help to set one up."""

import os
import signal
import sys

import click

import srpolicy_yang as sp

from ..errors import UsageError
from . import options as o
from .output import emit, has_color, say


@click.command()
@click.argument("config", type=o.PATH)
@o.flag("--check", "Try the settings, and whether running fits them; start nothing.")
@o.model
def serve(config: str, check: bool, model: "sp.Model") -> None:
    """Run the gateway until SIGTERM or Ctrl-C.

    CONFIG is its TOML settings. SIGHUP reads them again.
    """
    if check:
        _report_check(config, sp.check_settings(config, model=model))
        return
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # while the gateway's code loads, and at the end
    import logging

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log = logging.getLogger("srpolicy_yang")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    sp.serve(config, model=model)


def _report_check(config: str, found: "sp.SettingsCheck") -> None:
    if found.commit is None:
        say(f"{config}: valid; the state folder has no store, so a start would begin empty")
    else:
        say(f"{config}: valid, and running fits as of commit {found.commit}")
    if found.needs_restart:
        say(f"the running gateway needs a restart for {', '.join(found.needs_restart)}")
    elif found.is_running:
        say("the running gateway needs no restart")


@click.command()
@click.argument("config", type=o.PATH)
@click.option(
    "--output", "-o", type=o.PATH, metavar="FILE", required=True, help="Write the copy here."
)
@o.model
def backup(config: str, output: str, model: "sp.Model") -> None:
    """Copy a gateway's store, while it runs or not.

    CONFIG is its TOML settings.
    """
    held = sp.backup(config, output, model=model)
    say(f"{output} holds the store up to commit {held.commit}, and was read back")
    _warn_if_unconfirmed(held)


@click.command()
@click.argument("config", type=o.PATH)
@o.file
@o.model
def restore(config: str, file: str, model: "sp.Model") -> None:
    """Replace a stopped gateway's store with a backup.

    CONFIG is its TOML settings, and FILE is what `backup` wrote.
    """
    held = sp.restore(config, file, model=model)
    say(f"the store is restored up to commit {held.commit}")
    if held.replaced:
        say(f"the one that was there is kept in {held.replaced}")
    _warn_if_unconfirmed(held)


def _warn_if_unconfirmed(held: "sp.Backup") -> None:
    if held.returns_to is not None:
        say(
            f"warning: commit {held.commit} was not confirmed yet, "
            f"so a start from this backup returns to commit {held.returns_to}"
        )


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

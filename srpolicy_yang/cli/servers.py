"""The commands that run a server, or help to set one up."""

import os
import sys

import click

import srpolicy_yang as sp

from ..errors import UsageError
from . import options as o
from .output import emit, has_color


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

"""The command that says how a gateway stands."""

import sys

import click

import srpolicy_yang as sp

from ..errors import printable
from . import options as o
from .failures import failure_as_json
from .output import emit, say


@click.command()
@click.argument("url")
@o.as_report
@o.output
@o.connection
def status(url: str, format: str, output: str | None, options: "sp.ConnectOptions") -> None:
    """Show a gateway's peers, last commit and digest.

    URL is netconf://user@host[:830]. The exit status is 1 if a peer or its BGP-LS is down, a path
    is withheld or reported as failed, or the candidate is abandoned.
    """
    with failure_as_json(format, output, has_outcome=False):
        found = sp.status(url, options=options)
    emit(found.json() if format == "json" else found.text(), output)
    for finding in found.findings:
        say(printable(finding))
    if not found.ok:
        sys.exit(1)

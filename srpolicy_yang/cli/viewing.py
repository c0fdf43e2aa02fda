"""The commands that show policies, once or as they change."""

import json
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import click

import srpolicy_yang as sp

from . import options as o
from .failures import failure_as_json
from .output import emit, has_color, result_has_color, say


@click.command(epilog=o.URL_HELP)
@click.argument("source", metavar="FILE|URL", type=o.PATH)
@click.argument("device", required=False, type=o.PATH)
@click.option("--id", "segment_list_id", type=int, metavar="N", help="Only lists with this ID.")
@click.option("--advertised", metavar="PEER", help="What a gateway has sent to this BGP peer.")
@o.headend
@o.as_report
@o.output
@o.model
@o.connection
def show(segment_list_id: int | None, output: str | None, **given: Any) -> None:
    """Show policies as a tree, with the active path and lists by ID.

    With DEVICE, a file or URL, its validity and counters stand beside the list with the same ID.
    It may be a router, or a file with a router's state.
    """
    with failure_as_json(given["format"], output, has_outcome=False):
        text = sp.show(segment_list_id=segment_list_id, color=result_has_color(output), **given)
    is_json = given["format"] == "json"
    if segment_list_id is not None and _is_empty(text, is_json):
        if is_json:
            emit(text, output)
        say(f"no segment list has the ID {segment_list_id}")
        sys.exit(1)
    if not text:
        say(
            "the peer holds no path from the gateway"
            if given["advertised"]
            else "there are no policies"
        )
    emit(text, output)


def _is_empty(text: str, is_json: bool) -> bool:
    if not is_json:
        return not text
    shown = json.loads(text)
    return not shown["policies"] and not shown["unbound_settings"]


@click.command()
@click.argument("url")
@o.as_report
@o.model
@o.connection
def watch(format: str, **given: Any) -> None:
    """Print changes as they happen, by Segment List ID.

    URL is gnmi://user@host[:9339]. As JSON, each change is one line. Ctrl-C ends it.
    """
    with suppress(KeyboardInterrupt):
        changes = sp.watch(**given)
        say(f"watching {given['url']}")
        for found in changes:
            if format == "json":
                now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
                differences = [asdict(difference) for difference in found.differences]
                emit(json.dumps({"time": now, "differences": differences}) + "\n", None)
            else:
                text = found.text(color=has_color(sys.stdout))
                emit(f"{time.strftime('%Y-%m-%d %H:%M:%S')}\n{text}", None)

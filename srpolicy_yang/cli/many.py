"""push, diff and pull with several URLs or an inventory. docs/many-devices.md gives the shapes."""

import json
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import click

import srpolicy_yang as sp

from ..errors import UsageError, printable
from . import options as o
from .failures import failure_as_json, json_text, problems_json
from .flags import with_flags
from .interrupts import interrupt_on_termination
from .output import emit, report, require_writable, result_has_color, say

inventory = o.file_option("--inventory", "Nornir's configuration, in place of a URL.")


class UnlessInventory(click.Argument):
    """An argument that is required, unless --inventory is given."""

    def process_value(self, ctx: click.Context, value: Any) -> Any:
        is_given = isinstance(value, str | tuple) and value != ()
        # Options that are on the command line are processed before any argument.
        if not isinstance(ctx.params.get("inventory"), str):
            return super().process_value(ctx, value)
        if is_given:
            raise click.UsageError(f"--inventory takes the place of {_replaced(self)}", ctx)
        return None


def _replaced(argument: click.Argument) -> str:
    return "one of A and B" if argument.name == "b" else "the URL"


def push(
    intent: Callable[[], Any], devices: Any, format: str, output: str | None, given: dict[str, Any]
) -> None:
    """`intent` is called for the document."""
    from ..api.rollout import carrying, summary

    def each_device(error: BaseException) -> dict[str, Any]:
        return {"devices": list(map(_device_json, sp.Rollout.of(error).devices))}

    rollout = None
    with failure_as_json(format, output, has_outcome=True, more=each_device):
        interrupt_on_termination()
        require_writable(output)
        if given.pop("if_commit") is not None:
            raise UsageError("--if-commit is for one gateway: each numbers its own commits")
        try:
            rollout = sp.push_many(intent(), devices, **given)
            report([*rollout.problems, *(p for device in rollout.devices for p in device.problems)])
            _write(rollout, format, output)
        except BaseException as error:
            if rollout:
                carrying(error, rollout)
            if isinstance(error, KeyboardInterrupt) and not str(error):
                error.args = (summary(sp.Rollout.of(error)),)
            _list(sp.Rollout.of(error))
            raise
    _list(rollout)


def pull(file: str, given: dict[str, Any]) -> "sp.Document":
    _refuse(given, "url", "commit", "headend")
    return sp.pull_many(file, **given)


def diff(
    file: str, format: str, target: str, output: str | None, given: dict[str, Any]
) -> NoReturn:
    _refuse(given, "b", "headend")
    found = sp.diff_many(file, given.pop("a"), **given)
    report(dict.fromkeys(problem for each in found.values() for problem in each.problems))
    if format == "json":
        devices = [{"name": name, "differences": json.loads(d.json())} for name, d in found.items()]
        text = json_text({"devices": devices})
    else:
        text = _sections(found, format, output, target)
    emit(text, output)
    differing = sum(map(bool, found.values()))
    say(f"devices: {differing} of {len(found)} differ from the intent")
    sys.exit(1 if differing or (format == "edit-config" and text) else 0)


def _refuse(given: dict[str, Any], *names: str) -> None:
    for name in names:
        if given.pop(name) is not None:
            raise UsageError(f"--{name} does not go with --inventory")


def _write(rollout: "sp.Rollout", format: str, output: str | None) -> None:
    if format == "json":
        devices = list(map(_device_json, rollout.devices))
        text = json_text({"devices": devices, "problems": problems_json(rollout.problems)})
    else:
        diffs = {device.name: device.diff for device in rollout.devices if device.diff}
        text = _sections(diffs, format, output, "candidate")
    try:
        emit(text, output)
    except (UsageError, OSError) as error:
        if not any(device.outcome == "changed" for device in rollout.devices):
            raise
        say(f"warning: the differences were not written: {error}")  # the push stands


def _sections(diffs: dict[str, "sp.Diff"], format: str, output: str | None, target: Any) -> str:
    sections = []
    for name, found in diffs.items():
        if format == "edit-config":
            head, text = f"<!-- {name.replace('--', '- - ')} -->", found.edit_config(target)
        else:
            head, text = f"device {name}", found.text(color=result_has_color(output))
        if text:
            sections.append(f"{printable(head)}\n{text}")
    return "\n".join(sections)


def _device_json(device: "sp.DeviceResult") -> dict[str, Any]:
    found = device.diff
    return {
        "name": device.name,
        "url": device.url,
        "outcome": device.outcome,
        "detail": with_flags(device.detail),
        "unsaved": device.unsaved,
        "commit": None if found is None else found.commit,
        "differences": None if found is None else json.loads(found.json()),
        "problems": problems_json(device.problems),
    }


def _list(rollout: "sp.Rollout") -> None:
    if not rollout.devices:
        return
    width = max(len(device.name) for device in rollout.devices)
    for device in rollout.devices:
        say(f"{printable(device.name):{width}}  {device.outcome:9}  {device.detail}")
    say(str(rollout))

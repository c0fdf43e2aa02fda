"""Intents for many headends, and Nornir inventories of the tests' servers."""

import json

from . import build


def headend(number):
    return f"192.0.2.{number + 1}"


def intent(label, numbers, name="a"):
    """One policy for each headend. Its list's label is `label` plus the headend's number."""
    entries = []
    for number in numbers:
        path = build.path(build.ref(f"{name}{number}", 1), discriminator=number + 1)
        entries += [
            build.named(f"{name}{number}", label + number),
            build.policy(path, headend=headend(number)),
        ]
    return build.doc(*entries)


def host(device, number, **more):
    """It carries the device's own credentials."""
    options = device.options
    files = {name: getattr(options, name) for name in ("key", "known_hosts", "ca")}
    extras = {name: str(file) for name, file in files.items() if file}
    extras["protocol"] = device.url.partition(":")[0]
    return {
        "hostname": "127.0.0.1",
        "port": device.port,
        "username": device.user,
        "password": options.password,
        "data": {"headend": headend(number)},
        "connection_options": {"srpolicy": {"extras": extras}},
    } | more


def inventory(folder, hosts, **settings):
    """Returns Nornir's configuration. `hosts` are devices, or entries by name. JSON is YAML."""
    if not isinstance(hosts, dict):
        hosts = {f"r{number}": host(device, number) for number, device in enumerate(hosts)}
    (folder / "hosts.yaml").write_text(json.dumps(hosts))
    files = {f"{kind}_file": str(folder / f"{kind}s.yaml") for kind in ("host", "group")}
    files["defaults_file"] = str(folder / "defaults.yaml")
    (folder / "nornir.yaml").write_text(json.dumps({"inventory": {"options": files}} | settings))
    return folder / "nornir.yaml"


def outcomes(rollout):
    return [device.outcome for device in rollout.devices]

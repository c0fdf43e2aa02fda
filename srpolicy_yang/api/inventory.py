"""Which devices are meant: several URLs, or the hosts of a Nornir inventory."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias
from urllib.parse import quote

from ..devices.side_by_side import FanOut, in_threads
from ..errors import Problem, UsageError, counted, quoted, some
from ..files import StrPath
from ..remote import ConnectOptions, is_url, parse_url
from .arguments import address_option
from .nornir_files import load_nornir

if TYPE_CHECKING:
    from nornir.core import Nornir
    from nornir.core.inventory import Host as NornirHost

# URLs, the file of Nornir's configuration, or a Nornir object.
Devices: TypeAlias = "Sequence[str] | StrPath | Nornir"

_CONNECTION = "srpolicy"  # our name under a host's connection_options
_FILES = ("key", "known_hosts", "ssh_config", "ca", "cert")
_EXTRAS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys((*_FILES, "protocol", "server_name", "device_handler"), (str,)),
    "plaintext": (bool,),
    "verify": (bool,),
    "timeout": (int, float),
}
# Ours, and the names in NAPALM, Netmiko, scrapli and ncclient, with "-" for "_".
_PLATFORMS = {
    "cisco-xr": ("cisco-xr", "cisco-iosxr", "iosxr", "iosxr-netconf"),
    "junos": ("junos", "juniper", "juniper-junos"),
    "nokia-sros": ("nokia-sros", "sros", "alcatel-sros"),
    "huawei": ("huawei", "huawei-vrp", "huawei-vrpv8", "huaweiyang"),
}


@dataclass(frozen=True, slots=True)
class Host:
    """Without a `headend`, it takes the whole intent."""

    name: str
    url: str
    options: ConnectOptions
    headend: str | None = None


@dataclass(frozen=True, slots=True)
class Inventory:
    hosts: Sequence[Host]
    fan_out: FanOut = in_threads
    problems: Sequence[Problem] = ()
    is_dry_run: bool = False  # Nornir's own switch

    @property
    def has_headends(self) -> bool:
        return any(host.headend for host in self.hosts)


def inventory_of(devices: Devices, options: ConnectOptions | None) -> Inventory:
    options = options or ConnectOptions()
    if is_url(devices):
        devices = [str(devices)]
    if isinstance(devices, str | os.PathLike):
        found = _from_nornir(load_nornir(os.fspath(devices)), options)
    elif isinstance(devices, Sequence):
        found = Inventory([Host(str(parse_url(url)), url, options) for url in devices])
    elif hasattr(devices, "inventory"):
        found = _from_nornir(devices, options)
    else:
        raise UsageError("give the devices as a list of URLs, a Nornir object or its configuration")
    if not found.hosts:
        raise UsageError("no device is given")
    seen: dict[str, Host] = {}
    for host in found.hosts:
        endpoint = parse_url(host.url).endpoint
        if (first := seen.setdefault(endpoint, host)) is not host:
            raise UsageError(f"{endpoint} is given twice, as {first.name} and as {host.name}")
    return found


def _from_nornir(nornir: "Nornir", options: ConnectOptions) -> Inventory:
    from nornir.core.configuration import DEFAULT_SSH_CONFIG

    if not options.ssh_config and nornir.config.ssh.config_file != DEFAULT_SSH_CONFIG:
        options = replace(options, ssh_config=nornir.config.ssh.config_file)
    hosts, others = [], []
    for name, host in nornir.inventory.hosts.items():
        try:
            if not isinstance(host.data, dict):
                raise UsageError("its data must be a mapping, with the key headend")
            if host.get("headend") is None:
                others.append(str(name))
            else:
                hosts.append(_host(host, options))
        except UsageError as error:
            raise UsageError(f"the inventory's host {name}: {error}") from None
    if not hosts:
        raise UsageError(
            f"the inventory has {counted(len(others), 'host')}, and none with a headend in its "
            "data; the file to give is Nornir's configuration, which names that of the hosts"
        )
    problems = []
    if others:
        problems.append(Problem("note", f"passed over, for lack of a headend: {some(others)}"))
    return Inventory(hosts, partial(_by_runner, nornir), problems, bool(nornir.data.dry_run))


def _host(host: "NornirHost", options: ConnectOptions) -> Host:
    given = host.get_connection_parameters(_CONNECTION)
    own = _extras(given.extras)
    protocol = own.pop("protocol", "netconf")
    if protocol not in ("netconf", "gnmi"):
        raise UsageError(f"the protocol must be netconf or gnmi, not {quoted(protocol)}")
    if given.password is not None:
        if not isinstance(given.password, str):
            raise UsageError("the password must be text; put it in quotes")
        own["password"] = given.password
    spelling = str(given.platform).lower().replace("_", "-")
    for platform, spellings in _PLATFORMS.items():
        if spelling in spellings:
            own["platform"] = platform
    if protocol == "gnmi":  # it speaks the standard model
        own["platform"] = None
    address = str(given.hostname or host.name)
    if set(address) & set("/@?#"):
        raise UsageError("the hostname must be a name or an address, and nothing more")
    if given.port is not None and not (str(given.port).isdecimal() and int(given.port)):
        raise UsageError(f"the port must be from 1 to 65535, not {quoted(given.port)}")
    user = f"{quote(str(given.username), safe='')}@" if given.username else ""
    port = f":{given.port}" if given.port else ""
    url = f"{protocol}://{user}{f'[{address}]' if ':' in address else address}{port}"
    parse_url(url)
    headend = address_option("the headend", host.get("headend"))
    return Host(str(host.name), url, replace(options, **own), headend)


def _extras(given: object) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise UsageError("the extras must be a mapping")
    for name, value in given.items():
        if name not in _EXTRAS:
            raise UsageError(f"the extra {quoted(name)} is none of {', '.join(_EXTRAS)}")
        if type(value) not in _EXTRAS[name] or (name == "timeout" and not 0 < value <= 1e6):
            raise UsageError(f"the extra {name} cannot be {quoted(value)}")
    return given | {name: os.path.expanduser(given[name]) for name in _FILES if name in given}


def _by_runner(nornir: "Nornir", task: Callable[[str], None], names: Sequence[str]) -> None:
    """Also on hosts that failed a caller's earlier task: to leave one out would not be all."""
    left = set(names)

    def once(name: str) -> None:
        left.remove(name)
        task(name)

    chosen = nornir.filter(filter_func=lambda host: str(host.name) in left)
    try:
        chosen.run(lambda run: once(str(run.host.name)), name=_CONNECTION, on_failed=True)
    finally:  # a plugin may fail or pass over a host, and the step may be the undoing
        in_threads(task, list(left))

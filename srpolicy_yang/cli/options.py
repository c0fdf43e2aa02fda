"""Arguments and options that several commands share."""

import functools
import os
import sys
from collections.abc import Callable
from typing import Any

import click

import srpolicy_yang as sp

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
PATH = click.Path(readable=False)  # for shell completion; whoever opens it reports the fault
URL_HELP = "A URL is netconf://user@host[:830] or gnmi://[user@]host[:9339]."


def flag(name: str, text: str) -> Decorator:
    return click.option(name, is_flag=True, help=text)


def file_option(name: str, text: str) -> Decorator:
    return click.option(name, type=PATH, metavar="FILE", help=text)


def format_option(*choices: str, text: str, default: str | None = None) -> Decorator:
    return click.option("--format", "-f", type=click.Choice(choices), default=default, help=text)


def _group(
    parameter: str, build: Callable[..., object], options: dict[str, Decorator]
) -> Decorator:
    """Several options that reach the command as one value."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            value = build(**{name: given.pop(name) for name in options})
            command(**given, **{parameter: value})

        decorated: Command = wrapper
        for option in reversed(options.values()):
            decorated = option(decorated)
        return decorated

    return decorate


def _codepoints(codepoint: tuple[str, ...]) -> dict[str, int]:
    found = {}
    for text in codepoint:
        name, _, number = text.partition("=")
        try:
            found[name.upper() if len(name) <= 2 else name] = int(
                number, 16 if "x" in number else 10
            )
        except ValueError:
            raise sp.UsageError(
                f"--codepoint takes NAME=NUMBER, as in L=20, not {text!r}"
            ) from None
    return found


@functools.cache
def ask_password() -> str | None:
    import getpass

    return getpass.getpass("Password: ") if sys.stderr.isatty() else None


def _connect_options(no_verify: bool, **given: Any) -> "sp.ConnectOptions":
    password = os.environ.get("SRPOLICY_PASSWORD") or ask_password
    return sp.ConnectOptions(password=password, verify=not no_verify, **given)


file = click.argument("file", type=PATH)
output = click.option(
    "--output", "-o", type=PATH, metavar="FILE", help="Write the result here, all or nothing."
)
as_document = format_option(
    "json", "xml", "yaml", "short", text="By default that of the -o file, else json."
)
as_diff = format_option(
    "text", "json", "edit-config", text="edit-config is the RPC of a push.", default="text"
)
as_report = format_option("text", "json", text="text by default.", default="text")
strict = flag("--strict", "Treat warnings as errors.")
lenient = flag("--lenient", "Also take UPDATEs that lack both Route Target and NO_ADVERTISE.")
prune = flag("--prune", "Also remove what the intent lacks, for the headends that it names.")
bare_sids = flag("--bare-sids", "Give a router a segment that it lacks as its SID alone.")
headend = click.option(
    "--headend",
    metavar="ADDRESS",
    help="Only this headend's part; a router's data is taken as its.",
)
PLATFORM = click.Choice(("cisco-xr", "junos", "nokia-sros", "huawei"))
codepoints = _group(
    "codepoints",
    _codepoints,
    {
        "codepoint": click.option(
            "--codepoint",
            multiple=True,
            metavar="NAME=N",
            help="Set the code of L, M, N, O, ID, mpls-sid-algorithm or srv6-sid-algorithm.",
        )
    },
)
model = _group(
    "model",
    lambda yang_path, disable_feature: sp.Model(
        yang_path=yang_path, disabled_features=disable_feature
    ),
    {
        "yang_path": click.option(
            "--yang-path",
            multiple=True,
            type=PATH,
            metavar="DIR",
            help="Modules that replace or extend the built-in ones.",
        ),
        "disable_feature": click.option(
            "--disable-feature", multiple=True, metavar="NAME", help="Turn a YANG feature off."
        ),
    },
)
connection = _group(
    "options",
    _connect_options,
    {
        "key": file_option("--key", "A private key, for SSH or TLS."),
        "known_hosts": file_option("--known-hosts", "In place of ~/.ssh/known_hosts."),
        "ssh_config": file_option("--ssh-config", "An OpenSSH config file, such as ~/.ssh/config."),
        "ca": file_option("--ca", "The authority that signed a gNMI target's certificate."),
        "cert": file_option("--cert", "A gNMI client certificate."),
        "server_name": click.option(
            "--server-name", metavar="NAME", help="The name in the target's certificate."
        ),
        "plaintext": flag("--plaintext", "Speak gNMI without TLS."),
        "no_verify": flag("--no-verify", "Accept any server, even an impostor."),
        "timeout": click.option(
            "--timeout",
            type=click.FloatRange(0.001, 1e6),
            default=60,
            metavar="SECONDS",
            help="How long a server may stay silent; 60 by default.",
        ),
        "device_handler": click.option(
            "--device-handler", metavar="NAME", help="An ncclient device handler."
        ),
        "platform": click.option(
            "--platform", type=PLATFORM, help="A router's, if its hello does not say."
        ),
    },
)

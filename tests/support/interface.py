"""The public interface as facts, one to a line, so that a release's are a subset of a later one's.

    python tests/support/interface.py CHECKOUT > tests/data/interface-COMMIT.txt

records a release; run it with the Python in which that checkout is installed. What a caller must
give is one fact for each function, command, table and node, so a new required part changes it.
The types of parameters are left out, because they may widen.
"""

import dataclasses
import enum
import inspect
import os
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

import click
from pyang import context, repository

import srpolicy_yang as sp
from srpolicy_yang.cli.main import srpolicy
from srpolicy_yang.gateway.settings import read_settings
from srpolicy_yang.gateway.tables import Table

SETTINGS = """
state-dir = "state"
[netconf]
[gnmi]
plaintext = true
[limits]
[[user]]
name = "nms"
authorized-keys = "nms.pub"
[bgp]
local-as = 65000
router-id = "192.0.2.100"
[[bgp.peer]]
address = "192.0.2.50"
peer-as = 65000
"""


def facts(checkout):
    return {*library(), *commands(), *settings(), *yang(Path(checkout, "yang"))}


def signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    for position, parameter in enumerate(parameters):
        where = "by keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
        yield f"python {name}({parameter.name}) {where}"
        if parameter.default is not parameter.empty:
            yield f"python {name}({parameter.name}) defaults to {parameter.default!r}"
    required = [p.name for p in parameters if p.default is p.empty]
    yield f"python {name} requires {required}"


def library():
    for name in sp.__all__:
        value = getattr(sp, name)
        if not inspect.isclass(value):
            yield from signature(name, value)
            continue
        yield from (f"python {name} is a {base.__name__}" for base in value.__mro__)
        if issubclass(value, enum.Enum):
            yield from (f"python {name}.{member.name} is {member.value}" for member in value)
            continue
        if dataclasses.is_dataclass(value):
            yield from (f"python {name}.{field.name} exists" for field in dataclasses.fields(value))
        for member, attribute in inspect.getmembers(value):
            is_method = inspect.isfunction(attribute)
            if is_method and (member == "__init__" or not member.startswith("_")):
                yield from signature(f"{name}.{member}", attribute)
            elif (not member.startswith("_") and member in vars(value)) or (
                is_method and member.startswith("__") and not dataclasses.is_dataclass(value)
            ):
                yield f"python {name}.{member} exists"


def commands():
    for name, command in {"srpolicy": srpolicy, **srpolicy.commands}.items():
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        yield f"command {name} requires {sum(p.required for p in command.params)} parameters"
        for position, argument in enumerate(arguments):
            yield f"command {name} takes argument {position}"
            if argument.nargs == -1:
                yield f"command {name} repeats argument {position}"
        for option in (p for p in command.params if p not in arguments):
            for flag in option.opts:
                yield f"command {name} {flag} takes {'no' if option.is_flag else 'a'} value"
                if option.multiple:
                    yield f"command {name} {flag} may be repeated"
                if type(option.default) in (str, int, float):
                    yield f"command {name} {flag} defaults to {option.default}"
                for choice in getattr(option.type, "choices", ()):
                    yield f"command {name} {flag} may be {choice}"


def settings():
    """Each key that the reader asks for. That it takes SETTINGS shows that no more are required."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(Table, "get", autospec=True, side_effect=Table.get) as get,
        mock.patch.object(Table, "word", autospec=True, side_effect=Table.word) as word,
    ):
        Path(folder, "settings.toml").write_text(SETTINGS)
        read_settings(Path(folder, "settings.toml"))
    for call in get.call_args_list:
        table, key, kind, *default = call.args
        yield f"setting {table.name}{key} is a {kind.__name__}"
        if default and type(default[0]) in (str, int, bool):
            yield f"setting {table.name}{key} defaults to {str(default[0]).removeprefix(folder)}"
    for call in word.call_args_list:
        table, key, options, *_ = call.args
        yield from (f"setting {table.name}{key} may be {option}" for option in options)


def yang(folder):
    files = sorted(folder.rglob("*.yang"))
    folders = [folder, Path(sys.prefix, "share/yang/modules")]
    loaded = context.Context(repository.FileRepository(os.pathsep.join(map(str, folders)), False))
    modules = [loaded.add_module(str(file), file.read_text()) for file in files]
    loaded.validate()
    for module in modules:
        yield f"yang {module.arg} has the namespace {module.search_one('namespace').arg}"
        for name in (*module.i_features, *module.i_typedefs):
            yield f"yang {module.arg} defines {name}"
        for name, identity in module.i_identities.items():
            yield f"yang {module.arg} defines {name}"
            for base in identity.search("base"):
                yield f"yang {module.arg}:{name} derives from {base.i_identity.arg}"
        yield from nodes(module, "")
    routing = loaded.get_module("ietf-routing").search_one("container", "routing")
    te = "/sr-policy:segment-routing/traffic-engineering/"
    yield from (fact.replace(te, "TE/") for fact in nodes(routing, ""))


def nodes(parent, above):
    for node in getattr(parent, "i_children", ()):
        is_same = above and node.i_module is parent.i_module
        path = f"{above}/{node.arg}" if is_same else f"{above}/{node.i_module.i_prefix}:{node.arg}"
        kind = "container" if node.keyword == "anyxml" else node.keyword  # it may gain a schema
        traits = [kind, "state" if getattr(node, "i_config", None) is False else "config"]
        for keyword in ("key", "default", "mandatory", "if-feature"):
            traits += (f"{keyword} {' '.join(s.arg.split())}" for s in node.search(keyword))
        if node.search_one("presence"):
            traits.append("presence")
        children = getattr(node, "i_children", ())
        traits += (f"needs {c.arg}" for c in children if c.search_one("mandatory", "true"))
        yield f"yang {path}: {', '.join(traits)}"
        if declared := node.search_one("type"):
            yield from (f"yang {path} takes {value}" for value in values(declared))
        yield from nodes(node, path)


def values(declared):
    limits = [s for keyword in ("range", "length", "pattern") for s in declared.search(keyword)]
    yield " ".join([declared.arg, *(re.sub(r"\s+", "", limit.arg) for limit in limits)])
    yield from (name.arg for name in declared.search("enum") + declared.search("bit"))
    typedef = getattr(declared, "i_typedef", None)
    is_ours = typedef and typedef.i_module.arg.startswith(("srpolicy", "ietf-sr", "ietf-te"))
    for inner in (typedef if is_ours else declared).search("type"):
        yield from values(inner)


if __name__ == "__main__":
    print("# Generated by tests/support/interface.py from a release. Do not edit.")
    print("\n".join(sorted(facts(sys.argv[1]))))

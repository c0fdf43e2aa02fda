"""Finds YANG files and has pyang load them. The user's folders win over the built-in files."""

import os
import re
from collections.abc import Sequence
from typing import Any

from ...errors import InvalidError, UsageError, unusable
from ...files import data_folder, read_file
from ...text import as_utf8

BASE = "ietf-sr-policy"
OUR_MODULES = ("srpolicy-segment-types", "srpolicy-segment-list-id", "srpolicy-bgp")
DEVIATIONS = "srpolicy-routing-deviations"
_EXTENDS_US = re.compile(rb"""\bimport\s+["']?(ietf-sr-policy(-types)?|srpolicy-[\w-]+)["'\s{]""")


def own_folders() -> list[str]:
    root = data_folder("yang")
    return [root, os.path.join(root, "base"), os.path.join(root, "server")]


def yang_files(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise UsageError(f"cannot read the YANG folder {folder}: {error.strerror}") from None
    return [os.path.join(folder, name) for name in names if name.endswith(".yang")]


def module_text(file: str) -> str:
    try:
        return as_utf8(read_file(file), file).decode()
    except InvalidError as error:
        raise unusable(error) from None


def _module_name(file: str) -> str:
    return os.path.basename(file).removesuffix(".yang").partition("@")[0]


def _revision_in_name(file: str) -> str | None:
    _, mark, revision = os.path.basename(file).removesuffix(".yang").rpartition("@")
    return revision if mark else None


def _rfc_modules() -> list[str]:
    """Those that pyang installs; where they land depends on the kind of installation."""
    from importlib.metadata import files

    found = (os.path.normpath(f.locate()) for f in files("pyang") or () if f.suffix == ".yang")
    return sorted(file for file in found if os.path.exists(file))


def load_modules(yang_path: Sequence[str], extra: Sequence[str] = ()) -> tuple[Any, list[Any]]:
    """A validated pyang context, and the modules whose data nodes count.

    Those are ours, the base, `extra`, and any in `yang_path` that imports ours or the base.
    """
    from pyang import context, error, repository

    groups = [yang_files(folder) for folder in (*yang_path, *own_folders())]
    chosen: dict[str, list[str]] = {}
    for group in (*groups, _rfc_modules()):
        taken = set(chosen)
        for file in group:
            if (name := _module_name(file)) not in taken:
                chosen.setdefault(name, []).append(file)

    class Repository(repository.FileRepository):  # type: ignore[misc]
        def get_modules_and_revisions(self, _: Any) -> list[Any]:
            return [
                (name, _revision_in_name(file), ("yang", file))
                for name, files in chosen.items()
                for file in files
            ]

        def get_module_from_handle(self, handle: tuple[str, str]) -> tuple[str, str, str]:
            form, file = handle  # pyang's own reader passes over what it cannot decode
            return file, form, module_text(file)

    names = [
        "ietf-routing",
        "ietf-te-types",
        f"{BASE}-types",
        BASE,
        *OUR_MODULES,
        DEVIATIONS,
        *extra,
    ]
    for group in groups[: len(yang_path)]:
        names += (_module_name(file) for file in group if _extends_us(file))
    ctx = context.Context(Repository("", use_env=False))
    modules = [ctx.search_module(error.Position(n), n) for n in dict.fromkeys(names)]
    ctx.validate()
    failures = [
        f"{position}: {error.err_to_str(tag, arguments)}"
        for position, tag, arguments in ctx.errors
        if error.is_error(error.err_level(tag))
    ]
    if failures or None in modules:
        raise UsageError("\n".join(["the YANG modules do not compile:", *failures]))
    return ctx, [module for module in modules if module.keyword == "module"]


def with_plugin_defaults(ctx: Any, plugin: Any) -> None:
    """pyang's plugins read their options from the context."""
    from optparse import OptionParser

    parser = OptionParser()
    plugin.add_opts(parser)
    ctx.opts = parser.parse_args([])[0]


def _extends_us(file: str) -> bool:
    """A module that nothing needs may be in any encoding."""
    content = read_file(file)
    if not content.strip():
        raise UsageError(f"the YANG file {file} is empty")
    return bool(_EXTENDS_US.search(content.replace(b"\0", b"")))  # UTF-16 and UTF-32 too

"""Finds YANG files and has pyang load them. The user's folders win over the built-in files."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...errors import InvalidError, UsageError, unusable
from ...files import data_folder, read_file
from ...text import as_utf8
from .grafting import with_identities

BASE = "ietf-sr-policy"
OUR_MODULES = ("srpolicy-segment-types", "srpolicy-segment-list-id", "srpolicy-bgp")
TE_TYPES = "ietf-te-types"
SERVER, DEVIATIONS = "srpolicy-server", "srpolicy-routing-deviations"
OLDEST_BASE, BUILT_IN_BASE = "2025-10-20", "2026-07-06"
_TYPE_MODULES = (f"{BASE}-types", "ietf-srv6-types", TE_TYPES)
_IMPORTS_TYPES = re.compile(rb"""\bimport\s+["']?ietf-(srv6|te)-types["'\s{]""")
_IDENTITY = re.compile(rb"\bidentity\s+\S+\s*\{")
_DATA_NODE = re.compile(rb"\b(augment|container|list|leaf|deviation)\s+\S+\s*\{")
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

    Those are ours, the base, `extra`, and any in `yang_path` that imports ours or the base, or
    holds only identities for the base's types.
    """
    try:
        return _load_modules(yang_path, extra, graft=False)
    except UsageError as error:
        with suppress(UsageError):  # a user's module may need more of RFC 8776 than our part
            return _load_modules(yang_path, extra, graft=True)
        raise error


def _load_modules(
    yang_path: Sequence[str], extra: Sequence[str], graft: bool
) -> tuple[Any, list[Any]]:
    from pyang import context, error, repository

    groups = [yang_files(folder) for folder in (*yang_path, *own_folders())]
    chosen = _files_by_module([*groups, _rfc_modules()])
    built_in = _files_by_module(groups[len(yang_path) :])
    # A folder of RFC modules has the ietf-te-types of RFC 8776, which lacks what the base needs.
    is_too_old = not any("link-path-metric-type" in module_text(f) for f in chosen[TE_TYPES])
    texts = {}
    if is_too_old and chosen[BASE] == built_in[BASE]:
        if graft:
            ours = module_text(built_in[TE_TYPES][0])
            texts = {file: with_identities(module_text(file), ours) for file in chosen[TE_TYPES]}
        else:
            chosen[TE_TYPES] = built_in[TE_TYPES]

    class Repository(repository.FileRepository):  # type: ignore[misc]
        def get_modules_and_revisions(self, _: Any) -> list[Any]:
            return [
                (name, _revision_in_name(file), ("yang", file))
                for name, files in chosen.items()
                for file in files
            ]

        def get_module_from_handle(self, handle: tuple[str, str]) -> tuple[str, str, str]:
            form, file = handle  # pyang's own reader passes over what it cannot decode
            return file, form, texts.get(file) or module_text(file)

    names = ["ietf-routing", TE_TYPES, f"{BASE}-types", BASE, *OUR_MODULES, *extra]
    for group in groups[: len(yang_path)]:
        names += (_module_name(file) for file in group if _extends_us(file))
    ctx = context.Context(Repository("", use_env=False))
    modules = [ctx.search_module(error.Position(n), n) for n in dict.fromkeys(names)]
    base = modules[names.index(BASE)]
    if base is not None and revision_of(base) < OLDEST_BASE:
        raise UsageError(
            f"{base.pos.ref} is {BASE} of {revision_of(base) or 'no revision'}; the revisions "
            f"that work are {OLDEST_BASE} and later, and the built-in one is {BUILT_IN_BASE}"
        )
    ctx.validate()
    failures = [
        f"{position}: {error.err_to_str(tag, arguments)}"
        for position, tag, arguments in ctx.errors
        if error.is_error(error.err_level(tag))
    ]
    if failures or None in modules:
        heading = "the YANG modules do not compile:"
        raise UsageError(_mismatch(ctx, built_in) or "\n".join([heading, *failures]))
    return ctx, [module for module in modules if module.keyword == "module"]


def _files_by_module(groups: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    """A module comes from the first group that has it, in every revision that is there."""
    chosen: dict[str, list[str]] = {}
    for group in groups:
        taken = set(chosen)
        for file in group:
            if (name := _module_name(file)) not in taken:
                chosen.setdefault(name, []).append(file)
    return chosen


def revision_of(module: Any) -> str:
    return max((str(revision.arg) for revision in module.search("revision")), default="")


def _mismatch(ctx: Any, built_in: dict[str, list[str]]) -> str | None:
    """Why modules do not compile, if it is that the base's modules do not go together."""
    for name in _TYPE_MODULES:
        module = ctx.get_module(name)
        if module is None or not any(_lacks(name, tag, words) for _, tag, words in ctx.errors):
            continue
        (own,) = built_in[name]
        needed = re.findall(r"\brevision\W+([\d-]{10})", module_text(own))[0]
        if module.pos.ref != own and revision_of(module) < needed:
            held = f"{module.pos.ref} is {name} of {revision_of(module)}"
            return f"{held}, which lacks what other modules need; the revision {needed} works"
        if module.pos.ref == own and name == TE_TYPES:
            return (
                f"a module needs more of {name} than the built-in part; put the IETF's revision "
                f"{needed} or later in a folder of the option yang_path"
            )
    return None


def _lacks(module: str, tag: str, arguments: Any) -> bool:
    """Whether an error of pyang's is about a definition that this module does not have."""
    return tag.endswith("_NOT_FOUND") and isinstance(arguments, tuple) and module in arguments


def add_module(ctx: Any, name: str) -> Any:
    from pyang import error

    module = ctx.search_module(error.Position(name), name)
    ctx.validate()
    return module


def is_other_routing(node: Any) -> bool:
    """ietf-routing is here only as the parent of the SR Policy tree."""
    return bool(node.i_module.i_modulename == "ietf-routing" and node.arg != "routing")


def load_policy_modules(yang_path: Sequence[str]) -> tuple[Any, list[Any]]:
    """As `load_modules`, without the other nodes of ietf-routing: for pyang's plugins."""
    ctx, modules = load_modules(yang_path)
    routing = ctx.get_module("ietf-routing")
    for parent in (routing, routing.search_one("container", "routing")):
        parent.i_children[:] = [c for c in parent.i_children if not is_other_routing(c)]
    return ctx, modules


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
    content = content.replace(b"\0", b"")  # UTF-16 and UTF-32 too
    if _EXTENDS_US.search(content):
        return True
    adds_identities = _IMPORTS_TYPES.search(content) and _IDENTITY.search(content)
    is_vendors = not _module_name(file).startswith("ietf-")
    return bool(adds_identities and is_vendors and not _DATA_NODE.search(content))

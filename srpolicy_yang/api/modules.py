"""The YANG modules, for other tools."""

import io
import os
from typing import Any

from ..errors import UsageError
from ..files import StrPath, read_file, write_file
from ..model.schema.sources import DEVIATIONS, load_policy_modules, with_plugin_defaults
from ..translate.short.json_schema import short_form_schema
from .documents import Model, schema_of


def schema_tree(*, model: Model | None = None) -> str:
    """The data tree, as an RFC 8340 diagram."""
    from pyang.plugins import tree

    ctx, modules = load_policy_modules(schema_of(model).yang_path)
    with_plugin_defaults(ctx, tree.TreePlugin())
    ctx.opts.tree_print_yang_data = ctx.opts.tree_print_structures = False  # set by other plugins
    out = io.StringIO()
    tree.emit_tree(ctx, modules, out, None, None, None)
    return out.getvalue().rstrip() + "\n"


def json_schema(*, model: Model | None = None) -> dict[str, Any]:
    """A JSON Schema (draft 7) of the short form, for editors."""
    return short_form_schema(schema_of(model))


def export_schema(folder: StrPath, *, model: Model | None = None) -> list[str]:
    """Copy the modules, and all that they import, into a folder. Returns the files.

    A file that is there with other content is an error, so the IETF's own is never replaced.
    """
    contents = {}
    for module in schema_of(model).modules.values():
        if module.name != DEVIATIONS:
            for name, file in [
                (module.name, module.file),
                *((n, f) for n, _, f in module.submodules),
            ]:
                contents[os.path.join(folder, f"{name}.yang")] = read_file(file)
    for target, content in contents.items():
        if os.path.exists(target) and read_file(target) != content:
            raise UsageError(
                f"{target} exists with other content; remove it, or use another folder"
            )
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {os.fspath(folder)}: {error.strerror}") from None
    for target, content in contents.items():
        write_file(target, [content])
    return sorted(contents)

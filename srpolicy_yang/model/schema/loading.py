"""A schema for a set of YANG files, compiled once and then taken from the user's cache."""

import json
import os
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from ...errors import UsageError
from ...files import StrPath, write_file
from .nodes import Schema, Spec
from .sources import own_folders, yang_files

_loaded: dict[tuple[str, tuple[str, ...]], Schema] = {}


def load_schema(
    yang_path: Iterable[StrPath] = (),
    disabled_features: Iterable[str] = (),
    extra: Sequence[str] = (),
    keep: bool = True,
) -> Schema:
    """Compile the modules, unless that was done since they last changed.

    With `keep`, the result is stored in the user's cache folder for later processes.
    """
    folders = [os.path.abspath(folder) for folder in yang_path]
    here = os.path.dirname(os.path.abspath(__file__))
    files = [os.path.join(here, name) for name in ("compiler.py", "sources.py")]
    files += (file for folder in (*folders, *own_folders()) for file in yang_files(folder))
    stamp = repr([extra, *map(_stamp, files)])
    disabled = tuple(sorted(disabled_features))
    key = stamp, disabled
    if key not in _loaded:
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        name = f"schema-{zlib.crc32(repr((here, folders, extra)).encode()):08x}.json"
        cache = os.path.join(home, "srpolicy-yang", name)
        spec = _cached(cache, stamp) or _compiled(folders, extra, stamp, cache if keep else None)
        _loaded[key] = Schema(spec, folders, disabled)
    return _loaded[key]


def _stamp(file: str) -> list[Any]:
    try:
        status = os.stat(file)
    except OSError:
        return [file]
    return [file, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _cached(cache: str, stamp: str) -> Spec | None:
    with suppress(OSError, ValueError, KeyError, TypeError), open(cache, "rb") as stream:
        stored = json.load(stream)
        if stored["stamp"] == stamp and all(_stamp(old[0]) == old for old in stored["files"]):
            return dict(stored["schema"])
    return None


def _compiled(folders: list[str], extra: Sequence[str], stamp: str, cache: str | None) -> Spec:
    from .compiler import compile_schema

    spec = compile_schema(folders, extra)
    files = [_stamp(module["file"]) for module in spec["modules"]]
    text = json.dumps({"stamp": stamp, "files": files, "schema": spec})
    if cache:
        with suppress(OSError, UsageError):  # without a cache, each start is only slower
            os.makedirs(os.path.dirname(cache), exist_ok=True)
            write_file(cache, [text.encode()])
    return dict(json.loads(text)["schema"])

"""Reading and writing files, with the limits that hold for all input."""

import os
import stat
import sys
from collections.abc import Iterable
from io import BytesIO
from typing import BinaryIO

from .errors import InvalidError, UsageError, invalid

MAX_INPUT = 512 * 2**20
MAX_DEPTH = 64

StrPath = str | os.PathLike[str]


def too_large(source: str | None) -> InvalidError:
    return invalid(f"the input is over the limit of {MAX_INPUT >> 20} MiB", source)


def too_deep(source: str | None, line: int | None = None) -> InvalidError:
    return invalid(f"the nesting is over the limit of {MAX_DEPTH} levels", source, line)


def data_folder(name: str) -> str:
    """A folder that a wheel holds inside the package, and a checkout beside it."""
    package = os.path.dirname(os.path.abspath(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)


def source_name(file: StrPath) -> str:
    return "<stdin>" if file == "-" else os.fspath(file)


def read_file(file: StrPath) -> bytes:
    """The content of a file, or of standard input for "-"."""
    name = source_name(file)
    try:
        if file == "-":
            return _read_bounded(sys.stdin.buffer, name)
        with open(file, "rb") as stream:
            if (size := os.fstat(stream.fileno()).st_size) > MAX_INPUT:
                raise too_large(name)
            return _read_bounded(stream, name, size)
    except OSError as error:
        raise UsageError(f"cannot read {name}: {error.strerror}") from None


def _read_bounded(stream: BinaryIO, name: str, expected: int = 0) -> bytes:
    """A pipe has no size, and a file may grow."""
    buffer = BytesIO(stream.read(expected))
    buffer.seek(0, os.SEEK_END)
    while chunk := stream.read(2**20):
        if buffer.tell() + len(chunk) > MAX_INPUT:
            raise too_large(name)
        buffer.write(chunk)
    return buffer.getvalue()


def unpacked(data: bytes, source: str | None) -> bytes:
    """Undoes gzip or bzip2. The size is counted first, so a bomb takes no memory."""
    if len(data) > MAX_INPUT:
        raise too_large(source)
    if not data.startswith((b"\x1f\x8b\x08", b"BZh")):
        return data
    import bz2
    import gzip
    import zlib

    codec = bz2 if data.startswith(b"BZh") else gzip
    size = 0
    try:
        with codec.open(BytesIO(data)) as stream:
            while chunk := stream.read(2**20):
                if (size := size + len(chunk)) > MAX_INPUT:
                    raise too_large(source)
            stream.seek(0)
            return bytes(stream.read(size))
    except (OSError, EOFError, zlib.error) as error:
        raise invalid(f"the compressed input is damaged: {error}", source) from None


def write_file(file: StrPath, chunks: Iterable[bytes], mode: int = 0o666) -> None:
    """Replace a file in one step, so that nobody sees a part of it."""
    target = os.path.realpath(file)
    scratch = f"{target}.{os.urandom(4).hex()}.tmp"
    try:
        old = os.stat(file).st_mode if os.path.exists(file) else None
        if old is not None and not stat.S_ISREG(old):  # a pipe or a device cannot be replaced
            with open(file, "wb") as stream:
                stream.writelines(chunks)
            return
        with open(os.open(scratch, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as stream:
            if old is not None:
                os.chmod(scratch, stat.S_IMODE(old))
            stream.writelines(chunks)
        os.replace(scratch, target)
    except OSError as error:
        raise UsageError(f"cannot write {os.fspath(file)}: {error.strerror}") from None
    finally:
        if os.path.exists(scratch):
            os.remove(scratch)

"""Loading Nornir's configuration, with errors that name the file at fault."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import UsageError

if TYPE_CHECKING:
    from nornir.core import Nornir

_DEFAULT_FILES = {  # of Nornir's SimpleInventory, in the order in which it reads them
    "defaults_file": "defaults.yaml",
    "host_file": "hosts.yaml",
    "group_file": "groups.yaml",
}


def load_nornir(file: str) -> "Nornir":
    try:
        from nornir import InitNornir
    except ImportError:
        raise UsageError(
            "an inventory needs Nornir, which the extra srpolicy-yang[nornir] installs; "
            "several URLs work without it"
        ) from None
    if not file:
        raise UsageError("the inventory's name is empty")
    section = _inventory_section(file)
    try:
        return InitNornir(file, logging={"enabled": False})  # or it leaves a nornir.log
    except OSError as error:
        text = f"cannot read {error.filename or file}: {error.strerror or error}"
        if error.filename not in (None, file) and not os.path.isabs(error.filename):
            text += f"; Nornir looks for the files that {file} names from the working directory"
        raise UsageError(text) from None
    except UnicodeDecodeError as error:
        raise UsageError(_decoding_failure(file, section, error.encoding)) from None
    except Exception as error:  # Nornir checks little, and a plugin may raise anything
        raise UsageError(_load_failure(file, error)) from None


def _inventory_section(file: str) -> dict[str, Any]:
    """Nornir passes over what it does not know, and then takes hosts.yaml, wherever that leads."""
    import yaml

    try:
        raw = yaml.safe_load(Path(file).read_bytes())
    except (OSError, yaml.YAMLError):
        return {}  # Nornir says what is wrong
    if not isinstance(raw, dict) or not isinstance(raw.get("inventory"), dict):
        raise UsageError(
            f"{file} has no section inventory; give Nornir's configuration, and not its hosts file"
        )
    return dict(raw["inventory"])


def _decoding_failure(file: str, section: dict[str, Any], encoding: str) -> str:
    """Nornir does not say which file it was reading."""
    options = _DEFAULT_FILES | (section.get("options") or {})
    for name in (file, *(str(options[option]) for option in _DEFAULT_FILES)):
        try:
            Path(name).expanduser().read_bytes().decode(encoding)
        except OSError:
            continue
        except UnicodeDecodeError as error:
            line = error.object.count(b"\n", 0, error.start) + 1
            byte = error.object[error.start]
            return f"{name}:{line}: byte {byte:#04x} is not {encoding}, which Nornir expects"
    return f"a file that {file} leads to is not {encoding}, which Nornir expects"


def _load_failure(file: str, error: Exception) -> str:
    """The values in a YAML error are left out, since one may be a password."""
    if mark := getattr(error, "problem_mark", None):
        cause = str(getattr(error, "problem", "")).partition(" with value")[0]
        return f"{mark.name}:{mark.line + 1}: {cause}"
    if isinstance(error, KeyError):
        return f"Nornir cannot load {file}: {error} is named, and not defined"
    return f"Nornir cannot load {file}: {type(error).__name__}: {error}"

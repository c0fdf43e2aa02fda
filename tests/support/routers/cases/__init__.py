"""One table of cases for each platform, in the module of its name. Each module has:

WRITES     `Write`s, which follow those of `common`
READS      `Read`s
HAND_MADE  XML of `intents.policy()` as an operator might write it, with no ID
WITHIN     XML of what is not mapped, in that policy
BESIDE     XML of what is not mapped, apart from it
"""

import importlib
from typing import NamedTuple


class Write(NamedTuple):
    """A push of policies. `refused`, `lacks`, `warns` and `notes` are patterns for what it says.

    Unless it is refused, or the router lacks a prerequisite, the router must then forward as the
    policies say. `holds` is its whole configuration before, and `writes` a pattern for it after.
    """

    name: str
    policies: list
    refused: str = ""
    lacks: str = ""
    warns: str = ""
    notes: str = ""
    writes: str = ""
    holds: str | None = None
    habits: dict | None = None
    is_in_model: bool = True  # of the release that the table of nodes has


class Read(NamedTuple):
    """A pull from a router that also `holds` this. It `says` what it leaves out."""

    name: str
    holds: str
    policies: list
    says: str = ""
    habits: dict | None = None


def cases_of(platform):
    return importlib.import_module(f".{platform.replace('-', '_')}", __name__)

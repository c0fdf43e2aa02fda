"""Reads the reference files with other implementations' bytes."""

import re

from .peers import reference


def vectors(file):
    """Each as (the comments above it, by keyword; its octets)."""
    found, notes = [], {}
    for line in reference(f"vectors/{file}.hex").read_text().splitlines():
        if match := re.match(r"# (\w+): (.*)", line):
            notes[match[1]] = match[2]
        elif line and not line.startswith("#"):
            found.append((notes, bytes.fromhex(line)))
            notes = {}
    return found

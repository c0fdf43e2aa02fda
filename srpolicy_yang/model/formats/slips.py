"""Slips in YAML and JSON that the eye does not see, looked for only once reading has failed."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from ...errors import Problem

_ODD = "[\u00a0\u2000-\u200d\u202f\u205f\u2060\u3000\ufeff]"
_QUOTED = r""""(?:[^"\\]|\\.)*+"|(?<![^\s:,\[{])'[^']*+'|(?<![^\s])#.*"""
_FLOW_YAML = re.compile(rb"\s*(?:#.*\s*)*+\{\s*['$a-zA-Z]")
_MAX_SHOWN = 20


def space_name(character: str) -> str:
    names = {"\t": "tab", "\u00a0": "non-breaking space"}
    name = names.get(character) or unicodedata.name(character, "character").lower()
    return f"{name} (U+{ord(character):04X})"


def odd_spaces(data: bytes, source: str | None, is_json: bool) -> list[Problem]:
    """Each line where such a space stands in the layout. All other errors may follow from it."""
    if data.isascii():
        return []
    pattern = re.compile(f"({_ODD})" if is_json else f"(?:^[ -]*|:)({_ODD})")
    found = []
    for number, line in enumerate(data.decode().split("\n"), 1):
        if line.isascii():
            continue
        bare = re.sub(_QUOTED, lambda match: "x" * len(match[0]), line)
        if odd := pattern.search(bare):
            text = f"column {odd.start(1) + 1} holds a {space_name(odd[1])}; use a plain space"
            found.append(Problem("error", text, source, number))
    return found[:_MAX_SHOWN]


def explained(problems: Sequence[Problem], data: bytes, is_json: bool) -> Sequence[Problem]:
    """The parser's complaint, or its cause if that is one of these slips."""
    problem = problems[0]
    if "over the" in problem.message:  # a limit
        return problems
    if odd := odd_spaces(data, problem.source, is_json):
        return odd
    if is_json and _FLOW_YAML.match(data):  # or JavaScript or Python, which YAML would misread
        text = f"{problem.message}; if this is YAML, put a line with --- before it"
        return [replace(problem, message=text)]
    if is_json or "not well-formed" not in problem.message or not problem.line:
        return problems
    lines = data.decode().split("\n")
    tabbed = [number for number, line in enumerate(lines, 1) if re.match(r"[ -]*\t\s*[^\s#]", line)]
    if tabbed:
        text = f"the line is indented with a {space_name(chr(9))}, and YAML takes only spaces"
        return [Problem("error", text, problem.source, number) for number in tabbed[:_MAX_SHOWN]]
    line = "".join(lines[problem.line - 1 : problem.line])
    if cut := re.search(r":\s+([0-9a-fA-F:]*::)\s*(#.*)?$", line):
        text = f'YAML takes the end of {cut[1]} for that of a key; write "{cut[1]}" in quotes'
        return [replace(problem, message=text)]
    for number in (problem.line, problem.line - 1):  # the parser notices on a later line
        if tight := re.match(r"[ -]*([a-z-]+):([^\s:]+)\s*$", "".join(lines[number - 1 : number])):
            text = f"a space is missing after the colon; write '{tight[1]}: {tight[2]}'"
            return [replace(problem, message=text, line=number)]
    return problems

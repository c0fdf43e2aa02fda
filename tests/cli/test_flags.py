"""Only the command line speaks of flags."""

import ast
import re

import pytest
from support import build
from support.peers import cli

import srpolicy_yang as sp
from srpolicy_yang.cli.flags import with_flags
from srpolicy_yang.cli.main import srpolicy


def library_texts():
    for file in (build.ROOT / "srpolicy_yang").rglob("*.py"):
        if file.parent.name != "cli":
            for node in ast.walk(ast.parse(file.read_text())):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    yield node.value


def test_the_library_names_no_flag():
    messages = [text for text in library_texts() if not text.startswith("# Generated")]
    assert [text for text in messages if re.search(r"(^|[ (])--[a-z]", text)] == []


def test_each_option_that_the_library_names_is_a_flag():
    flags = {flag for c in srpolicy.commands.values() for p in c.params for flag in p.opts}
    named = {f for text in library_texts() for f in re.findall(r"--\w[\w-]*", with_flags(text))}
    assert "--timeout" in named and named <= flags


def test_one_fault_in_both_spellings():
    with pytest.raises(sp.InvalidError, match="give the option next_hop"):
        sp.encode(build.EXAMPLE)
    assert "give --next-hop" in cli("encode", build.EXAMPLE).err
    assert with_flags("the list 'the option ca'") == "the list 'the option ca'"

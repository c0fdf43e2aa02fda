"""The fuzzers' seeds, and each input that they once broke something with."""

import pytest
from support.build import ROOT
from support.fuzz_targets import TARGETS, seeds


@pytest.mark.parametrize("name", TARGETS)
def test_known_inputs(name):
    kept = [file.read_bytes() for file in sorted(ROOT.glob(f"tests/data/fuzz/{name}/*"))]
    assert seeds()[name]
    for data in seeds()[name] + kept:
        TARGETS[name](data)

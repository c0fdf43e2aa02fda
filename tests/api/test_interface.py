"""What a release offered is still offered."""

import click
import pytest
from support import interface
from support.build import ROOT

import srpolicy_yang as sp
from srpolicy_yang.cli.main import srpolicy

RECORDS = sorted(ROOT.glob("tests/data/interface-*.txt"))


def broken(record):
    return sorted(set(record.read_text().splitlines()[1:]) - interface.facts(ROOT))


@pytest.mark.parametrize("record", RECORDS, ids=lambda file: file.stem)
def test_nothing_released_is_gone_or_changed(record):
    assert broken(record) == []


def test_additions_pass(monkeypatch):
    monkeypatch.setattr(sp, "hash_password", lambda password, rounds=12: "", raising=False)
    pull = srpolicy.commands["pull"]
    monkeypatch.setattr(pull, "params", [*pull.params, click.Option(["--new"])])
    assert broken(RECORDS[0]) == []


def test_breaks_are_noticed(monkeypatch):
    monkeypatch.setattr(sp, "hash_password", lambda password, rounds: "", raising=False)
    pull = srpolicy.commands["pull"]
    monkeypatch.setattr(pull, "params", [p for p in pull.params if p.name != "state"])
    assert broken(RECORDS[0]) == [
        "command pull --state takes no value",
        "python hash_password requires ['password']",
    ]

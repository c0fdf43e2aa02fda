"""Our verdicts beside yanglint's, on valid and mutated documents."""

import copy
import json
import random
import shutil

import pytest
from support import build
from support.peers import yanglint
from support.rich_document import RICH

import srpolicy_yang as sp
from srpolicy_yang.model.formats.documents import read_document
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.model.validator import validate

VALUES = [
    0,
    1,
    2,
    15,
    101,
    102,
    256,
    65536,
    1048576,
    2**32,
    -1,
    True,
    "",
    "a",
    "b",
    "one",
    "UP",
    "7",
]
VALUES += ["10.0.0.1", "10.0.0.256", "::", "1::2::3", "::/129", "x" * 60, "192.0.2.1:65536"]
VALUES += [
    f"{build.SEG}segment-type-L",
    f"{build.SEG}segment-type-O",
    "ietf-sr-policy-types:segment-type-L",
]
VALUES += ["ietf-sr-policy-types:segment-type", "srpolicy-bgp:label-4", "ietf-srv6-types:End"]


def slots(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from slots(inner)


def mutated(seed):
    rng, raw = random.Random(seed), copy.deepcopy(RICH)
    holder, key = rng.choice(list(slots(build.te(raw))))
    value, draw = holder[key], rng.random()
    if isinstance(holder, list) and draw < 0.5:
        holder.append(copy.deepcopy(value))
    elif isinstance(holder, dict) and draw < 0.08:
        holder[f"{key}x"] = holder.pop(key)
    elif isinstance(value, dict | list) or draw < 0.3:
        del holder[key]
    else:
        holder[key] = rng.choice([v for v in VALUES if type(v) is type(value) or draw > 0.9])
    return raw


def model_verdict(schema, file):
    """Of the model alone: the rules that the product adds are not libyang's to know."""
    reading = read_document(schema, file.read_bytes(), None)
    found = reading.violations + validate(schema, reading.tree)
    return not found


def test_mutated_json_and_xml(modules, tmp_path):
    schema = load_schema()
    verdicts = []
    for seed in range(300):
        file = tmp_path / f"{seed}.json"
        file.write_text(json.dumps(mutated(seed)))
        files = [file]
        reading = read_document(schema, file.read_bytes(), None)
        if seed % 2 and not any(
            "no node" in v.message or "quotes" in v.message for v in reading.violations
        ):
            files.append(tmp_path / f"{seed}.xml")
            files[1].write_text(sp.Document(schema, reading.tree, None).dumps("xml"))
        for file in files:
            theirs = yanglint(modules, file)
            verdicts.append(model_verdict(schema, file))
            assert verdicts[-1] == (theirs.returncode == 0), (file, theirs.stderr[-400:])
    assert min(verdicts.count(True), verdicts.count(False)) > 80


@pytest.mark.parametrize(("ours", "theirs"), [("json", "xml"), ("xml", "json")])
def test_what_libyang_converts_is_the_same_document(modules, tmp_path, ours, theirs):
    document = sp.loads(RICH)
    file = tmp_path / f"rich.{ours}"
    file.write_text(document.dumps(ours))
    assert sp.loads(yanglint(modules, file, "-t", "config", "-f", theirs).stdout) == document


ITEMS = [{"id": 1, "inner": {"size": 2}}, {"id": 2, "inner": {"size": 1}}]
LAB = [
    ({"low": -5, "big": "18446744073709551615", "ratio": "1.50", "flag": [None]}, True),
    ({"low": 6, "high": 100}, False),
    ({"low": 4}, False),  # against the default of high
    ({"low": 4, "high": 4}, True),
    ({"big": 5}, False),
    ({"ratio": "1.51"}, False),
    ({"ratio": "0.123"}, False),
    ({"flag": True}, False),
    ({"bits": "two one", "second": True, "blob": "AQID"}, True),
    ({"bits": "one", "second": True}, False),
    ({"bits": "three"}, False),
    ({"blob": "AQIDBA=="}, False),
    ({"either": "auto"}, True),
    ({"either": 256}, False),
    ({"fruit": "russet", "core": True}, True),
    ({"fruit": "apple", "core": True}, False),
    ({"fruit": "fruit"}, False),
    ({"fruit": "example-extension:pear", "stalk": True}, True),
    ({"fruit": "apple", "stalk": True}, False),
    ({"same-color": 100}, True),
    ({"same-color": 101}, False),
    ({"tag": "xyz"}, True),
    ({"tag": "12345"}, True),
    ({"tag": "xyzz"}, False),
    ({"low": 1, "extra": "e"}, True),
    ({"low": 2, "extra": "e"}, False),
    ({"words": ["a", "b", "c"]}, False),
    ({"words": ["a", "a"]}, False),
    ({"item": ITEMS, "favorite": 1, "sized": [None], "words": ["a"], "total": 4}, True),
    ({"item": ITEMS, "favorite": 2, "sized": [None]}, False),
    ({"item": ITEMS, "favorite": 3}, False),
    ({"item": ITEMS, "total": 4}, False),
    ({"item": [ITEMS[0], ITEMS[0] | {"id": 5}]}, False),
    ({"item": [{"id": 1}, {"id": 2}]}, True),
    ({"pick": {}}, False),
    ({"pick": {"left": 1}}, False),
    ({"pick": {"right": 1}}, True),
    ({"pick": {"several": [1]}}, False),
    ({"pick": {"several": [1, 2]}}, True),
    ({"pick": {"several": [1, 2], "right": 1}}, False),
]
CASES = [({"lab": lab}, valid) for lab, valid in LAB]
CASES += [({"owner": text}, text == "ann") for text in ("ann", "a", "Ann", "root", "ann\n")]


@pytest.fixture(scope="module")
def extended(modules, tmp_path_factory):
    folder = shutil.copytree(modules, tmp_path_factory.mktemp("extended") / "yang")
    shutil.copy(build.ROOT / "tests/data/example-extension.yang", folder)
    return folder


@pytest.mark.parametrize(("leaves", "valid"), CASES, ids=str)
def test_each_construct(extended, tmp_path, leaves, valid):
    file = tmp_path / "data.json"
    own = {f"example-extension:{name}": value for name, value in leaves.items()}
    file.write_text(
        json.dumps(build.doc(build.named("a", 16), build.policy(build.path(build.ref("a"))) | own))
    )
    model = sp.Model(yang_path=[extended])
    problems = sp.validate(file, model=model)
    assert (problems == []) == valid, problems
    assert (yanglint(extended, file).returncode == 0) == valid
    if valid:
        document = sp.load(file, model=model)
        for form in ("xml", "yaml"):
            assert sp.loads(document.dumps(form), model=model) == document

"""Each platform's table of cases, on its stand-in and under yanglint."""

import re

import pytest
import yaml
from support.routers.benches import said
from support.routers.cases import cases_of, common
from support.routers.checkers import complaints
from support.routers.intents import meaning
from support.routers.platforms import ROUTERS

import srpolicy_yang as sp


@pytest.fixture(scope="module")
def written():
    """What each case has left on its router, so that it is pushed only once."""
    return {}


def writes_of(platform):
    return [*common.WRITES, *cases_of(platform).WRITES]


def each(cases):
    rows = [pytest.param(p, case, id=f"{p}: {case.name}") for p in ROUTERS for case in cases(p)]
    return pytest.mark.parametrize(("platform", "case"), rows)


def short(document):
    return yaml.safe_load(document.dumps("short")) or {}


def ids(intent):
    paths = [path for policy in intent.get("policies", ()) for path in policy.get("paths", ())]
    return sorted(used["id"] for path in paths for used in path["lists"] if "id" in used)


@each(lambda platform: [case for case in writes_of(platform) if not (case.refused or case.lacks)])
def test_written(stand_in, platform, case, written):
    stand_in.start(case.holds, **case.habits or {})
    intent = {"policies": case.policies}
    result = stand_in.push(*case.policies)
    written[platform, case.name] = stand_in.xml()
    assert stand_in.forwarding() == meaning(intent)
    assert re.search(case.writes, stand_in.xml())
    assert re.search(case.warns, said(result.problems, "warning"))
    assert re.search(case.notes, said(result.problems, "note"))
    assert len(set(result.problems)) == len(result.problems)
    assert stand_in.is_settled(*case.policies)
    pulled = stand_in.pull()
    assert meaning(short(pulled)) == meaning(intent)
    assert set(ids(intent)) <= set(ids(short(pulled)))
    assert not sp.push(pulled, stand_in.url, options=stand_in.options, prune_all=True)


@each(lambda platform: [case for case in writes_of(platform) if case.refused])
def test_refused(stand_in, case):
    stand_in.start(case.holds, **case.habits or {})
    sp.loads({"policies": case.policies})  # so it is the platform that objects
    with pytest.raises((sp.InvalidError, sp.UsageError)) as caught:
        stand_in.push(*case.policies)
    problems = getattr(caught.value, "problems", None)
    errors = (
        [p.message for p in problems if p.severity == "error"] if problems else [str(caught.value)]
    )
    assert re.search(case.refused, "\n".join(errors))
    assert not stand_in.edits()


@each(lambda platform: [case for case in writes_of(platform) if case.lacks])
def test_a_missing_prerequisite_is_named_and_not_changed(stand_in, case):
    stand_in.start(case.holds)
    before = stand_in.snapshot()
    with pytest.raises(sp.RejectedError, match=case.lacks):
        stand_in.push(*case.policies, strict=True)
    assert not stand_in.edits()
    try:
        problems = stand_in.push(*case.policies).problems
        stand_in.delete()
    except sp.RejectedError as error:  # by the router
        problems = error.problems
    assert re.search(case.lacks, said(problems, "warning"))
    assert stand_in.snapshot() == before


@each(lambda platform: cases_of(platform).READS)
def test_read(stand_in, case):
    stand_in.start(**case.habits or {})
    stand_in.configure(case.holds)
    pulled = stand_in.pull()
    assert meaning(short(pulled)) == meaning({"policies": case.policies})
    assert ids(short(pulled)) == ids({"policies": case.policies})
    assert re.search(case.says, said(pulled.problems))
    assert not sp.push(pulled, stand_in.url, options=stand_in.options, prune_all=True)


@pytest.mark.parametrize("kind", ["throw-away", "vendor"])
@pytest.mark.parametrize("platform", ROUTERS)
def test_yanglint_takes_what_is_written(stand_in, yang_of, platform, kind, written):
    modules, cases = yang_of(platform, kind), cases_of(platform)
    stand_in.configure(cases.HAND_MADE + cases.WITHIN + cases.BESIDE)
    results = [stand_in.xml()]
    for case in writes_of(platform):
        if not case.is_in_model or case.refused or case.lacks:
            continue
        if (platform, case.name) not in written:
            stand_in.start(case.holds, **case.habits or {})
            stand_in.push(*case.policies)
            written[platform, case.name] = stand_in.xml()
        results.append(written[platform, case.name])
    assert not complaints(modules, *results)

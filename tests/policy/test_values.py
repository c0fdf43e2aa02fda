"""The values that are quick to make are frozen dataclasses like any other."""

import inspect
import pickle
from dataclasses import FrozenInstanceError, dataclass, fields, replace

import pytest

import srpolicy_yang as sp


def test_a_segment_is_frozen_and_has_its_defaults():
    segment = sp.Segment("A", 16, ttl=7)
    assert type(segment) is sp.Segment
    assert (segment.sid, segment.ttl, segment.verify, segment.algorithm) == (16, 7, False, None)
    assert list(inspect.signature(sp.Segment).parameters) == [f.name for f in fields(segment)]
    assert {replace(segment), pickle.loads(pickle.dumps(segment))} == {segment}
    with pytest.raises(FrozenInstanceError):
        segment.sid = 17
    with pytest.raises(TypeError, match="missing 1 required positional argument: 'type'"):
        sp.Segment()


def test_a_segment_may_be_subclassed():
    class Marked(sp.Segment):
        pass

    @dataclass(frozen=True)
    class Noted(sp.Segment):
        note: str = ""

    assert type(Marked("A", 16)) is Marked and Marked("A", 16).sid == 16
    assert Noted("A", 16, note="x").note == "x"

"""Every legal UPDATE decodes to a valid document that encodes back to the same meaning."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import build
from support import octets as o
from support.peers import yanglint
from support.updates import LENGTHS, MISFITS, meaning, updates

import srpolicy_yang as sp


def round_trip(messages, form="json", **options):
    decoded = sp.decode(messages, **options)
    again = sp.encode(sp.loads(decoded.dumps(form)), extended_messages=True)
    assert meaning(again.messages) == meaning(messages)
    return decoded


@pytest.mark.parametrize("case", MISFITS)
def test_where_the_model_and_the_wire_do_not_fit(case):
    messages, expected = MISFITS[case]
    assert expected in round_trip(messages).dumps()


def test_libyang_takes_those_documents(modules, tmp_path):
    for messages, _ in MISFITS.values():
        for form in ("json", "xml"):
            (tmp_path / f"d.{form}").write_text(sp.decode(messages).dumps(form))
            done = yanglint(modules, tmp_path / f"d.{form}")
            assert done.returncode == 0, done.stderr


def test_preferences_keep_their_order_and_the_user_is_warned():
    decoded = sp.decode(MISFITS["preferences"][0])
    assert [p["preference"] for p in build.paths(decoded.to_dict())] == [1, 99, 100, 65534, 65535]
    assert sum("bgp/preference" in problem.message for problem in decoded.problems) == 4
    assert sp.loads(decoded.dumps()).problems == ()


def test_a_short_prefix_is_padded():
    document = sp.loads(build.simple(build.segment("B", value="2001:db8:1::/48")))
    assert sp.encode(document, next_hop="::1").messages[0].endswith(o.ip("2001:db8:1::"))


for codes, sizes in (((5, 6, 20, 21), [10, 14]), ((7, 22), [42, 46]), ((8, 23), [34, 38])):
    LENGTHS |= dict.fromkeys(codes, sizes)


@given(
    st.lists(updates(), min_size=1, max_size=5),
    st.sampled_from(["json", "xml", "yaml"]),
    st.sampled_from([None, "10.0.0.1", "2001:db8::1"]),
)
def test_any_legal_updates(messages, form, headend):
    round_trip(messages, form, headend=headend)


@given(
    updates(),
    st.lists(st.tuples(st.integers(19, 400), st.integers(0, 255)), min_size=1, max_size=3),
)
def test_damaged_updates_still_give_a_valid_document(message, damage):
    data = bytearray(message)
    for at, value in damage:
        data[19 + at % (len(data) - 19)] = value
    decoded = sp.decode([bytes(data)])
    assert sp.loads(decoded.dumps()) == decoded

"""Errors that one pass can fix, in every form."""

import pytest
from support import build

import srpolicy_yang as sp

EXAMPLE = sp.load(build.EXAMPLE)
TEXTS = {form: EXAMPLE.dumps(form) for form in ("json", "xml", "yaml")}
TEXTS["short"] = build.EXAMPLE.with_suffix(".yaml").read_text()
PLACE = 'policy headend 192.0.2.1 color 200 endpoint 192.0.2.9, path bgp 7, list ID 1 "low-delay"'


def problems(text):
    with pytest.raises(sp.InvalidError) as caught:
        sp.loads(text, name="f")
    return caught.value.problems


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


def without(text, *words):
    return "".join(line for line in text.splitlines(True) if not any(w in line for w in words))


@pytest.mark.parametrize("form", TEXTS)
def test_file_line_and_place(form):
    text = TEXTS[form].replace("24012", "9999999").replace("150", "70000")
    found = {p.line: p for p in problems(text)}
    assert found.keys() == {line_of(text, "9999999"), line_of(text, "70000")}
    label = found[line_of(text, "9999999")]
    assert str(label).startswith(f"f:{label.line}: error") and str(label).endswith(
        f"at {PLACE}, segment 2"
    )
    assert label.path.endswith("segment[index='20']/sr-mpls/srpolicy-segment-types:Type-L/sid")


def test_lines_count_comments_and_follow_aliases():
    text = "/* one\n two */\n" + TEXTS["json"].replace("150", "0")
    assert problems(text)[0].line == line_of(text, '"preference"')
    text = "lists:\n- &a\n  name: a\n  segments:\n  - 9999999\n- {<<: *a, name: b}\n"
    assert [p.line for p in problems(text)] == [5, 5]


@pytest.mark.parametrize("form", ["json", "xml", "yaml"])
def test_all_missing_keys_at_once(form):
    (problem,) = problems(without(TEXTS[form], "originator-", "discriminator", "preference"))
    assert problem.message == (
        "the keys originator-asn, originator-node-address, discriminator and preference are missing"
    )
    assert problem.line


@pytest.mark.parametrize("form", TEXTS)
def test_a_missing_key_hides_no_other_fault(form):
    text = without(TEXTS[form], "color", "endpoint").replace("150", "0")
    assert [p.message[:26] for p in problems(text)] == [
        "the keys color and endpoin",
        "preference is '0'; expecte" if form != "json" else "preference is 0; expected ",
    ]


@pytest.mark.parametrize(
    ("form", "old", "new"),
    [
        *((form, "color", "colour") for form in TEXTS),
        *((form, "preference", "preferance") for form in TEXTS),
        *((form, "attributes", "atributes") for form in ("json", "xml", "yaml")),
        *((form, "segment-type-L", "segment-type-Z") for form in ("json", "xml", "yaml")),
        ("yaml", "Type-L", "type-l"),
        ("short", "policies", "polices"),
        ("short", "  paths", "  path"),
        ("short", "lists", "list"),
        ("short", "16003", "sixteen"),
    ],
)
def test_one_message_for_one_cause(form, old, new):
    text = TEXTS[form].replace(old, new)
    (problem,) = problems(text)
    assert problem.line == line_of(text, new)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "ietf-sr-policy-types:protocol-origin-type-bgp",
            "bgp",
            "did you mean 'ietf-sr-policy-types:protocol-origin-type-bgp'",
        ),
        (
            "origin-type-bgp",
            "origin-type-static",
            "one of ietf-sr-policy-types:protocol-origin-type-pcep, ",
        ),
        (
            "srpolicy-segment-types:segment-type-L",
            "L",
            "did you mean 'srpolicy-segment-types:segment-type-L'",
        ),
    ],
)
def test_a_wrong_identity(old, new, words):
    (problem,) = problems(TEXTS["yaml"].replace(old, new))
    assert words in problem.message


@pytest.mark.parametrize(
    ("form", "old", "new", "words"),
    [
        ("short", "    color", "\tcolor", "tab"),
        ("short", "    color", "  \u00a0\u00a0color", "non-breaking space"),
        ("short", "color: ", "color:\u00a0", "non-breaking space"),
        ("short", "color: 200", "color: 200\u00a0", "non-breaking space"),
        ("short", "interface 12", "interface\u00a012", "non-breaking space"),
        ("short", "endpoint: 192.0.2.9", "endpoint: 2001:db8::", 'write "2001:db8::" in quotes'),
        ("short", "color: 200", "color:200", "color: 200"),
        ("yaml", "  color", " \tcolor", "tab"),
        ("json", ' "color"', '\u00a0"color"', "non-breaking space"),
        ("xml", ">200<", ">200\u00a0<", "non-breaking space"),
    ],
)
def test_what_the_eye_misses_is_named(form, old, new, words):
    text = TEXTS[form].replace(old, new)
    (problem,) = problems(text)
    assert words in problem.message and problem.line == line_of(text, new)


def test_such_a_space_in_text_is_text():
    assert (
        "a\u00a0b"
        in sp.loads(TEXTS["short"].replace("name: to-east", "description: a\u00a0b")).dumps()
    )


def test_a_repeat_names_both_lines():
    (problem,) = problems(
        TEXTS["short"] + "  - {headend: 192.0.2.1, color: 200, endpoint: 192.0.2.9}\n"
    )
    assert (problem.line, problem.message) == (22, "another policy has the same key, on line 2")
    (problem,) = problems(TEXTS["short"] + "lists: [{name: spare, segments: [16]}]\n")
    assert problem.line == 17 and "on line 22" in problem.message

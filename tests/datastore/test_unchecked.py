"""A state folder in which a release stored bandwidth, objectives and constraints unchecked."""

import json
import sqlite3
from contextlib import closing

import pytest
from support import build, lab, tls
from support.build import ROOT

import srpolicy_yang as sp

# What is wrong in each policy, by colour, as a warning says it.
FAULTS = {
    1: ["requested is '10G'"],
    2: [
        "<text>5G</text> does not fit",
        "<colour>blue</colour> does not fit",
        "<cost>7</cost> does not fit",
        "exclude appears twice",
        "<exclude>router-9</exclude> does not fit",
    ],
    3: [
        "<requested>2</requested> does not fit",
        "reserved is state",
        "the key metric-type is missing",
        "weight is 'heavy'",
        "minimize-metric appears twice",
        "te:cheapest",
    ],
    4: ["association-source is mandatory"],
    5: ['<requested unit="mbps">10</requested>', "optimize-includes': ", "allowed only when"],
}
ALL = [*(text for texts in FAULTS.values() for text in texts), "<goal><low/></goal>", "key color"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "running.db")) as db:
        db.executescript((ROOT / "tests/data/state-format-1-unchecked.sql").read_text())
    return tmp_path


def warnings(device):
    problems = device.pull().problems
    assert "error" not in {problem.severity for problem in problems}
    return "\n".join(str(p) for p in problems if p.severity == "warning")


def missing(texts, within):
    return [text for text in texts if text not in within]


def in_policy(color, xml):
    key = f"<headend>192.0.2.1</headend><color>{color}</color><endpoint>192.0.2.4</endpoint>"
    return build.in_te(f"<policies><policy>{key}{xml}</policy></policies>")


def in_path(color, xml):
    key = (
        f'<protocol-origin xmlns:t="{build.SRP}-types">t:protocol-origin-type-bgp</protocol-origin>'
        "<originator-asn>0</originator-asn><originator-node-address>::</originator-node-address>"
        "<discriminator>1</discriminator>"
    )
    paths = f"<candidate-paths><candidate-path>{key}{xml}</candidate-path></candidate-paths>"
    return in_policy(color, paths)


def corrected(color):
    path = build.path(
        segment_list={"segment-list-dataplane-type": "mpls"},
        constraints={"ip-address": {"exclude": ["192.0.2.77"]}},
        optimization_objectives={
            "minimize-metric": [{"metric-type": "ietf-te-types:path-metric-te"}]
        },
    )
    return build.policy(path, color=color, bandwidth={"requested": "1"})


def test_it_starts_and_everything_is_shown_with_a_warning(folder, caplog):
    with tls.target(folder) as (gnmi, netconf, _):
        assert missing(ALL, caplog.text) == []
        for device in (netconf, gnmi):
            assert missing(ALL, warnings(device)) == []
            assert missing(ALL, sp.show(device.url, options=device.options)) == []
            for form in ("xml", "json"):
                assert missing(["10G", "5G", "router-9"], device.pull().dumps(form)) == []
        with lab.RawSession(netconf) as session:
            space = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults"
            for mode in ("explicit", "trim", "report-all", "report-all-tagged"):
                reply = session.config(
                    more=f'<with-defaults xmlns="{space}">{mode}</with-defaults>'
                )
                assert missing(["<requested>10G</requested>", ">blue</colour>"], reply) == []


def test_other_commits_keep_it(folder):
    with lab.gateway(folder) as (_, device), lab.RawSession(device) as session:
        assert device.push(build.simple())
        for color in FAULTS:
            assert session.edit(in_policy(color, "<description>x</description>")) == "ok"
            assert session.edit(in_path(color, "<preference>7</preference>")) == "ok"
        assert session.outcome("<commit/>") == "ok"
        before = device.pull()
    with lab.gateway(folder) as (_, device):
        assert device.pull() == before
        assert missing(ALL, warnings(device)) == []


def test_new_faults_are_refused(folder):
    group = "<constraints><disjoint-path><association-group-id>3</association-group-id>"
    group += "</disjoint-path></constraints>"
    apart = "<path-constraints><disjointness>node</disjointness></path-constraints>"
    with lab.gateway(folder) as (_, device), lab.RawSession(device) as session:
        before = device.pull()
        for edit, tag in [
            (in_policy(1, "<bandwidth><requested>20G</requested></bandwidth>"), "invalid-value"),
            (in_path(2, "<constraints><colour>red</colour></constraints>"), "unknown-element"),
            (in_path(1, group), "unknown-element"),
            (in_path(5, group), "unknown-element"),
            (
                in_path(6, group.replace("<disjoint-path>", f"{apart}<disjoint-path>")),
                "missing-element",
            ),
        ]:
            assert session.edit(edit, "running") == tag
        assert device.pull() == before
        with pytest.raises(sp.InvalidError, match="10G"):
            device.push(before)


def test_edits_correct_it(folder):
    requested = "<bandwidth><requested>1</requested></bandwidth>"
    source = "<disjoint-path><association-source>192.0.2.1</association-source></disjoint-path>"
    only = "<ip-address><exclude>192.0.2.77</exclude></ip-address>"
    with lab.gateway(folder) as (_, device), lab.RawSession(device) as session:
        for edit, gone in [
            (in_policy(1, requested), FAULTS[1]),
            (in_policy(3, requested), FAULTS[3][:1]),
            (in_path(4, f"<constraints>{source}</constraints>"), FAULTS[4]),
            (in_policy(2, '<bandwidth nc:operation="delete"/>'), FAULTS[2][:1]),
            (in_path(2, f'<constraints nc:operation="replace">{only}</constraints>'), FAULTS[2]),
        ]:
            assert (session.edit(edit), session.outcome("<commit/>")) == ("ok", "ok")
            assert missing(gone, warnings(device)) == gone


@pytest.mark.parametrize("protocol", ["gnmi", "netconf"])
def test_a_push_corrects_it(folder, protocol):
    intent = build.doc(*map(corrected, range(1, 7)))
    build.te(intent)["optimization-templates"] = {"optimization-template": [{"color": 9}]}
    with tls.target(folder) as (gnmi, netconf, _):
        text = {"gnmi": gnmi, "netconf": netconf}[protocol].push(intent).text()
        assert missing(["10G", "<colour>blue</colour>", "<goal>"], text) == []
    with lab.gateway(folder) as (_, device):
        assert build.policies(device.pull().to_dict()) == build.policies(sp.loads(intent).to_dict())
        assert missing(ALL, warnings(device)) == ALL[:-1]  # a template that no intent can name


def test_deleted_templates_stay_deleted(folder):
    with lab.gateway(folder) as (_, device), lab.RawSession(device) as session:
        edit = build.in_te('<optimization-templates nc:operation="delete"/>')
        assert session.edit(edit, "running") == "ok"
    with lab.gateway(folder) as (_, device):
        assert "optimization-template" not in device.pull().dumps()


def test_templates_may_have_rows_of_their_own(tmp_path):
    def holding(*colors):
        raw = build.doc()
        entries = [{"color": color} for color in colors]
        build.te(raw)["optimization-templates"] = {"optimization-template": entries}
        return sp.loads(raw)

    with lab.gateway(tmp_path):
        pass
    name = "ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering"
    name += "/optimization-templates/optimization-template"
    xml = "<optimization-template><color>1</color></optimization-template>"
    with closing(sqlite3.connect(tmp_path / "state" / "running.db")) as db, db:
        db.execute("INSERT INTO entry VALUES (?, '[1]', ?)", (name, xml))
    with lab.gateway(tmp_path) as (_, device):
        device.push(holding(2))
    with lab.gateway(tmp_path) as (_, device):
        assert device.pull() == holding(1, 2)


def test_a_rollback_returns_to_it(folder):
    with lab.gateway(folder) as (_, device):
        device.push(build.doc(*map(corrected, range(1, 7))))
        sp.rollback(device.url, 1, options=device.options)
        assert missing([*ALL, "'40G'"], warnings(device)) == []
        assert "sid-algorithm" not in json.dumps(device.pull().to_dict())


def test_a_fault_elsewhere_still_stops_the_start(folder):
    with closing(sqlite3.connect(folder / "state" / "running.db")) as db, db:
        db.execute("UPDATE entry SET xml = replace(xml, '<preference>101', '<preference>x')")
    with pytest.raises(sp.UsageError, match="preference is 'x'"), lab.gateway(folder):
        pass

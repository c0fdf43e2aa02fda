"""The YANG files themselves."""

import csv
import subprocess

import pytest
from support.build import ROOT
from support.peers import BIN, reference

from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.model.schema.sources import load_policy_modules
from srpolicy_yang.policy.behaviors import BEHAVIOR_NAMES

OURS = sorted([*ROOT.glob("yang/*.yang"), *ROOT.glob("yang/server/*.yang")])


@pytest.mark.parametrize("module", OURS, ids=lambda file: file.stem)
def test_pyang_lint_is_clean(module, modules):
    command = [BIN / "pyang", "--strict", "--lint", "-p", modules, module]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def descendants(statement, path):
    for child in getattr(statement, "i_children", ()):
        yield f"{path}/{child.arg}", child
        yield from descendants(child, f"{path}/{child.arg}")


def data_nodes():
    routing = load_policy_modules([str(ROOT / "yang/base")])[1][0].search_one(
        "container", "routing"
    )
    for path, node in descendants(routing, "/rt:routing"):
        yield path.replace("/rt:routing/segment-routing/traffic-engineering/", "TE/"), node


def test_each_of_our_nodes_has_a_description_and_a_reference():
    ours = [n for _, n in data_nodes() if n.i_orig_module.arg.startswith("srpolicy")]
    assert len(ours) > 80
    assert [
        n.arg for n in ours if not (n.search_one("description") and n.search_one("reference"))
    ] == []


def type_text(declared):
    """In the notation of the tables, where a typedef of the base modules is spelt out."""
    typedef = getattr(declared, "i_typedef", None)
    if declared.arg == "union":
        return f"union ({' | '.join(map(type_text, declared.search('type')))})"
    name = f"{typedef.i_module.i_prefix}:{typedef.arg}" if typedef else declared.arg
    if typedef and typedef.i_module.arg.startswith(("ietf-sr", "ietf-te")):
        return f"{name} = {type_text(typedef.search_one('type'))}"
    if not declared.substmts:
        return name
    return f"{name} {declared.substmts[0].keyword}({' | '.join(s.arg for s in declared.substmts)})"


def table_rows(name):
    """The tables give a name of ietf-te-types with or without its prefix."""
    with reference(f"spec/{name}.tsv").open() as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    return {
        path: [kind, access, declared.replace("te-types:", ""), rules]
        for path, kind, access, declared, rules in rows
    }


REPEATED = "../../path-constraints/disjointness"  # the condition of its container, for netconfd


def test_the_base_states_the_ietf_interface():
    listed = table_rows("base-schema") | table_rows("base-schema-dynamic")
    stated = {}
    for path, node in data_nodes():
        if node.i_module.arg == "ietf-sr-policy":
            declared = node.search_one("type")
            keywords = (
                "key",
                "unique",
                "mandatory",
                "default",
                "if-feature",
                "must",
                "when",
                "presence",
            )
            rules = "; ".join(
                f"{s.keyword}={s.arg}"
                for s in node.substmts
                if s.keyword in keywords and s.arg != REPEATED
            )
            access = "ro" if node.i_config is False else "rw"
            written = type_text(declared).replace("te-types:", "") if declared else ""
            stated[path] = [node.keyword, access, written, rules]
    for name, identity in load_schema([ROOT / "yang/base"]).identities.items():
        if name.startswith(("ietf-sr-policy", "ietf-te-types:")):
            # The table names only the first of an identity's bases.
            bases = "".join(base.partition(":")[2] for base in identity["bases"][:1])
            stated[name.removeprefix("ietf-")] = ["identity", "", bases, ""]
    assert stated == listed


def test_each_behavior_identity_has_one_number():
    identities = load_schema().derived(["ietf-srv6-types:srv6-endpoint-type"])
    assert sorted(identities) == sorted(f"ietf-srv6-types:{n}" for n in BEHAVIOR_NAMES.values())
    assert len(identities) == 137

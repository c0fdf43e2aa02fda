"""A commit works only on what it changes, and comes to the same result as work on everything."""

from hypothesis import given
from support import build
from support.random_documents import documents

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.model import validator
from srpolicy_yang.model.edit import Change, changes_between, edited
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.translate.route_table import RouteTable
from srpolicy_yang.translate.to_routes import Translator


def table_of(*trees):
    table = RouteTable(load_schema())
    for tree in trees:
        table.apply(table.changes_for(tree))
    return [
        {key: set(routes) for key, routes in index.items()}
        for index in (table.policies, table.advertised)
    ]


@given(documents(), documents())
def test_the_result_is_that_of_a_full_pass(a, b):
    schema, old, new = load_schema(), content_of(sp.loads(a)).tree, content_of(sp.loads(b)).tree
    changes = list(changes_between(schema.root, old, new))
    whole = edited(schema.root, old, changes)
    assert whole == new and old == content_of(sp.loads(a)).tree
    assert table_of(old, whole) == table_of(new)
    steps = [old]
    for change in changes:  # each step knows what it touched, and must have missed nothing
        steps.append(edited(schema.root, steps[-1], [change]))
        for earlier in steps[-4:]:
            assert (
                edited(schema.root, earlier, changes_between(schema.root, earlier, steps[-1]))
                == steps[-1]
            )
    for part in (changes[::2], changes[1::2]):  # half an edit is often invalid
        tree = edited(schema.root, old, part)
        assert set(validator.validate(schema, tree, old)) == set(validator.validate(schema, tree))


def test_one_changed_list_touches_one_policy(monkeypatch):
    schema, old = load_schema(), content_of(sp.loads(build.many(200))).tree
    other = content_of(
        sp.loads(sp.loads(build.many(200)).dumps().replace('"value": 16\n', '"value": 999\n'))
    ).tree
    (change,) = changes_between(schema.root, old, other)
    new = edited(schema.root, old, [Change("merge", change.path, change.value)])
    table = RouteTable(schema)
    table.apply(table.changes_for(old))

    calls = []
    for owner, name in ((validator._Run, "entries"), (Translator, "routes")):
        real = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *a, real=real, name=name: calls.append(name) or real(*a)
        )
    assert validator.validate(schema, new, old) == []
    assert len(table.changes_for(new).advertised) == 1
    assert calls.count("routes") == 1 and 0 < calls.count("entries") < 20

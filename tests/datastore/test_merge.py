"""The candidate's three-way merge, against the same done leaf by leaf."""

import random

from support import build

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.datastore.candidate import Candidate, LastEdit
from srpolicy_yang.gnmi.messages import leaves_below

CHOICES = 10


def content(picks):
    """Two policies. Each of a policy's five picks decides one thing about it."""
    found = []
    for color, (is_there, has_path, named, preferred, described) in enumerate(
        (picks[:5], picks[5:]), 1
    ):
        paths = [build.path(preference=1 + preferred)] if has_path else []
        leaves = {"name": f"n{color}{named}"} if named else {}
        leaves |= {"description": str(described)} if described else {}
        if is_there:
            found.append(build.policy(*paths, color=color, **leaves))
    return content_of(sp.loads(build.doc(*found)))


def test_a_merge_has_each_sides_changes_or_a_conflict():
    chance, outcomes = random.Random(1), set()

    def varied(picks):
        return [chance.randrange(3) if chance.random() < 0.3 else pick for pick in picks]

    for _ in range(300):
        picks = [chance.randrange(3) for _ in range(CHOICES)]
        root = content(picks).schema.root
        base, ours, theirs = (content(b).tree for b in (picks, varied(picks), varied(picks)))
        merged = Candidate(ours, base, LastEdit("nms", 1, "")).over(root, theirs)
        was, own, other, got = (
            dict(leaves_below(root, (), tree))
            for tree in (base, ours, theirs, merged.tree if merged else theirs)
        )
        outcomes.add(bool(merged and merged.conflicts))
        if merged and merged.conflicts:
            again = merged.over(root, theirs)
            assert (again.tree, set(again.conflicts)) == (merged.tree, set(merged.conflicts))
            undone = merged.over(root, base)
            assert not undone.conflicts
            continue
        for leaf in was | own | other | got:
            changes = {own.get(leaf), other.get(leaf)} - {was.get(leaf)}
            assert {got.get(leaf)} == (changes or {was.get(leaf)})
    assert outcomes == {False, True}

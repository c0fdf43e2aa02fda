"""The digest is equal exactly when the same would be advertised."""

import random
from contextlib import closing, contextmanager

import pytest
from support import bgp, lab
from support.build import adjacency, doc, named, path, policy, ref, simple

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.datastore.store import RUNNING, Actor
from srpolicy_yang.gateway.digest import Digest
from srpolicy_yang.gateway.gateway import open_store
from srpolicy_yang.gateway.settings import read_settings

FULL = bgp.settings(bgp.passive())
OLD = bgp.settings(bgp.passive(more='profile = "rfc9830"'))


def write(store, raw):
    store.write(RUNNING, content_of(sp.loads(raw)).tree, Actor("nms"), "commit")


@contextmanager
def opened(folder, more=FULL):
    settings = read_settings(lab.write_settings(folder, more))
    store, _ = open_store(settings)
    with closing(store.storage):
        yield store, Digest(store, settings.bgp)


@pytest.fixture
def digest_of(tmp_path):
    def find(raw, more=FULL):
        with opened(tmp_path, more) as (store, digest):
            write(store, raw)
            return digest.text

    return find


def two_lists(first, second):
    return doc(named(first, 16001), named(second, 16002), policy(path(ref(first), ref(second))))


ONE = path(ref("a", 1))
SAME = {
    "a list's name": doc(named("b", 16001), policy(path(ref("b", 1)))),
    "indexes": doc(named("a", 16001, indexes=[7]), policy(ONE)),
    "a description": doc(named("a", 16001), policy(ONE, description="east")),
    "an unused list": doc(named("a", 16001), named("b", 16002), policy(ONE)),
    "a path that is shut down": doc(
        named("a", 16001), policy(ONE, path(ref("a", 1), discriminator=2, bgp={"shutdown": True}))
    ),
}
DIFFERENT = [
    {},
    simple(),
    simple(16002),
    simple(16001, 16002),
    simple(16002, 16001),
    simple(adjacency(128)),
    simple(adjacency(129)),
    simple(preference=7),
    simple(discriminator=2, preference=101),
    simple(name="east"),
    simple(bgp={"next-hop": "192.0.2.1"}),
    simple(bgp={"next-hop": "192.0.2.2"}),
    simple(bgp={"community": ["1:2"]}),
    doc(named("a", 16001), policy(path(ref("a", 2)))),
    doc(named("a", 16001), policy(path(ref("a", 1, weight=2)))),
    doc(named("a", 16001), policy(ONE, color=101)),
    doc(named("a", 16001), policy(ONE, headend="192.0.2.2")),
    doc(named("a", 16001), policy(ONE), policy(ONE, headend="192.0.2.2")),
]


@pytest.mark.parametrize("what", SAME)
def test_what_is_not_sent_does_not_count(digest_of, what):
    assert digest_of(SAME[what]) == digest_of(simple())


def test_names_do_not_count_where_they_order_lists(digest_of):
    assert digest_of(two_lists("a", "b")) == digest_of(two_lists("b", "a"))


def test_what_is_sent_counts(digest_of):
    assert len({digest_of(raw) for raw in DIFFERENT}) == len(DIFFERENT)


def test_the_gateways_own_addresses_do_not_count(digest_of):
    peers = bgp.passive("127.0.0.3"), bgp.passive("127.0.0.4")
    other = bgp.settings(*peers, router_id="192.0.2.77", more='next-hop = "192.0.2.78"')
    assert digest_of(simple(), other) == digest_of(simple()) == digest_of(simple(), "")


def test_a_profile_counts_only_where_it_changes_bytes(digest_of):
    assert digest_of(simple(), OLD) != digest_of(simple())  # it omits the ID
    assert digest_of(two_lists("a", "b"), OLD) == digest_of(two_lists("a", "b"))


def test_a_profile_of_a_headend_counts_only_for_its_paths(digest_of):
    table = '[[bgp.headend]]\naddress = "{}"\nprofile = "minimal"\n'
    assert digest_of(simple(), FULL + table.format("192.0.2.1")) != digest_of(simple())
    assert digest_of(simple(), FULL + table.format("192.0.2.2")) == digest_of(simple())


def test_what_every_peer_is_denied_does_not_count(digest_of):
    reflector = bgp.settings(bgp.passive(more="reflector = true"))
    aimless = simple(bgp={"omit-route-target": True})
    assert digest_of(aimless, reflector) == digest_of({}) != digest_of(aimless)


def test_history_does_not_count(tmp_path):
    choices, seen = random.Random(1), {}
    with opened(tmp_path) as (store, digest):
        for _ in range(60):
            number = choices.randrange(len(DIFFERENT))
            write(store, DIFFERENT[number])
            store.check(content_of(sp.loads(simple(17000))).tree)
            assert seen.setdefault(number, digest.text) == digest.text
    with opened(tmp_path) as (_, restarted):
        assert restarted.text == digest.text


def test_a_rebuild_follows_new_settings(tmp_path, digest_of):
    old = read_settings(lab.write_settings(tmp_path / "old", OLD)).bgp
    with opened(tmp_path / "live") as (store, digest):
        write(store, simple())
        digest.rebuild(old)
        assert digest.text == digest_of(simple(), OLD)
        digest.rebuild(None)
        write(store, simple(adjacency()))
        digest.rebuild(old)  # which is refused type L
        assert digest.text == digest_of({})

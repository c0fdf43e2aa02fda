"""Two gateways, GoBGP as their reflector, and a scripted headend behind it."""

from contextlib import ExitStack

import pytest
from support import bgp, build, lab
from support.peers import eventually
from support.process import hang_up, serving

import srpolicy_yang as sp

ADDRESSES = {"a": "127.0.0.3", "b": "127.0.0.4"}
ROUTER_IDS = {"a": "192.0.2.101", "b": "192.0.2.102"}


def intent(labels):
    entries = []
    for color, label in labels.items():
        path = build.path(build.ref(f"l{color}"))
        entries += [build.named(f"l{color}", label), build.policy(path, color=color)]
    return build.doc(*entries)


class Headend:
    def __init__(self, script):
        self.script = script
        self.table = {}  # of each color, the label and the gateway that it came from
        self.withdrawn, self.seen = [], set()
        script.send(bgp.open_message(router_id=bgp.ROUTER_ID), bgp.KEEPALIVE)

    def until(self, labels, gateway):
        wanted = {color: (label, ROUTER_IDS[gateway]) for color, label in labels.items()}
        self.script.send(bgp.KEEPALIVE)
        while self.table != wanted:
            update = sp.decode_update(self.script.next())
            for nlri in update.withdrawn:
                self.withdrawn.append(nlri.color)
                self.table.pop(nlri.color, None)
            for path in update.advertised:
                label = path.tunnel.segment_lists[0].segments[0].sid
                self.table[path.nlri.color] = label, update.originator_id
                self.seen.add((path.nlri.color, label))


@pytest.mark.parametrize("way", ["backup", "push"])
def test_either_may_die_and_return_up_to_date(tmp_path, way):
    def settings(name, has_peer=True):
        more = f'profile = "gobgp-3"\nconnect-retry = 1\nlocal-address = "{ADDRESSES[name]}"'
        peers = [bgp.active(port, more)] if has_peer else []
        return lab.write_settings(tmp_path / name, bgp.settings(*peers, router_id=ROUTER_IDS[name]))

    def status(device):
        return sp.status(device.url, options=device.options)

    with ExitStack() as stack:
        clients = ("127.0.0.2", *ADDRESSES.values())
        port, _ = stack.enter_context(bgp.gobgp(tmp_path, clients=clients))
        headend = Headend(stack.enter_context(eventually(lambda: bgp.greeted(port))))
        old, new = {1: 16001, 2: 16002}, {1: 17001, 3: 17003}
        first, a = stack.enter_context(serving(settings("a")))
        a.push(intent(old))
        headend.until(old, "a")
        second, b = stack.enter_context(serving(settings("b")))
        b.push(intent(old))
        eventually(lambda: status(b).peers[0].advertised == 2)
        assert status(a).digest == status(b).digest

        first.kill()
        headend.until(old, "b")
        assert headend.withdrawn == []
        b.push(intent(new), prune_all=True)
        headend.until(new, "b")
        headend.seen.clear()

        if way == "backup":
            sp.backup(settings("b"), tmp_path / "copy")
            sp.restore(settings("a"), tmp_path / "copy")
            first, a = stack.enter_context(serving(settings("a")))
        else:
            first, a = stack.enter_context(serving(settings("a", has_peer=False)))
            assert a.pull() == sp.loads(intent(old))
            a.push(b.pull(), prune_all=True)
            settings("a")
            assert hang_up(first)
        eventually(lambda: status(a).peers[0].advertised == 2, 90)
        assert status(a).digest == status(b).digest

        second.kill()
        headend.until(new, "a")
        assert headend.withdrawn == [2] and headend.seen == set(new.items())

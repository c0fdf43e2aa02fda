"""Taking headends' reports, in one process and in CPU time: the gateway's code without sockets."""

import statistics
import time
from types import SimpleNamespace
from typing import NamedTuple

import workload  # noqa: F401 (it puts the tests' support package on the path)
from support import bgp, build, lab
from support import reports as r

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.bgp.heard import SessionReports
from srpolicy_yang.bgp.inbound import Inbox, Rib
from srpolicy_yang.bgp.speaker import Speaker
from srpolicy_yang.gateway.operational import Operational
from srpolicy_yang.gateway.settings import read_settings
from srpolicy_yang.model.tree import bulk_work
from srpolicy_yang.translate.names import POLICIES, at
from srpolicy_yang.translate.route_table import RouteTable
from srpolicy_yang.wire.control import Open

LABELS = 16001, 16002, 16003, 16004


class Costs(NamedTuple):
    """In seconds."""

    take_all: float
    first_read: float
    take_one: float
    next_read: float


def store_of(count):
    """What the state needs of a datastore, with a policy for each color."""
    path = build.path(build.ref("a", 1), build.ref("b", 2))
    policies = (build.policy(path, color=color) for color in range(1, count + 1))
    lists = build.named("a", *LABELS), build.named("b", *reversed(LABELS))
    content = content_of(sp.loads(build.doc(*lists, *policies)))
    routes = RouteTable(content.schema)
    routes.apply(routes.changes_for(content.tree))
    return SimpleNamespace(schema=content.schema, running=content.tree, routes=routes)


def report(color, flags=r.USABLE):
    first = r.segment_list(*LABELS, number=1, flags=flags)
    return r.report(r.key(color=color), r.state(first, r.segment_list(*reversed(LABELS), number=2)))


def status_of(tree, color):
    policy = at(tree, POLICIES)[("192.0.2.1", color, "192.0.2.4")]
    (path,) = policy["candidate-paths"]["candidate-path"].values()
    return path["srpolicy-bgp:bgp"]["report"][("192.0.2.1",)]["status"]


def timed(function, *given):
    start = time.process_time()
    result = function(*given)
    return time.process_time() - start, result


def costs(folder, count):
    more = bgp.settings(bgp.passive(more="link-state = true"), router_id="10.0.0.1")
    own = read_settings(lab.write_settings(folder, more)).bgp
    with bulk_work():
        store = store_of(count)
    speaker = Speaker(own, store.schema)
    session = SessionReports(speaker.heard, "127.0.0.2")
    inbox = Inbox(own, own.peers[0], Open(65000, 90, "10.0.0.2"), Rib(), session)
    read = bulk_work()(Operational(store, speaker).tree)  # as on the datastore's thread
    read()

    def take(messages):
        for message in messages:
            inbox.take(message)
        speaker.version += 1

    take_all, _ = timed(take, [report(color) for color in range(1, count + 1)])
    first_read, tree = timed(read)
    assert len(session) == count
    assert status_of(tree, 1) == status_of(tree, count) == "as-sent"
    takes, reads = [], []
    for color in range(1, 202):
        takes.append(timed(take, [report(color, r.DOWN_BY_BFD)])[0])
        seconds, tree = timed(read)
        reads.append(seconds)
        assert status_of(tree, color) == "failed"
    return Costs(take_all, first_read, statistics.median(takes), statistics.median(reads))

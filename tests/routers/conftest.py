from contextlib import ExitStack
from functools import cache

import pytest
from support.peers import eventually
from support.routers.benches import Bench, NetconfdBench
from support.routers.checkers import netconfd, vendor_modules
from support.routers.platforms import ROUTERS
from support.routers.tables import write_modules
from support.standin import serving


@pytest.fixture(autouse=True)
def no_pause_between_reads(monkeypatch):
    monkeypatch.setattr("srpolicy_yang.devices.router._PAUSE", 0)


@pytest.fixture(scope="session")
def yang_of(tmp_path_factory):
    """Gives a platform's module files: the "throw-away" ones, or the "vendor" ones."""

    def files(platform, kind="throw-away"):
        if kind == "vendor":
            return vendor_modules(platform)
        return write_modules(platform, tmp_path_factory.mktemp(platform))

    return files


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    """Each platform's stand-in, and the device at which it listens."""
    routers = [kind() for kind in ROUTERS.values()]
    with serving(tmp_path_factory.mktemp("routers"), *routers) as devices:
        yield dict(zip(ROUTERS, zip(routers, devices, strict=True), strict=True))


@pytest.fixture(scope="session")
def netconfds():
    """Gives a platform's netconfd, which starts when it is first wanted."""
    with ExitStack() as stack:

        @cache
        def started(platform):
            bench = NetconfdBench(ROUTERS[platform](), stack.enter_context(netconfd(platform)))
            stack.enter_context(bench.session)
            return bench

        yield started


@pytest.fixture
def stand_in(stand_ins, platform):
    """The stand-in of the test's `platform`, with its prerequisites and no policy."""
    bench = Bench(*stand_ins[platform])
    eventually(lambda: not bench.router.sessions)
    bench.start()
    return bench


@pytest.fixture(params=["stand-in", "netconfd"])
def bench(request, platform, netconfds):
    if request.param == "stand-in":
        return request.getfixturevalue("stand_in")
    netconfds(platform).start()
    return netconfds(platform)

import pytest
from support import bgp, build, tls
from support.gnmi import Bare


@pytest.fixture
def both(tmp_path):
    with tls.target(tmp_path, more=bgp.settings(bgp.passive())) as found:
        found[1].push(build.simple(name="p"))
        yield found


@pytest.fixture
def bare(both):
    client = Bare(both[0])
    with client.channel:
        yield client

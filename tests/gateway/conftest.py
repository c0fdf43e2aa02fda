from contextlib import ExitStack

import pytest
from support import bgp, lab


@pytest.fixture
def start(tmp_path):
    """Starts a gateway with these peers, and returns its device and its BGP port."""
    with ExitStack() as stack:

        def started(*peers, name="g", **options):
            server, device = stack.enter_context(
                lab.gateway(tmp_path / name, bgp.settings(*peers, **options))
            )
            return device, lab.port_of(server, "bgp")

        yield started

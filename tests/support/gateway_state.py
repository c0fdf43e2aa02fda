"""What a running gateway holds and has sent, for a test to wait on."""

import time

import srpolicy_yang as sp

from . import build
from .peers import eventually


def state(device):
    return device.pull(state=True).to_dict()


def peers(device):
    return build.te(state(device))[f"{build.BGP}bgp-peers"]["peer"]


def peer_state(device):
    return peers(device)[0]


def paths_when(device, count):
    return eventually(lambda: len(found := build.paths(state(device))) == count and (found or True))


def quiet(device, peer):
    """Nothing is on its way: a further commit's UPDATE is the next thing to arrive."""
    marker = build.doc(build.policy(build.path(), color=time.monotonic_ns() % 2**31 + 10**6))
    device.push(marker)
    return (
        sp.decode_update(peer.next()).advertised[0].nlri.color == build.policies(marker)[0]["color"]
    )

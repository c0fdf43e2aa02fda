"""Commits, reloads, peer flaps and kills at random: soak.py [SECONDS [SEED]].

Two gateways take turns. One is stopped and killed; the other runs throughout, so that its memory
can be followed. Each has a peer with graceful restart, and one without that reloads add and
remove. At each quiet point, running must be what was pushed, and each peer's table must be
running. The exit status is 1 at the first difference, or if memory grew.
"""

import os
import random
import re
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import workload  # noqa: F401 (it puts the tests' support package on the path)
from soak_peer import Peer
from support import bgp, build, lab
from support.peers import eventually
from support.process import hang_up, serving

import srpolicy_yang as sp

COLORS = range(1, 201)
PERMANENT = range(1, 21)  # never deleted, so the peer with graceful restart never loses them
MAX_GROWTH = 0.03  # from the second quarter of the run to the last
PAUSE = 0.25  # seconds between events


def intent(labels):
    entries = []
    for color, label in labels.items():
        endpoint = "192.0.2.4" if color % 2 else "2001:db8::4"
        path = build.path(build.ref(f"l{color}", 1))
        entries += [
            build.named(f"l{color}", label, 16000),
            build.policy(path, color=color, endpoint=endpoint),
        ]
    return sp.loads(build.doc(*entries))


class Subject:
    """A gateway, its peers, and what it was told."""

    def __init__(self, folder, rng, is_killed):
        self.folder, self.rng, self.is_killed = folder, rng, is_killed
        self.counts, self.samples = Counter(), []
        self.steady, self.guest = Peer("127.0.0.2", True), Peer("127.0.0.3", False)
        self.next_hop, self.profile, self.has_guest = "192.0.2.100", "full", True
        self.labels = dict.fromkeys(COLORS[:150], 16)  # the first label of each color
        self._stack = ExitStack()

    def begin(self):
        self._start()
        self.device.push(intent(self.labels))
        self.steady.start()
        self.guest.start()

    def close(self):
        self.steady.finish()
        self.guest.finish()
        self._stack.close()

    def _write_settings(self, more=""):
        peers = [bgp.passive(self.steady.address, f'profile = "{self.profile}"')]
        if self.has_guest:
            peers.append(bgp.passive(self.guest.address))
            more += '[[user]]\nname = "guest"\nauthorized-keys = "key.pub"\n'
        shared = f'graceful-restart = 120\nnext-hop = "{self.next_hop}"'
        return lab.write_settings(self.folder, bgp.settings(*peers, more=shared) + more)

    def _start(self):
        self.process, self.device = self._stack.enter_context(serving(self._write_settings()))
        self.steady.port = self.guest.port = self.process.ports["bgp"]

    def _changed_labels(self):
        labels = dict(self.labels)
        for color in self.rng.sample(COLORS, self.rng.choice((1, 3, 10, 60))):
            if color in labels and color not in PERMANENT and self.rng.random() < 0.33:
                del labels[color]
            else:
                labels[color] = self.rng.randrange(16, 2**20)
        return labels

    def commit(self):
        labels = self._changed_labels()
        self.device.push(intent(labels), prune_all=True)
        self.labels = labels

    def reload(self):
        self.next_hop = self.rng.choice(("192.0.2.100", "192.0.2.101"))
        self.profile = self.rng.choice(("full", "rfc9830"))
        self.has_guest = self.rng.random() < 0.7
        self._write_settings()
        assert hang_up(self.process), "valid settings were refused"

    def bad_reload(self):
        self._write_settings('[[user]]\nname = "new"\nauthorized-keys = "absent"\n')
        assert not hang_up(self.process), "invalid settings were taken"

    def flap(self):
        self.rng.choice((self.steady, self.guest)).flap(self.rng.uniform(0, 1.5))

    def stop(self):
        self._end(self.process.terminate)

    def kill(self):
        self._end(self.process.kill)

    def _end(self, send_signal):
        """Some time into a push, which is then there whole or not at all."""
        labels = self._changed_labels()
        document, possible = intent(labels), [labels]
        timer = threading.Timer(self.rng.uniform(0, 0.5), send_signal)
        timer.start()
        try:
            self.device.push(document, prune_all=True)
        except sp.SrPolicyError:
            possible.append(self.labels)
            self.counts["pushes cut off"] += 1
        timer.join()
        self.process.wait(30)
        self.steady.port = self.guest.port = None
        self._check_log()
        self._stack.close()
        self._start()
        running = self.device.pull()
        held = [labels for labels in possible if intent(labels) == running]
        assert held, "after a restart, running is not what was acknowledged"
        self.labels = held[0]

    def burst(self):
        weights = {self.commit: 10, self.reload: 4, self.bad_reload: 1, self.flap: 3}
        if self.is_killed:
            weights |= {self.kill: 2, self.stop: 1}
        events = self.rng.choices(list(weights), list(weights.values()), k=self.rng.randint(1, 6))
        sessions = self.steady.sessions
        for event in events:
            event()
            self.counts[event.__name__] += 1
            time.sleep(self.rng.uniform(0, 2 * PAUSE))
        self.check()
        if not {self.flap, self.kill, self.stop} & set(events):
            assert self.steady.sessions == sessions, "a session was reset without cause"

    def check(self):
        running = self.device.pull()
        assert running == intent(self.labels), "running is not what was pushed"
        self._await_table(self.steady, running, self.profile)
        if self.has_guest:
            self._await_table(self.guest, running, "full")
        else:
            eventually(lambda: not self.guest.table)
        assert not self.steady.dropped & set(PERMANENT), "graceful restart lost paths"
        assert not self.steady.faults + self.guest.faults, self.steady.faults + self.guest.faults
        self._check_log()
        self.counts["quiet points"] += 1
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        resident = int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024
        self.samples.append((resident, len(os.listdir(f"/proc/{self.process.pid}/fd"))))

    def _await_table(self, peer, running, profile):
        messages = sp.encode(running, next_hop=self.next_hop, profile=profile).messages
        wanted = {p.nlri: p for m in messages for p in sp.decode_update(m).advertised}
        eventually(lambda: peer.complete == {1, 2} and not peer.stale and peer.table == wanted)
        held = {n.color: p.tunnel.segment_lists[0].segments[0].sid for n, p in wanted.items()}
        assert held == self.labels, "the paths do not have the labels that were pushed"

    def _check_log(self):
        assert "Traceback" not in self.process.log.read_text(), "the gateway logged an exception"


def quarters(values):
    size = len(values) // 4
    return [statistics.median(values[n * size : (n + 1) * size]) for n in range(4)]


def soak(folder, seconds, seed):
    rng = random.Random(seed)
    killed, lasting = Subject(folder / "killed", rng, True), Subject(folder / "lasting", rng, False)
    with closing(killed), closing(lasting):
        for subject in (killed, lasting):
            subject.begin()
            subject.check()
        end = time.monotonic() + seconds
        while time.monotonic() < end or len(lasting.samples) < 4:
            for subject in (killed, lasting):
                try:
                    subject.burst()
                except BaseException:
                    print(subject.counts, subject.process.log.read_text()[-4000:], sep="\n")
                    raise
    for subject in (killed, lasting):
        subject.counts["UPDATEs"] = subject.steady.updates + subject.guest.updates
        print(f"{subject.folder.name}: {dict(sorted(subject.counts.items()))}")
    memory, files = (quarters(values) for values in zip(*lasting.samples, strict=True))
    print("resident MiB, by quarter:", *(f"{value:.1f}" for value in memory))
    print("open files, by quarter:", *(f"{value:.0f}" for value in files))
    assert memory[3] <= memory[1] * (1 + MAX_GROWTH), "memory grew"
    assert files[3] <= files[1] + 2, "open files grew"


if __name__ == "__main__":
    seconds = int(sys.argv[1]) if sys.argv[1:] else 600
    seed = int(sys.argv[2]) if sys.argv[2:] else random.randrange(10**6)
    print(f"{seconds} s, seed {seed}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        soak(Path(scratch), seconds, seed)

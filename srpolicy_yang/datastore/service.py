"""What the protocol servers share.

All work on the datastore runs on one thread. That puts it in a single order, and keeps the event
loop free for timers and sockets however long a commit takes.
"""

import asyncio
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import ParamSpec, Protocol, TypeVar

from ..files import MAX_INPUT
from ..model.tree import Tree, bulk_work
from .store import Datastore
from .users import Users

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Limits:
    sessions: int = 64
    login_time: int = 30  # seconds
    login_attempts: int = 6
    message_size: int = MAX_INPUT  # bytes
    subscriber_stall: int = 30  # seconds in which a gNMI subscriber reads nothing


class Overview(Protocol):
    """What the layers above know of the gateway. Any thread may ask, and never waits."""

    def status(self) -> Tree:
        """The content of /srpolicy-server:status."""

    def advertised(self, address: str, port: int | None) -> Tree:
        """The output of get-advertised. Raises EditError."""


@dataclass(slots=True)
class Service:
    store: Datastore
    users: Users
    limits: Limits
    operational: Callable[[], Tree]  # running with state; call it on the worker
    version: Callable[[], object]  # changes whenever that may have; any thread may call it
    overview: Overview
    # By protocol. The event loop counts, and any thread may read.
    open_sessions: Counter[str] = field(default_factory=Counter)
    failed_logins: Counter[str] = field(default_factory=Counter)
    worker: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1, "datastore"))

    async def run(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await asyncio.wrap_future(self.worker.submit(bulk_work()(function), *args, **kwargs))

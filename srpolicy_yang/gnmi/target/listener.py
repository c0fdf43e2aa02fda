"""The gRPC shell of the gNMI target: TLS, users, status codes and streams."""

import asyncio
import logging
import socket
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc import StatusCode

from ...datastore.service import Service
from ...datastore.store import Actor
from ...datastore.users import User
from ...errors import printable
from ...model.edit import EditError
from ...model.formats.paths import path_error
from ...model.tree import path_text
from ...remote import endpoint_text
from ..messages import SERVICE, UNSUPPORTED, pb
from . import operations
from .credentials import Certificate, Credentials
from .subscriptions import Stream

log = logging.getLogger(__name__)
_LOOK = 0.05  # seconds between looks for a change
_MAX_DETAILS = 2000  # characters; clients refuse large trailers
_CODES = {
    UNSUPPORTED: StatusCode.UNIMPLEMENTED,
    operations.NOT_FOUND: StatusCode.NOT_FOUND,
    "access-denied": StatusCode.PERMISSION_DENIED,
    "in-use": StatusCode.FAILED_PRECONDITION,
    "opaque": StatusCode.FAILED_PRECONDITION,
    "resource-denied": StatusCode.RESOURCE_EXHAUSTED,
    "unauthenticated": StatusCode.UNAUTHENTICATED,
}
_Handler = Callable[[User, Any, Any], Awaitable[Any]]


class Target:
    """With no `certificate` it speaks plaintext."""

    def __init__(self, service: Service, certificate: Certificate | None) -> None:
        self.service = service
        self.credentials = Credentials(certificate) if certificate else None
        self._callers: dict[asyncio.Timeout, str] = {}  # what ends each call, and its user
        self._failures: Counter[str] = Counter()  # of logins, by connection
        self._checking = asyncio.Semaphore(2)

    async def start(self, host: str, port: int) -> int:
        """Returns the port."""
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()  # for an error with a cause
        # Every method is taken as a stream, so that nothing is read before the user is known.
        unary = grpc.stream_unary_rpc_method_handler
        rows = (
            ("Capabilities", unary, pb.CapabilityRequest, self._capabilities),
            ("Get", unary, pb.GetRequest, self._get),
            ("Set", unary, pb.SetRequest, self._set),
            (
                "Subscribe",
                grpc.stream_stream_rpc_method_handler,
                pb.SubscribeRequest,
                self._subscribe,
            ),
        )
        handlers = {
            name: kind(self._guarded(name, request, handler), None, lambda m: m.SerializeToString())
            for name, kind, request, handler in rows
        }
        limits = self.service.limits
        options = {
            "grpc.max_receive_message_length": limits.message_size,
            "grpc.so_reuseport": 0,
            "grpc.keepalive_time_ms": 60_000,
            # By default, gRPC hangs up on a client that pings more often than every five minutes.
            "grpc.keepalive_permit_without_calls": 1,
            "grpc.http2.max_ping_strikes": 0,
            "grpc.server_handshake_timeout_ms": limits.login_time * 1000,
        }
        self._server = grpc.aio.server(
            handlers=[grpc.method_handlers_generic_handler(SERVICE, handlers)],
            options=list(options.items()),
        )
        if self.credentials:
            port = self._server.add_secure_port(
                endpoint_text(host, port), self.credentials.for_grpc
            )
        else:
            port = self._server.add_insecure_port(endpoint_text(host, port))
        await self._server.start()
        return port

    def reconfigure(self, certificate: Certificate | None) -> None:
        """Ends the calls of users that are gone. With no `certificate`, the one in use stays."""
        if self.credentials and certificate:
            self.credentials.certificate = certificate
        for ending, name in self._callers.items():
            if name not in self.service.users.by_name and not ending.expired():
                ending.reschedule(0)

    async def stop(self) -> None:
        await self.service.run(lambda: None)  # let the request in hand get its answer
        await self._server.stop(0.2)

    def _guarded(
        self, name: str, kind: Any, handler: _Handler
    ) -> Callable[[Any, Any], Awaitable[Any]]:
        async def call(_: Any, context: Any) -> Any:
            try:
                user = await self._user(context)
                async with self._slot(), self._while_known(user):
                    return await handler(user, await _read(context, kind), context)
            except EditError as error:
                # For a path that the schema lacks, Get and Set have different codes (3.3.4, 3.4.7).
                unknown = StatusCode.NOT_FOUND if name == "Set" else StatusCode.UNIMPLEMENTED
                codes = _CODES | {"unknown-element": unknown}
                first = error.violations[0]
                code = codes.get(first.tag, StatusCode.INVALID_ARGUMENT)
                texts = (
                    f"{path_text(v.path)}: {v.message}".removeprefix(": ")
                    for v in error.violations[:10]
                )
                code = StatusCode.INVALID_ARGUMENT if first.app_tag else code
                details = printable("; ".join(texts))[:_MAX_DETAILS]
            # Out here, a status that waits behind unread data keeps no tree alive.
            return await context.abort(code, details)

        return call

    @asynccontextmanager
    async def _slot(self) -> AsyncIterator[None]:
        calls = self.service.open_sessions
        if calls["gnmi"] >= self.service.limits.sessions:
            raise path_error((), "the limit on sessions is reached", "resource-denied")
        calls["gnmi"] += 1
        try:
            yield
        finally:
            calls["gnmi"] -= 1

    @asynccontextmanager
    async def _while_known(self, user: User) -> AsyncIterator[None]:
        self._current(user)
        ending = asyncio.timeout(None)
        try:
            async with ending:
                self._callers[ending] = user.name
                yield
        except TimeoutError:
            if not ending.expired():
                raise
            raise _removed(user) from None
        finally:
            del self._callers[ending]

    def _current(self, user: User) -> User:
        if current := self.service.users.by_name.get(user.name):
            return current
        raise _removed(user)

    async def _user(self, context: Any) -> User:
        users, connection = self.service.users, context.peer()
        for name in context.auth_context().get("x509_common_name", ()):
            if user := users.by_name.get(name.decode(errors="replace")):
                return user
        given = dict(context.invocation_metadata() or ())
        name, password = given.get("username", ""), given.get("password", "")
        async with self._checking:
            if self._failures[connection] >= self.service.limits.login_attempts:
                raise path_error((), "too many attempts on this connection", "unauthenticated")
            if password and (user := await asyncio.to_thread(users.with_password, name, password)):
                return user
        if len(self._failures) > 10_000:
            self._failures.clear()
        self._failures[connection] += 1
        self.service.failed_logins["gnmi"] += 1
        log.warning(
            "a gNMI login of %s from %s failed", printable(name[:64]) or "nobody", connection
        )
        raise path_error((), "the user name or password is missing or wrong", "unauthenticated")

    async def _capabilities(self, user: User, request: Any, context: Any) -> Any:
        return operations.capabilities(self.service.store.schema)

    async def _get(self, user: User, request: Any, context: Any) -> Any:
        return await self.service.run(operations.get, self.service, request)

    async def _set(self, user: User, request: Any, context: Any) -> Any:
        def require_writer() -> None:
            if not self._current(user).can_write:
                raise path_error((), f"user {user.name} is read-only", "access-denied")

        def in_its_turn() -> Any:
            require_writer()  # a reload may have been ahead in the queue
            return operations.apply_set(self.service, Actor(user.name), request)

        require_writer()
        return await self.service.run(in_its_turn)

    async def _subscribe(self, user: User, request: Any, context: Any) -> None:
        service = self.service
        if not request.HasField("subscribe"):
            raise path_error((), "the first message must be a SubscriptionList")
        operations.require_plain(request)
        stream = await asyncio.to_thread(Stream, service.store.schema, request.subscribe)
        mode = request.subscribe.mode
        while True:
            version = service.version()
            await self._send(
                context, stream.snapshot(await service.run(service.operational), time.monotonic())
            )
            if mode != pb.SubscriptionList.POLL:
                break
            if (request := await _read(context, pb.SubscribeRequest, may_end=True)) is None:
                return
            if not request.HasField("poll"):
                raise path_error((), "after the SubscriptionList, only Poll may follow")
        if mode == pb.SubscriptionList.STREAM:
            await self._follow(context, stream, version)

    async def _follow(self, context: Any, stream: Stream, version: object) -> None:
        service = self.service
        further = asyncio.ensure_future(context.read())
        try:
            while not (further.done() and further.result() is not grpc.aio.EOF):
                await asyncio.sleep(_LOOK)
                before, version = version, service.version()
                has_changed = version != before
                if stream.due(now := time.monotonic(), has_changed):
                    tree = await service.run(service.operational)
                    await self._send(
                        context, await asyncio.to_thread(stream.news, tree, now, has_changed)
                    )
        finally:
            further.cancel()
        raise path_error((), "a STREAM subscription takes no further message")

    async def _send(self, context: Any, responses: Iterator[Any]) -> None:
        """Responses are made one at a time, each after the one before it has left."""
        patience = self.service.limits.subscriber_stall
        while response := await asyncio.to_thread(next, responses, None):
            write = asyncio.ensure_future(context.write(response))
            if not (await asyncio.wait([write], timeout=patience))[0]:
                text = f"the subscriber is dropped: it read nothing for {patience} s"
                log.warning("%s: %s", context.peer(), text)
                write.add_done_callback(lambda done: done.cancelled() or done.exception())
                raise path_error((), text, "resource-denied")
            write.result()


def _removed(user: User) -> EditError:
    return path_error((), f"user {user.name} was removed", "unauthenticated")


async def _read(context: Any, kind: Any, may_end: bool = False) -> Any:
    data = await context.read()
    if data is grpc.aio.EOF:
        if may_end:
            return None
        raise path_error((), "no request came")
    try:
        return kind.FromString(data)
    except DecodeError:
        raise path_error((), f"the request is not a {kind.DESCRIPTOR.name}") from None

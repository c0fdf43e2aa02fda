"""The SSH shell around NETCONF sessions (RFC 6242), on asyncssh."""

import asyncio
import logging
import socket
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import aclosing, suppress
from typing import Any

import asyncssh

from ...datastore.service import Service
from ...datastore.users import User
from ...errors import UsageError, printable
from ...model.tree import Violation
from .. import ignore_ssh_deprecations
from ..framing import Deframer, FramingError, TooBigError, frame, framed
from ..names import WORKING
from .replies import reply, rpc_errors
from .session import Session, Sessions

log = logging.getLogger(__name__)
_READ_SIZE = 2**18
_HELLO_SIZE = 2**20
_SIGN_INTERVAL = 0.5  # seconds
_BUSY = 0.1  # of one processor
# A client that vanished must lose its locks. TCP finds that out, since SSH's own keepalives would
# also drop the clients that read nothing between requests, such as those built on libssh2.
_TCP_LIVENESS = {
    "TCP_KEEPIDLE": 30,  # seconds
    "TCP_KEEPALIVE": 30,  # the same, on macOS
    "TCP_KEEPINTVL": 15,
    "TCP_KEEPCNT": 6,
    "TCP_USER_TIMEOUT": 120_000,  # milliseconds; no probes are sent while a reply is under way
}


AuthorizedKeys = dict[str, asyncssh.SSHAuthorizedKeys]  # by user


def read_authorized_keys(users: Iterable[User]) -> AuthorizedKeys:
    keys = {}
    for user in users:
        if user.authorized_keys:
            try:
                keys[user.name] = asyncssh.read_authorized_keys(user.authorized_keys)
            except (OSError, ValueError) as error:
                text = f"cannot use the authorized keys {user.authorized_keys}: {error}"
                raise UsageError(text) from None
    return keys


class NetconfServer:
    def __init__(self, service: Service, host_keys: list[asyncssh.SSHKey]) -> None:
        self.service, self.host_keys = service, host_keys
        self.sessions = Sessions(service)
        self.connections: set[asyncssh.SSHServerConnection] = set()
        self.keys = read_authorized_keys(service.users.by_name.values())
        self._tasks: set[asyncio.Task[Any] | None] = set()

    async def start(self, host: str, port: int) -> int:
        """Returns the port."""
        ignore_ssh_deprecations()
        self._listener = await asyncssh.listen(
            host,
            port,
            server_factory=lambda: _Login(self),
            server_host_keys=self.host_keys,
            process_factory=self._serve,
            encoding=None,
            login_timeout=self.service.limits.login_time,
            tcp_keepalive=True,
            allow_pty=True,  # some clients insist on one; it changes no byte
            line_editor=False,
            agent_forwarding=False,
            gss_host=None,
            compression_algs=None,
            reuse_address=True,
            config=None,
        )
        return self._listener.get_port()

    def review_sessions(self) -> None:
        """After the users have changed. Call it on the datastore's thread."""
        for session in self.sessions.open.copy().values():
            user = self.service.users.by_name.get(session.actor.user)
            if user is None:
                log.info("session %d: its user was removed", session.actor.session)
                session.end()
                continue
            if not user.can_write:  # who could neither unlock nor confirm any more
                self.service.store.end_session(session.actor)
            session.user = user

    def reconfigure(self, keys: AuthorizedKeys, host_keys: list[asyncssh.SSHKey]) -> None:
        """Hangs up on users that are gone. With no `host_keys`, those in use stay."""
        self.keys = keys
        if host_keys and host_keys[0].public_data != self.host_keys[0].public_data:
            log.info("the SSH host key is now %s", host_keys[0].get_fingerprint())
        self.host_keys = host_keys or self.host_keys
        self._listener.update(
            server_host_keys=self.host_keys, login_timeout=self.service.limits.login_time
        )
        for connection in list(self.connections):
            name = connection.get_extra_info("username")
            if name is not None and name not in self.service.users.by_name:
                connection.close()

    async def stop(self) -> None:
        self._listener.close()
        await self.service.run(lambda: None)  # let the request in hand get its answer
        await asyncio.sleep(0)
        for connection in list(self.connections):
            connection.close()
        if tasks := {task for task in self._tasks if task}:
            await asyncio.wait(tasks, timeout=5)

    async def _serve(self, process: asyncssh.SSHServerProcess[bytes]) -> None:
        user = self.service.users.by_name.get(process.get_extra_info("username"))
        if user is None:  # removed since the login
            process.exit(1)
            return
        is_full = len(self._tasks) >= self.service.limits.sessions
        if process.subsystem != "netconf" or is_full:
            why = (
                "the limit on sessions is reached"
                if is_full
                else "only the netconf subsystem is offered"
            )
            log.warning("a session is refused: %s", why)
            process.stderr.write(f"{why}\n".encode())
            process.exit(1)
            return
        self._tasks.add(asyncio.current_task())
        loop = asyncio.get_running_loop()

        def hang_up() -> None:
            loop.call_soon_threadsafe(process.close)

        host = process.get_extra_info("peername")[0]
        session = self.sessions.start(user, host, hang_up)
        self.service.open_sessions["netconf"] += 1
        try:
            await self._converse(session, process)
        except (FramingError, TimeoutError) as error:
            log.warning("session %d: %s", session.actor.session, str(error) or "no hello came")
            if isinstance(error, TooBigError):
                answer = reply(None, rpc_errors([Violation((), str(error), "too-big")]))
                with suppress(OSError):
                    process.stdout.write(frame(b"".join(answer), session.chunked))
        except (asyncssh.Error, OSError, asyncssh.BreakReceived, asyncssh.SignalReceived):
            pass
        finally:
            if session.has_used_store:
                await self.service.run(session.end)
            else:
                session.end()
            self.service.open_sessions["netconf"] -= 1
            self._tasks.discard(asyncio.current_task())
            process.exit(0)

    async def _converse(self, session: Session, process: asyncssh.SSHServerProcess[bytes]) -> None:
        limits = self.service.limits
        deframer = Deframer(_HELLO_SIZE)

        async def incoming() -> AsyncIterator[bytes]:
            while data := await _read(process):
                for message in deframer.feed(data):
                    yield message

        process.stdout.write(frame(session.hello(), chunked=False))
        async with aclosing(incoming()) as messages:  # type: ignore[type-var]
            async with asyncio.timeout(limits.login_time):
                session.take_hello(await anext(messages, b""))
            deframer.chunked, deframer.limit = session.chunked, limits.message_size
            async for message in messages:
                # A session that began during a reload may have missed `review_sessions`.
                if (user := self.service.users.by_name.get(session.actor.user)) is None:
                    return
                session.user, deframer.limit = user, self.service.limits.message_size
                answer = session.answer_at_once(message)
                if answer is None:
                    signs = asyncio.create_task(_give_signs_of_work(process))
                    try:
                        answer = await self.service.run(session.answer, message)
                    finally:
                        signs.cancel()
                for part in framed(answer, session.chunked):  # each takes milliseconds to make
                    process.stdout.write(part)
                    await process.stdout.drain()
                    await asyncio.sleep(0)
                if session.ended:
                    return


async def _give_signs_of_work(process: asyncssh.SSHServerProcess[bytes]) -> None:
    """So that our client waits for a long commit. A server that computes nothing stays silent."""
    while True:
        used = time.process_time()
        await asyncio.sleep(_SIGN_INTERVAL)
        if time.process_time() - used > _BUSY * _SIGN_INTERVAL and not process.is_closing():
            process.channel.get_connection().send_debug(WORKING)


async def _read(process: asyncssh.SSHServerProcess[bytes]) -> bytes:
    while True:
        with suppress(asyncssh.TerminalSizeChanged):
            return await process.stdin.read(_READ_SIZE)


class _Login(asyncssh.SSHServer):
    def __init__(self, server: NetconfServer) -> None:
        self.server = server
        self.attempts = 0
        self.is_logged_in = False

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self.connection = conn
        self.host = (conn.get_extra_info("peername") or ("?",))[0]
        self.server.connections.add(conn)
        for name, value in _TCP_LIVENESS.items():
            if option := getattr(socket, name, None):
                with suppress(OSError):  # the connection is gone already
                    conn.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, option, value)
        if len(self.server.connections) > 2 * self.server.service.limits.sessions:
            log.warning("a connection from %s is refused: there are too many", self.host)
            conn.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self.server.connections.discard(self.connection)
        # Counted only here, since a client may offer several keys before the right one.
        if self.attempts and not self.is_logged_in:
            self.server.service.failed_logins["netconf"] += 1

    def auth_completed(self) -> None:
        self.is_logged_in = True

    def public_key_auth_supported(self) -> bool:
        # asyncssh asks this whenever it refuses a credential. paramiko then repeats its service
        # request, which OpenSSH accepts, and which asyncssh has no public way to allow.
        self.connection._next_service = b"ssh-userauth"  # noqa: SLF001
        return True

    def password_auth_supported(self) -> bool:
        return any(user.password_hash for user in self.server.service.users.by_name.values())

    def kbdint_auth_supported(self) -> bool:
        return False

    def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        keys = self.server.keys.get(username)
        is_known = keys is not None and keys.validate(key, self.host, self.host) is not None
        return self._judge(username, is_known)

    async def validate_password(self, username: str, password: str) -> bool:
        users = self.server.service.users
        self.attempts += 1  # counted at once, since a client need not wait for the verdict
        user = None
        if self.attempts <= self.server.service.limits.login_attempts:
            user = await asyncio.to_thread(users.with_password, username, password)
        self.attempts -= 1
        return self._judge(username, user is not None)

    def _judge(self, username: str, is_right: bool) -> bool:
        if not is_right:
            self.attempts += 1
            log.warning("a login of %s from %s failed", printable(username[:64]), self.host)
            if self.attempts >= self.server.service.limits.login_attempts:
                self.connection.disconnect(
                    asyncssh.DISC_NO_MORE_AUTH_METHODS_AVAILABLE, "too many attempts"
                )
        return is_right

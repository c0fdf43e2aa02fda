"""An SSH channel to a server's NETCONF subsystem, directly or through jump hosts.

asyncssh runs in a thread of its own. So the caller may have an event loop, the server's keepalives
are answered while the caller computes, and Ctrl-C can cut no message in two. The caller's thread
keeps the time, which starts anew at each step, and asks for the password.
"""

import asyncio
import queue
import socket
import subprocess
import tempfile
import threading
from collections.abc import Coroutine, Iterable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import IO, Any, TypeVar

import asyncssh

from ...errors import DeviceError, SrPolicyError, printable
from ...remote import ConnectOptions
from .. import ignore_ssh_deprecations
from .login import Login
from .route import Hop

T = TypeVar("T")
_WINDOW = 2**24  # octets
_GRACE = 2.0  # seconds
_MOST_SHOWN = 2000  # octets of a ProxyCommand's complaints


class Transport:
    def __init__(self, options: ConnectOptions) -> None:
        self.options = options
        self._connections: list[asyncssh.SSHClientConnection] = []
        self._channel: asyncssh.SSHClientChannel[bytes] | None = None
        self._login: Login | None = None  # of the last hop
        self._resources = ExitStack()
        self._proxy_errors: IO[bytes] | None = None
        self._events: queue.SimpleQueue[Future[str | None] | None] = queue.SimpleQueue()
        self._password: Future[str | None] | None = None
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._run, name="srpolicy-ssh", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        try:
            self._loop.run_forever()
        finally:
            self._loop.close()

    def connect(self, hops: Sequence[Hop]) -> None:
        ignore_ssh_deprecations()
        for hop in hops:
            login = Login(hop, self.options, self._secret, lambda: self._events.put(None))
            self._login = login
            stream = None if self._connections else self._dial(hop)
            try:
                self._wait(self._log_in(login, stream))
            except SrPolicyError:
                raise
            except (asyncssh.Error, OSError, ValueError) as error:
                raise self._failure(login, error) from None

    def _dial(self, hop: Hop) -> socket.socket:
        try:
            if hop.proxy_command:
                return self._start_proxy(hop.proxy_command)
            stream = socket.create_connection((hop.host, hop.port), self.options.timeout)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise DeviceError(f"cannot reach {hop}: {cause}") from None
        return self._resources.enter_context(stream)

    def _start_proxy(self, command: str) -> socket.socket:
        """It keeps the terminal, to ask questions, and outlives Ctrl-C, for the cleaning up."""
        ours, theirs = socket.socketpair()
        self._proxy_errors = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with theirs:
            process = subprocess.Popen(
                ["/bin/sh", "-c", f"trap '' INT; exec {command}"],
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                stderr=self._proxy_errors,
            )
        self._resources.callback(_end, process)
        return self._resources.enter_context(ours)

    async def _log_in(self, login: Login, stream: socket.socket | None) -> None:
        way: dict[str, Any] = {"sock": stream} if stream else {"tunnel": self._connections[-1]}
        hop = login.hop
        self._connections.append(
            await asyncssh.connect(hop.host, hop.port, **way, **login.settings())
        )

    def _failure(self, login: Login, error: Exception) -> DeviceError:
        hop, reason = login.hop, printable(str(error) or "the connection is closed")
        if isinstance(error, asyncssh.PermissionDenied):
            return login.refusal()
        if isinstance(error, asyncssh.ChannelOpenError):
            return DeviceError(f"cannot reach {hop} from the jump host: {reason}")
        if isinstance(error, asyncssh.HostKeyNotVerifiable):
            return DeviceError(f"the host key of {hop} is not trusted: {reason}")
        if cause := login.mismatch():
            return DeviceError(f"{hop} {cause}")
        if isinstance(error, TimeoutError):
            reason = f"{login.step} {self.took_too_long()}"
        elif login.step == "the login":
            return login.refusal(f"it hung up: {reason}")
        if self._proxy_errors:
            self._proxy_errors.seek(0)
            said = self._proxy_errors.read(_MOST_SHOWN).decode(errors="replace")
            if said := " ".join(said.split()):
                reason += f"; the ProxyCommand says: {printable(said)}"
        return DeviceError(f"no NETCONF session with {hop}: {reason}")

    def took_too_long(self) -> str:
        return f"did not end within {self.options.timeout:g} s (see the option timeout)"

    def open_channel(self, session: asyncssh.SSHClientSession[bytes], **what: Any) -> None:
        """`what` is a subsystem or a command. Raises asyncssh.Error or OSError."""

        def opened() -> asyncssh.SSHClientSession[bytes]:
            self._events.put(None)
            return session

        async def start() -> None:
            wish: dict[str, Any] = {"encoding": None, "request_pty": False, "window": _WINDOW}
            self._channel, _ = await self._connections[-1].create_session(opened, **wish, **what)

        self._wait(start())

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        outcome = asyncio.run_coroutine_threadsafe(work, self._loop)
        outcome.add_done_callback(lambda _: self._events.put(None))
        while not outcome.done():
            try:
                question = self._events.get(timeout=self.options.timeout)
            except queue.Empty:
                raise TimeoutError from None
            if question and question.set_running_or_notify_cancel():
                question.set_result(self.options.secret())
        return outcome.result()

    async def _secret(self) -> str | None:
        if self._password is None:
            self._password = Future()
            self._events.put(self._password)
        return await asyncio.wrap_future(self._password)

    def send(self, data: Iterable[bytes]) -> None:
        """Returns at once. The channel's session hears of a failure."""
        self._loop.call_soon_threadsafe(self._write, data)

    @property
    def unsent(self) -> int:
        """Octets for which the server has yet to make room."""
        return self._channel.get_write_buffer_size() if self._channel else 0

    @property
    def signs_of_work(self) -> int:
        return self._login.signs_of_work if self._login else 0

    def _write(self, data: Iterable[bytes]) -> None:
        if self._channel:
            with suppress(OSError):
                for part in data:
                    self._channel.write(part)

    def close(self) -> None:
        with self._resources:
            asyncio.run_coroutine_threadsafe(self._hang_up(), self._loop)
            self._thread.join(2 * _GRACE)

    async def _hang_up(self) -> None:
        try:
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            for connection in reversed(self._connections):
                connection.close()
                await asyncio.sleep(0)
            closing = [connection.wait_closed() for connection in self._connections]
            with suppress(TimeoutError):
                async with asyncio.timeout(_GRACE):
                    await asyncio.gather(*tasks, *closing, return_exceptions=True)
        finally:
            self._loop.call_soon(self._loop.stop)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()

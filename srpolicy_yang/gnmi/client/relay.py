"""TLS that accepts any certificate, which gRPC cannot be told to do.

gRPC speaks plain HTTP/2 to a socket in a folder that only this user can enter, and Python's ssl
module carries that to the target.
"""

import asyncio
import os
import socket
import ssl
import tempfile
import threading
from contextlib import ExitStack, suppress

from ...errors import UsageError
from ...remote import ConnectOptions, Url

_PIECE = 2**18  # octets


class Relay:
    """`address` is for gRPC. A failure to connect reaches it as a closed connection."""

    def __init__(self, url: Url, options: ConnectOptions, context: ssl.SSLContext) -> None:
        self._url, self._options, self._context = url, options, context
        with ExitStack() as stack:
            try:
                path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "s")
                self._listener = stack.enter_context(socket.socket(socket.AF_UNIX))
                self._listener.bind(path)
                self._listener.listen()
            except OSError as error:
                raise UsageError(f"cannot make a socket in the temporary folder: {error}") from None
            self._resources = stack.pop_all()
        self.address = f"unix:{path}"
        self._loop, self._is_over = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="srpolicy-tls", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._is_over.set)
        self._thread.join(2)

    def _run(self) -> None:
        with self._resources, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        server = await asyncio.start_unix_server(self._carry, sock=self._listener)
        await self._is_over.wait()
        server.close()

    async def _carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with ExitStack() as stack, suppress(OSError, ValueError, asyncio.CancelledError):
            stack.callback(writer.close)
            far_reader, far_writer = await asyncio.open_connection(
                self._url.host,
                self._url.port,
                ssl=self._context,
                server_hostname=self._options.server_name or self._url.host,
                ssl_handshake_timeout=self._options.timeout,
            )
            stack.callback(far_writer.transport.abort)
            ways = [_copy(reader, far_writer), _copy(far_reader, writer)]
            tasks = [asyncio.create_task(way) for way in ways]
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with suppress(OSError):
        while data := await reader.read(_PIECE):
            writer.write(data)
            await writer.drain()

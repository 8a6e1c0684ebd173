"""The server's handle on one worker process."""

import asyncio
import os
import pickle
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from auricle_engine.enrolment import OnProgress
from auricle_server.errors import WorkerFailed
from auricle_server.service.workers.cores import SINGLE_THREADED
from auricle_server.service.workers.memory import ALLOCATOR
from auricle_server.service.workers.messages import LENGTH, Reply, encode

# Large enough that an enrolment's model arrives without pauses in the reading.
READ_BUFFER_BYTES = 1 << 20
REAP_SECONDS = 0.1
_CURE = "try again; if it fails again, the server's log may say why"
# Ctrl-C and systemd signal every process, but a worker must last until the server has drained.
_BLOCKED = (signal.SIGINT, signal.SIGTERM)
# The event loop holds tasks weakly, and a killed worker's handle is dropped before its socket has closed.
_listening: set[asyncio.Task[None]] = set()


class Worker:
    """Does one thing at a time. `ended` is done when the process has gone.

    `worked_seconds` is how long the last thing took in the process, without its reply's wait for a busy event loop.
    """

    def __init__(self, channel: socket.socket, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.pid = 0
        self._channel, self._writer = channel, writer
        self._reply: asyncio.Future[Any] | None = None
        self._on_progress: OnProgress | None = None
        self._since = self.worked_seconds = 0.0
        self._cause = "the worker process crashed"
        self.ended = asyncio.create_task(self._listen(reader))
        _listening.add(self.ended)
        self.ended.add_done_callback(_listening.discard)

    @classmethod
    async def connect(cls) -> tuple["Worker", socket.socket]:
        """A handle with no process yet, and the socket that the process is to serve."""
        ours, theirs = socket.socketpair()
        return cls(ours, *await asyncio.open_unix_connection(sock=ours.dup(), limit=READ_BUFFER_BYTES)), theirs

    @classmethod
    async def spawn(cls) -> "Worker":
        worker, theirs = await cls.connect()
        with theirs:
            worker.pid = _start_process(theirs)
        worker.ended.add_done_callback(lambda _: _reap(worker.pid))
        return worker

    def fork(self, channel: socket.socket) -> "asyncio.Future[int]":
        """Has the process make a copy of itself that serves `channel`, and gives the copy's pid."""
        reply = self._expect(None)
        with suppress(OSError):  # The process is dead, and `_listen` is about to say so.
            socket.send_fds(self._channel, [LENGTH.pack(0)], [channel.fileno()])
        return reply

    def submit(
        self, function: Callable[..., Any], arguments: tuple[Any, ...] = (), on_progress: OnProgress | None = None
    ) -> "asyncio.Future[Any]":
        message = encode((function, arguments))
        reply = self._expect(on_progress)
        if not reply.done():
            self._writer.writelines(message)
        return reply

    @property
    def alive(self) -> bool:
        return not (self.ended.done() or self._writer.is_closing())

    @property
    def busy_seconds(self) -> float:
        return time.monotonic() - self._since if self._reply else 0.0

    def kill(self, cause: str = "the worker process was stopped") -> None:
        if not self.alive:
            return
        self._cause = cause
        if self.pid:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
        self._writer.transport.abort()

    def _expect(self, on_progress: OnProgress | None) -> "asyncio.Future[Any]":
        reply = asyncio.get_running_loop().create_future()
        if not self.alive:
            reply.set_exception(WorkerFailed(self._cause, _CURE))
        else:
            self._reply, self._on_progress, self._since = reply, on_progress, time.monotonic()
        return reply

    async def _listen(self, reader: asyncio.StreamReader) -> None:
        try:
            while True:
                (size,) = LENGTH.unpack(await reader.readexactly(LENGTH.size))
                self._deliver(*pickle.loads(await reader.readexactly(size)))
        except (asyncio.IncompleteReadError, ConnectionError):
            pass
        finally:
            self._writer.close()
            self._channel.close()
            self._deliver(Reply.RAISED, WorkerFailed(self._cause, _CURE), time.monotonic())

    def _deliver(self, kind: Reply, value: Any, sent_at: float) -> None:
        if kind is Reply.PROGRESS:
            if self._on_progress:
                self._on_progress(*value)
            return
        reply, self._reply, self.worked_seconds = self._reply, None, sent_at - self._since
        if reply and not reply.done():
            (reply.set_result if kind is Reply.RETURNED else reply.set_exception)(value)


def _start_process(channel: socket.socket) -> int:
    # -P: the folder that the server was started in is no place to import from.
    command = [sys.executable, "-P", "-m", "auricle_server.service.workers.process", str(channel.fileno())]
    environment = {**ALLOCATOR, **os.environ, **SINGLE_THREADED}
    channel.set_inheritable(True)
    try:
        return os.posix_spawn(sys.executable, command, environment, setsigmask=_BLOCKED)
    except OSError as error:
        raise WorkerFailed(f"cannot start a worker process: {error}") from error


def _reap(pid: int) -> None:
    """A process closes its socket a moment before it can be waited for."""
    with suppress(ChildProcessError):
        if not os.waitpid(pid, os.WNOHANG)[0]:
            asyncio.get_running_loop().call_later(REAP_SECONDS, _reap, pid)

"""A worker's main program. It has one thread, which lets it fork, and lets scripts be timed by its CPU clock."""

import os
import pickle
import signal
import socket
import sys
import time
import traceback
from contextlib import suppress
from typing import Any, NoReturn

from auricle_engine.errors import AuricleError
from auricle_server.service.workers.context import LongJob, context
from auricle_server.service.workers.copies import NotFetched
from auricle_server.service.workers.descriptors import disown
from auricle_server.service.workers.messages import LENGTH, Reply, encode

STANDARD_STREAMS = (0, 1, 2)
_forks: set[int] = set()


def serve(channel: socket.socket) -> NoReturn:
    """Runs functions until the server closes the channel, or dies."""
    context.on_progress = lambda fraction, step: _send(channel, Reply.PROGRESS, (fraction, step))
    try:
        while True:
            header, attached, _, _ = socket.recv_fds(channel, LENGTH.size, 1)
            header += _receive(channel, LENGTH.size - len(header))
            body = _receive(channel, LENGTH.unpack(header)[0])
            if attached:
                _send(channel, Reply.RETURNED, _fork(channel, socket.socket(fileno=attached[0])))
            else:
                _run(channel, body)
    except (EOFError, ConnectionError):
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)  # A fork must never return into the loop that forked it.


def _run(channel: socket.socket, body: bytearray) -> None:
    try:
        function, arguments = pickle.loads(body)
        body.clear()
        _send(channel, Reply.RETURNED, function(*arguments))
    except (AuricleError, LongJob, NotFetched) as error:
        _send(channel, Reply.RAISED, error)
    except Exception as error:
        # As text, because unpickling it might import numba or onnxruntime into the server.
        bug = RuntimeError(f"{type(error).__name__}: {error}")
        bug.add_note("".join([*traceback.format_tb(error.__traceback__), type(error).__name__]))
        _send(channel, Reply.RAISED, bug)


def _fork(channel: socket.socket, other: socket.socket) -> int:
    """The fork is warm at once, and shares the models' memory with this process."""
    if (pid := os.fork()) == 0:
        _forks.clear()
        channel.close()
        disown(keep=[*STANDARD_STREAMS, other.fileno()])
        other.setblocking(True)
        serve(other)
    _forks.add(pid)
    other.close()
    return pid


def _reap(*_: Any) -> None:
    for pid in list(_forks):
        with suppress(ChildProcessError):
            if os.waitpid(pid, os.WNOHANG)[0]:
                _forks.discard(pid)


def _receive(channel: socket.socket, size: int) -> bytearray:
    data = bytearray(size)
    with memoryview(data) as view:
        done = 0
        while done < size:
            if not (count := channel.recv_into(view[done:])):
                raise EOFError
            done += count
    return data


def _send(channel: socket.socket, reply: Reply, value: Any) -> None:
    channel.sendall(b"".join(encode((reply, value, time.monotonic()))))


if __name__ == "__main__":
    signal.signal(signal.SIGCHLD, _reap)
    inherited = socket.socket(fileno=int(sys.argv[1]))
    inherited.setblocking(True)
    serve(inherited)

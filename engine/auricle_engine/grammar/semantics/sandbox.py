"""The processes that run scripts. One is started when it is first needed, and another only while all are busy."""

import atexit
import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from auricle_engine.grammar.limits import MAX_MEANING_CHARACTERS, MAX_MEANING_DEPTH, SCRIPT_BYTES, SCRIPT_SECONDS

MAX_WORKERS = 8
_KEPT_IDLE = 2


class _Worker:
    def __init__(self) -> None:
        limits = map(str, (SCRIPT_SECONDS, SCRIPT_BYTES, MAX_MEANING_CHARACTERS, MAX_MEANING_DEPTH))
        # Run as a file, it imports nothing of ours. In a session of its own, it is spared the terminal's Ctrl-C.
        command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *limits]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)

    def exchange(self, line: bytes) -> bytes:
        """Empty if the worker has died. It ends itself rather than hang."""
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(line)
            self.process.stdin.flush()
        except BrokenPipeError:
            return b""
        return self.process.stdout.readline()

    def stop(self) -> None:
        self.process.kill()
        with suppress(BrokenPipeError), self.process:
            pass


class _Pool:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """After a fork, the workers are the parent's."""
        self._idle: list[_Worker] = []
        self._slots = threading.Semaphore(MAX_WORKERS)

    def exchange(self, line: bytes) -> bytes:
        with self._slots:
            worker, reply = self._take(), b""
            try:
                reply = worker.exchange(line)
            finally:
                if reply and len(self._idle) < _KEPT_IDLE:
                    self._idle.append(worker)
                else:
                    worker.stop()
            return reply

    def _take(self) -> _Worker:
        with suppress(IndexError):
            while (worker := self._idle.pop()).process.poll() is not None:
                worker.stop()
            return worker
        return _Worker()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()


_pool = _Pool()
os.register_at_fork(after_in_child=_pool.forget)
atexit.register(_pool.close)


def ask(key: str, request: dict[str, Any]) -> dict[str, Any]:
    """Runs a request of runtime.js in the context named `key`. A failure is a reply with `error`, and often `tag`."""
    line = _pool.exchange(f"{key} {json.dumps(request)}\n".encode())
    reply: dict[str, Any] = json.loads(line) if line else {"error": "had to be stopped"}
    return reply

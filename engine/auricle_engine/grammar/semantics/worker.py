"""The process that runs scripts: a line of "key request" in, a line of JSON out, until its parent closes the pipe.

QuickJS's time limit counts the CPU time of the whole process, which is why scripts have one to themselves.
"""

import json
import signal
import sys
from collections import OrderedDict
from pathlib import Path

import quickjs

CONTEXTS = 32
STACK_BYTES = 2**20


class Runner:
    def __init__(self, seconds: float, memory: int, characters: int, depth: int) -> None:
        self._seconds = seconds
        self._memory = memory
        self._runtime = f"({Path(__file__).with_name('runtime.js').read_text('utf-8')})({characters}, {depth})"
        self._contexts: OrderedDict[str, tuple[quickjs.Object, quickjs.Object]] = OrderedDict()

    def answer(self, key: str, request: str) -> str:
        run, current_tag = self._contexts.pop(key) if key in self._contexts else self._new_context()
        # The engine does not look at the clock inside some of its own functions. This signal ends the process.
        signal.setitimer(signal.ITIMER_PROF, 4 * self._seconds)
        try:
            reply: str = run(request)
        except (quickjs.JSException, MemoryError) as error:
            # Whatever state the script left behind goes with its context.
            return json.dumps({"error": self._describe(error), "tag": int(current_tag())})
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        self._contexts[key] = run, current_tag
        if len(self._contexts) > CONTEXTS:
            self._contexts.popitem(last=False)
        return reply

    def _new_context(self) -> tuple[quickjs.Object, quickjs.Object]:
        context = quickjs.Context()
        context.set_memory_limit(self._memory)
        context.set_max_stack_size(STACK_BYTES)
        context.set_time_limit(self._seconds)
        export = context.eval(self._runtime)
        return export("run"), export("currentTag")

    def _describe(self, error: Exception) -> str:
        message = str(error).partition("\n")[0][:300]
        if message == "InternalError: interrupted":
            return f"ran for more than {self._seconds:g} s, and was stopped"
        # With no memory left even for an error, the engine throws null.
        if "out of memory" in message or message in ("null", "") or "(Failed obtaining" in message:
            return f"used more than {self._memory // 2**20} MB of memory, and was stopped"
        return f"failed: {message}"


def main() -> None:
    runner = Runner(float(sys.argv[1]), *map(int, sys.argv[2:]))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for line in sys.stdin.buffer:
        key, _, request = line.decode().partition(" ")
        sys.stdout.buffer.write(runner.answer(key, request).encode() + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()

"""MRCP callers who say digit strings without a break: failures, accuracy and delay under load.

    python -m benchmarks.calls 60 120                  so many callers
    python -m benchmarks.calls --search                the most callers that are held at 150 ms
    python -m benchmarks.calls --search --burst        and then four times as many at once, on a new server
    python -m benchmarks.calls --search --against DIR  beside the server of another checkout
    python -m benchmarks.calls 60 --dictating 2        while two clients keep uploading 25 s of speech to be transcribed

The server has its default settings. With --checkout it is that of another checkout, such as an earlier release.
"""

import argparse
import asyncio
import os
import random
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

import numpy as np
import uvloop

from auricle_client.client import Client
from auricle_client.mrcp.call import Call
from auricle_client.mrcp.signalling import SipClient
from auricle_engine.audio.clip import Audio
from auricle_engine.audio.files import read_audio, write_wav
from auricle_engine.errors import AuricleError
from benchmarks.callers import Exchange, Turn, Utterance, spread, utterances
from benchmarks.common import cpu_seconds, trials
from benchmarks.latency import measure
from tests.server.harness import Server, running_server

SOURCE_ROOTS = ("engine", "server", "grammars", "clients")
RAMP_SECONDS, BURST_SECONDS = 4.0, 1.0
MAX_DELAY_SECONDS, MAX_POINTS_LOST = 0.15, 2
BURST_FACTOR, MAX_BURST_DELAY_SECONDS = 4, 1.0
# Just short of what the server takes for a long job.
DICTATED_SECONDS = 25
# The search moves by this factor until it has passed the answer, and ends when it knows it within the second.
SEARCH_STEP, SEARCH_PRECISION = 1.25, 1.04


@dataclass
class Round:
    """`refusals` has the seconds that each 503 took. `failed` counts the callers who met anything else."""

    turns: list[Turn] = field(default_factory=list)
    refusals: list[float] = field(default_factory=list)
    failed: int = 0
    call_seconds: float = 0.0

    @property
    def delay(self) -> float:
        """From the end of the pause to the result, at the 95th percentile."""
        return float(np.percentile([turn.delay for turn in self.turns], 95)) if self.turns else np.inf


async def place_calls(port: int, said: list[Utterance], callers: int, ramp: float, seconds: float) -> Round:
    client, exchange, outcome = await SipClient.connect("127.0.0.1", port), Exchange(), Round()
    chance, end = random.Random(0), time.monotonic() + ramp + seconds

    def script() -> Iterator[Utterance]:
        while time.monotonic() < end:
            yield chance.choice(said)

    async def caller() -> None:
        await asyncio.sleep(chance.uniform(0, ramp))
        dialled = time.monotonic()
        try:
            async with Call(client) as call:
                await exchange.converse(call, script(), outcome.turns)
            outcome.call_seconds += time.monotonic() - dialled
        except (AuricleError, RuntimeError) as error:
            if getattr(error, "status", None) == 503:
                outcome.refusals.append(time.monotonic() - dialled)
            else:
                outcome.failed += 1

    sending = asyncio.create_task(exchange.run())
    await asyncio.gather(*(caller() for _ in range(callers)))
    sending.cancel()
    client.close()
    return outcome


class Bench:
    def __init__(self, said: list[Utterance], seconds: float) -> None:
        self._said, self._seconds = said, seconds
        # For each server's port. A new server is taken to be like the first.
        self._right_when_idle: dict[int, dict[int, bool]] = {}

    def measure_idle(self, server: Server) -> None:
        # Audio that is sent faster gives the same results, so the idle run need not take its real time.
        turns = uvloop.run(measure(server.sip_port, self._said, 3, speed=10))
        self._right_when_idle[server.sip_port] = {id(turn.utterance): turn.right for turn in turns}

    def holds(self, server: Server, callers: int) -> bool:
        outcome, points_lost = self._run(server, callers, RAMP_SECONDS)
        served = not outcome.failed and not outcome.refusals
        holds = served and points_lost <= MAX_POINTS_LOST and outcome.delay <= MAX_DELAY_SECONDS
        print("  holds" if holds else "  DOES NOT HOLD", flush=True)
        return holds

    def burst(self, server: Server, callers: int) -> None:
        outcome, _ = self._run(server, callers, BURST_SECONDS)
        print("  calm" if not outcome.failed and outcome.delay <= MAX_BURST_DELAY_SECONDS else "  NOT CALM")

    def _run(self, server: Server, callers: int, ramp: float) -> tuple[Round, float]:
        """Prints a round's figures. Also returns the points of accuracy that the load has cost."""

        def meters() -> np.ndarray:
            skipped = server.metric("auricle_second_passes_skipped_total")
            return np.array([*cpu_seconds(server.process.pid), time.process_time(), time.monotonic(), skipped])

        before, capacity = meters(), server.metric("auricle_call_capacity")
        outcome = uvloop.run(place_calls(server.sip_port, self._said, callers, ramp, self._seconds))
        loop_cpu, workers_cpu, own_cpu, elapsed, skipped = meters() - before
        turns, refusals = outcome.turns, outcome.refusals
        print(f"{callers} callers: {len(refusals)} refused with 503, {outcome.failed} failed, {len(turns)} results")
        if refusals:
            print(f"  INVITE to 503:                   {spread(refusals)}")
        if not (turns and outcome.call_seconds):
            return outcome, np.inf
        right = 100 * fmean(turn.right for turn in turns)
        when_idle = self._right_when_idle.get(server.sip_port) or next(iter(self._right_when_idle.values()))
        idle_right = 100 * fmean(when_idle[id(turn.utterance)] for turn in turns)
        print(f"  RECOGNIZE to its response:       {spread([turn.response for turn in turns])}")
        print(f"  end of the pause to the result:  {spread([turn.delay for turn in turns])}")
        print(f"  right {right:.1f}% (idle {idle_right:.1f}%); {skipped:.0f} decodes skipped the second pass")
        shares = f"the event loop {loop_cpu / elapsed:.0%}, the workers {workers_cpu / elapsed:.0%}"
        print(f"  of one core: {shares}, the callers {own_cpu / elapsed:.0%}")
        if decode_cost := server.metric("auricle_decode_cost"):
            workers, loop = np.array([workers_cpu, loop_cpu]) / outcome.call_seconds / decode_cost
            costs = f"a second of a call costs {workers:.2f} s of decoding in a worker and {loop:.2f} in the loop"
            print(f"  the server had put its capacity at {capacity:.0f}; {costs}")
        return outcome, idle_right - right


@dataclass
class Search:
    """For the most callers that are `held`. It ends within SEARCH_PRECISION of the fewest that were too many."""

    callers: int
    held: int = 0
    too_many: int = 0

    @property
    def done(self) -> bool:
        return self.callers in (0, self.held, self.too_many)

    def record(self, holds: bool) -> None:
        if holds:
            self.held = self.callers
        else:
            self.too_many = self.callers
        if not self.too_many:
            self.callers = int(self.held * SEARCH_STEP) + 1
        elif not self.held:
            self.callers = int(self.too_many / SEARCH_STEP)
        elif self.too_many > self.held * SEARCH_PRECISION:
            self.callers = (self.held + self.too_many) // 2


def most_held(bench: Bench, servers: dict[str, Server], start: int) -> list[int]:
    """The servers take turns, round by round, so that all meet the same machine."""
    searches = {name: Search(start) for name in servers}
    while unfinished := [name for name, search in searches.items() if not search.done]:
        for name in unfinished:
            print(name, end=", ")
            searches[name].record(bench.holds(servers[name], searches[name].callers))
    return [search.held for search in searches.values()]


@contextmanager
def dictating(server: Server, clients: int) -> Iterator[None]:
    done = threading.Event()
    speech = np.concatenate([read_audio(wav).samples for wav, _ in trials("strings")[1]])
    upload = write_wav(Audio(speech, 8000).cut(0, DICTATED_SECONDS))

    def keep_dictating() -> int:
        count = 0
        with Client(server.url) as client:
            while not done.is_set():
                client.recognize(upload, "builtin:speech/transcribe")
                count += 1
        return count

    with ThreadPoolExecutor() as threads:
        counts = [threads.submit(keep_dictating) for _ in range(clients)]
        try:
            yield
        finally:
            done.set()
    if clients:
        print(f"meanwhile {sum(each.result() for each in counts) * DICTATED_SECONDS} s of speech were transcribed")


def shipped_server(checkout: Path | None, **settings: object) -> AbstractContextManager[Server]:
    if checkout is None:
        return running_server(as_shipped=True, **settings)
    roots = [checkout.resolve() / root for root in SOURCE_ROOTS]
    if not all(root.is_dir() for root in roots):
        raise SystemExit(f"{checkout} is not a checkout of Auricle")
    return running_server(as_shipped=True, env={"PYTHONPATH": os.pathsep.join(map(str, roots))}, **settings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("callers", type=int, nargs="*", default=[60], help="with --search, where it starts")
    parser.add_argument("--search", action="store_true", help="find the most callers that are held")
    parser.add_argument("--burst", action="store_true", help="end with four times the most that were held")
    parser.add_argument("--seconds", type=float, default=15, help="of full load, for each number")
    parser.add_argument("--dictating", type=int, default=0, metavar="CLIENTS", help="that dictate meanwhile")
    parser.add_argument("--checkout", type=Path, help="run the server of this checkout")
    parser.add_argument("--against", type=Path, help="with --search, a checkout whose server takes turns with ours")
    parser.add_argument("--max-load", type=float, help="the server's setting; 1000 switches admission off")
    arguments = parser.parse_args()
    bench, settings = Bench(utterances(), arguments.seconds), {"max_load": arguments.max_load or ""}
    with ExitStack() as stack:
        server = stack.enter_context(shipped_server(arguments.checkout, **settings))
        servers = {"this server": server}
        if arguments.search and arguments.against:
            servers["the other"] = stack.enter_context(shipped_server(arguments.against))
        for each in servers.values():
            bench.measure_idle(each)
        stack.enter_context(dictating(server, arguments.dictating))
        if arguments.search:
            held, *others = most_held(bench, servers, arguments.callers[0])
        else:
            held, others = max((each for each in arguments.callers if bench.holds(server, each)), default=0), []
    print(f"the most callers held at {1000 * MAX_DELAY_SECONDS:.0f} ms: {held}", flush=True)
    for other in filter(None, others):
        print(f"the other server holds {other}: a ratio of {held / other:.2f}")
    if arguments.burst and held:
        with shipped_server(arguments.checkout, **settings) as server:
            bench.burst(server, BURST_FACTOR * held)


if __name__ == "__main__":
    main()

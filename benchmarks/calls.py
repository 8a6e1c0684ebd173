"""MRCP callers who say digit strings without a break: failures, accuracy and delay, for each number of them."""

import argparse
import asyncio
import random
import time
from collections.abc import Iterator
from statistics import fmean

import numpy as np
import uvloop

from auricle_client.mrcp.call import Call
from auricle_client.mrcp.signalling import SipClient
from auricle_engine.errors import AuricleError
from benchmarks.callers import Exchange, Turn, Utterance, spread, utterances
from benchmarks.latency import measure
from tests.server.harness import Server, running_server

RAMP_SECONDS = 4
MAX_DELAY_SECONDS, MAX_POINTS_LOST = 0.15, 2


async def load(port: int, said: list[Utterance], callers: int, seconds: float) -> tuple[list[Turn], int]:
    """The turns, and the number of callers who were refused or cut off."""
    client, exchange, turns = await SipClient.connect("127.0.0.1", port), Exchange(), []
    chance, end = random.Random(0), time.monotonic() + RAMP_SECONDS + seconds

    def script() -> Iterator[Utterance]:
        while time.monotonic() < end:
            yield chance.choice(said)

    async def caller() -> bool:
        await asyncio.sleep(chance.uniform(0, RAMP_SECONDS))
        try:
            async with Call(client) as call:
                await exchange.converse(call, script(), turns)
        except (AuricleError, RuntimeError):
            return False
        return True

    sending = asyncio.create_task(exchange.run())
    served = await asyncio.gather(*(caller() for _ in range(callers)))
    sending.cancel()
    client.close()
    return turns, served.count(False)


def report(server: Server, said: list[Utterance], idle: dict[int, bool], callers: int, seconds: float) -> None:
    def clocks() -> np.ndarray:
        return np.array([server.metric("process_cpu_seconds_total"), time.process_time(), time.monotonic()])

    before = clocks()
    turns, failed = uvloop.run(load(server.sip_port, said, callers, seconds))
    loop_cpu, own_cpu, elapsed = clocks() - before
    right = 100 * fmean(turn.right for turn in turns)
    idle_right = 100 * fmean(idle[id(turn.utterance)] for turn in turns)
    delays = [turn.delay for turn in turns]
    holds = not failed and idle_right - right <= MAX_POINTS_LOST and np.percentile(delays, 95) <= MAX_DELAY_SECONDS
    print(f"{callers} callers: {'holds' if holds else 'DOES NOT HOLD'}; {failed} failed, {len(turns)} results")
    print(f"  right {right:.1f}% (idle {idle_right:.1f}%); end of the pause to the result: {spread(delays)}")
    print(f"  of one core: the event loop {loop_cpu / elapsed:.0%}, the callers {own_cpu / elapsed:.0%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("callers", type=int, nargs="*", default=[60, 90, 120])
    parser.add_argument("--seconds", type=float, default=20, help="of full load, for each number")
    arguments, said = parser.parse_args(), utterances()
    with running_server() as server:
        # Audio that is sent faster gives the same results, so the idle run need not take its real time.
        idle = {id(turn.utterance): turn.right for turn in uvloop.run(measure(server.sip_port, said, 6, speed=5))}
        for callers in arguments.callers:
            report(server, said, idle, callers, arguments.seconds)


if __name__ == "__main__":
    main()

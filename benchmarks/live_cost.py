"""The CPU time of a live turn with partial results on /v1/stream, against that of the same audio uploaded.

Turns are streamed in real time, in packets of 20 ms. The numbers in three groups are spliced from digit strings.
A worker that has slept finds its caches cold, so uploads are sent twice: back to back, and at the pace of the turns.
"""

import argparse
import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

import httpx
import numpy as np
import psutil
from websockets.asyncio.client import connect

from auricle_engine.audio import codecs
from auricle_engine.audio.clip import Audio
from auricle_engine.audio.files import read_audio
from benchmarks.callers import DIGITS, speech_bounds
from benchmarks.common import trials
from tests.server.harness import Server, running_server
from tests.support import wav

RATE, PACKET = 8000, 160
PAUSE_SECONDS = 0.6
# Around a turn's speech: the start of a prompt, and enough for the timer to run out.
LEAD_SECONDS, TAIL_SECONDS = 0.5, 1.3


def turns(groups: int, count: int) -> list[tuple[Audio, str]]:
    """Each turn's audio and its number."""

    def silence(seconds: float) -> np.ndarray:
        return np.zeros(round(seconds * RATE), np.float32)

    recordings, found = trials("strings")[1], []
    for first in range(0, groups * count, groups):
        parts, number = [silence(LEAD_SECONDS)], ""
        for data, row in recordings[first : first + groups]:
            audio = read_audio(data)
            start, end = speech_bounds(audio)
            parts += [audio.cut(start - 0.1, end + 0.1).samples, silence(PAUSE_SECONDS - 0.2)]
            number += row["meaning"]
        found.append((Audio(np.concatenate([*parts[:-1], silence(TAIL_SECONDS)]), RATE), number))
    return found


async def stream(server: Server, audio: Audio) -> dict:
    data = codecs.encoder("pcm_s16le")(codecs.to_integers(audio))
    async with connect(f"{server.ws_url}/v1/stream") as socket:
        await socket.send(json.dumps({"type": "start", "grammar": DIGITS}))
        began = time.monotonic()
        for at in range(0, len(audio.samples), PACKET):
            await asyncio.sleep(began + at / RATE - time.monotonic())
            await socket.send(data[2 * at : 2 * (at + PACKET)])
        while (message := json.loads(await socket.recv()))["type"] not in ("result", "error"):
            pass
    return message


async def cost(
    server: Server, way: Callable[[Audio], Awaitable[dict]], said: Sequence[tuple[Audio, str]], callers: int
) -> tuple[float, float, int]:
    """The CPU seconds of the workers and of the server's own process, and how many numbers were right."""
    main = psutil.Process(server.process.pid)

    def spent() -> np.ndarray:
        return np.array([sum(sum(each.cpu_times()[:2]) for each in group) for group in (main.children(True), [main])])

    waiting, right = iter(said), []

    async def caller() -> None:
        for audio, number in waiting:
            right.append([each["meaning"] for each in (await way(audio))["interpretations"]] == [number])

    before = spent()
    await asyncio.gather(*(caller() for _ in range(callers)))
    workers, loop = spent() - before
    return workers, loop, sum(right)


async def measure(server: Server, count: int, callers: int) -> None:
    async with httpx.AsyncClient(base_url=server.url, headers={"Accept": "application/json"}, timeout=120) as http:

        async def upload(audio: Audio) -> dict:
            return (await http.post("/v1/recognize", params={"grammar": DIGITS}, content=wav(audio))).json()

        async def upload_when_said(audio: Audio) -> dict:
            await asyncio.sleep(audio.duration)
            return await upload(audio)

        await cost(server, upload, turns(1, 2), 1)
        for name, groups in (("one group", 1), ("three groups", 3)):
            said = turns(groups, count)
            ways = {"back to back": upload, "paced": upload_when_said, "live": partial(stream, server)}
            costs = {way: await cost(server, send, said, callers) for way, send in ways.items()}
            for way, (workers, loop, right) in costs.items():
                each = f"workers {1000 * workers / count:4.0f} ms, event loop {1000 * loop / count:3.0f} ms a turn"
                print(f"{name:13} {way:13} {each}; {right} of {count} right")
            live = costs.pop("live")
            for way, uploaded in costs.items():
                ratios = f"{live[0] / uploaded[0]:.2f} in the workers, {sum(live[:2]) / sum(uploaded[:2]):.2f} in all"
                print(f"{name:13} live / {way}: {ratios}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=45, help="of each kind; at most 45")
    parser.add_argument("--callers", type=int, default=15, help="at one time")
    arguments = parser.parse_args()
    with running_server(workers=1) as server:
        asyncio.run(measure(server, arguments.turns, arguments.callers))


if __name__ == "__main__":
    main()

"""Recorded callers for the benchmarks of live recognition."""

import asyncio
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from auricle_client.mrcp.call import Call
from auricle_client.mrcp.media import PACKET_SECONDS, PCMU, payloads
from auricle_engine.audio.clip import Audio
from auricle_engine.audio.files import read_audio
from auricle_server.wire.mrcp import State
from auricle_server.wire.nlsml import from_nlsml
from benchmarks.common import trials

DIGITS = "builtin:grammar/digits"
PAUSE_MS = 800
SILENCE = b"\xff" * 160


@dataclass(frozen=True)
class Utterance:
    """Speech starts at `onset`, and ends with the audio."""

    packets: list[bytes]
    onset: float
    duration: float
    meaning: str


@dataclass(frozen=True)
class Turn:
    """Seconds from the onset to START-OF-INPUT, from the pause's end to the result, and to RECOGNIZE's response."""

    utterance: Utterance
    right: bool
    barge_in: float
    delay: float
    response: float


def speech_bounds(audio: Audio) -> tuple[float, float]:
    """By level alone, so that the server's detector has no say.

    Speech is each stretch of 40 ms or more within 25 dB of the loudest 10 ms. It begins with the first that comes
    within 15 dB, which takes in the consonants before a vowel and leaves out a breath.
    """
    power = np.square(audio.samples[: len(audio.samples) // 80 * 80]).reshape(-1, 80).mean(1)
    level = 10 * np.log10(power / power.max() + 1e-12)
    edges = np.flatnonzero(np.diff(level > -25, prepend=False, append=False)).reshape(-1, 2)
    stretches = [(start, end) for start, end in edges if end - start >= 4]
    return next(start for start, end in stretches if level[start:end].max() > -15) / 100, stretches[-1][1] / 100


def utterances() -> list[Utterance]:
    """Digit strings, each cut off where its speech ends."""
    found = []
    for wav, row in trials("strings")[1]:
        audio = read_audio(wav)
        onset, end = speech_bounds(audio)
        found.append(Utterance(payloads(audio.cut(0, end), PCMU), onset, end, row["meaning"]))
    return found


class Exchange:
    """Sends a packet for every call every 20 ms, speech or silence, from one timer."""

    def __init__(self, speed: float = 1.0) -> None:
        self._lines: dict[Call, deque[bytes]] = {}
        self._period = PACKET_SECONDS / speed
        self._next_tick = time.monotonic()

    async def run(self) -> None:
        while True:
            self._next_tick += self._period
            await asyncio.sleep(self._next_tick - time.monotonic())
            for call, queued in self._lines.items():
                call.rtp.send(call.rtp.audio_packet(queued.popleft() if queued else SILENCE))

    async def converse(self, call: Call, script: Iterator[Utterance], turns: list[Turn]) -> None:
        """Says one utterance after another, each as soon as the last one has its result."""
        queued = self._lines[call] = deque()
        timers = {"Speech-Complete-Timeout": PAUSE_MS, "Speech-Incomplete-Timeout": PAUSE_MS}
        try:
            for utterance in script:
                queued.clear()
                fields = {"Content-Type": "text/uri-list", **timers}
                asked = time.monotonic()
                response = await call.channel.request("RECOGNIZE", fields, DIGITS.encode())
                if response.status != 200:
                    raise RuntimeError(f"RECOGNIZE got status {response.status}")
                responded = time.monotonic() - asked
                # A packet leaves when its audio has passed.
                began = self._next_tick - self._period
                queued.extend(utterance.packets)
                event = await call.channel.event()
                barge_in = time.monotonic() - began - utterance.onset
                # A faint caller who is not understood gets no START-OF-INPUT.
                result = from_nlsml((event if event.state is State.COMPLETE else await call.channel.completion()).body)
                delay = time.monotonic() - began - utterance.duration - PAUSE_MS / 1000
                right = bool(result.best and result.best.meaning == utterance.meaning)
                turns.append(Turn(utterance, right, barge_in, delay, responded))
        finally:
            del self._lines[call]


def spread(seconds: list[float]) -> str:
    low, median, high = np.percentile(seconds, [5, 50, 95]) * 1000
    return f"5% {low:4.0f} ms, median {median:4.0f} ms, 95% {high:4.0f} ms"

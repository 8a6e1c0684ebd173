"""The recent audio of a line."""

from collections import deque

import numpy as np

from auricle_engine.audio.clip import Audio
from auricle_engine.audio.codecs import to_audio


class Tape:
    """Pieces of 16-bit audio, each at its time. The silence between them takes no memory."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self._pieces: deque[tuple[int, np.ndarray]] = deque()

    def record(self, samples: np.ndarray, end: float) -> None:
        self._pieces.append((round(end * self.rate) - len(samples), samples))

    def forget(self, before: float) -> None:
        limit = before * self.rate
        while self._pieces and self._pieces[0][0] + len(self._pieces[0][1]) < limit:
            self._pieces.popleft()

    def cut(self, start: float, end: float) -> tuple[Audio, float]:
        """What was heard between two times, without silence at either end, and the time of its first sample."""
        first, last = round(start * self.rate), round(end * self.rate)
        parts = [
            (max(at, first), samples[max(0, first - at) : last - at])
            for at, samples in self._pieces
            if at < last and at + len(samples) > first
        ]
        if not parts:
            return to_audio(np.zeros(0), self.rate), start
        origin = parts[0][0]
        joined = np.zeros(max(at + len(samples) for at, samples in parts) - origin, np.int16)
        for at, samples in parts:
            joined[at - origin : at - origin + len(samples)] = samples
        return to_audio(joined, self.rate), origin / self.rate

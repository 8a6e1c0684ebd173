"""Decoded audio, as every part of the engine takes it."""

from dataclasses import dataclass

import numpy as np
import soxr


@dataclass(frozen=True, eq=False)
class Audio:
    """Mono float32 samples between -1 and 1, `rate` of them a second."""

    samples: np.ndarray
    rate: int

    @property
    def duration(self) -> float:
        return len(self.samples) / self.rate

    def resampled(self, rate: int) -> "Audio":
        return self if rate == self.rate else Audio(soxr.resample(self.samples, self.rate, rate), rate)

    def cut(self, start: float, end: float) -> "Audio":
        """The part between two times, in seconds."""
        return Audio(self.samples[max(0, round(start * self.rate)) : max(0, round(end * self.rate))], self.rate)

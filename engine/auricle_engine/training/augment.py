"""Makes clean speech sound as callers do: other voices, rooms, noise and telephone lines."""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy import fft, signal

from auricle_engine.acoustic.encoder import RATE


class Augmenter:
    """Works on 16 kHz samples. `noises` are recordings without speech, to be mixed in."""

    def __init__(self, noises: Sequence[np.ndarray], rng: np.random.Generator) -> None:
        self._noises = noises
        self._rng = rng

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        return self.warped(samples)[0]

    def warped(self, samples: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The new samples, their speed, and the seconds put in front: enough to map times back."""
        rng = self._rng
        speed = rng.uniform(0.87, 1.13)
        before, after = rng.uniform(0, 0.25, 2) * (rng.random() < 0.75)
        samples = np.pad(soxr.resample(samples, RATE * speed, RATE, "MQ"), (int(before * RATE), int(after * RATE)))
        return self.degrade(samples, telephone=rng.random() < 0.75), speed, before

    def degrade(self, samples: np.ndarray, telephone: bool) -> np.ndarray:
        """A room, noise, a microphone and perhaps a line; the timing stays as it is."""
        rng = self._rng
        if rng.random() < 0.25:
            samples = self._reverberate(samples)
        if rng.random() < 0.5:
            samples = self._add_noise(samples, rng.uniform(3, 28))
        elif rng.random() < 0.7:
            samples = self._add_noise(samples, rng.uniform(28, 55))
        samples = self._colour(samples, telephone and rng.random() < 0.4)
        samples = samples / (np.abs(samples).max() + 1e-9)
        if rng.random() < 0.06:
            samples = np.clip(samples * rng.uniform(1.5, 4), -1, 1)
        return (self._telephone(samples) if telephone else samples).astype(np.float32)

    def noise(self, length: int) -> np.ndarray:
        rng = self._rng
        if self._noises and rng.random() < 0.65:
            clip = self._noises[int(rng.integers(len(self._noises)))]
            noise = np.resize(np.roll(clip, rng.integers(len(clip))), length)
            return noise + rng.normal(0, 1e-4, length)
        return signal.lfilter([1], [1, -rng.uniform(0, 0.98)], rng.normal(size=length))

    def burst(self, length: int) -> np.ndarray:
        """A knock, a click or a breath: a short noise, often with quiet around it."""
        decay = np.exp(np.linspace(0, -self._rng.uniform(0, 5), length))
        return self.noise(length) * decay

    def melody(self, length: int) -> np.ndarray:
        """Hold music and beeps, which a model that has never heard them takes for vowels."""
        rng = self._rng
        time, tune = np.arange(length) / RATE, np.zeros(length)
        for _ in range(rng.integers(1, 4)):
            note, since = np.divmod(time, rng.uniform(0.12, 0.7))
            pitch = rng.uniform(100, 500) * 2 ** (rng.integers(12, size=int(note[-1]) + 1)[note.astype(int)] / 12)
            phase, tilt = 2 * np.pi * np.cumsum(pitch) / RATE, rng.uniform(0.5, 2.5)
            voice = sum(np.sin(k * phase) / k**tilt for k in range(1, rng.integers(2, 10)))
            tune += voice * np.exp(-rng.uniform(0, 10) * since)
        return tune

    def _add_noise(self, samples: np.ndarray, snr_db: float) -> np.ndarray:
        noise = self.noise(len(samples))
        return samples + noise * (samples.std() / noise.std() * 10 ** (-snr_db / 20))

    def _reverberate(self, samples: np.ndarray) -> np.ndarray:
        length = int(self._rng.uniform(0.1, 0.6) * RATE)
        response = self._rng.normal(size=length) * 10 ** np.linspace(0, -3, length)
        response *= self._rng.uniform(0.15, 1) / np.linalg.norm(response)
        response[0] = 1
        return signal.fftconvolve(samples, response)[: len(samples)]

    def _colour(self, samples: np.ndarray, band_pass: bool) -> np.ndarray:
        rng = self._rng
        size = fft.next_fast_len(len(samples) + 256, real=True)
        hertz = fft.rfftfreq(size, 1 / RATE) + 1
        decibels = np.interp(hertz, [0, 200, 500, 1000, 1800, 2800, 4000, 8000], rng.normal(0, rng.uniform(0, 6), 8))
        gain = 10 ** (decibels / 20)
        if band_pass:
            gain /= np.sqrt((1 + (rng.uniform(150, 350) / hertz) ** 8) * (1 + (hertz / rng.uniform(3100, 3700)) ** 24))
        return fft.irfft(fft.rfft(samples, size) * gain, size)[: len(samples)]

    def _telephone(self, samples: np.ndarray) -> np.ndarray:
        narrow = soxr.resample(samples * 10 ** self._rng.uniform(-1.7, 0), RATE, 8000)
        steps = np.round(np.log1p(255 * np.abs(narrow)) * (127 / np.log(256)))
        return soxr.resample(np.sign(narrow) * np.expm1(steps * (np.log(256) / 127)) / 255, 8000, RATE)

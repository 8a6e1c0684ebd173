"""Recordings gathered by speaker, and drawn as batches of degraded excerpts."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from auricle_engine.audio.clip import Audio
from auricle_engine.speakers.features import (
    BANDS,
    COSINES,
    FRAME_SECONDS,
    NEPERS_A_DECIBEL,
    RATE,
    levelled,
    spectra_of,
    through_line,
    voice_frames,
)
from auricle_engine.training.corpora import Recording, find_recordings, read_noises

# A voice played faster or slower is another voice, which multiplies the speakers to learn from.
SPEEDS = (1.0, 0.89, 1.11)
LEAST_SECONDS, MOST_SECONDS = 1.5, 150
# One speaker in this many, of those with speech enough for trials, is never trained on.
HELD_OUT_SHARE, HELD_OUT_SECONDS, HELD_OUT_CLIPS = 5, 16, 6

_READING_RATE = 16_000


@dataclass(frozen=True, eq=False)
class Voice:
    """Each clip is the speech frames of one recording."""

    corpus: str
    clips: list[np.ndarray]

    @property
    def speech(self) -> np.ndarray:
        return np.concatenate(self.clips)

    @property
    def seconds(self) -> float:
        return sum(map(len, self.clips)) * FRAME_SECONDS


def read_voices(sources: Sequence[Path]) -> tuple[list[Voice], list[Voice]]:
    """The voices to train on, each at all the `SPEEDS` in turn, and those held out."""
    training: list[Voice] = []
    held_out: list[Voice] = []
    for source in sources:
        by_speaker = defaultdict(list)
        for recording in find_recordings(source):
            by_speaker[recording.speaker].append(recording)
        for speaker, recordings in by_speaker.items():
            takes = _read_some(recordings)
            voice = _voice(source.name, takes, 1.0)
            enough = voice.seconds >= HELD_OUT_SECONDS and len(voice.clips) >= HELD_OUT_CLIPS
            if enough and zlib.crc32(speaker.encode()) % HELD_OUT_SHARE == 0:
                held_out.append(voice)
            elif voice.seconds >= LEAST_SECONDS:
                training += [voice, *(_voice(source.name, takes, speed) for speed in SPEEDS[1:])]
    return training, held_out


def read_noise(folder: Path) -> np.ndarray:
    """The frames of all the recordings in `folder` in a row, less those of digital silence."""
    clips = (spectra_of(Audio(samples, RATE)) for samples in read_noises(folder, RATE))
    return np.concatenate([clip[clip.mean(1) > -10] for clip in clips]).astype(np.float16)


def _read_some(recordings: list[Recording]) -> list[np.ndarray]:
    """Up to `MOST_SECONDS`, taken from all of the speaker's sittings."""
    takes, seconds = [], 0.0
    for index in np.random.default_rng(0).permutation(len(recordings)):
        takes.append(recordings[index].read(_READING_RATE))
        seconds += len(takes[-1]) / _READING_RATE
        if seconds >= MOST_SECONDS:
            break
    return takes


def _voice(corpus: str, takes: list[np.ndarray], speed: float) -> Voice:
    clips = (voice_frames(Audio(take, round(_READING_RATE * speed))).spectra for take in takes)
    return Voice(corpus, [levelled(clip).astype(np.float16) for clip in clips if len(clip)])


class Excerpts:
    """Degrades spectra rather than samples: that is cheap enough to give every excerpt a room and a line of its own."""

    def __init__(self, voices: Sequence[Voice], noise: np.ndarray, rng: np.random.Generator) -> None:
        self._speech = [voice.speech for voice in voices]
        weights = np.array([voice.seconds for voice in voices]) ** 0.75
        self._chances = weights / weights.sum()
        self._noise = noise
        self._rng = rng

    def draw(self, count: int, length: int) -> tuple[np.ndarray, np.ndarray]:
        """`count` excerpts of `length` frames, and the index of each one's voice."""
        labels = self._rng.choice(len(self._speech), count, p=self._chances)
        return self._degrade(np.stack([self._cut(self._speech[label], length) for label in labels])), labels

    def _degrade(self, spectra: np.ndarray) -> np.ndarray:
        power = np.exp(spectra, dtype=np.float32)
        for share, change in (
            (0.15, self._reverberate),
            (0.5, self._colour),
            (0.35, self._add_noise),
            (0.2, self._line),
        ):
            chosen = np.flatnonzero(self._rng.random(len(power)) < share)
            if len(chosen):
                power[chosen] = change(power[chosen])
        spectra = np.log(power)
        # Half lose their harmonics, or the network would lean on pitch, which changes with a speaker's mood.
        spectra[::2] = spectra[::2] @ COSINES @ COSINES.T
        return spectra

    def elsewhere(self, spectra: np.ndarray) -> np.ndarray:
        """One excerpt as another microphone and a band-limited line would give it."""
        return np.log(self._line(self._colour(np.exp(spectra)[None])))[0]

    def _cut(self, frames: np.ndarray, length: int) -> np.ndarray:
        return frames.take(self._rng.integers(len(frames)) + np.arange(length), axis=0, mode="wrap")

    def _uniform(self, low: float, high: float, like: np.ndarray) -> np.ndarray:
        """A value for each excerpt."""
        return self._rng.uniform(low, high, (len(like), 1, 1)).astype(np.float32)

    def _reverberate(self, power: np.ndarray) -> np.ndarray:
        steps = np.arange(power.shape[1], dtype=np.float32)
        delay = (steps[:, None] - steps) * np.float32(FRAME_SECONDS)
        decay = np.minimum(60 * np.abs(delay) / self._uniform(0.15, 0.7, power), 100)
        tail = _ratio(-decay) * (delay > 0)
        return power + self._uniform(0.02, 0.25, power) * (tail @ power)

    def _colour(self, power: np.ndarray) -> np.ndarray:
        ripples = np.cos(np.pi * np.arange(1, 7)[:, None] * np.linspace(0, 1, BANDS)) / np.arange(1, 7)[:, None] ** 0.7
        return power * _ratio(self._rng.normal(size=(len(power), 1, 6)) @ ripples * self._uniform(0, 4, power))

    def _add_noise(self, power: np.ndarray) -> np.ndarray:
        noise = np.exp(np.stack([self._cut(self._noise, power.shape[1]) for _ in power]), dtype=np.float32)
        hiss = self._rng.random(len(power)) < 0.4
        noise[hiss] = self._rng.standard_exponential(noise[hiss].shape, np.float32) + 0.3
        gain = power.mean((1, 2), keepdims=True) / noise.mean((1, 2), keepdims=True)
        return power + noise * (gain * _ratio(-self._uniform(8, 35, power)))

    def _line(self, power: np.ndarray) -> np.ndarray:
        return through_line(power, self._uniform(120, 320, power), self._uniform(3200, 3800, power))


def _ratio(decibels: np.ndarray) -> np.ndarray:
    return np.exp(decibels * NEPERS_A_DECIBEL, dtype=np.float32)

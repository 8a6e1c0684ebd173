"""Splits audio at its pauses, finds the vowel of each burst, and tells syllables from ordinary talk."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import log

import numpy as np

from auricle_engine.audio.clip import Audio
from auricle_engine.methods.vowel.autoregression import (
    RATE,
    SEGMENT,
    SEGMENT_SECONDS,
    autocorrelations,
    levinson_durbin,
    normalised,
)

PAUSE_SECONDS = 0.07
# A pause is this far under the loudest sound, or near the background; a vowel is near the peak of its burst.
SILENCE_DB, BACKGROUND_DB, VOWEL_DB = 35.0, 6.0, 10.0
# Fainter or briefer bursts are clicks, breaths and the releases of consonants.
FAINTEST_DB, BRIEFEST_SEGMENTS = 24.0, 4
# A syllable is mostly one vowel, held this long. In talk, the longest vowel is a smaller share of a burst than this.
HELD_SECONDS, HOMOGENEITY = 0.1, 0.2
# A burst longer than this must be the more homogeneous for it, and one that is not is talk.
USUAL_SECONDS = 0.5
# What lies this close to talk is probably a piece of it.
NEAR_SECONDS = 0.3


@dataclass(frozen=True, eq=False)
class Burst:
    """Sound between two pauses. `vowel` has the normalised autocorrelations of its longest loud stretch.

    `level` is in decibels, against the loudest burst of the audio.
    """

    start: float
    end: float
    vowel: np.ndarray
    level: float

    @property
    def duration(self) -> float:
        return self.end - self.start

    def syllable_odds(self, homogeneity: float = HOMOGENEITY) -> float:
        """Log odds that this is one syllable: the paper's ratio of vowel to burst, less doubts of length and drift."""
        held = len(self.vowel) * SEGMENT_SECONDS
        ratio = held / self.duration
        # The mean divergence of the vowel's segments from their centroid: large where one vowel runs into another.
        drift = log(levinson_durbin(self.vowel.sum(0)[None] / len(self.vowel))[1][0])
        overlong = max(0.0, log(self.duration / USUAL_SECONDS))
        doubts = 7 * (1 - ratio) * overlong + 4 * max(0.0, log(HELD_SECONDS / held)) + 4 * max(0.0, drift - 0.9)
        return min(2.5 * log(ratio / homogeneity), 4.0) - doubts


@dataclass(frozen=True, eq=False)
class Fragment:
    """Bursts in a row with no talk between them, and the log odds that each is a syllable of a command.

    `others` counts the bursts of the audio that are not among them.
    """

    bursts: list[Burst]
    odds: np.ndarray
    others: int


def find_bursts(audio: Audio, pause: float = PAUSE_SECONDS, silence_db: float = SILENCE_DB) -> list[Burst]:
    samples = audio.resampled(RATE).samples
    levels = segment_levels(samples)
    if not len(levels):
        return []
    loudest, bursts = levels.max(), []
    for first, stop in _runs(levels > _silence_level(levels, silence_db), round(pause / SEGMENT_SECONDS)):
        peak = levels[first:stop].max()
        start, end = max(_runs(levels[first:stop] > peak - VOWEL_DB, 1), key=lambda run: run[1] - run[0])
        if peak > loudest - FAINTEST_DB and end - start >= BRIEFEST_SEGMENTS:
            vowel = normalised(autocorrelations(samples, first + start, first + end))
            bursts.append(Burst(first * SEGMENT_SECONDS, stop * SEGMENT_SECONDS, vowel, float(peak - loudest)))
    return bursts


def find_fragments(bursts: Sequence[Burst], homogeneity: float = HOMOGENEITY) -> list[Fragment]:
    """What may have been said syllable by syllable. Ordinary talk is left out, and parts one fragment from the next."""
    odds = np.array([burst.syllable_odds(homogeneity) for burst in bursts])
    talk = np.array([each < -2 and burst.duration > USUAL_SECONDS for burst, each in zip(bursts, odds, strict=True)])
    fragments = []
    for first, stop in _runs(np.logical_not(talk), 1):
        if first > 0 and bursts[first].start - bursts[first - 1].end < NEAR_SECONDS:
            odds[first] -= 3
        if stop < len(bursts) and bursts[stop].start - bursts[stop - 1].end < NEAR_SECONDS:
            odds[stop - 1] -= 3
        fragments.append(Fragment(list(bursts[first:stop]), odds[first:stop], len(bursts) - (stop - first)))
    return fragments


def segment_levels(samples: np.ndarray) -> np.ndarray:
    """Decibels a segment."""
    segments = samples[: len(samples) // SEGMENT * SEGMENT].reshape(-1, SEGMENT)
    if len(segments) < BRIEFEST_SEGMENTS:
        return np.zeros(0)
    energy = np.einsum("ij,ij->i", segments, segments) / SEGMENT - np.square(segments.sum(1) / SEGMENT)
    return 10 * np.log10(np.convolve(np.maximum(energy, 0), [0.2, 0.6, 0.2], "same") + 1e-12)


def _silence_level(levels: np.ndarray, silence_db: float) -> float:
    heard = np.flatnonzero(levels > -100)
    if not len(heard):
        return np.inf
    # Digital silence that was added around a recording says nothing about its background.
    ordered = np.sort(levels[heard[0] : heard[-1] + 1])
    background, loudest = ordered[len(ordered) // 10], ordered[-1]
    return float(max(loudest - silence_db, min(background + BACKGROUND_DB, loudest - VOWEL_DB)))


def _runs(active: np.ndarray, gap: int) -> list[tuple[int, int]]:
    """The bounds of the true stretches, joined where fewer than `gap` places part them."""
    places = active.nonzero()[0]
    if not len(places):
        return []
    cuts = (places[1:] - places[:-1] > gap).nonzero()[0] + 1
    return [
        (int(places[first]), int(places[stop - 1]) + 1) for first, stop in pairwise([0, *cuts.tolist(), len(places)])
    ]

"""Tells speech from other sounds, frame by frame, with a small causal convolutional network.

It runs on the server's event loop for every call, so it is a few matrix products in numpy. `training.vad` fits it.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from auricle_engine.audio.vad.spectra import BINS, SILENT_POWER, features

FORMAT = 1
WEIGHTS_FILE = Path(__file__).with_name("speech.npz")
# Each layer reads TAPS frames of the one below, this many frames apart.
TAPS, DILATIONS = 3, (1, 2, 4, 8)
# How many earlier frames a verdict depends on.
CONTEXT_FRAMES = (TAPS - 1) * sum(DILATIONS)


class Layer(NamedTuple):
    weight: np.ndarray
    bias: np.ndarray


class SpeechNetwork:
    """For one stream. It keeps what each layer has read, so no frame is computed twice."""

    def __init__(self) -> None:
        *self._convolutions, self._output = _layers()
        self._pasts = [
            np.zeros(((TAPS - 1) * dilation, len(layer.weight) // TAPS), np.float32)
            for layer, dilation in zip(self._convolutions, DILATIONS, strict=True)
        ]
        # The spectra that have not been read, after the last one that has. A stream is silent before it starts.
        self._unread = np.full((CONTEXT_FRAMES + 1, BINS), SILENT_POWER / BINS, np.float32)

    def skip(self, spectra: np.ndarray) -> None:
        """Takes frames that need no verdict, at next to no cost."""
        self._unread = np.concatenate([self._unread, spectra])[-CONTEXT_FRAMES - 1 :]

    def log_odds(self, spectra: np.ndarray) -> np.ndarray:
        """(frames, BINS) -> (frames,): the natural logarithm of the odds that each frame is speech."""
        rows = features(np.concatenate([self._unread, spectra]))
        self._unread, count = spectra[-1:], len(rows)
        for index, ((weight, bias), taps) in enumerate(zip(self._convolutions, _taps(count), strict=True)):
            read = np.concatenate([self._pasts[index], rows])
            self._pasts[index] = read[count:]
            rows = read.take(taps, axis=0).reshape(count, -1).dot(weight)
            rows += bias
            np.maximum(rows, 0, out=rows)
        return (rows[-len(spectra) :].dot(self._output.weight) + self._output.bias)[:, 0]


@lru_cache(maxsize=256)
def _taps(count: int) -> list[np.ndarray]:
    """For each layer, the rows that each of `count` frames reads: (count, TAPS)."""
    return [np.arange(count)[:, None] + dilation * np.arange(TAPS) for dilation in DILATIONS]


@cache
def _layers() -> list[Layer]:
    """The first layer also standardises the features."""
    with np.load(WEIGHTS_FILE) as file:
        first, *others = (Layer(file[f"weight{at}"], file[f"bias{at}"]) for at in range(len(DILATIONS) + 1))
        mean, deviation = np.tile(file["mean"], TAPS), np.tile(file["deviation"], TAPS)
    weight = first.weight / deviation[:, None]
    return [Layer(weight, first.bias - mean @ weight), *others]

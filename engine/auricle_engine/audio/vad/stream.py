"""The VAD for streams: finds speech, pauses and keys in audio that arrives piece by piece.

Each 10 ms frame gets a level (`spectra`), its odds of being speech (`network`) and a key (`tones`), and the
`endpointer` turns them into marks. The marks do not depend on how the audio is cut into pieces.
"""

import math
from collections import deque

import numpy as np

from auricle_engine.audio.codecs import FULL_SCALE
from auricle_engine.audio.tones import KeyDebouncer, keys_in
from auricle_engine.audio.vad.endpointer import Endpointer
from auricle_engine.audio.vad.levels import decibels
from auricle_engine.audio.vad.marks import Mark, Sound
from auricle_engine.audio.vad.network import SpeechNetwork
from auricle_engine.audio.vad.spectra import HOP_SECONDS, HOPS_A_WINDOW, power_spectra

# What the background is taken to be until it has been heard, since speech may start with the first sample.
ASSUMED_FLOOR_DB = -75.0
# The floor is the lowest level in the last half second, or in the last second and a half during speech.
FLOOR_BLOCK_FRAMES = 10
FLOOR_BLOCKS_IN_PAUSE, FLOOR_BLOCKS_IN_SPEECH = 5, 15
# The log-odds of a frame that is not put to the network, or that holds a key's tone.
NOT_SPEECH = -10.0


class NoiseFloor:
    """The lowest level of late. It looks further back during speech, which has few gaps."""

    def __init__(self) -> None:
        self.level = ASSUMED_FLOOR_DB
        self._minima = deque([ASSUMED_FLOOR_DB], FLOOR_BLOCKS_IN_SPEECH)
        self._lowest = math.inf
        self._frames = 0

    def step(self, level: float, speaking: bool) -> None:
        if level < self._lowest:
            self._lowest = level
        self._frames += 1
        if self._frames % FLOOR_BLOCK_FRAMES == 0:
            self._minima.append(self._lowest)
            self._lowest = math.inf
            while not speaking and len(self._minima) > FLOOR_BLOCKS_IN_PAUSE:
                self._minima.popleft()
            self.level = min(self._minima)

    def lowest_after(self, levels: list[float]) -> float:
        """What the floor cannot fall under in these next frames."""
        return min(self.level, self._lowest, *levels)


class SpeechDetector:
    """`sensitivity` runs from 0, for loud speech only, to 1, for whispers."""

    def __init__(self, rate: int, sensitivity: float = 0.5) -> None:
        self.rate = rate
        self.endpointer = Endpointer(sensitivity)
        self._hop = round(HOP_SECONDS * rate)
        self._floor = NoiseFloor()
        self._network = SpeechNetwork()
        self.interrupt()

    def interrupt(self) -> None:
        """Notes a gap in the audio, which ends any speech or key."""
        self.endpointer.interrupt()
        self._keys = KeyDebouncer()
        self._unread = np.zeros((HOPS_A_WINDOW - 1) * self._hop, np.float32)

    def may_barge_in(self, samples: np.ndarray) -> bool:
        """Whether any of these 16-bit samples reaches a caller's level. It costs far less than `feed` does."""
        return bool(samples[samples.argmax()] > self.endpointer.thresholds.barge_in_amplitude * FULL_SCALE)

    def feed(self, samples: np.ndarray, end: float) -> list[Mark]:
        """Takes 16-bit samples, of which the last one is at time `end`."""
        audio = np.concatenate([self._unread, samples * np.float32(1 / FULL_SCALE)])
        count = len(audio) // self._hop - HOPS_A_WINDOW + 1
        self._unread = audio[count * self._hop :]
        if not count:
            return []
        length, size = HOPS_A_WINDOW * self._hop, audio.itemsize
        windows = np.ndarray((count, length), audio.dtype, audio, strides=(self._hop * size, size))
        spectra = power_spectra(windows)
        levels = decibels(spectra.sum(1)).tolist()
        if self.endpointer.voice or max(levels) > self.endpointer.threshold(self._floor.lowest_after(levels)):
            odds = self._network.log_odds(spectra).tolist()
        else:
            self._network.skip(spectra)
            odds = [NOT_SPEECH] * count

        time, marks = end - (len(audio) - length) / self.rate, []
        endpointer, floor, keys, hop_seconds = self.endpointer, self._floor, self._keys, self._hop / self.rate
        for level, log_odds, key in zip(levels, odds, keys_in(windows, self.rate), strict=True):
            if key or not keys.at_rest:
                pressed = keys.step(key)
                if keys.held:
                    marks.append(Mark(Sound.KEY if pressed else Sound.KEY_HELD, time, time, keys.held))
            floor.step(level, endpointer.voice is not None)
            marks += endpointer.step(time, level, NOT_SPEECH if keys.held else log_odds, floor.level)
            time += hop_seconds
        return marks

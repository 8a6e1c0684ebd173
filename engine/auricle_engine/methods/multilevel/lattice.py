"""Level 1's sequences, joined wherever they agree, so that level 2 reads each shared stretch once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from auricle_engine.acoustic.passport.tying import PAUSE
from auricle_engine.methods.multilevel.phonemes import PhonemeSequence


@dataclass(frozen=True, eq=False)
class Lattice:
    """Edges in order of their source, between bounds in order of their `times`.

    An edge's `loss` is what it gives up at level 1, so that the losses along a path sum to its gap from the best.
    """

    times: np.ndarray
    source: np.ndarray
    target: np.ndarray
    symbol: np.ndarray
    loss: np.ndarray

    @classmethod
    def of(cls, sequences: Sequence[PhonemeSequence]) -> "Lattice":
        """Sequences share a bound where it has the same frame and the same two sounds, so triphone contexts agree.

        A path may change sequence at such a bound, so N sequences hold many more than N paths.
        """
        symbol = np.concatenate([each.symbols for each in sequences])
        starts, ends = (np.concatenate([each.cuts[part] for each in sequences]) for part in (np.s_[:-1], np.s_[1:]))
        width = int(symbol.max()) + 1
        inner = (ends * width + symbol) * width + np.roll(symbol, -1)
        closing = np.where(ends == ends[-1], np.iinfo(np.int64).max, inner)
        keys, at, target = np.unique(closing, return_index=True, return_inverse=True)
        source = np.where(starts == 0, 0, np.roll(target + 1, 1))
        times = np.append(sequences[0].bounds[0], np.concatenate([each.bounds[1:] for each in sequences])[at])
        _, edges = np.unique((source * (len(keys) + 1) + target) * width + symbol, return_index=True)
        source, target = source[edges], target[edges] + 1
        score = np.concatenate([each.scores for each in sequences])[edges]
        ahead = np.append(np.full(len(keys), -np.inf), 0).tolist()
        for start, end, gain in zip(source[::-1].tolist(), target[::-1].tolist(), score[::-1].tolist(), strict=True):
            ahead[start] = max(ahead[start], gain + ahead[end])
        return cls(times, source, target, symbol[edges], np.take(ahead, source) - score - np.take(ahead, target))

    @property
    def seconds(self) -> np.ndarray:
        return self.times[self.target] - self.times[self.source]

    def pairs(self) -> np.ndarray:
        """The edges of every two phonemes that follow each other, a pair a row."""
        begin, end = (np.searchsorted(self.source, self.target, side) for side in ("left", "right"))
        first = np.repeat(np.arange(len(begin)), end - begin)
        second = begin[first] + np.arange(len(first)) - np.searchsorted(first, first)
        spoken = (self.symbol[first] != PAUSE) & (self.symbol[second] != PAUSE)
        return np.column_stack([first, second])[spoken]

"""The phonetic-acoustic filter: how a hidden phoneme comes out of level 1, as none, one or two, and how long."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# How many observations each estimate's fallback is worth.
PRIOR = 12.0
# Most pairs are seen once, by chance, so each count gives this much up to the fallback.
DISCOUNT = 0.8
DURATION_WEIGHT = 0.5
# No duration is held to be odder than this many standard deviations.
MAX_DEVIATION = 3.0


@dataclass(frozen=True, eq=False)
class PhoneticFilter:
    """Counts, from which the laws follow. Phonemes are numbered from 1, and 0 is none.

    `outcomes[hidden, first, second]` counts what was observed; `outcomes[0, symbol, 0]` counts strays, which no
    hidden phoneme accounts for, and `outcomes[0, 0, 0]` the pauses inside words. `durations[length - 1, hidden]`
    holds the count, sum and sum of squares of the logarithms of the seconds that were observed.
    """

    outcomes: np.ndarray
    durations: np.ndarray

    @classmethod
    def untrained(cls, symbols: int) -> "PhoneticFilter":
        """It takes all mistakes to be equally likely."""
        return cls(np.zeros((symbols,) * 3, np.int32), np.zeros((2, symbols, 3)))

    @classmethod
    def count(cls, symbols: int, events: np.ndarray, seconds: np.ndarray) -> "PhoneticFilter":
        """Each event is an index of `outcomes`, and lasted so many `seconds`."""
        counted = cls.untrained(symbols)
        np.add.at(counted.outcomes, tuple(events.T), 1)
        timed = (events[:, :2] > 0).all(1)
        hidden, _, second = events[timed].T
        np.add.at(counted.durations, (np.sign(second), hidden), _log(seconds[timed])[:, None] ** np.arange(3))
        return counted

    @property
    def accuracy(self) -> float:
        """The share of hidden phonemes that came out as themselves, less one for each extra phoneme."""
        hidden, own = self.outcomes[1:], np.arange(1, len(self.outcomes))
        right = self.outcomes[own, own, 0].sum() - self.outcomes[0, 1:].sum()
        return float(right / max(1, hidden.sum()))

    @property
    def omitted(self) -> np.ndarray:
        """The log-probability that each hidden phoneme leaves no trace."""
        return self._laws[:, 0, 0]

    @property
    def stray(self) -> np.ndarray:
        """The log-probability of each symbol's turning up unexplained, the pause doing so inside a word."""
        return self._laws[0, :, 0]

    def explain(self, observed: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """For each row of two observed phonemes (or of one and a 0), its log-likelihood under each hidden one."""
        first, second = observed.T
        mean, deviation = self._timing[:, np.sign(second)]
        distance = (np.abs(_log(seconds)[:, None] - mean) / deviation).clip(max=MAX_DEVIATION)
        return self._laws[:, first, second].T - DURATION_WEIGHT * distance**2 / 2

    @cached_property
    def _laws(self) -> np.ndarray:
        counts = self.outcomes[1:].astype(float)
        omitted, singles, pairs = counts[:, 0, 0], counts[:, 1:, 0], counts[:, 1:, 1:]
        totals, same = counts.sum((1, 2)), np.eye(len(counts))
        by_length = _shares(np.array([omitted.sum(), singles.sum(), pairs.sum()]) + PRIOR * np.array([0.05, 0.9, 0.05]))
        wrong = singles * (1 - same)
        slip = (wrong.sum() + 0.2 * PRIOR) / (singles.sum() + PRIOR)
        # Phonemes that are taken for each other, or for the same third one, sound alike.
        alike = _shares(wrong + wrong.T + 0.02)
        guess = (1 - slip) * same + slip * _shares((alike + alike @ alike) * (1 - same))
        one = _shares(singles + PRIOR * guess)
        extra = _shares(((pairs.sum(1) + pairs.sum(2)) * (1 - same)).sum(0) + self.outcomes[0, 1:, 0] + 1)
        beside = one[:, :, None] * extra
        kept = (pairs - DISCOUNT).clip(0)
        freed = PRIOR * by_length[2] + (pairs - kept).sum((1, 2))

        laws = np.zeros(self.outcomes.shape)
        laws[1:, 0, 0] = omitted + PRIOR * by_length[0]
        laws[1:, 1:, 0] = singles + PRIOR * by_length[1] * guess
        laws[1:, 1:, 1:] = kept + freed[:, None, None] * (beside + beside.transpose(0, 2, 1)) / 2
        laws[1:] /= (totals + PRIOR)[:, None, None]
        laws[0, 0, 0] = (self.outcomes[0, 0, 0] + 0.005 * PRIOR) / (totals.sum() + PRIOR)
        laws[0, 1:, 0] = extra * (self.outcomes[0, 1:, 0].sum() + 0.01 * PRIOR) / (totals.sum() + PRIOR)
        with np.errstate(divide="ignore"):
            return np.log(laws).astype(np.float32)

    @cached_property
    def _timing(self) -> np.ndarray:
        """The mean and the deviation of the logarithm of the seconds, by length and hidden phoneme."""
        vague = np.array([1, np.log(0.1), np.log(0.1) ** 2 + 1])
        common = self.durations.sum(1, keepdims=True) + vague
        count, total, squares = np.moveaxis(self.durations + PRIOR * common / common[..., :1], -1, 0)
        return np.array([total / count, np.sqrt(squares / count - (total / count) ** 2)], np.float32)


def _shares(counts: np.ndarray) -> np.ndarray:
    return counts / counts.sum(-1, keepdims=True)


def _log(seconds: np.ndarray) -> np.ndarray:
    return np.log(seconds.clip(0.01))

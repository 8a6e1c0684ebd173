"""Turns path scores into probabilities.

A confidence is the chance that the speech is in the grammar at all, times the hypothesis's share among its rivals.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

# Where `evidence` puts its measures of loss.
LOSS_FACTS = (1, 2, 3)


@dataclass(frozen=True)
class Calibration:
    """`weights` are a logistic regression's over `evidence`; `temperature` softens the gaps between rivals.

    `garbage_cost` is what GARBAGE pays a frame of speech.
    `pause_cost` is charged for each blank frame in the search: a CTC model in doubt says nothing, and drops words.
    """

    weights: tuple[float, ...]
    temperature: float
    garbage_cost: float
    pause_cost: float = 0.0

    def inside(self, facts: np.ndarray) -> float:
        return float(1 / (1 + np.exp(np.clip(-np.dot(self.weights, facts), -40, 40))))

    def shares(self, scores: np.ndarray) -> np.ndarray:
        odds = np.exp((scores - scores.max()) / self.temperature)
        return odds / odds.sum()

    def shares_by_sound(self, sounds: Sequence[Hashable], scores: Sequence[float]) -> np.ndarray:
        """For hypotheses in order. Homophones are not each other's rivals: no recording could settle between them."""
        best = dict(zip(reversed(sounds), reversed(scores), strict=True))
        shares = dict(zip(best, self.shares(np.array(list(best.values()))), strict=True))
        return np.minimum.accumulate([shares[sound] for sound in sounds])


def evidence(losses: np.ndarray, doubt: float) -> np.ndarray:
    """What tells speech in the grammar from other speech.

    `losses` has, for each phoneme of the best path, how far its frames fall behind the best free sequence.
    `doubt` is how unsure the model is of that free sequence, a phoneme: an unsure model's losses prove less.
    """
    count = len(losses)
    mean = losses.sum() / count
    worst_stretch = np.convolve(losses, np.ones(min(count, 6)), "valid").max()
    return np.array([1, np.sqrt(mean), mean, np.sqrt(worst_stretch), 1 / count, np.log(min(count, 30)), min(doubt, 2)])

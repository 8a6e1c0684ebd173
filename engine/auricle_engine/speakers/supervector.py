"""A voice as its departures from a universal background model: a Gaussian mixture of everybody's cepstra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from auricle_engine.speakers.features import COSINES

# A component with this many frames counts half as much as one with plenty.
RELEVANCE = 1.0
_FRAMES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Mixture:
    """Diagonal Gaussians, a row each."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    def posteriors(self, cepstra: np.ndarray) -> np.ndarray:
        """Each component's share (columns) of each frame (rows)."""
        factors, constants = self._quadratic
        scores = np.hstack([cepstra, np.square(cepstra)]) @ factors + constants
        # The floor keeps clear of denormal numbers, which are slow.
        odds = np.exp(np.maximum(scores - scores.max(1, keepdims=True), -30))
        return odds / odds.sum(1, keepdims=True)

    def moments(self, cepstra: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each component: its count of frames, as a column, and its sum of their `values`."""
        counts = np.zeros((len(self.weights), 1), np.float32)
        sums = np.zeros((len(self.weights), values.shape[1]), np.float32)
        for first in range(0, len(cepstra), _FRAMES_AT_ONCE):
            shares = self.posteriors(cepstra[first : first + _FRAMES_AT_ONCE]).T
            counts += shares.sum(1, keepdims=True)
            sums += shares @ values[first : first + _FRAMES_AT_ONCE]
        return counts, sums

    @cached_property
    def _quadratic(self) -> tuple[np.ndarray, np.ndarray]:
        factors = np.hstack([self.means, np.full_like(self.means, -0.5)]) / np.tile(self.variances, 2)
        spread = (np.square(self.means) / self.variances + np.log(self.variances)).sum(1)
        return factors.T, np.log(self.weights) - spread / 2


@dataclass(frozen=True, eq=False)
class Background:
    """`whitening` has a matrix for each component, which makes the departures from its mean uncorrelated."""

    mixture: Mixture
    whitening: np.ndarray

    def supervector(self, spectra: np.ndarray) -> np.ndarray:
        """Values from -1 to 1. Only each departure's direction is kept, so that no one sound outweighs the rest."""
        cepstra = spectra @ COSINES
        counts, sums = self.mixture.moments(cepstra, cepstra)
        departures = ((sums - counts * self.mixture.means)[:, None] @ self.whitening)[:, 0]
        return (unit(departures) * (counts / (counts + RELEVANCE))).ravel()


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)

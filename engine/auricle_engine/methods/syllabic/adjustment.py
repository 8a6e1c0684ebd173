"""Bends the trajectories of syllables as little as it can, so that each one runs on into the next.

Each parameter `y` of each syllable becomes a polynomial in itself: `a*y + b` or `a*y**2 + b*y + c`. The coefficients
minimize the squared change, on condition that neighbours agree at their join: in value for the linear model, and in
slope too for the quadratic one. That is least squares with linear constraints, solved by Lagrange multipliers.
"""

from collections.abc import Sequence

import numpy as np

DEGREES = {"none": 0, "linear": 1, "quadratic": 2}
# A parameter that hardly moves within a syllable does not fix its polynomial; this picks the smallest coefficients.
RIDGE = 1e-6


def adjust(syllables: Sequence[np.ndarray], degree: int) -> list[np.ndarray]:
    """The last frame of each syllable and the first of the next are the same moment: the join."""
    if degree == 0 or len(syllables) < 2:
        return list(syllables)
    # All that follows is for every parameter at once: they are the first axis.
    powers = [each.T.astype(float)[..., None] ** np.arange(degree + 1) for each in syllables]
    inverses = [np.linalg.inv(each.mT @ each + RIDGE * np.eye(degree + 1)) for each in powers]
    conditions = [_conditions(each, degree) for each in powers]
    # Syllable `k` takes part in joins `k` and `k + 1`. The first and the last join are not real, and are cut off.
    size = (len(syllables) + 1) * degree
    system, mismatch = np.zeros((len(powers[0]), size, size)), np.zeros((len(powers[0]), size, 1))
    joins = [slice(index * degree, (index + 2) * degree) for index in range(len(syllables))]
    for rows, condition, inverse in zip(joins, conditions, inverses, strict=True):
        system[:, rows, rows] += condition @ inverse @ condition.mT
        mismatch[:, rows] += condition[..., 1:2]
    real = slice(degree, -degree)
    multipliers = np.zeros_like(mismatch)
    steadied = system[:, real, real] + RIDGE**2 * np.eye(size - 2 * degree)
    multipliers[:, real] = np.linalg.solve(steadied, mismatch[:, real])
    return [
        syllable - (power @ inverse @ condition.mT @ multipliers[:, rows])[..., 0].T
        for syllable, power, inverse, condition, rows in zip(
            syllables, powers, inverses, conditions, joins, strict=True
        )
    ]


def _conditions(powers: np.ndarray, degree: int) -> np.ndarray:
    """What each power of the parameter adds to the mismatch in value and slope: at the start, then at the end."""
    opening = [powers[:, 0], powers[:, 1] - powers[:, 0]][:degree]
    closing = [powers[:, -1], powers[:, -1] - powers[:, -2]][:degree]
    return np.stack([*(-each for each in opening), *closing], axis=1)

"""How sure a match with a speaker's examples is. The `syllabic` method shares it, with weights of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from auricle_engine.acoustic.calibration import Calibration
from auricle_engine.acoustic.templates import Trajectory
from auricle_engine.methods.base import Hypothesis
from auricle_engine.result import Segment

# These only bring the evidence to about the same range, which the fit needs.
TYPICAL, SCALE = 0.6, 10
# The sizes of phrase that the fit has seen, and says nothing beyond.
FRAMES_SEEN, WORDS_SEEN = (12, 80), 4


@dataclass(frozen=True, eq=False)
class Candidate:
    """A phrase, its score against its rivals, and the `evidence` that it was said at all."""

    words: tuple[Segment, ...]
    score: float
    facts: np.ndarray


def evidence(
    heard: Trajectory, spans: Sequence[tuple[int, int]], similarity: np.ndarray, behind: float, unexplained: float
) -> np.ndarray:
    """What tells a true match from the nearest thing to other speech.

    Each word has its span of frames and its `similarity`. `behind` is the most that an example which the grammar
    does not allow there fits better, and `unexplained` is the longest stretch of speech that belongs to no word.
    """
    shortfall = np.array([heard.commonness[start:end].mean() for start, end in spans]) - similarity
    losses = [TYPICAL - similarity.min(), shortfall.max(), shortfall.mean(), behind]
    size = np.log([np.clip(np.diff(spans).sum(), *FRAMES_SEEN) / FRAMES_SEEN[1], min(len(spans), WORDS_SEEN)])
    return np.array([1, *np.multiply(SCALE, losses), *size, np.sqrt(unexplained)])


def left_over(heard: Trajectory, spans: Sequence[tuple[int, int]]) -> np.ndarray:
    """The frames of speech before each span, and after the last."""
    return np.maximum(0, np.diff(heard.speech_before[[0, *np.ravel(spans), len(heard)]])[::2])


def rank(candidates: Sequence[Candidate], calibration: Calibration, nbest: int) -> tuple[Hypothesis, ...]:
    """The best first, each with its share of the chance that it was said; none is surer than the one before."""
    if not candidates:
        return ()
    ordered = sorted(candidates, key=lambda candidate: -candidate.score)
    shares = calibration.shares(np.array([candidate.score for candidate in ordered]))
    best = ordered[:nbest]
    confidences = np.minimum.accumulate(shares[:nbest] * [calibration.inside(each.facts) for each in best])
    return tuple(Hypothesis(each.words, float(sure)) for each, sure in zip(best, confidences, strict=True))

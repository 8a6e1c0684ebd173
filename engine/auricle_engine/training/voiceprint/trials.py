"""Calibrates scores, and measures errors, on speakers that nothing was trained on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from auricle_engine.speakers.extractor import Extractor
from auricle_engine.speakers.features import FRAME_SECONDS, levelled
from auricle_engine.speakers.scoring import CROWD_QUANTILE, Calibration, evidence
from auricle_engine.training.voiceprint.voices import Voice

FALSE_ACCEPTS = 0.005
ENROLMENT_SECONDS, TEST_SECONDS, TESTS_A_LENGTH = 8, (1, 2, 4), 5


@dataclass(frozen=True, eq=False)
class Trials:
    """For each comparison: its evidence, who speaks, who is claimed, and the seconds of speech."""

    evidence: np.ndarray
    speaker: np.ndarray
    claimed: np.ndarray
    seconds: np.ndarray

    @property
    def genuine(self) -> np.ndarray:
        return self.speaker == self.claimed

    def where(self, chosen: np.ndarray) -> "Trials":
        return Trials(self.evidence[chosen], self.speaker[chosen], self.claimed[chosen], self.seconds[chosen])


def run_trials(
    extractor: Extractor, voices: Sequence[Voice], change: Callable[[np.ndarray], np.ndarray] = np.asarray
) -> Trials:
    """Each voice enrols with half of its clips and is tested, after `change`, with the others.

    Impostors come from the same corpus, since a stranger on other equipment is too easy.
    """
    halves = [(voice.clips[: len(voice.clips) // 2], voice.clips[len(voice.clips) // 2 :]) for voice in voices]
    enrolled = np.array([extractor.enrolled(_excerpts(first, ENROLMENT_SECONDS)[0]) for first, _ in halves])
    columns = []
    for speaker, (_, second) in enumerate(halves):
        claimed = np.flatnonzero([other.corpus == voices[speaker].corpus for other in voices])
        for seconds in TEST_SECONDS:
            for excerpt in _excerpts(second, seconds)[:TESTS_A_LENGTH]:
                found = evidence(extractor(levelled(change(excerpt))), enrolled[claimed])
                columns.append((found, np.full_like(claimed, speaker), claimed, np.full_like(claimed, seconds)))
    return Trials(*map(np.concatenate, zip(*columns, strict=True)))


def calibrate(trials: Trials) -> Calibration:
    """Logistic regression with genuine speakers and impostors weighed equally."""

    def surprise(terms: np.ndarray) -> float:
        odds = terms[0] * trials.evidence + terms[1]
        return np.logaddexp(0, -odds[trials.genuine]).mean() + np.logaddexp(0, odds[~trials.genuine]).mean()

    slope, bias = minimize(surprise, np.zeros(2)).x.round(4).tolist()
    impostors = slope * trials.evidence[~trials.genuine] + bias
    threshold, crowd = np.quantile(impostors, [1 - FALSE_ACCEPTS, CROWD_QUANTILE]).round(4).tolist()
    return Calibration(slope, bias, threshold, crowd)


def error_rates(fitting: Trials, tested: Trials) -> dict[str, dict[str, float]]:
    """Per cent, by length. Each half of the speakers is judged with a calibration made from the other half."""
    accepted, judged = np.zeros((2, len(tested.speaker)), bool)
    for half in (0, 1):
        calibration = calibrate(fitting.where((fitting.speaker % 2 != half) & (fitting.claimed % 2 != half)))
        own = (tested.speaker % 2 == half) & (tested.claimed % 2 == half)
        accepted[own], judged[own] = calibration.log_odds(tested.evidence[own]) >= calibration.threshold, True
    lengths = {f"{seconds} s": judged & (tested.seconds == seconds) for seconds in TEST_SECONDS}
    return {
        name: {
            "false accepts": round(100 * float(accepted[rows & ~tested.genuine].mean()), 1),
            "false rejects": round(100 * float(1 - accepted[rows & tested.genuine].mean()), 1),
            "impostor trials": int((rows & ~tested.genuine).sum()),
            "genuine trials": int((rows & tested.genuine).sum()),
        }
        for name, rows in lengths.items()
    }


def _excerpts(clips: Sequence[np.ndarray], seconds: float) -> list[np.ndarray]:
    speech, length = np.concatenate(clips, dtype=np.float32), round(seconds / FRAME_SECONDS)
    return [speech[first : first + length] for first in range(0, max(1, len(speech) - length + 1), length)]

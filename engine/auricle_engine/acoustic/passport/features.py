"""What a passport hears: cepstra of the telephone band, so that one passport serves calls and microphones alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from auricle_engine.acoustic.features import log_mel
from auricle_engine.acoustic.frontend import normalise
from auricle_engine.audio.clip import Audio

RATE = 8000
HOP = 80
WINDOW = 200
FRAME_SECONDS = HOP / RATE
BANDS = 24
CEPSTRA = 14
# Frames on either side that a feature vector is made from.
REACH = 4
DIMENSIONS = 40
# Added to every band, so that digital silence, hiss and a quiet room all look the same.
FLOOR = 2e-3
# A recording's own mean tells of its channel only when it is long: a word's mean tells of the word.
PRIOR_FRAMES = 300

_COSINES = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(CEPSTRA))) * np.sqrt(2 / BANDS)


def cepstra(audio: Audio) -> np.ndarray:
    """Row `t` describes the audio from `t * FRAME_SECONDS` to the next frame."""
    samples = normalise(np.pad(audio.resampled(RATE).samples, (WINDOW - HOP) // 2))
    samples[1:] -= 0.97 * samples[:-1]
    mel = log_mel(samples, RATE, bands=BANDS, window=WINDOW, hop=HOP, low=100, high=3800)
    return (np.logaddexp(mel, np.log(FLOOR)) @ _COSINES).astype(np.float32)


def speech_frames(frames: np.ndarray) -> np.ndarray:
    """Which cepstra are loud enough to be speech."""
    quiet, loud = np.percentile(frames[:, 0], [2, 98])
    return frames[:, 0] >= quiet + 0.25 * (loud - quiet)


@dataclass(frozen=True, eq=False)
class Projection:
    """Turns cepstra into feature vectors. `mean` is that of the speech enrolled, and `matrix` maps stacked frames."""

    mean: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of_differences(cls, recordings: Sequence[np.ndarray]) -> "Projection":
        """Cepstra with their slopes and curvatures, which need no alignment to learn."""
        mean = np.concatenate([frames[speech_frames(frames)] for frames in recordings]).mean(0)
        slope = np.arange(-2, 3) / 10
        taps = np.stack([np.pad([1.0], REACH), np.pad(slope, REACH - 2), np.convolve(slope, slope)], axis=1)
        return cls(mean, np.kron(taps, np.eye(CEPSTRA)).astype(np.float32))

    def __call__(self, frames: np.ndarray) -> np.ndarray:
        return self._stack(frames) @ self.matrix

    def discriminating(self, recordings: Sequence[np.ndarray], classes: np.ndarray) -> "Projection":
        """The projection that best separates the `classes` of the frames (LDA), turned to suit diagonal Gaussians."""
        stacked = np.concatenate([self._stack(frames) for frames in recordings])
        stacked -= stacked.mean(0)
        groups = [stacked[classes == each] for each in np.unique(classes)]
        counts = np.array([len(group) for group in groups])
        scatter = np.array([np.cov(group.T, bias=True) for group in groups])
        within = np.tensordot(counts / counts.sum(), scatter, 1) + 1e-4 * np.eye(stacked.shape[1])
        whiten = np.linalg.inv(np.linalg.cholesky(within))
        _, axes = np.linalg.eigh(whiten @ np.cov(stacked.T) @ whiten.T)
        lda = axes[:, ::-1][:, :DIMENSIONS].T @ whiten
        # A class with few frames has a singular covariance, so each leans towards the common one.
        share = (counts / (counts + DIMENSIONS))[:, None, None]
        covariances = share * (lda @ scatter @ lda.T) + (1 - share) * np.eye(DIMENSIONS)
        return Projection(self.mean, (_semi_tied(covariances, counts) @ lda).T.astype(np.float32))

    def _stack(self, frames: np.ndarray) -> np.ndarray:
        speech = frames[speech_frames(frames)]
        centred = frames - self.mean - (speech - self.mean).sum(0) / (len(speech) + PRIOR_FRAMES)
        around = np.arange(len(frames))[:, None] + np.arange(-REACH, REACH + 1)
        return centred[around.clip(0, len(frames) - 1)].reshape(len(frames), -1)


def _semi_tied(covariances: np.ndarray, counts: np.ndarray, rounds: int = 10) -> np.ndarray:
    """The transform under which the covariances are most nearly diagonal (MLLT), improved a row at a time."""
    transform = np.eye(covariances.shape[1])
    for _ in range(rounds):
        for index, row in enumerate(transform):
            weighted = np.tensordot(counts / (covariances @ row @ row), covariances, 1) / counts.sum()
            cofactors = np.linalg.inv(transform)[:, index]
            direction = np.linalg.solve(weighted, cofactors)
            transform[index] = direction / np.sqrt(direction @ cofactors)
    return transform

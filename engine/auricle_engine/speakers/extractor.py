"""The speaker model: frames of speech in, a voiceprint out."""

from functools import cache
from pathlib import Path

import numpy as np

from auricle_engine.acoustic.runtime import open_network
from auricle_engine.speakers.features import COSINES, levelled, through_line
from auricle_engine.speakers.scoring import FOLDER, NETWORK_FILE, TABLES_FILE, VOICEPRINT, packed, unpacked
from auricle_engine.speakers.supervector import Background, Mixture, unit

# The network reads this many frames at a time, which bounds its memory.
PIECE_FRAMES = 1600
# Scores are normalised by the nearest strangers of the cohort, this many of them.
NEAREST = 50


class XvectorNetwork:
    def __init__(self, path: Path) -> None:
        self._network = open_network(path)

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """A unit vector: the mean of the network's answers to the spectra as they are and to their envelopes alone."""
        answers = []
        for piece in np.array_split(spectra, 1 + len(spectra) // PIECE_FRAMES):
            whole = piece[: len(piece) // 2 * 2]
            answers.extend(self._network.run(None, {"spectra": np.stack([whole, whole @ COSINES @ COSINES.T])})[0])
        return unit(np.mean(answers, 0))


class Extractor:
    def __init__(self, folder: Path) -> None:
        with np.load(folder / TABLES_FILE) as stored:
            tables = {name: stored[name].astype(np.float32) for name in stored}
        self.xvector = XvectorNetwork(folder / NETWORK_FILE)
        mixture = Mixture(tables["weights"], tables["means"], tables["variances"])
        self._background = Background(mixture, tables["whitening"])
        self._cohort = tables["cohort_xvectors"], tables["cohort_supervectors"]
        for vectors in self._cohort:
            # In place, as the supervectors take tens of megabytes.
            vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """One record of the type `VOICEPRINT`, from spectra that are `levelled`."""
        xvector, stored = self.xvector(spectra), packed(self._background.supervector(spectra))
        supervector = unpacked(stored)
        cosines = np.array([self._cohort[0] @ xvector, self._cohort[1] @ unit(supervector)])
        nearest = np.sort(cosines)[:, -NEAREST:]
        return np.array((xvector, nearest.mean(1), nearest.std(1), np.linalg.norm(supervector), stored), VOICEPRINT)

    def enrolled(self, spectra: np.ndarray) -> np.ndarray:
        """One of the type `ENROLLED`."""
        return np.array([self(spectra), self(levelled(np.log(through_line(np.exp(spectra)))))])


@cache
def shipped_extractor() -> Extractor:
    return Extractor(FOLDER)

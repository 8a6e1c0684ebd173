"""What a voiceprint holds, and how two are compared.

It has two descriptions of a voice, which err differently: an x-vector from a network, and a supervector of how the
voice departs from a background mixture. Each is compared by cosine, and normalised by how well either side matches
a cohort of strangers (adaptive symmetric normalisation).
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from auricle_engine.speakers.features import CEPSTRA

KIND = "voiceprint"
FOLDER = Path(__file__).parent / "model"
NETWORK_FILE, TABLES_FILE, SETTINGS_FILE = "xvector.onnx", "tables.npz", "settings.json"
FORMAT = 1
DIMENSIONS, COMPONENTS = 192, 512

# `mean` and `deviation` are of the best cosines with the cohort: the x-vector's, then the supervector's.
_HEAD_FIELDS = [("xvector", "<f4", DIMENSIONS), ("mean", "<f4", 2), ("deviation", "<f4", 2), ("length", "<f4", ())]
HEAD = np.dtype(_HEAD_FIELDS)
VOICEPRINT = np.dtype([*_HEAD_FIELDS, ("supervector", "i1", COMPONENTS * CEPSTRA)])


@dataclass(frozen=True)
class Calibration:
    """`weights` and `bias` turn the two normalised cosines into log odds; `threshold` is in log odds too."""

    weights: tuple[float, float]
    bias: float
    threshold: float

    def log_odds(self, evidence: np.ndarray) -> np.ndarray:
        return evidence @ np.array(self.weights) + self.bias


@dataclass(frozen=True)
class Settings:
    """`version` is a digest of the model's files, so a new model makes the store rebuild every voiceprint."""

    version: str
    calibration: Calibration


@cache
def shipped_settings() -> Settings:
    stored = json.loads((FOLDER / SETTINGS_FILE).read_text("utf-8"))
    return Settings(f"{stored['format']}-{stored['digest']}", Calibration(**stored["calibration"]))


def evidence(probe: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of the other voiceprints, a row of its two normalised cosines with `probe`."""
    products = others["supervector"].astype(np.float32) @ probe["supervector"].astype(np.float32)
    fine = _normalised(products / (others["length"] * probe["length"]), probe, others, 1)
    return np.column_stack([rough_evidence(probe, others), fine])


def rough_evidence(probe: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The x-vectors' part alone, which needs only the `HEAD` of each voiceprint."""
    return _normalised(heads["xvector"] @ probe["xvector"], probe, heads, 0)


def probability(log_odds: np.ndarray | float) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -log_odds))


def _normalised(cosines: np.ndarray, probe: np.ndarray, others: np.ndarray, part: int) -> np.ndarray:
    sides = ((cosines - side["mean"][..., part]) / side["deviation"][..., part] for side in (probe, others))
    return np.add(*sides) / 2

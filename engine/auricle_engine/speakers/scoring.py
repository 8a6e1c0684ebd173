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
VOICEPRINT = np.dtype([*_HEAD_FIELDS, ("supervector", "u1", COMPONENTS * CEPSTRA // 2)])
# An enrolment keeps two voiceprints: of the speech as it came, and as a band-limited line would carry it.
ENROLLED = np.dtype((VOICEPRINT, 2))
# The share of a gallery's strangers that score under its crowd level.
CROWD_QUANTILE = 0.9


@dataclass(frozen=True)
class Calibration:
    """`slope` and `bias` turn `evidence` into log odds.

    `threshold` is the default one, and `crowd` the crowd level of the held-out impostors; both are log odds.
    """

    slope: float
    bias: float
    threshold: float
    crowd: float

    def log_odds(self, evidence: np.ndarray) -> np.ndarray:
        return self.slope * evidence + self.bias


@dataclass(frozen=True)
class Settings:
    """`version` is a digest of the model's files, so a new model makes the store rebuild every voiceprint."""

    version: str
    calibration: Calibration


@cache
def shipped_settings() -> Settings:
    stored = json.loads((FOLDER / SETTINGS_FILE).read_text("utf-8"))
    return Settings(f"{stored['format']}-{stored['digest']}", Calibration(**stored["calibration"]))


def packed(supervector: np.ndarray) -> np.ndarray:
    """Four bits a value, so that a large gallery fits in memory."""
    levels = np.clip(np.round(14 * supervector) + 8, 1, 15).astype(np.uint8)
    return levels[: len(levels) // 2] << 4 | levels[len(levels) // 2 :]


def unpacked(supervectors: np.ndarray) -> np.ndarray:
    return np.subtract(np.concatenate([supervectors >> 4, supervectors & 15], -1), 8, dtype=np.float32)


def evidence(probe: np.ndarray, enrolled: np.ndarray) -> np.ndarray:
    """For each `ENROLLED` speaker, the sum of both normalised cosines of `probe` with their nearer voiceprint."""
    products = unpacked(enrolled["supervector"]) @ unpacked(probe["supervector"])
    fine = _normalised(products / (enrolled["length"] * probe["length"]), probe, enrolled, 1)
    return (rough_evidence(probe, enrolled) + fine).max(1)


def rough_evidence(probe: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The x-vectors' part alone, which needs only the `HEAD` of each voiceprint."""
    return _normalised(heads["xvector"] @ probe["xvector"], probe, heads, 0)


def probability(log_odds: np.ndarray | float) -> np.ndarray:
    return np.exp(-np.logaddexp(0, -log_odds))


def _normalised(cosines: np.ndarray, probe: np.ndarray, others: np.ndarray, part: int) -> np.ndarray:
    sides = ((cosines - side["mean"][..., part]) / side["deviation"][..., part] for side in (probe, others))
    return np.add(*sides) / 2

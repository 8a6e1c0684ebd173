"""What is decided about who spoke. Scores run from 0 to 1."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from auricle_engine.result import SpeakerMatch


@dataclass(frozen=True)
class Candidate:
    name: str
    score: float


@dataclass(frozen=True)
class Identification:
    """The candidates come best first."""

    match: SpeakerMatch
    candidates: tuple[Candidate, ...] = ()

    @classmethod
    def of(cls, candidates: tuple[Candidate, ...], threshold: float) -> "Identification":
        """Names the first candidate if it reaches `threshold`."""
        score = candidates[0].score if candidates else 0.0
        if candidates and score >= threshold:
            return cls(SpeakerMatch(candidates[0].name, score, "identified"), candidates)
        return cls(SpeakerMatch(None, score, "unknown"), candidates)

    def to_json(self) -> dict[str, Any]:
        # Not rounded: scores crowd near 0 and 1, where rounding would lose their order.
        candidates = [{"name": each.name, "score": each.score} for each in self.candidates]
        return {"speaker": self.match.name, "status": self.match.status, "candidates": candidates}


TOO_SHORT = Identification(SpeakerMatch(None, 0.0, "too-short"))


@dataclass(frozen=True)
class Verification:
    status: Literal["accepted", "rejected", "too-short"]
    score: float
    threshold: float

    @property
    def accepted(self) -> bool:
        return self.status == "accepted"

    def to_json(self) -> dict[str, Any]:
        return {"accepted": self.accepted, "score": self.score, "status": self.status, "threshold": self.threshold}


@dataclass(frozen=True)
class Turn:
    """A stretch of one voice. Voices are numbered from 1 as they first speak; `name` is None for a stranger."""

    start: float
    end: float
    voice: int
    name: str | None = None
    score: float = 0.0

    def to_json(self) -> dict[str, Any]:
        times = {"start": round(self.start, 2), "end": round(self.end, 2)}
        return {**times, "voice": self.voice, "speaker": self.name, "score": round(self.score, 3)}


@dataclass(frozen=True, eq=False)
class Diarization:
    """Turns without names yet, and the voiceprint of each voice, or None where it says too little."""

    turns: tuple[Turn, ...]
    voiceprints: tuple[np.ndarray | None, ...]

"""Phonetic transcription: level 1 of the multi-level recognizer by itself."""

from dataclasses import dataclass
from typing import Any

from auricle_engine.audio.clip import Audio
from auricle_engine.errors import LimitError, OptionError
from auricle_engine.result import Segment
from auricle_engine.speakers.enrolment import SpeakerModel

MAX_NBEST = 100
# The audio's length times the number of sequences: this is some 100,000 phonemes.
MAX_TRANSCRIBED_SECONDS = 7200


@dataclass(frozen=True)
class Transcript:
    """A phoneme sequence. `scores` are its phonemes' natural logarithms; its own `score` also counts the pauses."""

    phonemes: tuple[Segment, ...]
    scores: tuple[float, ...]
    score: float

    @property
    def text(self) -> str:
        return " ".join(phoneme.text for phoneme in self.phonemes)

    def to_json(self) -> dict[str, Any]:
        rows = zip(self.phonemes, self.scores, strict=True)
        phonemes = [{**phoneme.to_json(), "score": round(score, 3)} for phoneme, score in rows]
        return {"text": self.text, "score": round(self.score, 3), "phonemes": phonemes}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Transcript":
        phonemes = tuple(Segment(each["text"], each["start"], each["end"]) for each in fields["phonemes"])
        return cls(phonemes, tuple(each["score"] for each in fields["phonemes"]), fields["score"])


@dataclass(frozen=True)
class Transcription:
    """The sequences come best first; there are none if the audio holds no speech."""

    language: str
    duration: float
    sequences: tuple[Transcript, ...]

    def to_json(self) -> dict[str, Any]:
        sequences = [each.to_json() for each in self.sequences]
        return {"language": self.language, "duration": round(self.duration, 3), "sequences": sequences}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Transcription":
        return cls(fields["language"], fields["duration"], tuple(map(Transcript.from_json, fields["sequences"])))


def transcribe(
    audio: Audio, *, language: str | None = None, passport: SpeakerModel | None = None, nbest: int = 1
) -> Transcription:
    """The `nbest` likeliest phoneme sequences, by the `passport` or else by the model of `language` (English)."""
    # The server's own process imports this module, and must not load the kernels.
    from auricle_engine.language.registry import primary_tag
    from auricle_engine.methods.multilevel.models import get_models

    if not 1 <= nbest <= MAX_NBEST:
        raise OptionError(f"nbest is {nbest}", f"give a whole number from 1 to {MAX_NBEST}")
    if nbest * audio.duration > MAX_TRANSCRIBED_SECONDS:
        message = f"{nbest} sequences of {audio.duration:.0f} s are over {MAX_TRANSCRIBED_SECONDS} s in all"
        raise LimitError(message, "ask for fewer, or cut the audio")
    tag = primary_tag(language or (passport.language if passport else "en"))
    if passport and tag != passport.language:
        raise OptionError(f"the passport is for {passport.language!r}, not {tag[:40]!r}", "leave the language out")
    models = get_models(tag, passport)
    sequences = models.recognize_phonemes(models.score(audio), nbest)
    transcripts = tuple(each.transcript(models.units, audio.duration) for each in sequences)
    return Transcription(tag, audio.duration, transcripts if transcripts and transcripts[0].phonemes else ())

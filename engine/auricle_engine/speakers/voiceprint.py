"""Text-independent voiceprints, from ordinary speech in any language."""

from collections.abc import Sequence

import numpy as np

from auricle_engine.audio.clip import Audio
from auricle_engine.errors import SpeakerError
from auricle_engine.speakers.enrolment import Example, OnProgress, SpeakerModel
from auricle_engine.speakers.features import FRAME_SECONDS, levelled, voice_frames
from auricle_engine.speakers.scoring import KIND, shipped_settings

# All are seconds of speech, the pauses left out.
LEAST_SECONDS = 0.5
LEAST_TO_ENROL, AMPLE_TO_ENROL = 2.0, 6.0
# More than this adds nothing to a voiceprint but time.
MOST_SECONDS = 300


def embed(audio: Audio) -> np.ndarray | None:
    """The voiceprint of some speech, for a `Gallery`; None if there is too little of it."""
    return voiceprint_of(voice_frames(audio).spectra)


def voiceprint_of(spectra: np.ndarray) -> np.ndarray | None:
    # Imported here, so that the enroller's version can be read without loading onnxruntime.
    from auricle_engine.speakers.extractor import shipped_extractor

    if len(spectra) * FRAME_SECONDS < LEAST_SECONDS:
        return None
    # A long recording is sampled throughout, a second at a time.
    seconds = (np.arange(len(spectra)) * FRAME_SECONDS).astype(int)
    return shipped_extractor()(levelled(spectra[seconds % (1 + seconds[-1] // MOST_SECONDS) == 0]))


class VoiceprintEnroller:
    kind = KIND

    def __init__(self) -> None:
        self.version = shipped_settings().version

    def enrol(
        self,
        examples: Sequence[Example],
        language: str | None = None,
        *,
        lexicon: bytes | None = None,
        on_progress: OnProgress | None = None,
    ) -> SpeakerModel:
        clips = [_speech(example, index) for index, example in enumerate(examples)]
        seconds = sum(map(len, clips)) * FRAME_SECONDS
        voiceprint = voiceprint_of(np.concatenate(clips)) if seconds >= LEAST_TO_ENROL else None
        if voiceprint is None:
            cause = f"the recordings hold {seconds:.1f} s of speech, and a voiceprint needs {LEAST_TO_ENROL:.0f}"
            raise SpeakerError(cause, "record about 10 s of ordinary talk")
        notes = (f"only {seconds:.1f} s of speech: about 10 s would be known more surely",)
        return SpeakerModel(KIND, self.version, "und", voiceprint.tobytes(), notes if seconds < AMPLE_TO_ENROL else ())


def _speech(example: Example, index: int) -> np.ndarray:
    spectra = voice_frames(example.audio).spectra
    if not len(spectra):
        raise SpeakerError(f"{example.name or f'recording {index + 1}'} holds no speech", "leave it out")
    return levelled(spectra)

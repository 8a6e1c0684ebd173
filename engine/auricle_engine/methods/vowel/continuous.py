"""Finds a speaker's vowels in ordinary speech, with the language's phoneme model."""

import numpy as np

from auricle_engine.acoustic.phoneme_model import PhonemeModel, phoneme_model
from auricle_engine.audio.clip import Audio
from auricle_engine.language.base import Language
from auricle_engine.language.text import split_words
from auricle_engine.methods.vowel.autoregression import RATE, SEGMENT_SECONDS, autocorrelations, normalised
from auricle_engine.methods.vowel.syllables import segment_levels
from auricle_engine.search.align import align

# The model must be this sure of a vowel.
SURE = np.log(0.6)
# A vowel's peak is looked for in these segments around the frame that marks it, and sampled for this many.
BEFORE, AFTER, LENGTH = 1, 5, 3


def vowels_in_speech(audio: Audio, text: str, language: Language) -> list[tuple[str, np.ndarray]]:
    """The louder half of each vowel's occurrences, which are the stressed ones. A transcript weeds out mishearings."""
    model = phoneme_model(language.tag)
    posteriors = model.score(audio)
    samples = audio.resampled(RATE).samples
    loudness = np.convolve(segment_levels(samples), np.ones(LENGTH), "valid")
    units = _units(posteriors.scores, text, model)
    sure = posteriors.scores[np.arange(len(units)), units] > SURE
    found = []
    for vowel in language.vowels:
        frames = (units == model.units.index(vowel)) & sure
        onsets = np.flatnonzero(np.diff(frames, prepend=False) & frames)
        marks = np.clip((posteriors.times[onsets] / SEGMENT_SECONDS).astype(int) - BEFORE, 0, len(loudness) - 1)
        peaks = [mark + int(loudness[mark : mark + BEFORE + AFTER - LENGTH + 1].argmax()) for mark in marks]
        for peak in sorted(peaks, key=lambda peak: loudness[peak])[len(peaks) // 2 :]:
            found.append((vowel, normalised(autocorrelations(samples, peak, peak + LENGTH)).mean(0)))
    return found


def _units(scores: np.ndarray, text: str, model: PhonemeModel) -> np.ndarray:
    """The unit of each frame: as the transcript has it, or else the likeliest."""
    if not text.strip():
        return scores.argmax(1)
    spelled = [unit for ways in model.spell(split_words(text), {}) for way in ways[:1] for unit in way]
    alignment = align(scores, model.topology, np.array(spelled)) if spelled else None
    return alignment.column if alignment else np.zeros(len(scores), int)

"""Learns the multi-level recognizer's filter and confidence, from phrases that the acoustic model has not heard."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from auricle_engine.acoustic.model import Posteriors
from auricle_engine.acoustic.phoneme_model import PhonemeModel
from auricle_engine.acoustic.phonetic_filter import PhoneticFilter
from auricle_engine.methods.grammar import MIN_RIVALS
from auricle_engine.methods.multilevel.learning import learn_filter
from auricle_engine.methods.multilevel.method import Decisions
from auricle_engine.methods.multilevel.models import CALIBRATION, Models, filter_file
from auricle_engine.methods.multilevel.phonemes import PhonemeSequence
from auricle_engine.methods.multilevel.words import WordRecognizer
from auricle_engine.training.calibrate import Heard, Trial, Units, fit_calibration, trial_grammars

# The trials of this many phrases settle the confidence's few weights.
MAX_TRIAL_PHRASES = 1200


def learn_pack_filter(model: PhonemeModel, heard: Sequence[Heard], names: Sequence[Units]) -> bytes:
    """The content of a pack's `FILTER_FILE`. `names` are the sounds of the letters and the digits."""
    models = Models.neural(model, PhoneticFilter.untrained(len(model.units)), CALIBRATION)
    spoken = [each for each in heard if each.units]
    samples = [([[each.units]], _level_1(models, each, 1)[0]) for each in spoken]
    models = replace(models, filter=learn_filter(len(model.units), samples))
    calibration = fit_calibration(run_trials(models, spoken[:MAX_TRIAL_PHRASES], names), CALIBRATION)
    return filter_file(replace(models, calibration=calibration))


def run_trials(models: Models, heard: Sequence[Heard], names: Sequence[Units]) -> list[Trial]:
    """The same trials as the `grammar` method's confidence is fitted to."""
    sequences = cache(lambda phrase: _level_1(models, phrase, Decisions.n))
    trials = []
    for compiled, phrases in trial_grammars(heard, names, np.random.default_rng(0)):
        for phrase in phrases:
            level_2 = WordRecognizer(sequences(phrase), models.filter)
            if readings := level_2.read(compiled.graph, MIN_RIVALS)[0]:
                said, scores = [each.units for each in readings], np.array([each.score for each in readings])
                rank = said.index(phrase.units) if phrase.units in said else -1
                trials.append(Trial(level_2.evidence(readings[0]), scores, rank))
    return trials


def _level_1(models: Models, phrase: Heard, count: int) -> list[PhonemeSequence]:
    times = np.arange(len(phrase.scores)) * models.recognize_phonemes.frame_seconds
    return models.recognize_phonemes(Posteriors(phrase.scores, times), count)

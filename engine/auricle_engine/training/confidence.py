"""Fits a pack's confidence for the `grammar` method, after its first pass and after its second."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from auricle_engine.acoustic.calibration import BASIC_FACTS, LOSS_FACTS, Calibration
from auricle_engine.acoustic.encoder import FRAME_SECONDS
from auricle_engine.acoustic.model import Posteriors
from auricle_engine.acoustic.phoneme_model import PhonemeModel
from auricle_engine.grammar.compiled import Grammar
from auricle_engine.grammar.loader import GrammarLoader
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.language.text import fold
from auricle_engine.methods.grammar import compile_network
from auricle_engine.methods.grammar.confidence import Ranking, rank, rerank
from auricle_engine.methods.grammar.evidence import LOWER_CONFIDENCE, RAISE_CONFIDENCE, Agreement, Fit
from auricle_engine.methods.grammar.first_pass import Candidate, FirstPass
from auricle_engine.methods.grammar.method import HOPELESS_LOSS
from auricle_engine.methods.grammar.rescoring import SecondPass
from auricle_engine.options import Options
from auricle_engine.second_pass.listener import Listener, listener_for
from auricle_engine.training.calibrate import (
    Heard,
    Trial,
    confidence_of,
    fit_calibration,
    fit_temperature,
    reliability_of,
)
from auricle_engine.training.hidden_units import with_hidden_units
from auricle_engine.training.questions import Answer, Examiner, Question

ANSWERS_A_PHRASE, MAX_ANSWERS = 10, 24_000
LISTENER_WEIGHTS = (0.35, 0.6, 1.0, 1.6)
# Held-out strings of letters are spliced or synthesized, and the listener makes less of those than of real ones.
# So they cannot choose its weight for strings, and there the two passes count alike.
STRING_WEIGHT = 1.0

_NAMES = (*[""] * BASIC_FACTS, *Fit._fields, *Agreement._fields)
_FALLING = (*LOSS_FACTS, *(at for at, name in enumerate(_NAMES) if name in LOWER_CONFIDENCE))
_RISING = tuple(at for at, name in enumerate(_NAMES) if name in RAISE_CONFIDENCE)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came of one answer: the first pass's trial, and the second's for each of `LISTENER_WEIGHTS`, if it ran."""

    kind: str
    inside: bool
    first: Trial | None
    second: Sequence[Trial | None] = ()
    is_string: bool = False

    def rescored(self, listener_weights: Sequence[float]) -> Trial | None:
        return self.second[LISTENER_WEIGHTS.index(listener_weights[self.is_string])]


@dataclass(frozen=True)
class _Remembering:
    """A listener that reads a phrase only once, however many questions it answers."""

    listener: Listener
    phrase: Heard
    readings: dict[Heard, str]

    def read(self, draft: str) -> str:
        if self.phrase not in self.readings:
            self.readings[self.phrase] = self.listener.read(draft)
        return self.readings[self.phrase]

    def score(self, texts: Sequence[str]) -> np.ndarray:
        return self.listener.score(texts)


def examine(model: PhonemeModel, heard: Sequence[Heard], vocabulary: Sequence[str]) -> Iterator[Outcome]:
    """`heard` are phrases of held-out speakers, and `vocabulary` some thousands of the language's words."""
    language, loader = model.language, GrammarLoader()
    readings: dict[Heard, str] = {}
    answers = min(MAX_ANSWERS, ANSWERS_A_PHRASE * len(heard))
    for question in Examiner(heard, language, vocabulary).questions(answers):
        grammar = loader.load(GrammarSource.of(question.grammar), language.tag)
        phrases = replace(language.extra_words, openings=language.extra_words.openings + question.openings)
        compiled = compile_network(grammar.network, model, language.tag, None, (question.extra_words, phrases))
        for answer in question.answers:
            scores = answer.phrase.scores
            posteriors = Posteriors(scores, np.arange(len(scores)) * FRAME_SECONDS, answer.phrase.encoded)
            listener = listener_for(posteriors, language.tag)
            remembering = listener and _Remembering(listener, answer.phrase, readings)
            yield _outcome(question, answer, grammar, FirstPass(posteriors, model, compiled), remembering)


def fit_outcomes(outcomes: Sequence[Outcome], start: Calibration) -> Calibration:
    calibration = _fit([each.first for each in outcomes if each.first], start)
    if rescored := [each for each in outcomes if each.second and all(each.second)]:
        weights = _listener_weight([each for each in rescored if not each.is_string] or rescored), STRING_WEIGHT
        trials = [trial for each in rescored if (trial := each.rescored(weights))]
        calibration = calibration.with_second_pass(_fit(trials, start), weights)
    return calibration


def _fit(trials: Sequence[Trial], start: Calibration) -> Calibration:
    return with_hidden_units(trials, fit_calibration(trials, start, _FALLING, _RISING), _FALLING, _RISING)


def default_reliability(outcomes: Sequence[Outcome], calibration: Calibration) -> list[tuple[float, float, int]]:
    """That of the confidence which callers get by default: see `calibrate.reliability_of`."""
    return reliability_of([answered for each in outcomes if (answered := as_answered(each, calibration))])


def as_answered(outcome: Outcome, calibration: Calibration) -> tuple[float, bool] | None:
    """The confidence with the default options, and whether the answer was right; None if there was no answer."""
    trial, second_pass = outcome.first, calibration.second_pass
    if second_pass and outcome.second and (not trial or confidence_of(trial, calibration) < Options().sure):
        trial, calibration = outcome.rescored(calibration.listener_weights), second_pass
    return (confidence_of(trial, calibration), trial.rank == 0) if trial else None


def _listener_weight(outcomes: Sequence[Outcome]) -> float:
    """The one under which the right answers are the least surprising among their rivals."""
    by_weight = (
        [trial for trial in trials if trial] for trials in zip(*(each.second for each in outcomes), strict=True)
    )
    return LISTENER_WEIGHTS[int(np.argmin([fit_temperature(trials)[1] for trials in by_weight]))]


def _outcome(
    question: Question, answer: Answer, grammar: Grammar, first_pass: FirstPass, listener: Listener | None
) -> Outcome:
    model, words = first_pass.model, first_pass.compiled.words
    truth = grammar.interpret(answer.words) if answer.words else None
    said = {np.array(way, np.int32).tobytes() for way in model.spell([" ".join(answer.words)], {})[0]}

    def is_right(candidate: Candidate) -> bool:
        """A homophone of what was said is as right as can be."""
        same_words = [fold(words[word]) for word in candidate.answer] == list(map(fold, answer.words))
        if candidate.negated or same_words or candidate.sound[0] in said:
            return not candidate.negated
        meant = grammar.interpret([words[word] for word in candidate.answer]) if truth else None
        return bool(truth and meant and meant.value == truth.value)

    def trial(ranking: Ranking) -> Trial | None:
        if not ranking.has_answer:
            return None
        distinct: dict[object, tuple[float, bool]] = {}
        for candidate, score in zip(ranking.candidates, ranking.scores.tolist(), strict=True):
            distinct.setdefault(candidate.sound, (score, is_right(candidate)))
        scores, right = zip(*distinct.values(), strict=True)
        return Trial(ranking.evidence, np.array(scores), right.index(True) if any(right) else -1)

    if not first_pass.candidates:
        return Outcome(question.kind, truth is not None, None)
    ranking = rank(first_pass)
    outcome = Outcome(question.kind, truth is not None, trial(ranking))
    if not listener or ranking.mean_loss >= HOPELESS_LOSS:
        return outcome
    second_pass = SecondPass(first_pass, listener)
    reranked = [trial(rerank(first_pass, second_pass, weight)) for weight in LISTENER_WEIGHTS]
    return replace(outcome, second=reranked, is_string=second_pass.is_string)

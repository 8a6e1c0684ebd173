"""What tells a right answer from a wrong one, as the facts that a `Calibration` weighs.

A loss is how far a path's frames fall behind the best free phoneme sequence, in nats. Losses enter as square roots:
the first few nats tell much, and the rest little. The facts come in three runs, each of which extends the last:
`calibration.evidence`, which is all that passports and older packs have weights for; `Fit`; and `Agreement`.
"""

import math
from typing import NamedTuple

import numpy as np

from auricle_engine.acoustic.calibration import evidence
from auricle_engine.language.text import fold
from auricle_engine.methods.grammar.compiled import FREE_WORD_COST
from auricle_engine.methods.grammar.extra_words import Role
from auricle_engine.methods.grammar.first_pass import Candidate, FirstPass

# A phoneme that loses fewer nats than this was heard as it should be.
CLEAR_LOSS = 1.0
# In nats a sound: the doubt of the phoneme model, and the surprise of the listener, at which speech stops being clear.
CLEAR_DOUBT, CLEAR_SURPRISE = 0.33, 0.5
# In nats. A rival that is further behind might as well not be there.
MAX_MARGIN = 20.0
# A keyword with so many frames of pause on a side stands apart from the speech there.
APART_FRAMES = 10
# A string, as of digits, has at least so many words, and the grammar gives each this many nats of choice.
STRING_WORDS, STRING_CHOICES = 3, 2.0
# In nats. A string that the grammar forbids, and that leads by this much, is what was heard.
DECISIVE_LEAD = 5.0


class Fit(NamedTuple):
    """How well a candidate fits the speech, and what else would."""

    worst_phoneme: float
    # The same, where the model is sure of what it hears: in clear speech a wrong sound is no accident.
    worst_when_clear: float
    # The mean loss of the worst word: a long sentence must not carry one word that was not said.
    worst_word: float
    # The loss on speech that the candidate takes for a pause, in all and before or after it.
    unexplained: float
    unexplained_at_edge: float
    # The loss, weighed by the choices that the grammar had: among 2,000 entries, one is always near.
    lucky_loss: float
    # By how much the grammar's own words fit better in an order that it forbids, such as with a digit more.
    forbidden_order: float
    # From 0 to 1: whether such an order beats every string that the grammar allows.
    miscounted: float
    # The lead over the next candidate, and the share of the phonemes that were heard clearly.
    margin: float
    clear: float
    has_fillers: float
    # The share of letters in a string. So many strings of them are alike that the right one may not be a candidate.
    letters: float
    # Inside other speech: how much of that there is, how short the answer is, and how closely it is hemmed in.
    other_speech: float
    short_keyword: float
    hemmed_in: float
    # The logarithm of the frames a phoneme. What is squeezed in or drawn out is often something else.
    pace: float
    # The mean, over its phonemes, of the best probability that each reaches. A noise fits "no" only by saying nothing.
    presence: float
    # Whether it is a listed entry that is spelled out. A letter is far more easily misheard than a command's word.
    spelled_entry: float
    # Whether it is a string inside other speech, which has sounds enough to piece one together.
    string_in_speech: float


class Agreement(NamedTuple):
    """What the second pass's listener makes of a candidate, against its own reading."""

    # The listener's surprise at the candidate, and at its own reading, a sound.
    surprise: float
    reading_surprise: float
    same_as_reading: float
    keyword_in_reading: float
    # How short a keyword is that the reading lacks: "no" is in the sounds of "one oh", but not among its words.
    unread_keyword: float
    # The reading's lead by the listener, by the phoneme model, and by the one of them that gives it less.
    textual_lead: float
    acoustic_lead: float
    agreed_lead: float
    # The reading's lead by the listener, where the listener is sure of its reading.
    sure_lead: float
    # The share of the candidate's words that the reading has, and whether it has no words at all.
    words_read: float
    nothing_read: float
    # How much likelier a string of letters is for being spelled like a name.
    like_a_name: float


# A fit may not turn these round, even where the trials are too few to tell.
LOWER_CONFIDENCE = {
    *("worst_phoneme", "worst_word", "unexplained", "unexplained_at_edge", "lucky_loss", "forbidden_order"),
    *("has_fillers", "short_keyword", "hemmed_in", "surprise", "textual_lead", "acoustic_lead", "agreed_lead"),
    *("worst_when_clear", "miscounted", "sure_lead", "unread_keyword", "string_in_speech"),
}
RAISE_CONFIDENCE = {"margin", "clear", "same_as_reading", "keyword_in_reading", "presence", "words_read", "like_a_name"}


class Losses:
    """A candidate's losses. GARBAGE has none: it may be anything."""

    def __init__(self, first_pass: FirstPass, candidate: Candidate) -> None:
        self._first_pass, self._candidate = first_pass, candidate
        self._lengths = np.array([len(each) for each in candidate.path.spellings])
        # (units,)
        roles = np.repeat(candidate.roles, self._lengths)
        self._own, self._spoken = roles == Role.GRAMMAR, (roles != Role.GRAMMAR_GARBAGE) & (roles != Role.GARBAGE)
        # (frames,); the pause before the first unit counts as a part of it.
        position, column = first_pass.align(candidate)
        self._unit = np.maximum(position, 0)
        self._read = first_pass.scores[np.arange(len(column)), column]
        self._behind = (first_pass.free - self._read) * self._spoken[self._unit]
        self._paused = column == first_pass.topology.pause
        self._speech = first_pass.scores[:, first_pass.topology.pause] < first_pass.free

        self._by_unit = np.bincount(self._unit, self._behind, len(roles)).clip(0)
        self.by_phoneme = self._by_unit[self._spoken] if self._spoken.any() else np.zeros(1)
        self._doubt = max(0.0, -float(first_pass.free[self._spoken[self._unit]].sum())) / len(self.by_phoneme)
        # The frames of speech that GARBAGE took.
        self.other_speech = int((self._speech & ~self._spoken[self._unit]).sum())

    def _presence(self) -> float:
        peaks = np.zeros(len(self._spoken))
        np.maximum.at(peaks, self._unit[~self._paused], np.exp(self._read[~self._paused]))
        return float(peaks[self._spoken].mean()) if self._spoken.any() else 1.0

    def basic(self) -> np.ndarray:
        return evidence(self.by_phoneme, self._doubt)

    def fit(self, margin: float) -> Fit:
        """`margin` is the candidate's lead over the next, in nats."""
        phonemes, in_speech = max(1, int(self._own.sum())), self.other_speech > 0
        by_word = np.add.reduceat(self._by_unit, np.cumsum(self._lengths) - self._lengths)
        sounding = np.flatnonzero(~self._paused)
        edges = self._behind[: sounding[0]].sum(), self._behind[sounding[-1] + 1 :].sum()
        answering = np.flatnonzero(self._own[self._unit] & ~self._paused) if self._own.any() else sounding
        answer = [fold(self._first_pass.compiled.words[word]) for word in self._candidate.answer]
        choices = self._first_pass.choices(self._candidate)
        is_string = len(answer) >= STRING_WORDS and choices / len(answer) >= STRING_CHOICES
        letters = sum(len(word) == 1 and word.isalpha() for word in answer)
        return Fit(
            worst_phoneme=_root(self.by_phoneme.max()),
            worst_when_clear=_root(self.by_phoneme.max()) * math.exp(-self._doubt / CLEAR_DOUBT),
            worst_word=_root((by_word / (self._lengths + 1)).max()),
            unexplained=_root(self._behind[self._paused].sum()),
            unexplained_at_edge=_root(max(edges)),
            lucky_loss=_root(self.by_phoneme.mean() * choices / phonemes),
            forbidden_order=_root(self._forbidden_lead()),
            miscounted=self._miscounted() if is_string else 0.0,
            margin=_root(min(margin, MAX_MARGIN)),
            clear=float((self.by_phoneme < CLEAR_LOSS).mean()),
            has_fillers=float(Role.FILLER in self._candidate.roles),
            letters=letters / len(answer) if is_string else 0.0,
            other_speech=float(np.log1p(self.other_speech)),
            short_keyword=in_speech / phonemes,
            hemmed_in=self._hemmed_in(answering[0], answering[-1]) if in_speech else 0.0,
            pace=float(np.log((answering[-1] - answering[0] + 1) / phonemes)),
            presence=self._presence(),
            spelled_entry=float(not is_string and letters == len(answer) > STRING_WORDS),
            string_in_speech=float(is_string and in_speech),
        )

    def _forbidden_lead(self) -> float:
        candidate, rival = self._candidate, self._first_pass.in_free_order
        if rival is None or np.array_equal(np.concatenate(rival.spellings), candidate.units):
            return 0.0
        return rival.score - (candidate.path.score - FREE_WORD_COST * len(candidate.answer))

    def _miscounted(self) -> float:
        first_pass = self._first_pass
        if (rival := first_pass.in_free_order) is None:
            return 0.0
        words = int((first_pass.compiled.roles[list(rival.words)] == Role.GRAMMAR).sum())
        lead = rival.score + FREE_WORD_COST * words - first_pass.candidates[0].path.score
        return min(1.0, max(0.0, lead / DECISIVE_LEAD))

    def _hemmed_in(self, first: int, last: int) -> float:
        """From 0, with a pause on both sides of these frames, to 1, with speech right against them."""
        sides = self._speech[:first][::-1][:APART_FRAMES], self._speech[last + 1 :][:APART_FRAMES]
        gaps = [1 + int(side.argmax()) if side.any() else APART_FRAMES for side in sides]
        return 1 - float(np.log(gaps).mean() / np.log(APART_FRAMES))


class Scored(NamedTuple):
    """A sentence's scores by the phoneme model and by the listener, its number of sounds, and its odds as a name."""

    acoustic: float
    textual: float
    sounds: float
    prior: float = 0.0


def agreement(candidate: Scored, read: Scored | None, same: bool, words_read: float, keyword_sounds: int) -> Agreement:
    """`same`: the two are one sentence. `keyword_sounds` is 0, unless the candidate lies inside other speech."""
    reading = read or candidate
    textual, acoustic = (0, 0) if same else (reading.textual - candidate.textual, reading.acoustic - candidate.acoustic)
    return Agreement(
        surprise=_surprise(candidate),
        reading_surprise=_surprise(reading),
        same_as_reading=float(same),
        keyword_in_reading=float(same and keyword_sounds > 0),
        unread_keyword=1 / keyword_sounds if keyword_sounds and not same else 0.0,
        textual_lead=_root(textual) - _root(-textual),
        acoustic_lead=_root(acoustic) - _root(-acoustic),
        agreed_lead=_root(min(textual, acoustic)),
        sure_lead=_root(textual) * math.exp(-(_surprise(reading) ** 2) / CLEAR_SURPRISE),
        words_read=words_read,
        nothing_read=float(read is None),
        like_a_name=_root(candidate.prior),
    )


def _surprise(sentence: Scored) -> float:
    # Starting and ending a sentence cost about as much as three sounds do.
    return _root(-sentence.textual / (sentence.sounds + 3))


def _root(nats: float) -> float:
    return max(0.0, float(nats)) ** 0.5

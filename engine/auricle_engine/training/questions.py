"""Made-up grammars for held-out phrases: the questions that a confidence is fitted to.

Each kind comes with answers that its grammar allows and with many that it does not, near misses among them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from auricle_engine.language.base import Language
from auricle_engine.language.text import fold
from auricle_engine.options import ExtraWords
from auricle_engine.training.calibrate import Heard

Words = tuple[str, ...]

LIST_SIZES = (2, 5, 12, 40, 200, 2000)
ANSWERS_A_GRAMMAR = 12
# A list's entries have up to so many words; longer phrases are sentences.
ENTRY_WORDS = 3
# In this share of the lists, half of what is said outside the grammar has a near miss in it.
NEAR_MISS_LISTS = 0.5
# The share of the slots that offer a near miss.
NEAR_MISS_SLOTS = 0.2
# The share of the lone phrases that are looked for inside other speech.
HOTWORD_SHARE = 0.8
# Of the names that are spelled for a directory, so many have a wrong letter.
SLIPS = 2
# The most sounds of a word that a noise may be taken for.
SHORT_SOUNDS = 3
# The lengths of the keywords that are easily heard inside other words, or across two.
HIDDEN_SOUNDS = (2, 3)


@dataclass(frozen=True, eq=False)
class Answer:
    """A phrase, and the `words` of it that the grammar should be given: all, but for any that are extra."""

    phrase: Heard
    words: Words


@dataclass(frozen=True, eq=False)
class Question:
    """`grammar` is ABNF or a URI. `openings` count as polite, beside the language's own."""

    kind: str
    grammar: str
    answers: Sequence[Answer]
    extra_words: ExtraWords = "polite"
    openings: Words = ()


class Examiner:
    """Draws questions. `vocabulary` fills the lists: the more words it has, the nearer they come to each other."""

    def __init__(self, heard: Sequence[Heard], language: Language, vocabulary: Sequence[str], seed: int = 0) -> None:
        self._language, self._rng = language, np.random.default_rng(seed)
        self._vocabulary = sorted({*vocabulary, *(word for each in heard for word in each.words)})
        self._digit_words = sorted({word for digit in range(10) for word in language.spoken(str(digit))})
        self._noises = [each for each in heard if not each.words]
        spoken = [each for each in heard if each.words]
        symbols = {*self._digit_words, "oh", *(word for each in spoken for word in each.words if len(fold(word)) == 1)}
        self._digits = [each for each in spoken if set(each.words) <= {*self._digit_words, "oh"}]
        self._spellings = [each for each in spoken if set(each.words) <= symbols and each not in self._digits]
        self._names = [each for each in self._spellings if len(each.words) > ENTRY_WORDS]
        self._talk = [each for each in spoken if not set(each.words) <= symbols]
        self._entries = [each for each in self._talk if len(each.words) <= ENTRY_WORDS and len(each.units) > 1]
        self._sentences = [each for each in self._talk if len(each.words) > ENTRY_WORDS]

    def questions(self, answers: int) -> Iterator[Question]:
        """Until there are so many `answers` in all. A kind for which there are no phrases is left out."""
        kinds: list[tuple[Callable[[], Question], float, bool]] = [
            (self._list, 32, bool(self._entries)),
            (self._near_words, 5, bool(self._entries)),
            (self._lone_digit, 10, bool(self._lone_digits and self._entries)),
            (self._short_words, 7, bool(self._noises and self._entries)),
            (self._digit_string, 9, bool(self._digits and self._entries)),
            (self._counted_digits, 16, bool(self._digits)),
            (self._number_in_talk, 4, bool(self._digits and self._sentences)),
            (self._spelling, 11, bool(self._spellings and self._talk)),
            (self._spelled_names, 6, bool(self._names)),
            (self._long_entries, 7, bool(self._sentences)),
            (self._slots, 14, bool(self._sentences)),
            (self._polite, 5, bool(self._sentences)),
            (self._keywords, 13, bool(self._sentences)),
            (self._lone_phrase, 16, bool(self._sentences)),
        ]
        asked = [(draw, share) for draw, share, possible in kinds if possible]
        for draw, share in asked:
            wanted = answers * share / sum(share for _, share in asked)
            while wanted > 0:
                question = draw()
                wanted -= max(1, len(question.answers))
                yield question

    def _list(self) -> Question:
        """A menu or a directory. A short one is as likely to be answered with noise or a sentence."""
        size = int(self._rng.choice(LIST_SIZES))
        inside = self._some(self._entries, min(size, ANSWERS_A_GRAMMAR))
        outside = self._some(self._entries, len(inside) - 1) + self._some(self._noises + self._sentences, 1)
        entries = [each.words for each in inside]
        if self._rng.random() < NEAR_MISS_LISTS:
            neighboured = self._some(outside, len(outside) // 2) + self._some(inside, len(inside) // 4)
            entries += [self._near_miss(each.words) for each in neighboured if each.words]
        entries += [(word,) for word in self._some(self._vocabulary, size - len(entries))]
        return Question(f"list of {size}", self._abnf(_one_of(entries)), _whole(inside + outside))

    def _near_words(self) -> Question:
        """A menu that lacks half of what is said to it, but has something close: "fifteen" for "fifty"."""
        phrases = self._some(self._lone_words, ANSWERS_A_GRAMMAR)
        entries = [each.words for each in phrases[::2]] + [self._near_miss(each.words) for each in phrases[1::2]]
        return Question("near words", self._abnf(_one_of(entries)), _whole(phrases))

    def _lone_digit(self) -> Question:
        phrases = self._some(self._lone_digits, ANSWERS_A_GRAMMAR)
        phrases += self._some(self._lone_words, ANSWERS_A_GRAMMAR // 2)
        return Question("lone digit", self._abnf(_one_of([(word,) for word in self._digit_words])), _whole(phrases))

    def _short_words(self) -> Question:
        """Such as yes and no, against noise: the fewer sounds a word has, the less it loses to a clatter."""
        short = [each for each in self._entries + self._lone_digits if len(each.units) <= SHORT_SOUNDS]
        said = self._some(short or self._entries, ANSWERS_A_GRAMMAR // 2)
        phrases = said + self._some(self._noises, ANSWERS_A_GRAMMAR)
        return Question("short words", self._abnf(_one_of([each.words for each in said])), _whole(phrases))

    def _digit_string(self) -> Question:
        """Any number of digits, against talk, and against digits with another word in front."""
        strings = self._some(self._digits, ANSWERS_A_GRAMMAR)
        spoiled = [_joined(word, each) for word, each in zip(self._some(self._entries, 3), strings, strict=False)]
        others = self._some(self._talk, 5) + self._some(self._spellings + self._noises, 2)
        return Question("digits", "builtin:grammar/digits", _whole(strings + spoiled + others))

    def _counted_digits(self) -> Question:
        """So many digits, against one too many and one too few."""
        length = self._some_length()
        right = [each for each in self._digits if len(each.words) == length]
        wrong = [each for each in self._digits if abs(len(each.words) - length) == 1]
        phrases = self._some(right, 6) + self._some(wrong, 5)
        return Question("counted digits", f"builtin:grammar/digits?length={length}", _whole(phrases))

    def _number_in_talk(self) -> Question:
        """So many digits inside other speech. Any sentence has sounds enough to piece a few together."""
        length = self._some_length()
        numbers = self._some([each for each in self._digits if len(each.words) == length], 3)
        telling = {*self._digit_words, *self._language.extra_words.negations}
        talk = self._some([each for each in self._sentences if telling.isdisjoint(each.words)], ANSWERS_A_GRAMMAR)
        answers = [Answer(_joined(words, each), each.words) for words, each in zip(talk, numbers, strict=False)]
        answers += [Answer(each, ()) for each in talk[len(numbers) :]]
        return Question("number in talk", f"builtin:grammar/digits?length={length}", answers, "any")

    def _spelling(self) -> Question:
        said = {word for each in self._spellings for word in each.words}
        symbols = sorted({(word.upper() if len(word) == 1 else word,) for word in said})
        letters = [words for words in symbols if words[0] not in self._digit_words]
        loop = f"({_one_of(letters if letters and self._rng.random() < 0.5 else symbols)})<1->"
        phrases = self._some(self._spellings, ANSWERS_A_GRAMMAR) + self._some(self._talk, 4)
        return Question("spelling", self._abnf(loop), _whole(phrases))

    def _spelled_names(self) -> Question:
        """A directory by spelling. A name with one letter changed is a slip of the caller's, or another person's."""
        phrases = self._some(self._names, ANSWERS_A_GRAMMAR + 4)
        letters = sorted({word for each in self._names for word in each.words})

        def misspelled(words: Words) -> Words:
            at = int(self._rng.integers(len(words)))
            return (*words[:at], *self._some(letters, 1), *words[at + 1 :])

        longest = sorted(phrases[:ANSWERS_A_GRAMMAR], key=lambda each: -len(each.words))
        inside = [Answer(each, misspelled(each.words)) for each in longest[:SLIPS]] + _whole(longest[SLIPS:])
        outside = phrases[ANSWERS_A_GRAMMAR:]
        entries = [each.words for each in inside] + [misspelled(each.words) for each in outside[:1]]
        entries += [tuple(word) for word in self._some(self._vocabulary, 200) if set(word) <= set(letters)]
        return Question("spelled names", self._abnf(_one_of(entries)), inside + _whole(outside))

    def _long_entries(self) -> Question:
        """Whole commands, some of which are listed only with one word changed."""
        phrases = self._some(self._sentences, ANSWERS_A_GRAMMAR + 6)
        listed, near = phrases[:10], phrases[7:14]
        entries = [each.words for each in listed] + [self._near_miss(each.words) for each in near]
        return Question("long entries", self._abnf(_one_of(entries)), _whole(phrases))

    def _slots(self) -> Question:
        """A sentence with choices at each word, some optional; its own word may be missing at one of them."""
        (phrase,) = self._some(self._sentences, 1)
        missing = self._rng.integers(len(phrase.words)) if self._rng.random() < 0.2 else None
        slots = []
        for at, word in enumerate(phrase.words):
            choices = self._some(self._vocabulary, int(self._rng.choice([0, 2, 8, 40])) + (at == missing))
            if choices and self._rng.random() < NEAR_MISS_SLOTS:
                choices += self._near_miss((word,))
            slot = _one_of([(each,) for each in ([] if at == missing else [word]) + choices])
            slots.append(f"[{slot}]" if at and self._rng.random() < 0.3 else f"({slot})")
        others = self._some(self._talk, int(self._rng.random() < 0.3))
        return Question("slots", self._abnf(" ".join(slots)), _whole([phrase, *others]))

    def _polite(self) -> Question:
        """The first words of each sentence stand in for a polite opening."""
        phrases = self._some([each for each in self._talk if 2 < len(each.words) < 7] or self._sentences, 10)
        cuts = [int(self._rng.integers(2, min(4, len(each.words)))) for each in phrases]
        answers = [Answer(each, each.words[cut:]) for each, cut in zip(phrases, cuts, strict=True)]
        openings = tuple(" ".join(each.words[:cut]) for each, cut in zip(phrases, cuts, strict=True))
        entries = [each.words for each in answers[:6]] + [(word,) for word in self._some(self._vocabulary, 12)]
        return Question("polite", self._abnf(_one_of(entries)), answers, openings=openings)

    def _keywords(self) -> Question:
        """A few words or pairs of words, in speech that has just one of them, or none."""
        negations = set(self._language.extra_words.negations)
        talk = [each for each in self._talk if negations.isdisjoint(each.words)] or self._talk
        keywords = []
        for each in self._some(talk, 8):
            at = max(self._rng.integers(len(each.words), size=2), key=lambda at: len(each.words[at]))
            keywords.append((each, each.words[at : at + int(self._rng.choice([1, 1, 2]))]))
        entries = {words for _, words in keywords} | {each.words for each in self._some(self._entries, 3)}
        others = self._some(talk, 6) + self._some(self._digits + self._spellings, 4)
        entries |= {(word,) for each in self._some(others, 3) for word in self._some(self._hidden_in(each), 1)}
        phrases = [each for each, _ in keywords] + others
        found = [[words for words in entries if _within(words, each.words)] for each in phrases]
        answers = [Answer(each, (*own, ())[0]) for each, own in zip(phrases, found, strict=True) if len(own) < 2]
        return Question("keywords", self._abnf(_one_of(sorted(entries))), answers, "any")

    def _lone_phrase(self) -> Question:
        """A hotword, or a grammar of one phrase. With no rival, it comes first however badly it fits."""
        (phrase,) = self._some(self._sentences, 1)
        inside_talk, length = self._rng.random() < HOTWORD_SHARE, int(self._rng.choice([1, 2, 2, 3]))
        runs = [phrase.words[at : at + length] for at in range(len(phrase.words) - length + 1)]
        words = max(self._some(runs, 3), key=lambda run: len("".join(run))) if inside_talk else phrase.words
        others = [
            each
            for each in self._some(self._sentences, 4) + self._some(self._talk, 2)
            if not _within(words, each.words)
        ]
        answers = [Answer(phrase, words), *(Answer(each, ()) for each in others)]
        return Question("lone phrase", self._abnf(_one_of([words])), answers, "any" if inside_talk else "polite")

    def _hidden_in(self, phrase: Heard) -> list[str]:
        """Short words whose sounds the phrase has, though they were not said: "no" in "one oh"."""
        ways = [ways[0] for ways in self._language.pronounce(phrase.words) if ways]
        sounds = sum(ways, ())
        runs = {sounds[at : at + size] for size in HIDDEN_SOUNDS for at in range(len(sounds) - size + 1)} - set(ways)
        return sorted(word for run in runs for word, way in self._by_sound.get(run, ()) if way == run)

    @cached_property
    def _lone_digits(self) -> list[Heard]:
        return [each for each in self._digits if len(each.words) == 1]

    @cached_property
    def _lone_words(self) -> list[Heard]:
        return [each for each in self._entries if len(each.words) == 1] or self._entries

    def _some_length(self) -> int:
        """That of a digit string which was said."""
        (string,) = self._some([each for each in self._digits if len(each.words) > 2] or self._digits, 1)
        return len(string.words)

    def _near_miss(self, words: Words) -> Words:
        """The words, with one of them changed for another that differs by a sound or two, where there is such."""
        at = int(self._rng.integers(len(words)))
        (ways,) = self._language.pronounce([words[at]], accents=True)
        near = {each for way in ways[:1] for key in _less_a_sound(way) for each in self._by_sound.get(key, ())}
        like = self._some(sorted(word for word, way in near if way not in ways) or self._vocabulary, 1)
        return (*words[:at], *like, *words[at + 1 :])

    @cached_property
    def _by_sound(self) -> dict[Words, list[tuple[str, Words]]]:
        """The vocabulary and its pronunciations, by each pronunciation whole and less any one sound."""
        index = defaultdict(list)
        for word, ways in zip(self._vocabulary, self._language.pronounce(self._vocabulary), strict=True):
            for key in _less_a_sound(ways[0]) if ways else ():
                index[key].append((word, ways[0]))
        return index

    def _some(self, items: Sequence, count: int) -> list:
        return [items[pick] for pick in self._rng.choice(len(items), min(max(0, count), len(items)), replace=False)]

    def _abnf(self, body: str) -> str:
        return f"#ABNF 1.0 UTF-8;\nlanguage {self._language.tag};\nroot $main;\n$main = {body};"


def _less_a_sound(sounds: Words) -> set[Words]:
    return {sounds[:at] + sounds[at + 1 :] for at in range(len(sounds) + 1)}


def _one_of(entries: Sequence[Words]) -> str:
    return " | ".join(" ".join(f'"{word}"' for word in words) for words in dict.fromkeys(entries))


def _whole(phrases: Sequence[Heard]) -> list[Answer]:
    return [Answer(each, each.words) for each in phrases]


def _within(part: Words, words: Words) -> bool:
    return any(words[at : at + len(part)] == part for at in range(len(words)))


def _joined(first: Heard, second: Heard) -> Heard:
    """One phrase after the other, as if a pause lay between them."""
    both = first.encoded is not None and second.encoded is not None
    return replace(
        second,
        units=first.units + second.units,
        words=first.words + second.words,
        scores=np.concatenate([first.scores, second.scores]),
        encoded=np.concatenate([first.encoded, second.encoded]) if both else None,  # type: ignore[list-item]
    )

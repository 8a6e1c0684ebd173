import numpy as np
import pytest

from auricle_engine.audio.clip import Audio
from auricle_engine.errors import OptionError, SpeakerError
from auricle_engine.language.registry import get_language
from auricle_engine.methods.vowel.codes import vowel_codes
from auricle_engine.result import Status
from tests.engine.methods.vowel.speech import PHARMACY, RATE, spoken, vowels

ABNF = "#ABNF 1.0 UTF-8;\nlanguage ru;\nroot $root;\n$root = {};"


@pytest.fixture
def hear(recognizer):
    def recognize(audio, grammar=PHARMACY, **options):
        return recognizer.recognize(audio, grammar, method="vowel", speaker={"vowels": vowels()}, **options)

    return recognize


@pytest.mark.parametrize(
    ("language", "word", "code"),
    [
        ("ru", "молоко", "o o o"),
        ("ru", "пятерня", "a e a"),
        ("ru", "цитрамон", "y a o"),
        ("ru", "ёлка", "o a"),
        ("ru", "5", "a"),
        ("ru", "в", ""),
        ("en", "sixteen", "IH IY"),
    ],
)
def test_a_code_has_the_vowels_of_a_word_said_syllable_by_syllable(language, word, code):
    assert vowel_codes([word], get_language(language))[0][0] == tuple(code.split())


@pytest.mark.parametrize("said", ["ва-ли-дол", "кор-ва-лол", "па-ра-це-та-мол", "и-бу-про-фен", "цит-ра-мон"])
def test_a_command_is_known_by_its_vowels(hear, said):
    assert hear(spoken(said)).best.text == said.replace("-", "")


def test_ordinary_talk_around_a_command_is_ignored(hear):
    before, command = spoken("Добрый день, дайте мне, пожалуйста"), spoken("мед-ный всад-ник")
    first, second = hear(spoken(before, command, "До свидания, всего хорошего")).best.words
    assert (first.text, second.text) == ("медный", "всадник")
    assert before.duration < first.start < first.end < second.start < second.end < before.duration + command.duration


def test_a_word_without_a_vowel_needs_no_syllable(hear):
    assert [word.text for word in hear(spoken("си-роп-врот")).best.words] == ["сироп", "в", "рот"]


@pytest.mark.parametrize("said", ["му-кал-тин", "ва-ли-дол-ку-пи", "дайте мне, пожалуйста, валидол"])
def test_what_is_not_a_command_is_no_match(hear, said):
    """Field case 3: rejection needs no special entry."""
    assert hear(spoken(said)).status == Status.NO_MATCH


def test_bursts_of_noise_are_not_vowels(hear):
    hiss = Audio(np.random.default_rng(0).normal(0, 0.1, RATE // 4), RATE)
    assert hear(spoken(hiss, hiss, hiss)).status == Status.NO_MATCH


def test_entries_of_one_code_come_back_together(hear):
    found = hear(spoken("а-наль-гин")).interpretations + hear(spoken("ва-ли-дол")).interpretations
    assert [each.text for each in found] == ["анальгин", "валидол"]
    found = hear(spoken("а-наль-гин"), PHARMACY + "\nбаралгин\nкарантин\nпапаин\nсафари").interpretations
    assert [each.text for each in found] == ["анальгин", "баралгин", "карантин", "папаин", "сафари"]
    assert len({each.confidence for each in found}) == 1


def test_authors_are_warned_of_shared_codes_with_no_speaker(recognizer):
    (warning,) = recognizer.prepare(PHARMACY + "\nбаралгин", method="vowel").warnings
    assert "'анальгин', 'баралгин' have the same vowels (a-a-i)" in warning
    endless = recognizer.prepare(ABNF.format("(да | два)<1->"), method="vowel").warnings
    assert "'да', 'два'" in endless[0]


def test_loops_and_garbage(hear):
    assert hear(spoken("два-три-три-сто"), ABNF.format("(два | три | сто)<1->")).best.text == "два три три сто"
    for said in ("ва-ли-дол", "ну-ва-ли-дол"):
        assert hear(spoken(said), ABNF.format("$GARBAGE (валидол | аспирин)")).best.text == "валидол"


def test_half_a_command_can_still_be_finished(hear):
    progress = hear(spoken("мед-ный")).progress
    assert (progress.text, progress.complete, progress.extensible) == ("медный", False, True)


def test_the_trace_has_each_syllables_frequencies(hear):
    rows = hear(spoken("ва-ли-дол"), trace=True).trace["syllables"]
    assert [max(row["frequencies"], key=row["frequencies"].get) for row in rows] == ["a", "i", "o"]


def test_faults_are_named(recognizer, hear):
    with pytest.raises(SpeakerError, match="needs a speaker's vowels"):
        recognizer.recognize(spoken("ва-ли-дол"), PHARMACY, method="vowel")
    with pytest.raises(SpeakerError, match="vowels are in 'ru'"):
        hear(spoken("ва-ли-дол"), "yes\nno")
    with pytest.raises(OptionError, match="pause is nan"):
        hear(spoken("ва-ли-дол"), parameters={"pause": "nan"})

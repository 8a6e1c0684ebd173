"""What the grammar forbids competes with what it allows. The speech is synthesized."""

import numpy as np
import pytest

from auricle_engine import Audio, Status
from auricle_engine.training.vad.sounds import RATE, drips, knocks, rustles
from tests.support import misheard, say

DIGITS = "builtin:grammar/digits"
KEYWORDS = """#ABNF 1.0;
language en-US;
root $r;
$r = $GARBAGE (yes | no | repeat | stop | help) $GARBAGE;"""

each_voice = pytest.mark.parametrize("voice", ["slt", "rms"])


@each_voice
def test_a_digit_too_many_or_too_few_is_no_match(recognizer, voice):
    audio = say("three eight one nine two six four", voice)
    assert recognizer.recognize(audio, f"{DIGITS}?length=7").best.meaning == "3819264"
    assert [recognizer.recognize(audio, f"{DIGITS}?length={n}").status for n in (6, 8)] == [Status.NO_MATCH] * 2


def test_half_of_a_number_is_unfinished(recognizer):
    result = recognizer.recognize(say("three eight one nine two", "rms"), f"{DIGITS}?length=10")
    assert (result.status, result.progress.complete, result.progress.extensible) == (Status.NO_MATCH, False, True)


@pytest.mark.parametrize("voice", ["rms", "awb"])
def test_zeros_that_run_together_are_counted(recognizer, voice):
    assert recognizer.recognize(say("oh oh oh one", voice), DIGITS).best.meaning == "0001"


def test_a_polite_word_does_not_hide_a_letter_too_many(recognizer):
    assert recognizer.recognize(say("eigh, K, R, W", "rms"), "builtin:grammar/letters?length=3").best is None


@pytest.mark.parametrize("voice", ["rms", "slt", misheard("awb", "the phoneme model hears an n"), "kal16"])
def test_fifty_is_not_fifteen(recognizer, voice):
    grammar = "five\nten\nfifteen\ntwenty"
    assert recognizer.recognize(say("fifteen", voice), grammar, confidence_threshold=0.5).best.text == "fifteen"
    assert recognizer.recognize(say("fifty", voice), grammar, confidence_threshold=0.5).status == Status.NO_MATCH


@pytest.mark.parametrize("voice", [misheard("slt", '"account" passes for "a thousand", barely'), "rms"])
def test_a_word_before_the_digits_does_not_become_one(recognizer, voice):
    best = recognizer.recognize(say("account seven three five one", voice), DIGITS).best
    assert best is None or best.meaning == "7351"


@each_voice
def test_one_word_changed_in_a_long_command_is_no_match(recognizer, voice):
    audio, grammar = say("close the upstairs bedroom window", voice), "open the upstairs bedroom window\nstop"
    assert recognizer.recognize(audio, grammar).status == Status.NO_MATCH


@each_voice
def test_garbage_around_a_keyword_is_no_rival_to_it(recognizer, voice):
    assert recognizer.recognize(say("repeat", voice), KEYWORDS).best.confidence > 0.8


@each_voice
def test_a_keyword_is_not_heard_across_other_words(recognizer, voice):
    assert recognizer.recognize(say("four one oh nine oh six", voice), KEYWORDS).status == Status.NO_MATCH


@pytest.mark.parametrize("grammar", ["yes\nno", "builtin:grammar/digits?length=1"])
def test_clatter_is_seldom_a_short_word(recognizer, grammar):
    rng = np.random.default_rng(1)
    sounds = [make(rng, 2 * RATE) for make in (knocks, drips, rustles) for _ in range(15)]
    noises = [Audio((0.3 * each / abs(each).max() + rng.normal(0, 1e-3, len(each))), RATE) for each in sounds]
    matches = [best.confidence for each in noises if (best := recognizer.recognize(each, grammar).best)]
    assert len(matches) <= len(noises) / 10 and sum(each >= 0.5 for each in matches) <= 1


def test_a_long_string_of_doubtful_letters_is_less_sure_than_a_clear_one(recognizer):
    def confidence(text, voice):
        return recognizer.recognize(say(text, voice), "builtin:grammar/letters", confidence_threshold=0).best.confidence

    assert confidence("bee dee vee pee tee zee gee em en dee bee vee", "kal") < 0.25
    assert confidence("W, X, R, Y", "rms") > 0.7


@each_voice
def test_an_opening_does_not_swallow_a_word_of_the_grammar(recognizer, voice):
    """With the hesitation, it also sounds like the polite "I would like to" before "a large coffees"."""
    grammar = "#ABNF 1.0;\nlanguage en-US;\nroot $r;\n$r = [I would like] (a | two) large coffees;"
    best = recognizer.recognize(say("I would like two uh large coffees", voice), grammar, confidence_threshold=0).best
    assert best.text == "I would like two large coffees"


@pytest.mark.parametrize("keyword", ["computer", "operator please", "cancel my order"])
@pytest.mark.parametrize("speed_vs_accuracy", [0, 0.5])
def test_a_lone_keyword_is_not_sure_for_having_no_rival(recognizer, keyword, speed_vs_accuracy):
    talk = [
        "it was a little colder by the evening",
        "come to the other side of the river",
        "a couple of them came later",
    ]
    options = {"extra_words": "any", "speed_vs_accuracy": speed_vs_accuracy}
    found = [
        recognizer.recognize(say(text, voice), keyword, **options).best for text in talk for voice in ("slt", "rms")
    ]
    assert not any(found)


@each_voice
def test_a_spelled_name_survives_a_wrong_letter_which_a_command_would_not(recognizer, voice):
    names = "\n".join(" ".join(name) for name in ("THOMPSONWILLIS", "HENDERSONCLERK", "MORRISONKELLY", "JOHNSONLEWIS"))
    audio = say(", ".join("HENDERSONCLURK"), voice)
    assert recognizer.recognize(audio, names, confidence_threshold=0.5).best.text == " ".join("HENDERSONCLERK")


@each_voice
def test_a_number_is_found_inside_talk_but_not_pieced_together_from_it(recognizer, voice):
    def heard(text):
        best = recognizer.recognize(say(text, voice), f"{DIGITS}?length=4", extra_words="any").best
        return best and best.meaning

    assert heard("I believe the code was seven three five one last week") == "7351"
    assert heard("we waited for a while to see whether anyone would find it") is None

import numpy as np
import pytest

from auricle_engine import Recognizer, turns
from auricle_engine.acoustic.checkpoint import TurnSoFar
from auricle_engine.acoustic.encoder import RATE, Encoder
from auricle_engine.audio.clip import Audio
from tests.support import say

DIGITS = "builtin:grammar/digits"
GROUPS = ("four one five", "two six eight", "nine three seven one")
NUMBER = "4152689371"


def spoken(groups):
    """The turn at the pause after each group."""
    samples, so_far = np.zeros(2400, np.float32), []
    for group in groups:
        samples = np.concatenate([samples, say(group, "rms").resampled(8000).samples, np.zeros(2400, np.float32)])
        so_far.append(samples)
    hiss = np.random.default_rng(0).normal(0, 3e-4, len(samples)).astype(np.float32)
    return [each + hiss[: len(each)] for each in so_far]


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer()


@pytest.fixture
def encoded(monkeypatch):
    """The seconds that each run of the encoder has read."""
    seconds, encode = [], Encoder.__call__

    def counting(self, samples):
        seconds.append(len(samples) / RATE)
        return encode(self, samples)

    monkeypatch.setattr(Encoder, "__call__", counting)
    return seconds


def follow(recognizer, so_far, **options):
    checkpoint, results = None, []
    for samples in so_far:
        results.append(recognizer.recognize(TurnSoFar(samples, 8000, checkpoint, partial=True), DIGITS, **options))
        checkpoint = results[-1].checkpoint
    return results


def test_a_number_in_three_groups_is_encoded_once(recognizer, encoded):
    so_far = spoken(GROUPS)
    results = follow(recognizer, so_far)
    live = sum(encoded)
    uploaded = recognizer.recognize(Audio(so_far[-1], 8000), DIGITS)
    assert [result.best.meaning for result in results] == [NUMBER[:3], NUMBER[:6], NUMBER]
    assert live == pytest.approx(sum(encoded) - live, rel=0.1)
    starts = [[word.start for word in result.best.words] for result in (results[-1], uploaded)]
    assert starts[0] == pytest.approx(starts[1], abs=0.12)
    assert uploaded.checkpoint is None


def test_a_sure_answer_stands(recognizer, encoded, monkeypatch):
    monkeypatch.setattr(turns, "MIN_SURE", 0.3)
    so_far = spoken(GROUPS)
    last = follow(recognizer, so_far, speed_vs_accuracy=0.2)[-1]
    final = recognizer.recognize(TurnSoFar(so_far[-1], 8000, last.checkpoint), DIGITS, speed_vs_accuracy=0.2)
    assert not last.provisional
    assert final.best == last.best
    assert len(encoded) == len(GROUPS)


@pytest.mark.parametrize(("groups", "runs"), [(GROUPS, 4), (GROUPS[:1], 1)])
def test_a_doubtful_answer_ends_as_its_upload_does(recognizer, encoded, monkeypatch, groups, runs):
    monkeypatch.setattr(turns, "MIN_SURE", 1.1)
    so_far = spoken(groups)
    last = follow(recognizer, so_far)[-1]
    final = recognizer.recognize(TurnSoFar(so_far[-1], 8000, last.checkpoint), DIGITS)
    assert (last.provisional, final.provisional, len(encoded)) == (True, False, runs)
    assert final.interpretations == recognizer.recognize(Audio(so_far[-1], 8000), DIGITS).interpretations


def test_a_provisional_answer_gets_its_second_pass_from_the_checkpoint(recognizer, encoded):
    (samples,), options = spoken(GROUPS[:1]), {"speed_vs_accuracy": 1, "trace": True}
    (partial,) = follow(recognizer, [samples], **options)
    final = recognizer.recognize(TurnSoFar(samples, 8000, partial.checkpoint), DIGITS, **options)
    assert ("second_pass" in partial.trace, "second_pass" in final.trace, len(encoded)) == (False, True, 1)
    assert len(final.checkpoint) < len(partial.checkpoint) / 4


def test_a_word_that_had_just_begun_at_the_checkpoint_is_not_cut(recognizer):
    first, both = spoken(GROUPS[:2])
    onset = len(first) + np.flatnonzero(abs(both[len(first) :]) > 0.05)[0]
    assert follow(recognizer, [both[: onset + 600], both])[-1].best.meaning == NUMBER[:6]


def test_the_checkpoint_of_other_audio_is_ignored(recognizer):
    (other,) = follow(recognizer, spoken(["seven seven"]))
    samples = spoken(GROUPS)[-1]
    assert recognizer.recognize(TurnSoFar(samples, 8000, other.checkpoint, partial=True), DIGITS).best.meaning == NUMBER


def test_two_languages_share_one_run_of_the_encoder(recognizer, encoded):
    russian = "#ABNF 1.0 UTF-8; language ru; root $r; $r = да | нет;"
    assert recognizer.recognize(say("four one five"), DIGITS, russian).best.meaning == "415"
    assert len(encoded) == 1

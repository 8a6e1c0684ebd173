"""The caller among other voices, and hotwords inside speech. All the speech is synthesized, and mixed here."""

from dataclasses import replace

import numpy as np
import pytest

from auricle_engine.result import Segment
from auricle_server.live.timers import Cause
from tests.server.live.test_recognition import EXTENSIBLE, UNFINISHED, WHOLE, WRONG, Caller, matched, silence, word
from tests.server.phones import ASYNCHRONOUS
from tests.support import say

pytestmark = ASYNCHRONOUS


def softer(samples, decibels):
    return np.rint(samples * 10 ** (-decibels / 20)).astype(np.int16)


def talk(seconds, decibels):
    """Another voice, this far under `word` at their peaks."""
    samples = say("the morning train was late again so we all walked along the river", "rms").resampled(8000).samples
    samples = np.resize(samples[1600:-1600], round(8000 * seconds))
    return softer(samples * np.abs(word()).max() / np.abs(samples).max(), decibels)


async def hear(caller, *parts, beneath=None):
    samples = np.concatenate(parts)
    await caller.line.pour(samples if beneath is None else samples + talk(len(samples) / 8000, beneath), 8000)
    return await caller.outcome()


def bounds(outcome):
    return outcome.start, outcome.start + outcome.speech.duration


async def test_talk_alone_neither_barges_in_nor_holds_the_turn_open_nor_is_decoded_for_long():
    caller = Caller(WRONG).listen(no_input_timeout=12)
    outcome = await hear(caller, talk(20, 26))
    assert (outcome.cause, caller.inputs) == (Cause.NO_INPUT_TIMEOUT, [])
    assert (caller.line.position, len(caller.decoded)) == (pytest.approx(12), 1)


@pytest.mark.parametrize("lead", [0, 1.5, 5])
async def test_the_caller_is_cut_out_of_talk(lead):
    caller = Caller(WRONG).listen(no_input_timeout=10)
    outcome = await hear(caller, silence(lead), word(), word(), silence(5), beneath=24)
    assert bounds(outcome) == pytest.approx((lead, lead + 1), abs=0.35)
    assert (caller.inputs, caller.line.position) == (["speech"], pytest.approx(lead + 2.2, abs=0.4))


@pytest.mark.parametrize("gap", [0.3, 2])
async def test_an_echo_is_no_part_of_the_answer(gap):
    caller = Caller(WRONG).listen()
    outcome = await hear(caller, talk(2, 34), silence(gap), word(), silence(2))
    assert bounds(outcome) == pytest.approx((1.8 + gap, 2.8 + gap), abs=0.15)


@pytest.mark.parametrize(("confidence", "cause"), [(0.9, Cause.SUCCESS), (0.3, Cause.NO_INPUT_TIMEOUT)])
async def test_a_faint_caller_counts_once_the_match_is_convincing(confidence, cause):
    caller = Caller(replace(WHOLE, interpretations=(replace(WHOLE.best, confidence=confidence),))).listen()
    outcome = await hear(caller, silence(1), softer(word(), 42), silence(5))
    assert (outcome.cause, caller.inputs) == (cause, ["speech"] * (cause is Cause.SUCCESS))


async def test_a_soft_first_half_that_fits_the_grammar_is_kept():
    caller = Caller(UNFINISHED).listen()
    outcome = await hear(caller, silence(1), softer(np.tile(word(), 3), 19), silence(0.2), word(), silence(4))
    assert bounds(outcome) == pytest.approx((0.7, 3.5), abs=0.1)


LONGER = matched("one two", extensible=True)
DOUBTFUL_LONGER = replace(LONGER, interpretations=(replace(LONGER.best, confidence=0.7),))


@pytest.mark.parametrize(("with_sequel", "end"), [(LONGER, 3.9), (DOUBTFUL_LONGER, 1.8), (WRONG, 1.8)])
async def test_a_soft_second_half_is_kept_if_it_carries_the_sentence_on(with_sequel, end):
    caller = Caller(EXTENSIBLE, with_sequel).listen()
    outcome = await hear(caller, silence(1), word(), silence(0.1), softer(np.tile(word(), 4), 19), silence(3))
    assert bounds(outcome) == pytest.approx((0.7, end), abs=0.25)


async def test_partial_results_come_during_long_speech_and_each_decode_resumes_the_last():
    results = [replace(UNFINISHED, checkpoint=bytes([at]), provisional=True) for at in range(3)]
    caller = Caller(*results, WHOLE).listen(partials=True, speech_incomplete_timeout=1)
    outcome = await hear(caller, silence(1), np.tile(word(), 14), silence(2))
    asked = [(round(each.duration), each.checkpoint, each.partial) for each in caller.decoded]
    assert asked == [(3, None, True), (6, b"\0", True), (8, b"\1", True), (8, b"\2", False)]
    assert (caller.partials[:3], outcome.result) == (["so far"] * 3, WHOLE)


class Spotter(Caller):
    """Finds the hotword in any window that holds a part of it, as a recognizer might. It lasts from 4 to 4.8 s."""

    async def match_speech(self, audio):
        self.decoded.append(audio)
        opens = self.line.position - audio.duration
        start, end = max(0, 4 - opens), min(4.8 - opens, audio.duration)
        best = replace(WHOLE.best, words=(Segment("word", start, end),))
        return replace(WHOLE, interpretations=(best,)) if end > start else WRONG


@pytest.mark.parametrize("lead", [0, 0.2, 0.4])
async def test_a_hotword_inside_speech_is_reported_whole_and_within_a_second(lead):
    caller = Spotter(WRONG).listen(hotword=True, hotword_in_speech=True)
    outcome = await hear(caller, silence(lead), np.tile(word(), 20))
    (found,) = outcome.result.best.words
    assert (outcome.start + found.start, outcome.start + found.end) == pytest.approx((4, 4.8), abs=0.01)
    assert caller.line.position < 5.6
    assert max(each.duration for each in caller.decoded) < 4


class Denier(Spotter):
    """Refuses any window that holds the "don't" that ended at 3.2 s."""

    async def match_speech(self, audio):
        found = await super().match_speech(audio)
        return replace(WRONG if self.line.position - audio.duration < 3.2 else found, checkpoint=b"scores")


@pytest.mark.parametrize("lead", [0, 0.2, 0.4])
async def test_a_denied_hotword_is_not_reported_when_the_denial_has_left_the_window(lead):
    caller = Denier(WRONG).listen(hotword=True, hotword_in_speech=True, recognition_timeout=8)
    outcome = await hear(caller, silence(lead), np.tile(word(), 20))
    assert outcome.cause is Cause.HOTWORD_MAXTIME
    assert not any(each.checkpoint for each in caller.decoded)

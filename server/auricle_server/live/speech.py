"""Follows one utterance through its pauses, until a timer ends it.

Level alone cannot tell a soft caller from another voice. Where it leaves doubt, the grammars decide: speech that fits
them is the caller's. That goes for a faint utterance, and for softer speech before or after a loud one.
"""

import math
from dataclasses import replace

from auricle_engine.audio.vad.caller import softer_lead
from auricle_engine.audio.vad.endpointer import PAUSE_SECONDS
from auricle_engine.audio.vad.marks import Mark, Sound
from auricle_engine.result import Result, Status
from auricle_server.live.decodes import FAINT_CONFIDENCE, MARGIN_SECONDS, Decode, Decoder
from auricle_server.live.line import BATCH_SECONDS
from auricle_server.live.timers import Outcome
from auricle_server.live.turn import NO_MATCH, Turn, is_unfinished

# The margin amid other talk, whose words must stay out of what is recognized.
NARROW_MARGIN_SECONDS = 0.12
# The margin around faint speech, of which the endpointer may miss whole words.
WIDE_MARGIN_SECONDS = 1.0
# A decode starts this long before its result can be needed, if the margin allows: no earlier, since a pause
# may be only a breath, and no later, since a busy server needs the time.
MIN_LEAD_SECONDS, MAX_LEAD_SECONDS = 0.15, 0.4
# The lead that is left to a decode whose pause was noticed late.
NOTICED_LEAD_SECONDS = 0.2
# How often speech with no pause is decoded, for a partial result or to learn whether faint speech is worth following.
# Every cut costs some accuracy, which the last decode must pay to win back.
RUNNING_DECODE_SECONDS = 3.0
# A good answer gives way only to a longer one that is this sure, or a television could add a digit to it.
SURE_CONFIDENCE = 0.8
# Less silence than this may be the closure of a consonant, and so does not show that the caller had finished.
CUT_OFF_SECONDS = 0.12


class Utterance:
    """It is `faint` until some of it reaches a caller's level, and does not barge in till then.

    With `talk_since`, it rose out of talk that had been ignored from that time on.
    """

    def __init__(self, turn: Turn, first: Mark, talk_since: float | None = None) -> None:
        self._turn, self._line, self._timers = turn, turn.line, turn.timers
        self._decoder = Decoder(turn)
        self._first, self._began = first, first.edge
        self.start = first.edge if talk_since is None else talk_since
        self.faint = self._follows_faint = first.sound is Sound.FAINT
        self._start_margin = WIDE_MARGIN_SECONDS if self.faint else MARGIN_SECONDS
        self._amid_talk = talk_since is not None
        # Speech before the first time is known not to fit the grammars, and before the second to be the caller's.
        self._others_until, self._callers_until = -math.inf if talk_since is None else first.edge, -math.inf
        self._decoded_until = first.edge
        # Whether the speech up to some pause has matched.
        self._has_fitted = False
        # The latest mark of faint speech in this pause, of a voice that is not being followed.
        self._other_voice: Mark | None = None

    async def follow(self) -> Outcome | Mark | None:
        """The outcome; or the key that overrules the speech; or None for faint speech that is not the caller's."""
        self._turn.start_recognition_timer(self._first.time)
        self._line.pause_notice = self._pause_notice()
        if not self.faint:
            self._turn.announce("speech", self._first.edge)
        step: Outcome | Mark | None = self._first
        while isinstance(step, Mark) and not step.key:
            if step.sound is Sound.SPEECH and self.faint:
                self.faint = self._follows_faint = False
                self._began, self._start_margin = step.edge, MARGIN_SECONDS
                self._turn.start_recognition_timer(step.time)
                self._turn.announce("speech", step.edge)
            step = await (self._follow_pause(step) if step.sound is Sound.PAUSE else self._follow_voice())
        return step

    def _pause_notice(self) -> float:
        """How late a pause may be noticed without holding up its decode by much."""
        timers = self._timers
        latest = min(timers.speech_complete_timeout, timers.wait_for_more_speech) - NOTICED_LEAD_SECONDS
        return max(PAUSE_SECONDS, min(latest, MARGIN_SECONDS if self._turn.wants_partials else BATCH_SECONDS))

    async def _follow_voice(self) -> Outcome | Mark | None:
        turn, self._other_voice = self._turn, None
        while True:
            due = self._decoded_until + RUNNING_DECODE_SECONDS if self.faint or turn.wants_partials else math.inf
            if mark := await turn.next(due, Sound.SPEECH, Sound.PAUSE, Sound.KEY):
                return mark
            if due >= turn.limit or self._line.exhausted:
                decode = await self._decode(self._line.position, 0.0, partial=False)
                return self._conclude(decode, timed_out=True)
            if self._is_other_talk(await self._decode(due, 0.0, partial=True)):
                return None

    async def _follow_pause(self, pause: Mark) -> Outcome | Mark | None:
        """Returns the mark that ends the pause, unless the pause ends the utterance."""
        end, timers, line = pause.edge, self._timers, self._line
        if end <= self.start:  # The endpointer took it all for others' talk, beside the last turn's louder caller.
            self._follows_faint = True
            return await self._turn.next(line.position + MARGIN_SECONDS, Sound.FAINT, Sound.SPEECH, Sound.KEY)
        timeouts = timers.speech_complete_timeout, timers.wait_for_more_speech, timers.wait_in_mid_sentence
        shortest = min(timeouts)
        margin = min(MARGIN_SECONDS, max(shortest - MIN_LEAD_SECONDS, line.position - end))
        wait = margin if self._turn.wants_partials else max(margin, shortest - MAX_LEAD_SECONDS)
        # A pause that turns out to be full of softer speech is known late, and that speech is marked with it.
        if mark := await self._resumption(max(end + wait, pause.time)):
            return mark

        waited_before = self._decoder.seconds_waited
        is_last = line.finished or max(timeouts) - MAX_LEAD_SECONDS <= wait
        decode = await self._decode(end, NARROW_MARGIN_SECONDS if pause.amid_talk else margin, partial=not is_last)
        if self._is_other_talk(decode):
            return None
        self._has_fitted |= decode.is_convincing
        if decode.result.provisional:
            if mark := await self._resumption(end + self._timeout(decode.result) - MAX_LEAD_SECONDS):
                return mark
            decode = await self._decoder.finish(decode)
        deadline = end + self._timeout(decode.result)
        if mark := await self._resumption(deadline) or await self._softer_sequel(decode):
            return mark

        if self.faint and decode.is_convincing and decode.result.progress.extensible:
            decode = await self._decode(end, min(WIDE_MARGIN_SECONDS, line.position - end), partial=False)
        outcome = self._conclude(decode, timed_out=deadline > self._turn.limit)
        delay = min(max(0.0, line.now - deadline), self._decoder.seconds_waited - waited_before)
        return outcome and replace(outcome, delay=delay, cut_off=line.last_heard < end + CUT_OFF_SECONDS)

    async def _resumption(self, deadline: float) -> Mark | None:
        while mark := await self._turn.next(deadline, Sound.SPEECH, Sound.FAINT, Sound.PAUSE, Sound.KEY):
            if mark.sound in (Sound.SPEECH, Sound.KEY) or (mark.sound is Sound.FAINT and self._follows_faint):
                return mark
            self._other_voice = mark
        return None

    def _timeout(self, result: Result) -> float:
        timers, progress = self._timers, result.progress
        if progress.extensible:
            return timers.wait_for_more_speech if progress.complete else timers.wait_in_mid_sentence
        is_final = result.status is Status.MATCH or timers.early_no_match or timers.hotword
        return timers.speech_complete_timeout if is_final else timers.wait_for_more_speech

    async def _decode(self, end: float, margin: float, *, partial: bool) -> Decode:
        await self._drop_softer_lead(end)
        self._decoded_until, timers = end + margin, self._timers
        bounds = self.start - self._start_margin, end + margin
        if timers.hotword and not timers.hotword_min_duration <= end - self.start <= timers.hotword_max_duration:
            return Decode(*self._line.cut(*bounds), NO_MATCH)
        decode = await self._decoder.decode(*bounds, partial=partial)
        if not self.faint:
            self._turn.report(decode.result)
        return decode

    async def _drop_softer_lead(self, end: float) -> None:
        """A much louder voice restarts the utterance, unless what came before it fits the grammars."""
        lead = softer_lead(self._line.speech_levels(self.start, end))
        if lead is None or lead.end <= self._callers_until:
            return
        if lead.doubtful and lead.end > self._others_until:
            bounds = self.start - self._start_margin, lead.end
            if self._has_fitted or _fits(await self._decoder.decode(*bounds, partial=True)):
                self._callers_until = lead.end
                return
        self.start, self._amid_talk = lead.caller_start, lead.doubtful and lead.adjoins
        self._start_margin = NARROW_MARGIN_SECONDS if lead.adjoins else MARGIN_SECONDS

    async def _softer_sequel(self, so_far: Decode) -> Mark | None:
        """If the softer speech in this pause carries the sentence on, its latest mark: the rest of a number, say."""
        mark, progress = self._other_voice, so_far.result.progress
        if mark is None or self._follows_faint or (so_far.result.status is Status.MATCH and not progress.extensible):
            return None
        whole = await self._decoder.decode(so_far.start, self._line.position, partial=True)
        goes_further = len(whole.result.progress.text.split()) > len(progress.text.split())
        if self._amid_talk or so_far.reaches(SURE_CONFIDENCE):
            fits = whole.reaches(SURE_CONFIDENCE if so_far.is_convincing else FAINT_CONFIDENCE)
        else:
            fits = _fits(whole)
        self._follows_faint = goes_further and fits
        return mark if self._follows_faint else None

    def _is_other_talk(self, decode: Decode) -> bool:
        """Whether faint speech has gone on for long without fitting the grammars."""
        is_long = self._decoded_until - self.start >= RUNNING_DECODE_SECONDS - 1e-3
        return self.faint and is_long and not _fits(decode) and not self._line.exhausted

    def _conclude(self, decode: Decode, *, timed_out: bool) -> Outcome | None:
        # At the end of a recording there is nobody else to wait for, so it gets the answer that its upload would.
        if self.faint and not decode.is_convincing and not self._line.exhausted:
            return None
        if not self.faint or decode.result.status is Status.MATCH:
            self._turn.announce("speech", self._began)
        return decode.outcome(timed_out=timed_out)


def _fits(decode: Decode) -> bool:
    """Any talk loosely matches a digit or two, so a doubtful match does not show whose speech it is."""
    return decode.is_convincing or is_unfinished(decode.result)

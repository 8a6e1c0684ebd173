"""Finds a hotword inside running speech, by recognizing the last few seconds again and again."""

import math

from auricle_engine.audio.vad.marks import Mark, Sound
from auricle_engine.result import Interpretation, Status
from auricle_server.live.decodes import MARGIN_SECONDS, Decode, Decoder
from auricle_server.live.timers import Outcome
from auricle_server.live.turn import NO_MATCH, Turn, is_unfinished

# A phrase that ended longer ago than this has been judged by an earlier window. This one may lack a "don't" before it.
STALE_SECONDS = 0.95
# With the guard, a hop is shorter than that. The short one gives a phrase that was only just found a second look.
HOP_SECONDS, SHORT_HOP_SECONDS = 0.6, 0.25
# A match this close to a window's edge may be part of a longer word, of which the window holds only half.
GUARD_SECONDS = 0.15
# Some window holds the whole of any phrase up to this long, unless `hotword_max_duration` says otherwise.
PHRASE_SECONDS = 1.6
# A window grows to this while a phrase is under way in it, and at a pause, so that longer phrases are found too.
MAX_WINDOW_SECONDS = 8.0
# An hour of talk is thousands of windows, so a hotword in it must be surer than an answer to a question.
MIN_CONFIDENCE = 0.8


class HotwordSearch:
    def __init__(self, turn: Turn, first: Mark) -> None:
        self._turn, self._line, self._timers = turn, turn.line, turn.timers
        self._first = first
        self.start = first.edge
        longest = self._timers.hotword_max_duration
        self._longest = longest if longest < math.inf else PHRASE_SECONDS
        self._window = self._longest + HOP_SECONDS + 2 * GUARD_SECONDS

    async def follow(self) -> Outcome | Mark:
        """A match; or a no-match, when the speech or the recognition timer has ended; or a key."""
        turn, line = self._turn, self._line
        turn.limit = self._first.time + (self._timers.recognition_timeout or math.inf)
        opening = start = self.start - MARGIN_SECONDS
        hop = HOP_SECONDS
        while True:
            due = line.position + hop
            if key := await turn.next(due, Sound.KEY):
                return key
            now, timed_out = line.position, due >= turn.limit
            paused = now - line.speech_end >= self._timers.speech_complete_timeout or line.exhausted
            earliest = max(opening, now - max(MAX_WINDOW_SECONDS, self._window))
            start = earliest if paused else max(start, earliest)

            # A new one each time: running speech has no pause at which the encoder could take up the last window.
            decoder = Decoder(turn)
            decode = await decoder.decode(start, now, partial=True)
            if self._is_whole(decode, now, start == opening):
                decode = await decoder.finish(decode)
                if decode.reaches(MIN_CONFIDENCE):
                    return decode.outcome(timed_out=False)
            is_pending = decode.is_convincing or is_unfinished(decode.result)
            gave_up = not is_pending or now - line.speech_end >= self._timers.wait_for_more_speech
            if timed_out or line.exhausted or (paused and gave_up):
                return Decode(decode.audio, decode.start, NO_MATCH).outcome(timed_out=timed_out)
            hop = SHORT_HOP_SECONDS if _age(decode, now) + SHORT_HOP_SECONDS < STALE_SECONDS else HOP_SECONDS
            if not is_pending or not self._starts_inside(decode.result.best, start == opening):
                start = max(start, now + hop - self._window)

    def _is_whole(self, decode: Decode, now: float, from_opening: bool) -> bool:
        """Whether the window holds a match that is cut at neither end."""
        best, timers = decode.result.best, self._timers
        if decode.result.status is not Status.MATCH or not self._starts_inside(best, from_opening):
            return False
        if best is None or not best.words:
            return self._line.speech_end < now
        duration, age = best.words[-1].end - best.words[0].start, _age(decode, now)
        if not timers.hotword_min_duration <= duration <= timers.hotword_max_duration:
            return False
        if decode.result.progress.extensible:
            return age >= timers.wait_for_more_speech or self._line.exhausted
        was_judged = age > STALE_SECONDS and duration <= self._longest
        return not was_judged and (age >= GUARD_SECONDS or self._line.exhausted)

    def _starts_inside(self, best: Interpretation | None, from_opening: bool) -> bool:
        return from_opening or best is None or not best.words or best.words[0].start >= GUARD_SECONDS


def _age(decode: Decode, now: float) -> float:
    """The seconds since the phrase that was found ended; infinity if there is none."""
    best = decode.result.best
    return now - decode.start - best.words[-1].end if best and best.words else math.inf

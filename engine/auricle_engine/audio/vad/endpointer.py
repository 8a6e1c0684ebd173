"""Endpointing: where the caller's speech starts and pauses, from each frame's level and its odds of being speech.

    silent --speech--> FAINT --a caller's level--> SPEECH
       ^                 |                           |
       +------PAUSE------+-----------PAUSE-----------+

The network tells speech from other sounds, but only level tells the caller from other voices. Until the caller has
been heard, a caller's level is a fixed one. From then on it is the caller's own, and voices far below it neither keep
the speech going nor resume it. Levels are in dB from full scale, in the telephone band, over 40 ms.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from auricle_engine.audio.vad.marks import Mark, Sound
from auricle_engine.audio.vad.spectra import HOP_SECONDS, HOPS_A_WINDOW

PAUSE_SECONDS = 0.2
# A window stays loud until the sound has all but left it.
WINDOW_LAG_SECONDS = (HOPS_A_WINDOW - 1) * HOP_SECONDS

# Log-odds are added up from frame to frame. With each frame's share capped, no onset rests on fewer than four.
MAX_FRAME_EVIDENCE, EVIDENCE_TO_START = 3.0, 10.0
# Less will do for FAINT, which costs only a decode if it is wrong.
EVIDENCE_FOR_FAINT = 2.5
# A short syllable may be over by the time that it is known for speech, so its level is remembered for this long.
SYLLABLE_SECONDS = 0.15
# Sounds this close before the speech may be a consonant, or a word too short to have started it.
LEAD_GAP_SECONDS, MAX_LEAD_SECONDS = 0.2, 0.5
# How long other sounds keep speech going, since the network may not know a word's last consonants for speech.
HANGOVER_SECONDS = 0.25
# A sound that has started speech may fall this far under the threshold and keep it going.
HYSTERESIS_DB = 2.0
# At the highest sensitivities any sound that lasts this long is speech, so that a whisper is.
WHISPER_SENSITIVITY, WHISPER_SECONDS = 0.9, 0.15

# Under the caller's peak: nearly every word comes within the first, a soft one within the second, and its fading
# end within the third.
WORD_RANGE_DB, SOFT_WORD_RANGE_DB, FADE_RANGE_DB = 14.0, 25.0, 33.0
# Other talk is told from the caller's down to this distance.
CLOSEST_TALK_DB = 10.0
# A peak must last this long, or a click would set it.
PEAK_FRAMES = 5
# The caller's level is forgotten after this time, which outlasts the longest pause that is waited for by default.
CALLER_MEMORY_SECONDS = 3.5
# More speech than this under WORD_RANGE_DB is not a caller trailing off, but another voice.
MAX_SOFT_FRAMES = 70

# Other talk is known once this much faint speech has been heard. The latest frames do not count toward its level,
# since they may be the caller's onset.
TALK_FRAMES, TALK_LAG_FRAMES = 40, 25
# How far its later peaks may pass those that have been heard, and how far it may raise the level for barge-in.
TALK_HEADROOM_DB, MAX_BARGE_IN_RISE_DB = 4.0, 5.0
TALK_MEMORY_SECONDS = 5.0
# Amid other talk, the caller is taken to begin this long before reaching a caller's level.
RISE_SECONDS = 0.08

# How many frames of speech `levels_between` can look back over: five minutes of it.
CONTOUR_FRAMES = 30_000


@dataclass(frozen=True)
class Thresholds:
    """What a sensitivity from 0 to 1 stands for."""

    over_floor_db: float
    quietest_db: float
    barge_in_db: float
    hears_everything: bool

    @classmethod
    def of(cls, sensitivity: float) -> Self:
        """A usual caller peaks at -16 dB. At 0.5, one who is 40 dB under that is heard, and 17 dB under barges in."""

        def scale(at_0: float, at_half: float, at_1: float) -> float:
            return float(np.interp(sensitivity, [0, 0.5, 1], [at_0, at_half, at_1]))

        return cls(scale(12, 5, 4), scale(-32, -70, -78), scale(-26, -33, -78), sensitivity >= WHISPER_SENSITIVITY)

    @cached_property
    def barge_in_amplitude(self) -> float:
        """As a share of full scale. Speech at that level peaks well above it, on both sides of zero."""
        return 10 ** (self.barge_in_db / 20)


class OtherTalk:
    """The level of the faint speech of late."""

    def __init__(self) -> None:
        self._latest: deque[float] = deque(maxlen=TALK_LAG_FRAMES)
        self._peak = self._heard_at = -math.inf
        self._frames = 0

    def add(self, level: float, time: float) -> None:
        if time - self._heard_at > TALK_MEMORY_SECONDS:
            self._peak, self._frames = -math.inf, 0
            self._latest.clear()
        if len(self._latest) == TALK_LAG_FRAMES:
            self._peak = max(self._peak, self._latest[0])
        self._latest.append(level)
        self._heard_at, self._frames = time, self._frames + 1

    def drop_latest(self) -> None:
        """They were the caller's."""
        self._frames -= len(self._latest)
        self._latest.clear()

    def ceiling(self, time: float) -> float:
        """A level that it will seldom pass, or minus infinity if there is no such talk."""
        known = self._frames >= TALK_FRAMES and time - self._heard_at <= TALK_MEMORY_SECONDS
        return self._peak + TALK_HEADROOM_DB if known else -math.inf


class Caller:
    """`word`, `soft_word` and `fade` are the lowest levels that are taken for those sounds of the caller's.

    `amid_talk` says that other voices are loud enough to be recognized with the caller's.
    """

    def __init__(self, peak: float, time: float, talk: float) -> None:
        """`talk` is the ceiling of the other talk before the caller spoke."""
        self.last_word_at, self.soft_frames = time, 0
        self._talk, self._talked_over = talk, False
        self.set_peak(peak)

    def set_peak(self, peak: float) -> None:
        self.peak = peak
        # Faint speech that came close to the caller's level was the caller's own.
        is_anothers = self._talk - TALK_HEADROOM_DB < peak - CLOSEST_TALK_DB
        self.amid_talk = self._talked_over or (is_anothers and self._talk > peak - SOFT_WORD_RANGE_DB)
        self.word, self.soft_word, self.fade = peak - WORD_RANGE_DB, peak - SOFT_WORD_RANGE_DB, peak - FADE_RANGE_DB
        if self.amid_talk:
            self.word = self.soft_word = self.fade = min(max(self._talk, self.word), peak - CLOSEST_TALK_DB)

    def note_other_voice(self) -> None:
        self._talked_over, self.soft_frames = True, 0
        self.set_peak(self.peak)


class Endpointer:
    """`voice` is the kind of speech that is under way, if any. `speech_end` is where it last sounded."""

    def __init__(self, sensitivity: float) -> None:
        self.speech_end = 0.0
        self._talk = OtherTalk()
        self._contour: deque[tuple[float, float]] = deque(maxlen=CONTOUR_FRAMES)
        self._recent_levels = deque([-math.inf], PEAK_FRAMES)
        self._voiced_at = self._faint_since = self._loud_at = self._loud_since = self._lead = -math.inf
        self.restart(sensitivity)

    def restart(self, sensitivity: float) -> None:
        """For a new question, which another person may answer. What is known of other talk is kept."""
        self.thresholds = Thresholds.of(sensitivity)
        self._caller: Caller | None = None
        self.interrupt()

    def interrupt(self) -> None:
        self.voice: Sound | None = None
        self._evidence, self._callers_level_at = 0.0, -math.inf

    @property
    def knows_caller(self) -> bool:
        return self._caller is not None

    @property
    def undecided(self) -> bool:
        """Whether the next frame or two may start the caller's speech."""
        is_new = self.voice is Sound.FAINT and self.speech_end - self._faint_since < MAX_LEAD_SECONDS
        return (self.voice is None or is_new) and self._evidence > 0

    def threshold(self, floor: float) -> float:
        """The level at which a sound stands out of a background at `floor`."""
        return max(floor + self.thresholds.over_floor_db, self.thresholds.quietest_db)

    def levels_between(self, start: float, end: float) -> np.ndarray:
        """(frames, 2): the time and the level of each frame of speech, by anyone."""
        found = []
        for frame in reversed(self._contour):
            if frame[0] < start:
                break
            if frame[0] <= end:
                found.append(frame)
        return np.array(found[::-1]).reshape(-1, 2)

    def step(self, time: float, level: float, log_odds: float, floor: float) -> Sequence[Mark]:
        """It runs a hundred times a second for every call, so it compares where `min` and `max` would read better."""
        speaker = self._caller if self.voice is Sound.SPEECH else None
        if self._caller and not speaker and time - self._caller.last_word_at > CALLER_MEMORY_SECONDS:
            self._caller = None
        # Speech without a gap lifts the floor to its own level, so a word at the caller's level is always loud.
        is_word = speaker is not None and level > speaker.word
        loud = is_word or level > self.threshold(floor) - (HYSTERESIS_DB if self.voice else 0)
        evidence = -MAX_FRAME_EVIDENCE
        if loud:
            self._note_sound(time)
            whispered = self.thresholds.hears_everything and time - self._loud_since > WHISPER_SECONDS
            evidence = MAX_FRAME_EVIDENCE if whispered or log_odds > MAX_FRAME_EVIDENCE else log_odds
        total = self._evidence + evidence
        self._evidence = 0.0 if total < 0 else EVIDENCE_TO_START if total > EVIDENCE_TO_START else total
        voiced = evidence > 0
        self._recent_levels.append(level if voiced else -math.inf)
        if voiced:
            self._contour.append((time, level))
        if speaker:
            return self._follow_caller(speaker, time, level, loud, voiced)
        return self._await_caller(time, level, loud, voiced) if self.voice or self._evidence else ()

    def _note_sound(self, time: float) -> None:
        if time - self._loud_at > 1.5 * HOP_SECONDS:
            self._loud_since = time - 2 * HOP_SECONDS
        if time - self._loud_at > LEAD_GAP_SECONDS:
            self._lead = self._loud_since
        self._loud_at = time

    def _await_caller(self, time: float, level: float, loud: bool, voiced: bool) -> Sequence[Mark]:
        caller, is_speech = self._caller, self._evidence >= EVIDENCE_TO_START
        if voiced and level > (caller.soft_word if caller else self._barge_in_level(time)):
            self._callers_level_at = time
        elif voiced:
            self._talk.add(level, time)
        if is_speech and time - self._callers_level_at < SYLLABLE_SECONDS:
            return [self._start_speech(time, level)]
        if self.voice:
            return self._follow(time, loud, voiced)
        if self._evidence < EVIDENCE_FOR_FAINT or not voiced:
            return ()
        self._faint_since = max(self._lead, time - MAX_LEAD_SECONDS)
        return [self._start(Sound.FAINT, time, self._faint_since)]

    def _barge_in_level(self, time: float) -> float:
        usual = self.thresholds.barge_in_db
        return min(max(usual, self._talk.ceiling(time)), usual + MAX_BARGE_IN_RISE_DB)

    def _start_speech(self, time: float, level: float) -> Mark:
        self._talk.drop_latest()
        self._caller = self._caller or Caller(max(level, self.thresholds.barge_in_db), time, self._talk.ceiling(time))
        edge = max(self._lead, time - MAX_LEAD_SECONDS)
        if self.voice is Sound.FAINT:
            edge = self._faint_since if time - self._faint_since < MAX_LEAD_SECONDS else time - RISE_SECONDS
        return self._start(Sound.SPEECH, time, edge)

    def _start(self, voice: Sound, time: float, edge: float) -> Mark:
        self.voice, self.speech_end, self._voiced_at = voice, time - HOP_SECONDS, time
        return Mark(voice, time, edge)

    def _follow_caller(self, caller: Caller, time: float, level: float, loud: bool, voiced: bool) -> Sequence[Mark]:
        if self.thresholds.hears_everything:
            return self._follow(time, loud, voiced)
        if level > caller.peak and (sustained := min(self._recent_levels)) > caller.peak:
            caller.set_peak(sustained)
        loud = loud and level > caller.fade
        if voiced and level > caller.word:
            caller.last_word_at, caller.soft_frames = time, 0
        elif voiced and loud:
            caller.soft_frames += 1
        if caller.soft_frames > MAX_SOFT_FRAMES:
            caller.note_other_voice()
            self.speech_end = caller.last_word_at
            return self._pause(time), self._start(Sound.FAINT, time, caller.last_word_at)
        return self._follow(time, loud, voiced)

    def _follow(self, time: float, loud: bool, voiced: bool) -> Sequence[Mark]:
        if loud and voiced:
            self._voiced_at = time
        if loud and time - self._voiced_at < HANGOVER_SECONDS:
            self.speech_end = time - WINDOW_LAG_SECONDS
        elif time - self.speech_end > PAUSE_SECONDS - HOP_SECONDS / 2:
            return [self._pause(time)]
        return ()

    def _pause(self, time: float) -> Mark:
        amid_talk = self.voice is Sound.SPEECH and self._caller is not None and self._caller.amid_talk
        self.voice, self._lead = None, time
        return Mark(Sound.PAUSE, time, self.speech_end, amid_talk=amid_talk)

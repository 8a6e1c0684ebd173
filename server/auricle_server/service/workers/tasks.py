"""The recognition that workers do. The server imports this module too, so the heavy imports are made late."""

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from auricle_engine.acoustic.checkpoint import TurnSoFar
from auricle_engine.audio.clip import Audio
from auricle_engine.audio.files import AudioFile
from auricle_engine.audio.made_up import made_up_speech
from auricle_engine.enrolment import SpeakerModel
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.options import Options
from auricle_engine.result import Mode, Preparation, Result
from auricle_server.service.workers import memory
from auricle_server.service.workers.context import context, decoded
from auricle_server.service.workers.copies import CopyResolver

if TYPE_CHECKING:
    from auricle_engine.recognizer import Recognizer

Models = dict[str, SpeakerModel] | None
# Workers yield to the event loop: a decode starts well ahead of its need, but every late packet delays a caller.
WORKER_NICENESS = 5
# Added to that.
BACKGROUND_NICENESS = 10
# The start-up trial: three seconds of a made-up voice against a grammar about as hard as a string of digits.
TRIAL_GRAMMAR = "#ABNF 1.0; root $main; $main = (ah|ee|ooh|one|two|three|four|five|six|seven|eight|nine) <1->;"
TRIAL_WORDS = ("ah", "ee", "ooh", "ee", "ah")
TRIALS = 4
# Among calls, a decode takes so many times as long as in the trial, which has the processor's caches to itself.
CROWDING = 1.35


@dataclass(frozen=True)
class Setup:
    """The settings that a worker needs."""

    cache_dir: Path | None
    cache_size: int
    grammar_dir: Path | None
    max_grammar_bytes: int
    max_audio_seconds: float


_setup: Setup
_resolver: CopyResolver


def configure(setup: Setup) -> None:
    global _setup, _resolver
    _setup, context.max_audio_seconds = setup, setup.max_audio_seconds
    _resolver = CopyResolver(folder=setup.grammar_dir, max_bytes=setup.max_grammar_bytes)
    _recognizer.cache_clear()


@cache
def _recognizer() -> "Recognizer":
    from auricle_engine.recognizer import Recognizer

    return Recognizer(resolver=_resolver, cache_dir=_setup.cache_dir, cache_size=_setup.cache_size)


def resolver(grammars: Sequence[GrammarSource]) -> CopyResolver:
    """This process's resolver, with the copies that these grammars bring and no other request's."""
    _resolver.hand(grammars)
    return _resolver


def recognizer(grammars: Sequence[GrammarSource] = ()) -> "Recognizer":
    """This process's recognizer, whose resolver is then that one."""
    resolver(grammars)
    return _recognizer()


def warm(setup: Setup) -> None:
    os.nice(WORKER_NICENESS)
    configure(setup)
    recognizer().warm()
    # The decoder too, here, where every fork will share it.
    recognizer().recognize(made_up_speech(TRIAL_WORDS[:1]), TRIAL_GRAMMAR, speed_vs_accuracy=1)
    memory.settle()


def compile_kernels() -> None:
    from auricle_engine import rehearsal

    rehearsal.compile_kernels()


def trial_decode_cost() -> float:
    """The CPU seconds that a second of speech costs on this machine, without the second pass."""
    audio, costs = made_up_speech(TRIAL_WORDS), []
    for trial in range(TRIALS):
        # Another sound each time, or what is remembered of the last would flatter it.
        other = Audio(audio.samples[trial:] * (1 - trial / 10), audio.rate)
        costs.append(recognize(other, [GrammarSource.of(TRIAL_GRAMMAR)], Options(speed_vs_accuracy=0), None)[1])
    return CROWDING * min(costs)


def step_aside(alone: bool) -> None:
    """Makes this process one of the background. If it is `alone`, its one job may take as long as it needs."""
    context.alone = alone
    os.nice(BACKGROUND_NICENESS)


def recognize(
    audio: Audio | AudioFile, grammars: Sequence[GrammarSource], options: Options, models: Models
) -> tuple[Result, float]:
    """The result, and the CPU seconds that each second of the audio has cost; 0 if some was decoded before."""
    clip, began = decoded(audio), time.thread_time()
    result = recognizer(grammars).recognize(clip, *grammars, speaker=models, **vars(options))
    decoded_whole = clip.duration and not (isinstance(clip, TurnSoFar) and clip.checkpoint)
    return result, (time.thread_time() - began) / clip.duration if decoded_whole else 0.0


def prepare(grammars: Sequence[GrammarSource], options: Options, models: Models) -> Preparation:
    return recognizer(grammars).prepare(*grammars, speaker=models, **vars(options))


def interpret(text: str, grammars: Sequence[GrammarSource], mode: Mode, language: str | None) -> Result:
    return recognizer(grammars).interpret(text, *grammars, mode=mode, language=language)

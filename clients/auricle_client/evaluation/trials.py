"""Recognizes each recording, and sets what was heard beside what its transcript means."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache

from auricle_client.client import Client
from auricle_client.evaluation.recordings import Recording
from auricle_client.grammars import self_contained
from auricle_engine.errors import AudioError, LimitError, ScriptError
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.options import Options
from auricle_engine.result import Interpretation


class Outcome(StrEnum):
    UNDERSTOOD = "understood"
    REFUSED = "rightly-refused"
    MISUNDERSTOOD = "misunderstood"
    WRONGLY_ACCEPTED = "wrongly-accepted"
    MISSED = "missed"
    FAILED = "failed"
    UNTRANSCRIBED = "untranscribed"


@dataclass(frozen=True)
class Trial:
    """`expected` is None if the grammar does not cover the transcript. `heard` is the best guess, however unsure."""

    recording: Recording
    expected: Interpretation | None = None
    heard: Interpretation | None = None
    error: str | None = None

    @property
    def is_right(self) -> bool:
        """Other words with the same meaning will do."""
        return bool(self.expected and self.heard and self.expected.meaning == self.heard.meaning)

    def is_accepted(self, threshold: float) -> bool:
        return self.heard is not None and self.heard.confidence >= threshold

    def outcome(self, threshold: float) -> Outcome:
        if self.recording.text is None:
            return Outcome.UNTRANSCRIBED
        if self.error:
            return Outcome.FAILED
        if not self.is_accepted(threshold):
            return Outcome.MISSED if self.expected else Outcome.REFUSED
        if self.is_right:
            return Outcome.UNDERSTOOD
        return Outcome.MISUNDERSTOOD if self.expected else Outcome.WRONGLY_ACCEPTED


def run_trials(
    client: Client,
    recordings: Sequence[Recording],
    grammars: Sequence[GrammarSource],
    options: Options,
    speaker: str | None,
) -> Iterator[Trial]:
    """A fault of one recording is noted in its trial. Any other would spoil them all, and is raised."""
    grammars = [self_contained(grammar) for grammar in grammars]
    # Nothing is refused yet, so that every threshold can be tried afterwards.
    fields = vars(replace(options, confidence_threshold=0))

    @cache
    def interpret(text: str) -> Interpretation | None:
        return client.interpret(text, *grammars, language=options.language).best

    for recording in recordings:
        trial = Trial(recording)
        try:
            trial = replace(trial, expected=interpret(recording.text) if recording.text else None)
            trial = replace(trial, heard=client.recognize(recording.path, *grammars, speaker=speaker, **fields).best)
        except (AudioError, LimitError, ScriptError) as error:
            trial = replace(trial, error=str(error))
        yield trial

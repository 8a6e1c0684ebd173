"""Auricle's engine as a library. These names are its public surface; the modules behind them may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from auricle_engine.errors import (
    AudioError,
    AuricleError,
    GrammarError,
    LanguageError,
    LimitError,
    OptionError,
    SpeakerError,
)

if TYPE_CHECKING:
    from auricle_engine.audio.clip import Audio
    from auricle_engine.recognizer import Recognizer
    from auricle_engine.result import Interpretation, Result, Segment, Status

__all__ = [
    "Audio",
    "AudioError",
    "AuricleError",
    "GrammarError",
    "Interpretation",
    "LanguageError",
    "LimitError",
    "OptionError",
    "Recognizer",
    "Result",
    "Segment",
    "SpeakerError",
    "Status",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command starts without numpy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = {"Audio": "audio.clip", "Recognizer": "recognizer"}.get(name, "result")
    return getattr(import_module(f"{__name__}.{module}"), name)

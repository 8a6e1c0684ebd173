"""The report: one HTML file with its styles, plots and audio inside it, and no script."""

import base64
import json
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from auricle_client.evaluation.summary import FALSE_ACCEPT_COST, Json
from auricle_client.evaluation.trials import Outcome, Trial
from auricle_engine.audio.files import read_audio, write_wav
from auricle_engine.errors import AuricleError

MAX_ROWS = 200
MAX_AUDIO_BYTES = 20_000_000
MAX_CLIP_SECONDS, MAX_CLIP_RATE = 30, 16_000

# Each outcome's name for people, and its colour in the console's theme.
OUTCOMES = {
    Outcome.UNDERSTOOD: ("Understood", "good"),
    Outcome.REFUSED: ("Rightly refused", "calm"),
    Outcome.MISUNDERSTOOD: ("Misunderstood", "error"),
    Outcome.WRONGLY_ACCEPTED: ("Wrongly accepted", "stray"),
    Outcome.MISSED: ("Missed", "warn"),
    Outcome.FAILED: ("Failed", "grave"),
    Outcome.UNTRANSCRIBED: ("Not transcribed", ""),
}


def percent(rate: float | None) -> str:
    return "–" if rate is None else f"{rate:.1%}"


def render(summary: Json, trials: Sequence[Trial]) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "json": lambda value: json.dumps(value, ensure_ascii=False)}
    return environment.get_template("report.html").render(
        summary,
        theme=(files("auricle_server.console") / "static" / "theme.css").read_text("utf-8"),
        rows=list(_rows(trials, summary["threshold"])),
        labels=OUTCOMES,
        max_rows=MAX_ROWS,
        false_accept_cost=FALSE_ACCEPT_COST,
    )


def _rows(trials: Sequence[Trial], threshold: float) -> Iterator[dict[str, Any]]:
    """The recordings worth a listen. The errors that were surest come first, since no threshold can stop those."""

    def order(trial: Trial) -> tuple[int, float]:
        return list(Outcome).index(trial.outcome(threshold)), -trial.heard.confidence if trial.heard else 0

    notable = [trial for trial in trials if trial.outcome(threshold) not in (Outcome.UNDERSTOOD, Outcome.REFUSED)]
    room = MAX_AUDIO_BYTES
    for trial in sorted(notable, key=order)[:MAX_ROWS]:
        audio = _playable(trial.recording.path) if room > 0 else ""
        room -= len(audio)
        yield {"trial": trial, "outcome": trial.outcome(threshold), "audio": audio}


def _playable(path: Path) -> str:
    """As a data URL of plain WAV, since browsers play few of the telephone formats."""
    try:
        audio = read_audio(path.read_bytes(), name=path.name).cut(0, MAX_CLIP_SECONDS)
    except (AuricleError, OSError):
        return ""
    return (
        "data:audio/wav;base64," + base64.b64encode(write_wav(audio.resampled(min(audio.rate, MAX_CLIP_RATE)))).decode()
    )

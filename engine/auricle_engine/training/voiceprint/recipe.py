"""Rebuilds the speaker model, from folders of speech to the files that are shipped."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from auricle_engine.errors import OptionError
from auricle_engine.speakers.extractor import NEAREST, Extractor, XvectorNetwork
from auricle_engine.speakers.features import levelled
from auricle_engine.speakers.scoring import FOLDER, FORMAT, NETWORK_FILE, SETTINGS_FILE, TABLES_FILE
from auricle_engine.training.voiceprint.background import fit_background
from auricle_engine.training.voiceprint.network import export, fit
from auricle_engine.training.voiceprint.trials import calibrate, error_rates, run_trials
from auricle_engine.training.voiceprint.voices import SPEEDS, Excerpts, Voice, read_noise, read_voices

STEPS = 4200
COHORT, ON_LINES, COHORT_FRAMES = 500, 300, 640
LEAST_HELD_OUT = 8


def train_voiceprint(
    sources: Sequence[Path],
    noise: Path,
    output: Path | None = None,
    *,
    steps: int = STEPS,
    report: Callable[[str], None] = print,
) -> None:
    """`sources` hold speech with its speakers named; `output` is the shipped model's folder unless given."""
    folder = output or FOLDER
    training, held_out = read_voices(sources)
    if len(training) < NEAREST * len(SPEEDS) or len(held_out) < LEAST_HELD_OUT:
        cause = f"there are {len(training) // len(SPEEDS)} speakers to train on and {len(held_out)} to hold out"
        raise OptionError(cause, "give some hundreds of speakers, many of them with 30 s of speech or more")
    report(f"{len(training) // len(SPEEDS)} speakers to train on, {len(held_out)} held out")
    excerpts = Excerpts(training, read_noise(noise), np.random.default_rng(0))
    folder.mkdir(parents=True, exist_ok=True)
    export(fit(excerpts, len(training), steps, report), folder / NETWORK_FILE)
    write_tables(training, excerpts, folder)
    report(json.dumps(write_settings(held_out, excerpts, folder), indent=1))


def write_tables(training: Sequence[Voice], excerpts: Excerpts, folder: Path) -> None:
    """The background model, and a cohort of the speakers that have most speech."""
    background = fit_background(training, np.random.default_rng(0))
    longest = sorted(training[:: len(SPEEDS)], key=lambda voice: -voice.seconds)[:COHORT]
    cohort = [voice.speech[:COHORT_FRAMES].astype(np.float32) for voice in longest]
    # Without these, any two callers on band-limited lines would seem nearer to each other than to any stranger.
    cohort += [levelled(excerpts.elsewhere(speech)) for speech in cohort[:ON_LINES]]
    network = XvectorNetwork(folder / NETWORK_FILE)
    np.savez_compressed(
        folder / TABLES_FILE,
        **asdict(background.mixture),
        whitening=background.whitening.astype(np.float16),
        cohort_xvectors=np.array([network(speech) for speech in cohort], np.float16),
        # A few levels are enough for a mean over thousands of values, and compress well.
        cohort_supervectors=np.array([np.round(6 * background.supervector(speech)) for speech in cohort], np.int8),
    )


def write_settings(held_out: Sequence[Voice], excerpts: Excerpts, folder: Path) -> dict[str, object]:
    extractor = Extractor(folder)
    clean = run_trials(extractor, held_out)
    degraded = run_trials(extractor, held_out, excerpts.elsewhere)
    digest = hashlib.sha256(b"".join((folder / name).read_bytes() for name in (NETWORK_FILE, TABLES_FILE)))
    settings = {
        "format": FORMAT,
        "digest": digest.hexdigest()[:12],
        "calibration": asdict(calibrate(clean)),
        "errors": {"as recorded": error_rates(clean, clean), "elsewhere": error_rates(clean, degraded)},
    }
    (folder / SETTINGS_FILE).write_text(json.dumps(settings, indent=1) + "\n", "utf-8")
    return settings

"""Trains a language's phoneme model, from folders of transcribed speech to the files of its pack.

Every step leaves its result in the work folder and is skipped if that is there, so a stopped run goes on.
"""

import json
import logging
import pickle
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import torch

from auricle_engine.acoustic.calibration import Calibration
from auricle_engine.acoustic.encoder import RATE
from auricle_engine.acoustic.phoneme_model import FORMAT, NETWORK_FILE, SETTINGS_FILE, PhonemeModel
from auricle_engine.errors import OptionError
from auricle_engine.language.base import Language
from auricle_engine.methods.multilevel.models import FILTER_FILE
from auricle_engine.training.augment import Augmenter
from auricle_engine.training.calibrate import Heard, fit_calibration, reliability, run_trials
from auricle_engine.training.corpora import Recording, find_recordings, read_noises
from auricle_engine.training.fit import Clip, fit, steps_a_pass
from auricle_engine.training.material import FEW_SPEAKERS, Clips, name_units, phrase_clips, whole_clips
from auricle_engine.training.multilevel import learn_pack_filter
from auricle_engine.training.network import PhonemeNetwork, export
from auricle_engine.training.shards import Scale, Shard
from auricle_engine.training.transcripts import Take, Transcript, choose_pronunciations, find_bounds, spell

log = logging.getLogger(__name__)

WHOLE_SHARDS = 8
SHARD_HOURS = 2
SEED_STEPS = 300
# One speaker in so many is kept out of training, for the confidence to be fitted on.
HELD_OUT = 20
UNFITTED = Calibration(weights=(), temperature=1.5, garbage_cost=1.5, pause_cost=2.0)


@dataclass
class Recipe:
    """`hours` of short phrases are made from the recordings, and training goes `passes` times through everything.

    `base` is the work folder of a finished model, in any language, to start from.
    """

    language: Language
    sources: Sequence[Path]
    noise: Path | None
    work: Path
    hours: float
    passes: float
    base: Path | None
    on_progress: Callable[[float, str], None]

    def run(self, output: Path) -> list[tuple[float, float, int]]:
        """Writes the pack's files, and returns `calibrate.reliability`."""
        self.work.mkdir(parents=True, exist_ok=True)
        output.mkdir(parents=True, exist_ok=True)
        export(self._trained("model", self._clips, None), self.scale, output / NETWORK_FILE)
        self._write_settings(output, UNFITTED)
        self.on_progress(0, "fitting the confidence")
        model, names = PhonemeModel(output), name_units(self.language)
        heard = self._held_out(model)
        trials = run_trials(model, heard, names)
        calibration = fit_calibration(trials, UNFITTED)
        self._write_settings(output, calibration)
        (output / FILTER_FILE).write_bytes(learn_pack_filter(PhonemeModel(output), heard, names))
        return reliability(trials, calibration)

    @cached_property
    def recordings(self) -> list[Recording]:
        return [recording for source in self.sources for recording in find_recordings(source)]

    @cached_property
    def scale(self) -> Scale:
        path = (self.base or self.work) / "scale.npy"
        if not path.exists():
            count = len(self.recordings)
            clips = whole_clips(self.recordings, range(0, count, 1 + count // 200), self._augmenter(0))
            scale = Scale.measure(samples for samples, _ in clips)
            np.save(path, [scale.mean, scale.deviation])
        return Scale(*np.load(path))

    @cached_property
    def takes(self) -> list[Take]:
        """Every recording that can be pronounced, once."""
        takes = []
        for part in range(min(WHOLE_SHARDS, len(self.recordings))):
            self.on_progress(part / WHOLE_SHARDS, "encoding the recordings")
            shard = Shard.cached(self.work / f"whole-{part}", self._whole_clips(part), self.scale)
            for note, frames in zip(shard.notes, shard.clips, strict=True):
                recording = self.recordings[note["recording"]]
                words = self.language.spoken(recording.text.lower())
                takes.append(Take(recording, frames, note["speed"], note["before"], words, spell(self.language, words)))
        if usable := [take for take in takes if take.words and all(take.ways)]:
            return usable
        raise OptionError(f"none of the transcripts can be pronounced in {self.language.name}", "check --language")

    @cached_property
    def transcripts(self) -> list[Transcript]:
        """A quickly trained seed model chooses each word's pronunciation, and finds its place."""
        path = self.work / "transcripts.pickle"
        if not path.exists():
            seed = self._trained("seed", lambda: [Clip(take.frames, take.units) for take in self.takes], SEED_STEPS)
            fitting = {}
            for index, take in enumerate(self.takes):
                self.on_progress(index / len(self.takes), "aligning the transcripts")
                if peaks := choose_pronunciations(take, seed.score(take.frames)):
                    fitting[take] = peaks
                else:
                    log.warning("%s is left out: it does not fit its transcript", take.recording.path)
            bounded = find_bounds(list(fitting), list(fitting.values()), len(self.language.phonemes) + 1)
            path.write_bytes(pickle.dumps(list(bounded)))
        return pickle.loads(path.read_bytes())

    @cached_property
    def _noises(self) -> list[np.ndarray]:
        return read_noises(self.noise, RATE) if self.noise else []

    @cached_property
    def _split(self) -> tuple[list[Transcript], list[Transcript]]:
        """What is trained on, and what is held out: by speaker where there are enough, or else by recording."""
        speakers = Counter(each.recording.speaker for each in self.transcripts)
        share = HELD_OUT if len(speakers) >= FEW_SPEAKERS else 4
        minor = {name for name, count in speakers.items() if count < len(self.transcripts) / 10}
        chosen = {name for name in minor if zlib.crc32(name.encode()) % share == 0}
        held = [each.recording.speaker in chosen for each in self.transcripts]
        if not chosen:
            log.warning("too few speakers to hold some out: the confidence will be too high for strangers")
            held = [index % HELD_OUT == 0 for index in range(len(held))]
        pairs = list(zip(self.transcripts, held, strict=True))
        return [each for each, out in pairs if not out], [each for each, out in pairs if out]

    def _augmenter(self, *seed: int) -> Augmenter:
        return Augmenter(self._noises, np.random.default_rng(seed))

    def _whole_clips(self, part: int) -> Clips:
        indices = range(part, len(self.recordings), WHOLE_SHARDS)
        yield from whole_clips(self.recordings, indices, self._augmenter(1, part))

    def _phrase_clips(self, part: int, hours: float, held_out: bool = False) -> Clips:
        augment, rng = self._augmenter(2, part), np.random.default_rng([3, part])
        yield from phrase_clips(self._split[held_out], self.language, augment, hours * 3600, rng, not held_out)

    def _clips(self) -> list[Clip]:
        said = {each.recording: each.units.tolist() for each in self._split[0]}
        clips = [Clip(take.frames, said[take.recording]) for take in self.takes if take.recording in said]
        for part, done in enumerate(np.arange(0, self.hours, SHARD_HOURS)):
            self.on_progress(done / self.hours, "making and encoding phrases")
            phrases = self._phrase_clips(part + 1, min(SHARD_HOURS, self.hours - done))
            clips += _labelled(Shard.cached(self.work / f"phrases-{part}", phrases, self.scale))
        return clips

    def _trained(self, name: str, material: Callable[[], list[Clip]], steps: int | None) -> PhonemeNetwork:
        network, path = PhonemeNetwork(len(self.language.phonemes) + 1), self.work / f"{name}.pt"
        if path.exists():
            network.load_state_dict(torch.load(path))
            return network
        if self.base:
            network.start_from(torch.load(self.base / "model.pt"))
        clips = material()
        most = round(self.passes * steps_a_pass(clips))
        total = min(steps, 10 * most) if steps else most
        for step, loss in enumerate(fit(network, clips, max(1, total))):
            self.on_progress(step / max(1, total), f"training the {name}, loss {loss:.2f}")
        torch.save(network.state_dict(), path)
        return network

    def _held_out(self, model: PhonemeModel) -> list[Heard]:
        phrases = self._phrase_clips(0, min(1, 0.02 + self.hours / 20), held_out=True)
        shard = Shard.cached(self.work / "held-out", phrases, self.scale)
        return [
            Heard(tuple(note["units"]), model.classify(self.scale.restore(frames)), note["spelled"])
            for note, frames in zip(shard.notes, shard.clips, strict=True)
        ]

    def _write_settings(self, output: Path, calibration: Calibration) -> None:
        settings = {"format": FORMAT, "language": self.language.tag, "phonemes": self.language.phonemes}
        text = json.dumps({**settings, "calibration": asdict(calibration)}, indent=1)
        (output / SETTINGS_FILE).write_text(text + "\n", "utf-8")


def _labelled(shard: Shard) -> Iterator[Clip]:
    return (Clip(frames, note["units"]) for note, frames in zip(shard.notes, shard.clips, strict=True))

"""A language pack's neural phoneme model, on top of the pretrained encoder."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from auricle_engine.acoustic.calibration import Calibration
from auricle_engine.acoustic.checkpoint import TurnSoFar, notes_on, recall, settle
from auricle_engine.acoustic.encoder import FRAME_SECONDS
from auricle_engine.acoustic.frontend import describe_speech, last_layer, last_pause
from auricle_engine.acoustic.model import Posteriors
from auricle_engine.acoustic.runtime import open_network
from auricle_engine.audio.clip import Audio
from auricle_engine.errors import LanguageError
from auricle_engine.language.registry import get_language
from auricle_engine.search.topology import Topology

# Format 2 adds `network` and `outputs`, for a pack that uses some of the outputs of a shared network.
FORMAT = 2
NETWORK_FILE, SETTINGS_FILE = "phonemes.onnx", "phonemes.json"
BLANK = "<blank>"


class PhonemeModel:
    """CTC log-probabilities of a language's phonemes. Unit 0 is the blank."""

    beam = 21.0
    frame_seconds = FRAME_SECONDS

    def __init__(self, folder: Path) -> None:
        settings = json.loads((folder / SETTINGS_FILE).read_text("utf-8"))
        if settings["format"] > FORMAT:
            raise LanguageError(f"the model in {folder} has format {settings['format']}", "upgrade Auricle")
        self.language = get_language(settings["language"])
        self.units = (BLANK, *settings["phonemes"])
        self.topology = Topology.ctc(len(self.units))
        self.calibration = Calibration(**settings["calibration"])
        self._folder = folder
        self._unit_of = {name: unit for unit, name in enumerate(self.units)}
        shared = settings.get("network")
        self._network = _open_shared((folder / shared).resolve()) if shared else open_network(folder / NETWORK_FILE)
        self._outputs = np.array(settings["outputs"]) if "outputs" in settings else None

    def spell(self, words: Sequence[str], overrides: Mapping[str, tuple[str, ...]]) -> list[list[tuple[int, ...]]]:
        unit_of = self._unit_of.__getitem__
        pronunciations = self.language.pronounce(words, overrides, accents=True)
        return [[tuple(map(unit_of, way)) for way in ways] for ways in pronunciations]

    def score(self, audio: Audio) -> Posteriors:
        """In a live turn, only the speech since the checkpoint is encoded.

        Stretches that were encoded apart do not show the attention decoder their order, so there is `encoded` only
        where all the speech was one piece.
        """
        if known := notes_on(audio).shared.get(self._folder):
            return known
        parts, since = self._settled(audio)
        for rows, times in describe_speech(audio, since):
            parts.append(Posteriors(self.classify(rows), times, None if parts else last_layer(rows)))
        posteriors = parts[0] if len(parts) == 1 else self._joined(parts)
        if isinstance(audio, TurnSoFar):
            notes_on(audio).pieced |= since > 0 and posteriors.encoded is None
            notes_on(audio).shared[self._folder] = posteriors
            # `encoded` is seven times as large as the rest, and a later request needs it only to finish this one.
            kept = posteriors if audio.partial else Posteriors(posteriors.scores, posteriors.times)
            settle(audio, self._folder, (kept, last_pause(audio)))
        return posteriors

    def _settled(self, audio: Audio) -> tuple[list[Posteriors], float]:
        """The scores that a live turn has already, if any, and the time that they reach."""
        settled = recall(audio, self._folder)
        if settled is None:
            return [], 0.0
        posteriors, pause = settled.value
        if settled.duration == audio.duration:
            return [posteriors], audio.duration
        before = posteriors.times < pause
        return [posteriors if before.all() else Posteriors(posteriors.scores[before], posteriors.times[before])], pause

    def _joined(self, parts: Sequence[Posteriors]) -> Posteriors:
        scores = [np.empty((0, len(self.units)), np.float32), *(part.scores for part in parts)]
        return Posteriors(np.concatenate(scores), np.concatenate([[], *(part.times for part in parts)]))

    def best_free(self, scores: np.ndarray) -> np.ndarray:
        return scores.max(1)

    def classify(self, described: np.ndarray) -> np.ndarray:
        """Log-probabilities for rows of `frontend.describe`."""
        scores = self._network.run(None, {"frames": described})[0]
        return scores if self._outputs is None else narrowed(scores, self._outputs)


def narrowed(scores: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """Log-probabilities among one language's `outputs`, from (frames, the sounds of all languages)."""
    own = scores.take(outputs, axis=1)
    own -= own.max(1, keepdims=True)
    return own - np.log(np.exp(own).sum(1, keepdims=True))


_open_shared = cache(open_network)


def phoneme_model(language: str) -> PhonemeModel:
    pack = get_language(language)
    return _open(pack.folder, pack.tag)


@cache
def _open(folder: Path, tag: str) -> PhonemeModel:
    if not (folder / SETTINGS_FILE).is_file():
        having = sorted(path.parent.name for path in folder.parent.glob(f"*/{SETTINGS_FILE}"))
        raise LanguageError(
            f"there is no phoneme model for {tag!r}, only for {', '.join(having)}",
            "enrol a passport and name its speaker",
        )
    return PhonemeModel(folder)

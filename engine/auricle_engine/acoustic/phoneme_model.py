"""A language pack's neural phoneme model, on top of the pretrained encoder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from auricle_engine.acoustic.calibration import Calibration
from auricle_engine.acoustic.encoder import FRAME_SECONDS, HOP, RATE, RECEPTIVE_FIELD, shared_encoder
from auricle_engine.acoustic.features import frames
from auricle_engine.acoustic.frontend import describe
from auricle_engine.acoustic.model import Posteriors
from auricle_engine.acoustic.regions import speech_regions
from auricle_engine.acoustic.runtime import open_network
from auricle_engine.audio.clip import Audio
from auricle_engine.errors import LanguageError
from auricle_engine.language.registry import get_language
from auricle_engine.search.topology import Topology

FORMAT = 1
NETWORK_FILE, SETTINGS_FILE = "phonemes.onnx", "phonemes.json"
BLANK = "<blank>"
# The encoder's attention is quadratic, so it reads long audio in pieces.
MAX_PIECE_SECONDS = 12
# A clip that was trimmed tight gets this much silence back.
PAD_SECONDS = 0.08


class PhonemeModel:
    """CTC log-probabilities of a language's phonemes. Unit 0 is the blank."""

    beam = 26.0
    frame_seconds = FRAME_SECONDS

    def __init__(self, folder: Path) -> None:
        settings = json.loads((folder / SETTINGS_FILE).read_text("utf-8"))
        if settings["format"] > FORMAT:
            raise LanguageError(f"the model in {folder} has format {settings['format']}", "upgrade Auricle")
        self.language = get_language(settings["language"])
        self.units = (BLANK, *settings["phonemes"])
        self.topology = Topology.ctc(len(self.units))
        self.calibration = Calibration(**settings["calibration"])
        self._unit_of = {name: unit for unit, name in enumerate(self.units)}
        self._network = open_network(folder / NETWORK_FILE)

    def spell(self, words: Sequence[str], overrides: Mapping[str, tuple[str, ...]]) -> list[list[tuple[int, ...]]]:
        unit_of = self._unit_of.__getitem__
        return [[tuple(map(unit_of, way)) for way in ways] for ways in self.language.pronounce(words, overrides)]

    def score(self, audio: Audio) -> Posteriors:
        """Silence is left out before the encoder, which is where the time goes."""
        scores, times = [np.empty((0, len(self.units)), np.float32)], [np.empty(0)]
        for piece in _pieces(audio):
            parts = [audio.cut(*region).resampled(RATE).samples for region in piece]
            before = np.zeros(round(PAD_SECONDS * RATE) if piece[0][0] == 0 else 0, np.float32)
            after = np.zeros(round(PAD_SECONDS * RATE) if piece[-1][1] == audio.duration else 0, np.float32)
            scores.append(self.classify(describe(np.concatenate([before, *parts, after]), shared_encoder())))
            centres = np.arange(len(scores[-1])) * HOP + (RECEPTIVE_FIELD / 2 - len(before))
            bounds = np.cumsum([0, *map(len, parts)]).repeat(2)[1:-1]
            times.append(np.interp(centres, bounds, np.ravel(piece)))
        return Posteriors(np.concatenate(scores), np.concatenate(times))

    def classify(self, described: np.ndarray) -> np.ndarray:
        """Log-probabilities for rows of `frontend.describe`."""
        return self._network.run(None, {"frames": described})[0]


def phoneme_model(language: str) -> PhonemeModel:
    pack = get_language(language)
    return _open(pack.folder, pack.tag)


@cache
def _open(folder: Path, tag: str) -> PhonemeModel:
    if not (folder / NETWORK_FILE).is_file():
        having = sorted(path.parent.name for path in folder.parent.glob(f"*/{NETWORK_FILE}"))
        raise LanguageError(
            f"there is no phoneme model for {tag!r}, only for {', '.join(having)}",
            "enrol a passport and name its speaker",
        )
    return PhonemeModel(folder)


def _pieces(audio: Audio) -> Iterator[list[tuple[float, float]]]:
    """The regions of speech, in groups that the encoder reads in one go."""
    piece: list[tuple[float, float]] = []
    length = 0.0
    for region in speech_regions(audio):
        for start, end in _split(audio, *region):
            if piece and length + end - start > MAX_PIECE_SECONDS:
                yield piece
                piece, length = [], 0.0
            piece.append((start, end))
            length += end - start
    if piece:
        yield piece


def _split(audio: Audio, start: float, end: float) -> Iterator[tuple[float, float]]:
    """Cuts speech with no real pause at its quietest moments."""
    window = audio.rate // 10
    while end - start > MAX_PIECE_SECONDS:
        earliest = start + MAX_PIECE_SECONDS / 2
        stretch = audio.cut(earliest, min(start + MAX_PIECE_SECONDS, end - 1)).samples
        quietest = int(frames(stretch, window, window // 4).var(1).argmin())
        cut = earliest + (quietest * (window // 4) + window / 2) / audio.rate
        yield start, cut
        start = cut
    yield start, end

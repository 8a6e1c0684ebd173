"""Who spoke when: cuts speech into short pieces, clusters their x-vectors, and joins neighbours into turns."""

from itertools import groupby, pairwise

import numpy as np

from auricle_engine.audio.clip import Audio
from auricle_engine.errors import LimitError, OptionError
from auricle_engine.speakers.decisions import Diarization, Turn
from auricle_engine.speakers.features import FRAME_SECONDS, levelled, voice_frames
from auricle_engine.speakers.supervector import unit
from auricle_engine.speakers.voiceprint import voiceprint_of

MAX_SECONDS, MAX_VOICES = 3600, 50
# A piece never spans a pause this long, nor a turn one as long as the next.
PAUSE_SECONDS, TURN_PAUSE_SECONDS = 0.25, 1.5
# Pieces are about this long, and are heard with this much of their phrase on each side.
PIECE_FRAMES, CONTEXT_FRAMES = 48, 40
# Shorter phrases are clicks and breaths.
BRIEFEST_FRAMES = 12
# Clusters are one voice while the mean cosine between their pieces is this share of the recording's `_likeness`.
SAME_VOICE = 0.35
# A cluster with less speech than this is a cough or an odd word, not a voice.
LEAST_VOICE_SECONDS = 1.5
# What a change of voice costs, in cosines: within a phrase, and at a pause.
CHANGE_COST, PAUSE_CHANGE_COST = 0.4, 0.1


def diarize(audio: Audio, voices: int | None = None) -> Diarization:
    """`voices` is how many people speak, where that is known. Speech that overlaps goes to one of them."""
    from auricle_engine.speakers.extractor import shipped_extractor

    if voices is not None and not 1 <= voices <= MAX_VOICES:
        raise OptionError(f"voices is {voices}", f"give a whole number from 1 to {MAX_VOICES}, or leave it out")
    if audio.duration > MAX_SECONDS:
        raise LimitError(f"the audio lasts {audio.duration:.0f} s, and the limit is {MAX_SECONDS}", "send it in parts")
    frames = voice_frames(audio)
    pieces = _pieces(frames.times)
    if not pieces:
        return Diarization((), ())
    vectors = np.array([shipped_extractor().xvector(frames.spectra[heard]) for _, heard in pieces])
    own = [piece for piece, _ in pieces]
    starts, ends = frames.times[[piece.start for piece in own]], frames.times[[piece.stop - 1 for piece in own]]
    costs = np.where(starts[1:] - ends[:-1] > PAUSE_SECONDS, PAUSE_CHANGE_COST, CHANGE_COST)
    labels = _cluster(vectors, np.array([piece.stop - piece.start for piece in own]) * FRAME_SECONDS, voices)
    for _ in range(2):
        centres = unit(np.array([vectors[labels == label].mean(0) for label in np.unique(labels[labels >= 0])]))
        labels = _smoothest(vectors @ centres.T, costs)
    order = list(dict.fromkeys(labels.tolist()))
    speech = ([frames.spectra[own[at]] for at in np.flatnonzero(labels == label)] for label in order)
    voiceprints = tuple(voiceprint_of(levelled(np.concatenate(parts))) for parts in speech)
    return Diarization(_turns(starts, ends, [order.index(label) + 1 for label in labels]), voiceprints)


def _pieces(times: np.ndarray) -> list[tuple[slice, slice]]:
    """The frames of each piece, and those that it is judged by."""
    pieces = []
    for first, stop in pairwise([0, *np.flatnonzero(np.diff(times) > PAUSE_SECONDS) + 1, len(times)]):
        if stop - first >= BRIEFEST_FRAMES:
            cuts = np.linspace(first, stop, 1 + max(1, round((stop - first) / PIECE_FRAMES))).astype(int)
            for start, end in pairwise(cuts):
                context = slice(max(first, start - CONTEXT_FRAMES), min(stop, end + CONTEXT_FRAMES))
                pieces.append((slice(start, end), context))
    return pieces


def _cluster(vectors: np.ndarray, seconds: np.ndarray, voices: int | None) -> np.ndarray:
    """A label a piece, by average linkage; -1 for those in clusters too small to be voices."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(vectors) == 1:
        return np.zeros(1, int)
    tree = linkage(vectors, "average", "cosine")
    if voices is None:
        return _largest(fcluster(tree, 1 - SAME_VOICE * _likeness(vectors), "distance"), seconds, 1, MAX_VOICES)
    # Outliers split off first, so cut further down until there are enough clusters of a voice's size.
    for clusters in range(voices, 4 * voices + 8):
        labels = fcluster(tree, clusters, "maxclust")
        if (np.bincount(labels, seconds) >= LEAST_VOICE_SECONDS).sum() >= voices:
            return _largest(labels, seconds, voices, voices)
    return fcluster(tree, voices, "maxclust")


def _likeness(vectors: np.ndarray) -> float:
    """How alike one voice's pieces are here, which noise lowers: the usual cosine of a piece with its best match."""
    cosines = vectors @ vectors.T
    # Neighbours share frames, so they do not count.
    return float(np.median(np.maximum(np.triu(cosines, 3).max(1), np.tril(cosines, -3).max(1))))


def _largest(labels: np.ndarray, seconds: np.ndarray, least: int, most: int) -> np.ndarray:
    sizes = np.bincount(labels, seconds)
    kept = np.argsort(-sizes)[: np.clip((sizes >= LEAST_VOICE_SECONDS).sum(), least, most)]
    return np.where(np.isin(labels, kept), labels, -1)


def _smoothest(fits: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The Viterbi path through each piece's fit to each voice, where a change after piece `i` costs `costs[i]`."""
    totals = fits.copy()
    for at, cost in enumerate(costs):
        totals[at + 1] += np.maximum(totals[at], totals[at].max() - cost)
    path = totals.argmax(1)
    for at in reversed(range(len(costs))):
        if totals[at, path[at + 1]] >= totals[at, path[at]] - costs[at]:
            path[at] = path[at + 1]
    return path


def _turns(starts: np.ndarray, ends: np.ndarray, voices: list[int]) -> tuple[Turn, ...]:
    stretches = np.cumsum([0, *(starts[1:] - ends[:-1] > TURN_PAUSE_SECONDS)])
    turns = []
    for (_, voice), group in groupby(range(len(voices)), lambda at: (stretches[at], voices[at])):
        members = list(group)
        turns.append(Turn(float(starts[members[0]]), float(ends[members[-1]]), voice))
    return tuple(turns)

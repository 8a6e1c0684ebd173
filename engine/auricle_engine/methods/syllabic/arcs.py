"""Weighs the arcs of an utterance's synthesis graph: how well each syllable fits each group of segments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from auricle_engine.acoustic.templates import Trajectory
from auricle_engine.methods.syllabic.segments import boundaries, ranked_cuts
from auricle_engine.methods.syllabic.synthesis import Arc, paths, syllable_arcs
from auricle_engine.search.lattice import PAUSE, Lattice
from auricle_engine.search.warp import Bank, warp

# No one segmentation has a segment for each phoneme, so there are several, with this many frames of speech a segment.
GRAINS = (2.2, 3.5, 6.0)
# The paper's searches walk one segmentation, in which this much silence is a pause.
PLAIN_GRAIN, PAUSE_FRAMES = 4.0, 4

# Scores are in frames of speech times similarity. A syllable pays once to be there, and a pause for the speech in it.
CHANCE, SYLLABLE_COST, PAUSE_COST = 0.35, 0.5, 0.1
GARBAGE_SIMILARITY = 0.55
GARBAGE_UNIT, NO_TAKE = 0, -1
MAX_SYLLABLES_AN_ARC = 24


@dataclass(frozen=True, eq=False)
class Syllables:
    """The takes of unit `u + 1` are those of `takes` from `first_take[u]` up to `first_take[u + 1]`."""

    names: tuple[str, ...]
    takes: Bank
    first_take: np.ndarray


@dataclass(frozen=True, eq=False)
class SynthesisGraph:
    """The lattice's nodes are frames. Edge `e` is matched best by `take[e]`."""

    lattice: Lattice
    take: np.ndarray

    def span(self, edges: Sequence[int]) -> tuple[int, int]:
        return int(self.lattice.source[edges[0]]), int(self.lattice.target[edges[-1]])


def whole_graph(heard: Trajectory, syllables: Syllables) -> Iterator[SynthesisGraph]:
    """All the arcs of all the segmentations, for an exact search. Any segment may be a pause."""
    cuts = ranked_cuts(heard.frames, heard.activity)
    levels = [_segment(heard, cuts, grain) for grain in GRAINS]
    arcs = {(bounds[first], bounds[last]) for bounds in levels for first, last in syllable_arcs(len(bounds) - 1)}
    yield _weigh(heard, syllables, sorted(arcs), list(pairwise(levels[0])))


def single_paths(heard: Trajectory, syllables: Syllables, depth_first: bool) -> Iterator[SynthesisGraph]:
    """One path after another, in the order of a blind search, weighed only when it is reached."""
    bounds = _segment(heard, ranked_cuts(heard.frames, heard.activity), PLAIN_GRAIN)
    count, lengths = len(bounds) - 1, np.diff(bounds)
    quiet = (np.diff(heard.speech_before[bounds]) < lengths / 2) & (lengths >= PAUSE_FRAMES)
    arcs = syllable_arcs(count, set(np.flatnonzero(quiet)))
    # A segment that is alone between pauses cannot be a syllable either.
    skipped = set(range(count)).difference(*(range(*arc) for arc in arcs))
    for path in paths([*arcs, *((each, each + 1) for each in skipped)], count, depth_first):
        spans = [((bounds[first], bounds[last]), last - first > 1) for first, last in path]
        yield _weigh(heard, syllables, [arc for arc, said in spans if said], [arc for arc, said in spans if not said])


def _segment(heard: Trajectory, cuts: np.ndarray, grain: float) -> list[int]:
    return boundaries(cuts, round(heard.activity.sum() / grain) + 3).tolist()


def _weigh(heard: Trajectory, syllables: Syllables, arcs: Sequence[Arc], pauses: Sequence[Arc]) -> SynthesisGraph:
    speech = heard.speech_before
    groups = list(_unsaid(np.array(pauses, int).reshape(-1, 2), speech))
    for first, leaving in groupby(arcs, key=lambda arc: arc[0]):
        ends = np.array([last for _, last in leaving])
        end, unit, take, similarity = _match(heard.frames[first : ends.max()], ends - first, syllables)
        score = (speech[first + end] - speech[first]) * (similarity - CHANCE) - SYLLABLE_COST
        groups.append((np.full(len(end), first), first + end, unit, score, take))
    source, target, unit, score, take = map(np.concatenate, zip(*groups, strict=True))
    return SynthesisGraph(Lattice(source, target, unit, score, len(heard)), take)


def _unsaid(segments: np.ndarray, speech: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """A segment can be a pause, or part of GARBAGE, which runs along a lane of nodes half a frame into each."""
    start, end = segments.T
    mass = speech[end] - speech[start]
    gain = (GARBAGE_SIMILARITY - CHANCE) * mass
    for source, target, unit, score in [
        (start, end, PAUSE, -PAUSE_COST * mass),
        (start, start + 0.5, GARBAGE_UNIT, 0),
        (start + 0.5, end + 0.5, PAUSE, gain),
        (start + 0.5, end, PAUSE, gain),
    ]:
        yield np.broadcast_arrays(source, target, unit, score, NO_TAKE)


def _match(frames: np.ndarray, ends: np.ndarray, syllables: Syllables) -> tuple[np.ndarray, ...]:
    """The syllables that best fit the frames up to each of `ends`: their end, unit, take and similarity."""
    bank, first_take = syllables.takes, syllables.first_take
    of_take = warp(bank.frames @ frames.T, bank.offsets, True)[0][:, ends - 1]
    of_syllable = np.maximum.reduceat(of_take, first_take[:-1])
    kept = min(MAX_SYLLABLES_AN_ARC, len(of_syllable))
    floor = np.maximum(0, np.partition(of_syllable, -kept, axis=0)[-kept])
    owner = np.repeat(np.arange(len(of_syllable)), np.diff(first_take))
    take, column = np.nonzero((of_take == of_syllable[owner]) & (of_take >= floor))
    return ends[column], owner[take] + 1, take, of_take[take, column]

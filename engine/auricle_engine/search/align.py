"""Forced alignment: which state of which unit each frame belongs to."""

from typing import NamedTuple

import numpy as np
from numba import njit

from auricle_engine.search.beam import Path
from auricle_engine.search.topology import NO_STATE, Topology

LEADING_PAUSE = -1


class Alignment(NamedTuple):
    """For each frame: the index of its unit in the sequence (or `LEADING_PAUSE`), and the column that it reads."""

    position: np.ndarray
    column: np.ndarray


def align(scores: np.ndarray, topology: Topology, units: np.ndarray) -> Alignment | None:
    """The best way to say `units` in all the frames; None if they are too few. Costs frames times units."""
    return _aligned(scores, topology, np.asarray(units, np.int32), [len(units)], [len(scores)])


def align_path(scores: np.ndarray, topology: Topology, path: Path) -> Alignment:
    """The alignment of a path that the search found. It goes a word at a time, so the cost is linear."""
    lengths = [len(spelling) for spelling in path.spellings]
    alignment = _aligned(scores, topology, np.concatenate(path.spellings), lengths, list(path.ends))
    assert alignment is not None, "the search has been through these frames"
    return alignment


@njit(cache=True, nogil=True)
def unit_times(alignment: Alignment, pause: int, times: np.ndarray, frame_seconds: float, spread: float) -> np.ndarray:
    """A row of the units' starts and one of their ends. Each takes in up to `spread` seconds of a pause beside it."""
    bounds = np.empty((2, alignment.position[-1] + 1))
    last = LEADING_PAUSE
    for frame, unit in enumerate(alignment.position):
        if alignment.column[frame] == pause:
            continue
        if unit != last:
            start = times[frame] - frame_seconds / 2
            bounds[0, unit] = start - spread
            if unit and bounds[1, last] > bounds[0, unit]:
                bounds[0, unit] = bounds[1, last] = (bounds[1, last] - spread + start) / 2
        bounds[1, unit], last = times[frame] + frame_seconds / 2 + spread, unit
    return bounds


def _aligned(
    scores: np.ndarray, topology: Topology, units: np.ndarray, lengths: list[int], ends: list[int]
) -> Alignment | None:
    frames = np.ascontiguousarray(scores, np.float32)
    position, column = np.empty((2, len(frames)), np.int32)
    fits = _align_words(frames, topology.columns, topology.pause, units, np.array([lengths, ends]), position, column)
    return Alignment(position, column) if fits else None


@njit(cache=True, nogil=True)
def _align_words(
    scores: np.ndarray,
    columns: np.ndarray,
    pause: int,
    units: np.ndarray,
    words: np.ndarray,
    position: np.ndarray,
    column: np.ndarray,
) -> bool:
    first, start = 0, 0
    for word in range(words.shape[1]):
        last, stop = first + words[0, word], words[1, word]
        chain = _chain(columns, pause, units, first, last)
        states = _viterbi(scores[start:stop], chain, word == 0)
        if len(states) == 0:
            return False
        for frame in range(start, stop):
            position[frame], column[frame] = chain[states[frame - start], 0], chain[states[frame - start], 1]
        first, start = last, stop
    return True


@njit(cache=True, nogil=True)
def _chain(columns: np.ndarray, pause: int, units: np.ndarray, first: int, last: int) -> np.ndarray:
    """A row a state, after a leading pause: its unit's position, its column, and whether it may be skipped."""
    chain = np.zeros((1 + (last - first) * columns.shape[1], 3), np.int32)
    chain[0, 0], chain[0, 1], chain[0, 2] = LEADING_PAUSE, pause, True
    size = 1
    for index in range(first, last):
        row, opening = columns[units[index]], size
        for column in row:
            if column != NO_STATE:
                chain[size, 0], chain[size, 1] = index, column
                size += 1
        repeated = index + 1 < last and columns[units[index + 1], 0] == row[0]
        chain[size - 1, 2] = size - opening > 1 and chain[size - 1, 1] == pause and not repeated
    return chain[:size]


@njit(cache=True, nogil=True)
def _viterbi(scores: np.ndarray, chain: np.ndarray, may_pause_first: bool) -> np.ndarray:
    frames, size = len(scores), len(chain)
    steps = np.zeros((frames, size), np.int8)
    totals = np.full(size, -np.inf)
    totals[0] = 0.0
    for frame in range(frames):
        for state in range(size - 1, -1, -1):
            best, step = totals[state], 0
            if state >= 1 and totals[state - 1] > best:
                best, step = totals[state - 1], 1
            if state >= 2 and chain[state - 1, 2] and totals[state - 2] > best:
                best, step = totals[state - 2], 2
            totals[state], steps[frame, state] = best + scores[frame, chain[state, 1]], step
        if not may_pause_first:
            totals[0] = -np.inf
    state = size - 2 if size > 1 and chain[-1, 2] and totals[-2] > totals[-1] else size - 1
    states = np.empty(frames if totals[state] > -np.inf else 0, np.int32)
    for frame in range(len(states) - 1, -1, -1):
        states[frame] = state
        state -= steps[frame, state]
    return states

"""Level 2, the generalized word recognizer: the filter turns phoneme sequences into the N2 best word sequences."""

from collections.abc import Sequence

import numpy as np

from auricle_engine.acoustic.passport.tying import PAUSE
from auricle_engine.acoustic.phonetic_filter import PhoneticFilter
from auricle_engine.grammar.network import WordNetwork
from auricle_engine.methods.multilevel.lattice import Lattice
from auricle_engine.result import Segment
from auricle_engine.search.graph import Graph, compile_graph
from auricle_engine.search.spans import BETWEEN_WORDS, Reading, Spans, read_spans

# Each bound of the lattice is this many places and one more, so that so many phonemes in a row may be omitted.
MAX_OMITTED = 2
LEVEL_1_WEIGHT = 1.0
BEAM = 22.0
MAX_STEPS = 1500


class WordRecognizer:
    """Reads one lattice against any graph, whose units are the filter's phonemes and then one more for GARBAGE.

    Scores are relative to the best that any hidden phonemes at all could do, so they are comparable between readings.
    """

    def __init__(self, lattice: Lattice, phonetic_filter: PhoneticFilter, garbage_cost: float = 0.0) -> None:
        """GARBAGE pays `garbage_cost` for each phoneme that it swallows, where a word that fits pays nothing."""
        first, second = lattice.pairs()
        symbol, seconds, bounds = lattice.symbol, lattice.seconds, np.arange(len(lattice.times))
        self.garbage = len(phonetic_filter.omitted)
        ones = phonetic_filter.explain(symbol, np.zeros_like(symbol), seconds)
        twos = phonetic_filter.explain(symbol[first], symbol[second], seconds[first] + seconds[second])
        pause = symbol == PAUSE
        cost = LEVEL_1_WEIGHT * lattice.loss + np.where(pause, 0, ones[:, 1:].max(1))

        # Three kinds of span follow one another: one observed symbol, two, and none.
        omissions = (bounds[:, None] * (MAX_OMITTED + 1) + np.arange(MAX_OMITTED)).ravel()
        one, two, none = np.s_[: len(ones)], np.s_[len(ones) : -len(omissions)], np.s_[-len(omissions) :]
        moves, stays = np.full((2, len(ones) + len(twos) + len(omissions), self.garbage + 1), -np.inf, np.float32)
        moves[one, :-1] = np.where(pause[:, None], -np.inf, ones - cost[:, None])
        moves[two, :-1] = twos - (cost[first] + cost[second])[:, None]
        moves[none, :-1], moves[none, -1] = phonetic_filter.omitted, 0
        moves[:, PAUSE] = -np.inf
        stays[one], stays[none] = (phonetic_filter.stray[symbol] - cost)[:, None], 0
        stays[one, BETWEEN_WORDS][pause] = -cost[pause]
        stays[one, -1] = -LEVEL_1_WEIGHT * lattice.loss - garbage_cost * ~pause

        starts, ends = (
            np.append(lattice.source, lattice.source[first]),
            np.append(lattice.target, lattice.target[second]),
        )
        source = np.append(starts * (MAX_OMITTED + 1) + MAX_OMITTED, omissions)
        target = np.append(ends * (MAX_OMITTED + 1), omissions + 1)
        observed = np.zeros((len(source), 2), int)
        observed[one, 0], observed[two] = symbol, np.column_stack([symbol[first], symbol[second]])
        order = np.argsort(target, kind="stable")
        self._spans = Spans(source[order], target[order], moves[order], stays[order])
        self._observed = observed[order]
        self._times = lattice.times[np.column_stack([source, target])[order] // (MAX_OMITTED + 1)]

    def read(self, graph: Graph, count: int) -> tuple[list[Reading], Reading | None]:
        """The best sentences of the graph, and the best path of all, even if it is only the start of one."""
        return read_spans(self._spans, graph, count, BEAM, MAX_STEPS)

    def words(self, reading: Reading, names: Sequence[str]) -> tuple[Segment, ...]:
        moved, times = np.flatnonzero(reading.moved), self._times[reading.span]
        firsts = moved[np.searchsorted(moved, np.append(0, reading.ends)[:-1])]
        rows = zip(reading.words, times[firsts, 0].tolist(), times[reading.ends - 1, 1].tolist(), strict=True)
        return tuple(Segment(names[word], start, end) for word, start, end in rows)

    def losses(self, reading: Reading) -> np.ndarray:
        """What each hidden phoneme lost, with any strays after it. GARBAGE and the graph's weights do not count."""
        at = reading.span, reading.unit
        gains = np.where(reading.moved, self._spans.moves[at], self._spans.stays[at])
        counted = reading.unit != self.garbage
        phoneme = (np.cumsum(reading.moved & counted) - 1).clip(0)
        return np.bincount(phoneme, -gains * counted).clip(0)

    def events(self, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
        """What became of each hidden phoneme, and in how many seconds, as `PhoneticFilter.count` takes them."""
        observed, seconds = self._observed[reading.span], np.diff(self._times[reading.span]).ravel()
        pause_in_word = (seconds > 0) & (reading.unit != BETWEEN_WORDS)
        counted = reading.moved | (observed[:, 0] != PAUSE) | pause_in_word
        return np.column_stack([reading.unit * reading.moved, observed])[counted], seconds[counted]


def free_order(graph: Graph, word_weight: float) -> Graph:
    """The words of a graph in any order, each with the same weight."""
    spellings: list[list[list[int]]] = [[] for _ in range(graph.word.max(initial=0) + 1)]
    units, first = graph.units.tolist(), graph.first_unit.tolist()
    for spelling, word in sorted(dict(zip(graph.spelling.tolist(), graph.word.tolist(), strict=True)).items()):
        spellings[word].append(units[first[spelling] : first[spelling + 1]])
    count = len(spellings)
    arcs = np.arange(count, dtype=np.int32), np.zeros(count, np.int32), np.full(count, word_weight, np.float32)
    return compile_graph(WordNetwork(("",) * count, np.array([0, count], np.int32), *arcs, np.zeros(1)), spellings)

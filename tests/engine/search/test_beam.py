import itertools
import re

import numpy as np
import pytest

from auricle_engine.errors import LimitError
from auricle_engine.grammar.network import WordNetwork
from auricle_engine.search import graph as graph_module
from auricle_engine.search.align import align, align_path
from auricle_engine.search.beam import search
from auricle_engine.search.graph import compile_graph
from auricle_engine.search.topology import Topology

WORDS, UNITS, FRAMES = 3, 4, 5
CTC = Topology.ctc(UNITS)
HMM = Topology(np.array([[0, -1, -1], [1, 2, -1], [2, 3, 0], [3, -1, -1]], np.int32), 0)


def random_network(rng):
    states = rng.integers(1, 4)
    counts = rng.integers(1, 4, states)
    arcs = counts.sum()
    return WordNetwork(
        words=tuple("abc"),
        first_arc=np.cumsum([0, *counts], dtype=np.int32),
        arc_word=rng.integers(WORDS, size=arcs, dtype=np.int32),
        arc_target=rng.integers(states, size=arcs, dtype=np.int32),
        arc_weight=-rng.random(arcs, np.float32),
        final_weight=np.where(rng.random(states) < 0.6, -rng.random(states), -np.inf).astype(np.float32),
    )


def random_spellings(rng):
    return [
        [tuple(rng.integers(1, UNITS, rng.integers(1, 3))) for _ in range(rng.integers(1, 3))] for _ in range(WORDS)
    ]


def best_by_units(scores, topology):
    """The best score of every unit sequence, from every labelling of the frames."""
    best = {}
    for labels in itertools.product(range(UNITS), repeat=FRAMES):
        total = scores[range(FRAMES), labels].sum(dtype=float)
        for units in readings(labels, topology):
            best[units] = max(best.get(units, -np.inf), total)
    return best


def readings(labels, topology):
    if topology is CTC:
        return [tuple(label for label, _ in itertools.groupby(labels) if label)]
    text = "".join(map(str, labels)).lstrip("0")
    return hmm_readings(text)


def hmm_readings(text, barred=None):
    if not text:
        return [()]
    return [
        (unit, *rest)
        for unit, pattern in ((1, "1+2+"), (2, "2+3+0*"), (3, "3+"))
        for cut in range(1, len(text) + 1)
        if unit != barred and re.fullmatch(pattern, text[:cut])
        for rest in hmm_readings(text[cut:], 2 if unit == 2 and text[cut - 1] != "0" else None)
    ]


def exhaustive(acoustic, network, spellings):
    best = {}

    def walk(state, words, units, weight):
        total = weight + network.final_weight[state] + acoustic.get(units, -np.inf)
        if total > best.get(words, -np.inf):
            best[words] = total
        for arc in range(network.first_arc[state], network.first_arc[state + 1]):
            word = network.arc_word[arc]
            for spelling in spellings[word]:
                if len(units + spelling) <= FRAMES:
                    walk(network.arc_target[arc], (*words, word), units + spelling, weight + network.arc_weight[arc])

    walk(0, (), (), 0.0)
    return best


@pytest.mark.parametrize("topology", [CTC, HMM], ids=["ctc", "hmm"])
@pytest.mark.parametrize("seed", range(8))
def test_the_search_equals_exhaustive_search(topology, seed):
    rng = np.random.default_rng(seed)
    scores = -3 * rng.random((FRAMES, UNITS), np.float32)
    acoustic = best_by_units(scores, topology)
    for _ in range(12):
        network, spellings, nbest = random_network(rng), random_spellings(rng), int(rng.integers(1, 7))
        truth = exhaustive(acoustic, network, spellings)
        found = search(scores, compile_graph(network, spellings), topology, nbest).sentences
        assert [path.score for path in found] == pytest.approx(sorted(truth.values())[::-1][:nbest], abs=1e-4)
        assert [path.score for path in found] == pytest.approx([truth[path.words] for path in found], abs=1e-4)
        assert len({path.words for path in found}) == len(found)


@pytest.mark.parametrize("topology", [CTC, HMM], ids=["ctc", "hmm"])
def test_forced_alignment_finds_the_best_labelling(topology):
    scores = -3 * np.random.default_rng(1).random((FRAMES, UNITS), np.float32)
    acoustic = best_by_units(scores, topology)
    for units in itertools.chain(*(itertools.product(range(1, UNITS), repeat=count) for count in (1, 2, 3, 4))):
        alignment = align(scores, topology, np.array(units))
        total = alignment and scores[range(FRAMES), alignment.column].sum()
        assert total == (pytest.approx(acoustic[units], abs=1e-4) if units in acoustic else None)


def sequence(count):
    steps = np.arange(count, dtype=np.int32)
    final = np.array([-np.inf] * count + [0], np.float32)
    return WordNetwork(
        tuple("abc"), np.append(steps, [count, count]).astype(np.int32), steps, steps + 1, np.zeros(count, "f"), final
    )


def peaks(labels):
    return np.log(np.where(np.eye(UNITS)[labels], 0.997, 0.001))


def test_a_path_gives_each_word_its_frames():
    labels = [0, 1, 2, 0, 0, 3, 3, 0]
    (path,) = search(peaks(labels), compile_graph(sequence(2), [[(1, 2)], [(3,)], []]), CTC, 3).sentences
    assert (path.words, path.ends) == ((0, 1), (5, 8))
    alignment = align_path(peaks(labels), CTC, path)
    assert alignment.column.tolist() == labels
    assert alignment.position.tolist() == [-1, 0, 1, 1, 1, 2, 2, 2]


def test_the_leader_shows_an_unfinished_sentence():
    paths = search(peaks([0, 1, 0, 2, 0, 0]), compile_graph(sequence(3), [[(1,)], [(2,)], [(3,)]]), CTC, 1)
    assert paths.leader.words == (0, 1)
    assert paths.leader.score > paths.sentences[0].score + 5


def test_a_graph_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(graph_module, "MAX_UNITS", 3)
    with pytest.raises(LimitError, match="4 sounds"):
        compile_graph(sequence(2), [[(1, 2)], [(3, 1)], []])

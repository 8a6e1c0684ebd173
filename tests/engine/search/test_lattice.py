import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auricle_engine.grammar.loader import GrammarLoader
from auricle_engine.grammar.source import GrammarSource
from auricle_engine.search.graph import compile_graph
from auricle_engine.search.lattice import PAUSE, Lattice, best_chains

SPELLINGS = {"a": [(0,)], "b": [(1,), (0, 2)], "c": [(2, 1)]}
GRAMMAR = "#ABNF 1.0; language en; root $r; $r = /3/ a b <0-2> | /1/ (b | c) <1-> c;"
NETWORK = GrammarLoader().load(GrammarSource.of(GRAMMAR)).network
GRAPH = compile_graph(NETWORK, [SPELLINGS[word] for word in NETWORK.words])


def every_sentence(edges, goal):
    """The best score of each sentence, by walking every path."""
    best = {}

    def walk(node, words, pending, score):
        if node == goal and not pending and NETWORK.accepts(words):
            best[words] = max(best.get(words, -np.inf), score + NETWORK.weight(words))
        for source, target, unit, gain in edges:
            if source == node and unit == PAUSE and not pending:
                walk(target, words, (), score + gain)
            elif source == node and unit != PAUSE and len(pending) < 2:
                walk(target, words, (*pending, unit), score + gain)
                for word, ways in SPELLINGS.items():
                    if (*pending, unit) in ways:
                        walk(target, (*words, word), (), score + gain)

    walk(0, (), (), 0.0)
    return best


def lattice(edges, goal):
    return Lattice(*map(np.array, zip(*edges, strict=True)), goal)


@given(st.integers(1, 5), st.integers(0, 9999))
def test_the_chains_are_the_best_distinct_sentences(goal, seed):
    rng = np.random.default_rng(seed)
    sources = [0, *rng.integers(goal, size=4 * goal)]
    edges = [(at, rng.integers(at, min(at + 2, goal)) + 1, rng.integers(-1, 3), rng.normal()) for at in sources]
    expected = sorted(every_sentence(edges, goal).items(), key=lambda each: -each[1])[:4]
    chains = best_chains(lattice(edges, goal), GRAPH, 4).sentences
    assert [chain.score for chain in chains] == pytest.approx([score for _, score in expected], abs=1e-4)
    for chain, (words, _) in zip(chains, expected, strict=True):
        assert tuple(NETWORK.words[word] for word in chain.words) == words
        for word, along in zip(words, chain.edges, strict=True):
            assert tuple(edges[edge][2] for edge in along) in SPELLINGS[word]


def test_the_start_of_a_sentence_is_reported_when_it_fits_best():
    chains = best_chains(lattice([(0, 1, 1, 5.0), (0, 1, 0, 1.0)], 1), GRAPH, 2)
    assert [chain.score for chain in chains.sentences] == [pytest.approx(1)]
    assert chains.started(NETWORK.words) == ("b",)

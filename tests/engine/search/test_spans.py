import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auricle_engine.grammar.network import WordNetwork
from auricle_engine.methods.multilevel.interpreter import Interpreter
from auricle_engine.search.graph import compile_graph
from auricle_engine.search.spans import BETWEEN_WORDS, Spans, read_spans

UNITS, WORDS, STATES, PLACES = 4, 3, 3, 5


def random_network(rng):
    """It has loops, and may be ambiguous."""
    arcs = 2 * STATES
    word, target = (rng.integers(size, size=arcs, dtype=np.int32) for size in (WORDS, STATES))
    final = np.where(rng.random(STATES) < 0.7, -rng.random(STATES), -np.inf).astype(np.float32)
    first_arc = np.arange(0, arcs + 1, 2, dtype=np.int32)
    return WordNetwork(tuple("abc"), first_arc, word, target, -rng.random(arcs, np.float32), final)


def random_spans(rng):
    source, target = np.array([(end - size, end) for end in range(1, PLACES) for size in (1, 2) if size <= end]).T
    moves, stays = -rng.uniform(0, 4, (2, len(source), UNITS)).astype(np.float32)
    return Spans(source.copy(), target.copy(), moves, stays)


def fit(spans, spellings, words, place=0, rest=(), unit=BETWEEN_WORDS):
    """The best score of saying `rest` and then `words` from a place on, by trying every way."""
    options = [0.0 if place == PLACES - 1 and not rest and not words else -np.inf]
    if not rest and unit != BETWEEN_WORDS:
        options.append(fit(spans, spellings, words, place))
    if not rest and unit == BETWEEN_WORDS and words:
        beginnings = [(way, words[1:]) for way in spellings[words[0]]]
    else:
        beginnings = [(rest, words)] if rest else []
    for span in np.flatnonzero(spans.source == place):
        after = spans.target[span]
        options.append(spans.stays[span, unit] + fit(spans, spellings, words, after, rest, unit))
        for way, later in beginnings:
            options.append(spans.moves[span, way[0]] + fit(spans, spellings, later, after, way[1:], way[0]))
    return max(options)


def short_sentences(network):
    level = [""]
    for _ in range(PLACES):
        yield from filter(network.accepts, level)
        level = [words + word for words in level for word in network.words if network.follow(words + word)]


@settings(max_examples=40)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 12))
def test_the_word_strings_are_those_of_exhaustive_enumeration(seed, count):
    rng = np.random.default_rng(seed)
    network, spans = random_network(rng), random_spans(rng)
    spellings = [[tuple(rng.integers(1, UNITS, size)) for size in rng.integers(1, 3, 2)] for _ in range(WORDS)]
    numbered = {tuple(map("abc".index, words)): network.weight(words) for words in short_sentences(network)}
    every = {
        words: score for words, weight in numbered.items() if (score := weight + fit(spans, spellings, words)) > -np.inf
    }

    readings, _ = read_spans(spans, compile_graph(network, spellings), count, beam=100, max_steps=10_000)

    assert [each.score for each in readings] == pytest.approx(sorted(every.values(), reverse=True)[:count], abs=1e-4)
    assert [each.score for each in readings] == pytest.approx([every[each.words] for each in readings], abs=1e-4)


@given(seed=st.integers(0, 2**32), sequences=st.lists(st.lists(st.integers(0, WORDS - 1), max_size=4), max_size=8))
def test_the_interpreter_weighs_word_strings_as_the_network_does(seed, sequences):
    network = random_network(np.random.default_rng(seed))
    expected = [network.weight(network.words[word] for word in words) for words in sequences]
    assert list(Interpreter(network).weights(sequences)) == pytest.approx(expected)

"""Level 2, on made-up output of level 1."""

import numpy as np

from auricle_engine.acoustic.phonetic_filter import PhoneticFilter
from auricle_engine.grammar.network import WordNetwork
from auricle_engine.methods.multilevel.learning import learn_filter
from auricle_engine.methods.multilevel.phonemes import PhonemeSequence
from auricle_engine.methods.multilevel.words import WordRecognizer
from auricle_engine.search.graph import compile_graph

SYMBOLS = "#abcdefgh"
# How a level 1 with fixed habits hears each phoneme; and "g" and "h", which it confuses, differ in length.
HABITS = {"b": "c", "d": "ef", "f": "", "h": "g"}
SECONDS = {"h": 0.25}


def numbers(text):
    return tuple(map(SYMBOLS.index, text))


def heard(hidden):
    pieces = [(symbol, SECONDS.get(each, 0.06)) for each in hidden for symbol in HABITS.get(each, each)]
    bounds = np.cumsum([0, *(seconds for _, seconds in pieces)])
    symbols = np.array(numbers(symbol for symbol, _ in pieces))
    return PhonemeSequence(symbols, np.rint(bounds * 100).astype(int), bounds, np.zeros(len(pieces)))


def learned():
    rng = np.random.default_rng(0)
    texts = ["a" + "".join(rng.choice(list("aabcdeefgh"), 5)) for _ in range(150)]
    return learn_filter(len(SYMBOLS), [([[numbers(text)]], heard(text)) for text in texts])


def choose(phonetic_filter, hidden, words):
    count = len(words)
    arcs = np.arange(count, dtype=np.int32), np.ones(count, np.int32), np.zeros(count, np.float32)
    network = WordNetwork(words, np.array([0, count, count], np.int32), *arcs, np.array([-np.inf, 0], np.float32))
    graph = compile_graph(network, [[numbers(word)] for word in words])
    [best], _ = WordRecognizer([heard(hidden)], phonetic_filter).read(graph, 1)
    return words[best.words[0]]


def test_it_learns_substitutions_splits_omissions_and_durations():
    cases = {"abab": "acae", "adad": "aefae", "afaf": "aae", "aha": "aga"}
    trained, untrained = learned(), PhoneticFilter.untrained(len(SYMBOLS))
    for hidden, rival in cases.items():
        assert choose(untrained, hidden, (hidden, rival)) == rival
        assert choose(trained, hidden, (hidden, rival)) == hidden


def test_what_may_become_of_each_phoneme_sums_to_one():
    for phonetic_filter in learned(), PhoneticFilter.untrained(len(SYMBOLS)):
        assert np.allclose(np.exp(phonetic_filter._laws[1:]).sum((1, 2)), 1, atol=1e-5)

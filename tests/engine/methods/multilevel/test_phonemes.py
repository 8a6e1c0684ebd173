"""Level 1 against exhaustive enumeration."""

from itertools import combinations, groupby, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auricle_engine.acoustic.model import Posteriors
from auricle_engine.acoustic.passport.hmm import ACOUSTIC_SCALE, PhonemeHmms
from auricle_engine.acoustic.passport.tying import PAUSE, Tying
from auricle_engine.methods.multilevel import phonemes
from auricle_engine.methods.multilevel.lattice import Lattice
from auricle_engine.methods.multilevel.phonemes import PhonemeRecognizer

seeds, counts, spreads = st.integers(0, 2**32), st.integers(1, 40), st.sampled_from([0.3, 3, 30])


def recognize(recognizer, scores, count):
    times = (np.arange(len(scores)) + 0.5) * recognizer.frame_seconds
    return recognizer(Posteriors(scores, times), count)


def spoken(symbols):
    return tuple(int(symbol) for symbol in symbols if symbol != PAUSE)


def assert_best(found, every, count):
    """`every` has each path's symbols and score."""
    best = {}
    for symbols, score in every:
        best[spoken(symbols)] = max(best.get(spoken(symbols), -np.inf), score)
    assert [each.score for each in found] == pytest.approx(sorted(best.values(), reverse=True)[:count], abs=2e-3)
    assert [each.score for each in found] == pytest.approx([best[spoken(each.symbols)] for each in found], abs=2e-3)
    assert len({spoken(each.symbols) for each in found}) == len(found)


def random_tying(rng, size):
    """Each phase of each phoneme has two tied states, dealt out to its contexts at random."""
    own = 6 * np.arange(size)[:, None]
    first, middle, last = (rng.integers(2, size=(size,) * rank) for rank in (2, 3, 2))
    return Tying(own + first, own[:, None] + 2 + middle, own + 4 + last)


def every_hmm_path(tying, stay, follows, scores):
    """Every phoneme sequence, with every placing of the bounds of its phases."""
    frames, sums = len(scores), np.vstack([np.zeros(scores.shape[1]), scores.cumsum(0)])
    for length in range(1, frames // 3 + 1):
        bounds = np.array([(0, *inner, frames) for inner in combinations(range(1, frames), 3 * length - 1)])
        for symbols in product(range(len(follows)), repeat=length):
            padded = (PAUSE, *symbols, PAUSE)
            triples = zip(padded, padded[1:], padded[2:], strict=False)
            states = np.ravel([(tying.first[b, a], tying.middle[b, a, c], tying.last[b, c]) for a, b, c in triples])
            heard = (sums[bounds[:, 1:], states] - sums[bounds[:, :-1], states]).sum(1)
            moves = (np.diff(bounds) - 1) @ np.log(stay[states]) + np.log(1 - stay[states[:-1]]).sum()
            # A pause at either end is the one that the audio is taken to lie between.
            order = sum(
                follows[pair] for pair in pairwise(padded[symbols[0] == PAUSE : len(padded) - (symbols[-1] == PAUSE)])
            )
            yield symbols, (heard + ACOUSTIC_SCALE * moves).max() + order


@pytest.mark.parametrize("triphones", [False, True])
@settings(max_examples=40)
@given(seed=seeds, size=st.integers(2, 4), frames=st.integers(1, 13), count=counts, spread=spreads)
def test_a_passport_s_sequences_are_those_of_exhaustive_enumeration(triphones, seed, size, frames, count, spread):
    rng = np.random.default_rng(seed)
    tying = random_tying(rng, size) if triphones else Tying.monophones(size)
    stay, follows = rng.uniform(0.1, 0.9, 6 * size), np.log(rng.dirichlet(np.ones(size), size))
    scores = rng.normal(0, spread, (frames, 6 * size))
    recognizer = PhonemeRecognizer(PhonemeHmms(tying, None, stay).loop(follows), 0.01)
    assert_best(recognize(recognizer, scores, count), every_hmm_path(tying, stay, follows, scores), count)


@settings(max_examples=40)
@given(seed=seeds, size=st.integers(2, 4), frames=st.integers(1, 6), count=counts, spread=spreads)
def test_a_neural_model_s_sequences_are_those_of_exhaustive_enumeration(seed, size, frames, count, spread):
    scores = np.random.default_rng(seed).normal(0, spread, (frames, size))
    paths = product(range(size), repeat=frames)
    every = (([unit for unit, _ in groupby(path)], scores[range(frames), path].sum()) for path in paths)
    assert_best(recognize(PhonemeRecognizer.ctc(size, 0.024), scores, count), every, count)


def spikes(frames, units, seed=0):
    scores = np.random.default_rng(seed).uniform(-9, -4, (frames, 4))
    scores[range(frames), [units.get(frame, PAUSE) for frame in range(frames)]] = 0
    return scores


def test_a_phoneme_takes_in_a_short_silence_but_not_a_pause():
    [found] = recognize(PhonemeRecognizer.ctc(4, 0.02), spikes(50, {5: 1, 9: 2, 40: 3}), 1)
    segments = found.transcript("#abc").phonemes
    assert [each.text for each in segments] == ["a", "b", "c"]
    assert np.allclose([(each.start, each.end) for each in segments], [(0.1, 0.18), (0.18, 0.26), (0.8, 0.88)])


def test_long_audio_in_pieces_gives_what_it_gives_whole(monkeypatch):
    scores = spikes(300, {frame: 1 + frame % 3 for frame in range(5, 300, 29)})
    whole = recognize(PhonemeRecognizer.ctc(4, 0.02), scores, 10)
    monkeypatch.setattr(phonemes, "MAX_PIECE_FRAMES", 80)
    in_pieces = recognize(PhonemeRecognizer.ctc(4, 0.02), scores, 10)
    assert [spoken(each.symbols) for each in in_pieces] == [spoken(each.symbols) for each in whole]


@settings(max_examples=30)
@given(seed=seeds, count=counts)
def test_the_lattice_holds_every_sequence_at_its_gap_from_the_best(seed, count):
    found = recognize(PhonemeRecognizer.ctc(4, 0.1), np.random.default_rng(seed).normal(0, 2, (12, 4)), count)
    lattice = Lattice.of(found)
    for sequence in found:
        reached = [(0, 0.0)]
        for symbol, end in zip(sequence.symbols, sequence.bounds[1:], strict=True):
            edges = np.flatnonzero((lattice.symbol == symbol) & (lattice.times[lattice.target] == end))
            reached = [
                (lattice.target[edge], lost + lattice.loss[edge])
                for node, lost in reached
                for edge in edges[lattice.source[edges] == node]
            ]
        assert min(lost for _, lost in reached) == pytest.approx(found[0].score - sequence.score, abs=1e-3)

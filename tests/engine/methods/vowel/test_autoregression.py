import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import lfilter

from auricle_engine.methods.vowel.autoregression import (
    ORDER,
    autocorrelations,
    divergences,
    levinson_durbin,
    normalised,
    response_weights,
)


def segments(seed):
    rng = np.random.default_rng(seed)
    resonance = [1, -1.8 * np.cos(rng.uniform(0.2, 3)), 0.81]
    return autocorrelations(lfilter([1], resonance, rng.normal(size=960)), 0, 8)


@given(st.integers(0, 10_000))
def test_the_recursion_solves_the_normal_equations(seed):
    lags = segments(seed)
    for row, taps, variance in zip(lags, *levinson_durbin(lags), strict=True):
        assert np.allclose(-taps[1:], solve_toeplitz(row[:ORDER], row[1:]))
        assert np.isclose(variance, taps @ row)


@given(st.integers(0, 10_000))
def test_the_divergence_is_the_papers_and_least_for_a_segments_own_model(seed):
    lags = normalised(segments(seed))
    filters = levinson_durbin(lags)[0]
    found = divergences(lags, response_weights(filters))
    responses = np.array([[taps @ toeplitz(row) @ taps for taps in filters] for row in lags])
    assert np.allclose(found, (responses - 1) / 2)
    assert found.argmin(1).tolist() == list(range(len(lags)))


def test_digital_silence_is_a_flat_spectrum():
    assert not levinson_durbin(autocorrelations(np.zeros(480), 0, 4))[0][:, 1:].any()

"""The short-time spectra that the stream's VAD reads, and the features that its network takes from them."""

from functools import cache

import numpy as np

HOP_SECONDS = 0.01
HOPS_A_WINDOW = 4
# A window of 40 ms gives a bin every 25 Hz at any sample rate.
BIN_HERTZ = 1 / (HOPS_A_WINDOW * HOP_SECONDS)
# 200 to 3500 Hz, which every telephone carries. Mains hum lies below.
BAND = slice(8, 140)
BINS = BAND.stop - BAND.start
# The level of an empty band: about one step of 16-bit audio.
SILENT_DB = -90.0
SILENT_POWER = 10 ** (SILENT_DB / 10)

# The periods of voices from 444 down to 70 Hz, in samples at LAG_RATE.
PITCH_LAGS, LAG_RATE = np.arange(18, 115), 8000
# The spectrum's envelope averages the bins within 200 Hz, which hides a voice's harmonics.
ENVELOPE_REACH_BINS = 8
# Valleys count as at least this share of the envelope's peak, or their noise would weigh as much as a formant.
VALLEY_SHARE = 0.5
BINS_A_BAND = 6
BANDS = BINS // BINS_A_BAND
# The bands, then: level, voicing, pitch, the strongest bin's share, and the change since the last frame.
FEATURES = BANDS + 5


def power_spectra(windows: np.ndarray) -> np.ndarray:
    """(frames, samples) between -1 and 1 -> (frames, BINS). A row adds up to the power in the band."""
    # numpy stays in single precision only with a norm, which `_taper` undoes.
    spectra = np.fft.rfft(windows * _taper(windows.shape[1]), norm="forward")[:, BAND]
    return np.square(np.abs(spectra)) + np.float32(SILENT_POWER / BINS)


def features(spectra: np.ndarray) -> np.ndarray:
    """(frames, BINS) -> (frames - 1, FEATURES). The first frame serves only to measure the second's change."""
    power = spectra.sum(1, keepdims=True)
    shares = spectra / power
    magnitude = np.sqrt(shares)
    similarity = np.vecdot(magnitude[1:], magnitude[:-1])
    shares, magnitude = shares[1:], magnitude[1:]
    periodicity = _periodicity(magnitude)

    found = np.empty((len(shares), FEATURES), np.float32)
    found[:, :BANDS] = shares @ _bands()
    found[:, BANDS] = power[1:, 0]
    found[:, BANDS + 1] = 1 + periodicity.max(1, initial=0)
    found[:, BANDS + 2] = PITCH_LAGS[periodicity.argmax(1)]
    found[:, BANDS + 3] = shares.max(1)
    # The margin keeps the rounding error of two equal frames from reaching zero.
    found[:, BANDS + 4] = 1.0001 - similarity
    return np.log(found, out=found)


def _periodicity(magnitude: np.ndarray) -> np.ndarray:
    """(frames, BINS) -> (frames, lags): the autocorrelation, without the envelope, so that coloured noise has none."""
    envelope = magnitude @ _smoothing()
    weight = 1 / (envelope + VALLEY_SHARE * envelope.max(1, keepdims=True))
    ripple = (magnitude - envelope) * weight
    return ripple @ _pitch_basis() / np.vecdot(envelope, weight)[:, None]


@cache
def _taper(length: int) -> np.ndarray:
    """A Hann window, scaled so that the bins of a spectrum add up to the signal's power."""
    window = np.hanning(length)
    return (window * np.sqrt(2 * length / np.square(window).sum())).astype(np.float32)


@cache
def _pitch_basis() -> np.ndarray:
    """(BINS, lags): turns a spectrum into its autocorrelation, undoing the window's toll on long lags."""
    hertz = np.arange(BAND.start, BAND.stop) * BIN_HERTZ
    toll = 1 + np.square(PITCH_LAGS / PITCH_LAGS[-1])
    return (np.cos(2 * np.pi * np.outer(hertz, PITCH_LAGS) / LAG_RATE) * toll).astype(np.float32)


@cache
def _smoothing() -> np.ndarray:
    bins = np.arange(BINS)
    near = np.abs(bins[:, None] - bins) <= ENVELOPE_REACH_BINS
    return (near / near.sum(0)).astype(np.float32)


@cache
def _bands() -> np.ndarray:
    return np.eye(BANDS, dtype=np.float32).repeat(BINS_A_BAND, axis=0)

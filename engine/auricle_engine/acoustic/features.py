"""Short-time spectra."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided


def frames(samples: np.ndarray, window: int, hop: int) -> np.ndarray:
    """A view with one window a row; audio shorter than a window is padded to one."""
    if len(samples) < window:
        samples = np.pad(samples, (0, window - len(samples)))
    count, stride = (len(samples) - window) // hop + 1, samples.strides[0]
    return as_strided(samples, (count, window), (hop * stride, stride), writeable=False)


def log_mel(
    samples: np.ndarray, rate: int, *, bands: int, window: int, hop: int, low: float = 60, high: float | None = None
) -> np.ndarray:
    """Natural logarithms of mel band energies, a row a frame. `window` and `hop` are in samples."""
    size = 1 << (window - 1).bit_length()
    windows = frames(samples, window, hop)
    # numpy's fastest path takes full-length rows, and stays in single precision only with a norm.
    padded = np.zeros((len(windows), size), np.result_type(samples, np.float32))
    np.multiply(windows, _hann(window), out=padded[:, :window])
    spectrum = np.fft.rfft(padded, norm="forward")
    parts = spectrum.view(padded.dtype)
    return np.log(np.square(parts, out=parts) @ _mel_filters(rate, size, bands, low, high or rate / 2) + 1e-6)


@cache
def _hann(window: int) -> np.ndarray:
    return np.hanning(window + 2)[1:-1].astype(np.float32)


@cache
def _mel_filters(rate: int, size: int, bands: int, low: float, high: float) -> np.ndarray:
    """Each row comes twice, for the real and the imaginary part, and undoes the transform's norm."""
    edges = 700 * np.expm1(np.linspace(np.log1p(low / 700), np.log1p(high / 700), bands + 2))
    hertz = np.fft.rfftfreq(size, 1 / rate)[:, None]
    rising = (hertz - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - hertz) / (edges[2:] - edges[1:-1])
    return np.maximum(0, np.minimum(rising, falling)).astype(np.float32).repeat(2, 0) * size**2

"""What the speaker model reads. Training and recognition share it, so that they cannot drift apart."""

from dataclasses import dataclass

import numpy as np

from auricle_engine.acoustic.features import log_mel
from auricle_engine.audio.clip import Audio

# Nothing that a call could not carry.
RATE = 8000
WINDOW = 256
HOP = 100
FRAME_SECONDS = HOP / RATE
BANDS = 64
LOWEST_HERTZ, HIGHEST_HERTZ = 60, 3800
_BAND_HERTZ = 700 * np.expm1(np.linspace(np.log1p(LOWEST_HERTZ / 700), np.log1p(HIGHEST_HERTZ / 700), BANDS + 2))[1:-1]
# The orthonormal cosine transform, as far as the spectrum's envelope reaches: later terms hold the harmonics.
CEPSTRA = 22
_WAVES = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(CEPSTRA)))
COSINES = (_WAVES / np.linalg.norm(_WAVES, axis=0)).astype(np.float32)

NEPERS_A_DECIBEL = np.log(10) / 10
# Speech lies this near the loudest sound around it, and this far above the background.
_SPEECH_RANGE = 32 * NEPERS_A_DECIBEL
_BACKGROUND_MARGIN = 7 * NEPERS_A_DECIBEL
_NEIGHBOURHOOD = round(1 / FRAME_SECONDS)
_SILENT_PEAK = 1e-3


@dataclass(frozen=True, eq=False)
class VoiceFrames:
    """Log-mel rows of the frames that hold speech, and the time of each in seconds."""

    spectra: np.ndarray
    times: np.ndarray

    @property
    def seconds(self) -> float:
        return len(self.times) * FRAME_SECONDS


def spectra_of(audio: Audio) -> np.ndarray:
    """Log-mel rows of every frame, whatever the audio's level."""
    samples = audio.resampled(RATE).samples
    samples = np.pad(samples, (0, max(0, WINDOW - len(samples))))
    samples = samples - samples.mean()
    # Scaled well clear of the floor under the logarithm.
    samples *= 10 / (np.abs(samples).max() + 1e-9)
    return log_mel(samples, RATE, bands=BANDS, window=WINDOW, hop=HOP, low=LOWEST_HERTZ, high=HIGHEST_HERTZ)


def voice_frames(audio: Audio) -> VoiceFrames:
    """Leaves out the pauses, which describe the room and the line rather than the speaker."""
    if not len(audio.samples) or np.ptp(audio.samples) < _SILENT_PEAK:
        return VoiceFrames(np.zeros((0, BANDS), np.float32), np.zeros(0))
    spectra = spectra_of(audio)
    # The lowest bands hold mains hum and handling noise.
    energy = np.log(np.exp(spectra[:, 4:]).sum(1))
    background = np.percentile(energy, 5)
    speech = np.flatnonzero(
        energy > np.maximum(_loudest_nearby(energy) - _SPEECH_RANGE, background + _BACKGROUND_MARGIN)
    )
    return VoiceFrames(spectra[speech], (speech * HOP + WINDOW / 2) / RATE)


def levelled(spectra: np.ndarray) -> np.ndarray:
    """Takes out the loudness only: the long-term spectrum says much about a voice."""
    return spectra - spectra.mean()


def through_line(power: np.ndarray, low: np.ndarray | float = 220, high: np.ndarray | float = 3450) -> np.ndarray:
    """Band energies as a telephone line that passes `low` to `high` hertz would leave them."""
    passed = power / ((1 + (low / _BAND_HERTZ) ** 8) * (1 + (_BAND_HERTZ / high) ** 24)).astype(np.float32)
    # G.711's noise follows the signal, 38 dB under it.
    return passed + passed.mean(-1, keepdims=True) * np.float32(10**-3.8)


def _loudest_nearby(energy: np.ndarray) -> np.ndarray:
    """Local, so that a loud speaker does not hide a soft one."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(energy, _NEIGHBOURHOOD, "edge"), 2 * _NEIGHBOURHOOD + 1)
    return np.maximum(around.max(1), energy.max() - 20 * NEPERS_A_DECIBEL)

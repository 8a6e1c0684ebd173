"""What a phoneme model reads. Training and recognition share it, so that they cannot drift apart."""

import numpy as np

from auricle_engine.acoustic.encoder import HOP, RATE, RECEPTIVE_FIELD, Encoder
from auricle_engine.acoustic.features import frames, log_mel

MEL_BANDS = 40
MEL_WINDOW = 320
MELS_A_FRAME = 2
MEL_WIDTH = MEL_BANDS * MELS_A_FRAME
SPEECH_LEVEL = 0.1


def normalise(samples: np.ndarray) -> np.ndarray:
    """Brings the loud parts to one level, however much silence lies around them."""
    samples = samples - samples.mean()
    energy = np.square(frames(samples, HOP, HOP)).mean(1)
    loud = energy[energy >= 0.03 * energy.max()]
    return (samples * (SPEECH_LEVEL / (np.sqrt(loud.mean()) + 1e-7))).astype(np.float32)


def describe(samples: np.ndarray, encoder: Encoder) -> np.ndarray:
    """A row a frame of 16 kHz audio: the encoder's layers, then the log-mel frames that the row spans."""
    samples = normalise(np.pad(samples, (0, max(0, RECEPTIVE_FIELD - len(samples)))))
    layers = encoder(samples)
    count, hop = len(layers[0]), HOP // MELS_A_FRAME
    centred = samples[(RECEPTIVE_FIELD - MEL_WINDOW - HOP + hop) // 2 :]
    mel = log_mel(centred, RATE, bands=MEL_BANDS, window=MEL_WINDOW, hop=hop)[: count * MELS_A_FRAME]
    return np.concatenate([*layers, mel.reshape(count, MEL_WIDTH)], axis=1)

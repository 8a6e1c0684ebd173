"""The codecs of live audio. Samples are 16-bit integers; G.711 goes through tables that libsndfile fills."""

import io
from collections.abc import Callable
from functools import cache

import numpy as np
import soundfile
from G722 import G722

from auricle_engine.audio.clip import Audio

Decoder = Callable[[bytes], np.ndarray]
Encoder = Callable[[np.ndarray], bytes]

FULL_SCALE = 32768
G722_RATE, G722_BIT_RATE = 16_000, 64_000
_G711 = {"pcmu": "ULAW", "pcma": "ALAW"}
_LINEAR = {"pcm_s16le": "<i2", "l16": ">i2"}
ENCODINGS = (*_LINEAR, *_G711, "g722")


def to_audio(samples: np.ndarray, rate: int) -> Audio:
    return Audio(samples.astype(np.float32) / FULL_SCALE, rate)


def to_integers(audio: Audio) -> np.ndarray:
    return np.clip(np.rint(audio.samples * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)


def decoder(encoding: str) -> Decoder:
    """A decoder for one stream. It keeps state, so chunks may be cut anywhere but must come in order."""
    if encoding in _G711:
        table = _expansion(_G711[encoding])
        return lambda data: table.take(np.frombuffer(data, np.uint8))
    if encoding == "g722":
        codec = G722(G722_RATE, G722_BIT_RATE)
        return lambda data: np.asarray(codec.decode(data) if data else (), np.int16)
    return _LinearDecoder(_LINEAR[encoding])


def encoder(encoding: str) -> Encoder:
    if encoding in _G711:
        return lambda samples: _compress(samples, _G711[encoding])
    if encoding == "g722":
        return G722(G722_RATE, G722_BIT_RATE).encode
    return lambda samples: samples.astype(_LINEAR[encoding]).tobytes()


class _LinearDecoder:
    def __init__(self, layout: str) -> None:
        self._layout = np.dtype(layout)
        self._odd_byte = b""

    def __call__(self, data: bytes) -> np.ndarray:
        data = self._odd_byte + data
        count = len(data) // 2
        self._odd_byte = data[2 * count :]
        return np.frombuffer(data, self._layout, count).astype(np.int16)


@cache
def _expansion(subtype: str) -> np.ndarray:
    codes = io.BytesIO(bytes(range(256)))
    return soundfile.read(codes, dtype="int16", format="RAW", subtype=subtype, samplerate=8000, channels=1)[0]


def _compress(samples: np.ndarray, subtype: str) -> bytes:
    out = io.BytesIO()
    soundfile.write(out, samples, 8000, subtype, format="RAW")
    return out.getvalue()

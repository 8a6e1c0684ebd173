"""The pretrained speech encoder, Moonshine tiny. Nothing else knows which encoder we use."""

import hashlib
import struct
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from auricle_engine.acoustic.runtime import open_network

RATE = 16_000
HOP = 384
FRAME_SECONDS = HOP / RATE
RECEPTIVE_FIELD = 895
WIDTH = 288
DEPTH = 6
SHA256 = "94e90a4654fc45cdfedb77c4c08e1739f48862998e58fada384b25118134f221"
# Inner layers keep the phonetic detail that the last one has traded for words.
TAPS = (4, 5, 6)


class Encoder:
    """Turns 16 kHz samples into frames of the layers in `taps`; 0 is the convolutional front end."""

    def __init__(self, taps: Sequence[int] = TAPS) -> None:
        self._outputs = [_output_name(layer) for layer in taps]
        self._network = open_network(_with_outputs(_read_model(), list({*self._outputs, _output_name(DEPTH)})))

    def __call__(self, samples: np.ndarray) -> list[np.ndarray]:
        """For each tap, one row of `WIDTH` values every `HOP` samples. Time grows with the square of the length."""
        batch = samples[None]
        feed = {"input_values": batch, "attention_mask": np.ones(batch.shape, np.int64)}
        return [layer[0] for layer in self._network.run(self._outputs, feed)]


@cache
def shared_encoder() -> Encoder:
    return Encoder()


def _output_name(layer: int) -> str:
    if layer == DEPTH:
        return "last_hidden_state"
    return f"/layers.{layer}/input_layernorm/LayerNormalization_output_0"


def _read_model() -> bytes:
    # Importing the package would load its own runtime and PortAudio.
    package = find_spec("moonshine_voice")
    path = Path(package.origin).parent / "assets/tiny-en/encoder_model.ort" if package and package.origin else None
    model = path.read_bytes() if path and path.is_file() else b""
    if hashlib.sha256(model).hexdigest() != SHA256:
        raise RuntimeError("the speech encoder is missing or altered; run: pip install moonshine-voice==0.1.0")
    return model


def _with_outputs(model: bytes, names: Sequence[str]) -> bytes:
    """A copy of an ORT-format model with other graph outputs.

    The file is a FlatBuffer, whose offsets point forwards: append a new vector of names and point the graph at it.
    """
    data = bytearray(model)

    def follow(at: int) -> int:
        return at + struct.unpack_from("<I", data, at)[0]

    def field(table: int, slot: int) -> int:
        vtable = table - struct.unpack_from("<i", data, table)[0]
        return table + struct.unpack_from("<H", data, vtable + slot)[0]

    def point_to_end(at: int) -> None:
        data.extend(bytes(-len(data) % 4))
        struct.pack_into("<I", data, at, len(data) - at)

    # The slots of InferenceSession.model, Model.graph and Graph.outputs in onnxruntime's ort.fbs.
    outputs = field(follow(field(follow(field(follow(0), 6)), 18)), 16)
    point_to_end(outputs)
    first = len(data) + 4
    data += struct.pack("<I", len(names)) + bytes(4 * len(names))
    for index, name in enumerate(names):
        point_to_end(first + 4 * index)
        data += struct.pack("<I", len(name)) + name.encode() + b"\0"
    return bytes(data)

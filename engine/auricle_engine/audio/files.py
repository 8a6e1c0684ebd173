"""Reads and writes audio files."""

import io
import re
import struct
from dataclasses import dataclass

import numpy as np
import soundfile

from auricle_engine.audio.clip import Audio
from auricle_engine.audio.codecs import decoder, to_audio
from auricle_engine.audio.formats import CURE, Headerless, container, headerless, unmarked_container, wav_header
from auricle_engine.errors import AudioError, LimitError

MAX_SECONDS = 3600.0
RATES = range(6000, 192_001)
MAX_CHANNELS = 8
_BLOCK_FRAMES = 1 << 16
_PLAIN_BYTES = 1 << 20
_PLAIN_ENCODINGS = {(1, 16): "pcm_s16le", (6, 8): "pcma", (7, 8): "pcmu"}


@dataclass(frozen=True)
class AudioFile:
    """A file's bytes, not yet decoded, with all that its sender said of them."""

    data: bytes
    name: str = ""
    content_type: str | None = None
    encoding: str | None = None
    sample_rate: int | None = None

    def read(self, max_seconds: float = MAX_SECONDS) -> Audio:
        return read_audio(**vars(self), max_seconds=max_seconds)


def read_audio(
    data: bytes,
    *,
    name: str = "",
    content_type: str | None = None,
    encoding: str | None = None,
    sample_rate: int | None = None,
    max_seconds: float = MAX_SECONDS,
) -> Audio:
    """Decodes a file to mono. A header decides the format; the other arguments describe samples that have none."""
    if not data:
        raise AudioError("the audio is empty", CURE)
    if (plain := _read_plain_wav(data)) and plain.duration <= max_seconds:
        return plain
    found = container(data)
    layout = None if found else headerless(name, content_type, encoding, sample_rate)
    if layout:
        _check_layout(layout.rate, layout.channels)
    found = found or (layout.subtype if layout else unmarked_container(data))
    try:
        with _open(data, layout) as file:
            _check_layout(file.samplerate, file.channels)
            return Audio(_in_range(_read_mono(file, max_seconds)), file.samplerate)
    except soundfile.LibsndfileError as error:
        header = wav_header(data)
        found = f"WAV holding {header.codec}" if header else found
        raise AudioError(f"the audio is {found}, damaged or not supported ({error.error_string})", CURE) from None


def write_wav(audio: Audio) -> bytes:
    """16-bit PCM, which every player reads."""
    out = io.BytesIO()
    soundfile.write(out, audio.samples, audio.rate, "PCM_16", format="WAV")
    return out.getvalue()


def _read_plain_wav(data: bytes) -> Audio | None:
    """Most uploads are tidy mono WAV files, and libsndfile's callbacks take longer than decoding them."""
    header = wav_header(data) if len(data) <= _PLAIN_BYTES else None
    if header is None or header.channels != 1 or header.rate not in RATES:
        return None
    encoding = _PLAIN_ENCODINGS.get((header.format_tag, header.bits))
    if encoding is None or not 0 <= len(data) - header.data_start - header.data_size <= 1:
        return None
    return to_audio(decoder(encoding)(data[header.data_start :][: header.data_size]), header.rate)


class _Source(io.BytesIO):
    def seek(self, offset: int, whence: int = 0) -> int:
        """A damaged header sends libsndfile out of bounds, and an exception cannot pass through its callback."""
        try:
            return super().seek(offset, whence)
        except (ValueError, OverflowError):
            return self.tell()


def _open(data: bytes, layout: Headerless | None) -> soundfile.SoundFile:
    if layout is None:
        return soundfile.SoundFile(_Source(_with_true_length(data)))
    return soundfile.SoundFile(_Source(data), "r", layout.rate, layout.channels, layout.subtype, layout.endian, "RAW")


def _with_true_length(data: bytes) -> bytes:
    """Mends a WAV header that was written before the length was known."""
    header = wav_header(data)
    if header is None:
        return data
    start, end = header.data_start, header.data_start + header.data_size
    rest = data[end : end + 5]
    # What may follow the samples: a byte of padding, another chunk, or an ID3 tag.
    if end <= len(data) and (len(rest) <= 1 or re.match(rb"\0?([A-Za-z_][\w ]{3}|ID3|TAG)", rest)):
        return data
    total, samples = struct.pack("<I", len(data) - 8), struct.pack("<I", len(data) - start)
    return b"".join([b"RIFF", total, data[8 : start - 4], samples, data[start:]])


def _check_layout(rate: int, channels: int) -> None:
    if rate not in RATES:
        raise AudioError(f"the sample rate is {rate} Hz", f"resample to between {RATES[0]} and {RATES[-1]} Hz")
    if channels > MAX_CHANNELS:
        raise AudioError(f"the audio has {channels} channels", f"send at most {MAX_CHANNELS}")


def _read_mono(file: soundfile.SoundFile, max_seconds: float) -> np.ndarray:
    """Block by block, since a header's length is not to be trusted and a small file can unpack to hours."""
    blocks, frames = [np.zeros(0, np.float32)], 0
    while len(block := file.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
        frames += len(block)
        if frames > max_seconds * file.samplerate:
            raise LimitError(f"the audio is longer than {max_seconds:g} seconds", "send it in parts")
        if not np.isfinite(block).all():
            raise AudioError("the audio holds samples that are not numbers", "check the encoding")
        blocks.append(block[:, 0] if file.channels == 1 else _mix(block))
    return np.concatenate(blocks)


def _mix(block: np.ndarray) -> np.ndarray:
    """The channels' mean, with any that is wired in opposite phase turned over, lest it cancel the first."""
    channels = block.astype(np.float64)
    products = channels.T @ channels
    opposed = products[0] < -0.5 * np.sqrt(products[0, 0] * products.diagonal())
    return (channels @ np.where(opposed, -1.0, 1.0) / len(opposed)).astype(np.float32)


def _in_range(samples: np.ndarray) -> np.ndarray:
    """Float files may go past 1, and some hold integer values."""
    peak = max(samples.max(initial=0), -samples.min(initial=0))
    return samples / peak if peak > 1 else samples

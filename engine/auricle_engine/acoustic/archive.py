"""Dataclasses of arrays, nested or not, as an npz file with no pickle in it."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
_SETTINGS = "settings"


def pack(model: Any, settings: Mapping[str, Any]) -> bytes:
    """`settings` is any JSON object, for what is not an array."""
    out, text = io.BytesIO(), json.dumps(settings).encode()
    arrays: dict[str, Any] = {_SETTINGS: np.frombuffer(text, np.uint8), **dict(_arrays(model, ""))}
    np.savez_compressed(out, **arrays)
    return out.getvalue()


def read_settings(data: bytes) -> dict[str, Any]:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return json.loads(arrays[_SETTINGS].tobytes())


def unpack(kind: type[T], data: bytes) -> T:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return _build(kind, arrays, "")


def _arrays(model: Any, prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    for field in fields(model):
        value, name = getattr(model, field.name), prefix + field.name
        yield from _arrays(value, f"{name}.") if is_dataclass(value) else [(name, value)]


def _build(kind: Any, arrays: Mapping[str, np.ndarray], prefix: str) -> Any:
    parts = ((field.type, prefix + field.name) for field in fields(kind))
    return kind(*(_build(part, arrays, f"{name}.") if is_dataclass(part) else arrays[name] for part, name in parts))

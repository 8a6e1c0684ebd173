"""CTC training on cached frames."""

import shutil
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from auricle_engine.training.network import REACH, PhonemeNetwork
from auricle_engine.training.shards import FRAME_WIDTH, STEPS_A_DEVIATION

BATCH_FRAMES = 6144
LEARNING_RATE = 2.5e-3
WEIGHT_DECAY = 0.1
DROPOUT = 0.15
MASKED_FRAMES = 0.04
_MATRICES = ("project.weight", "widen.weight", "narrow.weight")


class Clip(NamedTuple):
    frames: np.ndarray
    units: Sequence[int]


def steps_a_pass(clips: Sequence[Clip]) -> int:
    return max(1, sum(len(clip.frames) + REACH for clip in clips) // BATCH_FRAMES)


def fit(network: PhonemeNetwork, clips: Sequence[Clip], steps: int) -> Iterator[float]:
    """Trains as it is read, and gives each batch's loss a phoneme."""
    rng = np.random.default_rng(0)
    matrices = [each for name, each in network.named_parameters() if name.endswith(_MATRICES)]
    others = [each for name, each in network.named_parameters() if not name.endswith(_MATRICES)]
    optimisers = [
        # Muon learns more a step than AdamW, and steps are what a CPU is short of.
        torch.optim.Muon(matrices, LEARNING_RATE, WEIGHT_DECAY, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, LEARNING_RATE, betas=(0.9, 0.98), weight_decay=0, fused=True),
    ]
    # One long mask read at random offsets: drawing a fresh one would take longer than the network does.
    dropout = torch.from_numpy(rng.random((2 * BATCH_FRAMES, FRAME_WIDTH), np.float32) > DROPOUT).to(torch.int8)

    def run(frames: Tensor, kept: Tensor, keep: Tensor) -> Tensor:
        with torch.autocast("cpu", torch.bfloat16):
            return network((frames * kept).bfloat16() / (STEPS_A_DEVIATION * (1 - DROPOUT)), keep)

    # Compiling takes a minute, and a C++ compiler.
    forward = torch.compile(run, dynamic=False) if steps > 200 and shutil.which("g++") else run
    for step, batch in zip(range(steps), _batches(clips, rng), strict=False):
        frames, keep, starts = _pack(batch, rng)
        offset = rng.integers(BATCH_FRAMES)
        loss = _ctc_loss(forward(frames, dropout[offset : offset + BATCH_FRAMES], keep), batch, starts)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min((step + 1) / 40, 1, 1.3 * (1 - step / steps))
            optimiser.step()
        yield loss.item()


def _batches(clips: Sequence[Clip], rng: np.random.Generator) -> Iterator[list[Clip]]:
    batch: list[Clip] = []
    size = 0
    while True:
        for index in rng.permutation(len(clips)):
            needed = len(clips[index].frames) + REACH
            if batch and size + needed > BATCH_FRAMES:
                yield batch
                batch, size = [], 0
            if needed <= BATCH_FRAMES:
                batch.append(clips[index])
                size += needed


def _pack(batch: list[Clip], rng: np.random.Generator) -> tuple[Tensor, Tensor, list[int]]:
    """The clips end to end in one fixed shape, with some pairs of frames blanked out."""
    frames, keep = np.zeros((BATCH_FRAMES, FRAME_WIDTH), np.int8), np.zeros((BATCH_FRAMES, 1), np.float32)
    starts = np.cumsum([0] + [len(clip.frames) + REACH for clip in batch])[:-1].tolist()
    for start, clip in zip(starts, batch, strict=True):
        frames[start : start + len(clip.frames)] = clip.frames
        keep[start : start + len(clip.frames)] = 1
    masked = rng.integers(BATCH_FRAMES - 1, size=int(BATCH_FRAMES * MASKED_FRAMES / 2))
    frames[masked] = frames[masked + 1] = 0
    return torch.from_numpy(frames), torch.from_numpy(keep), starts


def _ctc_loss(scores: Tensor, batch: list[Clip], starts: list[int]) -> Tensor:
    """Long and short clips go apart, since padding all of them to the longest costs more than the loss does."""
    total = scores.new_zeros(())
    for shortest, longest in ((0, 80), (80, 250), (250, BATCH_FRAMES)):
        group = [
            (start, clip) for start, clip in zip(starts, batch, strict=True) if shortest < len(clip.frames) <= longest
        ]
        if not group:
            continue
        lengths = [len(clip.frames) for _, clip in group]
        rows = torch.arange(max(lengths))[:, None] + torch.tensor([start for start, _ in group])
        padded = scores.index_select(0, rows.clamp(max=BATCH_FRAMES - 1).flatten()).unflatten(0, rows.shape)
        targets = torch.tensor([unit for _, clip in group for unit in clip.units], dtype=torch.long)
        sizes = [len(clip.units) for _, clip in group]
        total = total + functional.ctc_loss(padded, targets, lengths, sizes, reduction="sum", zero_infinity=True)
    return total / max(1, sum(len(clip.units) for clip in batch))

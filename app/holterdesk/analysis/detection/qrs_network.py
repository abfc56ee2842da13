"""The network that tells QRS complexes from everything else, thirty times a second.

Each lead is first read alone, through filters whose sign is dropped, so polarity cannot matter. The leads are
then pooled without regard to order, and read in three seconds of rhythm to either side.
"""

import numpy as np

from holterdesk.analysis.channel_rows import at_times
from holterdesk.analysis.network import (
    Array,
    Weights,
    around,
    convolve,
    dense,
    over_leads,
    residuals,
    root_of_size,
    sigmoid,
)

STEP = 4  # working samples per output
FRAME = 2 * STEP  # working samples per step of the inner layers
_FILTERS, _LEAD_CHANNELS, _JOINT_CHANNELS = 48, 32, 40
_LEAD_DILATIONS = (1, 3)
_JOINT_DILATIONS = (1, 2, 4, 8, 16, 6, 1)
# Working samples that the network needs before its first output and after its last.
CONTEXT = FRAME * (2 + sum(_LEAD_DILATIONS) + sum(_JOINT_DILATIONS))
# Pieces of this many samples keep every layer in the processor's cache.
_TILE = 3072 * FRAME
_JOINT_STEPS = FRAME // STEP * sum(_JOINT_DILATIONS)
# A lead's probabilities from which a beat is possible and sure, and the least that the other lead must give.
_POSSIBLE, _SURE, _SECONDED = 0.15, 0.95, 0.5
# In steps: the width of a beat's mark, half an interval at 40 bpm, and the margin around a doubt.
_SAME_BEAT_STEPS, _HALF_INTERVAL_STEPS, _AROUND_STEPS = 2, 22, 30

KERNELS: dict[str, tuple[int, ...]] = {
    "filters": (3, FRAME, _FILTERS),
    "frames": (3, _FILTERS, _LEAD_CHANNELS),
    **{f"lead{i}": (3, _LEAD_CHANNELS, _LEAD_CHANNELS) for i in range(len(_LEAD_DILATIONS))},
    "lead_out": (_LEAD_CHANNELS, 2),
    "strongest": (_LEAD_CHANNELS, _JOINT_CHANNELS),
    "weakest": (_LEAD_CHANNELS, _JOINT_CHANNELS),
    **{f"joint{i}": (3, _JOINT_CHANNELS, _JOINT_CHANNELS) for i in range(len(_JOINT_DILATIONS))},
    "joint_out": (_JOINT_CHANNELS, 2),
}


def beat_logits(weights: Weights, scaled: Array) -> tuple[Array, Array]:
    """From (..., leads, samples), log odds of a QRS: together (..., steps), alone (..., leads, steps)."""
    x, alone = _by_lead(weights, scaled)
    return _together(weights, x), alone[..., _JOINT_STEPS:-_JOINT_STEPS]


def _by_lead(weights: Weights, scaled: Array) -> tuple[Array, Array]:
    """What each lead shows (..., leads, frames, channels), and its own log odds (..., leads, steps)."""
    x = convolve(weights, "filters", scaled.reshape(*scaled.shape[:-1], -1, FRAME), bias=False)
    # Without its bias a filter only changes sign with the lead. The square root
    # lets a beat of a tenth of the usual height still be seen.
    x = root_of_size(x, 0.01)
    x -= 0.3
    x = convolve(weights, "frames", x)
    x = residuals(weights, "lead", x, _LEAD_DILATIONS)
    alone = dense(weights, "lead_out", x)
    return x, alone.reshape(*alone.shape[:-2], -1)


def _together(weights: Weights, x: Array) -> Array:
    strongest, weakest = over_leads(x)
    x = dense(weights, "strongest", strongest) + dense(weights, "weakest", weakest)
    together = dense(weights, "joint_out", residuals(weights, "joint", x, _JOINT_DILATIONS))
    return together.reshape(*together.shape[:-2], -1)


def beat_probabilities(weights: Weights, scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `beat_logits`, as probabilities, for one or two leads of any whole number of frames.

    Where two leads are sure and agree, their answer stands, which saves the joint layers most of their work.
    """
    padded = np.pad(scaled, ((0, 0), (CONTEXT, CONTEXT)))
    tiles = [
        _read_tile(weights, padded[:, start : start + _TILE + 2 * CONTEXT])
        for start in range(0, scaled.shape[1], _TILE)
    ]
    together, alone = (np.concatenate(parts, axis=-1) for parts in zip(*tiles, strict=True))
    return together, alone


def _read_tile(weights: Weights, scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, alone = _by_lead(weights, scaled)
    alone, own = sigmoid(alone), slice(_JOINT_STEPS, -_JOINT_STEPS)
    together, asked = alone.max(axis=0), np.zeros(alone.shape[1], bool)
    asked[own] = _in_doubt(alone)[own] if len(alone) > 1 else True
    if asked.any():
        frames = asked[::2] | asked[1::2]
        given, answers = around(frames, sum(_JOINT_DILATIONS))
        log_odds = _together(weights, at_times(x, given)).reshape(-1, 2)[answers]
        together.reshape(-1, 2)[frames] = sigmoid(log_odds)
    return together[own], alone[:, own]


def _in_doubt(alone: np.ndarray) -> np.ndarray:
    """True (steps,) around a possible beat that the leads do not settle, and wherever beats are far apart."""
    best = alone.max(axis=0)
    sure = _near(best > _SURE, _SAME_BEAT_STEPS) & _near(alone > _SECONDED, _SAME_BEAT_STEPS).all(axis=0)
    return _near(((best > _POSSIBLE) & ~sure) | ~_near(sure, _HALF_INTERVAL_STEPS), _AROUND_STEPS)


def _near(mask: np.ndarray, reach: int) -> np.ndarray:
    """True within `reach` of a True, along the last axis. Each step can double the reach."""
    near, done = mask.copy(), 0
    while step := min(done + 1, reach - done):
        before = near.copy()
        near[..., step:] |= before[..., :-step]
        near[..., :-step] |= before[..., step:]
        done += step
    return near

"""The rhythm reader: a network that names the rhythm from 10 s of signal in true mV.

It knows neither the detected beats nor the patient's normal beat, so it does not take a lasting VT for the
normal rhythm, or P waves alone for beats. Polarity and the order of the leads make no difference to it.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import chain

import numpy as np

from holterdesk.analysis.detection.conditioning import WORKING_FS, smooth
from holterdesk.analysis.network import (
    Array,
    Weights,
    convolve,
    dense,
    load_weights,
    over_leads,
    phases,
    residuals,
    root_of_size,
    side_by_side,
    sigmoid,
    softmax,
    trim,
)
from holterdesk.analysis.rhythm.track import TRACK_STEP_S, Rhythm
from holterdesk.shipped import model_path

READER_FILE = "rhythm.npz"
# Working samples per step of the filters, of the layers that see single complexes, and of the track.
HOP, FRAME, STEP = 6, 12, round(TRACK_STEP_S * WORKING_FS)
_FILTER_HOPS, _FILTERS = 7, 32
_LEAD_CHANNELS, _JOINT_CHANNELS, _SLOW_CHANNELS = 40, 48, 64
_LEAD_DILATIONS, _JOINT_DILATIONS, _SLOW_DILATIONS = (1, 2, 4), (1, 3, 8), (1, 2, 3)
# Working samples that the network needs before its first output and after its last.
CONTEXT = FRAME * (2 + sum(_LEAD_DILATIONS) + sum(_JOINT_DILATIONS)) + STEP * sum(_SLOW_DILATIONS)
# The waveform is read relative to its own level over about two seconds, and that level is read beside it.
_LEVEL_HOPS = 31
# The noise of a good amplifier. A quieter signal is not magnified further.
_LEAST_LEVEL_MV = 0.01
# Pieces of this many samples keep every layer in the processor's cache.
_TILE = 600 * STEP

KERNELS: dict[str, tuple[int, ...]] = {
    "filters": (_FILTER_HOPS, HOP, _FILTERS),
    "frames": (2, 2 * (_FILTERS + 1), _LEAD_CHANNELS),
    **{f"lead{i}": (3, _LEAD_CHANNELS, _LEAD_CHANNELS) for i in range(len(_LEAD_DILATIONS))},
    "pair": (2 * _LEAD_CHANNELS, _JOINT_CHANNELS),
    **{f"joint{i}": (3, _JOINT_CHANNELS, _JOINT_CHANNELS) for i in range(len(_JOINT_DILATIONS))},
    "complex_out": (_JOINT_CHANNELS, 2),
    "steps": (2 * _JOINT_CHANNELS, _SLOW_CHANNELS),
    **{f"slow{i}": (3, _SLOW_CHANNELS, _SLOW_CHANNELS) for i in range(len(_SLOW_DILATIONS))},
    "rhythm_out": (_SLOW_CHANNELS, len(Rhythm)),
}


@dataclass(frozen=True, eq=False)
class Reading:
    """What the rhythm reader saw in a stretch of signal."""

    track: np.ndarray  # (steps, rhythms), probabilities
    qrs: np.ndarray  # (frames,), the probability of a QRS complex
    ventricular: np.ndarray  # (frames,), the log odds that a complex there is ventricular, by its look alone

    def complex_at(self, samples: np.ndarray) -> np.ndarray:
        """The highest probability of a QRS complex within a frame of each whole working sample."""
        return self.qrs.take(samples[:, None] // FRAME + np.arange(-1, 2), mode="clip").max(axis=1)


def shipped_reader() -> Weights:
    return load_weights(model_path(READER_FILE))


def signal_level(mv: np.ndarray) -> np.ndarray:
    """The root mean square in mV around each hop, (..., hops), of (..., samples)."""
    hops = mv.reshape(*mv.shape[:-1], -1, HOP)
    power = np.einsum("...s,...s->...", hops, hops) / HOP
    return np.sqrt(smooth(smooth(power, _LEVEL_HOPS), _LEVEL_HOPS).clip(min=0) + _LEAST_LEVEL_MV**2)


def rhythm_logits(weights: Weights, mv: Array, level: Array) -> tuple[Array, Array]:
    """The network, on (..., leads, samples) in mV and their `signal_level`.

    Returns the log odds of each rhythm (..., steps, rhythms), and of a QRS complex and of its being
    ventricular (..., frames, 2). Both leave out `CONTEXT` samples at each end.
    """
    xp = mv.__array_namespace__()
    x = convolve(weights, "filters", mv.reshape(*mv.shape[:-1], -1, HOP), bias=False)
    level = trim(level[..., None], _FILTER_HOPS // 2)
    # Without its bias a filter only changes sign with the lead, and that sign is dropped.
    x *= 4 / level
    x = root_of_size(x, 0.04)
    x -= 1.2
    hops = zip(phases(x, FRAME // HOP), phases(xp.log(level) + 2, FRAME // HOP), strict=True)
    x = convolve(weights, "frames", side_by_side(*chain.from_iterable(hops)))
    x = residuals(weights, "lead", x, _LEAD_DILATIONS)

    x = residuals(weights, "joint", dense(weights, "pair", side_by_side(*over_leads(x))), _JOINT_DILATIONS)
    complexes = dense(weights, "complex_out", trim(x, sum(_SLOW_DILATIONS) * STEP // FRAME))

    frames = phases(x, STEP // FRAME)
    pooled = side_by_side(reduce(xp.maximum, frames), reduce(xp.add, frames) / len(frames))
    x = residuals(weights, "slow", dense(weights, "steps", pooled), _SLOW_DILATIONS)
    return dense(weights, "rhythm_out", x), complexes


def read_rhythm(weights: Weights, mv: np.ndarray) -> Reading:
    """Read one or two conditioned leads (leads, samples) in mV, of a whole number of steps."""
    padded = np.pad(mv, ((0, 0), (CONTEXT, CONTEXT)))
    level, reach = signal_level(padded), _TILE + 2 * CONTEXT
    tiles = [
        rhythm_logits(weights, padded[:, at : at + reach], level[:, at // HOP : (at + reach) // HOP])
        for at in range(0, mv.shape[1], _TILE)
    ]
    rhythms, complexes = (np.concatenate(parts) for parts in zip(*tiles, strict=True))
    return Reading(softmax(rhythms), sigmoid(complexes[:, 0]), complexes[:, 1])

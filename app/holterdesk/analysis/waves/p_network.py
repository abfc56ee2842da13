"""The network that marks P waves, conducted or not, and names the atrial rhythm.

It reads each lead as it is and with its QRS-T taken out, beside the marks of the beats. As in the QRS
network, polarity and the order of the leads make no difference.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.shapes import correlation, levelled
from holterdesk.analysis.network import (
    Array,
    Weights,
    convolve,
    dense,
    load_weights,
    over_leads,
    residuals,
    root_of_size,
    side_by_side,
    sigmoid,
    softmax,
    trim,
)
from holterdesk.analysis.waves.cancellation import atrial_signal
from holterdesk.analysis.waves.p_track import SURE
from holterdesk.shipped import model_path

P_NETWORK_FILE = "p_waves.npz"
STEP = 4  # working samples per output
FRAME = 2 * STEP
# The atrial rhythms are the first columns of a rhythm track: organised, AF and atrial flutter.
ATRIAL_RHYTHMS = 3
_FILTERS, _CHANNELS, _JOINT_CHANNELS = 40, 32, 40
_LEAD_DILATIONS, _JOINT_DILATIONS = (1, 2), (1, 3, 9, 14, 5, 2)
CONTEXT = FRAME * (2 + sum(_LEAD_DILATIONS) + sum(_JOINT_DILATIONS))
_TILE = 3072 * FRAME

# A peak of this probability is a P wave. Two are never nearer than this many steps (200 ms).
_P_THRESHOLD, _REFRACTORY_STEPS = 0.4, 6
# A P wave is compared, over this many samples, with this many around it.
_P_SAMPLES, _NEIGHBOURS = 17, 21
# One that is not sure is believed if those have this mean certainty.
_AMONG_SURE = 0.5

KERNELS: dict[str, tuple[int, ...]] = {
    "filters": (3, 2 * FRAME, _FILTERS),
    "frames": (3, _FILTERS + FRAME // 2, _CHANNELS),
    **{f"lead{i}": (3, _CHANNELS, _CHANNELS) for i in range(len(_LEAD_DILATIONS))},
    "pair": (2 * _CHANNELS, _JOINT_CHANNELS),
    **{f"joint{i}": (3, _JOINT_CHANNELS, _JOINT_CHANNELS) for i in range(len(_JOINT_DILATIONS))},
    "p_out": (_JOINT_CHANNELS, FRAME // STEP),
    "rhythm_out": (_JOINT_CHANNELS, ATRIAL_RHYTHMS),
}


@dataclass(frozen=True, eq=False)
class AtrialReading:
    """What the network saw in a stretch of signal."""

    position: np.ndarray  # of each P wave's peak, in fractional working samples
    certainty: np.ndarray  # the network's probability
    likeness: np.ndarray  # its correlation with the P waves around it
    rhythms: np.ndarray  # (frames, ATRIAL_RHYTHMS), probabilities


def shipped_p_network() -> Weights:
    return load_weights(model_path(P_NETWORK_FILE))


def network_inputs(scaled: np.ndarray, bare: np.ndarray, beats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The waves (leads, frames, 2 * FRAME), tall ones flattened, and beat marks (frames, FRAME / 2)."""
    waves = side_by_side(*(each.reshape(len(each), -1, FRAME) for each in (scaled, bare)))
    waves *= 3
    marks = np.zeros(scaled.shape[1] // 2, np.float32)
    marks[(beats[(beats >= 0) & (beats < scaled.shape[1])] // 2).astype(np.int64)] = 2
    return np.tanh(waves, out=waves).astype(np.float32, copy=False), marks.reshape(-1, FRAME // 2)


def p_logits(weights: Weights, waves: Array, marks: Array) -> tuple[Array, Array]:
    """Log odds of a P wave (..., steps) and of each atrial rhythm (..., frames, rhythms), less `CONTEXT`."""
    xp = waves.__array_namespace__()
    x = root_of_size(convolve(weights, "filters", waves, bias=False), 0.005)
    x *= 2
    x -= 0.7
    marks = xp.broadcast_to(trim(marks, 1)[..., None, :, :], (*x.shape[:-1], marks.shape[-1]))
    x = residuals(weights, "lead", convolve(weights, "frames", side_by_side(x, marks)), _LEAD_DILATIONS)
    x = residuals(weights, "joint", dense(weights, "pair", side_by_side(*over_leads(x))), _JOINT_DILATIONS)
    p_wave = dense(weights, "p_out", x)
    return p_wave.reshape(*p_wave.shape[:-2], -1), dense(weights, "rhythm_out", x)


def read_atria(weights: Weights, scaled: np.ndarray, beats: np.ndarray) -> AtrialReading:
    """Read one or two leads (leads, samples) in beat heights, given the working samples of their beats."""
    bare = atrial_signal(scaled, beats)
    padded = (np.pad(each, ((0, 0), (CONTEXT, CONTEXT))) for each in (scaled, bare))
    waves, marks = network_inputs(next(padded), next(padded), beats + CONTEXT)
    frames = (_TILE + 2 * CONTEXT) // FRAME
    tiles = [
        p_logits(weights, waves[:, at : at + frames], marks[at : at + frames])
        for at in range(0, scaled.shape[1] // FRAME, _TILE // FRAME)
    ]
    logits, rhythms = (np.concatenate(parts) for parts in zip(*tiles, strict=True))
    chance = sigmoid(logits)
    highest = ndimage.maximum_filter1d(chance, 2 * _REFRACTORY_STEPS - 1)
    steps = np.flatnonzero((chance == highest) & (chance >= _P_THRESHOLD))
    steps = steps[np.diff(steps, prepend=-_REFRACTORY_STEPS) >= _REFRACTORY_STEPS]
    around = cut(chance, steps - 2, 5)
    position = (steps + around @ np.arange(-2, 3) / around.sum(axis=1)) * STEP + STEP / 2
    return AtrialReading(position, chance[steps], _likeness(bare, position), softmax(rhythms))


def believed(certainty: np.ndarray) -> np.ndarray:
    """True for the P waves that are sure, or lie among sure ones. The others are mostly noise or f waves."""
    return (certainty >= SURE) | (smooth(certainty, _NEIGHBOURS) > _AMONG_SURE)


def _likeness(bare: np.ndarray, position: np.ndarray) -> np.ndarray:
    if not len(position):
        return np.empty(0, np.float32)
    waves = levelled(cut(bare, np.rint(position).astype(np.int64) - _P_SAMPLES // 2, _P_SAMPLES))
    # Limited, so that one burst of noise does not fill the mean.
    waves = np.tanh(5 * waves)
    others = smooth(waves, _NEIGHBOURS, axis=1) * _NEIGHBOURS - waves
    by_lead = correlation(waves, others)
    # The lead on which the P waves are most alike shows them best.
    weight = np.exp(6 * smooth(by_lead, _NEIGHBOURS, axis=1))
    return (by_lead * weight).sum(axis=0) / weight.sum(axis=0)

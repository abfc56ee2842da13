"""Whether P waves are there: whether the same small wave precedes a beat and its neighbours."""

import numpy as np

from holterdesk.analysis.chunks import in_parallel
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.shapes import QRS, centred, correlation, dot, levelled
from holterdesk.analysis.labels import S
from holterdesk.analysis.network import Array, Weights, dense, load_weights, relu
from holterdesk.analysis.result import MIN_VOTING_WEIGHT
from holterdesk.progress import no_progress
from holterdesk.shipped import model_path

MODEL_FILE = "p_presence.npz"
# The points of a shape from 333 to 67 ms before the centre of the QRS, evenly spaced.
_STRETCH = np.r_[0:14, 14:20:2]
# Fibrillatory waves and noise average away over this many beats, and a P wave does not.
NEIGHBOURHOOD = 11
# The correlation with the neighbours is also taken over the early, middle and late part alone.
_PARTS = (slice(0, 17), slice(0, 9), slice(4, 14), slice(8, 17))
FEATURES = 2 * len(_STRETCH) + 2 * len(_PARTS) + 2
KERNELS: dict[str, tuple[int, ...]] = {"first": (FEATURES, 32), "second": (32, 16), "last": (16, 1)}
# Log-odds of this size give evidence of 0.76.
LOGIT_SCALE = 4.0
_PIECE, _MARGIN = 8192, 2 * NEIGHBOURHOOD


def p_wave_presence(shapes: np.ndarray, classes: np.ndarray, lead_weight: np.ndarray) -> np.ndarray:
    """For each beat, from 1 (P waves are plainly there) to -1 (plainly absent).

    NaN for a beat that is neither N nor S, or that no lead shows well. `shapes` is (beats, leads, points) and
    `lead_weight` (beats, leads).
    """
    weights = load_weights(model_path(MODEL_FILE))
    evidence = np.full(len(shapes), np.nan, np.float32)
    conducted = np.flatnonzero(classes <= S)

    def of_piece(start: int) -> np.ndarray:
        margin = min(start, _MARGIN)
        rows = conducted[start - margin : start + _PIECE + _MARGIN]
        logits = p_wave_logits(weights, p_wave_features(shapes[rows]).swapaxes(0, 1)).T
        # One clean lead is enough to show a P wave, so the lead that sees more of one counts for more.
        trust = lead_weight[rows].astype(np.float32)
        say = (trust + 1e-3) * np.exp(np.tanh(logits / LOGIT_SCALE))
        fused = (say * logits).sum(axis=1) / say.sum(axis=1)
        fused[trust.max(axis=1) < MIN_VOTING_WEIGHT] = np.nan
        return np.tanh(fused / LOGIT_SCALE)[margin : margin + _PIECE]

    if starts := range(0, len(conducted), _PIECE):
        evidence[conducted] = np.concatenate(list(in_parallel(of_piece, starts, no_progress, "")))
    return evidence


def p_wave_features(shapes: np.ndarray) -> np.ndarray:
    """(beats, leads, FEATURES) for consecutive conducted beats, whatever the gain."""

    def locally(x: np.ndarray) -> np.ndarray:
        return smooth(x, NEIGHBOURHOOD, axis=0)

    shapes = shapes[..., : QRS.stop].astype(np.float32, order="F")
    stretch = shapes.T[_STRETCH].T
    height = locally(np.ptp(shapes[..., QRS], axis=-1, keepdims=True)).clip(min=0) + 1e-3
    # Limited, so that one burst of noise or an early beat's T wave does not fill the average.
    own = 0.3 * np.tanh(centred(stretch) / height / 0.3)
    shared = locally(own)
    scatter = np.sqrt(locally(np.diff(own - shared, prepend=np.float32(0)) ** 2).clip(min=0) + 1e-7)
    wave = levelled(shared)
    size = np.sqrt(dot(wave, wave) / len(_STRETCH) + 1e-7)[..., None]
    noise = scatter[..., 1:].mean(axis=-1, keepdims=True)

    others = NEIGHBOURHOOD * shared - own
    likeness = np.stack([correlation(levelled(own[..., at]), levelled(others[..., at])).T for at in _PARTS]).T
    unit = size + noise
    columns = (
        wave / unit,
        np.log(scatter / unit) / 2,
        likeness,
        locally(likeness),
        np.log(size) / 2 + 2,
        np.log(size / noise),
    )
    return np.concatenate([each.T for each in columns]).T


def p_wave_logits(weights: Weights, features: Array) -> Array:
    """The log-odds that a lead shows P waves."""
    hidden = relu(dense(weights, "second", relu(dense(weights, "first", features))))
    return dense(weights, "last", hidden)[..., 0]

"""Each beat's waveform as one short row, fine over the QRS and coarser over the P and T waves."""

from functools import cache

import numpy as np

from holterdesk.analysis.detection.centring import cut

# Working samples from the centre of the QRS: 333 ms before it to 475 ms after.
OFFSETS = np.r_[np.arange(-40, -12, 2), np.arange(-12, 16), np.arange(18, 58, 3)]
POINTS = len(OFFSETS)
BEFORE, QRS, T = slice(0, 14), slice(14, 42), slice(42, POINTS)
# 267 to 75 ms before the centre: where a conducted P wave lies, clear of most earlier T waves.
P = slice(4, 18)

_FIRST = OFFSETS[0] - 4
_LENGTH = OFFSETS[-1] + 5 - _FIRST


def _sampler() -> np.ndarray:
    """Takes a piece of signal to its shape at each of the four whole shifts around a fractional one."""
    distance = np.abs(_FIRST + np.arange(_LENGTH)[:, None, None] - np.arange(-1, 3)[:, None] - OFFSETS)
    spacing = np.r_[np.full(14, 2), np.ones(28), np.full(14, 3)]
    return (np.maximum(spacing - distance, 0) / spacing**2).reshape(_LENGTH, -1).astype(np.float32)


_SAMPLER = _sampler()
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def beat_shapes(mv: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Float16 (beats, leads, POINTS) in mV, from conditioned leads and fractional working samples."""
    whole = np.floor(position).astype(np.int64)
    blend = (((position - whole)[:, None] ** np.arange(4)) @ _CATMULL_ROM).astype(np.float32)
    shifted = (cut(mv, whole + _FIRST, _LENGTH) @ _SAMPLER).reshape(len(mv), len(whole), 4, POINTS)
    shapes = np.einsum("lbsp,bs->blp", shifted, blend)
    return np.clip(shapes, -6e4, 6e4).astype(np.float16)


def centred(x: np.ndarray) -> np.ndarray:
    """`x` less its mean along the last axis."""
    return _without_trend(x, 1)


def levelled(x: np.ndarray) -> np.ndarray:
    """`x` less its best straight line along the last axis."""
    return _without_trend(x, 2)


def _without_trend(x: np.ndarray, terms: int) -> np.ndarray:
    """One product for all the waves: numpy would work through further axes one small matrix at a time."""
    points, remover = x.shape[-1], _trend_remover(x.shape[-1], terms)
    if x.strides[0] < x.strides[-1]:  # beats lie side by side in memory, and stay so
        return (remover @ x.T.reshape(points, -1)).reshape(x.T.shape).T
    return (x.reshape(-1, points) @ remover).reshape(x.shape)


@cache
def _trend_remover(points: int, terms: int) -> np.ndarray:
    trend = np.linalg.qr(np.vander(np.arange(points), terms))[0]
    return (np.eye(points) - trend @ trend.T).astype(np.float32)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...p,...p->...", a, b)


def correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of waveforms that are already centred or levelled."""
    return dot(a, b) / np.sqrt(dot(a, a) * dot(b, b) + 1e-12)


def qrs_size(shapes: np.ndarray, lead_weight: np.ndarray) -> np.ndarray:
    """The median size of each lead's readable QRS complexes, by which shapes become independent of gain."""
    every = max(len(shapes) // 20_000, 1)
    qrs, weight = centred(shapes[::every, :, QRS].astype(np.float32)), lead_weight[::every]
    size = np.sqrt(dot(qrs, qrs))
    readable = weight >= weight.max(axis=0) / 2
    medians = [np.median(lead[trusted]) for lead, trusted in zip(size.T, readable.T, strict=True)]
    return np.maximum(medians, 0.01).astype(np.float32)

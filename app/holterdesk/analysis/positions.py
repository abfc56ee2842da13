"""Finding positions in sorted arrays of samples."""

import numpy as np

from holterdesk.analysis.spans import Spans, inside

# Two positions this near are one beat, as in the scoring rules of ANSI/AAMI EC57.
SAME_BEAT_S = 0.15


def index_of(samples: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The index in `among` of each sample, or -1."""
    if not len(among):
        return np.full(len(samples), -1)
    index = np.minimum(np.searchsorted(among, samples), len(among) - 1)
    return np.where(among[index] == samples, index, -1)


def nearest(samples: np.ndarray, among: np.ndarray, within: float) -> np.ndarray:
    """The index in `among` that is nearest to each sample, or -1 if it is farther than `within`."""
    if not len(among):
        return np.full(len(samples), -1)
    after = np.minimum(np.searchsorted(among, samples), len(among) - 1)
    before = np.maximum(after - 1, 0)
    index = np.where(np.abs(among[before] - samples) <= np.abs(among[after] - samples), before, after)
    return np.where(np.abs(among[index] - samples) <= within, index, -1)


def pair(samples: np.ndarray, among: np.ndarray, fs: float) -> np.ndarray:
    """The index in `among` of the same beat, or -1. Two are paired if each is the other's nearest."""
    index = nearest(samples, among, SAME_BEAT_S * fs)
    mutual = pick(nearest(among, samples, SAME_BEAT_S * fs), index, -1) == np.arange(len(samples))
    return np.where(mutual, index, -1)


def pick(values: np.ndarray, index: np.ndarray, missing: object) -> np.ndarray:
    """`values[index]`, with `missing` where the index is -1."""
    if not len(values):
        return np.full((len(index), *values.shape[1:]), missing, values.dtype)
    picked = values.take(index, axis=0)
    picked[index < 0] = missing
    return picked


def even_sample(first: int, end: int, count: int) -> np.ndarray:
    """Rows at steps of the golden ratio, which are even, yet never in step with bigeminy or trigeminy."""
    return first + (np.arange(count) * 0.6180339887 % 1 * (end - first)).astype(np.int64)


def splice(own: np.ndarray, other: np.ndarray, spans: Spans, apart: float) -> np.ndarray:
    """The rows of `np.r_[own, other]`, in time order, that take `other` within `spans` and `own` elsewhere.

    Marks no further `apart` than this are one, and are kept once where the two sides place it across a cut.
    """
    twin = nearest(other, own, apart)
    taken = inside(spans, np.where(twin >= 0, pick(own, twin, 0), other))
    rows = np.flatnonzero(np.r_[~inside(spans, own), taken])
    _, first = np.unique(np.r_[own, other][rows], return_index=True)
    return rows[first]

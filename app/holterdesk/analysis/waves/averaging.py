"""Averages of normal beats, from the signal as recorded: at its own rate, with its low frequencies."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.labels import N

LEAST_BEATS = 4
# The baseline is followed from beat to beat at these seconds from the centre, which lie in the PR segment.
_LEVEL_S = np.array([-0.09, -0.08, -0.07])
# A longer interval holds a pause or lost signal.
_LONGEST_RR_S = 2.2


class Chosen(NamedTuple):
    """The beats to average in each of several windows."""

    sample: np.ndarray  # int64 (windows, beats)
    following: np.ndarray  # the sample of the next beat after each
    counted: np.ndarray  # bool; False for the places that a window with few beats leaves empty

    def rr_s(self, fs: float) -> np.ndarray:
        """(windows,): the mean interval after the beats, or NaN for a window without enough of them."""
        count = self.counted.sum(axis=1)
        total = ((self.following - self.sample) * self.counted).sum(axis=1)
        return np.where(count >= LEAST_BEATS, total / np.maximum(count, 1) / fs, np.nan)


def choose_beats(sample: np.ndarray, classes: np.ndarray, fs: float, edges: np.ndarray, most: int) -> Chosen:
    """Up to `most` normal beats between normal beats, spread evenly between each two of `edges`."""
    normal, near = classes == N, np.diff(sample) < _LONGEST_RR_S * fs
    rows = 1 + np.flatnonzero(normal[:-2] & normal[1:-1] & normal[2:] & near[:-1] & near[1:])
    bounds = np.searchsorted(sample[rows], edges)
    count, place = np.diff(bounds)[:, None], np.arange(most)
    at = bounds[:-1, None] + place * np.maximum(count, most) // most
    own, following = (np.r_[sample[rows + by], 0].take(at, mode="clip") for by in (0, 1))
    return Chosen(own, following, place < count)


def average_beats(
    values: np.ndarray, start: int, fs: float, chosen: Chosen, times_s: np.ndarray
) -> np.ndarray:
    """The mean beat (windows, leads, times) in mV about the level of its PR segment; NaN with too few beats.

    `values` (samples, leads) begin at the sample `start`. Each beat loses the drift between its own PR
    segment and the next, and counts for less the further it lies from the others.
    """
    leads = np.ascontiguousarray(values.T)

    def cut(beats: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        at = beats[..., None] - start + np.rint(seconds * fs).astype(np.int64)
        pieces = np.empty((len(leads), *at.shape), values.dtype)
        for lead, own in zip(leads, pieces, strict=True):
            lead.take(at, mode="clip", out=own)
        return pieces.swapaxes(0, 1)

    level, next_level = (cut(each, _LEVEL_S).mean(axis=-1, keepdims=True) for each in chosen[:2])
    rr_s = np.maximum(chosen.following - chosen.sample, 1)[:, None, :, None].astype(np.float32) / np.float32(
        fs
    )
    since_s = (times_s - _LEVEL_S[1]).astype(np.float32)
    beats = cut(chosen.sample, times_s)
    beats -= level
    beats -= (next_level - level) / rr_s * since_s
    counted = chosen.counted[:, None] & np.isfinite(beats.sum(axis=-1))
    beats[~counted] = 0
    count = counted.sum(axis=-1, keepdims=True)
    weight = (counted / np.maximum(count, 1)).astype(np.float32)
    for _ in range(2):
        apart = beats - weight[..., None, :] @ beats
        distance = np.einsum("wlbt,wlbt->wlb", apart, apart)
        usual = (weight * distance).sum(axis=-1, keepdims=True) + np.float32(1e-9)
        weight = counted / (1 + np.square(distance / usual / 1.5))
        weight /= weight.sum(axis=-1, keepdims=True) + np.float32(1e-30)
    return np.where(count >= LEAST_BEATS, (weight[..., None, :] @ beats)[..., 0, :], np.nan)

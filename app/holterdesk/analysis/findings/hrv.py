"""Heart rate variability, from intervals between two normal beats (Task Force of the ESC and NASPE, 1996)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.labels import N

# Outside these limits an interval between normal beats is a false detection, a missed beat or a pause.
SHORTEST_NN_S, LONGEST_NN_S = 0.25, 2.0
MIN_NN_INTERVALS = 30
SEGMENT_S = 300.0
# A segment counts when normal intervals fill this share of it; a spectrum tolerates fewer holes than a mean.
MEAN_COVERAGE, SPECTRUM_COVERAGE = 0.5, 0.8
MIN_SEGMENTS_FOR_SDANN = 3
RESAMPLING_HZ = 4
LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
_POINTS = int(SEGMENT_S * RESAMPLING_HZ)
# So many segments stay in the processor's cache. An interval has no pull on the spline this many further on.
_AT_ONCE, _SPLINE_REACH = 64, 24


@dataclass(frozen=True)
class Hrv:
    """None means not enough data."""

    nn_intervals: int
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    sdann_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None


def normal_intervals(intervals: RrIntervals, in_af: np.ndarray) -> np.ndarray:
    """True for the clean intervals between two normal beats outside atrial fibrillation."""
    normal = (intervals.classes == N) & ~in_af
    is_nn = normal[:-1] & normal[1:] & intervals.clean
    return is_nn & (intervals.rr_s >= SHORTEST_NN_S) & (intervals.rr_s < LONGEST_NN_S)


def measure_hrv(intervals: RrIntervals, is_nn: np.ndarray) -> Hrv:
    """Successive differences are taken only between normal intervals that share a beat."""
    rr_ms = np.diff(intervals.sample) * 1000 / intervals.fs
    nn_ms, time_s = rr_ms[is_nn], intervals.sample[1:][is_nn] / intervals.fs
    if len(nn_ms) < MIN_NN_INTERVALS:
        return Hrv(len(nn_ms))

    # Rounded, so that a step of exactly 50 ms is never taken for a larger one.
    steps_ms = np.diff(rr_ms)[is_nn[:-1] & is_nn[1:]].round(6)
    has_steps = len(steps_ms) >= MIN_NN_INTERVALS - 1
    segment = (time_s / SEGMENT_S).astype(np.int64)
    filled_ms = np.bincount(segment, nn_ms)
    coverage = filled_ms / (SEGMENT_S * 1000)
    means_ms = (filled_ms / np.maximum(np.bincount(segment), 1))[coverage >= MEAN_COVERAGE]
    lf, hf = _band_powers(time_s, nn_ms, np.flatnonzero(coverage >= SPECTRUM_COVERAGE))
    return Hrv(
        nn_intervals=len(nn_ms),
        mean_nn_ms=float(nn_ms.mean()),
        sdnn_ms=float(nn_ms.std(ddof=1)),
        sdann_ms=float(means_ms.std(ddof=1)) if len(means_ms) >= MIN_SEGMENTS_FOR_SDANN else None,
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))) if has_steps else None,
        pnn50_percent=float(100 * np.mean(np.abs(steps_ms) > 50)) if has_steps else None,
        lf_ms2=lf,
        hf_ms2=hf,
        lf_hf=lf / hf if lf is not None and hf else None,
    )


def _band_powers(
    time_s: np.ndarray, nn_ms: np.ndarray, segments: np.ndarray
) -> tuple[float | None, float | None]:
    """LF and HF power in ms², by Welch's method: three overlapping Hann windows in each segment."""
    if not len(segments):
        return None, None
    from scipy import fft  # slow to import, and only needed here

    points = _POINTS // 2
    window, power = np.hanning(points).astype(np.float32), np.zeros(points // 2 + 1)
    for some in np.split(segments, np.flatnonzero(np.diff(segments // _AT_ONCE)) + 1):
        rows = _resampled(time_s, nn_ms, some[0] * _POINTS, (some[-1] + 1) * _POINTS).reshape(-1, _POINTS)
        pieces = sliding_window_view(rows, points, axis=1)[some - some[0], :: points // 2].reshape(-1, points)
        pieces -= pieces.mean(axis=1, keepdims=True)
        pieces *= window
        parts = fft.rfft(pieces).view(np.float32)
        power += np.einsum("wh,wh->h", parts, parts).reshape(-1, 2).sum(axis=1)
    power *= 2 / (3 * len(segments) * points * np.sum(window**2))
    hz = fft.rfftfreq(points, 1 / RESAMPLING_HZ)
    lf, hf = (float(power[(hz >= low) & (hz < high)].sum()) for low, high in (LF_HZ, HF_HZ))
    return lf, hf


def _resampled(time_s: np.ndarray, nn_ms: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Float32, at these points of the grid; level beyond the first and the last interval.

    A cubic spline, since straight lines lose much of the HF power; but straight across holes.
    """
    from scipy.interpolate import CubicSpline  # slow to import, and only needed here

    first, last = np.searchsorted(time_s, np.array([start, stop]) / RESAMPLING_HZ)
    rows = slice(max(first - _SPLINE_REACH, 0), last + _SPLINE_REACH)
    at, nn_ms = time_s[rows] * RESAMPLING_HZ, nn_ms[rows]
    # Piece i + 1 follows interval i. Its powers of the time since then come highest first.
    powers = np.zeros((4, len(at) + 1), np.float32)
    powers[:3, 1:-1], powers[3, 0], powers[3, 1:] = CubicSpline(at, nn_ms).c[:3], nn_ms[0], nn_ms
    # An interval that does not begin where the last one ended follows a hole, where a spline would swing.
    step = np.diff(at)
    hole = np.flatnonzero(step / RESAMPLING_HZ - nn_ms[1:] / 1000 > SHORTEST_NN_S / 2)
    powers[:2, hole + 1], powers[2, hole + 1] = 0, (nn_ms[hole + 1] - nn_ms[hole]) / step[hole]

    begins = (np.ceil(at).astype(np.int64) - start).clip(0, stop - start)
    piece = np.bincount(begins, minlength=stop - start + 1)[:-1].cumsum()
    since = (np.arange(start, stop) - np.append(at[0], at).take(piece)).astype(np.float32)
    values = powers[0].take(piece)
    for power in powers[1:]:
        values *= since
        values += power.take(piece)
    return values

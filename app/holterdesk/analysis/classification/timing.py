"""Each beat's timing against this patient's own rhythm. Intervals are logs: a difference is a ratio."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections

_SHORTEST_S, _LONGEST_S = 0.15, 4.0
# An unknown interval is the median of this many known ones, or with none at all that of 75 bpm.
_TYPICAL_BEATS, _DEFAULT_RR_S = 9, 0.8
# The usual interval is averaged over the first number of beats, which holds whole cycles of bigeminy,
# trigeminy and quadrigeminy, and smoothed over the second.
_USUAL_BEATS, _SMOOTHING_BEATS = 12, 7
# Features by their names, each with one row a beat.
Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Timing:
    before: np.ndarray  # log RR before each beat, in seconds
    after: np.ndarray
    usual: np.ndarray  # log of the mean of the nearest intervals; an early beat and its pause cancel in it

    def __getitem__(self, rows: slice) -> "Timing":
        return Timing(self.before[rows], self.after[rows], self.usual[rows])

    @property
    def earliness(self) -> np.ndarray:
        """Below zero for a beat that comes early."""
        return self.before - self.usual


def beat_timing(beats: Detections) -> Timing:
    """The log RR intervals around each beat, as arrays (beats,).

    An interval that spans lost signal is replaced by the one that is usual there.
    """
    rr = np.clip(np.diff(beats.time_s, prepend=0), _SHORTEST_S, _LONGEST_S).astype(np.float32)
    known = np.flatnonzero(~beats.after_break[1:]) + 1
    unknown = np.setdiff1d(np.arange(len(rr)), known, assume_unique=True)
    typical = running_median(rr[known], _TYPICAL_BEATS) if len(known) else np.full(1, _DEFAULT_RR_S)
    rr[unknown] = typical[np.minimum(np.searchsorted(known, unknown), len(typical) - 1)]
    before = np.log(rr)
    after = np.append(before[1:], np.float32(np.log(typical[-1])))
    return Timing(before, after, np.log(smooth(smooth(rr, _USUAL_BEATS), _SMOOTHING_BEATS)))


def running_median(x: np.ndarray, beats: int, percentile: float = 50) -> np.ndarray:
    """The median, or another percentile, over `beats` rows around each row of `x`, column by column."""
    if x.ndim > 1:
        return np.stack([running_median(column, beats, percentile) for column in x.T]).T
    padded = np.pad(x, beats // 2, mode="symmetric")
    return ndimage.percentile_filter(padded, percentile, beats)[beats // 2 : beats // 2 + len(x)]


def shifted(x: np.ndarray, beats: int) -> np.ndarray:
    """Row i of the result is row i + `beats` of `x`, or the nearest that there is."""
    out, moved = np.empty_like(x), min(abs(beats), len(x))
    kept = len(x) - moved
    if beats < 0:
        out[:moved], out[moved:] = x[:1], x[:kept]
    else:
        out[:kept], out[kept:] = x[moved:], x[-1:]
    return out


def rows_at(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`x[rows]` for row numbers, not a mask, with the beats side by side in memory."""
    return x.T.take(rows, axis=-1).T


def squashed(x: np.ndarray, scale: float) -> np.ndarray:
    """Linear up to about `scale` and logarithmic beyond, so that small steps and large ones both show."""
    return np.arcsinh(x / scale)

"""Heart rate turbulence, deceleration capacity, and the rate and its variability by day and by night."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterdesk.analysis.findings.hrv import Hrv, measure_hrv
from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.labels import V

# Turbulence, after Bauer et al., J Am Coll Cardiol 2008;52:1353. A PVC counts if so many sinus intervals
# lie before and after it, and if it is this premature and its pause this long against those before.
_BEFORE, _AFTER, _PREMATURE, _COMPENSATORY = 5, 15, 0.8, 1.2
# Each sinus interval lies within these limits, this near the one before, and this near the reference.
_SINUS_MS, _STEP_MS, _OF_REFERENCE = (300, 2000), 200, 0.2
_SLOPE_INTERVALS, _LEAST_PVCS = 5, 5
# Deceleration capacity, after Bauer et al., Lancet 2006;367:1674. A longer step is taken for an artefact.
_LONGEST_STEP, _LEAST_ANCHORS = 1.05, 50
# Clock hours. The hours between are left out, since some patients sleep through them and some do not.
DAY_HOURS, NIGHT_HOURS = (8, 22), (0, 6)
_LEAST_PERIOD_S = 1800


class Turbulence(NamedTuple):
    """An onset below 0% and a slope above 2.5 ms an interval are normal."""

    onset_percent: float
    slope_ms: float
    pvcs: int


@dataclass(frozen=True)
class Period:
    """The day or the night."""

    analysable_s: float
    mean_bpm: float
    hrv: Hrv


@dataclass(frozen=True)
class Autonomic:
    """None means not enough data; the day and the night also need the start time."""

    turbulence: Turbulence | None
    deceleration_ms: float | None
    day: Period | None
    night: Period | None


def measure_turbulence(intervals: RrIntervals, is_nn: np.ndarray) -> Turbulence | None:
    """The onset is the mean of each PVC's, and the slope is that of the mean tachogram."""
    pvcs = np.flatnonzero(intervals.classes == V)
    pvcs = pvcs[(pvcs > _BEFORE) & (pvcs + _AFTER < len(is_nn))]
    offsets = np.r_[-_BEFORE - 1 : -1, 1 : _AFTER + 1]
    for offset in offsets:
        pvcs = pvcs[is_nn[pvcs + offset]]
    rr_ms = 1000 * intervals.rr_s
    sinus = rr_ms[pvcs[:, None] + offsets]
    reference = sinus[:, :_BEFORE].mean(axis=1)
    plain = (sinus >= _SINUS_MS[0]) & (sinus <= _SINUS_MS[1])
    plain &= np.abs(sinus / reference[:, None] - 1) <= _OF_REFERENCE
    counted = plain.all(axis=1) & (np.abs(np.diff(sinus)) <= _STEP_MS).all(axis=1)
    counted &= (rr_ms[pvcs - 1] <= _PREMATURE * reference) & (rr_ms[pvcs] >= _COMPENSATORY * reference)
    counted &= intervals.clean[pvcs - 1] & intervals.clean[pvcs]
    if np.count_nonzero(counted) < _LEAST_PVCS:
        return None
    before, after = np.split(sinus[counted], [_BEFORE], axis=1)
    onset = 100 * (after[:, :2].sum(axis=1) / before[:, -2:].sum(axis=1) - 1)
    steps = np.arange(_SLOPE_INTERVALS) - _SLOPE_INTERVALS // 2
    slopes = sliding_window_view(after.mean(axis=0), _SLOPE_INTERVALS) @ steps / (steps @ steps)
    return Turbulence(float(onset.mean()), float(slopes.max()), len(before))


def measure_deceleration(intervals: RrIntervals, is_nn: np.ndarray) -> float | None:
    """In ms, by phase-rectified signal averaging around each interval that is longer than the last."""
    if len(is_nn) < 4:
        return None
    first, before, anchor, last = sliding_window_view(1000 * intervals.rr_s, len(is_nn) - 3)
    anchored = sliding_window_view(is_nn, len(is_nn) - 3).all(axis=0)
    anchored &= (anchor > before) & (anchor <= _LONGEST_STEP * before)
    if np.count_nonzero(anchored) < _LEAST_ANCHORS:
        return None
    return float((anchor + last - before - first)[anchored].mean() / 4)


def measure_period(
    intervals: RrIntervals, is_nn: np.ndarray, hour: np.ndarray, hours: tuple[int, int]
) -> Period | None:
    """Of the intervals whose clock `hour` (intervals,) lies within `hours`."""
    within = (hour >= hours[0]) & (hour < hours[1])
    rr_s = intervals.rr_s[within & intervals.clean]
    if rr_s.sum() < _LEAST_PERIOD_S:
        return None
    return Period(float(rr_s.sum()), float(60 / rr_s.mean()), measure_hrv(intervals, is_nn & within))

"""Atrial fibrillation, from RR irregularity together with beat labels and P-wave evidence."""

import numpy as np

from holterdesk.analysis.findings.intervals import Intervals
from holterdesk.analysis.labels import S
from holterdesk.analysis.spans import Spans, spans_where


def af_bounds(intervals: Intervals, p_wave: np.ndarray, vouched: np.ndarray, min_s: float) -> Spans:
    if len(intervals.rr_s) < 41:
        return np.empty((0, 2), np.int64)
    usable = intervals.clean & (intervals.classes[1:] <= S) & (intervals.classes[:-1] <= S)
    step = np.abs(np.diff(np.log(np.maximum(intervals.rr_s, 0.1)), prepend=0))
    irregular = usable & np.r_[False, usable[:-1]] & (step > 0.06) & ~(p_wave[1:] > 0.8)
    first, last = spans_where(np.convolve(irregular, np.ones(41) / 41, "same") > 0.5).T
    bounds = intervals.bounds(first, last)
    return bounds[bounds[:, 1] - bounds[:, 0] >= min_s * intervals.fs]

"""Singles, couplets, runs, bigeminy and trigeminy of ventricular or supraventricular beats."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.intervals import RrIntervals, beats_inside
from holterdesk.analysis.labels import F, N, Q, V
from holterdesk.analysis.spans import Spans, inside, lengths, merge_spans, spans_where

# Within a slow run, VT is this many intervals in a row at this many times its least rate.
_VT_INTERVALS, _PLAINLY_FAST = 3, 1.05


class EctopicBeats(NamedTuple):
    """The ectopic beats of one class. Couplets and runs are the samples of their first and last beats."""

    singles: np.ndarray  # rows
    couplets: np.ndarray
    runs: np.ndarray


def group_ectopy(
    intervals: RrIntervals, ectopic_class: int, criteria: Criteria, unbroken: Spans | None = None
) -> EctopicBeats:
    """Group the beats of class V or S. Fusion beats extend a V group.

    Lost signal ends a group, except inside an `unbroken` stretch, which is known to be one tachycardia.
    """
    ectopic = intervals.classes == ectopic_class
    member = ectopic | (intervals.classes == F) if ectopic_class == V else ectopic
    goes_on = intervals.clean
    if unbroken is not None and len(unbroken):
        goes_on = goes_on | beats_inside(unbroken - np.array([0, 1]), intervals.sample[:-1])
    linked = member[:-1] & member[1:] & goes_on
    if ectopic_class == V:
        _part_vt_from_slow_runs(intervals, linked, criteria.vt_bpm)
    first, last = spans_where(linked).T
    at = np.flatnonzero(ectopic)
    real = np.searchsorted(at, last, side="right") > np.searchsorted(at, first)  # not fusion beats alone
    is_run = last - first + 1 >= criteria.run_beats
    return EctopicBeats(
        np.flatnonzero(ectopic & ~np.r_[linked, False] & ~np.r_[False, linked]),
        *(intervals.bounds(first[real & which], last[real & which]) for which in (~is_run, is_run)),
    )


def _part_vt_from_slow_runs(intervals: RrIntervals, linked: np.ndarray, vt_bpm: float) -> None:
    """Unlink, in place, what is plainly VT from a run whose mean rate would hide it."""
    runs = spans_where(linked)
    runs = runs[lengths(runs) > _VT_INTERVALS]
    slow = runs[intervals.rate_bpm(*runs.T) <= vt_bpm]
    starts = np.flatnonzero(linked)
    starts = starts[inside(slow - np.array([0, _VT_INTERVALS - 1]), starts)]
    starts = starts[intervals.rate_bpm(starts, starts + _VT_INTERVALS) > _PLAINLY_FAST * vt_bpm]
    begin, end = merge_spans(np.column_stack([starts, starts + _VT_INTERVALS]), gap=_VT_INTERVALS).T
    linked[begin[begin > 0] - 1] = linked[end[end < len(linked)]] = False


def find_pattern(intervals: RrIntervals, singles: np.ndarray, period: int, min_cycles: int) -> np.ndarray:
    """At least `min_cycles` single ectopic beats, one every `period` beats, among normal or paced ones."""
    this, following = singles[:-1], singles[1:]
    repeats = following - this == period
    repeats &= intervals.clean_before[following] - intervals.clean_before[this] == period
    for between in (intervals.classes[this + 1], intervals.classes[following - 1]):
        repeats &= (between == N) | (between == Q)
    first, last = spans_where(repeats).T
    enough = last - first + 1 >= min_cycles
    return intervals.bounds(singles[first[enough]], singles[last[enough]])

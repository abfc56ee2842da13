"""Singles, couplets, runs, bigeminy and trigeminy of ventricular or supraventricular beats."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.intervals import Intervals
from holterdesk.analysis.labels import F, N, Q, V
from holterdesk.analysis.spans import spans_where


class Ectopy(NamedTuple):
    singles: np.ndarray  # samples
    bounds: dict[str, np.ndarray]  # by "couplet", "run", "bigeminy", "trigeminy"


def find_ectopy(intervals: Intervals, ectopic_class: int, criteria: Criteria) -> Ectopy:
    """Group the beats of class V or S. Fusion beats extend a V group; lost signal ends any group."""
    ectopic = intervals.classes == ectopic_class
    linked, first, last = _groups(intervals, ectopic_class)
    is_run = last - first + 1 >= criteria.run_beats
    singles = np.flatnonzero(ectopic & ~np.r_[linked, False] & ~np.r_[False, linked])
    bounds = {
        "couplet": intervals.bounds(first[~is_run], last[~is_run]),
        "run": intervals.bounds(first[is_run], last[is_run]),
        "bigeminy": _find_pattern(intervals, singles, 2, criteria.pattern_cycles),
        "trigeminy": _find_pattern(intervals, singles, 3, criteria.pattern_cycles),
    }
    return Ectopy(intervals.sample[singles], bounds)


def find_runs(intervals: Intervals, ectopic_class: int, criteria: Criteria) -> np.ndarray:
    """The runs of `find_ectopy`, without the rest."""
    _, first, last = _groups(intervals, ectopic_class)
    is_run = last - first + 1 >= criteria.run_beats
    return intervals.bounds(first[is_run], last[is_run])


def _groups(intervals: Intervals, ectopic_class: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """True for the intervals that link two beats, and each group's first and last beat."""
    ectopic = intervals.classes == ectopic_class
    member = ectopic | (intervals.classes == F) if ectopic_class == V else ectopic
    linked = member[:-1] & member[1:] & intervals.clean
    first, last = spans_where(linked).T
    at = np.flatnonzero(ectopic)
    real = np.searchsorted(at, last, side="right") > np.searchsorted(at, first)  # not fusion beats alone
    return linked, first[real], last[real]


def _find_pattern(intervals: Intervals, singles: np.ndarray, period: int, min_cycles: int) -> np.ndarray:
    """At least `min_cycles` single ectopic beats, one every `period` beats, among normal or paced ones."""
    this, following = singles[:-1], singles[1:]
    repeats = following - this == period
    repeats &= intervals.clean_before[following] - intervals.clean_before[this] == period
    for between in (intervals.classes[this + 1], intervals.classes[following - 1]):
        repeats &= (between == N) | (between == Q)
    first, last = spans_where(repeats).T
    enough = last - first + 1 >= min_cycles
    return intervals.bounds(singles[first[enough]], singles[last[enough]])

"""The RR intervals around each beat, and their running means."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.spans import Spans, overlap

# Longer pauses say no more about a beat, and would swamp the means.
LONGEST_RR_S = 6.0
# Stands in where a recording has no interval at all.
USUAL_RR_S = 0.8


class RrAround(NamedTuple):
    """One value a beat, in seconds."""

    time: np.ndarray
    before: np.ndarray
    after: np.ndarray


def rr_intervals(sample: np.ndarray, fs: float, unreadable: Spans) -> RrAround:
    """An interval that is unknown, at either end or across unreadable signal, is taken from those nearby."""
    rr = np.r_[0, np.minimum(np.diff(sample) / fs, LONGEST_RR_S), 0]
    known = np.r_[False, overlap(unreadable, sample[:-1], sample[1:]) == 0, False]
    if known.any():
        rr = np.interp(np.arange(len(rr)), np.flatnonzero(known), rr[known])
    else:
        rr = np.full(len(rr), USUAL_RR_S)
    return RrAround(sample / fs, rr[:-1], rr[1:])


def mean_of_past(values: np.ndarray, time: np.ndarray, seconds: float) -> np.ndarray:
    """The mean over each beat and those of the `seconds` before it."""
    first, end = np.searchsorted(time, time - seconds), np.arange(len(time)) + 1
    total = np.r_[0, np.cumsum(values)]
    return (total[end] - total[first]) / (end - first)


def mean_around(values: np.ndarray, reach: int, counted: np.ndarray | None = None) -> np.ndarray:
    """The mean over the `counted` beats within `reach` beats of each; its own value if there are none."""
    counted = np.ones(len(values), bool) if counted is None else counted
    row = np.arange(len(values))
    first, end = np.maximum(row - reach, 0), np.minimum(row + reach + 1, len(values))
    total, count = (np.r_[0, np.cumsum(each)] for each in (values * counted, counted))
    number = count[end] - count[first]
    return np.where(number > 0, (total[end] - total[first]) / np.maximum(number, 1), values)

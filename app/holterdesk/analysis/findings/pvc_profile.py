"""Ventricular ectopy in detail: its shapes, and how its burden follows the heart rate."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.findings.trends import Trends
from holterdesk.analysis.labels import N, V

# A group of PVCs is a shape of its own from this share of them, or this many. Smaller ones are mostly the
# main shapes under noise.
_LEAST_SHARE, _LEAST_BEATS = 0.03, 2
RATE_STEP_BPM = 10
# A rate is listed if the recording has this many minutes at it.
_LEAST_MINUTES = 3


class PvcShape(NamedTuple):
    beats: int
    burden_percent: float  # of all beats
    # The 10th, 50th and 90th percentile of the interval from a normal beat; None if none follows one.
    coupling_ms: tuple[float, float, float] | None
    sample: int  # of one of its beats


class RateBurden(NamedTuple):
    from_bpm: int
    minutes: int
    burden_percent: float


def pvc_shapes(intervals: RrIntervals, group: np.ndarray) -> list[PvcShape]:
    """The commonest first. `group` is the morphology group of each V beat of `intervals`, or -1."""
    pvcs, counts = np.flatnonzero(intervals.classes == V), np.bincount(group[group >= 0])
    coupled = np.r_[False, (intervals.classes[:-1] == N) & intervals.clean]
    least = min(max(_LEAST_SHARE * counts.sum(), _LEAST_BEATS), counts.max(initial=1))
    shapes = []
    for each in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= least)]:
        rows = pvcs[group == each]
        coupling_ms = 1000 * intervals.rr_s[rows[coupled[rows]] - 1]
        spread = tuple(np.percentile(coupling_ms, (10, 50, 90)).tolist()) if len(coupling_ms) else None
        percent, middle = 100 * len(rows) / len(intervals.sample), int(intervals.sample[rows[len(rows) // 2]])
        shapes.append(PvcShape(len(rows), percent, spread, middle))
    return shapes


def burden_by_rate(minutes: Trends) -> list[RateBurden]:
    """The share of PVCs in the minutes of each mean heart rate, from the slowest."""
    known = ~np.isnan(minutes.mean_bpm)
    step = (minutes.mean_bpm[known] // RATE_STEP_BPM).astype(np.int64)
    count, beats, pvcs = (
        np.bincount(step, each) for each in (None, minutes.beats[known], minutes.v_beats[known])
    )
    return [
        RateBurden(RATE_STEP_BPM * int(at), int(count[at]), float(100 * pvcs[at] / beats[at]))
        for at in np.flatnonzero(count >= _LEAST_MINUTES)
    ]

"""The totals of what the atria, the AV node and a pacemaker do. None always means not assessed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.findings.p_findings import PrSummary
from holterdesk.analysis.findings.pacemaker import PacingSummary
from holterdesk.analysis.findings.rates import RateWindows
from holterdesk.analysis.findings.summary import EpisodeSummary
from holterdesk.analysis.spans import Spans, rows_of

# Above this ventricular rate, AF is not controlled even by a lenient standard.
UNCONTROLLED_BPM = 110


class VentricularRate(NamedTuple):
    """In AF or atrial flutter. The least and the most are over the study's rate window."""

    min_bpm: float
    mean_bpm: float
    max_bpm: float
    fast_s: float  # the time over `UNCONTROLLED_BPM`


@dataclass(frozen=True)
class AtrialSummary:
    prevailing: (
        str  # "sinus", "af", "a_flutter", "paced", "av_block_3", "junctional", "v_run", or "" if unknown
    )
    flutter: EpisodeSummary | None
    af_and_flutter_percent: float | None  # of analysable time
    af_rate: VentricularRate | None
    flutter_rate: VentricularRate | None
    pr: PrSummary | None
    second_degree: EpisodeSummary | None
    complete_block: EpisodeSummary | None
    blocked_pacs: int | None
    junctional: EpisodeSummary | None
    pacing: PacingSummary | None  # None for a patient without a pacemaker
    capture_failure: EpisodeSummary | None
    sensing_failure: EpisodeSummary | None


def ventricular_rate(spans: Spans, intervals: RrIntervals, windows: RateWindows) -> VentricularRate | None:
    """The rate within `spans`; None if they hold no clean interval."""
    first, stop = np.searchsorted(intervals.sample, spans).T
    counted = rows_of(np.column_stack([first, stop - 1]))
    counted = counted[intervals.clean[counted]]
    if not len(counted):
        return None
    rr_s = intervals.rr_s[counted]
    mean_bpm = float(60 / rr_s.mean())
    whole = rows_of(
        np.column_stack([np.searchsorted(windows.first, first), np.searchsorted(windows.last, stop)])
    )
    if not len(whole):
        return VentricularRate(
            mean_bpm, mean_bpm, mean_bpm, float(rr_s.sum()) * (mean_bpm > UNCONTROLLED_BPM)
        )
    bpm = windows.bpm[whole]
    fast = np.interp(intervals.sample[counted + 1], windows.middle[whole], bpm) > UNCONTROLLED_BPM
    return VentricularRate(float(bpm.min()), mean_bpm, float(bpm.max()), float(rr_s[fast].sum()))

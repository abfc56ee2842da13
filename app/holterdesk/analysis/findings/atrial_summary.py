"""The totals of what the atria, the AV node and a pacemaker do. None always means not assessed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.intervals import RrIntervals, beats_inside
from holterdesk.analysis.findings.p_findings import PrSummary
from holterdesk.analysis.findings.pacemaker import PacingSummary
from holterdesk.analysis.findings.rates import RateWindows
from holterdesk.analysis.findings.summary import EpisodeSummary
from holterdesk.analysis.spans import Spans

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
    within = beats_inside(spans, intervals.sample)
    counted = within[:-1] & within[1:] & intervals.clean
    if not counted.any():
        return None
    mean_bpm = float(60 / intervals.rr_s[counted].mean())
    outside_before = np.r_[0, np.cumsum(~within)]
    whole = outside_before[windows.last + 1] == outside_before[windows.first]
    if not whole.any():
        return VentricularRate(
            mean_bpm, mean_bpm, mean_bpm, float(intervals.rr_s[counted].sum()) * (mean_bpm > UNCONTROLLED_BPM)
        )
    bpm = windows.bpm[whole]
    fast = np.interp(intervals.sample[1:], windows.middle[whole], bpm) > UNCONTROLLED_BPM
    return VentricularRate(
        float(bpm.min()), mean_bpm, float(bpm.max()), float(intervals.rr_s[counted & fast].sum())
    )

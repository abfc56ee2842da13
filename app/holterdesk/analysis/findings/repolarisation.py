"""ST, QT and PR through the recording: the trends, and their totals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.findings.st import StShift, departures_mv, reference_mv
from holterdesk.analysis.findings.wave_marks import MarkedWaves
from holterdesk.analysis.spans import Spans, overlap
from holterdesk.analysis.waves.grid import QTC_RR_S

LONG_QTC_MS = 500
# From this width of the QRS complex, a bundle branch block moves the ST segment by itself. It is measured
# over the leads, which reads some 10 ms more than one lead does.
WIDE_QRS_MS = 130
# QT against RR needs this many measurements, and RR intervals that vary by this much.
_LEAST_FOR_SLOPE, _LEAST_RR_SPREAD_MS = 60, 30
# A correction of the P track's PR intervals by the averaged beat is believed up to this size.
_MOST_PR_SHIFT_S = 0.05


@dataclass(frozen=True, eq=False)
class WaveTrends:
    """`study.trends`: one row a window of 20 s, NaN where a value is unknown."""

    edges: np.ndarray  # samples (rows + 1,)
    bpm: np.ndarray
    st_mv: np.ndarray  # (rows, all leads), above the isoelectric point
    st_slope_mv_s: np.ndarray
    qt_ms: np.ndarray  # measured every 2 min
    rr_ms: np.ndarray  # that QT was measured at
    pr_ms: np.ndarray

    def __len__(self) -> int:
        return len(self.bpm)

    @property
    def sample(self) -> np.ndarray:
        """The middle of each window."""
        return (self.edges[:-1] + self.edges[1:]) // 2

    @cached_property
    def qtc_ms(self) -> np.ndarray:
        """By Fridericia's formula, which follows the rate better than Bazett's."""
        rr_s = self.rr_ms / 1000
        return np.where((rr_s >= QTC_RR_S[0]) & (rr_s <= QTC_RR_S[1]), self.qt_ms / np.cbrt(rr_s), np.nan)

    @cached_property
    def st_reference_mv(self) -> np.ndarray:
        """(all leads,): the patient's own level, from which episodes are measured."""
        return reference_mv(self.st_mv)

    @cached_property
    def st_departure_mv(self) -> np.ndarray:
        return departures_mv(self.st_mv)

    @cached_property
    def reference_row(self) -> int | None:
        """The window whose beat is most like the patient's usual one, in its ST level and its rate."""
        known = ~np.isnan(self.qt_ms) | ~np.isnan(self.st_mv).all(axis=1)
        known &= ~np.isnan(self.bpm)
        if not known.any():
            return None
        apart = np.nan_to_num(np.abs(self.st_mv - self.st_reference_mv), nan=1).mean(axis=1)
        apart += 0.4 * np.abs(self.bpm / np.median(self.bpm[known]) - 1)
        return int(np.where(known, apart, np.inf).argmin())


@dataclass(frozen=True)
class StSummary:
    assessed_s: float
    shifts: tuple[StShift, ...]  # in time order
    wide_qrs: bool  # so that ST is not reliable
    uncalibrated: tuple[str, ...]  # the leads that were left out


@dataclass(frozen=True)
class QtSummary:
    assessed_s: float
    min_qtc_ms: float
    mean_qtc_ms: float
    max_qtc_ms: float
    max_sample: int
    long_s: float  # the time with QTc over `LONG_QTC_MS`
    slope: float | None  # of QT against RR


def wave_trends(
    waves: MarkedWaves | None, intervals: RrIntervals, pr_s: np.ndarray, n_samples: int, lost: Spans
) -> WaveTrends:
    """`pr_s` is (beats,). A window that is mostly `lost` has no measures. No `waves` give no rows."""
    if waves is None:
        none = np.empty(0)
        return WaveTrends(np.zeros(1, np.int64), none, np.empty((0, 0)), np.empty((0, 0)), none, none, none)
    edges = waves.edges(intervals.fs, n_samples)
    blank = np.where(overlap(lost, edges[:-1], edges[1:]) > np.diff(edges) / 2, np.nan, 0)
    bounds = np.searchsorted(intervals.sample, edges)
    known = np.flatnonzero(~np.isnan(pr_s))
    bounds_of_known, sums = np.searchsorted(known, bounds), np.zeros(len(known) + 1)
    np.cumsum(pr_s.take(known), out=sums[1:])
    count, total = np.diff(bounds_of_known), np.diff(sums[bounds_of_known])
    level, slope = waves.st
    return WaveTrends(
        edges,
        intervals.rate_bpm(bounds[:-1] - 1, bounds[1:] - 1) + blank,
        level + blank[:, None],
        slope + blank[:, None],
        waves.qt_ms + blank,
        1000 * waves.qt_rr_s + blank,
        np.where(count > 2, 1000 * total / np.maximum(count, 1), np.nan) + blank,
    )


def calibrated_pr_s(
    pr_s: np.ndarray, waves: MarkedWaves | None, intervals: RrIntervals, n_samples: int
) -> np.ndarray:
    """The P track's PR intervals (beats,), which rest on peaks, moved to agree with the usual beat."""
    if waves is None or (marked_ms := waves.marks.between("p_onset", "qrs_onset")) is None:
        return pr_s
    counts = np.diff(np.searchsorted(intervals.sample, waves.edges(intervals.fs, n_samples)))
    usual = pr_s[np.repeat(waves.at_usual_rate, counts) & ~np.isnan(pr_s)]
    shift = marked_ms / 1000 - np.median(usual[:: len(usual) // 2000 + 1]) if len(usual) else 0
    return pr_s + shift if abs(shift) <= _MOST_PR_SHIFT_S or "p_onset" in waves.corrections else pr_s


def summarize_st(
    trends: WaveTrends, shifts: list[StShift], waves: MarkedWaves | None, fs: float
) -> StSummary | None:
    assessed_s = float(np.diff(trends.edges)[~np.isnan(trends.st_mv).all(axis=1)].sum()) / fs
    if waves is None or not assessed_s:
        return None
    wide = (waves.marks.between("qrs_onset", "j_point") or 0) >= WIDE_QRS_MS
    return StSummary(assessed_s, tuple(shifts), wide, tuple(waves.uncalibrated))


def summarize_qt(trends: WaveTrends, fs: float) -> QtSummary | None:
    rows = np.flatnonzero(~np.isnan(trends.qtc_ms))
    if not len(rows):
        return None
    qtc_ms, seconds, rr_ms = trends.qtc_ms[rows], np.diff(trends.edges)[rows] / fs, trends.rr_ms[rows]
    varied = len(rows) >= _LEAST_FOR_SLOPE and rr_ms.std() >= _LEAST_RR_SPREAD_MS
    return QtSummary(
        float(seconds.sum()),
        float(qtc_ms.min()),
        float(np.average(qtc_ms, weights=seconds)),
        float(qtc_ms.max()),
        int(trends.sample[rows[qtc_ms.argmax()]]),
        float(seconds[qtc_ms > LONG_QTC_MS].sum()),
        float(np.polyfit(rr_ms, trends.qt_ms[rows], 1)[0]) if varied else None,
    )

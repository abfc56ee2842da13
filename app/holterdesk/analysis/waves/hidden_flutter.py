"""Atrial flutter with fixed conduction, whose waves hide in the QRS-T and pass for a P wave.

A strip by itself leaves them in doubt. That the run began or ended abruptly rules out the sinus node, and
at 3:1 or 4:1 the waves show once the patient's own sinus QRS-T is taken from the mean beat.
"""

import numpy as np

from holterdesk.analysis.classification.timing import beat_timing, running_median, shifted
from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.analysis.detection.detections import Detections, atrial_odds_of
from holterdesk.analysis.detection.shapes import OFFSETS
from holterdesk.analysis.labels import N, S
from holterdesk.analysis.spans import Spans, lengths, rows_of, spans_where

# In a steady run, the intervals and their level change by less than these from beat to beat, as logs.
_JITTER, _LEVEL_STEP, _JITTER_BEATS, _LEVEL_BEATS, _LEAST_BEATS = 0.03, 0.04, 31, 9, 30
# Flutter begins or ends with at least this change of interval, which the sinus node does not make.
_ABRUPT = 0.12
# Nor does the sinus node hold its level to within this from one stretch of beats to the next.
_SWAY = 0.007
_CYCLE_S = (0.175, 0.255)
# The sinus beats lie within this many of the run, have so sure a P wave, and so long an interval.
_REACH, _LEAST_SINUS, _SURE_P, _SINUS_RR_S = 200, 10, 0.7, 0.6
# Working samples from the centre of a beat: its level, its QRS complex, and the least of its T wave to use.
_LEVEL, _QRS, _T_WAVE = (-14, -9), (-9, 11), 38
# The T wave shortens with one of these powers of the interval.
_T_POWERS = (0.3, 0.5, 0.7)
# With two waves a beat, the QRS complex hides so much that the rest holds no repeat to compare.
_WAVES_A_BEAT = (3, 4)
# This share of what is left must repeat.
_REPEATING = 0.65
_HARMONICS, _LEAST_MV = 3, 0.03
_SURE_LOG_ODDS = 2.0
_AT = np.arange(OFFSETS[0], OFFSETS[-1] + 1, dtype=float)


def atrial_log_odds(beats: Detections, classes: np.ndarray) -> np.ndarray:
    """(beats, 2), of AF and of atrial flutter: the networks', raised for the runs that hide flutter waves."""
    log_odds = beats.atrial_log_odds
    if len(beats) < _LEAST_BEATS:
        return log_odds
    log_rr = beat_timing(beats).before
    sinus = np.flatnonzero((classes == N) & (beats.p_certainty > _SURE_P) & (log_rr > np.log(_SINUS_RR_S)))

    def mean_beat(rows: np.ndarray) -> tuple[np.ndarray, float]:
        shape = np.median(beats.shapes[rows[:: len(rows) // _REACH + 1]].astype(np.float32), axis=0)
        rr = float(np.exp(np.median(log_rr[rows])) * WORKING_FS)
        return np.array([np.interp(_AT, OFFSETS, lead) for lead in shape]), rr

    faster, unswaying = _paroxysms(log_rr)
    # The P-wave network has learned these waves. In a sinus rhythm it may take a T or a U wave for one.
    rows = rows_of(faster)
    log_odds[rows, 1] = np.maximum(log_odds[rows, 1], atrial_odds_of(beats.atrial_rhythms[rows])[:, 1])
    for first, end in unswaying.tolist():
        around = sinus[slice(*np.searchsorted(sinus, [first - _REACH, end + _REACH]))]
        around = around[(around < first) | (around >= end)]
        own = first + np.flatnonzero(classes[first:end] <= S)
        enough = len(around) >= _LEAST_SINUS and len(own) >= _LEAST_BEATS
        if enough and _hides_flutter(*mean_beat(own), *mean_beat(around)):
            log_odds[first:end, 1] = np.maximum(log_odds[first:end, 1], _SURE_LOG_ODDS)
    return log_odds


def _paroxysms(log_rr: np.ndarray) -> tuple[Spans, Spans]:
    """The rows of steady runs that begin or end abruptly: the faster ones, and the unswaying ones."""
    level = running_median(log_rr, _LEVEL_BEATS)
    jitter = running_median(np.abs(np.diff(log_rr, prepend=log_rr[0])), _JITTER_BEATS)
    runs = spans_where((jitter < _JITTER) & (np.abs(np.diff(level, prepend=level[0])) < _LEVEL_STEP))
    runs, half = runs[lengths(runs) >= _LEAST_BEATS], _LEVEL_BEATS // 2
    step = level.take(runs + half, mode="clip") - level.take(runs - half, mode="clip")
    faster = runs[(step[:, 0] < -_ABRUPT) | (step[:, 1] > _ABRUPT)]
    runs = runs[np.abs(step).max(axis=1, initial=0) > _ABRUPT]
    sway = np.abs(level - shifted(level, _LEVEL_BEATS))
    return faster, runs[[np.median(sway[first:end]) < _SWAY for first, end in runs.tolist()]]


def _hides_flutter(beat: np.ndarray, rr: float, sinus: np.ndarray, sinus_rr: float) -> bool:
    """The beats are (leads, `_AT`) in mV, and their intervals in working samples."""
    ratios = [waves for waves in _WAVES_A_BEAT if _CYCLE_S[0] <= rr / waves / WORKING_FS <= _CYCLE_S[1]]
    if not ratios:
        return False
    start = max(_AT[0], _T_WAVE - rr)
    seen = (start <= _AT) & (start + rr > _AT) & ((_QRS[0] > _AT) | (_QRS[1] < _AT))
    at = _AT[seen]
    qrs_t = sinus - sinus[:, (_LEVEL[0] < _AT) & (_LEVEL[1] > _AT)].mean(axis=1, keepdims=True)
    qrs_t *= np.interp(_AT, (_QRS[0] - 3, _QRS[0], _AT[-1] - 6, _AT[-1]), (0, 1, 1, 0))

    def left(pace: float) -> np.ndarray:
        since = at + rr * np.arange(-1, 2)[:, None]
        since += np.maximum(since + _QRS[0], 0) * (pace - 1)
        rest = beat[:, seen] - np.array([np.interp(since, _AT, lead).sum(axis=0) for lead in qrs_t])
        return rest - rest.mean(axis=1, keepdims=True)

    rest = min(
        (left((sinus_rr / rr) ** power) for power in _T_POWERS), key=lambda each: np.square(each).sum()
    )
    energy = np.square(rest).sum()
    for waves in ratios:
        phase = 2 * np.pi * at[:, None] * waves / rr * np.arange(1, _HARMONICS + 1)
        basis = np.column_stack([np.ones(len(at)), np.cos(phase), np.sin(phase)])
        unexplained = np.square(rest.T - basis @ np.linalg.lstsq(basis, rest.T, rcond=0.02)[0]).sum()
        if unexplained < (1 - _REPEATING) * energy and energy > len(at) * _LEAST_MV**2:
            return True
    return False

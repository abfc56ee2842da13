"""Second-degree and complete AV block, and blocked premature atrial beats, from the P waves and the beats."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.conduction import Conduction, by_timing, moving_median
from holterdesk.analysis.findings.intervals import beats_inside
from holterdesk.analysis.labels import Q, S, V
from holterdesk.analysis.spans import Spans, inside, lengths, merge_spans, no_spans, overlap, spans_where
from holterdesk.analysis.waves.p_track import SURE

MOBITZ_I, MOBITZ_II, TWO_TO_ONE, HIGH_GRADE = "Mobitz I", "Mobitz II", "2:1", "high grade"
URGENT_FORMS = (MOBITZ_II, HIGH_GRADE)
COMPLETE_S = 10.0

# A P wave is on time if its interval lies within these shares of the usual one, and early below the last.
_ON_TIME, _EARLY = (0.82, 1.3), 0.78
# A healthy AV node blocks an atrial tachycardia faster than this.
_SHORTEST_PP_S = 0.42
# An interval that holds a dropped beat is at least this many times the PP interval, and one that holds a
# blocked premature beat this many times.
_DROPPED_RR, _RESET_RR = 1.3, 1.15
# A P wave this soon after a ventricular beat finds the conduction system refractory, which is no block.
_AFTER_V_S = 0.6
# In Wenckebach, the PR interval after the dropped beat is at least this much shorter than the one before.
_WENCKEBACH_S = 0.025
# Dropped beats this near each other are one episode. A longer interval is a standstill, reported as a pause.
_ONE_EPISODE_S, _STANDSTILL_S = 15.0, 5.0
_LEAST_TWO_TO_ONE = 3
# An escape rhythm is slower than this and varies by less than this, and the atria beat this much faster.
_ESCAPE_S, _REGULAR, _FASTER_ATRIA = 0.95, 0.08, 0.88
# Over this many beats, P waves that are unrelated to them wander by at least this much against them.
_ESCAPE_BEATS, _WANDERING_S = 7, 0.12


class Blocks(NamedTuple):
    second_degree: Spans  # from the beat before the first dropped one to the beat after the last
    forms: list[str]  # of each
    complete: Spans
    blocked_pacs: np.ndarray  # the samples of their P waves
    dropped: np.ndarray  # (beats - 1,), the on-time P waves that each interval holds unconducted


def find_blocks(conduction: Conduction) -> Blocks:
    intervals, beats = conduction.intervals, len(conduction.beat_s)
    if beats < 3 or len(conduction.p_s) < 4:
        return Blocks(
            no_spans(), [], no_spans(), np.empty(0, np.int64), np.zeros(max(beats - 1, 0), np.int64)
        )
    complete = _complete_block(conduction)
    waves, within, on_time = _unconducted(conduction)
    dropped = np.bincount(within[on_time], minlength=beats - 1)
    outside = ~beats_inside(complete, intervals.sample[:-1])
    bounds, forms = _second_degree(conduction, dropped * outside * (intervals.rr_s < _STANDSTILL_S))
    return Blocks(
        bounds, forms, complete, conduction.track.sample[waves[~on_time & outside[within]]], dropped
    )


def _unconducted(conduction: Conduction) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The P waves that draw no beat and are on time or early, the interval of each, and which are on time."""
    waves, within, soon, on_time = _lone_p_waves(conduction)
    counts = conduction.visible[within] & conduction.organised[within + 1]
    counts &= ~(soon & np.isin(conduction.intervals.classes[within], (V, Q)))
    return waves[counts], within[counts], on_time[counts]


@by_timing
def _lone_p_waves(conduction: Conduction) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """As `_unconducted`, whatever the labels. The third array is True for a wave soon after a beat."""
    p_s, beat_s, intervals = conduction.p_s, conduction.beat_s, conduction.intervals
    within = np.clip(np.searchsorted(beat_s, p_s) - 1, 0, len(beat_s) - 2)
    since, rr_s = p_s - beat_s[within], intervals.rr_s[within]
    lone = np.ones(len(p_s), bool)
    lone[conduction.p_of_beat[conduction.p_of_beat >= 0]] = False
    lone &= (
        (conduction.track.certainty >= SURE) & (since > 0.1) & (rr_s - since > 0.25) & intervals.clean[within]
    )

    pp_s = np.diff(p_s)
    before, after = np.r_[np.inf, pp_s], np.r_[pp_s, np.inf]
    usual = np.r_[moving_median(pp_s, 11), np.inf]
    # Where every other P wave is early, the median is one of two values, so the next interval has a say too.
    on_time = (before > _ON_TIME[0] * np.minimum(after, 1.2 * usual)) & (before > _ON_TIME[0] * usual)
    on_time &= (before < _ON_TIME[1] * usual) & (usual > _SHORTEST_PP_S) & (rr_s > _DROPPED_RR * usual)
    early = (before < _EARLY * after) & (before < _EARLY * np.r_[np.inf, before[:-1]])
    early &= rr_s > _RESET_RR * np.minimum(
        np.r_[np.inf, before[:-1]], moving_median(intervals.rr_s, 9)[within]
    )
    waves = np.flatnonzero(lone & (on_time | early))
    return waves, within[waves], since[waves] <= _AFTER_V_S, on_time[waves]


def _second_degree(conduction: Conduction, dropped: np.ndarray) -> tuple[Spans, list[str]]:
    """Episodes of one form each. A lone dropped beat counts only between two conducted ones."""
    sample, at = conduction.intervals.sample, np.flatnonzero(dropped)
    pr_before, pr_after = (
        np.where(conduction.supraventricular[beat], conduction.pr_s[beat], np.nan) for beat in (at, at + 1)
    )
    counts = (dropped[at] > 1) | ~np.isnan(pr_before + pr_after)
    at, shortening = at[counts], (pr_before - pr_after)[counts]
    if not len(at):
        return no_spans(), []
    single = np.zeros(len(dropped), bool)
    single[at] = dropped[at] == 1
    cycles = spans_where(single)
    two_to_one = inside(cycles[lengths(cycles) >= _LEAST_TWO_TO_ONE], at)
    # The PR intervals tell the type only where two beats in a row are conducted.
    rr_s = conduction.intervals.rr_s
    telling = (at > 0) & (dropped[at - 1] == 0) & single[at] & (rr_s[at] > _DROPPED_RR * rr_s[at - 1])

    group = np.where(dropped[at] > 1, 2, two_to_one)
    apart = conduction.beat_s[at[1:]] - conduction.beat_s[at[:-1] + 1] > _ONE_EPISODE_S
    bounds, forms = [], []
    for rows in np.split(np.arange(len(at)), 1 + np.flatnonzero(apart | (np.diff(group) != 0))):
        told = shortening[rows[telling[rows]]]
        if group[rows[0]] == 2:
            form = HIGH_GRADE
        elif group[rows[0]] == 1 or (not len(told) and len(rows) >= _LEAST_TWO_TO_ONE):
            form = TWO_TO_ONE
        elif not len(told):
            continue  # no interval grew, so no beat was dropped
        elif np.median(told) >= _WENCKEBACH_S:
            form = MOBITZ_I
        else:
            # After a PAC, the wave may be its T wave, or belong to an atrial tachycardia.
            form = "" if (conduction.intervals.classes[at[rows]] == S).all() else MOBITZ_II
        bounds.append((sample[at[rows[0]]], sample[at[rows[-1]] + 1]))
        forms.append(form)
    return np.array(bounds, np.int64).reshape(-1, 2), forms


@by_timing
def _escape_cycles(conduction: Conduction) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The intervals that are timed like an escape rhythm; for each the PP interval and the atria's phase."""
    intervals, p_s, beat_s = conduction.intervals, conduction.p_s, conduction.beat_s
    last = np.maximum(np.searchsorted(p_s, beat_s[1:]) - 1, 1)
    usual_pp = moving_median(np.diff(p_s), 9)[last - 1]
    sure = np.diff(np.searchsorted(p_s[conduction.track.certainty >= SURE], beat_s))
    escape = (
        (intervals.rr_s > _ESCAPE_S) & intervals.clean & (conduction.rr_departure < _REGULAR) & (sure > 0)
    )
    rows = np.flatnonzero(
        escape & (usual_pp < _FASTER_ATRIA * conduction.usual_rr_s) & (usual_pp > _SHORTEST_PP_S)
    )
    # A P wave inside the QRS complex is not seen, so the phase is taken round the atrial cycle.
    return rows, usual_pp[rows], np.exp(2j * np.pi * (beat_s[rows + 1] - p_s[last[rows]]) / usual_pp[rows])


def _complete_block(conduction: Conduction) -> Spans:
    """A slow, regular rhythm against which faster, regular P waves wander."""
    intervals, (rows, usual_pp, phase) = conduction.intervals, _escape_cycles(conduction)
    counts = (intervals.classes[rows + 1] != Q) & conduction.organised[rows + 1]
    rows, usual_pp, total = rows[counts], usual_pp[counts], np.r_[0, np.cumsum(phase[counts])]
    first, stop = (np.searchsorted(rows, rows + by) for by in (-(_ESCAPE_BEATS // 2), _ESCAPE_BEATS // 2 + 1))
    locked = np.abs(total[stop] - total[first]) / (stop - first)
    wandering = np.sqrt(-2 * np.log(np.clip(locked, 1e-6, 1))) / (2 * np.pi) * usual_pp * np.sqrt(12)
    escape, dissociated = np.zeros((2, len(intervals.rr_s)), bool)
    escape[rows], dissociated[rows] = True, (stop - first >= _ESCAPE_BEATS - 2) & (wandering > _WANDERING_S)

    steady = merge_spans(intervals.bounds(*spans_where(escape).T), gap=round(2 * _ESCAPE_S * intervals.fs))
    shown = overlap(merge_spans(intervals.bounds(*spans_where(dissociated).T)), *steady.T)
    return steady[(lengths(steady) >= COMPLETE_S * intervals.fs) & (shown >= 0.4 * lengths(steady))]

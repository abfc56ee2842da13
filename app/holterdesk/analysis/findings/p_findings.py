"""What the P waves add to the findings beyond block: escape rhythm, long PR, and the cause of each pause."""

from typing import NamedTuple

import numpy as np

from holterdesk.analysis.findings.av_block import Blocks
from holterdesk.analysis.findings.conduction import Conduction, moving_sum
from holterdesk.analysis.findings.episodes import Episode
from holterdesk.analysis.findings.intervals import beats_inside
from holterdesk.analysis.labels import S, V
from holterdesk.analysis.spans import Spans, inside, lengths, merge_spans, no_spans, spans_where

FIRST_DEGREE_S = 0.2
# PR is long where that of most of this many beats is.
_PR_BEATS = 15
JUNCTIONAL_S = 10.0
# The peak of a P wave lies about this long after its onset, by the experts' marks in qtdb.
P_ONSET_S = 0.055
# A junctional rhythm is slower than this and varies by less than this.
_JUNCTIONAL_RR_S, _REGULAR = 0.6, 0.08
# P waves must be visible in this share of so many beats around it, or their absence means nothing.
_SEEN_SHARE, _SEEN_BEATS = 0.4, 601
# AF that ends within this time of a pause's first beat ends with the pause.
_CONVERSION_S = 3.0

SINUS_ARREST, AV_BLOCK, AFTER_PREMATURE, IN_AF, END_OF_AF = PAUSE_CAUSES = (
    "sinus arrest",
    "AV block",
    "after a premature beat",
    "in AF",
    "at the end of AF",
)


class PrSummary(NamedTuple):
    median_ms: float
    long_percent: float  # of `assessed_s` with a PR interval over 200 ms, which is first-degree AV block
    assessed_s: float


def find_junctional(conduction: Conduction, without_p: np.ndarray) -> Spans:
    """Regular, narrow or conducted-looking beats with no P wave, in a patient whose P waves show elsewhere.

    `without_p` (beats,) is True where the signal before the beats is plainly empty.
    """
    intervals = conduction.intervals
    if len(intervals.rr_s) < 5:
        return no_spans()
    rr_s, has_p = intervals.rr_s, conduction.p_of_beat >= 0
    seen = moving_sum(has_p, _SEEN_BEATS) > _SEEN_SHARE * moving_sum(conduction.organised, _SEEN_BEATS)
    bare = conduction.supraventricular & conduction.organised & seen & ~has_p
    steady = (rr_s > _JUNCTIONAL_RR_S) & (conduction.rr_departure < _REGULAR) & intervals.clean
    first, last = spans_where(steady & bare[:-1] & bare[1:]).T
    plain = np.r_[0, np.cumsum(without_p)]
    bounds = intervals.bounds(first, last)[plain[last + 1] - plain[first] > (last + 1 - first) / 2]
    return merge_spans(bounds[lengths(bounds) >= JUNCTIONAL_S * intervals.fs])


def pr_intervals_s(conduction: Conduction, qrs_onset_s: np.ndarray | float, excluded: Spans) -> np.ndarray:
    """(beats,): from the onset of the P wave to that of the QRS, of the normal beats; else NaN."""
    intervals = conduction.intervals
    counted = conduction.visible & (intervals.classes < S) & ~beats_inside(excluded, intervals.sample)
    return np.where(counted, conduction.pr_s + P_ONSET_S - qrs_onset_s, np.nan)


def summarize_pr(pr_s: np.ndarray, rr_s: np.ndarray) -> PrSummary | None:
    """`rr_s` is the interval that each beat ends. None with too few P waves."""
    known = ~np.isnan(pr_s)
    if np.count_nonzero(known) < 5:
        return None
    pr_s, time_s = pr_s[known], rr_s[known]
    long = moving_sum(np.pad(pr_s > FIRST_DEGREE_S, _PR_BEATS // 2, "symmetric"), _PR_BEATS) > _PR_BEATS // 2
    long_percent = 100 * (time_s @ long[_PR_BEATS // 2 : -(_PR_BEATS // 2)]) / max(time_s.sum(), 1e-9)
    return PrSummary(1000 * float(np.median(pr_s)), float(long_percent), float(time_s.sum()))


def with_causes(pauses: list[Episode], conduction: Conduction, blocks: Blocks, af: Spans) -> list[Episode]:
    """The pauses, each with one of `PAUSE_CAUSES` as its form where the signal tells."""
    intervals = conduction.intervals
    if not pauses or len(intervals.sample) < 2:
        return pauses
    start, end = np.array([(each.start, each.end) for each in pauses]).T
    before = np.clip(np.searchsorted(intervals.sample, start, side="right") - 1, 0, len(intervals.sample) - 1)
    reach = round(_CONVERSION_S * intervals.fs)
    was_af, stays_af = inside(af, start - reach) | inside(af, start), inside(af, end + reach)
    sure = conduction.track.sample[conduction.track.certainty >= 0.5]
    # The P wave of the beat that ends the pause is not one that failed.
    unconducted = np.searchsorted(sure, end - 0.6 * intervals.fs) - np.searchsorted(
        sure, start + 0.1 * intervals.fs
    )
    blocked_pac = np.searchsorted(blocks.blocked_pacs, end) > np.searchsorted(blocks.blocked_pacs, start)
    premature = np.isin(intervals.classes[before], (S, V)) & (intervals.sample[before] == start)
    premature &= np.r_[np.inf, intervals.rr_s][before] < 1
    dropped = (np.r_[blocks.dropped, 0][before] > 0) | (unconducted > 1) | inside(blocks.complete, start)
    causes = np.select(
        [
            was_af & stays_af,
            was_af,
            dropped,
            blocked_pac | premature,
            conduction.visible[before] & (unconducted == 0),
        ],
        [IN_AF, END_OF_AF, AV_BLOCK, AFTER_PREMATURE, SINUS_ARREST],
        "",
    )
    return [each._replace(form=cause) for each, cause in zip(pauses, causes.tolist(), strict=True)]

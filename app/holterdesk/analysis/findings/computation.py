"""The one computation of a study's findings from its beats."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.findings.af import af_bounds, conducted_intervals
from holterdesk.analysis.findings.atria import Atria
from holterdesk.analysis.findings.counting import symbol_codes
from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.critical import Critical, find_critical
from holterdesk.analysis.findings.decisions import EpisodeDecision, apply_decisions
from holterdesk.analysis.findings.ectopy import find_pattern, group_ectopy
from holterdesk.analysis.findings.episodes import (
    Episode,
    measure_episodes,
    spans_of,
)
from holterdesk.analysis.findings.findings import Findings
from holterdesk.analysis.findings.flutter import conduction_form, flutter_bounds
from holterdesk.analysis.findings.intervals import RrIntervals, beats_inside
from holterdesk.analysis.findings.kinds import KINDS
from holterdesk.analysis.findings.p_findings import find_junctional, pr_intervals_s, with_causes
from holterdesk.analysis.findings.pacemaker import Pacing, assess_pacing
from holterdesk.analysis.findings.rates import RateWindows, find_rate_episodes, rate_windows
from holterdesk.analysis.findings.repolarisation import WaveTrends, calibrated_pr_s, summarize_st, wave_trends
from holterdesk.analysis.findings.st import StShift, departures_mv, describe_shifts, find_st_episodes
from holterdesk.analysis.findings.stretches import Stretches
from holterdesk.analysis.findings.trends import ClockChanges
from holterdesk.analysis.findings.wave_marks import MarkedWaves
from holterdesk.analysis.labels import N, Q, S
from holterdesk.analysis.memo import Memo
from holterdesk.analysis.spans import (
    Spans,
    inside,
    lengths,
    merge_spans,
    no_spans,
    overlap,
    subtract_spans,
)

# Below this presence of P waves, the signal before a beat is plainly empty.
_NO_P_WAVE = -0.2
# The onset of a QRS complex, before its centre, where it was not measured.
_QRS_ONSET_S = 0.04


def compute_findings(
    beats: Beats,
    *,
    fs: float,
    n_samples: int,
    stretches: Stretches | None = None,
    atria: Atria | None = None,
    waves: MarkedWaves | None = None,
    start: datetime | None = None,
    clock_changes: ClockChanges = (),
    criteria: Criteria | None = None,
    decisions: Sequence[EpisodeDecision] = (),
    critical: Critical | None = None,
    memo: Memo | None = None,
    signed: Sequence[Episode] | None = None,
) -> Findings:
    """The findings of a study. `decisions` are oldest first.

    `critical` and `memo` save time and change nothing: `find_critical` of the same arguments, and what was
    kept from before an edit. `signed` are episodes that stand in place of all that would be found.
    """
    criteria, atria, memo = criteria or Criteria(), atria or Atria.unknown(beats), memo or Memo()
    critical = critical or find_critical(
        beats, fs, n_samples, stretches or Stretches(), atria, criteria, decisions, memo
    )
    counted = critical.counted
    episodes = _Episodes(counted.intervals, criteria, decisions, dict(critical.episodes), memo)

    labelled_by_person = beats.decided_by[counted.rows] >= Decider.PERSON
    if signed is None:
        _add_af_and_flutter(episodes, critical, atria, labelled_by_person)
    else:
        episodes.keep(signed)
    atrial = [*episodes.standing("af"), *episodes.standing("a_flutter")]
    episodes.intervals = intervals = _without_s_in(counted.intervals, atrial, labelled_by_person)
    pr_s, pacing = _add_p_wave_findings(episodes, critical, atria, spans_of(atrial))
    pr_s = calibrated_pr_s(pr_s, waves, intervals, n_samples)
    trends = wave_trends(waves, intervals, pr_s, n_samples, counted.unreadable)
    shifts = _add_st_episodes(episodes, trends, waves)
    singles = _add_ectopy(episodes, critical)
    windows = _add_rate_episodes(episodes, counted.timing)

    if signed is not None:
        episodes.keep(signed)

    code = symbol_codes(beats)
    unknown = counted.rows & (beats.classes == Q) & (code != ord("/")) & (code != ord("f"))
    return Findings(
        fs,
        n_samples,
        start,
        criteria,
        counted.unreadable,
        {kind: episodes.standing(kind) for kind in KINDS},
        [each for kind in episodes.by_kind.values() for each in kind if each.status == "rejected"],
        intervals,
        windows,
        singles,
        int(np.count_nonzero(unknown)),
        critical,
        pr_s,
        pacing,
        clock_changes,
        trends,
        summarize_st(trends, shifts, waves, fs),
        bool(waves and waves.corrections),
    )


def find_af(
    sample: np.ndarray,
    classes: np.ndarray,
    p_wave: np.ndarray,
    unreadable: Spans,
    fs: float,
    atrial_log_odds: np.ndarray | None = None,
) -> Spans:
    """The time in AF or atrial flutter among beats that no person has seen, by the default criteria."""
    intervals, min_s = RrIntervals.between(sample, classes, fs, merge_spans(unreadable)), Criteria().af_s
    af = af_bounds(
        intervals, conducted_intervals(intervals, np.zeros(len(sample), bool)), p_wave, min_s, atrial_log_odds
    )
    return merge_spans(np.vstack([af, flutter_bounds(intervals, atrial_log_odds, min_s)]) + np.array([0, 1]))


@dataclass
class _Episodes:
    """The episodes so far, by kind, dismissed ones included."""

    intervals: RrIntervals
    criteria: Criteria
    decisions: Sequence[EpisodeDecision]
    by_kind: dict[str, list[Episode]]
    memo: Memo

    def settle(self, kind: str, found: np.ndarray, min_rest_s: float | None = None) -> None:
        """Take in what was `found`, under the reviewer's verdicts; see `apply_decisions`."""
        bounds, status = apply_decisions(kind, found, self.decisions, self.intervals.fs, min_rest_s)
        self.by_kind[kind] = measure_episodes(kind, bounds, status, self.intervals, self.criteria)

    def keep(self, episodes: Sequence[Episode]) -> None:
        """Put these in place of all so far."""
        self.by_kind = {kind: [] for kind in KINDS}
        for each in episodes:
            self.by_kind.setdefault(each.kind, []).append(each)

    def standing(self, kind: str) -> list[Episode]:
        return [each for each in self.by_kind.get(kind, ()) if each.status != "rejected"]


def _add_af_and_flutter(
    episodes: _Episodes, critical: Critical, atria: Atria, labelled_by_person: np.ndarray
) -> None:
    """The two exclude each other, and the intervals of an AV block say nothing of AF."""
    intervals, rows, min_s = episodes.intervals, critical.counted.rows, episodes.criteria.af_s
    log_odds = None if atria.log_odds is None else episodes.memo(np.compress, rows, atria.log_odds, 0)

    def outside(found: Spans, other: Spans) -> Spans:
        rest = subtract_spans(found, other) if len(other) else found
        return rest[lengths(rest) >= min_s * intervals.fs]

    episodes.settle("af", no_spans(), min_s)
    flutter = episodes.memo(flutter_bounds, critical.counted.timing, log_odds, min_s)
    episodes.settle("a_flutter", outside(flutter, spans_of(episodes.standing("af"))), min_s)
    episodes.by_kind["a_flutter"] = [
        each._replace(form=conduction_form(intervals, each.start, each.end))
        for each in episodes.by_kind["a_flutter"]
    ]
    blocked = spans_of([*episodes.standing("av_block_2"), *episodes.standing("av_block_3")])
    telling = conducted_intervals(intervals, labelled_by_person) & ~beats_inside(
        blocked, intervals.sample[:-1]
    )
    af = af_bounds(intervals, telling, atria.presence[rows], min_s, log_odds)
    episodes.settle("af", outside(af, spans_of(episodes.standing("a_flutter"))), min_s)


def _add_p_wave_findings(
    episodes: _Episodes, critical: Critical, atria: Atria, af_and_flutter: Spans
) -> tuple[np.ndarray, Pacing | None]:
    """Returns the PR interval of each beat, and what the pacemaker does."""
    conduction, blocks, counted = critical.conduction, critical.blocks, critical.counted
    complete = spans_of(episodes.standing("av_block_3"))
    junctional = find_junctional(conduction, atria.presence[counted.rows] < _NO_P_WAVE)
    episodes.settle(
        "junctional", junctional[overlap(merge_spans(af_and_flutter, complete), *junctional.T) == 0]
    )
    blocked = blocks.blocked_pacs[~inside(af_and_flutter, blocks.blocked_pacs)]
    episodes.settle("blocked_pac", np.column_stack([blocked, blocked + 1]))
    episodes.by_kind["pause"] = with_causes(episodes.by_kind["pause"], conduction, blocks, af_and_flutter)

    pacing = assess_pacing(
        atria.spikes, counted.intervals, conduction.track.sample, counted.lost, atria.pacemaker
    )
    episodes.settle("capture_failure", no_spans() if pacing is None else pacing.not_captured)
    episodes.settle("sensing_failure", no_spans() if pacing is None else pacing.not_sensed)
    onset_s = (
        _QRS_ONSET_S
        if atria.qrs_onset_s is None
        else np.nan_to_num(atria.qrs_onset_s[counted.rows], nan=_QRS_ONSET_S)
    )
    return pr_intervals_s(conduction, onset_s, merge_spans(af_and_flutter, complete)), pacing


def _add_st_episodes(episodes: _Episodes, trends: WaveTrends, waves: MarkedWaves | None) -> list[StShift]:
    """Returns the worst point of each that stands."""
    departure_mv = episodes.memo(departures_mv, trends.st_mv)
    episodes.settle("st", find_st_episodes(departure_mv, trends.edges))
    if waves is None:
        return []
    found = episodes.by_kind["st"]
    shifts = episodes.memo(describe_shifts, found, departure_mv, trends.edges, waves)
    episodes.by_kind["st"] = [
        shift.episode if shift else each for each, shift in zip(found, shifts, strict=True)
    ]
    return [each for each in shifts if each and each.episode.status != "rejected"]


def _add_ectopy(episodes: _Episodes, critical: Critical) -> dict[str, int]:
    """Returns the number of single beats, for "v" and "s"."""
    intervals, criteria = episodes.intervals, episodes.criteria
    groups = {"v": critical.ventricular, "s": group_ectopy(intervals, S, criteria)}
    # Escape beats in a row are a rhythm of their own, and no run.
    runs, escapes = (
        groups["s"].runs,
        spans_of([*episodes.standing("av_block_3"), *episodes.standing("junctional")]),
    )
    episodes.settle("s_run", runs[overlap(escapes, *runs.T) <= lengths(runs) / 2])
    for prefix, each in groups.items():
        episodes.settle(f"{prefix}_couplet", each.couplets)
        for name, period in (("bigeminy", 2), ("trigeminy", 3)):
            episodes.settle(
                f"{prefix}_{name}", find_pattern(intervals, each.singles, period, criteria.pattern_cycles)
            )
    return {prefix: len(each.singles) for prefix, each in groups.items()}


def _add_rate_episodes(episodes: _Episodes, timing: RrIntervals) -> dict[float, RateWindows]:
    """Returns the rate windows by their length."""
    windows, slow, fast = episodes.memo(_by_rate, timing, episodes.criteria)
    episodes.settle("bradycardia", slow)
    episodes.settle("tachycardia", fast)
    return windows


def _by_rate(timing: RrIntervals, criteria: Criteria) -> tuple[dict[float, RateWindows], Spans, Spans]:
    min_s = criteria.rate_episode_s
    windows = {each: rate_windows(timing, each) for each in {criteria.rate_window_s, min_s}}
    return (
        windows,
        find_rate_episodes(timing, windows[min_s], criteria.bradycardia_bpm, min_s, slow=True),
        find_rate_episodes(timing, windows[min_s], criteria.tachycardia_bpm, min_s, slow=False),
    )


def _without_s_in(
    intervals: RrIntervals, atrial: list[Episode], labelled_by_person: np.ndarray
) -> RrIntervals:
    """S beats in AF and flutter count as N; a person's only if a person vouches for the episode too."""
    within = beats_inside(spans_of(atrial), intervals.sample)
    within_vouched = beats_inside(
        spans_of(each for each in atrial if each.status != "found"), intervals.sample
    )
    silenced = (intervals.classes == S) & (within_vouched | (within & ~labelled_by_person))
    return intervals.relabelled(np.where(silenced, N, intervals.classes))

"""Which beats count, and which time is lost: the first step of every finding."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.decisions import EpisodeDecision, apply_decisions
from holterdesk.analysis.findings.episodes import FEWEST_BEATS_FOR_RATE, Episode, covered_by, measure_episodes
from holterdesk.analysis.findings.intervals import RrIntervals, beats_inside
from holterdesk.analysis.findings.stretches import Stretches
from holterdesk.analysis.labels import NOT_QRS
from holterdesk.analysis.memo import Memo
from holterdesk.analysis.spans import Spans, merge_spans, no_spans, spans_where, subtract_spans

# What is left of an episode without beats, beside a stretch that a person ruled on, counts from this length.
MIN_REST_S = 2.0


class Counted(NamedTuple):
    rows: np.ndarray  # True for the beats that count
    intervals: RrIntervals  # between those
    timing: RrIntervals  # the same without labels, and one object for as long as no beat moves
    unreadable: Spans
    lost: Spans  # that, and the episodes in which no beats could be read
    flutter: list[Episode]  # dismissed ones included
    unexplained: list[Episode]  # the same


def count_beats(
    beats: Beats,
    fs: float,
    n_samples: int,
    stretches: Stretches,
    criteria: Criteria,
    decisions: Sequence[EpisodeDecision],
    memo: Memo,
) -> Counted:
    """A model's beats in lost time are not counted; a person's or imported ones are."""
    code = symbol_codes(beats)
    no_beats = RrIntervals.between(beats.sample[:0], beats.classes[:0], fs, no_spans())

    def settled(kind: str, found: Spans) -> tuple[list[Episode], Spans]:
        bounds, status = apply_decisions(kind, found, decisions, fs, MIN_REST_S)
        episodes = measure_episodes(kind, bounds, status, no_beats, criteria)
        return episodes, covered_by(each for each in episodes if each.status != "rejected")

    def added(kind: str) -> Spans:
        bounds, status = apply_decisions(kind, no_spans(), decisions, fs)
        return merge_spans(bounds[np.array(status, object) != "rejected"])

    # Marks that were labelled flutter waves are flutter too; as mere non-beats they would leave a pause.
    labelled = beats.sample[spans_where(code == ord("!")) - np.array([0, 1])] + np.array([0, 1])
    found_flutter = merge_spans(stretches.flutter, labelled)
    flutter, in_flutter = settled("v_flutter", found_flutter)
    # A person who names what a stretch without beats is has explained it.
    runs, pauses = added("v_run"), added("pause")
    uncounted_vt = runs[
        np.diff(np.searchsorted(beats.sample, runs + np.array([0, 1])))[:, 0] < FEWEST_BEATS_FOR_RATE
    ]
    ruled = merge_spans(in_flutter, runs, pauses)
    found_unexplained = subtract_spans(stretches.unexplained, ruled)
    unexplained, in_unexplained = settled("unexplained", found_unexplained)

    # What was dismissed was not read as beats either: it must not become a pause.
    unread = merge_spans(
        np.clip(stretches.unreadable, 0, n_samples), subtract_spans(found_flutter, ruled), found_unexplained
    )
    unreadable = subtract_spans(unread, merge_spans(in_flutter, in_unexplained))
    lost = merge_spans(unreadable, in_flutter, in_unexplained, uncounted_vt + np.array([1, 0]))

    rows = (beats.decided_by >= Decider.PERSON) | ~beats_inside(lost, beats.sample)
    for symbol in NOT_QRS:
        rows &= code != ord(symbol)
    timing = memo(RrIntervals.between, beats.sample[rows], no_beats.classes, fs, lost)
    return Counted(
        rows, timing.relabelled(beats.classes[rows]), timing, unreadable, lost, flutter, unexplained
    )


def symbol_codes(beats: Beats) -> np.ndarray:
    """Numbers compare faster than letters."""
    return np.ascontiguousarray(beats.symbol, "U1").view(np.uint32)

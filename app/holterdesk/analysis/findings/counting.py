"""Which beats count, and which time is lost: the first step of every finding."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.findings.criteria import Criteria
from holterdesk.analysis.findings.decisions import EpisodeDecision, apply_decisions
from holterdesk.analysis.findings.episodes import Episode, covered_by, measure_episodes
from holterdesk.analysis.findings.intervals import Intervals, beats_inside
from holterdesk.analysis.labels import NOT_QRS
from holterdesk.analysis.spans import Spans, merge_spans, no_spans, spans_where, subtract_spans

# What is left of a flutter episode beside a stretch that a reviewer ruled on still counts from this length.
MIN_FLUTTER_REST_S = 2.0


class Counted(NamedTuple):
    rows: np.ndarray  # True for the beats that count
    intervals: Intervals  # between those
    unreadable: Spans
    flutter: list[Episode]  # rejected ones included


def count_beats(
    beats: Beats,
    fs: float,
    n_samples: int,
    unreadable: Spans | None,
    flutter: Spans | None,
    criteria: Criteria,
    decisions: Sequence[EpisodeDecision],
) -> Counted:
    """A model's beats inside unreadable signal or flutter are not counted; a person's or imported are."""
    code = symbol_codes(beats)
    # Marks that were labelled flutter waves are flutter too; as mere non-beats they would leave a pause.
    labelled = beats.sample[spans_where(code == ord("!")) - np.array([0, 1])] + np.array([0, 1])
    flutter = merge_spans(no_spans() if flutter is None else flutter, labelled)
    unreadable = no_spans() if unreadable is None else merge_spans(np.clip(unreadable, 0, n_samples))

    no_beats = Intervals.between(beats.sample[:0], beats.classes[:0], fs, no_spans())
    bounds, status = apply_decisions("v_flutter", flutter, decisions, fs, MIN_FLUTTER_REST_S)
    episodes = measure_episodes("v_flutter", bounds, status, no_beats, criteria)
    standing = covered_by(each for each in episodes if each.status != "rejected")
    # What was taken for flutter and is none was not read as beats either: it must not become a pause.
    unreadable = subtract_spans(merge_spans(unreadable, flutter), standing)
    lost = merge_spans(unreadable, standing)

    rows = (beats.decided_by >= Decider.PERSON) | ~beats_inside(lost, beats.sample)
    for symbol in NOT_QRS:
        rows &= code != ord(symbol)
    return Counted(
        rows, Intervals.between(beats.sample[rows], beats.classes[rows], fs, lost), unreadable, episodes
    )


def symbol_codes(beats: Beats) -> np.ndarray:
    """Numbers compare faster than letters."""
    return np.ascontiguousarray(beats.symbol, "U1").view(np.uint32)

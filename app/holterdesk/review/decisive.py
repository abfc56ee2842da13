"""The beats on which a serious finding rests, which the queue asks about however sure the model is.

This runs between a key press and the next question, so it finds runs and pauses without the other findings.
"""

import numpy as np

from holterdesk.analysis.beats import Decider
from holterdesk.analysis.findings import duration_text
from holterdesk.analysis.findings.decisions import apply_decisions
from holterdesk.analysis.findings.ectopy import find_runs
from holterdesk.analysis.findings.intervals import Intervals
from holterdesk.analysis.findings.rates import find_pauses
from holterdesk.analysis.labels import V, is_qrs
from holterdesk.analysis.spans import merge_spans
from holterdesk.review.state import StudyState

# The longest V runs are each worth a look; where there are more, that there are runs is no longer in doubt.
DECISIVE_RUNS = 5


def decisive_rows(state: StudyState) -> dict[int, str]:
    """Detections, each with the reason to ask. What a person has ruled on needs no question."""
    beats, fs = state.beats, state.recording.fs
    qrs = is_qrs(beats.symbol)
    lost = merge_spans(state.unreadable, state.analysis.flutter)
    intervals = Intervals.between(beats.sample[qrs], beats.classes[qrs], fs, lost)
    by_model = beats.decided_by < Decider.PERSON
    decisive = {}

    runs, status = _standing(state, "v_run", find_runs(intervals, V, state.criteria))
    runs = np.searchsorted(beats.sample, runs)
    for run in _longest(runs, DECISIVE_RUNS):
        within = slice(runs[run, 0], runs[run, 1] + 1)
        if status[run] == "found" and by_model[within].all():
            rows = beats.detection[within]
            weakest = rows[state.beliefs.probabilities[rows, V].argmin()]
            decisive[int(weakest)] = f"The least certain beat of a ventricular run of {len(rows):,} beats."

    pauses, status = _standing(state, "pause", find_pauses(intervals, state.criteria.pause_s))
    for pause in _longest(pauses, 1):
        start, end = pauses[pause]
        last = np.searchsorted(beats.sample, end)
        if status[pause] == "found" and by_model[last]:
            length = duration_text((end - start) / fs)
            decisive[int(beats.detection[last])] = (
                f"It ends the longest pause ({length}): look for a missed beat."
            )
    return decisive


def _standing(state: StudyState, kind: str, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bounds and status, less the episodes that were rejected, so that the next in line is asked about."""
    bounds, status = apply_decisions(kind, found, state.decisions, state.recording.fs)
    stands = np.array(status, object) != "rejected"
    return bounds[stands], np.array(status, object)[stands]


def _longest(bounds: np.ndarray, most: int) -> np.ndarray:
    return np.argsort(bounds[:, 0] - bounds[:, 1], kind="stable")[:most]

"""Runs of fast beats, which are judged as a whole: one wrong beat would cut a VT or an SVT in two."""

import numpy as np

from holterdesk.analysis.classification.timing import beat_timing, running_median, shifted
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.shapes import QRS, centred, dot
from holterdesk.analysis.spans import Spans, spans_where

FAST_S = 0.63
# Neighbouring beats are of one run if their QRS complexes correlate this well, and their intervals differ by
# no more than this, as a log.
_SAME_SHAPE, SAME_RATE = 0.75, 0.25
# A shorter run is judged beat by beat.
LEAST_RUN = 8
# A run that starts or stops with this change of interval, as a log, is not the sinus node's.
ABRUPT = 0.28
# What a beat's class is given when its run decides it.
_DECIDED = 0.9
# The usual size of a complex is taken from this many.
_SAMPLE = 20_000


def steady_runs(beats: Detections) -> Spans:
    """The rows of each run of fast beats of one shape and rate. One odd beat does not end it."""
    log_rr = beat_timing(beats).before
    some = centred(beats.shapes[:: len(beats) // _SAMPLE + 1, :, QRS].astype(np.float32))
    usual_energy = np.median(dot(some, some), axis=0) + 1e-3

    def like_earlier(block: Detections) -> np.ndarray:
        qrs, weight = (
            centred(block.shapes[..., QRS].astype(np.float32, order="F")),
            block.lead_say / usual_energy,
        )
        energy = dot(dot(qrs, qrs), weight) + 1e-9
        return np.column_stack(
            [
                dot(dot(qrs, shifted(qrs, -lag)), weight)
                > _SAME_SHAPE * np.sqrt(energy * shifted(energy, -lag))
                for lag in (1, 2)
            ]
        )

    alike = beats.in_blocks(like_earlier, reach=2).T
    steady = np.abs(log_rr - running_median(log_rr, 7)) < SAME_RATE
    steady &= np.abs(np.diff(running_median(log_rr, 7), prepend=log_rr[0])) < SAME_RATE
    follows = (
        (log_rr < np.log(FAST_S))
        & ~beats.after_break
        & steady
        & (alike[0] | (alike[1] & shifted(alike[0], 1)))
    )
    follows[0] = False
    runs = spans_where(follows) - np.array([1, 0])
    return runs[runs[:, 1] - runs[:, 0] >= LEAST_RUN]


def decide(probabilities: np.ndarray, runs: Spans, outcome: int) -> None:
    """Give the beats of `runs` this class, in place. Beats are on the first axis, and classes on the last."""
    for first, end in runs:
        run = probabilities[first:end]
        weight = np.maximum(_DECIDED - run[..., [outcome]], 0) / (1.001 - run[..., [outcome]])
        run *= 1 - weight
        run[..., outcome] += weight[..., 0]

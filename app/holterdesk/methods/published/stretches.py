"""Walks a signal in fixed stretches, so that a method sees one rate, no gaps and a bounded array."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.signal import Signal
from holterdesk.analysis.spans import Spans
from holterdesk.methods.published.detectors import r_peaks_near
from holterdesk.methods.published.intervals import RrAround, rr_intervals
from holterdesk.methods.published.lead_signal import RATE_HZ, bridge_gaps, change_rate
from holterdesk.recordings.recording import Patient

STRETCH_S = 300
# Holds the longest segment around a beat, and lets the filters settle.
MARGIN_S = 10


@dataclass(frozen=True)
class FeatureSet:
    """How a paper turns a beat into numbers."""

    # What needs the whole recording but not its signal, one row a beat.
    context: Callable[[RrAround, Patient], np.ndarray]
    # From one lead at RATE_HZ, the R peaks in it and their rows of the context, to (beats, features).
    describe: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def stretch_rows(sample: np.ndarray, fs: float) -> list[slice]:
    """The rows of the beats of each stretch that holds any."""
    firsts = np.flatnonzero(np.diff(sample // round(STRETCH_S * fs), prepend=-1)).tolist()
    return [slice(first, end) for first, end in zip(firsts, [*firsts[1:], len(sample)], strict=False)]


def read_around(signal: Signal, sample: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Each lead around these beats, at RATE_HZ and with its gaps bridged, and the beats' places in it."""
    margin = round(MARGIN_S * signal.fs)
    start = max(int(sample[0]) - margin, 0)
    values = np.asarray(signal.read(start, int(sample[-1]) + margin), np.float32)
    changed = [change_rate(bridge_gaps(np.ascontiguousarray(lead)), signal.fs, RATE_HZ) for lead in values.T]
    first, factor = changed[0]
    peaks = np.minimum(np.rint((sample - start) * factor).astype(np.int64), len(first) - 1)
    return [lead for lead, _ in changed], peaks


def describe_beats(
    features: FeatureSet,
    signal: Signal,
    sample: np.ndarray,
    unreadable: Spans,
    patient: Patient,
    peak_lead: int | None = None,
) -> Iterator[tuple[slice, np.ndarray]]:
    """For each stretch, the rows of its beats and their features as float32 (beats, leads, features).

    The papers cut their segments at annotated R peaks. Detected beats are moved onto those of `peak_lead`.
    """
    context = features.context(rr_intervals(sample, signal.fs, unreadable), patient)
    for rows in stretch_rows(sample, signal.fs):
        leads, peaks = read_around(signal, sample[rows])
        if peak_lead is not None:
            peaks, _ = r_peaks_near(leads[peak_lead], peaks)
        described = [features.describe(lead, peaks, context[rows]) for lead in leads]
        yield rows, np.stack(described, axis=1, dtype=np.float32)

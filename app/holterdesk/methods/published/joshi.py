"""Joshi, Tambe and Topannavar: a fixed segment and four RR intervals.

The wavelets, the independent components and the principal components are all linear in the segment, so the
trained model holds them as one matrix.
"""

import numpy as np

from holterdesk.methods.published.intervals import RrAround, mean_of_past
from holterdesk.methods.published.lead_signal import windows
from holterdesk.methods.published.stretches import FeatureSet
from holterdesk.recordings.recording import Patient

BEFORE, AFTER = 100, 200
LOCAL_S, AVERAGE_S = 10, 300


def _rr_features(rr: RrAround, patient: Patient) -> np.ndarray:
    means = [mean_of_past(rr.before, rr.time, seconds) for seconds in (LOCAL_S, AVERAGE_S)]
    return np.column_stack([rr.before, rr.after, *means])


def _describe(lead: np.ndarray, peaks: np.ndarray, rr_features: np.ndarray) -> np.ndarray:
    segments = windows(lead, peaks, BEFORE, AFTER)
    return np.hstack([segments - segments.mean(axis=1, keepdims=True), rr_features])


FEATURES = FeatureSet(_rr_features, _describe)

"""El-Saadawy, Tantawi, Shedeed and Tolba (2017): wavelets of segments that follow the heart rate."""

import numpy as np

from holterdesk.methods.published.intervals import RrAround
from holterdesk.methods.published.lead_signal import RATE_HZ, band_pass
from holterdesk.methods.published.stretches import FeatureSet
from holterdesk.methods.published.wavelets import SEGMENT, db8_matrix
from holterdesk.recordings.recording import Patient

# The paper names no band; this is the usual one for monitoring.
BAND_HZ = (0.5, 40.0)


def _segment_length(rr: RrAround, patient: Patient) -> np.ndarray:
    return np.maximum(rr.before, rr.after) * RATE_HZ


def dynamic_segments(lead: np.ndarray, peaks: np.ndarray, length: np.ndarray) -> np.ndarray:
    """A third of `length` before each peak and two thirds after it, stretched to `SEGMENT` points."""
    at = peaks[:, None] + length[:, None] * (np.arange(SEGMENT) / SEGMENT - 1 / 3)
    return np.interp(at, np.arange(len(lead)), lead).astype(np.float32)


def _describe(lead: np.ndarray, peaks: np.ndarray, length: np.ndarray) -> np.ndarray:
    return dynamic_segments(band_pass(lead, *BAND_HZ), peaks, length) @ db8_matrix()


FEATURES = FeatureSet(_segment_length, _describe)

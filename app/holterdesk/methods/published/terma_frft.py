"""Alichery, Bhat and Sakib (2023): their four features, and the 36 that they compare them with."""

import numpy as np
import pywt

from holterdesk.methods.published.intervals import RrAround
from holterdesk.methods.published.lead_signal import windows
from holterdesk.methods.published.stretches import FeatureSet
from holterdesk.methods.published.terma import denoise, find_p_and_t
from holterdesk.recordings.recording import Patient

# Three levels of db4 leave the paper's 32 coefficients of these 256 samples.
BEFORE, AFTER = 90, 166
AUTOREGRESSIVE_ORDER = 4


def _context(rr: RrAround, patient: Patient) -> np.ndarray:
    """RR before and after, age and sex; NaN for what is not known."""
    age = np.nan if patient.age_years is None else patient.age_years
    sex = {"F": 0.0, "M": 1.0}.get(patient.sex, np.nan)
    return np.column_stack(np.broadcast_arrays(rr.before, rr.after, age, sex))


def _intervals_age_and_sex(lead: np.ndarray, peaks: np.ndarray, context: np.ndarray) -> np.ndarray:
    pr, rt = find_p_and_t(denoise(lead), peaks, context[:, 0], context[:, 1])
    return np.column_stack([pr, rt, context[:, 2:]])


def autoregressive_terms(segments: np.ndarray, order: int = AUTOREGRESSIVE_ORDER) -> np.ndarray:
    """The Yule-Walker coefficients of each row."""
    centred = segments - segments.mean(axis=1, keepdims=True, dtype=np.float64)
    length, lags = segments.shape[1], np.arange(order + 1)
    covariance = np.column_stack(
        [(centred[:, lag:] * centred[:, : length - lag]).sum(axis=1) for lag in lags]
    )
    toeplitz = covariance[:, np.abs(lags[:-1, None] - lags[:-1])] + 1e-9 * np.eye(order)  # a flat lead too
    return np.linalg.solve(toeplitz, covariance[:, 1:, None])[..., 0]


def _wavelets_and_autoregression(lead: np.ndarray, peaks: np.ndarray, context: np.ndarray) -> np.ndarray:
    segments = windows(denoise(lead), peaks, BEFORE, AFTER)
    approximation = pywt.wavedec(segments, "db4", mode="periodization", level=3)[0]
    return np.hstack([approximation, autoregressive_terms(segments)])


INTERVAL_FEATURES = FeatureSet(_context, _intervals_age_and_sex)
WAVELET_FEATURES = FeatureSet(_context, _wavelets_and_autoregression)

"""Lakshminarayan and Basil: 31 features that a cardiologist can read, at 115 Hz.

The paper does not say how it finds the waves' limits or the normal beats; the rules for both are ours.
"""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from holterdesk.methods.published.intervals import RrAround, mean_around
from holterdesk.methods.published.lead_signal import RATE_HZ, change_rate, windows
from holterdesk.methods.published.stretches import FeatureSet
from holterdesk.recordings.recording import Patient

LOW_RATE_HZ = 115
MAINS_HZ = 60
NAMES = (
    *("pre-RR", "post-RR", "average RR", "local RR", "normalised pre-RR"),
    *("QRS duration", "QR duration", "RS duration", "T duration"),
    *("QRS energy", "QR energy", "RS energy", "T energy"),
    *("QRS Fourier", "QR Fourier", "RS Fourier"),
    *(f"QRS sample {number}" for number in range(1, 5)),
    *(f"T sample {number}" for number in range(1, 10)),
    *("P flag", "R amplitude"),
)

# Beats on either side that make the local RR interval, and the neighbourhood of the normalised one.
LOCAL_REACH, NEIGHBOURHOOD = 5, 50
# A beat that comes sooner than this share of its neighbours' mean interval is not taken as normal.
PREMATURE_RATIO = 0.9
# Half the widest QRS, in samples; the complex ends where its slope stays under this share of the steepest.
QRS_REACH, QUIET_SLOPE = 16, 0.12
# The T wave is sought for this long after the QRS, and ends where it has fallen to this share of its peak.
T_REACH, T_END_SHARE = 52, 0.25
# The P wave is sought for this long before the QRS, and must rise this far; smaller bumps are noise.
P_REACH, SMALLEST_P_MV = 26, 0.05


def normalised_pre_rr(before: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Each interval over the mean of the normal beats' in its neighbourhood."""
    return before / mean_around(before, NEIGHBOURHOOD, normal)


def _rr_features(rr: RrAround, patient: Patient) -> np.ndarray:
    normal = rr.before >= PREMATURE_RATIO * mean_around(rr.before, NEIGHBOURHOOD)
    average, local = np.full(len(rr.before), rr.before.mean()), mean_around(rr.before, LOCAL_REACH)
    return np.column_stack([rr.before, rr.after, average, local, normalised_pre_rr(rr.before, normal)])


def clean(lead: np.ndarray) -> tuple[np.ndarray, float]:
    """The lead at 115 Hz without mains or baseline, and the factor of its sample numbers.

    The notch comes first, since 60 Hz lies above what 115 Hz can hold.
    """
    notched = dsp.filtfilt(*dsp.iirnotch(MAINS_HZ, 30, RATE_HZ), lead, padlen=min(len(lead) - 1, 9))
    low, factor = change_rate(notched, RATE_HZ, LOW_RATE_HZ)
    baseline = low
    for seconds in (0.2, 0.6):
        baseline = ndimage.median_filter(baseline, round(seconds * LOW_RATE_HZ), mode="nearest")
    return low - baseline, factor


def _first(mask: np.ndarray) -> np.ndarray:
    """The first True column of each row, or the last column."""
    return np.where(mask.any(axis=1), mask.argmax(axis=1), mask.shape[1] - 1)


def _qrs_limits(lead: np.ndarray, peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many samples of the QRS lie before, and after, each peak."""
    slope = windows(ndimage.maximum_filter1d(np.abs(np.gradient(lead)), 3), peaks, QRS_REACH, QRS_REACH + 1)
    quiet = slope < QUIET_SLOPE * slope.max(axis=1, keepdims=True)
    return _first(quiet[:, QRS_REACH - 2 :: -1]) + 1, _first(quiet[:, QRS_REACH + 2 :]) + 1


def _t_length(after_qrs: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Samples from the end of the QRS to the end of the T wave, which lies within `room`."""
    column = np.arange(T_REACH)
    size = np.abs(ndimage.uniform_filter1d(after_qrs, 5, axis=1)) * (column < room[:, None])
    fallen = size <= T_END_SHARE * size.max(axis=1, keepdims=True)
    return _first(fallen & (column > size.argmax(axis=1)[:, None]))


def _has_p_wave(before_qrs: np.ndarray) -> np.ndarray:
    smooth = ndimage.uniform_filter1d(before_qrs, 3, axis=1)
    bump = smooth[:, 6:-6] - (smooth[:, :-12] + smooth[:, 12:]) / 2
    return np.abs(bump).max(axis=1) >= SMALLEST_P_MV


def _describe(lead: np.ndarray, peaks: np.ndarray, rr_features: np.ndarray) -> np.ndarray:
    lead, factor = clean(lead)
    exact = peaks * factor
    peaks = np.rint(exact).astype(np.int64)
    qr, rs = _qrs_limits(lead, peaks)
    offset = np.arange(-QRS_REACH, QRS_REACH + 1)
    qrs = windows(lead, peaks, QRS_REACH, QRS_REACH + 1) * (offset >= -qr[:, None]) * (offset <= rs[:, None])
    parts = (qrs, qrs * (offset <= 0), qrs * (offset >= 0))
    after_qrs = windows(lead, peaks + rs, 0, T_REACH)
    # The T wave is over by seven tenths of the way to the next beat.
    t = _t_length(after_qrs, 0.7 * rr_features[:, 1] * LOW_RATE_HZ - rs)

    def value_at(at: np.ndarray) -> np.ndarray:
        return np.interp(at, np.arange(len(lead)), lead)

    return np.column_stack(
        [
            rr_features,
            *(length / LOW_RATE_HZ for length in (qr + rs, qr, rs, t)),
            *((part**2).sum(axis=1) for part in (*parts, after_qrs * (np.arange(T_REACH) <= t[:, None]))),
            *(np.abs(np.fft.rfft(part, 64)).max(axis=1) for part in parts),
            value_at(exact[:, None] + np.column_stack([-qr, -qr / 2, rs / 2, rs]) * 2 / 3),
            value_at((peaks + rs)[:, None] + t[:, None] * np.linspace(0, 1, 9)),
            _has_p_wave(windows(lead, peaks - qr, P_REACH, 0)),
            value_at(exact),
        ]
    )


FEATURES = FeatureSet(_rr_features, _describe)

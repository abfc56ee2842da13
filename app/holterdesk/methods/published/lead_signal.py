"""One lead as the published methods and detectors take it: at 360 Hz, without gaps, filtered and cut."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import signal as dsp

# The rate of the MIT-BIH Arrhythmia Database, at which the papers state their constants.
RATE_HZ = 360
# Thresholds follow the signal over this time: not that of a chunk, and too long for a pause to lower them.
LEVEL_WINDOW = 62 * RATE_HZ


def bridge_gaps(lead: np.ndarray) -> np.ndarray:
    """The lead with a straight line across each gap."""
    known = np.isfinite(lead)
    if known.all():
        return lead
    if not known.any():
        return np.zeros_like(lead)
    return np.interp(np.arange(len(lead)), np.flatnonzero(known), lead[known]).astype(lead.dtype)


def change_rate(lead: np.ndarray, fs: float, rate: float = RATE_HZ) -> tuple[np.ndarray, float]:
    """The lead at very nearly `rate`, and the exact factor by which its sample numbers grew."""
    ratio = Fraction(rate / fs).limit_denominator(200)
    if ratio == 1:
        return lead, 1.0
    level = lead.mean()  # the filter's ripple would turn an offset into a tone
    changed = dsp.resample_poly(lead - level, ratio.numerator, ratio.denominator, padtype="edge")
    return changed + level, float(ratio)


def band_pass(lead: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    """Second-order Butterworth, forwards and backwards, so that nothing is delayed."""
    sections = dsp.butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    return dsp.sosfiltfilt(sections, lead, padlen=min(len(lead) - 1, RATE_HZ // 2), padtype="constant")


def windows(lead: np.ndarray, centres: np.ndarray, before: int, after: int) -> np.ndarray:
    """One row a centre, from `before` it up to but not including `after` it; the lead's ends repeat."""
    return lead.take(centres[:, None] + np.arange(-before, after), mode="clip")


def usual_level(values: np.ndarray, of_piece: Callable[..., np.ndarray] = np.max) -> np.ndarray:
    """For each sample, the median over the 2 s pieces around it of each piece's highest value, or mean."""
    piece = min(2 * RATE_HZ, len(values))
    levels = of_piece(np.pad(values, (0, -len(values) % piece), "reflect").reshape(-1, piece), axis=1)
    reach = LEVEL_WINDOW // piece // 2
    around = np.lib.stride_tricks.sliding_window_view(np.pad(levels, reach, "symmetric"), 2 * reach + 1)
    return np.repeat(np.median(around, axis=1), piece)[: len(values)]

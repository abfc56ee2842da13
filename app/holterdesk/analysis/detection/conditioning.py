"""The one form of the signal that all analysis works on: 120 Hz, baseline-free, float32."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import ndimage

from holterdesk.analysis.detection.electrodes import missing_samples
from holterdesk.analysis.spans import spans_where
from holterdesk.errors import HolterdeskError

WORKING_FS = 120
MIN_FS = 100
# Quality and amplitude are judged in windows of two seconds.
WINDOW = 2 * WORKING_FS
# The QRS has little above this, and mains hum at 50 or 60 Hz stays out.
LOW_PASS_HZ = 38.0
# Two passes of this moving average follow the baseline below about 0.5 Hz.
BASELINE_SAMPLES = 101
# A lead's amplitude is its median over two minutes, so that it follows posture and a drying electrode.
AMPLITUDE_WINDOWS = 61
# It never falls below this share of the study's own, or in a long standstill P waves would grow into beats.
ANCHOR_SHARE = 0.5
# No QRS is smaller, even at a fifth of the usual gain.
MIN_AMPLITUDE_MV = 0.02
# Working samples that one row of the resampling product gives, at least.
_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A stretch of signal at the working rate, padded to whole windows."""

    mv: np.ndarray  # (leads, samples), zero where absent
    absent: np.ndarray  # bool (leads, samples): a gap, a flat line or saturation
    baseline_power: np.ndarray  # (leads, windows), of the wander that was removed, mV squared
    amplitude_mv: np.ndarray  # (leads, windows), the usual height of a beat

    def scaled(self) -> np.ndarray:
        """The signal in units of the usual beat's height, whatever the gain."""
        windows = self.mv.reshape(len(self.mv), -1, WINDOW)
        return (windows / self.amplitude_mv[..., None]).reshape(self.mv.shape)


def working_ratio(fs: float) -> Fraction:
    """Working samples per recorded sample: the simplest fraction that comes within 0.5% of 120 Hz."""
    if not (np.isfinite(fs) and fs >= MIN_FS):
        raise HolterdeskError(
            f"The sampling rate is {fs:g} Hz. Below {MIN_FS} Hz a QRS has too few samples to be analysed."
        )
    ratios = (Fraction(up, max(round(up * fs / WORKING_FS), 1)) for up in range(1, 200))
    return next(ratio for ratio in ratios if abs(ratio * fs / WORKING_FS - 1) < 0.005)


def condition(values: np.ndarray, fs: float, anchor_mv: np.ndarray | None = None) -> Conditioned:
    """Resample (samples, leads) in mV with NaN gaps, and take away the baseline.

    `anchor_mv` (leads,) is the height of the conducted beats over the whole study, if it is known.
    """
    ratio = working_ratio(fs)
    length = -(-len(values) * ratio.numerator // ratio.denominator)
    mv = np.zeros((values.shape[1], -(-length // WINDOW) * WINDOW), np.float32)
    absent = np.ones(mv.shape, bool)
    wander = np.zeros((len(mv), mv.shape[1] // WINDOW), np.float32)
    for lead in range(len(mv)):
        raw = np.ascontiguousarray(values[:, lead], np.float32)
        missing = missing_samples(raw, fs)
        if missing.all():
            continue
        absent[lead, :length] = False
        if missing.any():
            raw = _bridged(raw, missing)
            absent[lead, :length] = missing[np.arange(length) * ratio.denominator // ratio.numerator]
        mv[lead, :length] = _resampled(raw, ratio, fs)
        mv[lead, length:] = np.median(mv[lead, max(length - WORKING_FS, 0) : length])
        baseline = smooth(smooth(mv[lead], BASELINE_SAMPLES), BASELINE_SAMPLES)
        mv[lead] -= baseline
        wander[lead] = baseline.reshape(-1, WINDOW)[:, ::12].var(axis=1)
    mv[absent] = 0
    amplitude = _amplitude(mv, absent)
    if anchor_mv is not None:
        amplitude = np.maximum(amplitude, ANCHOR_SHARE * anchor_mv[:, None].astype(np.float32))
    return Conditioned(mv, absent, wander, amplitude)


def smooth(x: np.ndarray, samples: int, axis: int = -1) -> np.ndarray:
    """The moving average."""
    return ndimage.uniform_filter1d(x, samples, axis, np.empty_like(x), mode="reflect")


def _bridged(raw: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """`raw` with a straight line across each gap, so that the filters do not ring there."""
    bridged = raw.copy()
    for start, end in spans_where(missing):
        before = raw[start - 1] if start else raw[end]
        after = raw[end] if end < len(raw) else before
        bridged[start:end] = np.linspace(before, after, end - start)
    return bridged


def _resampled(raw: np.ndarray, ratio: Fraction, fs: float) -> np.ndarray:
    """As scipy.signal's `resample_poly` with edge padding. Importing that would take half a report's time."""
    weights, step, reach = _block_weights(ratio, fs)
    padded = np.pad(raw, (reach, reach + -len(raw) % step), mode="edge")
    blocks = np.lib.stride_tricks.sliding_window_view(padded, len(weights))[::step]
    return (np.ascontiguousarray(blocks) @ weights).ravel()[: math.ceil(len(raw) * ratio)]


@cache
def _block_weights(ratio: Fraction, fs: float) -> tuple[np.ndarray, int, int]:
    """The matrix that resamples `step` recorded samples, given `reach` more to either side."""
    up, down = ratio.numerator, ratio.denominator
    taps, periods = up * _low_pass(up, fs), -(-_BLOCK // up)
    half = len(taps) // 2
    step, reach = periods * down, half // up + 1
    lag = np.arange(periods * up) * down - np.arange(-reach, step + reach)[:, None] * up
    return np.where(np.abs(lag) <= half, taps.take(lag + half, mode="clip"), np.float32(0)), step, reach


def _low_pass(up: int, fs: float) -> np.ndarray:
    half = round(0.06 * fs * up)
    taps = np.sinc(2 * LOW_PASS_HZ / (fs * up) * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, 4.0)
    # Each phase must pass a constant unchanged, or an electrode's offset would come out as a ripple.
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum() * up
    return taps.astype(np.float32)


def _amplitude(mv: np.ndarray, absent: np.ndarray) -> np.ndarray:
    peaks = np.abs(mv).reshape(len(mv), -1, WINDOW).max(axis=2)
    live = np.count_nonzero(absent.reshape(len(mv), -1, WINDOW), axis=2) < WINDOW
    amplitude = np.ones_like(peaks)
    for lead in range(len(mv)):
        around = np.lib.stride_tricks.sliding_window_view(
            np.pad(np.where(live[lead], peaks[lead], np.inf), AMPLITUDE_WINDOWS // 2, constant_values=np.inf),
            AMPLITUDE_WINDOWS,
        )[live[lead]]
        middle = np.isfinite(around).sum(axis=1) // 2
        amplitude[lead, live[lead]] = np.sort(around, axis=1)[np.arange(len(around)), middle]
    return np.maximum(amplitude, MIN_AMPLITUDE_MV)

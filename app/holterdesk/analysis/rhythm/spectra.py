"""Wavelet, spectral and amplitude measures of the signal around a step, for the rhythm reader's trees."""

import numpy as np
import pywt
from scipy import fft

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.analysis.rhythm.reader import STEP

_SHORT, _LONG = 2 * WORKING_FS, 6 * WORKING_FS
# Nearer than this to an end of the signal, the measures are partly of nothing.
REACH_STEPS = _LONG // 2 // STEP
_HZ = fft.rfftfreq(_LONG, 1 / WORKING_FS)
_BANDS_HZ = ((0, 1.5), (1.5, 3), (3, 5), (5, 9), (9, 16), (16, 40))
_IN_BAND = np.column_stack([(low <= _HZ) & (high > _HZ) for low, high in _BANDS_HZ]).astype(np.float32)
# The main frequency is sought within these bounds, and its peak is this wide to either side.
_MAIN_HZ, _PEAK_HZ = (1, 10), 0.55
# Lags in working samples: half a cycle of VT or VF, a whole one, and a cycle under 100 bpm.
_HALF_CYCLE, _FAST_CYCLE, _SLOW_CYCLE = slice(5, 40), slice(20, 75), slice(75, 200)
# A sample is on the baseline within this many standard deviations, and flat below this share of the steepest.
_ON_BASELINE, _FLAT = 0.3, 0.08
_WAVELET, _LEVELS = "db4", 4
_LEAST_MV, _TINY = 1e-3, 1e-9
_KURTOSIS = 1  # its column


def spectral_features(mv: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Float32 (steps, features) of one or two leads (leads, samples). The more peaked lead comes first."""
    middle, by_lead = steps * STEP + STEP // 2, []
    for lead in mv.astype(np.float32, copy=False):
        short, long = (cut(lead, middle - length // 2, length) for length in (_SHORT, _LONG))
        by_lead.append(np.column_stack([*_measures(short), *_wavelet_measures(short), *_measures(long)]))
    first, last = by_lead[0], by_lead[-1]
    in_order = first[:, [_KURTOSIS]] > last[:, [_KURTOSIS]]
    return np.where(in_order, np.hstack([first, last]), np.hstack([last, first])).astype(np.float32)


def _measures(pieces: np.ndarray) -> list[np.ndarray]:
    spread = pieces.std(axis=1, keepdims=True) + _LEAST_MV
    z = (pieces - pieces.mean(axis=1, keepdims=True)) / spread
    square, slope = z * z, np.abs(np.diff(z))
    steep = slope * slope
    return [
        np.log(spread),
        (square * square).mean(axis=1),
        np.abs((square * z).mean(axis=1)),
        (square < _ON_BASELINE**2).mean(axis=1),
        np.diff(z > 0).mean(axis=1),
        np.log(steep.mean(axis=1) + _TINY),
        (steep * steep).mean(axis=1) / (steep.mean(axis=1) ** 2 + _TINY),
        (slope < _FLAT * slope.max(axis=1, keepdims=True)).mean(axis=1),
        *_periodicity(z),
    ]


def _periodicity(z: np.ndarray) -> list[np.ndarray]:
    length = z.shape[1]
    power = np.abs(fft.rfft(z * np.hanning(length).astype(np.float32), _LONG)) ** 2 + _TINY
    power /= power.sum(axis=1, keepdims=True)
    main_hz = _HZ[(power * ((_MAIN_HZ[0] <= _HZ) & (_MAIN_HZ[1] > _HZ))).argmax(axis=1)]
    repeats = fft.irfft(np.abs(fft.rfft(z, length + _SHORT)) ** 2) / length
    return [
        main_hz,
        (power * (np.abs(_HZ - main_hz[:, None]) < _PEAK_HZ)).sum(axis=1),
        -(power * np.log(power)).sum(axis=1),
        np.log(power @ _IN_BAND),
        repeats[:, _HALF_CYCLE].min(axis=1),
        repeats[:, _FAST_CYCLE].max(axis=1),
        repeats[:, _FAST_CYCLE].argmax(axis=1),
        repeats[:, _SLOW_CYCLE].max(axis=1),
    ]


def _wavelet_measures(pieces: np.ndarray) -> list[np.ndarray]:
    """The share of the energy at each scale, and how far the finer ones gather it in one place."""
    scales = pywt.wavedec(pieces - pieces.mean(axis=1, keepdims=True), _WAVELET, level=_LEVELS)
    power = np.column_stack([np.square(each).mean(axis=1) for each in scales]) + _LEAST_MV**2
    peak = np.column_stack([np.square(each).max(axis=1) for each in scales])
    return [np.log(power / power.sum(axis=1, keepdims=True)), (peak / power)[:, 2:]]

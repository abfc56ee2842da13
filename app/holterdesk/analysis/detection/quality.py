"""How far each lead can be trusted, window by window, and where none can."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from holterdesk.analysis.detection.conditioning import WINDOW, WORKING_FS, Conditioned, smooth
from holterdesk.analysis.detection.qrs_network import STEP
from holterdesk.analysis.spans import Spans, lengths, merge_spans, spans_where

# Where the detector is this unsure on average, over ten seconds, its beats are guesses.
_UNREADABLE_DOUBT = 0.55
_DOUBT_WINDOWS = 5
# Between two such stretches, a lull no longer than this is more of the same.
_LULL_WINDOWS = 4
# An interval this long could be reported as a pause, so it must be shown to be quiet.
LONG_INTERVAL = round(1.8 * WORKING_FS)
# Left out of such an interval: the T wave of the beat before, and the P wave of the beat after.
AFTER_BEAT, BEFORE_BEAT = round(0.6 * WORKING_FS), round(0.3 * WORKING_FS)
# P waves and f waves stay below this swing, as a share of a beat's height; above it a beat could hide.
_QUIET_SWING = 0.6
# A gap shorter than a QRS hides no beat.
_MIN_GAP = 8


@dataclass(frozen=True, eq=False)
class QualityIndices:
    """Each is (leads, windows). The first four are those of Srinivasulu and Lam's review (2018)."""

    kurtosis: np.ndarray  # kSQI: about 3 for noise, above 5 for clean ECG
    skewness: np.ndarray  # sSQI: about 0 for noise
    qrs_power: np.ndarray  # pSQI: 5-15 Hz as a share of 5-40 Hz; muscle noise lowers it
    baseline: np.ndarray  # basSQI: 1-40 Hz as a share of 0-40 Hz; wander lowers it
    present: np.ndarray  # the share that is not a gap, flat or saturated
    agreement: np.ndarray  # of the beats that this lead sees alone with those that the leads see together

    def quality(self) -> np.ndarray:
        """0 to 1. Wide or fast beats also look like noise to the four indices, so these can only halve it."""
        peaked = np.maximum(_ramp(self.kurtosis, 3, 6), _ramp(np.abs(self.skewness), 0.3, 1.2))
        clean = (2 * peaked + _ramp(self.qrs_power, 0.25, 0.45) + _ramp(self.baseline, 0.3, 0.8)) / 4
        return _ramp(self.present, 0.5, 1) * _ramp(self.agreement, 0.4, 0.9) * (1 + clean) / 2


def quality_indices(signal: Conditioned, together: np.ndarray, alone: np.ndarray) -> QualityIndices:
    """`together` and `alone` are the beat network's probabilities."""
    leads = len(signal.mv)
    x = signal.mv.reshape(leads, -1, WINDOW)
    x = x - x.mean(axis=2, keepdims=True)
    square = x * x
    variance = square.mean(axis=2) + 1e-10
    spectrum = fft.rfft(x, axis=2)
    hz = fft.rfftfreq(WINDOW, 1 / WORKING_FS)
    bands = np.stack(
        [(hz >= low) & (hz <= high) for low, high in ((5, 15), (5, 40), (1, 40), (0, 40))], axis=1
    )
    power = (spectrum.real**2 + spectrum.imag**2) @ (bands * 2 / WINDOW**2).astype(np.float32) + 1e-12

    def per_window(steps: np.ndarray) -> np.ndarray:
        return ndimage.convolve1d(steps.reshape(leads, -1, WINDOW // STEP).sum(axis=2), [0.25, 1, 0.25])

    return QualityIndices(
        kurtosis=np.einsum("lwt,lwt->lw", square, square) / WINDOW / variance**2,
        skewness=np.einsum("lwt,lwt->lw", square, x) / WINDOW / variance**1.5,
        qrs_power=power[..., 0] / power[..., 1],
        baseline=power[..., 2] / (power[..., 3] + signal.baseline_power),
        present=1 - np.count_nonzero(signal.absent.reshape(leads, -1, WINDOW), axis=2) / WINDOW,
        agreement=1 - per_window(np.abs(alone - together)) / (per_window(alone + together) + 1),
    )


def find_lost(absent: np.ndarray) -> Spans:
    """Where no lead of `absent` (leads, samples) has any signal."""
    lost = spans_where(np.logical_and.reduce(absent))
    return lost[lengths(lost) >= _MIN_GAP]


def find_guessed(peaks: np.ndarray, peak_probability: np.ndarray, length: int) -> Spans:
    """Where the QRS network can only guess, from all the `peaks` that it considered, in working samples."""
    doubt, beat_mass = (
        smooth(np.bincount(peaks // WINDOW, weights, length // WINDOW).astype(np.float32), _DOUBT_WINDOWS)
        for weights in (2 * np.minimum(peak_probability, 1 - peak_probability), peak_probability)
    )
    return WINDOW * merge_spans(spans_where(doubt > _UNREADABLE_DOUBT * (beat_mass + 0.5)), gap=_LULL_WINDOWS)


def find_noisy_intervals(scaled: np.ndarray, absent: np.ndarray, beats: np.ndarray) -> Spans:
    """The long intervals between `beats` in which a beat could hide on every lead."""
    edges = np.r_[-AFTER_BEAT, beats, scaled.shape[1] + BEFORE_BEAT].astype(np.int64)
    noisy = []
    for i in np.flatnonzero(np.diff(edges) >= LONG_INTERVAL):
        between = slice(edges[i] + AFTER_BEAT, edges[i + 1] - BEFORE_BEAT)
        live = ~absent[:, between].any(axis=1)
        # Specks of noise that were taken for beats are no taller than what lies between them.
        around = slice(max(edges[i] - BEFORE_BEAT, 0), edges[i + 1] + BEFORE_BEAT)
        height = np.minimum(np.ptp(scaled[live, around], axis=1), 1)
        if not (np.ptp(scaled[live, between], axis=1) < _QUIET_SWING * height).any():
            noisy.append((between.start, between.stop))
    return merge_spans(np.array(noisy))


def quiet_steps(scaled: np.ndarray, absent: np.ndarray, step: int) -> np.ndarray:
    """True for each `step` of samples in which no live lead swings as far as a beat would."""
    starts, live = np.arange(0, scaled.shape[1], step), ~absent[:, ::step]
    swing = np.maximum.reduceat(scaled, starts, axis=1) - np.minimum.reduceat(scaled, starts, axis=1)
    return (swing * live < _QUIET_SWING).all(axis=0)


def _ramp(x: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.clip((x - low) / (high - low), 0, 1)

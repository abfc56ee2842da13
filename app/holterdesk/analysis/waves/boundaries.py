"""Where the P wave, the QRS complex and the T wave of each beat begin, peak and end, in one lead."""

from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.detection.conditioning import WORKING_FS, condition, working_ratio
from holterdesk.analysis.network import (
    Array,
    Weights,
    convolve,
    dense,
    load_weights,
    residuals,
    softmax,
)
from holterdesk.analysis.spans import spans_where
from holterdesk.shipped import model_path

MODEL_FILE = "waves.npz"
# The network gives each sample one of these classes, and says how near it lies to the peak of its wave.
BASELINE, P_WAVE, QRS, T_WAVE = range(4)
ONSET, PEAK, END = range(3)

_CHANNELS = 24
_FIRST_TAPS = 7
_DILATIONS = (1, 2, 4, 8, 16, 32, 64, 8, 2)
KERNELS: dict[str, tuple[int, ...]] = {
    "first": (_FIRST_TAPS, 2, _CHANNELS),
    **{f"block{index}": (3, _CHANNELS, _CHANNELS) for index in range(len(_DILATIONS))},
    "last": (_CHANNELS, 5),
}
# The network looks this many samples to either side: more than a second.
CONTEXT = _FIRST_TAPS // 2 + sum(_DILATIONS)

# How far from a beat's mark its waves are looked for. PR can reach half a second in first-degree block.
QRS_REACH_S, P_REACH_S, T_REACH_S = 0.1, 0.55, 0.65
# A wave is reported when its probabilities add up to this many samples: 25 ms for P and T.
MIN_WAVE_SAMPLES = 3.0
# A wave is where its probability passes the first level; one that must be there may pass just the second.
LEVELS = (0.5, 0.2)
_PIECE = 2**12


@dataclass(frozen=True, eq=False)
class Waves:
    """Fractional samples (beats, 3) of onset, peak and end; NaN where a beat shows no such wave."""

    p: np.ndarray
    qrs: np.ndarray
    t: np.ndarray


def wave_logits(weights: Weights, scaled: Array) -> Array:
    """From (..., time) in beat heights to (..., time - 2 * CONTEXT, 5): four classes, then the peak."""
    xp = scaled.__array_namespace__()
    # The second channel magnifies small waves and flattens the QRS complex.
    x = convolve(weights, "first", xp.stack([2 * scaled, xp.tanh(6 * scaled)], axis=-1))
    return dense(weights, "last", residuals(weights, "block", x, _DILATIONS))


def wave_probabilities(scaled: np.ndarray, *, both_polarities: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Of one lead in beat heights: the probabilities (samples, 4) of the classes, and the nearness to a peak.

    Polarity says nothing about where a wave lies, so `both_polarities` gives a slightly steadier answer.
    """
    weights = load_weights(model_path(MODEL_FILE))
    padded = np.pad(scaled.astype(np.float32), CONTEXT) * np.array(
        [[1], [-1]][: 1 + both_polarities], np.float32
    )
    pieces = (padded[:, start : start + _PIECE + 2 * CONTEXT] for start in range(0, len(scaled), _PIECE))
    logits = np.concatenate([wave_logits(weights, each).mean(axis=0) for each in pieces])
    return softmax(logits[:, :4]), logits[:, 4]


def find_waves(lead: np.ndarray, fs: float, beats: np.ndarray) -> Waves:
    """Delineate the beats at the sorted samples `beats` of one lead (samples,) in mV, NaN in gaps."""
    ratio = float(working_ratio(fs))
    scaled = condition(lead[:, None], fs).scaled()[0]
    waves = find_scaled_waves(scaled, beats * ratio)
    return Waves(waves.p / ratio, waves.qrs / ratio, waves.t / ratio)


def find_scaled_waves(scaled: np.ndarray, beats: np.ndarray, *, expect_p: bool = False) -> Waves:
    """As `find_waves`, for a lead that is already at the working rate and in beat heights.

    With `expect_p`, the rhythm is known not to be AF, and a fainter P wave is believed.
    """
    chance, peakness = wave_probabilities(scaled, both_polarities=True)

    def wave(kind: int, start: float, end: float) -> tuple[float, float, float]:
        levels = LEVELS[:1] if kind == P_WAVE and not expect_p else LEVELS
        return strongest_wave(chance[:, kind], peakness, start, end, levels)

    p, qrs, t = np.full((3, len(beats), 3), np.nan)
    for index, beat in enumerate(beats):
        qrs[index] = wave(QRS, beat - QRS_REACH_S * WORKING_FS, beat + QRS_REACH_S * WORKING_FS)
    onsets, ends = np.fmin(qrs[:, ONSET], beats), np.fmax(qrs[:, END], beats)
    for index, beat in enumerate(beats):
        following = onsets[index + 1] if index + 1 < len(beats) else np.inf
        previous = ends[index - 1] if index else 0
        t[index] = wave(T_WAVE, ends[index], min(beat + T_REACH_S * WORKING_FS, following))
        p[index] = wave(P_WAVE, max(beat - P_REACH_S * WORKING_FS, previous), onsets[index])
    return Waves(p, qrs, t)


def strongest_wave(
    chance: np.ndarray, peakness: np.ndarray, start: float, end: float, levels: tuple[float, ...]
) -> tuple[float, float, float]:
    """Of the stretches above a level that reach into [start, end), the one with most probability there."""
    # A wave may run on beyond the stretch in which it is looked for.
    margin = WORKING_FS // 4
    offset = max(int(start) - margin, 0)
    near = chance[offset : max(int(end) + margin, 0)]
    low, high = (max(int(edge) - offset, 0) for edge in (start, end))
    for level in levels:
        spans = spans_where(near > level).tolist()
        mass = [float(near[max(first, low) : min(stop, high)].sum()) for first, stop in spans]
        if mass and max(mass) >= MIN_WAVE_SAMPLES * 2 * level:
            first, stop = spans[mass.index(max(mass))]
            peak = first + peakness[offset + first : offset + stop].argmax()
            onset, finish = _crossing(near, first, level), _crossing(near, stop, level)
            return offset + onset, float(offset + peak), offset + finish
    return np.nan, np.nan, np.nan


def _crossing(chance: np.ndarray, after: int, level: float) -> float:
    """Where `chance` crosses `level` between samples `after - 1` and `after`."""
    if not 0 < after < len(chance):
        return float(min(after, len(chance) - 1))
    return after - 1 + float((level - chance[after - 1]) / (chance[after] - chance[after - 1]))
